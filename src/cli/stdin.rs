//! Linting standard input.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::host::Language;
use crate::source::{Problem, Sources, describe, limits};

/// The paths to lint. With a `name`, standard input takes the place of that file.
pub fn paths(
    given: &[PathBuf],
    name: Option<&Path>,
    sources: &Sources,
) -> Result<Vec<PathBuf>, Problem> {
    let is_dash = |it: &PathBuf| it == Path::new("-");
    let Some(name) = name else {
        if given.iter().any(is_dash) {
            let message =
                "standard input needs `--stdin-filename`, which gives its language and place";
            return Err(Problem::new(message.into()));
        }
        return Ok(if given.is_empty() { vec![PathBuf::from(".")] } else { given.to_vec() });
    };
    if !given.iter().all(is_dash) {
        return Err(Problem::new("with `--stdin-filename`, the only PATH can be `-`".into()));
    }
    let mut bytes = Vec::new();
    let read = io::stdin().take(limits::FILE_SIZE.max as u64 + 1).read_to_end(&mut bytes);
    read.and_then(|size| limits::FILE_SIZE.check(size).map_err(io::Error::other))
        .map_err(|it| Problem::new(format!("cannot read standard input: {}", describe(&it))))?;
    sources.add_bytes(name, bytes, Language::of(name).unwrap_or(Language::Xslt).flavour_of(name));
    Ok(vec![name.to_owned()])
}
