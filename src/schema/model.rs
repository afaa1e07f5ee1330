//! Nodes of the schema graph and the questions that it answers.

use fixedbitset::FixedBitSet;

use super::SchemaProblem;
use crate::source::{Atom, Name, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(u32);

impl NodeId {
    pub const DOCUMENT: NodeId = NodeId(0);
    /// One node each stands for all text, comments, processing instructions and namespace nodes.
    pub const TEXT: NodeId = NodeId(1);
    pub const COMMENT: NodeId = NodeId(2);
    pub const INSTRUCTION: NodeId = NodeId(3);
    pub const NAMESPACE: NodeId = NodeId(4);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeKind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    Instruction,
    Namespace,
}

/// A set of the nodes of one schema. Equal sets compare and hash alike.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NodeSet(FixedBitSet);

impl NodeSet {
    pub fn insert(&mut self, _node: NodeId) {
        todo!()
    }
    pub fn contains(&self, _node: NodeId) -> bool {
        todo!()
    }
    pub fn is_empty(&self) -> bool {
        todo!()
    }
    pub fn intersects(&self, _other: &NodeSet) -> bool {
        todo!()
    }
    pub fn is_subset(&self, _other: &NodeSet) -> bool {
        todo!()
    }
    pub fn union_with(&mut self, _other: &NodeSet) {
        todo!()
    }
    pub fn intersect_with(&mut self, _other: &NodeSet) {
        todo!()
    }
    pub fn subtract(&mut self, _other: &NodeSet) {
        todo!()
    }
    pub fn iter(&self) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::empty()
    }
}

/// The names that a wildcard admits.
#[derive(Clone, Debug)]
pub struct Wildcard {}

impl Wildcard {
    pub fn admits(&self, _name: Name) -> bool {
        todo!()
    }
    pub fn admits_namespace(&self, _ns: Atom) -> bool {
        todo!()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Following,
    Preceding,
}

pub struct Schema {}

impl Schema {
    pub fn notes(&self) -> &[SchemaProblem] {
        todo!()
    }
    pub fn empty_set(&self) -> NodeSet {
        todo!()
    }

    pub fn kind(&self, _node: NodeId) -> NodeKind {
        todo!()
    }
    /// `Some` for a declared element or attribute.
    pub fn name(&self, _node: NodeId) -> Option<Name> {
        todo!()
    }
    /// `Some` for an element or attribute node that stands for whatever a wildcard admits.
    pub fn wildcard(&self, _node: NodeId) -> Option<&Wildcard> {
        todo!()
    }
    /// The name in the node's declaration.
    pub fn declared_at(&self, _node: NodeId) -> Option<Span> {
        todo!()
    }

    pub fn of_kind(&self, _kind: NodeKind) -> &NodeSet {
        todo!()
    }
    /// The element and attribute nodes that have a `wildcard`.
    pub fn wildcards(&self) -> &NodeSet {
        todo!()
    }
    /// The nodes, attributes included, that can occur in a document with an allowed root.
    pub fn reachable(&self) -> &NodeSet {
        todo!()
    }
    /// The declared elements and attributes of this local name in any namespace, reachable or not.
    pub fn with_local_name(&self, _local: Atom) -> &[NodeId] {
        todo!()
    }
    /// Whether the loaded schemas say which names this namespace has. An open namespace is not defined.
    pub fn defines(&self, _ns: Atom) -> bool {
        todo!()
    }
    /// The global element and the members of its substitution group.
    pub fn substitutes(&self, _head: Name) -> NodeSet {
        todo!()
    }

    /// Elements, text, comments and processing instructions.
    pub fn children(&self, _of: &NodeSet) -> NodeSet {
        todo!()
    }
    pub fn attributes(&self, _of: &NodeSet) -> NodeSet {
        todo!()
    }
    /// The inverse of `children` and `attributes`, reachable or not; every element for `NAMESPACE`.
    pub fn parents(&self, _of: &NodeSet) -> NodeSet {
        todo!()
    }
    pub fn descendants(&self, _of: &NodeSet) -> NodeSet {
        todo!()
    }
    pub fn ancestors(&self, _of: &NodeSet) -> NodeSet {
        todo!()
    }
    /// What can stand after or before one of `of` under one of `parents`.
    pub fn siblings(&self, _parents: &NodeSet, _of: &NodeSet, _direction: Direction) -> NodeSet {
        todo!()
    }
}
