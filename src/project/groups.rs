//! Groups the entry modules by their input schema, and merges the findings of the groups.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cache::{self, SchemaCache};
use super::config::Config;
use super::imported::Imported;
use super::options::SchemaOptions;
use super::scope::Scope;
use crate::host::{self, Language, Module, ModuleId, Program, Workspace};
use crate::rules::{Finding, Severity};
use crate::schema::Schema;
use crate::source::{FileId, Problem, Sources, Span};
use crate::xml::Catalog;

const MOST_NOTES: usize = 3;

/// The modules that read one kind of input, with its schema.
pub struct SchemaGroup {
    pub schema: Option<Arc<Schema>>,
    /// The modules that read this input, loaded apart. `None` where all of the project's do.
    pub modules: Option<Workspace>,
}

pub(super) struct Grouper<'r> {
    pub sources: &'r Sources,
    pub config: &'r Config,
    pub flags: &'r SchemaOptions,
    pub cache: Option<&'r SchemaCache>,
    pub catalog: &'r Catalog,
    pub scope: &'r Scope,
}

/// The entries that read one kind of input.
struct Entries {
    options: SchemaOptions,
    imported: Option<Arc<Schema>>,
    files: Vec<PathBuf>,
}

impl Grouper<'_> {
    /// `base` is the schema of the entries that no override names.
    pub fn group(
        &self,
        workspace: &mut Workspace,
        base: Option<Arc<Schema>>,
        notes: &mut Vec<Problem>,
    ) -> Result<Vec<SchemaGroup>, Problem> {
        let path = |module: &Module| self.sources.get(module.file).path.clone();
        let mut entries: BTreeMap<(Vec<usize>, Vec<PathBuf>), Entries> = BTreeMap::new();
        let mut imports = Imported::new(self.sources, self.scope);
        for program in &workspace.programs {
            for (position, &entry) in program.entries.iter().enumerate() {
                let entry = path(workspace.module(entry));
                let options = self.config.options(Some(&entry), self.flags);
                let modules: Vec<&Module> =
                    reached_from(program, position).map(|id| workspace.module(id)).collect();
                let found = options.is_empty().then(|| imports.input_of(&modules, notes));
                let (locations, imported) = found.flatten().unzip();
                let key = (self.config.input_overrides(&entry), locations.unwrap_or_default());
                let Entries { files, .. } =
                    entries.entry(key).or_insert(Entries { options, imported, files: Vec::new() });
                // A library that is imported by its namespace alone is found only if it is given.
                let libraries = modules.into_iter().filter(|it| it.namespace.is_some()).map(path);
                files.extend(libraries.filter(|it| Language::of(it).is_some()));
                files.push(entry);
            }
        }
        if entries.is_empty() {
            notes.extend(base.iter().flat_map(|it| it.notes()).cloned());
            return Ok(vec![SchemaGroup { schema: base, modules: None }]);
        }

        let (is_split, base_output) = (entries.len() > 1, workspace.output_schema.clone());
        let (mut groups, mut schema_notes) = (Vec::new(), Vec::new());
        for ((overrides, _), Entries { options, imported, files }) in entries {
            let (cache, sources, catalog) = (self.cache, self.sources, self.catalog);
            let (schema, output) = match overrides.is_empty() {
                true => (base.clone(), base_output.clone()),
                false => (
                    cache::schema(cache, sources, catalog, &options)?,
                    cache::output_schema(cache, sources, catalog, &options)?,
                ),
            };
            schema_notes.extend(schema.iter().chain(&output).flat_map(|it| it.notes()).cloned());
            let mut modules = is_split.then(|| Workspace {
                insertions: Arc::clone(&workspace.insertions),
                ..host::load(self.sources, &self.scope.catalog, &files, &options.context)
            });
            let own = modules.as_mut().unwrap_or(workspace);
            (own.input_uris, own.output_schema) = (options.input_uris, output);
            groups.push(SchemaGroup { schema: schema.or(imported), modules });
        }
        notes.extend(abridged(schema_notes));
        Ok(groups)
    }
}

/// Schemas that are spread over many hosts may lack hundreds of parts, and often the same.
fn abridged(mut notes: Vec<Problem>) -> Vec<Problem> {
    let mut seen = FxHashSet::default();
    notes.retain(|it| seen.insert(it.message.clone()));
    if notes.len() > MOST_NOTES + 1 {
        let message = format!("there are {} more notes on the schemas", notes.len() - MOST_NOTES);
        notes.truncate(MOST_NOTES);
        notes.push(
            Problem::new(message).with_help("`xpathlint schema --schema FILE` shows all of one"),
        );
    }
    notes
}

/// The modules that the entry at this position reaches, itself included.
pub fn reached_from(program: &Program, entry: usize) -> impl Iterator<Item = ModuleId> {
    let modules = program.modules.iter().zip(&program.reached_from);
    modules.filter(move |it| it.1.contains(entry)).map(|it| *it.0)
}

/// Keeps a finding only if every group that holds its file has one in that place.
/// If schemas disagree, reports the lowest severity.
pub(super) fn agreed(mut groups: Vec<(&Workspace, Vec<Finding>)>) -> Vec<Finding> {
    if let [(_, findings)] = &mut groups[..] {
        return std::mem::take(findings);
    }
    let mut readers: FxHashMap<FileId, usize> = FxHashMap::default();
    let mut votes: FxHashMap<Span, Vec<Vec<Finding>>> = FxHashMap::default();
    let mut on_results = Vec::new();
    for (workspace, mut findings) in groups {
        // Each entry has its own result, whatever the others write.
        on_results.extend(findings.extract_if(.., |it| it.rule.needs_output_schema()));
        let files: FxHashSet<FileId> = workspace.modules.iter().flat_map(Module::files).collect();
        files.into_iter().for_each(|file| *readers.entry(file).or_default() += 1);
        let mut by_place: FxHashMap<Span, Vec<Finding>> = FxHashMap::default();
        findings.into_iter().for_each(|it| by_place.entry(it.span).or_default().push(it));
        by_place.into_iter().for_each(|(place, found)| votes.entry(place).or_default().push(found));
    }
    votes.retain(|place, votes| readers.get(&place.file).is_none_or(|&all| votes.len() >= all));
    let gravest =
        |vote: &Vec<Finding>| -> Option<Severity> { vote.iter().map(|it| it.severity).max() };
    votes
        .into_values()
        .filter_map(|votes| votes.into_iter().min_by_key(gravest))
        .flatten()
        .chain(on_results)
        .collect()
}
