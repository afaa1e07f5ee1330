//! The finished schema, and what it says about single nodes and names.

use std::sync::OnceLock;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use super::axes::AxisCache;
use super::builder::Definitions;
use super::relaxng::Grammar;
use super::values::ValueCache;
use super::{
    Caveats, Content, Edge, ElementType, Node, NodeId, NodeKind, NodeSet, Samples, SimpleType,
    SimpleTypeId, TypeId, Wildcard,
};
use crate::source::{Atom, Name, Problem, Span};

const KIND_COUNT: usize = NodeKind::Namespace as usize + 1;

pub struct Schema {
    pub(super) graph: DiGraph<Node, Edge>,
    pub(super) axes: AxisCache,
    pub(super) values: ValueCache,
    pub(super) definitions: Definitions,
    kinds: [NodeSet; KIND_COUNT],
    wildcards: NodeSet,
    by_local_name: FxHashMap<Atom, Vec<NodeId>>,
    reachable: OnceLock<NodeSet>,
    sorted_names: OnceLock<Vec<(Name, NodeKind)>>,
}

impl Schema {
    pub(super) fn new(graph: DiGraph<Node, Edge>, definitions: Definitions) -> Schema {
        let mut wildcards = NodeSet::empty(graph.node_count());
        let mut kinds: [NodeSet; KIND_COUNT] = std::array::from_fn(|_| wildcards.clone());
        let mut by_local_name = FxHashMap::<Atom, Vec<NodeId>>::default();
        for (index, node) in graph.node_weights().enumerate() {
            let id = NodeId::new(index);
            kinds[node.kind() as usize].insert(id);
            wildcards.extend(node.wildcard().map(|_| id));
            if let Some(name) = node.name() {
                by_local_name.entry(name.local).or_default().push(id);
            }
        }
        Schema {
            axes: AxisCache::new(&graph, definitions.types.len()),
            values: ValueCache::default(),
            graph,
            definitions,
            kinds,
            wildcards,
            by_local_name,
            reachable: OnceLock::new(),
            sorted_names: OnceLock::new(),
        }
    }

    pub fn notes(&self) -> &[Problem] {
        &self.definitions.notes
    }
    pub fn with_note(mut self, message: String) -> Schema {
        self.definitions.notes.push(Problem { span: None, message, help: None });
        self
    }
    /// `Some` if the model was inferred from documents, and so proves nothing.
    pub fn samples(&self) -> Option<Samples> {
        self.definitions.samples
    }
    /// The patterns of the RELAX NG schemas, if there are any.
    pub fn grammar(&self) -> Option<&Grammar> {
        self.definitions.grammar.as_ref()
    }
    pub fn node_count(&self) -> usize {
        self.graph.node_count()
    }
    pub fn empty_set(&self) -> NodeSet {
        NodeSet::empty(self.node_count())
    }
    pub fn set_of(&self, nodes: impl IntoIterator<Item = NodeId>) -> NodeSet {
        let mut set = self.empty_set();
        set.extend(nodes);
        set
    }

    pub fn node(&self, node: NodeId) -> &Node {
        &self.graph[NodeIndex::new(node.index())]
    }
    pub fn kind(&self, node: NodeId) -> NodeKind {
        self.node(node).kind()
    }
    /// `Some` for a declared element or attribute.
    pub fn name(&self, node: NodeId) -> Option<Name> {
        self.node(node).name()
    }
    /// `Some` for an element or attribute node that stands for whatever a wildcard admits.
    pub fn wildcard(&self, node: NodeId) -> Option<&Wildcard> {
        self.node(node).wildcard()
    }
    /// The name in the first of the equal declarations that share the node.
    pub fn declared_at(&self, node: NodeId) -> Option<Span> {
        self.definitions.declared_at[node.index()]
    }
    /// Where the type of `parent` declares or refers to this child or attribute.
    pub fn declared_in(&self, parent: NodeId, node: NodeId) -> Option<Span> {
        let parent_type = self.type_of(parent)?;
        match parent_type.attributes.iter().find(|used| used.node == node) {
            Some(used) => used.declared_at,
            None => parent_type.content.model()?.particle.place_of(node),
        }
    }
    /// The children, attributes and namespace node of `parent`.
    pub fn edges(&self, parent: NodeId) -> impl Iterator<Item = (NodeId, &Edge)> {
        let edges = self.graph.edges(NodeIndex::new(parent.index()));
        edges.map(|edge| (NodeId::new(edge.target().index()), edge.weight()))
    }

    pub fn element_type(&self, id: TypeId) -> &ElementType {
        &self.definitions.types[id.index()]
    }
    /// `Some` for the document and for elements.
    pub fn type_of(&self, node: NodeId) -> Option<&ElementType> {
        self.node(node).type_id().map(|id| self.element_type(id))
    }
    pub fn simple_type(&self, id: SimpleTypeId) -> &SimpleType {
        &self.definitions.simple_types[id.0 as usize]
    }
    /// The type and those that it restricts, nearest first.
    pub fn derivation(&self, id: SimpleTypeId) -> impl Iterator<Item = &SimpleType> {
        let base = |step: &&SimpleType| step.base.map(|base| self.simple_type(base));
        std::iter::successors(Some(self.simple_type(id)), base)
    }
    /// `Some` for a declared attribute and for an element with simple content.
    pub fn value_type(&self, node: NodeId) -> Option<SimpleTypeId> {
        if let Node::Attribute(attribute) = self.node(node) {
            return Some(attribute.value_type);
        }
        match self.type_of(node)?.content {
            Content::Simple(value) => Some(value),
            _ => None,
        }
    }
    /// Those of the declaration and its type, not those of its children or attributes.
    pub fn caveats(&self, node: NodeId) -> Caveats {
        match self.node(node) {
            Node::Element(element) => element.caveats | self.element_type(element.type_id).caveats,
            Node::Attribute(attribute) => self.simple_type(attribute.value_type).caveats,
            _ => Caveats::empty(),
        }
    }

    pub fn of_kind(&self, kind: NodeKind) -> &NodeSet {
        &self.kinds[kind as usize]
    }
    /// The element and attribute nodes that have a `wildcard`.
    pub fn wildcards(&self) -> &NodeSet {
        &self.wildcards
    }
    /// Whether a wildcard that can occur admits the name.
    pub fn has_wildcard_for(&self, name: Name, kind: NodeKind) -> bool {
        let mut own = self
            .wildcards
            .iter()
            .filter(|&it| self.kind(it) == kind && self.reachable().contains(it));
        own.any(|it| self.wildcard(it).is_some_and(|it| it.admits(name)))
    }
    /// The nodes, attributes included, that can occur in a document with an allowed root.
    pub fn reachable(&self) -> &NodeSet {
        self.reachable.get_or_init(|| {
            let mut nodes = self.below(NodeId::DOCUMENT);
            nodes.union_with(&self.attributes(&nodes));
            nodes.extend([NodeId::DOCUMENT, NodeId::NAMESPACE]);
            nodes
        })
    }

    /// The declared elements and attributes of this local name in any namespace, reachable or not.
    pub fn with_local_name(&self, local: Atom) -> &[NodeId] {
        self.by_local_name.get(&local).map_or(&[], Vec::as_slice)
    }
    /// The nodes of the global element or attribute; none if it is abstract.
    pub fn global(&self, name: Name, kind: NodeKind) -> &[NodeId] {
        self.definitions.globals.get(&(name, kind)).map_or(&[], Vec::as_slice)
    }
    /// Whether there is such a global declaration, even an abstract one.
    pub fn is_global(&self, name: Name, kind: NodeKind) -> bool {
        self.definitions.globals.contains_key(&(name, kind))
    }
    /// Whether the declarations of the namespace are not available.
    pub fn is_open(&self, ns: Atom) -> bool {
        self.definitions.open.contains(&ns)
    }
    pub fn has_open_namespaces(&self) -> bool {
        !self.definitions.open.is_empty()
    }
    /// What the schema files bind to the namespace; the empty prefix is the default namespace.
    pub fn prefixes_of(&self, ns: Atom) -> impl Iterator<Item = Atom> + '_ {
        self.definitions.prefixes.iter().filter(move |bound| bound.1 == ns).map(|bound| bound.0)
    }
    /// The global element and the members of its substitution group.
    pub fn substitutes(&self, head: Name) -> NodeSet {
        self.set_of(self.definitions.substitutes.get(&head).into_iter().flatten().copied())
    }
    /// Whether there is such a declaration, even one that can never occur.
    pub fn declares(&self, name: Name, kind: NodeKind) -> bool {
        self.definitions.names.contains(&(name, kind))
    }
    /// Everything that `declares` holds for, sorted.
    pub fn names(&self) -> impl Iterator<Item = (Name, NodeKind)> + '_ {
        let sorted = self.sorted_names.get_or_init(|| {
            let mut names: Vec<_> = self.definitions.names.iter().copied().collect();
            names.sort_unstable();
            names
        });
        sorted.iter().copied()
    }
    /// Whether the loaded schemas say which names this namespace has. An open namespace is not defined.
    pub fn defines(&self, ns: Atom) -> bool {
        self.definitions.defined.contains(&ns)
    }
    /// Everything that `defines` holds for, sorted.
    pub fn namespaces(&self) -> impl Iterator<Item = Atom> + '_ {
        self.definitions.defined.iter().copied()
    }
}
