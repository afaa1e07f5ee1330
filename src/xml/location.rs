//! URI references, and the local files that they name.

use std::path::{Path, PathBuf};

use crate::source::file_uri::{self, local_part, percent_decode, scheme};
use crate::source::{absolute, join_path, normalize_path};

#[derive(Clone, Debug)]
pub enum Location {
    File(PathBuf),
    /// Written with a closing slash, which matters to what is joined to it.
    Directory(PathBuf),
    Remote(String),
}

impl Location {
    /// What `reference` names, with this as its base.
    pub fn join(&self, reference: &str) -> Location {
        let without_fragment = reference.split_once('#').map_or(reference, |(head, _)| head);
        let Some(written) = local_part(without_fragment) else {
            return Location::Remote(reference.to_owned());
        };
        let relative = PathBuf::from(percent_decode(written));
        let path = match self {
            _ if written.is_empty() => return self.clone(),
            Location::Remote(base) if scheme(reference).is_none() => {
                let directory = base.rsplit_once('/').map_or(base.as_str(), |(head, _)| head);
                return Location::Remote(format!("{directory}/{reference}"));
            }
            Location::Remote(_) => normalize_path(&relative),
            Location::File(base) => join_path(base, &relative),
            Location::Directory(base) => normalize_path(&base.join(relative)),
        };
        if matches!(written.rsplit('/').next(), Some("" | "." | "..")) {
            Location::Directory(path)
        } else {
            Location::File(path)
        }
    }

    pub fn file_uri(&self) -> Option<String> {
        let Location::File(path) = self else { return None };
        Some(file_uri::of_path(&absolute(path)))
    }

    /// This location with `rest` written directly after it.
    pub fn extend(&self, rest: &str) -> Location {
        let (base, separator) = match self {
            Location::Remote(base) => return Location::Remote(format!("{base}{rest}")),
            Location::File(base) => (base, ""),
            Location::Directory(base) => (base, "/"),
        };
        let mut path = base.clone().into_os_string();
        path.push(separator);
        path.push(percent_decode(rest));
        Location::File(normalize_path(Path::new(&path)))
    }
}
