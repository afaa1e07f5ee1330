//! What git ignores, and what it tracks nevertheless.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use crate::source::absolute;

/// The ignore files around a place. All paths are absolute.
pub struct Ignores {
    /// Outermost first.
    files: Vec<Gitignore>,
    repository: Option<PathBuf>,
    tracked: OnceLock<BTreeSet<PathBuf>>,
}

impl Ignores {
    /// Those that hold in `folder`: from the top of its repository, or else from `fallback_top`.
    pub fn in_folder(folder: &Path, fallback_top: &Path) -> Ignores {
        let repository = folder.ancestors().find(|it| it.join(".git").exists());
        let mut ignores = Ignores {
            files: Vec::from_iter(repository.and_then(info_exclude)),
            repository: repository.map(Path::to_owned),
            tracked: OnceLock::new(),
        };
        let top = repository.unwrap_or(fallback_top);
        let folders: Vec<&Path> = folder.ancestors().filter(|it| it.starts_with(top)).collect();
        folders.into_iter().rev().for_each(|it| ignores.enter(it));
        ignores
    }

    /// Adds the folder's own file, and forgets those of folders that do not hold it.
    pub fn enter(&mut self, folder: &Path) {
        self.files.retain(|it| folder.starts_with(it.path()));
        let file = folder.join(".gitignore");
        // Like git, pass over a line that is no valid pattern.
        self.files.extend(file.is_file().then(|| Gitignore::new(file).0));
    }

    /// Whether a pattern names this very path. The folders above it are not asked about.
    pub fn matches(&self, path: &Path, is_folder: bool) -> bool {
        let above =
            self.files.iter().rev().filter(|it| path.starts_with(it.path()) && path != it.path());
        let mut verdicts = above.map(|it| it.matched(path, is_folder));
        verdicts.find(|verdict| !verdict.is_none()).is_some_and(|verdict| verdict.is_ignore())
    }

    /// Whether the index has this file, or one in this folder.
    pub fn tracks(&self, path: &Path) -> bool {
        let Some(top) = &self.repository else { return false };
        let tracked = self.tracked.get_or_init(|| tracked_files(top).unwrap_or_default());
        path.strip_prefix(top).is_ok_and(|inner| {
            tracked.range(inner.to_owned()..).next().is_some_and(|it| it.starts_with(inner))
        })
    }
}

/// Whether git would leave out a file at `path`, which need not exist.
pub fn is_ignored(path: &Path) -> bool {
    let path = absolute(path);
    matches_pattern(&path) && !around(&path).tracks(&path)
}

/// Whether a pattern names the file or a folder above it.
pub fn matches_pattern(path: &Path) -> bool {
    let path = absolute(path);
    let ignores = around(&path);
    path.ancestors().any(|it| ignores.matches(it, it != path))
}

fn around(file: &Path) -> Ignores {
    Ignores::in_folder(file.parent().unwrap_or(file), &absolute(Path::new(".")))
}

/// In a linked work tree or a submodule, `.git` is a file that names the folder.
fn git_folder(top: &Path) -> PathBuf {
    let own = top.join(".git");
    let link = read(&own).and_then(|it| String::from_utf8(it).ok());
    link.and_then(|it| Some(top.join(it.strip_prefix("gitdir:")?.trim()))).unwrap_or(own)
}

/// What all the work trees of a repository share.
fn common_folder(top: &Path) -> PathBuf {
    let own = git_folder(top);
    let link = read(&own.join("commondir")).unwrap_or_default();
    own.join(String::from_utf8_lossy(&link).trim())
}

fn read(path: &Path) -> Option<Vec<u8>> {
    path.is_file().then(|| fs::read(path).ok()).flatten()
}

fn info_exclude(top: &Path) -> Option<Gitignore> {
    let file = Some(common_folder(top).join("info/exclude")).filter(|it| it.is_file())?;
    let mut builder = GitignoreBuilder::new(top);
    builder.add(file);
    builder.build().ok()
}

fn tracked_files(top: &Path) -> Option<BTreeSet<PathBuf>> {
    let config = read(&common_folder(top).join("config")).unwrap_or_default();
    let has_long_hashes = String::from_utf8_lossy(&config)
        .lines()
        .any(|line| line.to_lowercase().contains("objectformat") && line.contains("sha256"));
    index_paths(&read(&git_folder(top).join("index"))?, if has_long_hashes { 32 } else { 20 })
}

/// Reads versions 2 to 4 of git's index format. Running git would run the repository's hooks.
fn index_paths(index: &[u8], hash_bytes: usize) -> Option<BTreeSet<PathBuf>> {
    const STAT_BYTES: usize = 40;
    const HAS_MORE_FLAGS: u8 = 0x40;
    let number = |at: usize| Some(u32::from_be_bytes(index.get(at..at + 4)?.try_into().ok()?));
    let (version, count) = (number(4).filter(|_| index.starts_with(b"DIRC"))?, number(8)?);
    let (mut paths, mut name, mut start) = (BTreeSet::new(), Vec::new(), 12);
    for _ in 0..count {
        let flags = start + STAT_BYTES + hash_bytes;
        let mut at = flags + if index.get(flags)? & HAS_MORE_FLAGS == 0 { 2 } else { 4 };
        // Version 4 says how many bytes to drop from the end of the name before.
        let dropped = if version == 4 { varint(index, &mut at)? } else { name.len() };
        let length = memchr::memchr(0, index.get(at..)?)?;
        name.truncate(name.len().checked_sub(dropped)?);
        name.extend(&index[at..at + length]);
        paths.insert(PathBuf::from(&*String::from_utf8_lossy(&name)));
        let size = at + length + 1 - start;
        start += if version == 4 { size } else { size.next_multiple_of(8) };
    }
    Some(paths)
}

fn varint(bytes: &[u8], at: &mut usize) -> Option<usize> {
    let mut value = 0_usize;
    loop {
        let byte = *bytes.get(*at)?;
        *at += 1;
        value |= usize::from(byte & 0x7f);
        if byte < 0x80 {
            return Some(value);
        }
        value = value.checked_add(1)?.checked_mul(0x80)?;
    }
}
