//! Tree patterns, written as XPath.

mod parse;

use crate::source::{Atom, Name, TextRange};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PatternId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Child,
    Descendant,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Label {
    /// The document node.
    Root,
    Element(Name),
    AnyElement,
    /// A text node with this value, once white space around it is trimmed: `name = 'value'`.
    Value(Box<str>),
    /// A text node whose trimmed value the variable takes: `name = $x`. Two uses are a join.
    Variable(Atom),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    /// The branch that starts at this pattern node matches.
    Branch(PatternId),
    /// True if empty.
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct PatternNode {
    pub label: Label,
    pub parent: Option<PatternId>,
    /// From the parent.
    pub edge: Edge,
    /// Its predicates, and the next step of its path. Branches are unordered and may share a node.
    pub condition: Condition,
    pub range: TextRange,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Pattern {
    /// The first is the root, and a parent stands before its children.
    pub nodes: Vec<PatternNode>,
    /// The last step of the main path.
    pub output: PatternId,
    /// In the order of their first use.
    pub variables: Vec<Atom>,
}

impl Pattern {
    pub fn node(&self, id: PatternId) -> &PatternNode {
        &self.nodes[id.0 as usize]
    }
}
