//! Replaces files, wholly or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use super::SourceFile;

impl SourceFile {
    /// Saves `text` in place of this file's own, in its encoding.
    pub fn save(&self, text: &str) -> io::Result<()> {
        if self.encoding.encode(&self.text) != Some(fs::read(&self.path)?) {
            return Err(io::Error::other("it has changed, or its bytes would not survive"));
        }
        let bytes = self.encoding.encode(text);
        replace(&self.path, &bytes.ok_or(io::Error::other("its encoding lacks a character"))?)
    }
}

/// Writes beside the file that `path` leads to, and renames. Permissions stay as they are.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let old = fs::metadata(&path).ok();
    if old.as_ref().is_some_and(|it| !it.is_file()) {
        return Err(io::Error::other("it is not a regular file"));
    }
    if old.as_ref().is_some_and(|it| it.permissions().readonly()) {
        return Err(io::Error::other("it is read-only"));
    }
    let draft = path.with_file_name(format!(".xpathlint-{}.tmp", std::process::id()));
    let file = File::create_new(&draft)?;
    let written = fill(file, old, bytes).and_then(|()| fs::rename(&draft, &path));
    if written.is_err() {
        let _ = fs::remove_file(&draft);
    }
    written
}

fn fill(mut file: File, old: Option<fs::Metadata>, bytes: &[u8]) -> io::Result<()> {
    if let Some(old) = old {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may give a file away; anyone else becomes its owner, as in an editor.
            let _ = fchown(&file, Some(old.uid()), Some(old.gid()))
                .or_else(|_| fchown(&file, None, Some(old.gid())));
        }
        file.set_permissions(old.permissions())?;
    }
    file.write_all(bytes)?;
    file.sync_all()
}
