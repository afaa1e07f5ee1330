//! What every loader fills, whatever its schema language, and how that becomes the graph.

use std::collections::BTreeSet;

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::relaxng::Grammar;
use super::{
    AttributeDecl, Builtin, Caveats, Content, ContentModel, Edge, ElementType, IdentityConstraint,
    NamespaceConstraint, Node, NodeId, NodeKind, Occurs, Particle, RootName, Samples, Schema,
    SimpleType, SimpleTypeId, TypeId, Variety, Wildcard, Xsi, roots,
};
use crate::source::{Atom, Name, Problem, Span, uri};

/// Everything about a schema but its graph.
#[derive(Default)]
pub(super) struct Definitions {
    pub types: Vec<ElementType>,
    pub simple_types: Vec<SimpleType>,
    pub declared_at: Vec<Option<Span>>,
    pub names: FxHashSet<(Name, NodeKind)>,
    /// Empty for an abstract element.
    pub globals: FxHashMap<(Name, NodeKind), Vec<NodeId>>,
    /// For each global element, the nodes that may stand where it is referred to.
    pub substitutes: FxHashMap<Name, Vec<NodeId>>,
    pub defined: BTreeSet<Atom>,
    pub samples: Option<Samples>,
    pub grammar: Option<Grammar>,
    pub notes: Vec<Problem>,
    pub constraints: FxHashMap<NodeId, Vec<IdentityConstraint>>,
    pub subjects: FxHashMap<Span, Vec<NodeId>>,
    /// Those of the builder, once it has finished.
    pub open: BTreeSet<Atom>,
    pub prefixes: Vec<(Atom, Atom)>,
}

pub(super) struct Builder {
    pub definitions: Definitions,
    /// Namespaces whose declarations are not available.
    pub open: BTreeSet<Atom>,
    /// The local names of global elements whose namespace is open, each with its wildcard.
    pub open_elements: FxHashSet<(Atom, NodeId)>,
    /// What the `start` of a grammar allows, and the globals that are roots only if the user says so.
    pub start_elements: Vec<NodeId>,
    pub inner_elements: FxHashSet<NodeId>,
    /// Prefix and namespace, as the schema files bind them.
    pub prefixes: Vec<(Atom, Atom)>,
    graph: DiGraph<Node, Edge>,
    ids: FxHashMap<Node, NodeId>,
    value_types: FxHashMap<SimpleTypeId, TypeId>,
    xsi_attributes: Vec<(Xsi, NodeId)>,
}

impl Builder {
    pub fn new() -> Builder {
        let simple_types = Builtin::ALL.iter().map(|builtin| builtin.definition()).collect();
        let mut builder = Builder {
            definitions: Definitions { simple_types, ..Definitions::default() },
            open: BTreeSet::new(),
            open_elements: FxHashSet::default(),
            start_elements: Vec::new(),
            inner_elements: FxHashSet::default(),
            prefixes: Vec::new(),
            graph: DiGraph::new(),
            ids: FxHashMap::default(),
            value_types: FxHashMap::default(),
            xsi_attributes: Vec::new(),
        };
        // In the order of the constants of `NodeId` and `TypeId`.
        for node in [Node::Document, Node::Text, Node::Comment, Node::Instruction, Node::Namespace]
        {
            builder.node(node, None);
        }
        builder.node(Node::AnyElement(Wildcard::any()), None);
        builder.node(Node::AnyAttribute(Wildcard::any()), None);
        let anything = Particle::leaf([NodeId::ANY_ELEMENT], Occurs::ANY, None);
        builder.add_type(ElementType {
            name: Some(Name::new(uri::XS, "anyType")),
            content: Content::Mixed(ContentModel::closed(anything)),
            attribute_wildcard: Some(NodeId::ANY_ATTRIBUTE),
            ..ElementType::default()
        });
        builder.add_type(ElementType::default());
        builder.add_xsi_attributes();
        builder
    }

    fn add_xsi_attributes(&mut self) {
        let uris = SimpleType::new(Variety::List(Builtin::AnyUri.id()), Caveats::empty());
        let uris = self.add_simple_type(uris);
        for (flag, local, value_type) in [
            (Xsi::TYPE, "type", Builtin::QName.id()),
            (Xsi::NIL, "nil", Builtin::Boolean.id()),
            (Xsi::LOCATIONS, "schemaLocation", uris),
            (Xsi::LOCATIONS, "noNamespaceSchemaLocation", Builtin::AnyUri.id()),
        ] {
            let node = self.builtin_attribute(Name::new(uri::XSI, local), value_type);
            self.xsi_attributes.push((flag, node));
        }
    }

    /// A global attribute that no file declares.
    pub fn builtin_attribute(&mut self, name: Name, value_type: SimpleTypeId) -> NodeId {
        let node =
            self.node(Node::Attribute(AttributeDecl { name, value_type, fixed: None }), None);
        self.add_global(name, NodeKind::Attribute, &[node]);
        node
    }

    /// The one node that is equal to `node`.
    pub fn node(&mut self, node: Node, declared_at: Option<Span>) -> NodeId {
        *self.ids.entry(node).or_insert_with_key(|node| {
            self.definitions.names.extend(node.name().map(|name| (name, node.kind())));
            self.definitions.declared_at.push(declared_at);
            NodeId::new(self.graph.add_node(node.clone()).index())
        })
    }

    pub fn get(&self, node: NodeId) -> &Node {
        &self.graph[NodeIndex::new(node.index())]
    }

    /// The wildcard for the elements of these namespaces, if there are any.
    pub fn elements_of(&mut self, namespaces: BTreeSet<Atom>) -> Option<NodeId> {
        let namespaces = (!namespaces.is_empty()).then_some(namespaces)?;
        let wildcard = Wildcard::lax(NamespaceConstraint::Only(namespaces));
        Some(self.node(Node::AnyElement(wildcard), None))
    }

    /// Records a name, which need not have a node.
    pub fn declare(&mut self, name: Name, kind: NodeKind) {
        self.definitions.names.insert((name, kind));
    }

    pub fn add_global(&mut self, name: Name, kind: NodeKind, nodes: &[NodeId]) {
        self.declare(name, kind);
        let known = self.definitions.globals.entry((name, kind)).or_default();
        known.extend(nodes);
        known.sort_unstable();
        known.dedup();
    }

    /// A recursive type is added as a placeholder and filled in through `type_mut`.
    pub fn add_type(&mut self, element_type: ElementType) -> TypeId {
        self.definitions.types.push(element_type);
        TypeId(self.definitions.types.len() as u32 - 1)
    }

    pub fn element_type(&self, id: TypeId) -> &ElementType {
        &self.definitions.types[id.index()]
    }

    pub fn type_mut(&mut self, id: TypeId) -> &mut ElementType {
        &mut self.definitions.types[id.index()]
    }

    pub fn add_simple_type(&mut self, simple_type: SimpleType) -> SimpleTypeId {
        self.definitions.simple_types.push(simple_type);
        SimpleTypeId(self.definitions.simple_types.len() as u32 - 1)
    }

    pub fn simple_type(&self, id: SimpleTypeId) -> &SimpleType {
        &self.definitions.simple_types[id.0 as usize]
    }

    /// A type that restricts `base`, so far by no facet.
    pub fn restriction_of(&self, base: SimpleTypeId) -> SimpleType {
        let inherited = self.simple_type(base);
        SimpleType {
            builtin: inherited.builtin,
            whitespace: inherited.whitespace,
            base: Some(base),
            ..SimpleType::new(inherited.variety.clone(), inherited.caveats)
        }
    }

    /// The type of an element that holds such a value and has no attributes.
    pub fn value_type(&mut self, value: SimpleTypeId) -> TypeId {
        if let Some(&id) = self.value_types.get(&value) {
            return id;
        }
        let &SimpleType { name, caveats, .. } = self.simple_type(value);
        let content = Content::Simple(value);
        let id = self.add_type(ElementType { name, content, caveats, ..ElementType::default() });
        self.value_types.insert(value, id);
        id
    }

    pub fn finish(mut self, roots: &[RootName]) -> Result<Schema, Problem> {
        let roots = roots::resolve(&mut self, roots)?;
        Ok(self.with_roots(roots))
    }

    pub fn with_roots(mut self, roots: Vec<NodeId>) -> Schema {
        let root = Particle::leaf(roots, Occurs::ONCE, None);
        self.type_mut(TypeId::DOCUMENT).content = Content::ElementOnly(ContentModel::closed(root));
        self.definitions.defined.retain(|ns| !self.open.contains(ns));
        let mut edges = Vec::new();
        for parent in self.graph.node_indices() {
            self.collect_edges(&self.graph[parent], &mut edges);
            for (child, edge) in edges.drain(..) {
                self.graph.add_edge(parent, NodeIndex::new(child.index()), edge);
            }
        }
        let definitions =
            Definitions { open: self.open, prefixes: self.prefixes, ..self.definitions };
        Schema::new(self.graph, definitions)
    }

    fn collect_edges(&self, parent: &Node, edges: &mut Vec<(NodeId, Edge)>) {
        let Some(type_id) = parent.type_id() else { return };
        let parent_type = self.element_type(type_id);
        let edge = |node, occurs| (node, Edge { occurs, default: None });
        for used in &parent_type.attributes {
            let occurs = if used.required { Occurs::ONCE } else { Occurs::OPTIONAL };
            edges.push((used.node, Edge { occurs, default: used.default }));
        }
        for &(flag, node) in &self.xsi_attributes {
            if parent.xsi().contains(flag) && !edges.iter().any(|&(used, _)| used == node) {
                let required =
                    flag == Xsi::TYPE && matches!(parent, Node::Element(e) if e.needs_xsi_type);
                edges.push(edge(node, if required { Occurs::ONCE } else { Occurs::OPTIONAL }));
            }
        }
        edges.extend(parent_type.attribute_wildcard.map(|node| edge(node, Occurs::ANY)));
        if let Some(model) = parent_type.content.model() {
            let nillable = parent.xsi().contains(Xsi::NIL);
            for (node, occurs) in model.whole().members() {
                edges.push(edge(node, if nillable { occurs.optional() } else { occurs }));
            }
        }
        edges.extend([NodeId::COMMENT, NodeId::INSTRUCTION].map(|node| edge(node, Occurs::ANY)));
        if type_id != TypeId::DOCUMENT {
            edges.push(edge(NodeId::NAMESPACE, Occurs { min: 1, max: None }));
            if !matches!(parent_type.content, Content::Empty) {
                edges.push(edge(NodeId::TEXT, Occurs::ANY));
            }
        }
    }
}
