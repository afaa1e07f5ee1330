//! An element of a grammar, with what it inherits.

use super::Result;
use super::documents::SchemaDocument;
use crate::source::{Atom, Name, Problem, Span, uri};
use crate::xml::{Attribute, Child, Element};

#[derive(Clone, Copy)]
pub struct Site<'d> {
    pub element: Element<'d>,
    pub document: &'d SchemaDocument,
    pub ns: Atom,
    /// The `ns` of children that have none of their own.
    passed_on: Atom,
    pub library: &'d str,
    /// The grammar whose definitions a `ref` names.
    pub scope: Option<usize>,
}

/// Without annotations.
pub fn own_children(element: Element<'_>) -> impl DoubleEndedIterator<Item = Element<'_>> {
    element.elements().filter(|child| child.name().ns == uri::RELAX_NG)
}

pub fn required<'d>(element: Element<'d>, name: &str) -> Result<Attribute<'d>> {
    element.attribute(name).ok_or_else(|| {
        Problem::at(element.name_span(), format!("this `{}` has no `{name}`", element.name().local))
    })
}

impl<'d> Site<'d> {
    pub fn root(document: &'d SchemaDocument, ns: Atom, scope: Option<usize>) -> Site<'d> {
        let element = document.tree.root();
        Site { element, document, ns, passed_on: ns, library: "", scope }.enter(element)
    }

    fn enter(self, element: Element<'d>) -> Site<'d> {
        let ns = element.attribute("ns").map_or(self.passed_on, |it| Atom::new(it.value()));
        let passed_on = if self.document.is_compact { self.passed_on } else { ns };
        let library = element.attribute("datatypeLibrary").map_or(self.library, |it| it.value());
        Site { element, ns, passed_on, library, ..self }
    }

    pub fn kind(self) -> &'static str {
        self.element.name().local.as_str()
    }

    pub fn children(self) -> impl Iterator<Item = Site<'d>> {
        own_children(self.element).map(move |child| self.enter(child))
    }

    /// The value of an attribute that must be there, without the space around it.
    pub fn word(self, attribute: &str) -> Result<(&'d str, Span)> {
        required(self.element, attribute).map(|it| (it.value().trim_ascii(), it.value_span()))
    }

    pub fn text(self) -> (String, Span) {
        let texts = self.element.children().filter_map(|child| match child {
            Child::Text(text) => Some(text),
            _ => None,
        });
        let span = texts.clone().next().map_or(self.element.name_span(), |text| text.span());
        (texts.map(|text| text.value()).collect(), span)
    }

    /// Without a prefix, the name is in `ns`.
    pub fn expand(self, qname: &str, ns: Atom, span: Span) -> Result<Name> {
        let Some((prefix, local)) = qname.split_once(':') else {
            return Ok(Name { ns, local: Atom::new(qname) });
        };
        let ns = self.element.namespaces().resolve(Atom::new(prefix));
        let ns =
            ns.ok_or_else(|| Problem::at(span, format!("the prefix `{prefix}` is not declared")))?;
        Ok(Name { ns, local: Atom::new(local) })
    }

    pub fn problem(self, message: String) -> Problem {
        Problem::at(self.element.name_span(), message)
    }

    pub fn unexpected(self, what: &str) -> Problem {
        self.problem(format!("expected {what}, found `{}`", self.kind()))
    }
}
