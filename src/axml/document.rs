//! A document whose calls can be replaced by what they return.

mod read;
mod write;

use crate::source::{Atom, Name, Span};

pub use crate::schema::axs::NAMESPACE;

pub fn trim(text: &str) -> &str {
    text.trim_matches([' ', '\t', '\r', '\n'])
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(u32);

impl NodeId {
    pub const ROOT: NodeId = NodeId(0);

    /// Below `Document::capacity`. Ids are never used again.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// The document node.
    Root,
    /// Attributes are kept for output, and no pattern sees them.
    Element {
        name: Name,
        attributes: Vec<(Name, String)>,
    },
    Text(Box<str>),
    /// Its children are its parameters, which no pattern sees.
    Call {
        service: Atom,
        span: Option<Span>,
    },
}

#[derive(Clone, Debug)]
struct Node {
    kind: Kind,
    parent: Option<NodeId>,
    first: Option<NodeId>,
    last: Option<NodeId>,
    previous: Option<NodeId>,
    next: Option<NodeId>,
}

#[derive(Clone, Debug)]
pub struct Document {
    nodes: Vec<Node>,
}

impl Default for Document {
    fn default() -> Document {
        Document { nodes: vec![Node::new(Kind::Root, None)] }
    }
}

impl Node {
    fn new(kind: Kind, parent: Option<NodeId>) -> Node {
        Node { kind, parent, first: None, last: None, previous: None, next: None }
    }
}

impl Document {
    /// The trimmed value of a text node. White space alone is no value.
    pub fn value(&self, node: NodeId) -> Option<&str> {
        match self.kind(node) {
            Kind::Text(text) => Some(trim(text)).filter(|value| !value.is_empty()),
            _ => None,
        }
    }

    pub fn capacity(&self) -> usize {
        self.nodes.len()
    }

    pub fn kind(&self, node: NodeId) -> &Kind {
        &self.nodes[node.index()].kind
    }

    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.nodes[node.index()].parent
    }

    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::successors(self.nodes[node.index()].first, |child| {
            self.nodes[child.index()].next
        })
    }

    /// Adds a child before `before`, or last.
    pub fn insert(&mut self, parent: NodeId, before: Option<NodeId>, kind: Kind) -> NodeId {
        let id = NodeId(self.nodes.len() as u32);
        let previous = before
            .map_or(self.nodes[parent.index()].last, |next| self.nodes[next.index()].previous);
        self.nodes.push(Node { previous, next: before, ..Node::new(kind, Some(parent)) });
        self.connect(parent, previous, Some(id));
        self.connect(parent, Some(id), before);
        id
    }

    /// Takes the node, with all below it, out of its parent.
    pub fn detach(&mut self, node: NodeId) {
        let Node { previous, next, .. } = self.nodes[node.index()];
        if let Some(parent) = self.nodes[node.index()].parent.take() {
            self.connect(parent, previous, next);
        }
    }

    fn connect(&mut self, parent: NodeId, left: Option<NodeId>, right: Option<NodeId>) {
        match left {
            Some(left) => self.nodes[left.index()].next = right,
            None => self.nodes[parent.index()].first = right,
        }
        match right {
            Some(right) => self.nodes[right.index()].previous = left,
            None => self.nodes[parent.index()].last = left,
        }
    }
}
