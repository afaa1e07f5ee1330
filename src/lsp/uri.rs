//! `file:` URIs.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use crate::source::normalize_path;

/// `None` for anything but a local file.
pub fn to_path(uri: &str) -> Option<PathBuf> {
    let (_, rest) = uri.split_once(':').filter(|it| it.0.eq_ignore_ascii_case("file"))?;
    let path = match rest.strip_prefix("//") {
        Some(rest) => rest.strip_prefix("localhost").unwrap_or(rest),
        None => rest,
    };
    let (mut bytes, mut rest) = (Vec::new(), path.strip_prefix('/')?.as_bytes());
    while let Some((&byte, after)) = rest.split_first() {
        let digit = |at: usize| char::from(*after.get(at)?).to_digit(16);
        rest = match (byte, digit(0), digit(1)) {
            (b'%', Some(high), Some(low)) => {
                bytes.push((high * 16 + low) as u8);
                after.get(2..)?
            }
            _ => {
                bytes.push(byte);
                after
            }
        };
    }
    // On Windows, a drive replaces the root.
    Some(normalize_path(&Path::new("/").join(String::from_utf8(bytes).ok()?)))
}

pub fn of_path(path: &Path) -> String {
    let path = normalize_path(std::path::absolute(path).as_deref().unwrap_or(path));
    let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let mut uri = String::from("file:///");
    for byte in path.trim_start_matches('/').bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte) {
            uri.push(char::from(byte));
        } else {
            let _ = write!(uri, "%{byte:02X}");
        }
    }
    uri
}
