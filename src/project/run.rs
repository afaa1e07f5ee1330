//! The parallel run, and the stable order of its findings.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use super::{Problem, Selection, discovery};
use crate::host;
use crate::rules::{self, Coverage, Finding, Severity};
use crate::schema::{self, RootName, Schema};
use crate::source::Sources;
use crate::xml::Catalog;

/// Room for the deepest nesting that the parsers admit. Only the pages in use cost memory.
const WORKER_STACK_BYTES: usize = 64 << 20;

const CATALOG_VARIABLE: &str = "XML_CATALOG_FILES";

#[derive(Clone, Debug, Default)]
pub struct SchemaOptions {
    pub files: Vec<PathBuf>,
    pub roots: Vec<RootName>,
    pub catalogs: Vec<PathBuf>,
}

#[derive(Debug)]
pub struct Outcome {
    /// By path, position and rule.
    pub findings: Vec<Finding>,
    /// Every module that was read, included and imported ones too.
    pub files: usize,
    pub coverage: Coverage,
    pub has_schema: bool,
}

impl Outcome {
    pub fn count(&self, severity: Severity) -> usize {
        self.findings.iter().filter(|finding| finding.severity == severity).count()
    }

    pub fn is_clean(&self) -> bool {
        self.findings.iter().all(|finding| finding.severity == Severity::Info)
    }
}

/// Runs `work`, and all that it does in parallel, on threads with large stacks.
pub fn on_workers<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Problem> {
    let pool = rayon::ThreadPoolBuilder::new()
        .stack_size(WORKER_STACK_BYTES)
        .build()
        .map_err(|error| Problem::new(format!("cannot start the worker threads: {error}")))?;
    Ok(pool.install(work))
}

/// Lints what `paths` name. Meant to be a process's last work: it does not free what it builds.
pub fn check(
    sources: &Sources,
    paths: &[PathBuf],
    options: &SchemaOptions,
    selection: &Selection,
    notes: &mut Vec<Problem>,
) -> Result<Outcome, Problem> {
    let catalog = load_catalog(sources, options, notes)?;
    let (schema, workspace) = rayon::join(
        || load_schema(sources, &catalog, options),
        || {
            discovery::discover(sources, paths, notes)
                .map(|files| host::load(sources, &catalog, &files))
        },
    );
    let (workspace, schema) = (workspace?, schema?);
    notes.extend(schema.iter().flat_map(Schema::notes).cloned().map(Problem::from));

    let (mut findings, coverage) = rules::check(&workspace, schema.as_ref());
    findings.retain(|finding| selection.shows(finding));
    put_in_order(&mut findings, sources);
    let outcome = Outcome {
        findings,
        files: workspace.modules.len(),
        coverage,
        has_schema: schema.is_some(),
    };
    std::mem::forget((workspace, schema));
    Ok(outcome)
}

fn load_catalog(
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
    Ok(Catalog::load(sources, &files)?)
}

fn load_schema(
    sources: &Sources,
    catalog: &Catalog,
    options: &SchemaOptions,
) -> Result<Option<Schema>, Problem> {
    if options.files.is_empty() {
        return Ok(None);
    }
    Ok(Some(schema::load(sources, catalog, &options.files, &options.roots)?))
}

/// Of findings that say the same about the same place, the most severe stays.
fn put_in_order(findings: &mut Vec<Finding>, sources: &Sources) {
    findings.sort_by_cached_key(|f| {
        let place = (sources.get(f.span.file).path.clone(), f.span.start);
        (place, f.rule.name, f.span.end, f.message.clone(), Reverse(f.severity), f.help.clone())
    });
    findings
        .dedup_by(|a, b| a.span == b.span && a.rule.name == b.rule.name && a.message == b.message);
}
