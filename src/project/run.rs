//! The parallel run, and the stable order of its findings.

use std::cmp::Reverse;
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::input::{load_catalog, load_schema};
use super::{Input, Problem, SchemaOptions, Selection, discovery, privacy};
use crate::host::{self, Language, Module, Workspace};
use crate::rules::{self, Checked, Coverage, Finding, Severity, Unchecked};
use crate::schema::{self, Schema, SchemaProblem};
use crate::source::{Sources, Territory, folder_of};
use crate::xml::Catalog;

#[derive(Debug)]
pub struct Outcome {
    /// By path, position and rule.
    pub findings: Vec<Finding>,
    /// Every module that was read, included and imported ones too.
    pub files: usize,
    pub coverage: Coverage,
    pub has_schema: bool,
    /// By path and position, if the selection asks for it.
    pub unchecked: Option<Vec<Unchecked>>,
}

impl Outcome {
    pub fn count(&self, severity: Severity) -> usize {
        self.findings.iter().filter(|finding| finding.severity == severity).count()
    }

    pub fn is_clean(&self) -> bool {
        self.findings.iter().all(|finding| finding.severity == Severity::Info)
    }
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
    let mut scope = Scope::new(sources, &catalog, paths, &options.files);
    let (schema, workspace) = rayon::join(
        || load_schema(sources, &catalog, options),
        || {
            scope.files = discovery::discover(sources, paths, notes)?;
            Ok::<_, Problem>(host::load(sources, &scope.catalog, &scope.files, &options.context))
        },
    );
    let (mut workspace, schema) = (workspace?, schema?);
    workspace.input_uris = options.input_uris.clone();
    notes.extend(schema.iter().flat_map(Schema::notes).cloned().map(Problem::from));
    let outcome = judge(sources, &scope, &workspace, schema.as_ref(), selection, notes);
    std::mem::forget((workspace, schema));
    Ok(outcome)
}

/// Lints the `files` that `paths` name against a schema that is loaded already, from `sources` or what they fork.
pub fn lint(
    sources: &Sources,
    paths: &[PathBuf],
    files: Vec<PathBuf>,
    input: &Input,
    selection: &Selection,
    notes: &mut Vec<Problem>,
) -> Outcome {
    let scope = Scope { files, ..Scope::new(sources, &input.catalog, paths, &input.files) };
    let workspace = host::load(sources, &scope.catalog, &scope.files, &input.context);
    let given = input.is_given.then_some(&input.schema);
    judge(sources, &scope, &workspace, given, selection, notes)
}

/// The files to lint, and how far they may reach.
struct Scope {
    files: Vec<PathBuf>,
    territory: Arc<Territory>,
    catalog: Catalog,
}

impl Scope {
    fn new(sources: &Sources, catalog: &Catalog, paths: &[PathBuf], schemas: &[PathBuf]) -> Scope {
        let others = schemas.iter().map(|it| folder_of(it)).chain(catalog.folders());
        let territory = Arc::new(Territory::new(sources, paths, others));
        Scope { files: Vec::new(), catalog: catalog.confined_to(Arc::clone(&territory)), territory }
    }
}

fn judge(
    sources: &Sources,
    Scope { files, territory, catalog }: &Scope,
    workspace: &Workspace,
    given: Option<&Schema>,
    selection: &Selection,
    notes: &mut Vec<Problem>,
) -> Outcome {
    let mut own_notes = Vec::new();
    let embedding =
        given.is_none().then(|| default_schema(sources, catalog, workspace, &mut own_notes));
    let embedding = embedding.flatten();
    own_notes.extend(embedding.iter().flat_map(Schema::notes).cloned().map(Problem::from));

    // Nothing says that other files of the run read what the XSDs with embedded rules describe.
    let schema_of = |module: &Module| given.or(embedding.as_ref().filter(|_| is_embedded(module)));
    let Checked { mut findings, coverage, mut unchecked } =
        rules::check(workspace, schema_of, &|it| selection.names(it), selection.unchecked);
    findings.retain(|finding| selection.shows(finding));
    privacy::withhold(sources, territory, workspace, files, &mut findings, &mut own_notes);
    notes.append(&mut own_notes);
    put_in_order(&mut findings, sources);
    if let Some(list) = &mut unchecked {
        list.sort_by_cached_key(|it| {
            (sources.get(it.span.file).path.clone(), it.span.start, it.span.end)
        });
    }
    let has_schema = given.is_some() || embedding.is_some();
    Outcome { findings, files: count_files(workspace), coverage, has_schema, unchecked }
}

fn is_embedded(module: &Module) -> bool {
    module.language == Language::SchematronInXsd
}

/// The XSDs with embedded rules, loaded together. Nobody asked for them, so a fault is only a note.
fn default_schema(
    sources: &Sources,
    catalog: &Catalog,
    workspace: &Workspace,
    notes: &mut Vec<Problem>,
) -> Option<Schema> {
    let hosts =
        workspace.modules.iter().filter(|it| is_embedded(it) && !it.declarations.is_empty());
    let files: Vec<PathBuf> = hosts.map(|module| sources.get(module.file).path.clone()).collect();
    if files.is_empty() {
        return None;
    }
    let note = |problem: SchemaProblem| {
        let message = format!("embedded rules are checked without a schema: {}", problem.message);
        notes.push(Problem { message, ..problem.into() });
    };
    schema::load(sources, catalog, &files, &[]).map_err(note).ok()
}

fn count_files(workspace: &Workspace) -> usize {
    let files = workspace.modules.iter().flat_map(|it| it.included.iter().chain([&it.file]));
    files.collect::<FxHashSet<_>>().len()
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
