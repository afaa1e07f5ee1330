//! Finds the files to lint.

use std::path::{Path, PathBuf};

use ignore::gitignore::Gitignore;
use rustc_hash::FxHashSet;
use walkdir::{DirEntry, WalkDir};

use crate::host::Language;
use crate::source::{Problem, Sources, describe};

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
            Walk::new(path, path.canonicalize().map_err(failed)?, is_source).collect(
                usize::MAX,
                &|_| false,
                &mut files,
                notes,
            );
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

pub(super) fn is_source(file: &Path) -> bool {
    Language::of(file).is_some()
}

fn cannot_read(path: &Path, error: &std::io::Error) -> String {
    format!("cannot read `{}`: {}", path.display(), describe(error))
}

fn gitignore_of(directory: &Path) -> Option<Gitignore> {
    let file = directory.join(".gitignore");
    // Like git, pass over a line that is no valid pattern.
    file.is_file().then(|| Gitignore::new(file).0)
}

struct Walk<'p> {
    root: &'p Path,
    real_root: PathBuf,
    is_wanted: fn(&Path) -> bool,
    /// The ignore files around the current entry, outermost first, each with its directory's depth.
    ignores: Vec<(usize, Gitignore)>,
    followed_links: FxHashSet<PathBuf>,
}

impl<'p> Walk<'p> {
    fn new(root: &'p Path, real_root: PathBuf, is_wanted: fn(&Path) -> bool) -> Walk<'p> {
        let levels_up = real_root.ancestors().position(|dir| dir.join(".git").exists());
        let in_repository = real_root.ancestors().take(levels_up.unwrap_or(0) + 1);
        let mut ignores: Vec<_> = in_repository.filter_map(gitignore_of).map(|i| (0, i)).collect();
        ignores.reverse();
        Walk { root, real_root, is_wanted, ignores, followed_links: FxHashSet::default() }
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
                    if entry.file_type().is_file() && self.wants(entry.path(), entry.depth()) {
                        files.push(entry.into_path());
                    }
                }
                Err(error) => match (error.path(), error.io_error()) {
                    (Some(path), Some(cause)) if path.is_dir() => {
                        notes.push(Problem::new(cannot_read(path, cause)));
                    }
                    // A broken link to a source file is reported when it is read.
                    (Some(path), Some(_)) if self.wants(path, error.depth()) => {
                        files.push(path.to_owned());
                    }
                    _ => {}
                },
            }
        }
        false
    }

    fn wants(&mut self, file: &Path, depth: usize) -> bool {
        (self.is_wanted)(file) && !self.is_ignored(file, depth, false)
    }

    fn enter(&mut self, directory: &DirEntry) -> bool {
        let (path, depth) = (directory.path(), directory.depth());
        if directory.file_name() == ".git"
            || self.is_ignored(path, depth, true)
            || (directory.path_is_symlink() && !self.leads_somewhere_new(path))
        {
            return false;
        }
        self.ignores.extend(gitignore_of(&self.absolute(path)).map(|ignore| (depth, ignore)));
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

    fn is_ignored(&mut self, path: &Path, depth: usize, is_directory: bool) -> bool {
        self.ignores.retain(|&(level, _)| level < depth);
        let path = self.absolute(path);
        let mut verdicts = self.ignores.iter().rev().map(|(_, i)| i.matched(&path, is_directory));
        verdicts.find(|verdict| !verdict.is_none()).is_some_and(|verdict| verdict.is_ignore())
    }

    fn absolute(&self, path: &Path) -> PathBuf {
        self.real_root.join(path.strip_prefix(self.root).unwrap_or(path))
    }
}
