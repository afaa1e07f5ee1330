//! Active XML schemas (.axs): the content of elements, and the signatures of services.

mod parse;

use std::collections::BTreeMap;
use std::path::Path;

use super::{Occurs, SchemaProblem};
use crate::source::{Atom, Flavour, Name, Sources, Span};

/// That of the `call` element.
pub const NAMESPACE: &str = "urn:xpathlint:axml";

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
    pub fn load(sources: &Sources, path: &Path) -> Result<Definitions, SchemaProblem> {
        let file = sources.load(path, Flavour::Text).map_err(|error| SchemaProblem {
            span: (!error.not_found).then_some(error.span),
            message: error.message,
            help: None,
        })?;
        Definitions::parse(&file)
    }
}
