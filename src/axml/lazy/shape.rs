//! A pattern as sets of its nodes, and the automaton of its linear paths.

use crate::axml::{Condition, Document, Edge, Kind, Label, NodeId, Pattern, PatternId};
use crate::source::Name;

/// A set of pattern nodes, a bit each: no pattern has more than 64.
pub type Steps = u64;

pub fn only(step: PatternId) -> Steps {
    1 << step.0
}

pub fn members(mut steps: Steps) -> impl Iterator<Item = PatternId> {
    std::iter::from_fn(move || {
        let first = (steps != 0).then(|| PatternId(steps.trailing_zeros()))?;
        steps &= steps - 1;
        Some(first)
    })
}

/// Where the linear paths stand among the children of a node.
#[derive(Clone, Copy, Debug)]
pub struct Position {
    /// The steps that a child, or what a call there returns, could match.
    pub open: Steps,
    /// Whether the node or an ancestor lies on the main path's end, and so may be a result.
    pub in_result: bool,
}

pub struct Shape<'p> {
    pub pattern: &'p Pattern,
    /// Every step but the root.
    pub all: Steps,
    pub descendants: Steps,
    children: Vec<Steps>,
}

impl<'p> Shape<'p> {
    pub fn new(pattern: &'p Pattern) -> Shape<'p> {
        let children = vec![0; pattern.nodes.len()];
        let mut shape = Shape { pattern, all: 0, descendants: 0, children };
        for (step, node) in (0..).map(PatternId).zip(&pattern.nodes) {
            let Some(parent) = node.parent else { continue };
            shape.all |= only(step);
            shape.children[parent.0 as usize] |= only(step);
            if node.edge == Edge::Descendant {
                shape.descendants |= only(step);
            }
        }
        shape
    }

    pub fn children(&self, step: PatternId) -> Steps {
        self.children[step.0 as usize]
    }

    pub fn select(&self, among: Steps, test: impl Fn(&Label) -> bool) -> Steps {
        members(among).filter(|&it| test(&self.pattern.node(it).label)).map(only).sum()
    }

    /// The steps that an element matches; `None` is a name that the pattern does not have.
    pub fn named(&self, among: Steps, name: Option<Name>) -> Steps {
        self.select(among, |label| match label {
            Label::Element(wanted) => Some(*wanted) == name,
            other => *other == Label::AnyElement,
        })
    }

    /// The steps that a text node matches; `None` is a value that the pattern does not have.
    pub fn valued(&self, text: Option<&str>) -> Steps {
        self.select(self.all, |label| match label {
            Label::Value(wanted) => Some(&**wanted) == text,
            other => matches!(other, Label::Variable(_)),
        })
    }

    pub fn start(&self) -> Position {
        Position { open: self.children(PatternId(0)), in_result: self.pattern.output.0 == 0 }
    }

    pub fn enter(&self, from: Position, name: Name) -> Position {
        let matched = self.named(from.open, Some(name));
        let kept = from.open & self.descendants;
        Position {
            open: members(matched).fold(kept, |open, step| open | self.children(step)),
            in_result: from.in_result || matched & only(self.pattern.output) != 0,
        }
    }

    pub fn position_of(&self, document: &Document, call: NodeId) -> Position {
        path_to(document, call).into_iter().fold(self.start(), |at, name| self.enter(at, name))
    }

    /// The steps from below the root down to `step`.
    pub fn path(&self, step: PatternId) -> Vec<PatternId> {
        let upwards = std::iter::successors(Some(step), |&it| self.pattern.node(it).parent);
        let mut path: Vec<PatternId> = upwards.filter(|it| it.0 != 0).collect();
        path.reverse();
        path
    }
}

/// The names of the node's ancestors, outermost first.
pub fn path_to(document: &Document, node: NodeId) -> Vec<Name> {
    let ancestors = std::iter::successors(document.parent(node), |&it| document.parent(it));
    let name = |it| match document.kind(it) {
        Kind::Element { name, .. } => Some(*name),
        _ => None,
    };
    let mut path: Vec<Name> = ancestors.filter_map(name).collect();
    path.reverse();
    path
}

pub fn holds(condition: &Condition, held: Steps) -> bool {
    match condition {
        Condition::Branch(step) => held & only(*step) != 0,
        Condition::All(parts) => parts.iter().all(|it| holds(it, held)),
        Condition::Any(parts) => parts.iter().any(|it| holds(it, held)),
    }
}

/// Whether the condition can be met in a way that uses one of the `used` steps.
pub fn holds_using(condition: &Condition, held: Steps, used: Steps) -> bool {
    let uses = |part| holds_using(part, held, used);
    match condition {
        Condition::Branch(step) => used & only(*step) != 0,
        Condition::All(parts) => parts.iter().any(uses) && holds(condition, held),
        Condition::Any(parts) => parts.iter().any(uses),
    }
}
