//! XML text to a tree with exact spans; entities, DTD declarations and catalogs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::source::{MappedText, Name, Namespaces, SourceFile, Sources, Span};

#[derive(Clone, Debug)]
pub struct XmlError {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
}

#[derive(Debug, Default)]
pub struct Catalog {}

/// Why a location names no local file.
#[derive(Clone, Debug)]
pub struct Unresolved {
    pub message: String,
    pub help: Option<String>,
}

impl Catalog {
    pub fn load(_sources: &Sources, _files: &[PathBuf]) -> Result<Catalog, XmlError> {
        todo!()
    }
    /// The local file that `location`, written in the file `base`, stands for.
    pub fn resolve(&self, _location: &str, _base: &Path) -> Result<PathBuf, Unresolved> {
        todo!()
    }
}

pub struct Document {}

pub fn parse(
    _file: &Arc<SourceFile>,
    _sources: &Sources,
    _catalog: &Catalog,
) -> Result<Document, XmlError> {
    todo!()
}

impl Document {
    pub fn root(&self) -> Element<'_> {
        todo!()
    }
}

#[derive(Clone, Copy)]
pub struct Element<'d>(&'d Document);
#[derive(Clone, Copy)]
pub struct Attribute<'d>(&'d Document);
/// Adjacent character data, CDATA sections and references, joined.
#[derive(Clone, Copy)]
pub struct Text<'d>(&'d Document);

#[derive(Clone, Copy)]
pub enum Child<'d> {
    Element(Element<'d>),
    Text(Text<'d>),
    Comment(Text<'d>),
}

impl<'d> Element<'d> {
    pub fn name(self) -> Name {
        todo!()
    }
    /// The name in the start tag.
    pub fn name_span(self) -> Span {
        todo!()
    }
    /// From `<` to the end of the end tag.
    pub fn span(self) -> Span {
        todo!()
    }
    pub fn namespaces(self) -> &'d Namespaces {
        todo!()
    }
    pub fn parent(self) -> Option<Element<'d>> {
        todo!()
    }
    /// Without namespace declarations.
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'d>> {
        std::iter::empty()
    }
    /// The attribute of this name in no namespace.
    pub fn attribute(self, _local: &str) -> Option<Attribute<'d>> {
        todo!()
    }
    pub fn attribute_ns(self, _ns: &str, _local: &str) -> Option<Attribute<'d>> {
        todo!()
    }
    pub fn children(self) -> impl Iterator<Item = Child<'d>> {
        std::iter::empty()
    }
    pub fn elements(self) -> impl Iterator<Item = Element<'d>> {
        std::iter::empty()
    }
}

impl<'d> Attribute<'d> {
    pub fn name(self) -> Name {
        todo!()
    }
    pub fn value(self) -> &'d str {
        todo!()
    }
    pub fn mapped(self) -> MappedText {
        todo!()
    }
    /// Between the quotes.
    pub fn value_span(self) -> Span {
        todo!()
    }
}

impl<'d> Text<'d> {
    pub fn value(self) -> &'d str {
        todo!()
    }
    pub fn mapped(self) -> MappedText {
        todo!()
    }
}
