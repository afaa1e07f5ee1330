//! The names that a program's constructors can give to nodes.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Filter;
use crate::schema::NodeKind;
use crate::source::{Atom, Name};

#[derive(Default)]
pub struct Constructions {
    names: FxHashSet<Filter>,
    /// Namespaces of elements with computed names; `None` is a computed namespace.
    computed: FxHashSet<Option<Atom>>,
    /// The same for elements that may be named after other nodes.
    renamed: FxHashSet<Option<Atom>>,
    /// The local names that updates, of any program, may have put into the input.
    stored: Arc<FxHashSet<Atom>>,
}

impl Constructions {
    pub fn with_stored(stored: Arc<FxHashSet<Atom>>) -> Constructions {
        Constructions { stored, ..Constructions::default() }
    }

    pub(super) fn may_be_stored(&self, filter: Filter) -> bool {
        filter.spelling().is_some_and(|(_, local)| self.stored.contains(&local))
    }

    pub fn add(&mut self, kind: NodeKind, ns: Option<Atom>, local: Atom) {
        self.names.insert(Filter::Local(kind, local));
        self.names
            .insert(Filter::Named(kind, Name { ns: ns.unwrap_or_else(any_namespace), local }));
    }

    pub fn add_computed(&mut self, ns: Option<Atom>) {
        self.computed.insert(ns);
    }

    pub fn add_renamed(&mut self, ns: Option<Atom>) {
        self.renamed.insert(ns);
    }

    pub fn spells(&self, filter: Filter) -> bool {
        self.names.contains(&filter)
            || matches!(filter, Filter::Named(kind, name)
                if self.names.contains(&Filter::Named(kind, Name { ns: any_namespace(), ..name })))
    }

    pub(super) fn computes_elements_in(&self, ns: Option<Atom>) -> bool {
        covers(&self.computed, ns)
    }

    pub(super) fn renames_into(&self, ns: Option<Atom>) -> bool {
        covers(&self.renamed, ns)
    }
}

fn covers(namespaces: &FxHashSet<Option<Atom>>, ns: Option<Atom>) -> bool {
    ns.is_none() || namespaces.contains(&ns) || namespaces.contains(&None)
}

fn any_namespace() -> Atom {
    static ANY: std::sync::LazyLock<Atom> = std::sync::LazyLock::new(|| Atom::new("{*}"));
    *ANY
}
