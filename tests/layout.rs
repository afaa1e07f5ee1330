//! The imports under src/ follow the layout in docs/architecture.md.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use regex::Regex;
use walkdir::WalkDir;

/// A module uses only those before it.
const ORDER: &str = "source xml syntax schema instance eval rewrite conflict automaton decide \
    host flow repair rules axml partial project adopt setup impact ide query report facade lsp cli";

/// The folders whose files must not import each other in a circle.
const WITHOUT_CIRCLES: &[&str] = &["project", "rules"];

/// From the crate root.
type ItemPath = Vec<String>;

struct Import {
    path: ItemPath,
    /// What the file calls it. Empty for a path that is written outside `use`.
    name: String,
    is_reexport: bool,
}

/// The imports of each file, by its module path. Tests are left out.
struct Crate(BTreeMap<ItemPath, Vec<Import>>);

impl Crate {
    fn read() -> Crate {
        let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
        let files = WalkDir::new(&src).into_iter().map(|entry| entry.unwrap().into_path());
        let files = files.filter(|it| it.extension().is_some_and(|it| it == "rs"));
        let read = |file: std::path::PathBuf| {
            let inner = file.strip_prefix(&src).unwrap().with_extension("");
            (inner.to_str().unwrap().replace('\\', "/"), fs::read_to_string(file).unwrap())
        };
        Crate::of(files.map(read).filter(|(name, _)| {
            !["lib", "main"].contains(&name.as_str())
                && !name.split('/').any(|it| it.ends_with("tests") || it == "testing")
        }))
    }

    /// Each file is its path without `.rs`, and its text.
    fn of(files: impl Iterator<Item = (String, String)>) -> Crate {
        let pattern =
            r"(?m)^\s*//.*|^\s*(pub(?:\([^)]*\))? )?use ([^;]+);|\b((?:crate|super)(?:::\w+)+)";
        let pattern = Regex::new(pattern).unwrap();
        let mut modules = BTreeMap::new();
        for (name, text) in files {
            let module: ItemPath =
                name.split('/').filter(|it| *it != "mod").map(str::to_owned).collect();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let mut imports = Vec::new();
            for found in pattern.captures_iter(code) {
                let Some(tree) = found.get(2).or(found.get(3)) else { continue };
                for written in expand(tree.as_str()) {
                    let (written, alias) = written.split_once(" as ").unwrap_or((&written, ""));
                    let path = from_root(&module, written);
                    let own =
                        if alias.is_empty() { path.last().cloned() } else { Some(alias.into()) };
                    imports.push(Import {
                        name: own.filter(|_| found.get(2).is_some()).unwrap_or_default(),
                        path,
                        is_reexport: found.get(1).is_some() && name.ends_with("/mod"),
                    });
                }
            }
            modules.insert(module, imports);
        }
        Crate(modules)
    }

    /// The file that defines the item, through any imports of it.
    fn file_of(&self, path: &[String]) -> Option<&ItemPath> {
        let (file, imports) =
            (1..=path.len()).rev().find_map(|it| self.0.get_key_value(&path[..it]))?;
        let item = path.get(file.len()).filter(|it| *it != "*");
        // A path into another crate looks like one into a child, and leads back to this file.
        match imports.iter().find(|it| Some(&it.name) == item && it.path != path) {
            Some(import) => self.file_of(&import.path),
            None => Some(file),
        }
    }

    fn uses_of_later_modules(&self) -> Vec<String> {
        let rank = |name: &String| {
            let rank = ORDER.split_whitespace().position(|it| it == name);
            rank.unwrap_or_else(|| panic!("`{name}` has no place in the layout"))
        };
        let mut faults = Vec::new();
        for (file, imports) in &self.0 {
            let own = rank(&file[0]);
            for Import { path, .. } in imports {
                if self.file_of(path).is_some_and(|used| rank(&used[0]) > own) {
                    faults.push(format!("{} uses {}", file.join("::"), path.join("::")));
                }
            }
        }
        faults
    }

    /// Each group of files that import each other.
    fn circles(&self, folder: &str) -> Vec<Vec<String>> {
        let mut graph = DiGraph::<String, ()>::new();
        let files = self.0.keys().filter(|file| file[0] == folder);
        let nodes: BTreeMap<_, _> = files.map(|it| (it, graph.add_node(it.join("::")))).collect();
        for (&file, &from) in &nodes {
            for import in self.0[file].iter().filter(|it| !it.is_reexport) {
                if let Some(&to) = self.file_of(&import.path).and_then(|it| nodes.get(it)) {
                    graph.add_edge(from, to, ());
                }
            }
        }
        let circles = kosaraju_scc(&graph).into_iter().filter(|it| it.len() > 1);
        circles.map(|it| it.into_iter().map(|node| graph[node].clone()).collect()).collect()
    }
}

/// `a::{b, c::{d, e}}` gives `a::b`, `a::c::d` and `a::c::e`.
fn expand(tree: &str) -> Vec<String> {
    let (mut paths, mut prefixes) = (Vec::new(), vec![String::new()]);
    for piece in tree.split_inclusive(['{', '}', ',']) {
        let own = piece.trim_end_matches(['{', '}', ',']).trim();
        let path = format!("{}{own}", prefixes.last().unwrap());
        if piece.ends_with('{') {
            prefixes.push(path);
        } else if !own.is_empty() {
            paths.push(path);
        }
        if piece.ends_with('}') {
            prefixes.pop();
        }
    }
    paths
}

fn from_root(module: &[String], written: &str) -> ItemPath {
    let mut path = module.to_vec();
    for part in written.split("::") {
        match part {
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "self" => {}
            _ => path.push(part.to_owned()),
        }
    }
    path
}

#[test]
fn a_module_uses_only_those_before_it() {
    assert_eq!(Crate::read().uses_of_later_modules(), [""; 0]);
}

#[test]
fn files_do_not_import_each_other_in_a_circle() {
    let all = Crate::read();
    let circles: Vec<_> = WITHOUT_CIRCLES.iter().flat_map(|it| all.circles(it)).collect();
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn violations_are_found_through_reexports() {
    let files = [
        ("xml/mod", "pub use a::A;\npub use self::b::{B as Other};\npub use c::C;"),
        ("xml/a", "use super::{\n    Other,\n};\nuse crate::{cli::{self}, source};"),
        ("xml/b", "use crate::xml::A;\n// crate::cli::run\nuse std::fmt;"),
        ("xml/c", "fn f() { super::a::g(); crate::cli::run(); }"),
        ("source/mod", ""),
        ("cli/mod", "use crate::xml::A;"),
    ];
    let all = Crate::of(files.into_iter().map(|(name, text)| (name.into(), text.into())));
    assert_eq!(all.uses_of_later_modules(), ["xml::a uses cli", "xml::c uses cli::run"]);
    let mut circles = all.circles("xml").concat();
    circles.sort();
    assert_eq!(circles, ["xml::a", "xml::b"]);
}
