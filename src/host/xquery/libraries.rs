//! Finds the library modules that an import names by their namespace alone.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::host::{Import, Module, Problem, ProblemKind};
use crate::source::{Atom, Sources};

/// An import whose location, if it has one, leads to no file.
pub struct Unlocated {
    pub importer: usize,
    /// Its position among the imports of that module.
    pub import: usize,
    pub problem: ProblemKind,
}

/// Gives each importer and library that a namespace links, as positions in `modules`.
pub fn link(
    unlocated: Vec<Unlocated>,
    modules: &mut [Module],
    sources: &Sources,
) -> Vec<(usize, usize)> {
    let mut libraries: FxHashMap<Option<Atom>, Vec<usize>> = FxHashMap::default();
    for (index, module) in modules.iter().enumerate().filter(|(_, it)| it.namespace.is_some()) {
        libraries.entry(module.namespace).or_default().push(index);
    }
    let mut links = Vec::new();
    for Unlocated { importer, import, problem } in unlocated {
        let Import { ref location, namespace, span, .. } = modules[importer].imports[import];
        let mut found = libraries.get(&namespace).cloned().unwrap_or_default();
        found.retain(|&library| library != importer);
        // Some processors resolve a relative location against the root of the application.
        let lies_there = |&library: &usize| {
            sources.get(modules[library].file).path.ends_with(Path::new(location))
        };
        let is_mistake = is_relative(location) && !found.iter().any(lies_there);
        let module = &mut modules[importer];
        if is_mistake {
            module.problems.push(Problem { span, kind: problem });
        }
        // What is not here is the processor's, or installed in it, and never calls back.
        if found.is_empty() {
            module.extension_namespaces.extend(namespace);
        }
        links.extend(found.into_iter().map(|library| (importer, library)));
    }
    links
}

/// Other locations are places in a database or a server, which no file here has to match.
fn is_relative(location: &str) -> bool {
    !location.is_empty() && !location.starts_with('/') && !location.contains(':')
}
