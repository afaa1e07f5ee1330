//! Reads the given files and every module that they reach.

use std::path::PathBuf;

use super::{Module, Program};
use crate::source::Sources;
use crate::xml::Catalog;

pub struct Workspace {
    /// Each file once, in an order that does not depend on threads.
    pub modules: Vec<Module>,
    pub programs: Vec<Program>,
}

pub fn load(_sources: &Sources, _catalog: &Catalog, _files: &[PathBuf]) -> Workspace {
    todo!()
}
