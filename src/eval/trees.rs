//! The graph of constructed nodes, which continues that of the schema.
//!
//! The ids after the schema's own stand for deep copies of its nodes, which need no storage. Then
//! come the nodes that constructors make. Edges are only ever added.

use rustc_hash::FxHashMap;

use super::paths::Relation;
use super::pending::PendingDocuments;
use super::{Filter, LayerId, Paths, SetId, Type, Unseen};
use crate::schema::{NodeId, NodeKind, NodeSet, Schema};
use crate::source::{Atom, Name, Span};

/// A name of which either part may be computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct PartialName {
    pub ns: Option<Atom>,
    pub local: Option<Atom>,
}

impl From<Name> for PartialName {
    fn from(name: Name) -> PartialName {
        PartialName { ns: Some(name.ns), local: Some(name.local) }
    }
}

/// What tells one constructed node from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constructor {
    pub site: Span,
    pub kind: NodeKind,
    pub name: PartialName,
    /// The wildcard of the schema that admits the name, if that is all that is known of it.
    pub wildcard: Option<NodeId>,
    /// The node that it is made for, traced back through earlier passes so that there are few.
    pub origin: Option<NodeId>,
    pub stage: u32,
}

struct Made {
    constructor: Constructor,
    children: NodeSet,
    attributes: NodeSet,
}

#[derive(Default)]
pub(super) struct Trees {
    /// Rounded up, so that sets of nodes become sets of copies word by word.
    schema_size: usize,
    /// How much more work may go into building. At none, no node is made.
    pub budget: usize,
    made: Vec<Made>,
    ids: FxHashMap<Constructor, NodeId>,
    /// The made nodes by local name; under `None`, those where it is computed.
    by_local_name: FxHashMap<Option<Atom>, Vec<NodeId>>,
    /// The made nodes that hold a node.
    parents: FxHashMap<NodeId, NodeSet>,
    /// The nodes of the schema that have been copied, alone or within another.
    copied: NodeSet,
    /// The nodes that are used without a parent.
    pub parentless: NodeSet,
    /// The nodes that have gained content, and that content, since the queries were last checked.
    pub grown: NodeSet,
    pub adopted: NodeSet,
    pub pending: PendingDocuments,
    pub passing: FxHashMap<(SetId, Filter), SetId>,
}

impl Trees {
    pub fn new(schema_size: usize) -> Trees {
        Trees { schema_size: schema_size.next_multiple_of(NodeSet::BLOCK), ..Trees::default() }
    }

    /// The deep copy of a node. A constructed node stands for its own copies.
    pub fn copy(&self, node: NodeId) -> NodeId {
        let is_input = node.index() < self.schema_size;
        if is_input { NodeId::new(node.index() + self.schema_size) } else { node }
    }

    /// The node of the schema that this one is, or is a deep copy of.
    pub fn original(&self, node: NodeId) -> Option<NodeId> {
        (node.index() < 2 * self.schema_size).then(|| NodeId::new(node.index() % self.schema_size))
    }

    pub fn originals(&self, nodes: &NodeSet) -> NodeSet {
        let size = self.schema_size;
        let mut originals = nodes.moved(0..size, 0);
        originals.union_with(&nodes.moved(size..2 * size, 0));
        originals
    }

    pub fn copies(&self, nodes: &NodeSet) -> NodeSet {
        let size = self.schema_size;
        let mut copies = nodes.moved(size..usize::MAX, size);
        copies.union_with(&nodes.moved(0..size, size));
        copies
    }

    fn made_among(&self, nodes: &NodeSet) -> NodeSet {
        nodes.moved(2 * self.schema_size..usize::MAX, 2 * self.schema_size)
    }

    fn made(&self, node: NodeId) -> Option<&Made> {
        self.made.get(node.index().checked_sub(2 * self.schema_size)?)
    }

    pub fn make(&mut self, constructor: Constructor) -> Option<NodeId> {
        if let Some(&known) = self.ids.get(&constructor) {
            return Some(known);
        }
        let node = NodeId::new(2 * self.schema_size + self.made.len());
        (self.budget > 0).then(|| {
            let (children, attributes) = Default::default();
            self.made.push(Made { constructor, children, attributes });
            self.ids.insert(constructor, node);
            // Each node makes all later sets longer.
            self.budget = self.budget.saturating_sub(self.made.len() / NodeSet::BLOCK);
            if matches!(constructor.kind, NodeKind::Element | NodeKind::Attribute) {
                self.by_local_name.entry(constructor.name.local).or_default().push(node);
            }
            node
        })
    }

    /// Records that copies of these nodes exist.
    pub fn note_copies(&mut self, schema: &Schema, copies: &NodeSet) {
        let mut nodes = self.originals(copies);
        if !nodes.is_subset(&self.copied) {
            nodes.union_with(&schema.descendants(&nodes));
            nodes.union_with(&schema.attributes(&nodes));
            nodes.insert(NodeId::NAMESPACE);
            self.adopted.union_with(&self.copies(&nodes));
            self.copied.union_with(&nodes);
        }
    }

    /// Adds to the content of a made node. Namespace nodes count as attributes here.
    pub fn add_content(&mut self, parent: NodeId, children: &NodeSet, attributes: &NodeSet) {
        let namespace = self.copy(NodeId::NAMESPACE);
        let Some(made) = self.made.get_mut(parent.index() - 2 * self.schema_size) else { return };
        if children.is_subset(&made.children) && attributes.is_subset(&made.attributes) {
            return;
        }
        let is_new = |it: &NodeId| !made.children.contains(*it) && !made.attributes.contains(*it);
        for node in children.iter().chain(attributes.iter()).filter(is_new) {
            self.parents.entry(node).or_default().insert(parent);
            self.adopted.insert(node);
        }
        made.children.union_with(children);
        made.attributes.extend(attributes.iter().filter(|&it| it != namespace));
        self.grown.insert(parent);
    }

    pub fn related(&self, schema: &Schema, relation: Relation, of: &NodeSet) -> NodeSet {
        // Made nodes stand above copies, never below, so a way down or up changes sides once.
        match relation {
            Relation::Descendants => {
                let mut below = self.closure(of.clone(), Relation::Children);
                let mut tops = below.clone();
                tops.union_with(of);
                below.union_with(&self.within_copies(schema, relation, &tops));
                below
            }
            Relation::Ancestors => {
                let mut above = self.within_copies(schema, relation, of);
                let mut tops = above.clone();
                tops.union_with(of);
                above.union_with(&self.closure(tops, Relation::Parents));
                above
            }
            _ => {
                let mut found = self.within_copies(schema, relation, of);
                found.union_with(&self.along_made_edges(relation, of));
                found
            }
        }
    }

    fn within_copies(&self, schema: &Schema, relation: Relation, of: &NodeSet) -> NodeSet {
        let mut found = relation.in_schema(schema, &self.originals(of));
        if matches!(relation, Relation::Parents | Relation::Ancestors) {
            found.intersect_with(&self.copied);
        }
        self.copies(&found)
    }

    fn closure(&self, mut frontier: NodeSet, step: Relation) -> NodeSet {
        let mut all = NodeSet::default();
        while !frontier.is_empty() {
            frontier = self.along_made_edges(step, &frontier);
            frontier.subtract(&all);
            all.union_with(&frontier);
        }
        all
    }

    fn along_made_edges(&self, relation: Relation, of: &NodeSet) -> NodeSet {
        let mut found = NodeSet::default();
        if relation == Relation::Parents {
            of.iter().filter_map(|it| self.parents.get(&it)).for_each(|it| found.union_with(it));
            return found;
        }
        for made in self.made_among(of).iter().filter_map(|node| self.made(node)) {
            let is_attributes = relation == Relation::Attributes;
            found.union_with(if is_attributes { &made.attributes } else { &made.children });
        }
        found
    }

    /// Those of the constructed `nodes` that can pass, given the nodes of the schema that can.
    pub fn passing(&self, nodes: &NodeSet, filter: Filter, in_schema: &NodeSet) -> NodeSet {
        let passes = |&node: &NodeId| {
            let Some(Made { constructor: made, .. }) = self.made(node) else { return false };
            let (kind, local) = match filter {
                Filter::Any => (made.kind, None),
                Filter::Kind(kind) | Filter::Namespace(kind, _) => (kind, None),
                Filter::Named(kind, Name { local, .. }) | Filter::Local(kind, local) => {
                    (kind, Some(local))
                }
                Filter::Substitutes(_) => (NodeKind::Element, None),
            };
            let agree = |a: Option<Atom>, b: Option<Atom>| a.zip(b).is_none_or(|(a, b)| a == b);
            made.kind == kind
                && agree(made.name.local, local)
                && agree(made.name.ns, filter.namespace())
                && made.wildcard.is_none_or(|it| in_schema.contains(it))
        };
        let mut passing = self.copies(in_schema);
        passing.intersect_with(nodes);
        match filter.spelling() {
            None => passing.extend(self.made_among(nodes).iter().filter(passes)),
            Some((_, local)) => {
                let named = [Some(local), None].map(|it| self.by_local_name.get(&it));
                let named = named.into_iter().flatten().flatten().copied();
                passing.extend(named.filter(|&node| nodes.contains(node)).filter(passes));
            }
        }
        passing
    }
}

/// What can be asked of any node, of the schema or constructed.
impl Paths<'_> {
    pub fn allow_building(&mut self, budget: usize) {
        self.trees.budget = budget;
    }

    pub fn may_build(&self) -> bool {
        self.trees.budget > 0
    }

    /// Once the budget is spent, the trees are incomplete, and nothing that follows from them holds.
    pub fn charge_budget(&mut self, work: usize) {
        self.trees.budget = self.trees.budget.saturating_sub(work);
    }

    pub fn is_constructed(&self, node: NodeId) -> bool {
        node.index() >= self.trees.schema_size
    }

    /// The node of the schema that this one is, or is a deep copy of.
    pub fn declaration(&self, node: NodeId) -> Option<NodeId> {
        self.trees.original(node)
    }

    pub fn constructor(&self, node: NodeId) -> Option<&Constructor> {
        self.trees.made(node).map(|made| &made.constructor)
    }

    pub fn kind(&self, node: NodeId) -> NodeKind {
        match self.declaration(node) {
            Some(declared) => self.schema.kind(declared),
            None => self.constructor(node).map_or(NodeKind::Element, |made| made.kind),
        }
    }

    pub fn partial_name(&self, node: NodeId) -> PartialName {
        match self.constructor(node) {
            Some(made) => made.name,
            None => {
                let name = self.declaration(node).and_then(|it| self.schema.name(it));
                name.map(PartialName::from).unwrap_or_default()
            }
        }
    }

    /// `Some` for an element or attribute whose name is known in full.
    pub fn name(&self, node: NodeId) -> Option<Name> {
        let PartialName { ns, local } = self.partial_name(node);
        Some(Name { ns: ns?, local: local? })
    }

    /// Where the node is declared or constructed.
    pub fn declared_at(&self, node: NodeId) -> Option<Span> {
        match self.declaration(node) {
            Some(declared) => self.schema.declared_at(declared),
            None => self.constructor(node).map(|made| made.site),
        }
    }

    /// Whether the layer has nodes, and none of the input.
    pub fn is_all_constructed(&self, layer: LayerId) -> bool {
        self.members(layer).next().is_some_and(|first| self.is_constructed(first))
    }

    /// Whether the value has no items but nodes that stand in the input as the schema says.
    pub fn is_input(&self, value: Type) -> bool {
        !value.is_open()
            && value.items.is_empty()
            && !value.guessed.intersects(Unseen::CHANGED)
            && !self.has_constructed(self.nodes(value.nodes))
    }

    /// The node of the input or of a literal tree that this one was made from, or else itself.
    pub fn origin_of(&self, node: NodeId) -> NodeId {
        self.declaration(node).or_else(|| self.constructor(node)?.origin).unwrap_or(node)
    }

    /// Those of `nodes` that are elements or attributes of which not even the local name is known.
    pub fn nameless_among(&mut self, nodes: SetId) -> SetId {
        // No node has the empty name, so just those pass that may have any.
        let [elements, attributes] = [NodeKind::Element, NodeKind::Attribute]
            .map(|kind| self.passing_among(nodes, Filter::Local(kind, Atom::EMPTY)));
        self.union(elements, attributes)
    }
}
