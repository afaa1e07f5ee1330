//! `key`, `keyref` and `unique`, kept as text until a witness is checked against them.

use super::{NodeId, Schema};
use crate::source::{Atom, Binding, Namespaces, Span};
use crate::syntax::{self, Expr, Version};

#[derive(Clone, Debug)]
pub struct IdentityConstraint {
    pub name: Option<Atom>,
    pub kind: ConstraintKind,
    pub selector: ConstraintPath,
    pub fields: Vec<ConstraintPath>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConstraintKind {
    Key,
    Unique,
    /// With the local name of the key.
    Reference(Option<Atom>),
}

#[derive(Clone, Debug, Default)]
pub struct ConstraintPath {
    /// Empty where it is not known.
    pub(super) text: Box<str>,
    pub(super) namespaces: Namespaces,
}

impl ConstraintPath {
    pub fn parse(&self) -> Option<Expr> {
        let mut expr = syntax::parse_expression(&self.text, Version::V1_0).ok()?;
        let no_default = Binding { prefix: Atom::EMPTY, uri: Atom::EMPTY, declared_at: None };
        syntax::resolve(&mut expr, &self.namespaces.with([no_default])).is_empty().then_some(expr)
    }
}

impl Schema {
    /// The elements that a constraint, assertion or type alternative applies to, by the name in its tag.
    pub fn subjects_of(&self, tag: Span) -> &[NodeId] {
        self.definitions.subjects.get(&tag).map_or(&[], Vec::as_slice)
    }

    /// Those of all the declarations that share the node.
    pub fn identity_constraints(&self, node: NodeId) -> &[IdentityConstraint] {
        self.definitions.constraints.get(&node).map_or(&[], Vec::as_slice)
    }
}
