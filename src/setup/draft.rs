//! Writes a proposal down as a configuration.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::propose::Proposal;
use crate::source::normalize_path;

/// A list that is longer than this, in characters, gets a line for each item.
const WIDTH: usize = 100;

pub struct Draft<'p> {
    top: &'p Path,
    proposal: &'p Proposal,
    /// Each choice of schemas with its entries. That of most entries comes first.
    pub groups: Vec<(&'p [PathBuf], Vec<&'p Path>)>,
}

impl<'p> Draft<'p> {
    pub fn new(top: &'p Path, proposal: &'p Proposal) -> Draft<'p> {
        let mut groups: BTreeMap<&[PathBuf], Vec<&Path>> = BTreeMap::new();
        for (entry, schemas) in &proposal.inputs {
            groups.entry(schemas).or_default().push(entry);
        }
        let mut groups = Vec::from_iter(groups);
        groups.sort_by_key(|it| (Reverse(it.1.len()), it.0.is_empty()));
        Draft { top, proposal, groups }
    }

    pub fn text(&self) -> String {
        let Proposal { mappings, borrowed, .. } = self.proposal;
        let mut text = "version = 1\n\n".to_owned();
        for (path, address) in borrowed {
            let [path, address] = [self.relative(path), address.clone()].map(quoted);
            _ = writeln!(
                text,
                "# Only this machine has {path}.\n# To keep a copy in the project, fetch {address}."
            );
        }
        text += match self.groups.as_slice() {
            [([], _), _, ..] => {
                "# Most files get no schema. The overrides below name those that do.\n"
            }
            _ => "# The XML Schemas, DTDs or RELAX NG grammars of the input.\n",
        };
        text += &self.paths("schemas", self.groups.first().map_or(&[][..], |it| it.0));
        if !mappings.catalogs.is_empty() {
            text += "\n# They lead from remote addresses to local copies.\n";
            text += &self.paths("catalogs", &mappings.catalogs);
        }
        text += &self.excludes();
        if !mappings.folders.is_empty() {
            text += "\n# The folders that imports with these starts seem to mean.\n[uris]\n";
        }
        for (start, folder) in &mappings.folders {
            _ = writeln!(text, "{} = {}", quoted(start.clone()), quoted(self.relative(folder)));
        }
        for (schemas, entries) in self.groups.iter().skip(1) {
            let reason = if schemas.is_empty() {
                "No schema here fits these"
            } else {
                "These read other documents"
            };
            let (files, schemas) =
                (list("files", self.patterns(entries)), self.paths("schemas", *schemas));
            _ = write!(text, "\n# {reason}.\n[[overrides]]\n{files}{schemas}");
        }
        text
    }

    pub fn relative(&self, path: &Path) -> String {
        let path = normalize_path(path);
        let inner = if path == normalize_path(self.top) {
            Path::new(".")
        } else {
            path.strip_prefix(normalize_path(self.top)).unwrap_or(&path)
        };
        inner.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
    }

    fn paths<'a>(&self, key: &str, paths: impl IntoIterator<Item = &'a PathBuf>) -> String {
        list(key, paths.into_iter().map(|it| self.relative(it)))
    }

    fn pattern(&self, path: &Path) -> String {
        format!(
            "/{}{}",
            globset::escape(&self.relative(path)),
            if path.is_dir() { "/" } else { "" }
        )
    }

    fn excludes(&self) -> String {
        let mut excludes: Vec<_> = self.proposal.excludes.iter().collect();
        excludes.sort_by_key(|it| it.1);
        let mut text = String::new();
        for alike in excludes.chunk_by(|a, b| a.1 == b.1) {
            _ = writeln!(text, "  # {}", alike[0].1.words());
            alike.iter().for_each(|it| _ = writeln!(text, "  {},", quoted(self.pattern(it.0))));
        }
        if text.is_empty() {
            text
        } else {
            format!("\n# Remove a line to have those files checked.\nexclude = [\n{text}]\n")
        }
    }

    /// For each entry, the widest folder in which all entries have its schemas.
    fn patterns(&self, entries: &[&Path]) -> BTreeSet<String> {
        let mut shared: FxHashMap<&Path, Option<&[PathBuf]>> = FxHashMap::default();
        for (entry, schemas) in &self.proposal.inputs {
            for folder in entry.ancestors() {
                shared.entry(folder).or_insert(Some(schemas)).take_if(|it| it != schemas);
            }
        }
        let agrees = |it: &&Path| shared.get(it).is_some_and(Option::is_some);
        entries
            .iter()
            .map(|entry| self.pattern(entry.ancestors().take_while(agrees).last().unwrap_or(entry)))
            .collect()
    }
}

/// As a TOML string on one line.
fn quoted(text: String) -> String {
    serde_json::Value::String(text).to_string().replace('\u{7f}', "\\u007f")
}

fn list(key: &str, items: impl IntoIterator<Item = String>) -> String {
    let items: Vec<String> = items.into_iter().map(quoted).collect();
    let line = format!("{key} = [{}]\n", items.join(", "));
    if line.len() <= WIDTH || items.len() == 1 {
        line
    } else {
        format!("{key} = [\n  {},\n]\n", items.join(",\n  "))
    }
}
