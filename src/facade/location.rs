//! A place in a file.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::source::{Position, Sources, Span};

/// A stretch of a file. Lines and columns start at 1, and columns count characters.
///
/// It displays as `path:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    path: PathBuf,
    start: Position,
    end: Position,
}

impl Location {
    pub(super) fn new(span: Span, sources: &Sources) -> Location {
        let file = sources.get(span.file);
        let (start, end) = (file.position(span.start), file.position(span.end));
        Location { path: file.path.clone(), start, end }
    }

    /// The file, relative where the path that led to it was.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The line of the first character.
    pub fn line(&self) -> u32 {
        self.start.line
    }

    /// The column of the first character.
    pub fn column(&self) -> u32 {
        self.start.column
    }

    /// The line of the place after the last character.
    pub fn end_line(&self) -> u32 {
        self.end.line
    }

    /// The column after the last character.
    pub fn end_column(&self) -> u32 {
        self.end.column
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.path.display(), self.line(), self.column())
    }
}
