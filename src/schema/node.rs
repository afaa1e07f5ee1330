//! The nodes and edges of the schema graph, and sets of nodes.

use fixedbitset::FixedBitSet;

use super::{
    Caveats, Literal, Occurs, ProcessContents, SimpleTypeId, TypeId, ValueConstraint, Wildcard,
};
use crate::source::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(u32);

impl NodeId {
    pub const DOCUMENT: NodeId = NodeId(0);
    /// One node each stands for all text, comments, processing instructions and namespace nodes.
    pub const TEXT: NodeId = NodeId(1);
    pub const COMMENT: NodeId = NodeId(2);
    pub const INSTRUCTION: NodeId = NodeId(3);
    pub const NAMESPACE: NodeId = NodeId(4);
    /// The wildcards that admit every name.
    pub const ANY_ELEMENT: NodeId = NodeId(5);
    pub const ANY_ATTRIBUTE: NodeId = NodeId(6);

    pub fn new(index: usize) -> NodeId {
        NodeId(index as u32)
    }

    /// Below `Schema::node_count` for a node of the schema. Constructed nodes come after those.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum NodeKind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    Instruction,
    Namespace,
}

/// Equal declarations share one node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Document,
    Text,
    Comment,
    Instruction,
    Namespace,
    Element(ElementDecl),
    Attribute(AttributeDecl),
    /// Stands for all the elements that the wildcard admits, declared or not.
    AnyElement(Wildcard),
    AnyAttribute(Wildcard),
}

impl Node {
    pub fn kind(&self) -> NodeKind {
        match self {
            Node::Document => NodeKind::Document,
            Node::Text => NodeKind::Text,
            Node::Comment => NodeKind::Comment,
            Node::Instruction => NodeKind::Instruction,
            Node::Namespace => NodeKind::Namespace,
            Node::Element(_) | Node::AnyElement(_) => NodeKind::Element,
            Node::Attribute(_) | Node::AnyAttribute(_) => NodeKind::Attribute,
        }
    }

    pub fn name(&self) -> Option<Name> {
        match self {
            Node::Element(element) => Some(element.name),
            Node::Attribute(attribute) => Some(attribute.name),
            _ => None,
        }
    }

    pub fn wildcard(&self) -> Option<&Wildcard> {
        match self {
            Node::AnyElement(wildcard) | Node::AnyAttribute(wildcard) => Some(wildcard),
            _ => None,
        }
    }

    /// `Some` for the document and for elements.
    pub fn type_id(&self) -> Option<TypeId> {
        match self {
            Node::Document => Some(TypeId::DOCUMENT),
            Node::Element(element) => Some(element.type_id),
            Node::AnyElement(Wildcard { process: ProcessContents::As(id), .. }) => Some(*id),
            Node::AnyElement(_) => Some(TypeId::ANY),
            _ => None,
        }
    }

    pub(super) fn xsi(&self) -> Xsi {
        match self {
            Node::Element(element) => element.xsi,
            _ => Xsi::empty(),
        }
    }
}

/// An element declaration with one of its possible types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ElementDecl {
    pub name: Name,
    pub type_id: TypeId,
    /// The element has this type only where `xsi:type` names it.
    pub needs_xsi_type: bool,
    pub xsi: Xsi,
    pub value: Option<ValueConstraint>,
    pub caveats: Caveats,
}

impl ElementDecl {
    pub fn is_nillable(&self) -> bool {
        self.xsi.contains(Xsi::NIL)
    }
}

bitflags::bitflags! {
    /// The xsi: attributes that an element may carry.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Xsi: u8 {
        const TYPE = 1;
        const NIL = 2;
        const LOCATIONS = 4;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AttributeDecl {
    pub name: Name,
    pub value_type: SimpleTypeId,
    pub fixed: Option<Literal>,
}

/// From a parent to a child, attribute or namespace node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    /// How often this very node occurs in one parent; other nodes may have the same name.
    pub occurs: Occurs,
    /// What a validator supplies for an absent attribute.
    pub default: Option<Literal>,
}

/// A set of nodes that grows as needed. Equal sets compare and hash alike, whatever their capacity.
#[derive(Clone, Debug, Default)]
pub struct NodeSet(FixedBitSet);

impl PartialEq for NodeSet {
    fn eq(&self, other: &NodeSet) -> bool {
        self.words() == other.words()
    }
}

impl Eq for NodeSet {}

impl std::hash::Hash for NodeSet {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.words().hash(state);
    }
}

impl NodeSet {
    /// How many nodes share a word.
    pub const BLOCK: usize = usize::BITS as usize;

    pub(super) fn empty(node_count: usize) -> NodeSet {
        NodeSet(FixedBitSet::with_capacity(node_count))
    }
    pub fn insert(&mut self, node: NodeId) {
        self.0.grow_and_insert(node.index());
    }
    fn words(&self) -> &[usize] {
        let words = self.0.as_slice();
        &words[..words.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1)]
    }
    /// The nodes in `range`, renumbered to start at `to`. Each bound is a multiple of `BLOCK`.
    pub fn moved(&self, range: std::ops::Range<usize>, to: usize) -> NodeSet {
        let words = self.words();
        let [start, end] = [range.start, range.end].map(|at| words.len().min(at / Self::BLOCK));
        let blocks =
            std::iter::repeat_n(0, to / Self::BLOCK).chain(words[start..end].iter().copied());
        NodeSet(FixedBitSet::with_capacity_and_blocks(to + (end - start) * Self::BLOCK, blocks))
    }
    pub fn last(&self) -> Option<NodeId> {
        self.0.maximum().map(NodeId::new)
    }
    pub fn contains(&self, node: NodeId) -> bool {
        self.0.contains(node.index())
    }
    pub fn len(&self) -> usize {
        self.0.count_ones(..)
    }
    pub fn is_empty(&self) -> bool {
        self.0.is_clear()
    }
    pub fn intersects(&self, other: &NodeSet) -> bool {
        !self.0.is_disjoint(&other.0)
    }
    pub fn is_subset(&self, other: &NodeSet) -> bool {
        self.0.is_subset(&other.0)
    }
    pub fn union_with(&mut self, other: &NodeSet) {
        self.0.union_with(&other.0);
    }
    pub fn intersect_with(&mut self, other: &NodeSet) {
        self.0.intersect_with(&other.0);
    }
    pub fn subtract(&mut self, other: &NodeSet) {
        self.0.difference_with(&other.0);
    }
    pub fn iter(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.0.ones().map(NodeId::new)
    }
}

impl FromIterator<NodeId> for NodeSet {
    fn from_iter<I: IntoIterator<Item = NodeId>>(nodes: I) -> NodeSet {
        let nodes: Vec<NodeId> = nodes.into_iter().collect();
        let mut set = NodeSet::empty(nodes.iter().max().map_or(0, |last| last.index() + 1));
        set.extend(nodes);
        set
    }
}

impl Extend<NodeId> for NodeSet {
    fn extend<I: IntoIterator<Item = NodeId>>(&mut self, nodes: I) {
        nodes.into_iter().for_each(|node| self.insert(node));
    }
}

/// A set that is kept for long, as a list while that is smaller and quicker than the bits.
#[derive(Debug)]
pub(super) enum Row {
    Few(Box<[NodeId]>),
    Many(NodeSet),
}

impl Row {
    pub fn new(nodes: impl IntoIterator<Item = NodeId>, node_count: usize) -> Row {
        let nodes: Box<[NodeId]> = nodes.into_iter().collect();
        if nodes.len() <= node_count / 128 + 1 {
            return Row::Few(nodes);
        }
        let mut set = NodeSet::empty(node_count);
        set.extend(nodes);
        Row::Many(set)
    }

    pub fn add_to(&self, set: &mut NodeSet) {
        match self {
            Row::Few(nodes) => set.extend(nodes.iter().copied()),
            Row::Many(nodes) => set.union_with(nodes),
        }
    }

    pub fn list_missing_from(&self, set: &NodeSet, list: &mut Vec<NodeId>) {
        let is_missing = |&node: &NodeId| !set.contains(node);
        match self {
            Row::Few(nodes) => list.extend(nodes.iter().copied().filter(is_missing)),
            Row::Many(nodes) if nodes.is_subset(set) => {}
            Row::Many(nodes) => list.extend(nodes.iter().filter(is_missing)),
        }
    }

    pub fn contains(&self, node: NodeId) -> bool {
        match self {
            Row::Few(nodes) => nodes.contains(&node),
            Row::Many(nodes) => nodes.contains(node),
        }
    }

    pub fn intersects(&self, set: &NodeSet) -> bool {
        match self {
            Row::Few(nodes) => nodes.iter().any(|&node| set.contains(node)),
            Row::Many(nodes) => nodes.intersects(set),
        }
    }
}

#[test]
fn moving_a_set_renumbers_each_node_in_the_range() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let set: NodeSet = (0..rng.usize(..20)).map(|_| NodeId::new(rng.usize(..300))).collect();
        let [start, length, to] = [(); 3].map(|()| rng.usize(..6) * NodeSet::BLOCK);
        let range = start..start + length;
        let within = set.iter().map(NodeId::index).filter(|it| range.contains(it));
        let expected: NodeSet = within.map(|it| NodeId::new(it - start + to)).collect();
        assert_eq!(set.moved(range, to), expected);
    }
}
