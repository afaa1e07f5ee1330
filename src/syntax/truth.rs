//! The truth of an expression: its effective boolean value.

use super::{Expr, ExprKind};

/// How the truth of an expression follows from that of its parts.
#[derive(Clone, Copy)]
pub enum Logic<'e> {
    Constant(bool),
    Not(&'e Expr),
    All(&'e [Expr]),
    Any(&'e [Expr]),
    /// True where the operand has an item, whatever that is.
    Exists(&'e Expr),
    Empty(&'e Expr),
    /// As true as this expression, which has no logical form.
    Other(&'e Expr),
}

impl Expr {
    pub fn logic(&self) -> Logic<'_> {
        match (&self.kind, self.standard_call()) {
            (ExprKind::And(all), _) => Logic::All(all),
            (ExprKind::Or(any) | ExprKind::Union(any), _) => Logic::Any(any),
            (_, Some(("true", []))) => Logic::Constant(true),
            (_, Some(("false", []))) => Logic::Constant(false),
            (_, Some(("not", [operand]))) => Logic::Not(operand),
            (_, Some(("boolean", [operand]))) => operand.logic(),
            (_, Some(("exists", [operand]))) => Logic::Exists(operand),
            (_, Some(("empty", [operand]))) => Logic::Empty(operand),
            _ => Logic::Other(self),
        }
    }
}
