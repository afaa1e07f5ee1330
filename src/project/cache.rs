//! Schemas that outlive a run, for a process that makes many.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use super::input::{load_catalog, load_schema};
use super::options::SchemaOptions;
use crate::schema::{RootName, Schema, sample_paths};
use crate::source::{Problem, Sources};
use crate::xml::Catalog;

/// The spans in a cached schema are valid only in sources that were forked after it was loaded.
#[derive(Default)]
pub struct SchemaCache {
    sources: Sources,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    schemas: Vec<(Key, Option<Arc<Schema>>)>,
    faults: Vec<Problem>,
    stamps: Vec<(PathBuf, Option<Stamp>)>,
}

/// The schema files, samples, roots and catalogs.
type Key = (Vec<PathBuf>, Vec<PathBuf>, Vec<RootName>, Vec<PathBuf>);
type Stamp = (SystemTime, u64);

/// From the cache, if there is one.
pub(super) fn schema(
    cache: Option<&SchemaCache>,
    sources: &Sources,
    catalog: &Catalog,
    options: &SchemaOptions,
) -> Result<Option<Arc<Schema>>, Problem> {
    match cache {
        Some(cache) => Ok(cache.schema(options)),
        None => Ok(load_schema(sources, catalog, options)?.map(Arc::new)),
    }
}

pub(super) fn output_schema(
    cache: Option<&SchemaCache>,
    sources: &Sources,
    catalog: &Catalog,
    options: &SchemaOptions,
) -> Result<Option<Arc<Schema>>, Problem> {
    match (options.output_files.is_empty(), options.output_roots.is_empty()) {
        (true, true) => Ok(None),
        (true, false) => Err(Problem::new(
            "an output root needs a schema: give `--output-schema`, or set `output-schemas`".into(),
        )),
        (false, _) => schema(cache, sources, catalog, &options.of_output()).map_err(|problem| {
            Problem { message: format!("in the output schema: {}", problem.message), ..problem }
        }),
    }
}

impl SchemaCache {
    /// Does `run` on new sources, and again if it made the cache load a schema that they do not know.
    pub fn with_sources<T>(&self, mut run: impl FnMut(&Sources) -> T) -> (Sources, T) {
        loop {
            let (known, sources) = (self.state().schemas.len(), self.sources.fork());
            let result = run(&sources);
            if self.state().schemas.len() == known {
                return (sources, result);
            }
        }
    }

    /// Whether a file that was read, or looked for, has changed.
    pub fn is_outdated(&self) -> bool {
        self.state().stamps.iter().any(|(path, old)| stamp(path) != *old)
    }

    /// Why the schemas that were asked for since the last call could not be loaded.
    pub fn take_faults(&self) -> Vec<Problem> {
        std::mem::take(&mut self.state().faults)
    }

    /// A broken schema counts as none.
    fn schema(&self, options: &SchemaOptions) -> Option<Arc<Schema>> {
        let key = (
            options.files.clone(),
            options.samples.clone(),
            options.roots.clone(),
            options.catalogs.clone(),
        );
        if let Some((_, schema)) = self.state().schemas.iter().find(|it| it.0 == key) {
            return schema.clone();
        }
        let loaded = load_catalog(&self.sources, options, &mut Vec::new())
            .and_then(|catalog| load_schema(&self.sources, &catalog, options));
        let mut state = self.state();
        let schema = loaded.map_err(|fault| state.faults.push(fault)).ok().flatten().map(Arc::new);
        state.schemas.push((key, schema.clone()));
        let named: Vec<PathBuf> = state.schemas.iter().flat_map(|it| it.0.1.clone()).collect();
        let samples = sample_paths(&named).flatten().chain(named.iter().cloned());
        let read = self.sources.identities().into_iter().chain(samples);
        state.stamps = read.map(|it| (it.clone(), stamp(&it))).collect();
        schema
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for SchemaCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SchemaCache").finish_non_exhaustive()
    }
}

fn stamp(path: &Path) -> Option<Stamp> {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}
