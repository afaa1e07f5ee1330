//! The schema model: one graph of what may stand where, whichever language it was written in.

mod model;

pub use model::*;

use std::path::PathBuf;

use crate::source::{Name, Sources, Span};
use crate::xml::Catalog;

/// A broken schema, or (as a note) something that was left open.
#[derive(Clone, Debug)]
pub struct SchemaProblem {
    pub span: Option<Span>,
    pub message: String,
    pub help: Option<String>,
}

/// An allowed document element as the user names it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RootName {
    Exact(Name),
    /// The global elements with this local name, in any namespace.
    Local(String),
    /// A prefix that the user did not bind: looked up in the schema files.
    Prefixed(String, String),
}

/// Loads the files together. Without `roots`, any global element may be the document element.
pub fn load(
    _sources: &Sources,
    _catalog: &Catalog,
    _files: &[PathBuf],
    _roots: &[RootName],
) -> Result<Schema, SchemaProblem> {
    todo!()
}
