//! What the program may have put into the trees that the analysis cannot see.

use std::sync::Arc;

use globset::GlobMatcher;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Filter, Paths, Type, Unseen};
use crate::schema::NodeKind;
use crate::source::{Atom, Name};
use crate::syntax::Axis;

/// The URIs that the user says hold documents of the schema.
#[derive(Clone, Debug, Default)]
pub struct InputUris(pub Vec<GlobMatcher>);

impl InputUris {
    pub(super) fn contains(&self, uri: &str) -> bool {
        self.0.iter().any(|glob| glob.is_match(uri))
    }
}

/// Where an update puts a node, by the local name of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Destination {
    Into(Atom),
    Beside(Atom),
    Anywhere,
}

/// For each local name, where the updates of any program put such nodes into stored documents.
pub type Insertions = FxHashMap<Atom, Vec<Destination>>;

#[derive(Default)]
pub struct Outside {
    /// The names that the program's constructors spell out, each also without its namespace.
    constructed: FxHashSet<Filter>,
    /// The local names that they give a computed namespace.
    in_any_namespace: FxHashSet<Atom>,
    /// It stores documents, and so may read back what it constructs.
    pub stores_documents: bool,
    pub insertions: Arc<Insertions>,
    pub input_uris: InputUris,
}

impl Outside {
    pub fn add_constructed(&mut self, kind: NodeKind, local: Atom, ns: Option<Atom>) {
        self.constructed.insert(Filter::Local(kind, local));
        match ns {
            Some(ns) => self.constructed.insert(Filter::Named(kind, Name { ns, local })),
            None => self.in_any_namespace.insert(local),
        };
    }

    /// Whether a node of this name that the program constructs can come from such a source.
    pub(super) fn may_be_constructed(&self, name: Filter, source: Unseen) -> bool {
        let mut from_program = Unseen::CALLER | Unseen::EXTENSION | Unseen::CHANGED;
        from_program.set(Unseen::DOCUMENT | Unseen::COLLECTION, self.stores_documents);
        source.intersects(from_program)
            && (self.constructed.contains(&name)
                || name.spelling().is_some_and(|it| self.in_any_namespace.contains(&it.1)))
    }

    /// Whether an update may have put a node where this step finds it.
    pub(super) fn may_be_inserted(
        &self,
        paths: &mut Paths,
        context: Type,
        axis: Axis,
        local: Atom,
    ) -> bool {
        let Some(destinations) = self.insertions.get(&local) else { return false };
        if context.is_open() || !matches!(axis, Axis::Child | Axis::Attribute) {
            return true;
        }
        let mut finds = |axis, kind, name| {
            // What is inserted itself is no part of the context, though `*` would have selected it.
            self.insertions.contains_key(&name)
                || !paths.step(context.nodes, axis, Filter::Local(kind, name)).is_empty()
        };
        destinations.iter().any(|&destination| match destination {
            Destination::Anywhere => true,
            Destination::Into(parent) => finds(Axis::Itself, NodeKind::Element, parent),
            Destination::Beside(other) => {
                finds(Axis::Child, NodeKind::Element, other)
                    || finds(Axis::Attribute, NodeKind::Attribute, other)
            }
        })
    }
}
