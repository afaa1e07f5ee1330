//! The Schematron documents of a run. Inclusion is textual, so all are read before any is lowered.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::trees::TreeCache;
use super::{NAMESPACES, local_name};
use crate::host::{Language, Problem, ProblemKind, is_compact};
use crate::source::{FileId, SourceError, SourceFile, Sources, Span, uri};
use crate::xml::{self, Attribute, Catalog, Document, Element};

#[derive(Default)]
pub struct Library {
    documents: FxHashMap<FileId, Result<Document, SourceError>>,
    /// By the span of the `href`.
    targets: FxHashMap<Span, Result<FileId, Failure>>,
    /// The XSDs and grammars that hold Schematron, in the order in which they were found.
    hosts: Vec<FileId>,
    /// For each included file, whether some other file takes all of it.
    included: FxHashMap<FileId, bool>,
    /// What each file includes directly.
    edges: FxHashMap<FileId, Vec<FileId>>,
    pub(super) trees: TreeCache,
}

#[derive(Clone)]
struct Failure {
    message: String,
    help: Option<String>,
}

/// A file that a document refers to.
struct Reference {
    href: Span,
    kind: ReferenceKind,
    file: Result<Arc<SourceFile>, Failure>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ReferenceKind {
    Whole,
    Part,
    /// A schema that may bind prefixes for embedded rules.
    Schema,
}

impl Library {
    pub fn read(sources: &Sources, catalog: &Catalog, files: &[PathBuf]) -> Library {
        let wanted = |path: &PathBuf| {
            let language =
                Some(Language::of_given(sources, path)).filter(|it| it.is_schematron())?;
            let file = sources.load(path, language.flavour_of(path)).ok()?;
            (language == Language::Schematron || mentions_schematron(&file)).then_some(file)
        };
        let mut wave: Vec<Arc<SourceFile>> = files.par_iter().filter_map(wanted).collect();
        let (mut library, mut seen) = (Library::default(), FxHashSet::default());
        while !wave.is_empty() {
            wave.retain(|file| seen.insert(file.id));
            let read = |file: Arc<SourceFile>| {
                let document = match is_compact(&file.path) {
                    true => xml::parse_compact(&file),
                    false => xml::parse(&file, sources, catalog),
                };
                let found = document.iter().flat_map(|it| references(it, sources, catalog));
                (file.id, found.collect::<Vec<_>>(), document)
            };
            let parsed: Vec<_> = std::mem::take(&mut wave).into_par_iter().map(read).collect();
            for (id, references, document) in parsed {
                if document.as_ref().is_ok_and(|it| is_host(it) && embedded(it).next().is_some()) {
                    library.hosts.push(id);
                }
                library.documents.insert(id, document);
                for reference in references {
                    wave.extend(reference.file.iter().cloned());
                    library.note(id, reference);
                }
            }
        }
        library
    }

    fn note(&mut self, from: FileId, Reference { href, kind, file }: Reference) {
        if kind == ReferenceKind::Schema {
            return;
        }
        let target = file.map(|file| file.id);
        if let Ok(target) = target
            && target != from
        {
            *self.included.entry(target).or_default() |= kind == ReferenceKind::Whole;
            self.edges.entry(from).or_default().push(target);
        }
        self.targets.insert(href, target);
    }

    /// Whether a given file has nothing to be judged on its own: a schema without rules, or a part.
    pub fn passes_over(&self, file: Option<FileId>, language: Language) -> bool {
        let document = file.and_then(|file| self.documents.get(&file));
        match (language, file, document) {
            (Language::SchematronInSchema, _, None) => true,
            (Language::SchematronInSchema, _, Some(Ok(document))) => {
                embedded(document).all(|it| matches!(local_name(it), Some("ns" | "title" | "p")))
            }
            (Language::Schematron, Some(file), Some(document)) => {
                let is_schema =
                    document.as_ref().is_ok_and(|it| local_name(it.root()) == Some("schema"));
                match self.included.get(&file) {
                    Some(&is_taken_whole) if is_schema => is_taken_whole && !self.is_cyclic(file),
                    Some(_) => !self.is_cyclic(file),
                    None => false,
                }
            }
            _ => false,
        }
    }

    /// No other file may speak for one that includes itself by way of others.
    fn is_cyclic(&self, file: FileId) -> bool {
        let (mut pending, mut seen) = (vec![file], FxHashSet::default());
        while let Some(next) = pending.pop() {
            pending
                .extend(self.edges.get(&next).into_iter().flatten().filter(|&&it| seen.insert(it)));
        }
        seen.contains(&file)
    }

    /// The files that this one includes directly.
    pub fn included_by(&self, file: FileId) -> impl Iterator<Item = FileId> {
        self.edges.get(&file).into_iter().flatten().copied()
    }

    pub(super) fn is_included(&self, file: FileId) -> bool {
        self.included.contains_key(&file)
    }

    pub(super) fn document(&self, file: FileId) -> Option<Result<&Document, Problem>> {
        Some(self.documents.get(&file)?.as_ref().map_err(|error| {
            let SourceError { span, message, help } = error.clone();
            Problem { span, kind: ProblemKind::Malformed { message, help } }
        }))
    }

    /// The Schematron in every schema that was read.
    pub(super) fn all_embedded(&self) -> impl Iterator<Item = Element<'_>> {
        let hosts = self.hosts.iter().filter_map(|id| self.documents.get(id)?.as_ref().ok());
        hosts.flat_map(embedded)
    }

    /// The element that the `href` of an `include` or `extends` names.
    pub(super) fn target(&self, href: Attribute<'_>) -> Result<Element<'_>, Problem> {
        let span = href.value_span();
        let missing = |Failure { message, help }| Problem {
            span,
            kind: ProblemKind::MissingModule {
                location: Some(href.value().to_owned()),
                message,
                help,
            },
        };
        let not_found = || missing(not_found(href.value(), None));
        let file = self.targets.get(&span).ok_or_else(not_found)?.clone().map_err(missing)?;
        let document = self.document(file).ok_or_else(not_found)??;
        let Some(id) = split(href).1 else { return Ok(document.root()) };
        let has_id = |element: &Element<'_>| {
            let ids = [element.attribute("id"), element.attribute_ns(uri::XML, "id")];
            ids.into_iter().flatten().any(|it| it.value().trim() == id)
        };
        document.all_elements().find(has_id).ok_or_else(|| {
            let path = document.file().path.display();
            let message = format!("`{path}` has no element with the id `{id}`");
            missing(Failure { message, help: None })
        })
    }
}

pub fn mentions_schematron(file: &SourceFile) -> bool {
    NAMESPACES.iter().any(|ns| memchr::memmem::find(file.text.as_bytes(), ns.as_bytes()).is_some())
}

/// Whether it is a schema in which Schematron may be embedded.
pub(super) fn is_host(document: &Document) -> bool {
    let root = document.root().name();
    root.is(uri::XS, "schema") || root.ns == uri::RELAX_NG
}

/// The outermost Schematron elements: in `xs:appinfo`, or among the annotations of a grammar.
pub(super) fn embedded(document: &Document) -> impl Iterator<Item = Element<'_>> {
    let is_container =
        |it: &Element| it.name().is(uri::XS, "appinfo") || it.name().ns == uri::RELAX_NG;
    let containers = document.all_elements().filter(is_container);
    containers.flat_map(Element::elements).filter(|&it| local_name(it).is_some())
}

/// The location and the fragment identifier.
fn split(href: Attribute<'_>) -> (&str, Option<&str>) {
    let text = href.value().trim();
    text.split_once('#').map_or((text, None), |(path, id)| (path, (!id.is_empty()).then_some(id)))
}

fn not_found(location: &str, path: Option<&Path>) -> Failure {
    Failure {
        message: format!("cannot find the module `{location}`"),
        help: path.map(|path| format!("there is no file `{}`", path.display())),
    }
}

fn references(document: &Document, sources: &Sources, catalog: &Catalog) -> Vec<Reference> {
    let reference = |element: Element<'_>| {
        let (href, kind) = if matches!(local_name(element), Some("include" | "extends")) {
            let href = element.attribute("href")?;
            (href, if split(href).1.is_some() { ReferenceKind::Part } else { ReferenceKind::Whole })
        } else if element.parent() == Some(document.root()) && element.name().ns == uri::XS {
            (element.attribute("schemaLocation")?, ReferenceKind::Schema)
        } else if element.name().is(uri::RELAX_NG, "include") {
            (element.attribute("href")?, ReferenceKind::Schema)
        } else {
            return None;
        };
        let file = match split(href).0 {
            "" => Ok(Arc::clone(document.file())),
            location => {
                let base = &sources.get(element.file()).path;
                // The skeleton implementation ignores `xml:base`.
                open(&xml::apply_base(element, location), base, sources, catalog)
                    .or_else(|failure| open(location, base, sources, catalog).map_err(|_| failure))
            }
        };
        Some(Reference { href: href.value_span(), kind, file })
    };
    document.all_elements().filter_map(reference).collect()
}

fn open(
    location: &str,
    base: &Path,
    sources: &Sources,
    catalog: &Catalog,
) -> Result<Arc<SourceFile>, Failure> {
    let path = catalog
        .resolve(location, base)
        .map_err(|unresolved| Failure { message: unresolved.message, help: unresolved.help })?;
    sources.load(&path, Language::Schematron.flavour_of(&path)).map_err(|error| {
        match error.not_found {
            true => not_found(location, Some(&path)),
            false => Failure { message: error.message, help: None },
        }
    })
}
