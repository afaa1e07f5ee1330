//! Which nodes can pass a predicate or a declared type.

use super::{Constructions, Environment, Evaluator, Filter, Paths, SetId, Traits, Value};
use crate::schema::NodeKind;
use crate::source::Atom;
use crate::syntax::{Axis, Comparison, Expr, ExprKind, ItemType, Logic, Operator, SequenceType};

impl Paths<'_> {
    /// Those of `nodes` for which `condition` may be true.
    pub fn satisfying(&mut self, nodes: SetId, condition: &Expr) -> SetId {
        match &condition.kind {
            ExprKind::Step(_) => self.starting(nodes, std::slice::from_ref(condition)),
            ExprKind::Path(parts) if parts.iter().all(is_step) => self.starting(nodes, parts),
            ExprKind::And(all) => all.iter().fold(nodes, |nodes, one| self.satisfying(nodes, one)),
            ExprKind::Or(any) | ExprKind::Union(any) => {
                any.iter().fold(SetId::EMPTY, |sum, one| {
                    let satisfying = self.satisfying(nodes, one);
                    self.union(sum, satisfying)
                })
            }
            ExprKind::Binary {
                operator: Operator::General(comparison) | Operator::Value(comparison),
                left,
                right,
            } => match (&left.kind, &right.kind) {
                (ExprKind::Step(_) | ExprKind::Path(_), _) if is_literal(right) => {
                    self.satisfying(nodes, left)
                }
                (_, ExprKind::String(name))
                    if *comparison == Comparison::Equal && is_own_name(left) =>
                {
                    self.spelt(nodes, name)
                }
                _ => nodes,
            },
            _ => match condition.logic() {
                Logic::Exists(only) | Logic::Other(only)
                    if is_path(only) && !std::ptr::eq(only, condition) =>
                {
                    self.satisfying(nodes, only)
                }
                Logic::Not(only) => {
                    let excluded = self.surely_satisfying(only);
                    self.difference(nodes, excluded)
                }
                _ => nodes,
            },
        }
    }

    fn starting(&mut self, nodes: SetId, steps: &[Expr]) -> SetId {
        let mut sources = None;
        for part in steps.iter().rev() {
            let ExprKind::Step(step) = &part.kind else { return nodes };
            let Some(filter) = Filter::of(step.axis, &step.test) else { return nodes };
            let passing = self.passing(filter);
            let mut target = sources.map_or(passing, |next| self.intersection(passing, next));
            for predicate in &step.predicates {
                target = self.satisfying(target, predicate);
            }
            sources = self.sources(step.axis, target);
        }
        sources.map_or(nodes, |sources| self.intersection(nodes, sources))
    }

    /// The nodes that `self::a or self::b` is true of, whatever the document.
    fn surely_satisfying(&mut self, condition: &Expr) -> SetId {
        match &condition.kind {
            ExprKind::Step(step)
                if step.axis == Axis::Itself
                    && step.predicates.is_empty()
                    && Filter::is_exact(step.axis, &step.test) =>
            {
                Filter::of(step.axis, &step.test).map_or(SetId::EMPTY, |f| self.surely_passing(f))
            }
            ExprKind::Or(any) | ExprKind::Union(any) => {
                any.iter().fold(SetId::EMPTY, |sum, one| {
                    let satisfying = self.surely_satisfying(one);
                    self.union(sum, satisfying)
                })
            }
            _ => SetId::EMPTY,
        }
    }

    /// Those of `nodes` that `name()` or `local-name()` may call `name`.
    fn spelt(&mut self, nodes: SetId, name: &str) -> SetId {
        let local = Atom::new(name.rsplit(':').next().unwrap_or(name));
        [NodeKind::Element, NodeKind::Attribute].into_iter().fold(nodes, |nodes, kind| {
            let (all, named) =
                (self.passing(Filter::Kind(kind)), self.passing(Filter::Local(kind, local)));
            let others = self.difference(all, named);
            self.difference(nodes, others)
        })
    }
}

/// A string, a number, or a sequence of them.
fn is_literal(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Sequence(items) => items.iter().all(is_literal),
        kind => matches!(kind, ExprKind::String(_) | ExprKind::Number(_)),
    }
}

fn is_step(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Step(_))
}

fn is_path(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Step(_) | ExprKind::Path(_) | ExprKind::Union(_))
}

pub(super) fn is_own_name(expr: &Expr) -> bool {
    matches!(
        expr.standard_call(),
        Some(("name" | "local-name", [] | [Expr { kind: ExprKind::ContextItem, .. }]))
    )
}

impl<'e, E: Environment> Evaluator<'_, '_, 'e, E> {
    pub(super) fn predicates(&mut self, predicates: &'e [Expr], mut value: Value) -> Value {
        for predicate in predicates {
            self.value_of(predicate, value);
            // Copies may differ from their declarations in just what the predicate asks for.
            if value.nodes.is_empty() || value.has(Traits::DETACHED | Traits::RENAMED) {
                continue;
            }
            let satisfying = self.paths.satisfying(self.paths.nodes(value.nodes), predicate);
            let narrowed = Value { nodes: self.paths.restrict(value.nodes, satisfying), ..value };
            value = if narrowed == Value::NOTHING { value.with(Traits::GHOST) } else { narrowed };
        }
        value
    }
}

impl Paths<'_> {
    /// The value once it has been converted to, or checked against, a declared type.
    pub fn conform(
        &mut self,
        made: &Constructions,
        value: Value,
        declared: Option<&SequenceType>,
    ) -> Value {
        match declared {
            Some(SequenceType::Of(ItemType::Node(test), _)) => Filter::of_kind(test)
                .map_or(value, |filter| self.select(made, value, Axis::Itself, filter).value),
            None | Some(SequenceType::Of(ItemType::Item, _)) => value,
            Some(SequenceType::Of(ItemType::Vendor(_), _)) => Value::FOREIGN,
            Some(_) => value.atomized().with(value.traits & Traits::INPUT_URI),
        }
    }
}
