//! Uses the schemas that a program imports as its input schema, if its names fit them.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::scope::Scope;
use super::vocabulary::{self, Demand};
use crate::host::{ConstructedName, Module};
use crate::schema::{self, NodeKind, Schema};
use crate::source::{Name, Problem, Sources, Span};

pub(super) struct Imported<'r> {
    sources: &'r Sources,
    scope: &'r Scope,
    loaded: FxHashMap<Vec<PathBuf>, Option<Arc<Schema>>>,
}

impl<'r> Imported<'r> {
    pub fn new(sources: &'r Sources, scope: &'r Scope) -> Imported<'r> {
        Imported { sources, scope, loaded: FxHashMap::default() }
    }

    /// The schema of the input of an entry that reaches `modules`, with its files.
    pub fn input_of(
        &mut self,
        modules: &[&Module],
        notes: &mut Vec<Problem>,
    ) -> Option<(Vec<PathBuf>, Arc<Schema>)> {
        let imports: Vec<_> = modules.iter().flat_map(|it| &it.schema_locations).collect();
        let &&(_, first) = imports.first()?;
        let demands: Vec<Demand> = modules.iter().map(|it| Demand::of(it)).collect();
        let tested: Vec<Name> = demands.iter().collect::<Demand>().elements().collect();
        let Imported { sources, scope, .. } = *self;
        let mut files = Vec::new();
        for (location, at) in imports {
            if let Ok(path) = scope.catalog.resolve(location, &sources.get(at.file).path)
                && !scope.project_roots.excludes(sources, &path)
                && let Some(schema) = self.load(vec![path.clone()], *at, notes)
                && tested.iter().any(|&name| vocabulary::declares(&schema, name))
                && !builds_documents_of(&schema, modules)
            {
                files.push(path);
            }
        }
        files.sort();
        files.dedup();
        let schema = (!files.is_empty()).then(|| self.load(files.clone(), first, notes))??;
        let is_stray = |name: &&Name| !vocabulary::nearly_declares(&schema, **name);
        let strays: Vec<&Name> = tested.iter().filter(is_stray).collect();
        // A name of another namespace shows that the schema is not all of the input.
        let fits =
            strays.len() * 4 <= tested.len() && strays.iter().all(|it| schema.defines(it.ns));
        fits.then_some((files, schema))
    }

    /// The user did not name these schemas, so an error is only a note.
    fn load(
        &mut self,
        files: Vec<PathBuf>,
        at: Span,
        notes: &mut Vec<Problem>,
    ) -> Option<Arc<Schema>> {
        let Imported { sources, scope, .. } = *self;
        let load = |files: &Vec<PathBuf>| {
            let note = |problem: Problem| {
                let is_outside =
                    |it: Span| scope.project_roots.excludes(sources, &sources.get(it.file).path);
                notes.push(Problem {
                    span: Some(at),
                    message: "the imported schema cannot be loaded, and is not used".into(),
                    help: (!problem.span.is_some_and(is_outside)).then_some(problem.message),
                });
            };
            schema::load(sources, &scope.catalog, files, &[]).map_err(note).ok().map(Arc::new)
        };
        self.loaded.entry(files).or_insert_with_key(load).clone()
    }
}

/// Whether the modules build a root element of the schema, which then may describe only the output.
fn builds_documents_of(schema: &Schema, modules: &[&Module]) -> bool {
    modules.iter().flat_map(|module| &module.constructed).any(
        |it| matches!(*it, ConstructedName::Element(name) if schema.is_global(name, NodeKind::Element)),
    )
}
