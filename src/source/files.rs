//! The files of one run.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::FileId;

/// How a file declares its encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavour {
    Xml,
    Text,
}

/// Both start at 1; columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Debug)]
pub struct SourceFile {
    pub id: FileId,
    /// As reports show it: relative where the user's path was, without `.` and `..` parts that cancel.
    pub path: PathBuf,
    /// Decoded, without a byte-order mark, line ends as saved.
    pub text: String,
}

impl SourceFile {
    pub fn position(&self, _offset: u32) -> Position {
        todo!()
    }
}

#[derive(Clone, Debug)]
pub struct ReadError {
    /// An empty or partly decoded stand-in, so that the error has a place.
    pub span: super::Span,
    pub message: String,
    pub not_found: bool,
}

/// Shared between threads. A file is read once, however it is spelt.
#[derive(Debug, Default)]
pub struct Sources {}

impl Sources {
    pub fn load(&self, _path: &Path, _flavour: Flavour) -> Result<Arc<SourceFile>, ReadError> {
        todo!()
    }
    /// Registers text that `load` then returns for `path`, whatever the disk holds.
    pub fn add(&self, _path: &Path, _text: &str) -> Arc<SourceFile> {
        todo!()
    }
    pub fn get(&self, _id: FileId) -> Arc<SourceFile> {
        todo!()
    }
}
