//! Finds the files to lint.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use walkdir::{DirEntry, WalkDir};

use super::git::Ignores;
use crate::host::Language;
use crate::source::{Problem, Sources, describe, has_ending};
use crate::xml::Head;

/// The named files, and the source files under the named directories: sorted, and each once.
pub fn discover(
    sources: &Sources,
    paths: &[PathBuf],
    notes: &mut Vec<Problem>,
) -> Result<Vec<PathBuf>, Problem> {
    let mut files = Vec::new();
    for path in paths {
        let failed = |error| Problem::new(cannot_read(path, &error));
        if (path.is_dir() || !sources.has_read(path)) && path.metadata().map_err(failed)?.is_dir() {
            let mut found = Vec::new();
            let walk = Walk::new(path, path.canonicalize().map_err(failed)?, may_be_source);
            walk.collect(usize::MAX, &|_| false, &mut found, notes);
            files.extend(sources_among(found));
        } else {
            files.push(path.clone());
        }
    }
    files.sort();
    // Pick one name for a file here, or thread timing would decide which one is reported.
    let mut seen = FxHashSet::default();
    files.retain(|file| seen.insert(sources.identity(file)));
    Ok(files)
}

/// How many files and folders to visit when searching outside the named paths.
const LOOK_AROUND_ENTRIES: usize = 100_000;

/// The wanted files in `home`, and in the folders below it that it does not `skip`.
pub fn look_around(
    home: &Path,
    is_wanted: fn(&Path) -> bool,
    skips: &dyn Fn(&Path) -> bool,
    notes: &mut Vec<Problem>,
) -> Vec<PathBuf> {
    let mut files = Vec::new();
    if let Ok(real) = home.canonicalize()
        && !Walk::new(home, real, is_wanted).collect(
            LOOK_AROUND_ENTRIES,
            skips,
            &mut files,
            &mut Vec::new(),
        )
    {
        notes.push(Problem {
            help: Some("put an `xpathlint.toml` nearer, or `exclude` folders in it".into()),
            ..Problem::new(format!("`{}` is too large to find every importer", home.display()))
        });
    }
    files
}

/// The source files in `home`, and in the folders below it that it does not `skip`.
pub(super) fn sources_around(
    home: &Path,
    skips: &dyn Fn(&Path) -> bool,
    notes: &mut Vec<Problem>,
) -> Vec<PathBuf> {
    sources_among(look_around(home, may_be_source, skips, notes))
}

/// The endings of files whose root says whether they are code.
const UNCERTAIN_ENDINGS: &[&str] = &["xml", "isosch", "schematron", "scmt"];

fn may_be_source(file: &Path) -> bool {
    Language::of(file).is_some() || has_ending(file, UNCERTAIN_ENDINGS)
}

fn sources_among(files: Vec<PathBuf>) -> Vec<PathBuf> {
    let by_root = |file: &Path| Language::of_root(Head::read(file)?.root);
    files.into_par_iter().filter(|it| Language::of(it).or_else(|| by_root(it)).is_some()).collect()
}

/// The lock files of editors, and the files in which macOS keeps another's metadata.
fn is_litter(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().as_encoded_bytes();
    ["._", ".#", "~$", ".~"].iter().any(|start| name.starts_with(start.as_bytes()))
}

fn cannot_read(path: &Path, error: &std::io::Error) -> String {
    format!("cannot read `{}`: {}", path.display(), describe(error))
}

struct Walk<'p> {
    root: &'p Path,
    real_root: PathBuf,
    is_wanted: fn(&Path) -> bool,
    ignores: Ignores,
    /// The ignored folder that was entered last, for the sake of its tracked files.
    ignored_folder: Option<PathBuf>,
    followed_links: FxHashSet<PathBuf>,
}

impl<'p> Walk<'p> {
    fn new(root: &'p Path, real_root: PathBuf, is_wanted: fn(&Path) -> bool) -> Walk<'p> {
        let (ignores, followed_links) =
            (Ignores::in_folder(&real_root, &real_root), FxHashSet::default());
        Walk { root, real_root, is_wanted, ignores, ignored_folder: None, followed_links }
    }

    /// Whether it got to the end within `budget` entries.
    fn collect(
        mut self,
        budget: usize,
        skips: &dyn Fn(&Path) -> bool,
        files: &mut Vec<PathBuf>,
        notes: &mut Vec<Problem>,
    ) -> bool {
        let mut entries =
            WalkDir::new(self.root).min_depth(1).follow_links(true).sort_by_file_name().into_iter();
        for _ in 0..budget {
            let Some(entry) = entries.next() else { return true };
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {
                    if skips(entry.path()) || !self.enter(&entry) {
                        entries.skip_current_dir();
                    }
                }
                Ok(entry) => {
                    if entry.file_type().is_file() && self.wants(entry.path()) {
                        files.push(entry.into_path());
                    }
                }
                Err(error) => match (error.path(), error.io_error()) {
                    (Some(path), Some(cause)) if path.is_dir() => {
                        notes.push(Problem::new(cannot_read(path, cause)));
                    }
                    // A broken link to a source file is reported when it is read.
                    (Some(path), Some(_)) if self.wants(path) => {
                        files.push(path.to_owned());
                    }
                    _ => {}
                },
            }
        }
        false
    }

    fn wants(&mut self, file: &Path) -> bool {
        (self.is_wanted)(file) && !is_litter(file) && !self.is_ignored(file, false)
    }

    fn enter(&mut self, directory: &DirEntry) -> bool {
        let path = directory.path();
        if directory.file_name() == ".git"
            || self.is_ignored(path, true)
            || (directory.path_is_symlink() && !self.leads_somewhere_new(path))
        {
            return false;
        }
        self.ignores.enter(&self.absolute(path));
        true
    }

    /// What lies under the root is reached by its own name, and what lies above it would be a cycle.
    fn leads_somewhere_new(&mut self, link: &Path) -> bool {
        link.canonicalize().is_ok_and(|target| {
            !target.starts_with(&self.real_root)
                && !self.real_root.starts_with(&target)
                && self.followed_links.insert(target)
        })
    }

    fn is_ignored(&mut self, path: &Path, is_folder: bool) -> bool {
        let path = self.absolute(path);
        if self.ignored_folder.as_ref().is_none_or(|folder| !path.starts_with(folder)) {
            if !self.ignores.matches(&path, is_folder) {
                return false;
            }
            self.ignored_folder = is_folder.then(|| path.clone());
        }
        !self.ignores.tracks(&path)
    }

    fn absolute(&self, path: &Path) -> PathBuf {
        self.real_root.join(path.strip_prefix(self.root).unwrap_or(path))
    }
}
