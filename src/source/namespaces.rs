//! The namespace bindings in scope at one place.

use std::sync::Arc;

use super::{Atom, Span, uri};

/// An empty `prefix` is the default namespace; an empty `uri` undeclares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Binding {
    pub prefix: Atom,
    pub uri: Atom,
    /// The text of the URI in its declaration; `None` for a predeclared prefix.
    pub declared_at: Option<Span>,
}

/// Cheap to clone; scopes that declare nothing share their parent's bindings.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Namespaces(Arc<Vec<Binding>>);

impl Namespaces {
    /// These bindings with `inner` laid over them.
    pub fn with(&self, inner: impl IntoIterator<Item = Binding>) -> Namespaces {
        let mut bindings = Vec::clone(&self.0);
        for binding in inner {
            bindings.retain(|outer| outer.prefix != binding.prefix);
            bindings.push(binding);
        }
        Namespaces(Arc::new(bindings))
    }

    pub fn binding(&self, prefix: Atom) -> Option<&Binding> {
        self.0.iter().find(|binding| binding.prefix == prefix)
    }

    /// `None` for an undeclared prefix. The empty prefix always resolves, and so does `xml`.
    pub fn resolve(&self, prefix: Atom) -> Option<Atom> {
        match self.binding(prefix) {
            Some(binding) if !binding.uri.is_empty() => Some(binding.uri),
            _ if prefix.is_empty() => Some(Atom::EMPTY),
            _ => (prefix == "xml").then(|| Atom::new(uri::XML)),
        }
    }

    /// A non-empty prefix that is bound to `ns`.
    pub fn prefix_of(&self, ns: Atom) -> Option<Atom> {
        if ns == uri::XML {
            return Some(Atom::new("xml"));
        }
        self.iter().find(|b| b.uri == ns && !b.prefix.is_empty()).map(|b| b.prefix)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Binding> {
        self.0.iter()
    }

    /// Whether both are the very same scope, which lets callers cache what they derive from one.
    pub fn is_same(&self, other: &Namespaces) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
