//! Whole expressions: the paths in them, and their unions and filters.

use super::branch::{self, Branch, Start};
use super::tree::{self, ANY_NODE};
use super::{Rewriter, Rewriting};
use crate::eval::LayerId;
use crate::syntax::{Axis, Expr, ExprKind};

impl Rewriter<'_, '_> {
    /// `None` for a path that selects nothing.
    pub(super) fn whole(&mut self, expr: &Expr, from: LayerId, room: usize) -> Option<Rewriting> {
        let parts = expr.parts();
        let (known, rest) = match tree::navigating_parts(parts) {
            0 => return Some(Rewriting { expr: self.operands(expr, from), regular: None }),
            count => parts.split_at(count),
        };
        let branches = self.path(known, from, room);
        if branches.is_empty() {
            return None;
        }
        let regular = if rest.is_empty() { self.regular(&branches) } else { None };
        let mut parts = tree::into_parts(branch::union(branches));
        parts.extend_from_slice(rest);
        Some(Rewriting { expr: tree::joined(parts, ExprKind::Path), regular })
    }

    /// An expression with the same value. A dead path stays, as XPath 1.0 has no empty sequence.
    pub(super) fn value(&mut self, expr: &Expr, from: LayerId) -> Expr {
        self.whole(expr, from, self.inner_room).map_or_else(|| expr.clone(), |it| it.expr)
    }

    /// Rewrites the operands that have the focus of the expression itself.
    fn operands(&mut self, expr: &Expr, from: LayerId) -> Expr {
        let mut expr = expr.clone();
        let keeps_focus = match &expr.kind {
            ExprKind::Binary { .. }
            | ExprKind::Unary { .. }
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Union(_)
            | ExprKind::Sequence(_)
            | ExprKind::Typed { .. }
            | ExprKind::If { .. }
            | ExprKind::Flwor { .. }
            | ExprKind::Quantified { .. }
            | ExprKind::Call { .. } => self.work > 0,
            _ => false,
        };
        if keeps_focus {
            expr.for_each_child_mut(&mut |operand| *operand = self.value(operand, from));
        }
        expr
    }

    /// The branches of a path whose parts are all navigation.
    pub(super) fn path(&mut self, parts: &[Expr], from: LayerId, room: usize) -> Vec<Branch> {
        let mut branches = vec![Branch::new(Start::Context, from)];
        let are_steps = |a: &Expr, b: &Expr| tree::as_step(a).and(tree::as_step(b)).is_some();
        for (index, run) in parts.chunk_by(are_steps).enumerate() {
            branches = match run {
                _ if branches.is_empty() => break,
                [Expr { kind: ExprKind::ContextItem, .. }] => branches,
                [part] if tree::as_step(part).is_none() && index == 0 => {
                    self.primary(part, from, room)
                }
                [part] if tree::as_step(part).is_none() => self.nested(branches, part),
                steps => self.follow(branches, steps, room),
            };
        }
        branches.iter_mut().for_each(|branch| self.tidy(branch));
        branches
    }

    fn primary(&mut self, expr: &Expr, from: LayerId, room: usize) -> Vec<Branch> {
        match &expr.kind {
            ExprKind::Root => vec![Branch::new(Start::Root, self.paths.root)],
            ExprKind::Union(all) => {
                let room = room.div_ceil(all.len().max(1));
                all.iter().flat_map(|one| self.path(one.parts(), from, room)).collect()
            }
            ExprKind::Filter { base, predicates } => {
                let branches = self.path(base.parts(), from, room);
                if predicates.iter().any(crate::eval::is_positional) {
                    return self.filter(branches, predicates).into_iter().collect();
                }
                branches.into_iter().filter_map(|it| self.require_all(it, predicates)).collect()
            }
            _ => self.path(expr.parts(), from, room),
        }
    }

    /// `(a | b)[1]` counts over all branches together.
    fn filter(&mut self, branches: Vec<Branch>, predicates: &[Expr]) -> Option<Branch> {
        let layer = self.layer_of(&branches);
        let (predicates, layer) = self.in_place(predicates, layer)?;
        let base = Box::new(branch::union(branches));
        Some(Branch::new(Start::Nodes(tree::expr(ExprKind::Filter { base, predicates })), layer))
    }

    /// A part in parentheses after the first, as in `a/(b | c)`.
    fn nested(&mut self, before: Vec<Branch>, part: &Expr) -> Vec<Branch> {
        let from = self.layer_of(&before);
        let inner = self.path(part.parts(), from, self.inner_room);
        if inner.is_empty() {
            return inner;
        }
        let layer = self.layer_of(&inner);
        let mut parts = tree::into_parts(branch::union(before));
        parts.push(branch::union(inner));
        vec![Branch::new(Start::Nodes(tree::expr(ExprKind::Path(parts))), layer)]
    }

    fn layer_of(&mut self, branches: &[Branch]) -> LayerId {
        branches.iter().fold(LayerId::EMPTY, |all, branch| self.paths.join(all, branch.layer()))
    }

    fn tidy(&mut self, branch: &mut Branch) {
        branch.drop_implied_predicates();
        let mut above = branch.origin.layer;
        for link in &mut branch.links {
            let step = &mut link.step;
            if step.axis == Axis::DescendantOrSelf
                && step.test != ANY_NODE
                && self.reach(above, Axis::Itself, &step.test).is_empty()
            {
                step.axis = Axis::Descendant;
            }
            above = link.layer;
        }
    }
}
