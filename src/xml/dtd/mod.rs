//! The declarations of a DTD. Names are as written: a DTD knows nothing of namespaces.

mod declarations;
mod scanner;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Catalog;
use super::entities::{Entity, Expander};
use crate::source::{Atom, MappedText, SourceError, SourceFile, Sources, Span};

pub(super) use declarations::read_doctype;

/// Reads a DTD that is a file of its own.
pub fn parse(
    file: &Arc<SourceFile>,
    sources: &Sources,
    catalog: &Catalog,
) -> Result<Dtd, SourceError> {
    declarations::read_file(file, &mut Expander::new(sources, Some(catalog)))
}

#[derive(Debug, Default)]
pub struct Dtd {
    /// In the order of declaration.
    pub elements: Vec<ElementDecl>,
    /// External parts that are absent or remote, and undefined parameter entities between
    /// declarations. If there are any, declarations may be missing.
    pub unread: Vec<SourceError>,
    attribute_lists: FxHashMap<&'static str, AttributeList>,
    entities: FxHashMap<Box<str>, Entity>,
}

impl Dtd {
    pub fn attribute_list(&self, element: &str) -> Option<&AttributeList> {
        self.attribute_lists.get(element)
    }

    pub(super) fn entity(&self, name: &str, at: Span) -> Result<&Entity, SourceError> {
        self.entities.get(name).ok_or_else(|| self.undefined(&format!("&{name};"), at))
    }

    pub(super) fn declared_entity(&self, name: &str) -> Option<&Entity> {
        self.entities.get(name)
    }

    fn undefined(&self, reference: &str, at: Span) -> SourceError {
        let help = match self.unread.first() {
            Some(SourceError { message, help, .. }) => {
                let repair = help.as_ref().map(|help| format!("; {help}")).unwrap_or_default();
                format!("part of the DTD was not read: {message}{repair}")
            }
            None if reference.starts_with('%') => "declare it before it is used".to_owned(),
            None => "declare it in the DOCTYPE, or write a character reference such as `&#160;`"
                .to_owned(),
        };
        SourceError::located(at, format!("the entity `{reference}` is not defined")).with_help(help)
    }
}

#[derive(Debug)]
pub struct ElementDecl {
    pub name: Atom,
    /// The name.
    pub span: Span,
    pub content: Content,
}

#[derive(Debug)]
pub enum Content {
    Empty,
    Any,
    /// Text, and these elements in any order and number.
    Mixed(Vec<Particle>),
    Children(Particle),
}

#[derive(Debug)]
pub struct Particle {
    pub term: Term,
    pub occurs: Occurs,
    /// The name, or the opening bracket.
    pub span: Span,
}

#[derive(Debug)]
pub enum Term {
    Element(Atom),
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occurs {
    Once,
    Optional,
    ZeroOrMore,
    OneOrMore,
}

/// All the attributes declared for one element; the first declaration of a name binds.
#[derive(Debug, Default)]
pub struct AttributeList {
    pub declarations: Vec<AttributeDecl>,
    by_name: FxHashMap<&'static str, usize>,
    defaulted: Vec<usize>,
}

impl AttributeList {
    pub fn get(&self, name: &str) -> Option<&AttributeDecl> {
        self.declarations.get(*self.by_name.get(name)?)
    }

    pub(super) fn defaults(&self) -> impl Iterator<Item = (&AttributeDecl, &MappedText)> {
        let declarations = self.defaulted.iter().filter_map(|&index| self.declarations.get(index));
        declarations.filter_map(|declaration| Some((declaration, declaration.default.value()?)))
    }

    fn add(&mut self, declaration: AttributeDecl) {
        let index = self.declarations.len();
        if *self.by_name.entry(declaration.name.as_str()).or_insert(index) == index {
            self.defaulted.extend(declaration.default.value().map(|_| index));
            self.declarations.push(declaration);
        }
    }
}

#[derive(Debug)]
pub struct AttributeDecl {
    pub name: Atom,
    /// The name.
    pub span: Span,
    pub kind: AttributeType,
    pub default: AttributeDefault,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AttributeType {
    Cdata,
    Id,
    IdRef,
    IdRefs,
    Entity,
    Entities,
    NmToken,
    NmTokens,
    Notation(Vec<Atom>),
    Enumeration(Vec<Atom>),
}

#[derive(Debug)]
pub enum AttributeDefault {
    Required,
    Implied,
    Fixed(MappedText),
    Value(MappedText),
}

impl AttributeDefault {
    pub fn value(&self) -> Option<&MappedText> {
        match self {
            AttributeDefault::Required | AttributeDefault::Implied => None,
            AttributeDefault::Fixed(value) | AttributeDefault::Value(value) => Some(value),
        }
    }
}
