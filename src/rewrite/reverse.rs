//! Reverse axes as predicates on the steps that came before.

use super::branch::{Branch, Link, Start};
use super::steps::Move;
use super::tree::{self, ANY_NODE};
use super::{Goal, Rewriter};
use crate::eval::{Filter, SetId, signature_of_call};
use crate::syntax::{Axis, Expr, ExprKind, Step};

impl Rewriter<'_, '_> {
    /// `a/b/..` is `a[b]`.
    pub(super) fn go_to_parent(&mut self, mut branch: Branch, next: Move, out: &mut Vec<Branch>) {
        let (first, axis) = match branch.last_change_of_level() {
            Some((first, step)) if matches!(step.axis, Axis::Child | Axis::Attribute) => {
                (first, Axis::Itself)
            }
            Some((first, step))
                if step.axis == Axis::Descendant && !tree::counts_positions(step) =>
            {
                branch.links[first].step.axis = Axis::Child;
                (first, Axis::DescendantOrSelf)
            }
            _ => return self.name(branch, next, out),
        };
        let below = tree::joined(branch.cut(first), ExprKind::Path);
        self.extend_having(branch, next.along(axis), below, out);
    }

    fn extend_having(
        &mut self,
        branch: Branch,
        next: Move,
        condition: Expr,
        out: &mut Vec<Branch>,
    ) {
        let mut predicates = next.predicates.to_vec();
        predicates.push(condition);
        self.extend(branch, Move { predicates: &predicates, ..next }, out);
    }

    /// `/a/b/c/ancestor::*` is `/a/b[c] | /a[b/c]`.
    pub(super) fn go_to_ancestors(&mut self, branch: Branch, next: Move, out: &mut Vec<Branch>) {
        match self.ancestors(branch.clone(), next) {
            Some(found) => out.extend(found.into_iter().rev()),
            None => self.name(branch, next, out),
        }
    }

    /// Branches mostly have ancestors in common: `/a[b/c] | /a[d/c]` is `/a[b/c or d/c]`.
    pub(super) fn shared_ancestors(
        &mut self,
        branches: &[Branch],
        next: Move,
    ) -> Option<Vec<Branch>> {
        if next.is_positional() || !self.spend() || branches.iter().any(Branch::is_long) {
            return None;
        }
        let mut shared: Vec<Branch> = Vec::new();
        for branch in branches {
            for mut found in self.ancestors(branch.clone(), next)?.into_iter().rev() {
                let Some(twin) = shared.iter_mut().find(|it| it.differs_in_last_condition(&found))
                else {
                    shared.push(found);
                    continue;
                };
                let (twin, found) = (twin.last_mut(), found.last_mut());
                twin.layer = self.paths.join(twin.layer, found.layer);
                let mut any = match twin.step.predicates.pop()? {
                    Expr { kind: ExprKind::Or(any), .. } => any,
                    one => vec![one],
                };
                tree::push_new(&mut any, found.step.predicates.pop()?);
                twin.step.predicates.push(tree::joined(any, ExprKind::Or));
            }
        }
        (shared.len() <= next.room).then_some(shared)
    }

    fn ancestors(&mut self, mut branch: Branch, next: Move) -> Option<Vec<Branch>> {
        let (single, mut found, mut below) = (Move { room: 1, ..next }, Vec::new(), Vec::new());
        if next.axis == Axis::AncestorOrSelf {
            self.extend(branch.clone(), single.along(Axis::Itself), &mut found);
        }
        while self.useful(branch.layer(), next.along(Axis::Ancestor)) != SetId::EMPTY {
            let (first, step) = branch.last_change_of_level()?;
            let axis = match step.axis {
                Axis::Child | Axis::Attribute => Axis::Itself,
                Axis::Descendant if !tree::counts_positions(step) => Axis::DescendantOrSelf,
                _ => return None,
            };
            below.splice(..0, branch.cut(first));
            let condition = tree::joined(below.clone(), ExprKind::Path);
            self.extend_having(branch.clone(), single.along(axis), condition, &mut found);
            if found.len() > next.room {
                return None;
            }
        }
        Some(found)
    }

    /// `a/preceding-sibling::b` is `b[following-sibling::a]`, and `preceding` likewise.
    pub(super) fn go_back(&mut self, mut branch: Branch, next: Move, out: &mut Vec<Branch>) {
        let is_sibling = next.axis == Axis::PrecedingSibling;
        let axis = self
            .mirrorable_axis(&branch)
            .filter(|_| is_sibling || self.selects_by_last_step(&branch));
        let Some((axis, Link { mut step, .. })) =
            axis.and_then(|axis| Some((axis, branch.links.pop()?)))
        else {
            return self.name(branch, next, out);
        };
        if is_sibling {
            step.axis = Axis::FollowingSibling;
            self.extend_having(branch, next.along(axis), tree::step_expr(step), out);
        } else {
            step.axis = Axis::Following;
            let root = Branch::new(Start::Root, self.paths.root);
            self.extend_having(root, next.along(Axis::Descendant), tree::step_expr(step), out);
        }
    }

    fn mirrorable_axis(&self, branch: &Branch) -> Option<Axis> {
        branch.loose_axis().filter(|axis| {
            self.goal == Goal::Explicit && matches!(axis, Axis::Child | Axis::Descendant)
        })
    }

    /// Whether the branch selects every node of the document that its last step would accept.
    fn selects_by_last_step(&mut self, branch: &Branch) -> bool {
        let Some((last, before)) = branch.links.split_last() else { return false };
        let Some(filter) = Filter::of(Axis::Child, &last.step.test) else { return false };
        if !matches!(branch.start, Start::Root) || !tree::is_bare(&branch.origin.step, Axis::Itself)
        {
            return false;
        }
        if last.step.axis == Axis::Descendant {
            return before.is_empty();
        }
        let everywhere = self.paths.anywhere(self.paths.reachable);
        let mut layer = self.paths.step(everywhere, Axis::Itself, filter);
        for Link { step, .. } in before.iter().rev() {
            layer = self.paths.along(layer, Axis::Parent);
            if step.axis != Axis::Child
                || !step.predicates.is_empty()
                || !self.all_pass(layer, Axis::Child, &step.test)
            {
                return false;
            }
        }
        let top = self.paths.along(layer, Axis::Parent);
        self.paths.nodes(top) == self.paths.nodes(self.paths.root)
    }

    /// The condition as the step before the last can ask it, if it is about the ancestors alone.
    pub(super) fn for_previous_step(&self, branch: &Branch, condition: &Expr) -> Option<Expr> {
        let axis = branch.loose_axis().filter(|_| tree::count_steps(condition, &is_upward) > 0)?;
        let mut lifted = condition.clone();
        lift(&mut lifted, axis != Axis::Descendant)?;
        match axis {
            Axis::Child | Axis::Attribute | Axis::Descendant => Some(lifted),
            Axis::FollowingSibling | Axis::PrecedingSibling | Axis::Itself => {
                Some(condition.clone())
            }
            _ => None,
        }
    }

    /// `a/b[../c]` is `a[c]/b`. The condition comes from `for_previous_step`.
    pub(super) fn hoist(&mut self, mut branch: Branch, condition: &Expr) -> Option<Branch> {
        let mut last = branch.links.pop()?;
        if last.step.axis == Axis::Descendant {
            let layer = self.paths.along(branch.layer(), Axis::DescendantOrSelf);
            branch.links.push(Link {
                step: tree::step(Axis::DescendantOrSelf, ANY_NODE, Vec::new()),
                layer,
            });
            last.step.axis = Axis::Child;
        }
        let mut branch = self.require(branch, condition)?;
        let reached = self.paths.along(branch.layer(), last.step.axis);
        last.layer = self.paths.restrict(reached, self.paths.nodes(last.layer));
        branch.links.push(last);
        (!branch.layer().is_empty()).then_some(branch)
    }

    /// For `a[preceding-sibling::b/c]`, the step `b[c]` that `following-sibling::a` can go on from.
    pub(super) fn earlier_sibling(&self, branch: &Branch, condition: &Expr) -> Option<Step> {
        let (first, rest) = condition.parts().split_first()?;
        let first = tree::as_step(first)
            .filter(|it| it.axis == Axis::PrecedingSibling && !tree::counts_positions(it))?;
        let axis = self.mirrorable_axis(branch).filter(|_| tree::is_navigation(condition))?;
        let mut step = tree::step(axis, first.test.clone(), first.predicates.clone());
        step.predicates
            .extend((!rest.is_empty()).then(|| tree::joined(rest.to_vec(), ExprKind::Path)));
        (!tree::counts_positions(&step)).then_some(step)
    }

    pub(super) fn start_from_sibling(
        &mut self,
        mut branch: Branch,
        earlier: &Step,
    ) -> Option<Branch> {
        let (last, mut found) = (branch.links.pop()?, Vec::new());
        self.name(branch, Move::new(earlier), &mut found);
        self.append(found.pop()?, Move::new(&last.step).along(Axis::FollowingSibling))
    }
}

fn is_upward(step: &Step) -> bool {
    matches!(step.axis, Axis::Parent | Axis::Ancestor)
}

/// Restates an expression for the parent of its context node; `None` if it needs the node itself.
fn lift(expr: &mut Expr, lifts_ancestors: bool) -> Option<()> {
    let is_of_operands = matches!(&expr.kind, ExprKind::Call { arguments, .. }
        if signature_of_call(expr).is_some_and(|it| it.depends_only_on_arguments(arguments.len())));
    match &mut expr.kind {
        ExprKind::String(_) | ExprKind::Number(_) | ExprKind::Variable(_) => {}
        ExprKind::Step(step) if step.axis == Axis::Parent => step.axis = Axis::Itself,
        ExprKind::Step(step) if step.axis == Axis::Ancestor && lifts_ancestors => {
            step.axis = Axis::AncestorOrSelf
        }
        ExprKind::Path(parts) => lift(parts.first_mut()?, lifts_ancestors)?,
        ExprKind::Binary { left, right, .. } => {
            lift(left, lifts_ancestors).and(lift(right, lifts_ancestors))?
        }
        ExprKind::And(all) | ExprKind::Or(all) | ExprKind::Union(all) => {
            all.iter_mut().try_for_each(|one| lift(one, lifts_ancestors))?
        }
        ExprKind::Call { arguments, .. } if is_of_operands => {
            arguments.iter_mut().try_for_each(|one| lift(one, lifts_ancestors))?
        }
        _ => return None,
    }
    Some(())
}
