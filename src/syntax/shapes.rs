//! Questions about the form of an expression that several analyses ask.

use super::{Comparison, Expr, ExprKind, ItemType, KindTest, SequenceType};
use crate::source::uri;

impl Expr {
    /// The local name and the arguments of a call of a standard function.
    pub fn standard_call(&self) -> Option<(&'static str, &[Expr])> {
        let ExprKind::Call { name, arguments, .. } = &self.kind else { return None };
        name.ns.filter(|&ns| ns == uri::FN).map(|_| (name.local.as_str(), arguments.as_slice()))
    }

    /// The operands of a union; anything else is its only alternative.
    pub fn alternatives(&self) -> &[Expr] {
        match &self.kind {
            ExprKind::Union(all) => all,
            _ => std::slice::from_ref(self),
        }
    }

    /// The parts of a path; anything else is a path of one part.
    pub fn parts(&self) -> &[Expr] {
        match &self.kind {
            ExprKind::Path(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }
}

impl SequenceType {
    pub fn admits_document(&self) -> bool {
        matches!(
            self,
            SequenceType::Of(
                ItemType::Item | ItemType::Node(KindTest::Node | KindTest::Document(_)),
                _
            )
        )
    }

    /// Whether a value of this type can hold nodes, itself or in its maps, arrays and functions.
    pub fn may_hold_nodes(&self) -> bool {
        !matches!(self, SequenceType::Empty | SequenceType::Of(ItemType::Atomic(_), _))
    }
}

impl Comparison {
    /// The comparison that says the same with its operands swapped.
    pub fn mirrored(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::Greater,
            Comparison::LessOrEqual => Comparison::GreaterOrEqual,
            Comparison::Greater => Comparison::Less,
            Comparison::GreaterOrEqual => Comparison::LessOrEqual,
            symmetric => symmetric,
        }
    }
}
