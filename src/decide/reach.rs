//! The schema nodes that an expression can select, with no guess.

use crate::eval::{Filter, LayerId, Paths};
use crate::source::TextRange;
use crate::syntax::{Expr, ExprKind, Operator};

/// The part of an expression after which no schema path is left.
#[derive(Clone, Copy, Debug)]
pub struct DeadEnd(pub TextRange);

/// `None` stands for items that the schema does not describe.
type Reached = Option<LayerId>;

pub fn reach(paths: &mut Paths, expr: &Expr, from: Reached) -> Result<Reached, DeadEnd> {
    match &expr.kind {
        ExprKind::ContextItem => Ok(from),
        ExprKind::Root => Ok(from.map(|_| paths.root)),
        ExprKind::Step(step) => {
            let Some((from, filter)) = from.zip(Filter::of(step.axis, &step.test)) else {
                return Ok(None);
            };
            let reached = alive(paths.step(from, step.axis, filter), step.head)?;
            narrow(paths, &step.predicates, reached).map(Some)
        }
        ExprKind::Path(parts) | ExprKind::Map(parts) => {
            parts.iter().try_fold(from, |from, part| reach(paths, part, from))
        }
        ExprKind::Filter { base, predicates } => {
            reach(paths, base, from)?.map(|base| narrow(paths, predicates, base)).transpose()
        }
        ExprKind::Union(any) | ExprKind::Sequence(any) => {
            let mut sum = None;
            for one in any {
                sum = Some(match (sum, reach(paths, one, from)) {
                    (Some(Ok(a)), Ok(b)) => Ok(Option::zip(a, b).map(|(a, b)| paths.join(a, b))),
                    (Some(earlier), Err(_)) => earlier,
                    (None | Some(Err(_)), this) => this,
                });
            }
            sum.unwrap_or(Err(DeadEnd(expr.range)))
        }
        ExprKind::Binary { operator: Operator::Except, left, .. } => reach(paths, left, from),
        ExprKind::Binary { operator: Operator::Intersect, left, right } => {
            match (reach(paths, left, from)?, reach(paths, right, from)?) {
                (Some(a), Some(b)) => {
                    alive(paths.restrict(a, paths.nodes(b)), expr.range).map(Some)
                }
                (a, b) => Ok(a.or(b)),
            }
        }
        _ => Ok(None),
    }
}

fn narrow(paths: &mut Paths, conditions: &[Expr], from: LayerId) -> Result<LayerId, DeadEnd> {
    conditions.iter().try_fold(from, |from, condition| {
        if let ExprKind::And(all) = &condition.kind {
            return narrow(paths, all, from);
        }
        reach(paths, condition, Some(from))?;
        let satisfying = paths.satisfying(paths.nodes(from), condition);
        alive(paths.restrict(from, satisfying), condition.range)
    })
}

fn alive(layer: LayerId, part: TextRange) -> Result<LayerId, DeadEnd> {
    if layer.is_empty() { Err(DeadEnd(part)) } else { Ok(layer) }
}
