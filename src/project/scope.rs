//! The files to lint, and the folders that they may read from.

use std::path::PathBuf;
use std::sync::Arc;

use crate::source::{ProjectRoots, Sources, folder_of};
use crate::xml::Catalog;

pub struct Scope {
    pub files: Vec<PathBuf>,
    pub project_roots: Arc<ProjectRoots>,
    pub catalog: Catalog,
}

impl Scope {
    pub fn new(
        sources: &Sources,
        catalog: &Catalog,
        paths: &[PathBuf],
        schemas: &[PathBuf],
    ) -> Scope {
        let others = schemas.iter().map(|it| folder_of(it)).chain(catalog.folders());
        let project_roots = Arc::new(ProjectRoots::new(sources, paths, others));
        Scope {
            files: Vec::new(),
            catalog: catalog.confined_to(Arc::clone(&project_roots)),
            project_roots,
        }
    }
}
