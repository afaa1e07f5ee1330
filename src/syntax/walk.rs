//! The children of each kind of expression.

use super::ast::{Clause, Expr, ExprKind, LookupKey};
use super::query::{Content, NodeName, Piece};

macro_rules! visit_operands {
    ($pieces:expr, $visit:ident) => {
        for piece in $pieces {
            if let Piece::Operand { expr, .. } = piece {
                $visit(expr);
            }
        }
    };
}

macro_rules! visit_content {
    ($parts:expr, $visit:ident) => {
        for part in $parts {
            if let Content::Enclosed(expr) | Content::Element(expr) = part {
                $visit(expr);
            }
        }
    };
}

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
                for clause in clauses {
                    match clause {
                        Clause::For(binding) | Clause::Let(binding) => {
                            $visit(&$($mutable)? binding.value)
                        }
                        Clause::Where(condition) => $visit(condition),
                        Clause::Phrase(pieces) => visit_operands!(pieces, $visit),
                    }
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
            ExprKind::Element(element) => {
                for attribute in element.attributes.$iter() {
                    visit_content!(attribute.value.$iter(), $visit);
                }
                visit_content!(element.content.$iter(), $visit);
            }
            ExprKind::Computed(node) => {
                if let NodeName::Computed(name) = &$($mutable)? node.name {
                    $visit(name);
                }
                $visit(&$($mutable)? node.content);
            }
            ExprKind::StringConstructor(parts) => visit_content!(parts, $visit),
            ExprKind::Typeswitch(switch) => {
                $visit(&$($mutable)? switch.operand);
                switch.name_tests.$iter().for_each(&mut *$visit);
                switch.cases.$iter().for_each(|case| $visit(&$($mutable)? case.result));
            }
            ExprKind::Phrase(phrase) => visit_operands!(phrase.pieces.$iter(), $visit),
        }
    };
}

impl Expr {
    /// Visits each direct subexpression, in the order of the text.
    pub fn for_each_child<'e>(&'e self, visit: &mut dyn FnMut(&'e Expr)) {
        visit_children!(self, visit, iter)
    }

    /// Visits the expression and all that it holds, each before its children.
    pub fn walk<'e>(&'e self, visit: &mut dyn FnMut(&'e Expr)) {
        visit(self);
        self.for_each_child(&mut |child| child.walk(visit));
    }

    pub fn for_each_child_mut(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        visit_children!(self, visit, iter_mut, mut)
    }
}
