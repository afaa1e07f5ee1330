//! Active XML schemas (.axs): the content of elements, and the signatures of services.

mod asta;
mod parse;
mod shapes;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::Path;

pub(super) use asta::load;

use super::builder::Builder;
use super::{Occurs, RootName, Schema, nearest};
use crate::source::{Atom, Flavour, Name, Problem, Sources, Span, has_ending};

/// That of the `call` element.
pub const NAMESPACE: &str = "urn:xpathlint:axml";

pub(super) fn is_axs(path: &Path) -> bool {
    has_ending(path, &["axs"])
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Symbol {
    /// A text value.
    Data,
    Element(Name),
    /// A call, or what it returns.
    Service(Atom),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Regex {
    Symbol(Symbol),
    /// Without items, empty content.
    Sequence(Vec<Regex>),
    Choice(Vec<Regex>),
    /// `?`, `*` or `+`.
    Repeat(Box<Regex>, Occurs),
}

impl Regex {
    pub fn replace(&self, with: &impl Fn(Symbol) -> Regex) -> Regex {
        let each = |items: &[Regex]| items.iter().map(|item| item.replace(with)).collect();
        match self {
            Regex::Symbol(symbol) => with(*symbol),
            Regex::Sequence(items) => Regex::Sequence(each(items)),
            Regex::Choice(items) => Regex::Choice(each(items)),
            Regex::Repeat(item, occurs) => Regex::Repeat(Box::new(item.replace(with)), *occurs),
        }
    }

    /// As written, with repeats.
    pub fn symbols(&self) -> Vec<Symbol> {
        match self {
            Regex::Symbol(symbol) => vec![*symbol],
            Regex::Sequence(items) | Regex::Choice(items) => {
                items.iter().flat_map(Regex::symbols).collect()
            }
            Regex::Repeat(item, _) => item.symbols(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Element {
    pub content: Regex,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Service {
    pub input: Regex,
    pub output: Regex,
    pub span: Span,
}

/// Every symbol that is used is defined.
#[derive(Clone, Debug, Default)]
pub struct Definitions {
    pub elements: BTreeMap<Name, Element>,
    pub services: BTreeMap<Atom, Service>,
}

impl Definitions {
    pub fn load(sources: &Sources, path: &Path) -> Result<Definitions, Problem> {
        let file = sources.load(path, Flavour::Text)?;
        Definitions::parse(&file)
    }

    /// The schema's automaton. `tag` names the elements, so that several definitions may share a name.
    pub fn schema(
        &self,
        roots: &[RootName],
        tag: &dyn Fn(Name) -> Name,
    ) -> Result<Schema, Problem> {
        let mut builder = Builder::new();
        load(&mut builder, self, tag);
        builder.finish(roots)
    }

    /// The element that `name` most likely misspells.
    pub fn nearest_element(&self, name: Name) -> Option<Name> {
        let near = nearest(&name.local, self.elements.keys().map(|it| it.local.as_str()))?;
        self.elements.keys().copied().find(|it| it.local == near)
    }
}
