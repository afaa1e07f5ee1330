//! Predicates: their truth, and the step that they belong on.

use super::branch::{self, Branch, Start};
use super::steps::narrowed;
use super::tree;
use super::{Goal, Rewriter};
use crate::eval::{Filter, LayerId};
use crate::schema::NodeId;
use crate::syntax::{Axis, Expr, ExprKind, Logic, Operator, Step};

enum Truth {
    Always,
    Never,
    /// Has the same effective Boolean value as the original.
    When(Expr),
}

impl Rewriter<'_, '_> {
    pub(super) fn require_all(&mut self, branch: Branch, conditions: &[Expr]) -> Option<Branch> {
        conditions.iter().try_fold(branch, |branch, condition| self.require(branch, condition))
    }

    /// Adds a predicate that is not positional; `None` if no node of the branch can pass it.
    pub(super) fn require(&mut self, branch: Branch, condition: &Expr) -> Option<Branch> {
        if let Some(lifted) = self.for_previous_step(&branch, condition).filter(|_| self.spend()) {
            return self.hoist(branch, &lifted);
        }
        match self.truth(condition, branch.layer()) {
            Truth::Always => Some(branch),
            Truth::Never => None,
            Truth::When(condition) => self.attach(branch, condition),
        }
    }

    /// Adds a condition that has been rewritten.
    fn attach(&mut self, mut branch: Branch, condition: Expr) -> Option<Branch> {
        match condition.kind {
            ExprKind::And(all)
                if self.goal == Goal::Explicit && !all.iter().any(crate::eval::may_be_number) =>
            {
                return all.into_iter().try_fold(branch, |branch, one| self.attach(branch, one));
            }
            ExprKind::Step(ref step)
                if step.axis == Axis::Itself
                    && step.predicates.is_empty()
                    && tree::is_navigation(&condition) =>
            {
                return self.ask_test(branch, &step.test);
            }
            _ => {}
        }
        if let Some(lifted) = self.for_previous_step(&branch, &condition).filter(|_| self.spend()) {
            return self.hoist(branch, &lifted);
        }
        if let Some(earlier) = self.earlier_sibling(&branch, &condition).filter(|_| self.spend()) {
            return self.start_from_sibling(branch, &earlier);
        }
        let last = branch.last_mut();
        last.layer = narrowed(self.paths, last.layer, std::slice::from_ref(&condition));
        tree::push_new(&mut last.step.predicates, condition);
        (!branch.layer().is_empty()).then_some(branch)
    }

    /// Rewrites predicates without moving any, and gives the nodes that can pass them.
    pub(super) fn in_place(
        &mut self,
        predicates: &[Expr],
        mut layer: LayerId,
    ) -> Option<(Vec<Expr>, LayerId)> {
        let mut kept = Vec::with_capacity(predicates.len());
        for predicate in predicates {
            if layer.is_empty() {
                return None;
            }
            if crate::eval::is_positional(predicate) {
                kept.push(self.value(predicate, layer));
            } else {
                match self.truth(predicate, layer) {
                    Truth::Always => {}
                    Truth::Never => return None,
                    Truth::When(condition) => tree::push_new(&mut kept, condition),
                }
            }
            layer = narrowed(self.paths, layer, std::slice::from_ref(predicate));
        }
        (!layer.is_empty()).then_some((kept, layer))
    }

    fn truth(&mut self, condition: &Expr, from: LayerId) -> Truth {
        if !self.spend() {
            return Truth::When(condition.clone());
        }
        match condition.logic() {
            // The branches of a union are rewritten together, since they may overlap.
            _ if matches!(condition.kind, ExprKind::Union(_)) => self.leaf(condition, from),
            Logic::All(all) => every(all.iter().map(|one| self.truth(one, from))),
            Logic::Any(any) => some(any.iter().map(|one| self.truth(one, from))),
            Logic::Constant(true) => Truth::Always,
            Logic::Constant(false) => Truth::Never,
            Logic::Not(operand) => match self.truth(operand, from) {
                Truth::Always => Truth::Never,
                Truth::Never => Truth::Always,
                Truth::When(operand) => Truth::When(tree::call("not", operand)),
            },
            // `boolean()` stays around a number, which would otherwise be a position.
            Logic::Other(leaf) if !crate::eval::may_be_number(leaf) => self.leaf(leaf, from),
            _ => self.leaf(condition, from),
        }
    }

    fn leaf(&mut self, condition: &Expr, from: LayerId) -> Truth {
        match &condition.kind {
            ExprKind::Binary { operator: operator @ Operator::General(_), left, right }
                if tree::is_navigation(left)
                    && matches!(right.kind, ExprKind::String(_) | ExprKind::Number(_)) =>
            {
                let branches = self.path(left.parts(), from, self.inner_room);
                if branches.is_empty() {
                    return Truth::Never;
                }
                let (left, right) = (Box::new(branch::union(branches)), right.clone());
                Truth::When(tree::expr(ExprKind::Binary { operator: *operator, left, right }))
            }
            _ if tree::is_navigation(condition) => {
                let branches = self.path(condition.parts(), from, self.inner_room);
                some(branches.into_iter().map(|branch| self.existence(branch)))
            }
            _ => Truth::When(self.value(condition, from)),
        }
    }

    /// `self::a[b]/c` selects something if `self::a and b and c`.
    fn existence(&mut self, mut branch: Branch) -> Truth {
        if !matches!(branch.start, Start::Context) {
            return Truth::When(branch.into_expr());
        }
        let mut all = std::mem::take(&mut branch.origin.step.predicates);
        let test = std::mem::replace(&mut branch.origin.step.test, tree::ANY_NODE);
        if test != tree::ANY_NODE {
            all.insert(0, tree::step_expr(tree::step(Axis::Itself, test, Vec::new())));
        }
        let is_sure =
            branch.links.is_empty() || (self.goal == Goal::Simple && self.is_guaranteed(&branch));
        if !is_sure {
            all.push(branch.into_expr());
        }
        every(all.into_iter().map(Truth::When))
    }

    /// Whether the schema requires a node for each step.
    fn is_guaranteed(&mut self, branch: &Branch) -> bool {
        let above = std::iter::once(&branch.origin).chain(&branch.links);
        above.zip(&branch.links).all(|(above, link)| self.is_required(above.layer, &link.step))
    }

    fn is_required(&mut self, from: LayerId, step: &Step) -> bool {
        let Some(filter @ Filter::Named(..)) = Filter::of(step.axis, &step.test) else {
            return false;
        };
        if !step.predicates.is_empty() || !Filter::is_exact(step.axis, &step.test) {
            return false;
        }
        let (reached, schema) = (self.paths.step(from, step.axis, filter), self.paths.schema);
        let declared = self.paths.without(reached, self.paths.wildcards);
        let declared = self.paths.set(self.paths.nodes(declared));
        let has_one = |parent: NodeId| {
            schema.edges(parent).any(|(node, edge)| edge.occurs.min > 0 && declared.contains(node))
        };
        matches!(step.axis, Axis::Child | Axis::Attribute) && self.paths.members(from).all(has_one)
    }
}

fn every(operands: impl Iterator<Item = Truth>) -> Truth {
    let mut open = Vec::new();
    for operand in operands {
        match operand {
            Truth::Always => {}
            Truth::Never => return Truth::Never,
            Truth::When(Expr { kind: ExprKind::And(all), .. }) => open.extend(all),
            Truth::When(condition) => tree::push_new(&mut open, condition),
        }
    }
    if open.is_empty() { Truth::Always } else { connect(open, ExprKind::And) }
}

fn some(operands: impl Iterator<Item = Truth>) -> Truth {
    let mut open = Vec::new();
    for operand in operands {
        match operand {
            Truth::Always => return Truth::Always,
            Truth::Never => {}
            Truth::When(Expr { kind: ExprKind::Or(any), .. }) => open.extend(any),
            Truth::When(condition) => tree::push_new(&mut open, condition),
        }
    }
    if open.is_empty() { Truth::Never } else { connect(open, ExprKind::Or) }
}

/// A number that is left alone would be read as a position.
fn connect(operands: Vec<Expr>, join: fn(Vec<Expr>) -> ExprKind) -> Truth {
    let whole = tree::joined(operands, join);
    Truth::When(if crate::eval::may_be_number(&whole) {
        tree::call("boolean", whole)
    } else {
        whole
    })
}
