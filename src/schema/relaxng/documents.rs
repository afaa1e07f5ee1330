//! Finds and parses every file that a grammar includes or refers to.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Result;
use super::site::{own_children, required};
use crate::schema::locate::locate;
use crate::source::{Atom, FileId, Flavour, Problem, SourceFile, Sources, has_ending, limits, uri};
use crate::xml::{self, Catalog, Document, Element, ElementId};

pub struct SchemaDocument {
    pub tree: Document,
    pub is_compact: bool,
    /// For each `include` and `externalRef`, the document that it names.
    targets: FxHashMap<ElementId, usize>,
}

pub struct Documents {
    named: Vec<SchemaDocument>,
    pub main: SchemaDocument,
}

impl Documents {
    pub fn read(sources: &Sources, catalog: &Catalog, path: &Path) -> Result<Documents> {
        let is_compact = has_ending(path, &["rnc"]);
        let file = sources.load(path, flavour(is_compact));
        let file = file.map_err(|error| Problem::at(error.span, error.message))?;
        let (named, known, open) = Default::default();
        let mut reader = Reader { sources, catalog, named, known, open };
        let main = reader.document(&file, is_compact)?;
        Ok(Documents { named: reader.named, main })
    }

    pub fn target(&self, from: &SchemaDocument, reference: Element) -> Option<&SchemaDocument> {
        self.named.get(*from.targets.get(&reference.id())?)
    }

    /// Prefix and namespace, as the document elements bind them.
    pub fn prefixes(&self) -> BTreeSet<(Atom, Atom)> {
        let all = self.named.iter().chain([&self.main]);
        let bindings = all.flat_map(|document| document.tree.root().namespaces().iter());
        let prefixed = bindings.filter(|it| !it.prefix.is_empty() && !it.uri.is_empty());
        prefixed.map(|it| (it.prefix, it.uri)).collect()
    }
}

fn flavour(is_compact: bool) -> Flavour {
    if is_compact { Flavour::Text } else { Flavour::Xml }
}

struct Reader<'a> {
    sources: &'a Sources,
    catalog: &'a Catalog,
    named: Vec<SchemaDocument>,
    known: FxHashMap<FileId, usize>,
    /// The files that led to the one being read.
    open: Vec<FileId>,
}

impl Reader<'_> {
    fn document(&mut self, file: &Arc<SourceFile>, is_compact: bool) -> Result<SchemaDocument> {
        let tree = match is_compact {
            true => xml::parse_compact(file)?,
            false => xml::parse(file, self.sources, self.catalog)?,
        };
        let root = tree.root();
        if root.name().ns != uri::RELAX_NG {
            let message = format!("this is not a RELAX NG schema: its root is `{}`", root.name());
            let help = format!("the root must be in the namespace `{}`", uri::RELAX_NG);
            return Err(Problem::at(root.name_span(), message).with_help(help));
        }
        self.open.push(file.id);
        let mut targets = FxHashMap::default();
        let mut pending = vec![root];
        while let Some(element) = pending.pop() {
            if matches!(element.name().local.as_str(), "include" | "externalRef") {
                targets.insert(element.id(), self.target(element, is_compact)?);
            }
            pending.extend(own_children(element).rev());
        }
        self.open.pop();
        Ok(SchemaDocument { tree, is_compact, targets })
    }

    fn target(&mut self, reference: Element, is_compact: bool) -> Result<usize> {
        let href = required(reference, "href")?;
        let (location, span) = (xml::apply_base(reference, href.value().trim()), href.value_span());
        let is_compact = is_compact || has_ending(Path::new(&location), &["rnc"]);
        let base = &self.sources.get(reference.file()).path;
        let file =
            locate(self.sources, self.catalog, (&location, span), base, flavour(is_compact))??;
        if let Some(&known) = self.known.get(&file.id) {
            return Ok(known);
        }
        if self.open.contains(&file.id) {
            return Err(Problem::at(span, format!("`{}` includes itself", file.path.display())));
        }
        limits::INCLUDE_DEPTH.check(self.open.len()).map_err(|why| Problem::at(span, why))?;
        let document = self.document(&file, is_compact)?;
        self.known.insert(file.id, self.named.len());
        self.named.push(document);
        Ok(self.named.len() - 1)
    }
}
