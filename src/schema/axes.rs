//! The axes on sets of nodes, from rows that are built on first use.

use std::sync::OnceLock;

use fixedbitset::FixedBitSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::{Incoming, Outgoing};

use super::order::Order;
use super::{Edge, Node, NodeId, NodeKind, NodeSet, Row, Schema, Xsi};

/// What may stand anywhere among the children, if it may stand there at all.
const UNORDERED: [NodeId; 3] = [NodeId::TEXT, NodeId::COMMENT, NodeId::INSTRUCTION];
const XSI_COMBINATIONS: usize = Xsi::all().bits() as usize + 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Following,
    Preceding,
}

/// One lazy value for each class of nodes that get the same answer.
struct PerClass<T> {
    class_of: Vec<Option<u32>>,
    values: Vec<OnceLock<T>>,
}

impl<T> PerClass<T> {
    /// Nodes with equal keys form a class; a node without a key has no value.
    fn new(keys: impl Iterator<Item = Option<usize>>, key_count: usize) -> PerClass<T> {
        let mut classes = vec![None; key_count];
        let mut values = Vec::new();
        let class = |key: Option<usize>| {
            Some(*classes[key?].get_or_insert_with(|| {
                values.push(OnceLock::new());
                values.len() as u32 - 1
            }))
        };
        PerClass { class_of: keys.map(class).collect(), values }
    }

    fn get(&self, node: NodeId, build: impl FnOnce() -> T) -> Option<&T> {
        Some(self.values[self.class_of[node.index()]? as usize].get_or_init(build))
    }

    /// One node of each class in `of`.
    fn representatives<'a>(&'a self, of: &'a NodeSet) -> impl Iterator<Item = NodeId> + 'a {
        let mut seen = FixedBitSet::with_capacity(self.values.len());
        of.iter().filter(move |node| {
            self.class_of[node.index()].is_some_and(|class| !seen.put(class as usize))
        })
    }
}

/// The nodes of a strongly connected component reach, and are reached by, the same nodes.
struct Closures {
    descendants: PerClass<Row>,
    ancestors: PerClass<Row>,
}

pub(super) struct AxisCache {
    children: PerClass<Row>,
    attributes: PerClass<Row>,
    parents: PerClass<Row>,
    order: PerClass<Order>,
    closures: OnceLock<Closures>,
}

impl AxisCache {
    pub fn new(graph: &DiGraph<Node, Edge>, type_count: usize) -> AxisCache {
        let types = || graph.node_weights().map(|node| Some(node.type_id()?.index()));
        let types_with_xsi = graph.node_weights().map(|node| {
            Some(node.type_id()?.index() * XSI_COMBINATIONS + usize::from(node.xsi().bits()))
        });
        AxisCache {
            children: PerClass::new(types(), type_count),
            attributes: PerClass::new(types_with_xsi, type_count * XSI_COMBINATIONS),
            parents: PerClass::new((0..graph.node_count()).map(Some), graph.node_count()),
            order: PerClass::new(types(), type_count),
            closures: OnceLock::new(),
        }
    }
}

impl Schema {
    /// Elements, text, comments and processing instructions.
    pub fn children(&self, of: &NodeSet) -> NodeSet {
        self.gather(&self.axes.children, of, |node| self.child_row(node))
    }

    pub fn attributes(&self, of: &NodeSet) -> NodeSet {
        self.gather(&self.axes.attributes, of, |node| {
            let targets = self.neighbours(node, Outgoing);
            self.row(targets.filter(|&target| self.kind(target) == NodeKind::Attribute))
        })
    }

    /// The inverse of `children` and `attributes`, reachable or not; every element for `NAMESPACE`.
    pub fn parents(&self, of: &NodeSet) -> NodeSet {
        self.gather(&self.axes.parents, of, |node| self.parent_row(node))
    }

    pub fn descendants(&self, of: &NodeSet) -> NodeSet {
        self.close(&self.closures().descendants, of, |node| self.row(self.below(node).iter()))
    }

    pub fn ancestors(&self, of: &NodeSet) -> NodeSet {
        self.close(&self.closures().ancestors, of, |node| {
            self.row(self.reach(node, &self.axes.parents, Schema::parent_row).iter())
        })
    }

    /// What can stand after or before one of `of` under one of `parents`.
    pub fn siblings(&self, parents: &NodeSet, of: &NodeSet, direction: Direction) -> NodeSet {
        let mut result = self.empty_set();
        for parent in self.axes.order.representatives(parents) {
            let children = self.axes.children.get(parent, || self.child_row(parent));
            let Some(children) = children.filter(|row| row.intersects(of)) else { continue };
            let unordered = UNORDERED.into_iter().filter(|&node| children.contains(node));
            if unordered.clone().any(|node| of.contains(node)) {
                children.add_to(&mut result);
                continue;
            }
            result.extend(unordered);
            let build = || {
                let model = self.type_of(parent).and_then(|held| held.content.model());
                model.map(|model| Order::new(&model.whole(), self.node_count())).unwrap_or_default()
            };
            if let Some(order) = self.axes.order.get(parent, build) {
                order.add_siblings(of, direction, &mut result);
            }
        }
        result
    }

    /// The descendants of one node, not cached.
    pub(super) fn below(&self, node: NodeId) -> NodeSet {
        self.reach(node, &self.axes.children, Schema::child_row)
    }

    /// The nodes one or more steps away.
    fn reach(
        &self,
        start: NodeId,
        rows: &PerClass<Row>,
        step: fn(&Self, NodeId) -> Row,
    ) -> NodeSet {
        let mut reached = self.empty_set();
        let mut pending = vec![start];
        while let Some(node) = pending.pop() {
            if let Some(row) = rows.get(node, || step(self, node)) {
                row.list_missing_from(&reached, &mut pending);
                row.add_to(&mut reached);
            }
        }
        reached
    }

    fn neighbours(&self, node: NodeId, way: petgraph::Direction) -> impl Iterator<Item = NodeId> {
        let neighbours = self.graph.neighbors_directed(NodeIndex::new(node.index()), way);
        neighbours.map(|index| NodeId::new(index.index()))
    }

    fn is_child(&self, node: NodeId) -> bool {
        !matches!(self.kind(node), NodeKind::Attribute | NodeKind::Namespace)
    }

    fn row(&self, nodes: impl Iterator<Item = NodeId>) -> Row {
        Row::new(nodes, self.node_count())
    }

    fn child_row(&self, parent: NodeId) -> Row {
        self.row(self.neighbours(parent, Outgoing).filter(|&node| self.is_child(node)))
    }

    fn parent_row(&self, child: NodeId) -> Row {
        self.row(self.neighbours(child, Incoming))
    }

    fn gather(&self, rows: &PerClass<Row>, of: &NodeSet, build: impl Fn(NodeId) -> Row) -> NodeSet {
        let mut result = self.empty_set();
        for node in rows.representatives(of) {
            if let Some(row) = rows.get(node, || build(node)) {
                row.add_to(&mut result);
            }
        }
        result
    }

    /// As `gather` for a transitive axis, where a node that is already in the result adds nothing.
    fn close(&self, rows: &PerClass<Row>, of: &NodeSet, build: impl Fn(NodeId) -> Row) -> NodeSet {
        let mut result = self.empty_set();
        for node in of.iter() {
            if !result.contains(node)
                && let Some(row) = rows.get(node, || build(node))
            {
                row.add_to(&mut result);
            }
        }
        result
    }

    fn closures(&self) -> &Closures {
        self.axes.closures.get_or_init(|| {
            // Only elements can be part of a cycle, and most edges lead elsewhere.
            let elements = self.of_kind(NodeKind::Element);
            let to_element = |edge, _: &Edge| {
                let (_, child) = self.graph.edge_endpoints(edge)?;
                elements.contains(NodeId::new(child.index())).then_some(())
            };
            let components = kosaraju_scc(&self.graph.filter_map(|_, _| Some(()), to_element));
            let mut component_of = vec![None; self.node_count()];
            for (component, nodes) in components.iter().enumerate() {
                nodes.iter().for_each(|node| component_of[node.index()] = Some(component));
            }
            let rows = || PerClass::new(component_of.iter().copied(), components.len());
            Closures { descendants: rows(), ancestors: rows() }
        })
    }
}
