//! Writes several files, all or none.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::source::{Problem, describe, folder_of, replace};

#[derive(Default)]
pub struct Changes(Vec<Change>);

struct Change {
    path: PathBuf,
    old: Option<Vec<u8>>,
    new: Vec<u8>,
}

pub fn read_if_present(path: &Path) -> Result<Option<Vec<u8>>, Problem> {
    // Asked before opening, because opening a pipe blocks.
    let read = fs::metadata(path).and_then(|found| match found.is_file() {
        true => fs::read(path),
        false => Err(io::Error::other("it is not a regular file")),
    });
    match read {
        Ok(bytes) => Ok(Some(bytes)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => {
            Err(Problem::new(format!("cannot read `{}`: {}", path.display(), describe(&error))))
        }
    }
}

impl Changes {
    /// Plans a write, unless the file holds these bytes already.
    pub fn write(&mut self, path: &Path, new: Vec<u8>) -> Result<(), Problem> {
        let old = read_if_present(path)?;
        if old.as_ref() != Some(&new) {
            self.0.push(Change { path: path.to_owned(), old, new });
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn apply(&self) -> Result<(), Problem> {
        let mut new_folders = Vec::new();
        for (done, Change { path, new, .. }) in self.0.iter().enumerate() {
            let folder = folder_of(path);
            new_folders
                .extend(folder.ancestors().take_while(|it| !it.exists()).map(Path::to_owned));
            if let Err(error) = fs::create_dir_all(&folder).and_then(|()| replace(path, new)) {
                self.undo(done, new_folders);
                let cause = describe(&error);
                return Err(Problem::new(format!("cannot write `{}`: {cause}", path.display())));
            }
        }
        Ok(())
    }

    /// A failure here is passed over, as the first one is what the user must see.
    fn undo(&self, done: usize, mut new_folders: Vec<PathBuf>) {
        for Change { path, old, .. } in self.0.iter().take(done) {
            let _ = match old {
                Some(old) => replace(path, old),
                None => fs::remove_file(path),
            };
        }
        new_folders.sort();
        new_folders.iter().rev().for_each(|folder| drop(fs::remove_dir(folder)));
    }
}
