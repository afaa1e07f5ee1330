//! Writes a proposal down as a configuration.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::propose::{Input, Proposal};
use crate::source::{absolute, relative_to, with_slashes};

/// A list that is longer than this, in characters, is wrapped. Only short items share a line.
const WIDTH: usize = 100;
const SHORT_ITEM: usize = 24;

pub struct Draft<'p> {
    top: &'p Path,
    proposal: &'p Proposal,
    /// Each input with its entries. That of most code comes first.
    pub groups: Vec<(&'p Input, Vec<&'p Path>)>,
}

impl<'p> Draft<'p> {
    pub fn new(top: &'p Path, proposal: &'p Proposal) -> Draft<'p> {
        let mut groups: BTreeMap<&Input, Vec<&Path>> = BTreeMap::new();
        for (entry, (input, _)) in &proposal.inputs {
            groups.entry(input).or_default().push(entry);
        }
        let mut groups = Vec::from_iter(groups);
        let steps =
            |entries: &[&Path]| entries.iter().map(|&it| proposal.inputs[it].1).sum::<usize>();
        groups.sort_by_cached_key(|it| (Reverse(steps(&it.1)), it.0.schemas.is_empty()));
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
            [(first, _), _, ..] if first.schemas.is_empty() => {
                "# For the files that no override below names.\n"
            }
            _ => "# The XML Schemas, DTDs or RELAX NG grammars of the input.\n",
        };
        text += &self.input(self.groups.first().map_or(&Input::default(), |it| it.0));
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
        for (input, entries) in self.groups.iter().skip(1) {
            let reason = if input.schemas.is_empty() {
                "No schema here fits these. Name one, or remove the override to use those above"
            } else {
                "These read other documents"
            };
            let (files, schemas) = (list("files", self.patterns(entries)), self.input(input));
            _ = write!(text, "\n# {reason}.\n[[overrides]]\n{files}{schemas}");
        }
        for (schema, entries) in &self.proposal.outputs {
            let files = list("files", entries.iter().map(|it| self.pattern(it)));
            let schemas = self.paths("output-schemas", [schema]);
            _ = write!(
                text,
                "\n# These write the elements of this schema.\n[[overrides]]\n{files}{schemas}"
            );
        }
        text
    }

    fn relative(&self, path: &Path) -> String {
        let (top, whole) = (absolute(self.top), absolute(path));
        let shown = match self.proposal.borrowed.contains_key(path)
            || (path.is_absolute() && !whole.starts_with(top.parent().unwrap_or(&top)))
        {
            true => whole,
            false => relative_to(&whole, &top).unwrap_or(whole),
        };
        with_slashes(&shown)
    }

    fn input(&self, Input { schemas, roots }: &Input) -> String {
        let roots =
            (!roots.is_empty()).then(|| list("roots", roots.iter().map(|it| it.to_string())));
        self.paths("schemas", schemas) + &roots.unwrap_or_default()
    }

    fn paths<'a>(&self, key: &str, paths: impl IntoIterator<Item = &'a PathBuf>) -> String {
        list(key, paths.into_iter().map(|it| self.relative(it)))
    }

    fn pattern(&self, path: &Path) -> String {
        format!(
            "/{}{}",
            globset::escape(&self.relative(path)).replace('\\', "\\\\"),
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
        let mut shared: FxHashMap<&Path, Option<&Input>> = FxHashMap::default();
        for (entry, (input, _)) in &self.proposal.inputs {
            for folder in entry.ancestors() {
                shared.entry(folder).or_insert(Some(input)).take_if(|it| *it != input);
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
        return line;
    }
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        match lines.last_mut().filter(|it| it.len() + item.len() < WIDTH && item.len() < SHORT_ITEM)
        {
            Some(last) => *last += &format!(" {item},"),
            None => lines.push(format!("  {item},")),
        }
    }
    format!("{key} = [\n{}\n]\n", lines.join("\n"))
}
