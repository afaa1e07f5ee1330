//! The parsed document.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use crate::source::{FileId, MappedText, Name, Namespaces, SourceFile, Span, TextRange};

/// Ordered as the start tags are, and the same whenever the same text is parsed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ElementId(pub(super) u32);

#[derive(Clone, Copy, Debug)]
pub(super) struct ScopeId(pub u32);

#[derive(Clone, Debug)]
pub(super) enum Value {
    /// As it stands in the document's own file.
    Verbatim(TextRange),
    Decoded(Box<MappedText>),
}

#[derive(Debug)]
pub(super) struct ElementData {
    pub name: Name,
    pub name_span: Span,
    pub span: Span,
    pub scope: ScopeId,
    pub parent: Option<ElementId>,
    pub attributes: Range<u32>,
    pub children: Range<u32>,
}

#[derive(Debug)]
pub(super) struct AttributeData {
    pub name: Name,
    pub name_span: Span,
    pub value: Value,
}

#[derive(Debug)]
pub(super) enum ChildData {
    Element(ElementId),
    Text(Value),
    Comment,
}

#[derive(Debug)]
pub struct Document {
    pub(super) file: Arc<SourceFile>,
    pub(super) elements: Vec<ElementData>,
    pub(super) attributes: Vec<AttributeData>,
    /// The children of one element are adjacent.
    pub(super) children: Vec<ChildData>,
    pub(super) scopes: Vec<Namespaces>,
}

fn part<'a, T>(items: &'a [T], range: &Range<u32>) -> &'a [T] {
    &items[range.start as usize..range.end as usize]
}

impl Document {
    pub fn root(&self) -> Element<'_> {
        self.element(ElementId(0))
    }

    pub fn file(&self) -> &Arc<SourceFile> {
        &self.file
    }

    /// `id` must come from this document.
    pub fn element(&self, id: ElementId) -> Element<'_> {
        Element { document: self, id }
    }

    /// Every element, in document order.
    pub fn all_elements(&self) -> impl Iterator<Item = Element<'_>> {
        (0..self.elements.len() as u32).map(|index| self.element(ElementId(index)))
    }

    fn children_in<'d>(
        &'d self,
        range: &'d Range<u32>,
    ) -> impl DoubleEndedIterator<Item = Child<'d>> + Clone {
        part(&self.children, range).iter().map(|child| match child {
            ChildData::Element(id) => Child::Element(self.element(*id)),
            ChildData::Text(value) => Child::Text(Text { file: &self.file, value }),
            ChildData::Comment => Child::Comment,
        })
    }
}

#[derive(Clone, Copy)]
pub struct Element<'d> {
    document: &'d Document,
    id: ElementId,
}

#[derive(Clone, Copy)]
pub struct Attribute<'d> {
    file: &'d SourceFile,
    data: &'d AttributeData,
}

/// Adjacent character data, CDATA sections and references, joined.
#[derive(Clone, Copy)]
pub struct Text<'d> {
    pub(super) file: &'d SourceFile,
    pub(super) value: &'d Value,
}

#[derive(Clone, Copy)]
pub enum Child<'d> {
    Element(Element<'d>),
    Text(Text<'d>),
    Comment,
}

impl<'d> Element<'d> {
    fn data(self) -> &'d ElementData {
        &self.document.elements[self.id.0 as usize]
    }

    pub fn id(self) -> ElementId {
        self.id
    }

    pub fn document(self) -> &'d Document {
        self.document
    }

    /// The file that holds the tags, which is an external entity's if they come from one.
    pub fn file(self) -> FileId {
        self.span().file
    }

    pub fn name(self) -> Name {
        self.data().name
    }

    /// The name in the start tag.
    pub fn name_span(self) -> Span {
        self.data().name_span
    }

    /// From `<` to the end of the end tag.
    pub fn span(self) -> Span {
        self.data().span
    }

    pub fn namespaces(self) -> &'d Namespaces {
        &self.document.scopes[self.data().scope.0 as usize]
    }

    pub fn parent(self) -> Option<Element<'d>> {
        self.data().parent.map(|id| self.document.element(id))
    }

    /// Without namespace declarations.
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'d>> + Clone {
        let file = &*self.document.file;
        let attributes = part(&self.document.attributes, &self.data().attributes);
        attributes.iter().map(move |data| Attribute { file, data })
    }

    /// The attribute of this name in no namespace.
    pub fn attribute(self, local: &str) -> Option<Attribute<'d>> {
        self.attribute_ns("", local)
    }

    pub fn attribute_ns(self, ns: &str, local: &str) -> Option<Attribute<'d>> {
        self.attributes().find(|attribute| attribute.name().is(ns, local))
    }

    pub fn children(self) -> impl DoubleEndedIterator<Item = Child<'d>> + Clone {
        self.document.children_in(&self.data().children)
    }

    pub fn elements(self) -> impl DoubleEndedIterator<Item = Element<'d>> + Clone {
        self.children().filter_map(|child| match child {
            Child::Element(element) => Some(element),
            Child::Text(_) | Child::Comment => None,
        })
    }
}

impl PartialEq for Element<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && self.document.file.id == other.document.file.id
    }
}

impl Eq for Element<'_> {}

impl Hash for Element<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.document.file.id, self.id).hash(state);
    }
}

impl fmt::Debug for Element<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}> at {:?}", self.name(), self.span())
    }
}

impl<'d> Attribute<'d> {
    fn text(self) -> Text<'d> {
        Text { file: self.file, value: &self.data.value }
    }

    pub fn name(self) -> Name {
        self.data.name
    }

    pub fn name_span(self) -> Span {
        self.data.name_span
    }

    pub fn value(self) -> &'d str {
        self.text().value()
    }

    pub fn mapped(self) -> MappedText {
        self.text().mapped()
    }

    /// Between the quotes.
    pub fn value_span(self) -> Span {
        self.text().span()
    }
}

impl<'d> Text<'d> {
    pub fn value(self) -> &'d str {
        match self.value {
            Value::Verbatim(range) => range.of(&self.file.text),
            Value::Decoded(text) => text.as_str(),
        }
    }

    pub fn mapped(self) -> MappedText {
        match self.value {
            Value::Verbatim(_) => MappedText::verbatim(self.value(), self.span()),
            Value::Decoded(text) => MappedText::clone(text),
        }
    }

    pub fn span(self) -> Span {
        match self.value {
            Value::Verbatim(range) => {
                Span { file: self.file.id, start: range.start, end: range.end }
            }
            Value::Decoded(text) => text.whole_span(),
        }
    }
}
