//! Paths as a CI service wants them: relative to the working directory, with `/` between the parts.

use std::fmt::Write;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use crate::source::normalize_path;

/// An absolute path stays so only if it lies outside the working directory.
fn relative(path: &Path) -> PathBuf {
    let here = path.is_absolute().then(std::env::current_dir).and_then(Result::ok);
    normalize_path(here.and_then(|here| path.strip_prefix(here).ok()).unwrap_or(path))
}

pub fn portable(path: &Path) -> String {
    relative(path).to_string_lossy().replace(MAIN_SEPARATOR, "/")
}

pub fn uri(path: &Path) -> String {
    let path = relative(path);
    let is_absolute = path.is_absolute();
    let bytes = path.as_os_str().as_encoded_bytes();
    let mut uri = String::from(match bytes {
        [b'/', ..] => "file://",
        _ if is_absolute => "file:///",
        _ => "",
    });
    for &byte in bytes {
        match char::from(byte) {
            MAIN_SEPARATOR => uri.push('/'),
            // In a relative reference, a colon would end a scheme.
            ':' if is_absolute => uri.push(':'),
            c if c.is_ascii_alphanumeric() || "-._~".contains(c) => uri.push(c),
            _ => {
                let _ = write!(uri, "%{byte:02X}");
            }
        }
    }
    uri
}
