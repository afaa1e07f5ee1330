//! Namespaces for a DTD's names, from the declarations of its `xmlns` attributes.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::schema::{NamespaceConstraint, ProcessContents, Wildcard};
use crate::source::{Atom, uri};
use crate::xml::dtd::{AttributeDecl, AttributeDefault, AttributeType, Dtd};

/// The namespaces that a name may be in.
#[derive(Clone, Default)]
pub(super) struct Candidates {
    pub known: BTreeSet<Atom>,
    /// A document may choose any other.
    is_open: bool,
    /// A prefix is never bound to no namespace.
    is_prefixed: bool,
}

impl Candidates {
    fn only(ns: Atom) -> Candidates {
        Candidates { known: BTreeSet::from([ns]), ..Candidates::default() }
    }

    /// The values that an `xmlns` or `xmlns:p` attribute may have.
    fn of(declaration: &AttributeDecl) -> Candidates {
        let default = declaration.default.value().map(|value| Atom::new(value.as_str()));
        let mut candidates =
            Candidates { known: BTreeSet::from_iter(default), ..Candidates::default() };
        match (&declaration.default, &declaration.kind) {
            (AttributeDefault::Fixed(_), _) => {}
            (_, AttributeType::Enumeration(values)) => candidates.known.extend(values),
            _ => candidates.is_open = true,
        }
        candidates
    }

    pub fn is_certain(&self) -> bool {
        !self.is_open && self.known.len() == 1
    }

    /// Stands for the name in the namespaces that are not known.
    pub fn others(&self) -> Option<Wildcard> {
        self.is_open.then(|| {
            let mut excluded = self.known.clone();
            excluded.extend(self.is_prefixed.then_some(Atom::EMPTY));
            // Strict and `##defined` leave a witness no name to take, as the DTD allows only one.
            let (process, not_defined) = (ProcessContents::Strict, true);
            Wildcard { process, not_defined, ..Wildcard::lax(NamespaceConstraint::Not(excluded)) }
        })
    }
}

pub(super) struct Naming<'a> {
    dtd: &'a Dtd,
    /// What any element may bind a prefix to: documents declare it on an ancestor.
    prefixes: FxHashMap<&'static str, Candidates>,
}

impl<'a> Naming<'a> {
    pub fn new(dtd: &'a Dtd) -> Naming<'a> {
        let mut prefixes: FxHashMap<_, Candidates> = FxHashMap::default();
        let lists = dtd.elements.iter().filter_map(|element| dtd.attribute_list(&element.name));
        for attribute in lists.flat_map(|list| &list.declarations) {
            if let Some(prefix) = attribute.name.as_str().strip_prefix("xmlns:") {
                let (all, one) = (prefixes.entry(prefix).or_default(), Candidates::of(attribute));
                all.known.extend(one.known);
                all.is_open |= one.is_open;
            }
        }
        prefixes.insert("xml", Candidates::only(Atom::new(uri::XML)));
        Naming { dtd, prefixes }
    }

    fn declaration(&self, element: Atom, attribute: &str) -> Option<&'a AttributeDecl> {
        self.dtd.attribute_list(&element)?.get(attribute)
    }

    /// Whether the DTD names a default namespace for the element.
    pub fn has_own_default(&self, element: Atom) -> bool {
        self.declaration(element, "xmlns").is_some_and(|it| !Candidates::of(it).known.is_empty())
    }

    /// The default namespaces that may hold on an element. At least one is known.
    pub fn defaults(&self, element: Atom, inherited: Atom) -> Candidates {
        let Some(declaration) = self.declaration(element, "xmlns") else {
            return Candidates::only(inherited);
        };
        let mut candidates = Candidates::of(declaration);
        if candidates.known.is_empty() || matches!(declaration.default, AttributeDefault::Implied) {
            candidates.known.insert(inherited);
        }
        candidates
    }

    /// The local name and the namespaces of an element under this default namespace.
    pub fn element(&self, written: Atom, default: Atom) -> (Atom, Candidates) {
        self.prefixed(written, written).unwrap_or_else(|| (written, Candidates::only(default)))
    }

    pub fn attribute(&self, written: Atom, element: Atom) -> (Atom, Candidates) {
        self.prefixed(written, element).unwrap_or_else(|| (written, Candidates::only(Atom::EMPTY)))
    }

    fn prefixed(&self, written: Atom, element: Atom) -> Option<(Atom, Candidates)> {
        let (prefix, local) = written.as_str().split_once(':')?;
        let own = self.declaration(element, &format!("xmlns:{prefix}"));
        let own = own.filter(|it| !matches!(it.default, AttributeDefault::Implied));
        let candidates = (own.map(Candidates::of).filter(|it| !it.known.is_empty()))
            .or_else(|| self.prefixes.get(prefix).cloned())
            .unwrap_or_else(|| Candidates { is_open: true, ..Candidates::default() });
        Some((Atom::new(local), Candidates { is_prefixed: true, ..candidates }))
    }

    pub fn prefixes(&self) -> impl Iterator<Item = (Atom, Atom)> + '_ {
        let all = self.prefixes.iter();
        all.flat_map(|(prefix, it)| it.known.iter().map(|&ns| (Atom::new(prefix), ns)))
    }
}
