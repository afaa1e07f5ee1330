//! Entity expansion, within limits.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::dtd::Dtd;
use super::input::{Input, Origin, Reference};
use super::{Catalog, prolog};
use crate::source::{
    Flavour, MappedText, ProjectRoots, SourceError, SourceFile, Sources, Span, TextRange,
    has_ending, limits,
};

/// What a reference costs besides its text, so that empty entities are limited too.
const REFERENCE_COST: usize = 32;

#[derive(Debug)]
pub struct ExternalId {
    pub public: Option<String>,
    pub system: String,
    /// The system literal, which is relative to the file that holds it.
    pub span: Span,
}

#[derive(Debug)]
pub enum Entity {
    Internal { text: Arc<str>, span: Span },
    External(ExternalId),
    Unparsed,
}

pub enum Unloaded {
    /// Absent or remote, which matters only if something in it is needed.
    Missing(SourceError),
    Broken(SourceError),
}

impl From<Unloaded> for SourceError {
    fn from((Unloaded::Missing(error) | Unloaded::Broken(error)): Unloaded) -> SourceError {
        error
    }
}

pub struct Expander<'s> {
    sources: &'s Sources,
    /// `None` where nothing external is to be read.
    catalog: Option<&'s Catalog>,
    /// `None` where any file may be read.
    project_roots: Option<&'s ProjectRoots>,
    pub xml_1_1: bool,
    /// The entities being expanded, by the address of their declaration.
    open: Vec<usize>,
    pub spent: usize,
}

impl<'s> Expander<'s> {
    pub fn new(sources: &'s Sources, catalog: Option<&'s Catalog>) -> Expander<'s> {
        Expander {
            sources,
            catalog,
            project_roots: None,
            xml_1_1: false,
            open: Vec::new(),
            spent: 0,
        }
    }

    /// For a document that may be a linted one.
    pub fn of_document(file: &SourceFile, sources: &'s Sources, catalog: &'s Catalog) -> Self {
        // A file outside the project roots is never quoted in a report.
        let project_roots = catalog.project_roots().filter(|it| !it.excludes(sources, &file.path));
        Expander { project_roots, ..Expander::new(sources, Some(catalog)) }
    }

    pub fn spend(&mut self, bytes: usize, at: Span) -> Result<(), SourceError> {
        self.spent += bytes + REFERENCE_COST;
        limits::ENTITY_EXPANSION
            .check(self.spent)
            .map_err(|message| SourceError::located(at, message))
    }

    pub fn enter(
        &mut self,
        name: &str,
        entity: &Entity,
        bytes: usize,
        at: Span,
    ) -> Result<(), SourceError> {
        let address = std::ptr::from_ref(entity).addr();
        if self.open.contains(&address) {
            return Err(SourceError::located(at, format!("the entity `{name}` refers to itself")));
        }
        self.open.push(address);
        limits::ENTITY_DEPTH
            .check(self.open.len())
            .map_err(|message| SourceError::located(at, message))?;
        self.spend(bytes, at)
    }

    pub fn leave(&mut self) {
        self.open.pop();
    }

    /// The file, and the offset after its text declaration.
    pub fn load(&self, id: &ExternalId) -> Result<(Arc<SourceFile>, usize), Unloaded> {
        let missing =
            |message, help| Unloaded::Missing(SourceError { span: id.span, message, help });
        let Some(catalog) = self.catalog else {
            return Err(missing(
                format!("`{}` is external, and is not read here", id.system),
                None,
            ));
        };
        let base = self.sources.get(id.span.file);
        let path = catalog
            .resolve_external(id.public.as_deref(), &id.system, &base.path)
            .map_err(|unresolved| missing(unresolved.message, unresolved.help))?;
        let left = self.project_roots.filter(|it| it.excludes(self.sources, &path));
        if left.is_some() && !holds_declarations(&self.sources.identity(&path)) {
            let message = format!("`{}` lies outside the project, and is not read", id.system);
            let help = "move it into the project, or map it in a catalog given with `--catalog`";
            return Err(missing(message, Some(help.to_owned())));
        }
        let file = self.sources.load(&path, Flavour::Xml).map_err(|error| {
            if self.sources.is_file(&path) {
                Unloaded::Broken(error.into())
            } else {
                missing(error.message, None)
            }
        })?;
        if let Some(project_roots) = left {
            project_roots.borrow(file.id);
        }
        let start = prolog::text_declaration(Input::of(&file)).map_err(Unloaded::Broken)?;
        Ok((file, start))
    }

    /// Appends the normalised form of the attribute value at `range`.
    pub fn attribute_value(
        &mut self,
        dtd: &Dtd,
        input: Input<'_>,
        mut range: Range<usize>,
        out: &mut MappedText,
    ) -> Result<(), SourceError> {
        while let Some(found) = input.slice(range.clone()).bytes().position(needs_decoding) {
            let at = range.start + found;
            input.push(out, input.slice(range.start..at), range.start..at);
            range.start = match input.rest(at).bytes().next() {
                Some(b'<') => return Err(less_than_in_value(input, at)),
                Some(b'&') => self.reference_in_value(dtd, input, at, out)?,
                _ => {
                    let end = input.after_space(at);
                    input.push(out, " ", at..end);
                    end
                }
            };
        }
        input.push(out, input.slice(range.clone()), range);
        Ok(())
    }

    fn reference_in_value(
        &mut self,
        dtd: &Dtd,
        input: Input<'_>,
        at: usize,
        out: &mut MappedText,
    ) -> Result<usize, SourceError> {
        let (reference, end) = input.reference(at, self.xml_1_1)?;
        let span = input.span(at..end);
        match reference {
            Reference::Char(c) | Reference::Predefined(c) => {
                out.push_replacement(c.encode_utf8(&mut [0; 4]), span)
            }
            Reference::Entity(name) => {
                let entity = dtd.entity(name, span)?;
                let Entity::Internal { text, .. } = entity else {
                    let message = format!(
                        "the external entity `{name}` cannot be used in an attribute value"
                    );
                    return Err(SourceError::located(span, message));
                };
                self.enter(name, entity, text.len(), span)?;
                self.attribute_value(
                    dtd,
                    Input { text, origin: Origin::Entity(span) },
                    0..text.len(),
                    out,
                )
                .map_err(|error| in_entity(error, name))?;
                self.leave();
            }
        }
        Ok(end)
    }
}

/// Stylesheet libraries share their entities in such files.
fn holds_declarations(path: &Path) -> bool {
    has_ending(path, &["ent", "dtd"])
}

pub fn needs_decoding(byte: u8) -> bool {
    matches!(byte, b'&' | b'<' | b'\t' | b'\n' | b'\r')
}

pub fn less_than_in_value(input: Input<'_>, at: usize) -> SourceError {
    input
        .error_at(at, "`<` is not allowed in an attribute value")
        .with_help("write `&lt;`, or add the closing quote if it is missing")
}

/// The further normalisation of attributes that are not CDATA.
pub fn collapse_spaces(value: &MappedText) -> MappedText {
    let mut collapsed = MappedText::empty_at(value.whole_span());
    let mut start = 0;
    for token in value.as_str().split(' ') {
        if !token.is_empty() {
            let separator = usize::from(!collapsed.as_str().is_empty());
            collapsed.append(&value.slice(TextRange::new(start - separator, start + token.len())));
        }
        start += token.len() + 1;
    }
    collapsed
}

/// An error in replacement text is shown at the reference, where its cause cannot be seen.
pub fn in_entity(mut error: SourceError, name: &str) -> SourceError {
    error.help.get_or_insert_with(|| format!("this is in the text of `&{name};`"));
    error
}
