//! The children of each kind of expression.

use super::ast::{Clause, Expr, ExprKind, LookupKey};

/// One body for shared and for mutable access.
macro_rules! visit_children {
    ($expr:ident, $visit:ident, $iter:ident $(, $mutable:tt)?) => {
        match &$($mutable)? $expr.kind {
            ExprKind::String(_)
            | ExprKind::Number(_)
            | ExprKind::Variable(_)
            | ExprKind::ContextItem
            | ExprKind::Root
            | ExprKind::Placeholder
            | ExprKind::FunctionReference { .. } => {}
            ExprKind::Step(step) => step.predicates.$iter().for_each($visit),
            ExprKind::Path(items)
            | ExprKind::Sequence(items)
            | ExprKind::Union(items)
            | ExprKind::Or(items)
            | ExprKind::And(items)
            | ExprKind::Map(items)
            | ExprKind::SquareArray(items)
            | ExprKind::Call { arguments: items, .. } => items.$iter().for_each($visit),
            ExprKind::Filter { base, predicates } => {
                $visit(base);
                predicates.$iter().for_each($visit);
            }
            ExprKind::Binary { left, right, .. } => {
                $visit(left);
                $visit(right);
            }
            ExprKind::Unary { operand, .. }
            | ExprKind::Typed { operand, .. }
            | ExprKind::CurlyArray(operand) => $visit(operand),
            ExprKind::If { condition, then, otherwise } => {
                $visit(condition);
                $visit(then);
                $visit(otherwise);
            }
            ExprKind::Flwor { clauses, result } => {
                for Clause::For(binding) | Clause::Let(binding) in clauses {
                    $visit(&$($mutable)? binding.value);
                }
                $visit(result);
            }
            ExprKind::Quantified { bindings, condition, .. } => {
                for binding in bindings {
                    $visit(&$($mutable)? binding.value);
                }
                $visit(condition);
            }
            ExprKind::DynamicCall { function, arguments, arrow } => {
                let mut arguments = arguments.$iter();
                if *arrow && let Some(first) = arguments.next() {
                    $visit(first);
                }
                $visit(function);
                arguments.for_each($visit);
            }
            ExprKind::InlineFunction(function) => $visit(&$($mutable)? function.body),
            ExprKind::MapConstructor(entries) => {
                for (key, value) in entries {
                    $visit(key);
                    $visit(value);
                }
            }
            ExprKind::Lookup { base, key } => {
                if let Some(base) = base {
                    $visit(base);
                }
                if let LookupKey::Computed(key) = key {
                    $visit(key);
                }
            }
        }
    };
}

impl Expr {
    /// Visits each direct subexpression, in the order of the text.
    pub fn for_each_child<'e>(&'e self, visit: &mut dyn FnMut(&'e Expr)) {
        visit_children!(self, visit, iter)
    }

    pub fn for_each_child_mut(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        visit_children!(self, visit, iter_mut, mut)
    }
}
