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

pub fn folder_of(file: &Path) -> PathBuf {
    file.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new(".")).to_owned()
}

/// Absolute and normalized. Links are not followed.
pub fn absolute(path: &Path) -> PathBuf {
    normalize_path(std::path::absolute(path).as_deref().unwrap_or(path))
}

/// The way from `folder` to `path`, which are both absolute. `None` on another drive.
pub fn relative_to(path: &Path, folder: &Path) -> Option<PathBuf> {
    folder.ancestors().enumerate().find_map(|(levels, above)| {
        let rest = path.strip_prefix(above).ok()?;
        Some(normalize_path(&PathBuf::from_iter(std::iter::repeat_n("..", levels)).join(rest)))
    })
}

/// The absolute `path`, made relative to the working directory if `model` is.
pub fn spelt_like(path: &Path, model: &Path) -> PathBuf {
    let relative = relative_to(path, &absolute(Path::new(".")));
    relative.filter(|_| model.is_relative()).unwrap_or_else(|| path.to_owned())
}

/// In any letter case.
pub fn has_ending(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|own| endings.iter().any(|it| own.eq_ignore_ascii_case(it)))
}

/// How many folders the two have in common.
pub fn shared_depth(one: &Path, other: &Path) -> usize {
    one.iter().zip(other).take_while(|(a, b)| a == b).count()
}

/// With `/` on every system.
pub fn with_slashes(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}
