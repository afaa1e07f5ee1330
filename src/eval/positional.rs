//! Which predicates select by position.

use super::Items;
use super::signatures::returns_only;
use crate::syntax::{Expr, ExprKind, Operator, TypeOperator};

/// Whether the predicate may depend on where the node stands among those that it filters.
pub fn is_positional(predicate: &Expr) -> bool {
    may_be_number(predicate) || may_ask_position(predicate)
}

pub fn may_be_number(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Root | ExprKind::Step(_) | ExprKind::String(_) | ExprKind::Union(_) => false,
        ExprKind::Path(parts) => parts.last().is_none_or(may_be_number),
        ExprKind::Filter { base, .. } => may_be_number(base),
        _ => !is_boolean(expr) && !returns_only(expr, Items::all() - Items::NUMERIC),
    }
}

/// Whether the expression yields a boolean, or else nothing.
pub fn is_boolean(expr: &Expr) -> bool {
    use Operator::{Follows, General, Is, Precedes, Value};
    match &expr.kind {
        ExprKind::And(_) | ExprKind::Or(_) | ExprKind::Quantified { .. } => true,
        ExprKind::Binary { operator, .. } => {
            matches!(operator, General(_) | Value(_) | Is | Precedes | Follows)
        }
        ExprKind::Typed { operator, .. } => {
            matches!(operator, TypeOperator::InstanceOf | TypeOperator::Castable)
        }
        _ => returns_only(expr, Items::BOOLEAN),
    }
}

fn may_ask_position(expr: &Expr) -> bool {
    match &expr.kind {
        // Its predicates have a focus of their own.
        ExprKind::Step(_) => false,
        ExprKind::FunctionReference { .. } => true,
        ExprKind::Call { name, .. }
            if matches!(&*name.local, "position" | "last" | "function-lookup" | "evaluate") =>
        {
            true
        }
        _ => {
            let mut asks = false;
            expr.for_each_child(&mut |child| asks = asks || may_ask_position(child));
            asks
        }
    }
}
