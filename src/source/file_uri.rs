//! Paths to and from `file:` URIs and relative references.

use std::fmt::Write;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use super::normalize_path;

/// A relative path gives a relative reference.
pub fn of_path(path: &Path) -> String {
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

/// `None` for anything but the absolute URI of a local file.
pub fn to_path(uri: &str) -> Option<PathBuf> {
    let path = PathBuf::from(percent_decode(scheme(uri).and(local_part(uri))?));
    path.has_root().then(|| normalize_path(&path))
}

/// A single letter before a colon is a drive, not a scheme.
pub fn scheme(reference: &str) -> Option<&str> {
    let (scheme, _) = reference.split_once(':')?;
    let valid = scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.'));
    (valid && scheme.len() > 1).then_some(scheme)
}

/// The file name that a location ends in, whatever its scheme.
pub fn last_segment(location: &str) -> &str {
    location.rsplit(['/', ':', '\\']).next().unwrap_or_default()
}

/// The path in a reference that names no other host.
pub fn local_part(reference: &str) -> Option<&str> {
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
        [b'/', _, b':', ..] | [b'/', _, b'%', b'3', b'A' | b'a', ..] if cfg!(windows) => {
            path.get(1..)
        }
        _ => Some(path),
    }
}

/// Leaves `text` as it is if the result would not be UTF-8.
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
