//! Questions about the form of an expression that several analyses ask.

use std::cmp::Ordering;

use super::{
    Axis, Comparison, Expr, ExprKind, ItemType, KindTest, Operator, SequenceType, Spelling,
};
use crate::source::uri;

impl Expr {
    /// The local name and the arguments of a call of a standard function.
    pub fn standard_call(&self) -> Option<(&'static str, &[Expr])> {
        let ExprKind::Call { name, arguments, .. } = &self.kind else { return None };
        name.ns.filter(|&ns| ns == uri::FN).map(|_| (name.local.as_str(), arguments.as_slice()))
    }

    /// Whether any part of it calls one of these standard functions.
    pub fn calls_any(&self, names: &[&str]) -> bool {
        let mut found = false;
        self.walk(&mut |it| found |= it.standard_call().is_some_and(|it| names.contains(&it.0)));
        found
    }

    /// A general or value comparison, with its operands.
    pub fn comparison(&self) -> Option<(Comparison, &Expr, &Expr)> {
        match &self.kind {
            ExprKind::Binary {
                operator: Operator::General(how) | Operator::Value(how),
                left,
                right,
            } => Some((*how, left, right)),
            _ => None,
        }
    }

    /// Whether this part of a path is written `//`.
    pub fn is_double_slash(&self) -> bool {
        matches!(&self.kind, ExprKind::Step(step)
            if step.axis == Axis::DescendantOrSelf && step.spelling == Spelling::Abbreviated)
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
    /// The result for operands in this order; `None` is for NaN.
    pub fn holds_for(self, order: Option<Ordering>) -> bool {
        match self {
            Comparison::Equal => order.is_some_and(Ordering::is_eq),
            Comparison::NotEqual => order.is_none_or(Ordering::is_ne),
            Comparison::Less => order.is_some_and(Ordering::is_lt),
            Comparison::LessOrEqual => order.is_some_and(Ordering::is_le),
            Comparison::Greater => order.is_some_and(Ordering::is_gt),
            Comparison::GreaterOrEqual => order.is_some_and(Ordering::is_ge),
        }
    }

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
