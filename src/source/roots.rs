//! The folders whose files a report may quote.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashSet;

use super::{FileId, Sources, folder_of};

#[derive(Debug)]
pub struct ProjectRoots {
    /// As spelt: a catalog has many, and most runs need to resolve only the first.
    folders: Vec<PathBuf>,
    /// Files from outside whose entity declarations a file inside has taken in.
    borrowed: Mutex<FxHashSet<FileId>>,
}

impl ProjectRoots {
    /// For each of `named`, its repository, or else its folder and the working directory.
    pub fn new(
        sources: &Sources,
        named: &[PathBuf],
        others: impl IntoIterator<Item = PathBuf>,
    ) -> ProjectRoots {
        let own = named.iter().map(|it| if it.is_dir() { it.clone() } else { folder_of(it) });
        let mut folders = Vec::new();
        for folder in distinct(own) {
            let folder = sources.identity(&folder);
            match folder.ancestors().find(|it| it.join(".git").exists()) {
                Some(repository) => folders.push(repository.to_owned()),
                None => folders.extend([folder, PathBuf::from(".")]),
            }
        }
        let folders = distinct(folders.into_iter().chain(others));
        ProjectRoots { folders, borrowed: Mutex::default() }
    }

    /// Whether `path`, with links followed, exists outside the roots, or in `.git`, which may hold secrets.
    pub fn excludes(&self, sources: &Sources, path: &Path) -> bool {
        let real = sources.identity(path);
        let holds = |folder: &PathBuf| {
            real.strip_prefix(sources.identity(folder))
                .is_ok_and(|rest| !rest.iter().any(|part| part == OsStr::new(".git")))
        };
        !self.folders.iter().any(holds) && real.exists()
    }

    pub fn borrow(&self, file: FileId) {
        self.borrowed.lock().unwrap_or_else(PoisonError::into_inner).insert(file);
    }

    pub fn borrowed(&self) -> FxHashSet<FileId> {
        self.borrowed.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

fn distinct(paths: impl Iterator<Item = PathBuf>) -> Vec<PathBuf> {
    let mut seen = FxHashSet::default();
    paths.filter(|path| seen.insert(path.clone())).collect()
}
