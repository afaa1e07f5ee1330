//! Paths as a CI service wants them: relative to the working directory, with `/` between the parts.

use std::path::{Path, PathBuf};

use crate::source::{file_uri, normalize_path, with_slashes};

/// An absolute path stays so only if it lies outside the working directory.
fn relative(path: &Path) -> PathBuf {
    let here = path.is_absolute().then(std::env::current_dir).and_then(Result::ok);
    normalize_path(here.and_then(|here| path.strip_prefix(here).ok()).unwrap_or(path))
}

pub fn portable(path: &Path) -> String {
    with_slashes(&relative(path))
}

pub fn uri(path: &Path) -> String {
    file_uri::of_path(&relative(path))
}
