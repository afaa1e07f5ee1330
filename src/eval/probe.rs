//! The parts of an expression that have something to conflict, with their contexts.

use super::narrow::is_own_name;
use super::{Environment, Evaluator, LayerId, Traits, Value};
use crate::source::{Name, Namespaces};
use crate::syntax::{Expr, ExprKind, Expression};

/// The innermost `for` variables that a probe knows of.
const MOST_VARIABLES: usize = 16;

#[derive(Clone, Copy)]
pub enum Subject<'e> {
    /// A comparison with constants; the context is the value of its other operand.
    Comparison,
    /// A comparison of the context node's name with constants.
    OwnName,
    /// An `and`, or a comparison of a `count()`.
    Condition,
    /// Consecutive steps, some with predicates.
    Steps(&'e [Expr]),
    /// The same, where the context is the candidates for the first step.
    Pattern(&'e [Expr]),
    /// The predicates of a filter; the context is what they filter.
    Predicates(&'e [Expr]),
}

pub struct Probe<'e> {
    pub expression: &'e Expression,
    pub namespaces: &'e Namespaces,
    /// What is false or empty if the subject is refuted.
    pub expr: &'e Expr,
    pub subject: Subject<'e>,
    pub context: Value,
    /// Variables in scope that hold exactly one input node.
    pub variables: Vec<(Name, LayerId)>,
}

impl<'e, E: Environment> Evaluator<'_, '_, 'e, E> {
    pub(super) fn probe(&mut self, expr: &'e Expr, subject: Subject<'e>, context: Value) {
        let variables = self.iterated.iter().rev().take(MOST_VARIABLES).filter_map(|&index| {
            let (name, value) = self.variables.at(index)?;
            let is_hidden = self.variables.position(name) != Some(index);
            let is_input =
                value.is_certain() && !value.nodes.is_empty() && !value.has(Traits::ATOMIC);
            (is_input && !is_hidden).then_some((name, value.nodes))
        });
        let (expression, namespaces, variables) =
            (self.expression, self.namespaces, variables.collect());
        self.probes.push(Probe { expression, namespaces, expr, subject, context, variables });
    }

    pub(super) fn probe_steps(
        &mut self,
        parts: &'e [Expr],
        subject: fn(&'e [Expr]) -> Subject<'e>,
        context: Value,
    ) {
        let has_predicates =
            |part: &Expr| matches!(&part.kind, ExprKind::Step(step) if !step.predicates.is_empty());
        if let Some(last) = parts.last().filter(|_| parts.iter().any(has_predicates)) {
            self.probe(last, subject(parts), context);
        }
    }

    pub(super) fn probe_comparison(
        &mut self,
        expr: &'e Expr,
        sides: [(&'e Expr, Value); 2],
        focus: Value,
    ) {
        let is_constant = |side: &Expr| {
            matches!(
                side.kind,
                ExprKind::String(_)
                    | ExprKind::Number(_)
                    | ExprKind::Sequence(_)
                    | ExprKind::Unary { .. }
            )
        };
        let [(left, left_value), (right, right_value)] = sides;
        for (operand, value, other) in [(left, left_value, right), (right, right_value, left)] {
            if !is_constant(other) {
                continue;
            }
            if !value.nodes.is_empty() {
                self.probe(expr, Subject::Comparison, value);
            } else if is_own_name(operand) && !focus.nodes.is_empty() {
                self.probe(expr, Subject::OwnName, focus);
            } else if matches!(operand.standard_call(), Some(("count", _))) {
                self.probe(expr, Subject::Condition, focus);
            }
        }
    }
}
