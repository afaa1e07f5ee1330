//! The XSDs whose own XPath is checked, each against the whole schema that it is part of.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;
use regex::Regex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::discovery::look_around;
use super::groups::SchemaGroup;
use super::open::{Project, Setup, home_of};
use super::scope::Scope;
use crate::host::{Language, Module, xsd};
use crate::schema::{self, Schema};
use crate::source::file_uri::last_segment;
use crate::source::{Flavour, Problem, Sources, absolute, folder_of, has_ending};
use crate::xml::Catalog;

impl Project {
    /// Those of `open`, and one more for each schema whose own XPath is to be checked.
    pub fn open_with_schemas(
        sources: &Sources,
        paths: &[PathBuf],
        setup: &Setup,
        notes: &mut Vec<Problem>,
    ) -> Result<Vec<Project>, Problem> {
        let mut projects = Project::open(sources, paths, setup, notes)?;
        // Schemas that lie among other code mostly describe its input, and are someone else's.
        let files = projects.iter().flat_map(|it| &it.scope.files);
        let code = files.filter(|it| Language::of(it) != Some(Language::SchematronInSchema));
        let code: Vec<PathBuf> = code.map(|it| absolute(it)).collect();
        let with_code: FxHashSet<&Path> = code.iter().flat_map(|it| it.ancestors()).collect();
        let asked: Vec<_> = paths.iter().filter(|it| !with_code.contains(&*absolute(it))).collect();
        let (mut more, mut failures) = (Vec::new(), Vec::new());
        for project in &projects {
            more.extend(of_schemas(sources, project, &asked, setup, &mut failures));
        }
        projects.append(&mut more);
        let subject = match failures.len() {
            1 => "the XPath in a schema is not checked against it".to_owned(),
            count => {
                format!("the XPath in {count} schemas is not checked against them; in the first")
            }
        };
        let note =
            |first: Problem| Problem { message: format!("{subject}: {}", first.message), ..first };
        notes.extend(failures.into_iter().next().map(note));
        Ok(projects)
    }
}

fn is_xsd(path: &Path) -> bool {
    has_ending(path, &["xsd"])
}

fn of_schemas(
    sources: &Sources,
    Project { config, scope, .. }: &Project,
    asked: &[&PathBuf],
    setup: &Setup,
    failures: &mut Vec<Problem>,
) -> Vec<Project> {
    let places: FxHashSet<PathBuf> = asked.iter().map(|it| absolute(it)).collect();
    let lower = |path: &PathBuf| {
        let is_asked = is_xsd(path) && absolute(path).ancestors().any(|it| places.contains(it));
        let file = is_asked.then(|| sources.load(path, Flavour::Xml))?.ok()?;
        let module = xsd::may_hold_xpath(path, &file.text)
            .then(|| xsd::lower(&file, sources, &scope.catalog))?;
        Some((path.clone(), module?))
    };
    let (hosts, modules): (Vec<PathBuf>, Vec<Module>) =
        scope.files.par_iter().filter_map(lower).unzip();
    if hosts.is_empty() {
        return Vec::new();
    }
    let mut homes: BTreeSet<_> = asked.iter().map(|it| home_of(it)).collect();
    homes.extend(config.file.as_deref().map(|it| (folder_of(it), true)));
    let around = homes
        .iter()
        .flat_map(|(home, is_deep)| look_around(home, is_xsd, &|_| !is_deep, &mut Vec::new()));
    let others =
        scope.files.iter().cloned().chain(config.options(None, &setup.flags).files).chain(around);
    let graph = Graph::read(
        sources,
        &scope.catalog,
        hosts.iter().cloned().chain(others.filter(|it| is_xsd(it))),
    );

    let open = |(files, modules): (Vec<usize>, Vec<Module>)| {
        let is_readable = modules.iter().any(|it| !it.declarations.is_empty());
        let (schema, failure) =
            match is_readable.then(|| graph.load(sources, &scope.catalog, &files)) {
                Some(Ok(schema)) => (Some(Arc::new(schema)), None),
                loaded => (None, loaded.and_then(Result::err)),
            };
        let files = modules.iter().map(|it| sources.get(it.file).path.clone()).collect();
        let project = Project {
            config: Arc::clone(config),
            reported: modules.iter().map(|it| it.file).collect(),
            workspace: xsd::workspace(modules, sources, &scope.catalog),
            groups: vec![SchemaGroup { schema, modules: None }],
            scope: Scope {
                files,
                project_roots: Arc::clone(&scope.project_roots),
                catalog: scope.catalog.confined_to(Arc::clone(&scope.project_roots)),
            },
        };
        (project, failure)
    };
    let (projects, failed): (Vec<_>, Vec<_>) =
        graph.wholes(modules).into_par_iter().map(open).unzip();
    failures.extend(failed.into_iter().flatten());
    projects
}

/// Which XSDs refer to which, as far as their text shows.
struct Graph {
    files: Vec<PathBuf>,
    /// For each file, the positions of those that include, import, redefine or override it.
    referrers: Vec<Vec<usize>>,
    /// It has no target namespace, and so may take that of a schema that includes it.
    may_be_chameleon: Vec<bool>,
}

#[derive(PartialEq, Eq, Hash)]
enum Target {
    File(PathBuf),
    /// For a location that leads to no file.
    FileName(String),
    /// For an import without a location.
    Namespace(String),
}

impl Graph {
    /// Keeps the first mention of each file, in order.
    fn read(sources: &Sources, catalog: &Catalog, files: impl Iterator<Item = PathBuf>) -> Graph {
        let mut seen = BTreeSet::new();
        let files: Vec<PathBuf> = files.filter(|it| seen.insert(sources.identity(it))).collect();
        let scans: Vec<_> = files.par_iter().map(|it| scan(sources, catalog, it)).collect();
        let mut wanted: FxHashMap<&Target, Vec<usize>> = FxHashMap::default();
        for (position, (_, targets)) in scans.iter().enumerate() {
            targets.iter().for_each(|it| wanted.entry(it).or_default().push(position));
        }
        let referrers = files.iter().zip(&scans).map(|(path, (namespace, _))| {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let own = [Target::File(sources.identity(path)), Target::FileName(name)];
            let own = own.into_iter().chain(namespace.clone().map(Target::Namespace));
            own.filter_map(|it| wanted.get(&it)).flatten().copied().collect()
        });
        let (referrers, may_be_chameleon) =
            (referrers.collect(), scans.iter().map(|it| it.0.is_none()).collect());
        Graph { files, referrers, may_be_chameleon }
    }

    /// Groups the `modules`, which are those of the first files, each group with all that refers to it.
    ///
    /// Those may add members to its substitution groups, derive from its types, or give it a namespace.
    fn wholes(&self, modules: Vec<Module>) -> Vec<(Vec<usize>, Vec<Module>)> {
        let (mut sets, mut reached) = (UnionFind::new(self.files.len()), BTreeSet::new());
        let mut waiting = Vec::from_iter(0..modules.len());
        while let Some(file) = waiting.pop() {
            if reached.insert(file) {
                self.referrers[file].iter().for_each(|&it| _ = sets.union(file, it));
                waiting.extend(&self.referrers[file]);
            }
        }
        let mut wholes: BTreeMap<usize, (Vec<usize>, Vec<Module>)> = BTreeMap::new();
        let mut modules = modules.into_iter();
        for file in reached {
            let whole = wholes.entry(sets.find(file)).or_default();
            whole.0.push(file);
            whole.1.extend(modules.next());
        }
        wholes.into_values().collect()
    }

    /// A chameleon may be used alone too, unless it needs what its includer declares.
    fn load(&self, sources: &Sources, catalog: &Catalog, all: &[usize]) -> Result<Schema, Problem> {
        let load = |files: &[usize]| {
            schema::load(
                sources,
                catalog,
                &Vec::from_iter(files.iter().map(|&it| self.files[it].clone())),
                &[],
            )
        };
        load(all).or_else(|problem| {
            let mut outer = all.to_vec();
            outer.retain(|&it| !self.may_be_chameleon[it] || self.referrers[it].is_empty());
            if outer.is_empty() || outer.len() == all.len() { Err(problem) } else { load(&outer) }
        })
    }
}

/// The file's target namespace, and what it refers to.
fn scan(sources: &Sources, catalog: &Catalog, path: &Path) -> (Option<String>, Vec<Target>) {
    static TAG: LazyLock<Result<Regex, regex::Error>> = LazyLock::new(|| {
        Regex::new(r"<(?:[^\s<>:]+:)?(?:schema|include|import|redefine|override)\s[^<>]*")
    });
    let (mut namespace, mut targets) = (None, Vec::new());
    let (Ok(file), Ok(tags)) = (sources.load(path, Flavour::Xml), &*TAG) else {
        return (None, targets);
    };
    for tag in tags.find_iter(&file.text) {
        let value = |name: &str| {
            let mut after_name =
                tag.as_str().match_indices(name).map(|(at, _)| &tag.as_str()[at + name.len()..]);
            let quoted = after_name.find_map(|it| it.trim_start().strip_prefix('='))?;
            quoted.split(['"', '\'']).nth(1).map(str::trim)
        };
        namespace = namespace.or(value("targetNamespace").map(String::from));
        targets.extend(match value("schemaLocation") {
            Some(location) => Some(match catalog.resolve(location, path) {
                Ok(found) if sources.is_file(&found) => Target::File(sources.identity(&found)),
                _ => Target::FileName(last_segment(location).to_owned()),
            }),
            None => value("namespace").map(|it| Target::Namespace(it.to_owned())),
        });
    }
    (namespace, targets)
}
