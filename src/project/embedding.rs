//! The schema of the Schematron rules that stand inside a schema, where the user names none.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::discovery::look_around;
use super::vocabulary::Demand;
use crate::host::{Language, Module};
use crate::schema::{self, Schema, is_relax_ng};
use crate::source::{Problem, Sources, folder_of, normalize_path};
use crate::xml::Catalog;

pub fn is_embedded(module: &Module) -> bool {
    module.language == Language::SchematronInSchema
}

/// A schema in the tree may be of another vocabulary than the one that is given, and its rules with it.
pub fn is_about(module: &Module, given: &Schema) -> bool {
    let demand = Demand::of(module);
    demand.elements().next().is_none()
        || demand.elements().any(|it| given.defines(it.ns) || given.is_open(it.ns))
}

/// The schemas with embedded rules, loaded together. The user did not name them, so an error is a note.
/// `files` are those of the run.
pub fn default_schema<'w>(
    sources: &Sources,
    catalog: &Catalog,
    modules: impl Iterator<Item = &'w Module>,
    files: &[PathBuf],
    notes: &mut Vec<Problem>,
) -> Option<Schema> {
    let hosts = modules.filter(|it| is_embedded(it) && !it.declarations.is_empty());
    let hosts = hosts.map(|module| sources.get(module.file).path.clone());
    let (modules, mut wholes): (Vec<_>, Vec<_>) = hosts.partition(|it| is_relax_ng(it));
    wholes.extend(outermost_grammars(sources, modules, files));
    let note = |problem: Problem| {
        let message = format!("embedded rules are checked without a schema: {}", problem.message);
        notes.push(Problem { message, ..problem });
    };
    (!wholes.is_empty()).then(|| schema::load(sources, catalog, &wholes, &[]).map_err(note).ok())?
}

/// A grammar may change what a module that it includes means, so the includer stands for the module.
fn outermost_grammars(
    sources: &Sources,
    mut waiting: Vec<PathBuf>,
    files: &[PathBuf],
) -> Vec<PathBuf> {
    let folders: BTreeSet<PathBuf> = waiting.iter().map(|it| folder_of(it)).collect();
    let beside =
        folders.iter().flat_map(|it| look_around(it, is_relax_ng, &|_| true, &mut Vec::new()));
    let grammars: BTreeSet<PathBuf> = files
        .iter()
        .cloned()
        .chain(beside)
        .filter(|it| is_relax_ng(it))
        .map(|it| normalize_path(&it))
        .collect();
    let includes = |grammar: &Path, module: &Path| {
        let name = module.file_name().unwrap_or_default().to_string_lossy();
        let file = sources.load(grammar, Language::SchematronInSchema.flavour_of(grammar));
        let is_whole_name = |text: &str, at: usize| {
            text[..at].ends_with(['"', '\'', '/'])
                && text[at + name.len()..].starts_with(['"', '\''])
        };
        grammar != module
            && file.is_ok_and(|it| {
                it.text.match_indices(&*name).any(|(at, _)| is_whole_name(&it.text, at))
            })
    };
    let (mut seen, mut outermost) = (BTreeSet::new(), Vec::new());
    while let Some(next) = waiting.pop() {
        if seen.insert(next.clone()) {
            let before = waiting.len();
            waiting.extend(grammars.iter().filter(|it| includes(it, &next)).cloned());
            outermost.extend((waiting.len() == before).then_some(next));
        }
    }
    outermost
}
