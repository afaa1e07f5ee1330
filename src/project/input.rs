//! Loads the catalogs and the schema.

use std::path::{Path, PathBuf};

use super::options::SchemaOptions;
use crate::host::StaticContext;
use crate::schema::{self, Schema};
use crate::source::{Problem, Sources};
use crate::xml::Catalog;

pub const CATALOG_VARIABLE: &str = "XML_CATALOG_FILES";

/// A schema that is loaded once, for many expressions or runs.
pub struct Input {
    pub catalog: Catalog,
    /// Allows anything where none is given.
    pub schema: Schema,
    pub is_given: bool,
    pub files: Vec<PathBuf>,
    pub context: StaticContext,
}

impl Input {
    pub fn load(
        sources: &Sources,
        options: &SchemaOptions,
        notes: &mut Vec<Problem>,
    ) -> Result<Input, Problem> {
        let catalog = load_catalog(sources, options, notes)?;
        let given = load_schema(sources, &catalog, options)?;
        notes.extend(given.iter().flat_map(Schema::notes).cloned());
        Ok(Input {
            catalog,
            is_given: given.is_some(),
            files: options.files.clone(),
            schema: given.unwrap_or_else(schema::anything),
            context: options.context.with_predeclared(),
        })
    }
}

pub fn load_catalog(
    sources: &Sources,
    options: &SchemaOptions,
    notes: &mut Vec<Problem>,
) -> Result<Catalog, Problem> {
    let listed = std::env::var_os(CATALOG_VARIABLE).unwrap_or_default();
    let mut files = options.catalogs.clone();
    for entry in listed.to_string_lossy().split_ascii_whitespace() {
        match Catalog::default().resolve(entry, Path::new("")) {
            Ok(path) if sources.is_file(&path) => files.push(path),
            // Other tools share the variable, so a stale entry must not stop the run.
            _ => notes.push(Problem::new(format!(
                "the catalog `{entry}` in {CATALOG_VARIABLE} is no local file, and was skipped"
            ))),
        }
    }
    let catalog = Catalog::load(sources, &files)?;
    notes.extend_from_slice(catalog.notes());
    Ok(catalog.with_folders(&options.uri_folders))
}

pub(super) fn load_schema(
    sources: &Sources,
    catalog: &Catalog,
    options: &SchemaOptions,
) -> Result<Option<Schema>, Problem> {
    if options.is_empty() {
        return match options.roots.is_empty() {
            true => Ok(None),
            false => Err(Problem::new(
                "a root needs a schema: give `--schema` or `--sample`, or set `schemas`".into(),
            )),
        };
    }
    if options.files.is_empty() {
        return Ok(Some(schema::infer(&options.samples, &options.roots)?));
    }
    let schema = schema::load(sources, catalog, &options.files, &options.roots)?;
    Ok(Some(match options.samples.is_empty() {
        true => schema,
        false => schema.with_note("the samples are not read, because a schema is given".into()),
    }))
}
