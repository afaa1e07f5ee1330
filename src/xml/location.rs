//! URI references, and the local files that they name.

use std::path::{Path, PathBuf};

use crate::source::{join_path, normalize_path};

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
        let Some(written) = local_part(reference) else {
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
        let path = normalize_path(&std::path::absolute(path).ok()?);
        let path = path.to_str()?.replace('%', "%25").replace(std::path::MAIN_SEPARATOR, "/");
        Some(format!("file:///{}", path.trim_start_matches('/')))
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

/// A single letter before a colon is a drive, not a scheme.
fn scheme(reference: &str) -> Option<&str> {
    let (scheme, _) = reference.split_once(':')?;
    let valid = scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.'));
    (valid && scheme.len() > 1).then_some(scheme)
}

/// The path in a reference that names no other host.
fn local_part(reference: &str) -> Option<&str> {
    let reference = reference.split_once('#').map_or(reference, |(head, _)| head);
    let rest = match scheme(reference) {
        Some(scheme) if scheme.eq_ignore_ascii_case("file") => reference.get("file:".len()..)?,
        Some(_) => return None,
        None => reference,
    };
    let path = match rest.strip_prefix("//") {
        Some(host) => Some(host.strip_prefix("localhost").unwrap_or(host))
            .filter(|path| path.starts_with('/'))?,
        None => rest,
    };
    match path.as_bytes() {
        [b'/' | b'\\', b'/' | b'\\', ..] if cfg!(windows) => None,
        [b'/', _, b':', ..] if cfg!(windows) => path.get(1..),
        _ => Some(path),
    }
}

pub fn percent_decode(text: &str) -> String {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    let mut bytes = Vec::with_capacity(text.len());
    let mut rest = text.as_bytes();
    while let [first, tail @ ..] = rest {
        if let [b'%', high, low, after @ ..] = rest
            && let (Some(high), Some(low)) = (digit(high), digit(low))
        {
            bytes.push((high * 16 + low) as u8);
            rest = after;
        } else {
            bytes.push(*first);
            rest = tail;
        }
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.to_owned())
}
