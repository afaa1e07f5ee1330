//! Finds and parses every schema document that the given files lead to.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Result;
use super::syntax::Tag;
use crate::schema::locate::locate;
use crate::source::{Atom, FileId, Flavour, Problem, SourceFile, Sources, uri};
use crate::xml::{self, Catalog, Document};

/// A file as part of one namespace; a chameleon can be part of several.
pub struct SchemaDocument {
    tree: Arc<Document>,
    pub target: Atom,
    pub is_chameleon: bool,
    /// Which of the user's files first led here.
    pub origin: usize,
    /// The documents that it includes, redefines or overrides.
    pub parts: Vec<usize>,
}

impl SchemaDocument {
    pub fn root(&self) -> Tag<'_> {
        Tag(self.tree.root())
    }

    pub fn default_open_content(&self) -> Option<Tag<'_>> {
        let is_preamble = |tag: &Tag| tag.get("name").is_none();
        self.top_level().take_while(is_preamble).find(|tag| tag.kind() == "defaultOpenContent")
    }

    pub fn top_level(&self) -> impl Iterator<Item = Tag<'_>> {
        let included = self.root().is_included();
        self.root().children().filter(move |_| included)
    }
}

#[derive(Default)]
pub struct Documents {
    pub list: Vec<SchemaDocument>,
    /// For each namespace with an import that was not found, the note that says so.
    pub missing: Vec<(Atom, Problem)>,
}

struct Request {
    file: Arc<SourceFile>,
    origin: usize,
    includer: Option<usize>,
}

struct Reader<'a> {
    sources: &'a Sources,
    catalog: &'a Catalog,
    trees: FxHashMap<FileId, Arc<Document>>,
    known: FxHashMap<(FileId, Atom), usize>,
    documents: Documents,
}

pub fn read(sources: &Sources, catalog: &Catalog, files: &[PathBuf]) -> Result<Documents> {
    let mut wave = Vec::new();
    for (origin, path) in files.iter().enumerate() {
        let file = sources.load(path, Flavour::Xml);
        let file = file.map_err(|error| Problem::at(error.span, error.message))?;
        wave.push(Request { file, origin, includer: None });
    }
    let mut reader = Reader {
        sources,
        catalog,
        trees: FxHashMap::default(),
        known: FxHashMap::default(),
        documents: Documents::default(),
    };
    while !wave.is_empty() {
        reader.parse_new_files(&wave)?;
        for request in std::mem::take(&mut wave) {
            reader.admit(&request, &mut wave)?;
        }
    }
    Ok(reader.documents)
}

impl Reader<'_> {
    fn parse_new_files(&mut self, wave: &[Request]) -> Result<()> {
        let mut new: Vec<&Arc<SourceFile>> = Vec::new();
        for Request { file, .. } in wave {
            if !self.trees.contains_key(&file.id) && !new.iter().any(|seen| seen.id == file.id) {
                new.push(file);
            }
        }
        let parse = |file: &&Arc<SourceFile>| parse(file, self.sources, self.catalog);
        // Starting the thread pool costs more than parsing a small schema.
        let is_small = new.iter().map(|file| file.text.len()).sum::<usize>() < 100_000;
        let trees: Vec<_> = if is_small || new.len() == 1 {
            new.iter().map(parse).collect()
        } else {
            new.par_iter().map(parse).collect()
        };
        for (file, tree) in new.iter().zip(trees) {
            self.trees.insert(file.id, Arc::new(tree?));
        }
        Ok(())
    }

    fn admit(&mut self, request: &Request, next: &mut Vec<Request>) -> Result<()> {
        let tree = Arc::clone(&self.trees[&request.file.id]);
        let own = Atom::new(Tag(tree.root()).get("targetNamespace").unwrap_or(""));
        let target = match request.includer {
            Some(includer) if own.is_empty() => self.documents.list[includer].target,
            _ => own,
        };
        let fresh = self.documents.list.len();
        let index = *self.known.entry((request.file.id, target)).or_insert(fresh);
        if let Some(includer) = request.includer {
            self.documents.list[includer].parts.push(index);
        }
        if index != fresh {
            return Ok(());
        }
        let origin = request.origin;
        let is_chameleon = target != own;
        let document = SchemaDocument { tree, target, is_chameleon, origin, parts: Vec::new() };
        for tag in document.top_level() {
            match tag.kind() {
                "include" | "redefine" | "override" => {
                    let file = self.include(tag, &request.file.path)?;
                    next.push(Request { file, origin, includer: Some(index) });
                }
                "import" => {
                    let file = self.import(tag, &request.file.path)?;
                    next.extend(file.map(|file| Request { file, origin, includer: None }));
                }
                _ => {}
            }
        }
        self.documents.list.push(document);
        Ok(())
    }

    /// The outer error is a file that is there but unreadable, the inner one a file that is not.
    fn find(&self, tag: Tag, location: &str, base: &Path) -> Result<Result<Arc<SourceFile>>> {
        let written = tag.0.attribute("schemaLocation");
        let span = written.map_or_else(|| tag.span(), |found| found.value_span());
        locate(self.sources, self.catalog, (location, span), base, Flavour::Xml)
    }

    fn include(&self, tag: Tag, base: &Path) -> Result<Arc<SourceFile>> {
        let location = tag.required("schemaLocation")?.value().trim_ascii();
        self.find(tag, &xml::apply_base(tag.0, location), base)?
    }

    fn import(&mut self, tag: Tag, base: &Path) -> Result<Option<Arc<SourceFile>>> {
        let ns = Atom::new(tag.get("namespace").unwrap_or(""));
        let location = tag.get("schemaLocation").filter(|location| !location.is_empty());
        let found = location.map(|it| self.find(tag, &xml::apply_base(tag.0, it), base));
        let mut note = match found.transpose()? {
            Some(Ok(file)) => return Ok(Some(file)),
            Some(Err(why)) => why,
            None => Problem {
                help: Some(format!(
                    "give its schema with `--schema`, or map it in a catalog given with \
                     `--catalog`: `<uri name=\"{ns}\" uri=\"path/to/local.xsd\"/>`"
                )),
                ..tag.problem("the import has no `schemaLocation`".to_owned())
            },
        };
        // Catalogs also map namespace names, which as relative paths would mean nothing.
        if ns.contains(':')
            && let Ok(Ok(file)) = self.find(tag, &ns, base)
        {
            return Ok(Some(file));
        }
        let is_built_in = ns == uri::XML || ns == uri::XSI;
        if !is_built_in && !self.documents.missing.iter().any(|(noted, _)| *noted == ns) {
            let names = if ns.is_empty() { "no namespace".to_owned() } else { format!("`{ns}`") };
            note.message = format!("names in {names} are not checked: {}", note.message);
            self.documents.missing.push((ns, note));
        }
        Ok(None)
    }
}

fn parse(file: &Arc<SourceFile>, sources: &Sources, catalog: &Catalog) -> Result<Document> {
    let tree = xml::parse(file, sources, catalog)?;
    let root = tree.root();
    if !root.name().is(uri::XS, "schema") {
        let message = format!("this is not an XML Schema: its root is `{}`", root.name());
        let help = Some(format!("the root must be `schema` in the namespace `{}`", uri::XS));
        return Err(Problem { help, ..Problem::at(root.name_span(), message) });
    }
    Ok(tree)
}
