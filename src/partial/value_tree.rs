//! A document as a tree of dimensions and values.

use std::iter::successors;
use std::ops::Index;

use rustc_hash::FxHashMap;

use super::Pattern;
use super::dimensions::{DimensionId, Dimensions, Key, Values};
use crate::source::{Name, Span};
use crate::xml::Document;

/// In document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub(super) usize);

impl NodeId {
    pub const ROOT: NodeId = NodeId(0);
}

pub struct Node {
    pub name: Name,
    pub span: Span,
    pub dimension: DimensionId,
    /// Text is read only where the pattern asks for it.
    pub value: Option<String>,
    pub(super) parent: Option<NodeId>,
    /// Just past the last descendant.
    end: usize,
}

impl Node {
    pub(super) fn fits(&self, dimension: DimensionId, values: Option<&Values>) -> bool {
        self.dimension == dimension
            && values.is_none_or(|all| self.value.as_ref().is_some_and(|it| all.contains(it)))
    }
}

pub struct ValueTree {
    nodes: Vec<Node>,
    /// The nodes that have an ancestor of their own dimension.
    pub repeats: Vec<NodeId>,
}

impl Index<NodeId> for ValueTree {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}

impl ValueTree {
    pub fn new(document: &Document, pattern: &Pattern, dimensions: &mut Dimensions) -> ValueTree {
        let (name, span) = (Name::new("", ""), document.root().span());
        let root =
            Node { name, span, dimension: DimensionId::ROOT, value: None, parent: None, end: 1 };
        let (mut nodes, mut pending) = (vec![root], vec![(document.root(), NodeId::ROOT)]);
        while let Some((element, parent)) = pending.pop() {
            let dimension = dimensions.of_element(element);
            let key = &dimensions[dimension].key;
            let is_asked =
                (0..pattern.paths.len()).any(|p| pattern.annotation(p, dimension).is_some());
            let value = (is_asked || *key != Key::Text).then(|| key.read(element)).flatten();
            let (name, span) = (element.name(), element.name_span());
            let (parent, end) = (Some(parent), nodes.len() + 1);
            pending.extend(element.elements().rev().map(|it| (it, NodeId(nodes.len()))));
            nodes.push(Node { name, span, dimension, value, parent, end });
        }
        for index in (0..nodes.len()).rev() {
            if let Node { parent: Some(NodeId(parent)), end, .. } = nodes[index] {
                nodes[parent].end = nodes[parent].end.max(end);
            }
        }
        let (mut open_until, mut repeats) = (FxHashMap::default(), Vec::new());
        for (index, node) in nodes.iter().enumerate() {
            let end = open_until.entry(node.dimension).or_insert(0);
            if index < *end { repeats.push(NodeId(index)) } else { *end = node.end }
        }
        ValueTree { nodes, repeats }
    }

    pub fn has_namespaces(&self) -> bool {
        self.nodes.iter().any(|it| !it.name.ns.is_empty())
    }

    /// The node, then its ancestors up to the root.
    pub fn upwards(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        successors(Some(node), |&it| self[it].parent)
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = NodeId> {
        (0..self.nodes.len()).map(NodeId)
    }

    /// The children, or else all descendants.
    pub(super) fn below(&self, node: NodeId, children: bool) -> impl Iterator<Item = NodeId> {
        let end = self[node].end;
        let inside = move |index| (index < end).then_some(NodeId(index));
        successors(inside(node.0 + 1), move |&it| {
            inside(if children { self[it].end } else { it.0 + 1 })
        })
    }
}
