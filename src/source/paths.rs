//! Path arithmetic that does not look at the disk.

use std::path::{Component, Path, PathBuf};

/// Without `.` parts and `..` parts that cancel.
pub fn normalize_path(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for part in path.components() {
        match (part, normal.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => {
                normal.pop();
            }
            _ => normal.push(part),
        }
    }
    if normal.as_os_str().is_empty() { PathBuf::from(".") } else { normal }
}

/// The path that `reference` names when it is written in the file `base`.
pub fn join_path(base: &Path, reference: &Path) -> PathBuf {
    normalize_path(&base.parent().unwrap_or(base).join(reference))
}
