//! Drafts a first configuration from the sources and the schemas in a tree.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::host::{self, ConstructedName, Language, StaticContext};
use crate::project::vocabulary::{self, Names};
use crate::project::{SchemaOptions, discover, load_catalog, look_around, reached_from};
use crate::schema::{self, Schema};
use crate::source::{Atom, Flavour, Problem, Sources, normalize_path, uri};
use crate::xml::{self, Catalog};

pub struct Proposal {
    pub text: String,
    /// The entry modules that name any element, and those of them for which a schema was found.
    pub entries: usize,
    pub matched: usize,
}

struct Candidate {
    path: PathBuf,
    schema: Schema,
    is_imported: bool,
    /// How well it serves the whole tree, which settles ties.
    merit: usize,
}

/// The schemas of each entry module. Paths are relative to the folder.
type Choices = BTreeMap<PathBuf, Vec<PathBuf>>;

pub fn propose(
    sources: &Sources,
    folder: &Path,
    notes: &mut Vec<Problem>,
) -> Result<Proposal, Problem> {
    let catalog = load_catalog(sources, &SchemaOptions::default(), notes)?;
    let files = discover(sources, &[folder.to_owned()], notes)?;
    let workspace = host::load(sources, &catalog, &files, &StaticContext::default());
    let tested: Vec<Names> = workspace.modules.par_iter().map(vocabulary::tested).collect();
    let mut entries: Vec<(PathBuf, Names, FxHashSet<Atom>)> = Vec::new();
    for program in &workspace.programs {
        for (position, &entry) in program.entries.iter().enumerate() {
            let names = reached_from(program, position).flat_map(|id| &tested[id.0 as usize]);
            let path = sources.get(workspace.module(entry).file).path.clone();
            let built =
                reached_from(program, position).flat_map(|id| &workspace.module(id).constructed);
            let built = built.filter_map(|it| match it {
                ConstructedName::Element(name) => Some(name.local),
                _ => None,
            });
            entries.push((path, names.copied().collect(), built.collect()));
        }
    }
    entries.retain(|it| !it.1.is_empty());

    let mut candidates = candidates(sources, &catalog, folder, notes);
    for candidate in &mut candidates {
        candidate.merit = entries.iter().map(|it| declared(&candidate.schema, &it.1)).sum();
    }
    let base = normalize_path(folder);
    let inner = |path: &Path| {
        let path = normalize_path(path);
        path.strip_prefix(&base).unwrap_or(&path).to_owned()
    };
    let mut known = FxHashMap::default();
    let mut load_together = |files: &[PathBuf]| {
        let loads = |files: &Vec<PathBuf>| schema::load(sources, &catalog, files, &[]).is_ok();
        *known.entry(files.to_vec()).or_insert_with_key(loads)
    };
    let mut choices = Choices::new();
    for (entry, names, built) in entries {
        let inputs: Vec<_> =
            candidates.iter().filter(|it| !is_output(&it.schema, &names, &built)).collect();
        let schemas = choose(&inputs, names, &mut load_together);
        choices.insert(inner(&entry), schemas.iter().map(|it| inner(it)).collect());
    }
    let matched = choices.values().filter(|it| !it.is_empty()).count();
    Ok(Proposal { text: write(&choices), entries: choices.len(), matched })
}

fn is_schema(path: &Path) -> bool {
    Language::of(path) == Some(Language::SchematronInXsd)
        || path.extension().is_some_and(|it| it.eq_ignore_ascii_case("dtd"))
}

/// The schemas that load, and are no mere part of another.
fn candidates(
    sources: &Sources,
    catalog: &Catalog,
    folder: &Path,
    notes: &mut Vec<Problem>,
) -> Vec<Candidate> {
    let files = look_around(folder, is_schema, &|_| false, notes);
    let (mut included, mut imported) = (FxHashSet::default(), FxHashSet::default());
    for path in files.iter().filter(|it| Language::of(it).is_some()) {
        let file = sources.load(path, Flavour::Xml).ok();
        let Some(document) = file.and_then(|it| xml::parse(&it, sources, catalog).ok()) else {
            continue;
        };
        // Of schemas that include one another, the first stays.
        let is_part = included.contains(&sources.identity(path));
        for element in document.root().elements() {
            let location = element.attribute("schemaLocation");
            let Some(Ok(target)) = location.map(|it| catalog.resolve(it.value(), path)) else {
                continue;
            };
            if element.name().is(uri::XS, "import") {
                imported.insert(sources.identity(&target));
            } else if !is_part || normalize_path(&target) > normalize_path(path) {
                included.insert(sources.identity(&target));
            }
        }
    }
    let tops = files.into_par_iter().filter(|it| !included.contains(&sources.identity(it)));
    let load = |path: PathBuf| {
        let schema = schema::load(sources, catalog, std::slice::from_ref(&path), &[]).ok()?;
        let is_imported = imported.contains(&sources.identity(&path));
        Some(Candidate { path, schema, is_imported, merit: 0 })
    };
    tops.filter_map(load).collect()
}

fn declared(schema: &Schema, names: &Names) -> usize {
    names.iter().filter(|&&name| vocabulary::declares(schema, name)).count()
}

/// Whether the schema describes the output: the program builds its elements, and tests for more
/// undeclared names than typos explain.
fn is_output(schema: &Schema, tested: &Names, built: &FxHashSet<Atom>) -> bool {
    let own = built.iter().filter(|&&local| !schema.with_local_name(local).is_empty()).count();
    let mut near = tested.iter().filter(|it| schema.defines(it.ns));
    let strays = near.clone().filter(|&&name| !vocabulary::declares(schema, name)).count();
    own * 4 > built.len() * 3 && strays > 1 && near.nth(strays * 20).is_none()
}

/// The schema with most of the names, then others for the namespaces that are left.
/// None, unless they explain half of the names, or of those in a namespace that they serve.
fn choose(
    candidates: &[&Candidate],
    mut names: Names,
    load_together: &mut impl FnMut(&[PathBuf]) -> bool,
) -> Vec<PathBuf> {
    let (all, mut explained, mut chosen) = (names.len(), 0, Vec::new());
    let mut serves_namespace = false;
    loop {
        let scored = candidates.iter().map(|it| (declared(&it.schema, &names), it));
        let best = scored.max_by_key(|&(count, it)| (count, !it.is_imported, it.merit, &it.path));
        let Some((count @ 1.., best)) = best else { break };
        let is_declared = |name: &&_| vocabulary::declares(&best.schema, **name);
        let served: FxHashSet<_> = names.iter().filter(is_declared).map(|it| it.ns).collect();
        let before = names.len();
        names.retain(|name| !served.contains(&name.ns));
        let is_convincing = count * 2 >= before - names.len();
        let is_namespaced = !served.contains(&Atom::EMPTY);
        // Any vocabulary has a `title`, so a name or two in no namespace add no schema.
        if !chosen.is_empty() && !(is_convincing && (is_namespaced || count > 2)) {
            continue;
        }
        chosen.push(best.path.clone());
        if chosen.len() > 1 && !load_together(&chosen) {
            chosen.pop();
            continue;
        }
        explained += count;
        serves_namespace |= is_namespaced && is_convincing && count > 1;
    }
    chosen.sort();
    if serves_namespace || explained * 2 >= all { chosen } else { Vec::new() }
}

fn write(choices: &Choices) -> String {
    let mut readers: BTreeMap<&[PathBuf], Vec<&Path>> = BTreeMap::new();
    // For each folder, the schemas that all entries below it have, if they agree.
    let mut shared: FxHashMap<&Path, Option<&[PathBuf]>> = FxHashMap::default();
    for (entry, schemas) in choices {
        readers.entry(schemas).or_default().push(entry);
        for folder in entry.ancestors() {
            shared.entry(folder).or_insert(Some(schemas)).take_if(|it| it != schemas);
        }
    }
    let usual = readers.iter().min_by_key(|it| (it.0.is_empty(), Reverse(it.1.len())));
    let usual = usual.map_or(&[][..], |it| it.0);
    let schemas_line = |files: &[PathBuf]| list("schemas", files.iter().map(|it| slashed(it)));
    let mut text =
        format!("version = 1\n\n# The XML Schemas or DTDs of the input.\n{}", schemas_line(usual));
    for (schemas, entries) in readers.into_iter().filter(|it| it.0 != usual) {
        let pattern = |entry: &Path| {
            let agrees = |it: &&Path| shared.get(it).is_some_and(Option::is_some);
            let widest = entry.ancestors().take_while(agrees).last().unwrap_or(entry);
            let end = if widest == entry { "" } else { "/" };
            format!("/{}{end}", globset::escape(&slashed(widest)))
        };
        let patterns: BTreeSet<String> = entries.into_iter().map(pattern).collect();
        text += &format!("\n[[overrides]]\n{}{}", list("files", patterns), schemas_line(schemas));
    }
    text
}

fn slashed(path: &Path) -> String {
    path.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}

fn list(key: &str, items: impl IntoIterator<Item = String>) -> String {
    let items: Vec<String> =
        items.into_iter().map(|it| toml::Value::String(it).to_string()).collect();
    match items.len() {
        0..=2 => format!("{key} = [{}]\n", items.join(", ")),
        _ => format!("{key} = [\n  {},\n]\n", items.join(",\n  ")),
    }
}
