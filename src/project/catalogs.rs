//! The catalogs that `XML_CATALOG_FILES` names.

use std::path::PathBuf;

use super::Problem;

pub const VARIABLE: &str = "XML_CATALOG_FILES";

/// Other tools share the variable, so an entry that names no local file is only a note.
pub fn listed_in(value: &str, notes: &mut Vec<Problem>) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in value.split_ascii_whitespace() {
        match local_path(entry).filter(|path| path.is_file()) {
            Some(path) => files.push(path),
            None => notes.push(Problem::new(format!(
                "the catalog `{entry}` in {VARIABLE} is not a file on this machine and was skipped"
            ))),
        }
    }
    files
}

fn local_path(entry: &str) -> Option<PathBuf> {
    let Some(rest) = entry.strip_prefix("file:") else {
        return Some(entry.into());
    };
    let path = match rest.strip_prefix("//") {
        Some(rest) => Some(rest.strip_prefix("localhost").unwrap_or(rest))
            .filter(|path| path.starts_with('/'))?,
        None => rest,
    };
    let has_drive = cfg!(windows) && path.as_bytes().get(2) == Some(&b':');
    percent_decoded(if has_drive { path.trim_start_matches('/') } else { path }).map(PathBuf::from)
}

fn percent_decoded(text: &str) -> Option<String> {
    let mut parts = text.split('%');
    let mut bytes = Vec::from(parts.next()?);
    for part in parts {
        let (digits, rest) = part.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend_from_slice(rest.as_bytes());
    }
    String::from_utf8(bytes).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn file_uris_become_paths() {
        for entry in ["file:///a%20b/c.xml", "file://localhost/a%20b/c.xml", "file:/a%20b/c.xml"] {
            assert_eq!(local_path(entry), Some("/a b/c.xml".into()), "{entry}");
        }
        assert_eq!(local_path("a%20b.xml"), Some("a%20b.xml".into()));
        assert_eq!(local_path("file://elsewhere/c.xml"), None);
        assert_eq!(local_path("file:///50%"), None);
    }
}
