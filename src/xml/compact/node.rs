//! An element while it is being parsed. An operator wraps what was read before it, so the order of
//! a document is known only at the end.

use std::sync::Arc;

use crate::source::{MappedText, Name, Namespaces, SourceFile, Span, uri};
use crate::xml::Document;
use crate::xml::tree::{AttributeData, ChildData, ElementData, ElementId, ScopeId, Value};

pub struct Node {
    pub name: Name,
    /// The keyword, operator or name that the element stands for.
    pub name_span: Span,
    pub span: Span,
    pub content: Content,
}

#[derive(Default)]
pub struct Content {
    pub attributes: Vec<AttributeData>,
    pub children: Vec<Child>,
}

pub enum Child {
    Element(Node),
    Text(MappedText),
}

impl Content {
    pub fn set(&mut self, name: Name, name_span: Span, value: MappedText) {
        let value = Value::Decoded(Box::new(value));
        self.attributes.push(AttributeData { name, name_span, value });
    }
}

impl Node {
    /// An element of RELAX NG's own.
    pub fn new(local: &str, span: Span) -> Node {
        let name = Name::new(uri::RELAX_NG, local);
        Node { name, name_span: span, span, content: Content::default() }
    }

    pub fn with(mut self, attribute: &str, value: MappedText) -> Node {
        self.content.set(Name::new("", attribute), value.whole_span(), value);
        self
    }

    pub fn with_text(mut self, text: MappedText) -> Node {
        self.content.children.push(Child::Text(text));
        self
    }

    pub fn push(&mut self, child: Node) {
        self.span.start = self.span.start.min(child.span.start);
        self.span.end = self.span.end.max(child.span.end);
        self.content.children.push(Child::Element(child));
    }

    pub fn holding(mut self, child: Node) -> Node {
        self.push(child);
        self
    }

    pub fn annotated(mut self, annotations: Content) -> Node {
        self.content.attributes.extend(annotations.attributes);
        self.content.children.splice(..0, annotations.children);
        self
    }

    pub fn into_document(self, file: &Arc<SourceFile>, namespaces: Namespaces) -> Document {
        let mut document = Document {
            file: Arc::clone(file),
            elements: Vec::new(),
            attributes: Vec::new(),
            children: Vec::new(),
            scopes: vec![namespaces],
        };
        self.add_to(&mut document, None);
        document
    }

    fn add_to(self, document: &mut Document, parent: Option<ElementId>) -> ElementId {
        let Node { name, name_span, span, content } = self;
        let id = ElementId(document.elements.len() as u32);
        let first = document.attributes.len() as u32;
        document.attributes.extend(content.attributes);
        document.elements.push(ElementData {
            name,
            name_span,
            span,
            scope: ScopeId(0),
            parent,
            attributes: first..document.attributes.len() as u32,
            children: 0..0,
        });
        let mut children = Vec::with_capacity(content.children.len());
        for child in content.children {
            children.push(match child {
                Child::Element(node) => ChildData::Element(node.add_to(document, Some(id))),
                Child::Text(text) => ChildData::Text(Value::Decoded(Box::new(text))),
            });
        }
        let first = document.children.len() as u32;
        document.children.append(&mut children);
        document.elements[id.0 as usize].children = first..document.children.len() as u32;
        id
    }
}
