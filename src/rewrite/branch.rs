//! One path of a rewriting, with the schema nodes that each of its steps can select.

use super::tree::{self, ANY_NODE};
use crate::eval::LayerId;
use crate::syntax::{Axis, Expr, ExprKind, Step};

/// Further steps stay where they are, which bounds the recursion over a branch.
const MOST_LOOSE_LINKS: usize = 48;

#[derive(Clone)]
pub enum Start {
    Context,
    Root,
    /// Nodes in document order, from an expression that is no chain of steps.
    Nodes(Expr),
}

#[derive(Clone)]
pub struct Link {
    pub step: Step,
    /// Holds all that the branch selects up to here.
    pub layer: LayerId,
}

#[derive(Clone)]
pub struct Branch {
    pub start: Start,
    /// A `self::` step, for what is asked of the start itself.
    pub origin: Link,
    pub links: Vec<Link>,
}

impl Branch {
    pub fn new(start: Start, layer: LayerId) -> Branch {
        let origin = Link { step: tree::step(Axis::Itself, ANY_NODE, Vec::new()), layer };
        Branch { start, origin, links: Vec::new() }
    }

    pub fn last(&self) -> &Link {
        self.links.last().unwrap_or(&self.origin)
    }

    pub fn last_mut(&mut self) -> &mut Link {
        self.links.last_mut().unwrap_or(&mut self.origin)
    }

    pub fn layer(&self) -> LayerId {
        self.last().layer
    }

    pub fn is_long(&self) -> bool {
        self.links.len() > MOST_LOOSE_LINKS
    }

    /// The axis of the last step, unless that step counts positions and so must stay whole.
    pub fn loose_axis(&self) -> Option<Axis> {
        let last =
            self.links.last().filter(|link| !self.is_long() && !tree::counts_positions(&link.step));
        last.map(|link| link.step.axis)
    }

    /// The last link that changes the level; those after it stay under one parent.
    pub fn last_change_of_level(&self) -> Option<(usize, &Step)> {
        let stays =
            |axis| matches!(axis, Axis::Itself | Axis::FollowingSibling | Axis::PrecedingSibling);
        self.links.iter().map(|link| &link.step).enumerate().rfind(|(_, step)| !stays(step.axis))
    }

    /// Takes off the links from `first` on, as a relative path.
    pub fn cut(&mut self, first: usize) -> Vec<Expr> {
        self.links.drain(first..).map(|link| tree::step_expr(link.step)).collect()
    }

    /// Whether the two are the same up to their last predicates, which count no positions.
    pub fn differs_in_last_condition(&self, other: &Branch) -> bool {
        let without_it = |branch: &Branch| {
            let mut branch = branch.clone();
            branch.last_mut().step.predicates.pop().filter(|it| !crate::eval::is_positional(it))?;
            Some(branch.into_expr())
        };
        self.links.len() == other.links.len()
            && self.links.iter().zip(&other.links).all(|(a, b)| tree::same_head(&a.step, &b.step))
            && without_it(self).zip(without_it(other)).is_some_and(|(a, b)| tree::same(&a, &b))
    }

    /// `[q]/q` needs no `[q]`.
    pub fn drop_implied_predicates(&mut self) {
        let (mut link, mut rest) = (&mut self.origin, self.links.as_mut_slice());
        loop {
            if !tree::counts_positions(&link.step) {
                link.step.predicates.retain(|predicate| !implies(rest, predicate));
            }
            let Some(next) = rest.split_first_mut() else { return };
            (link, rest) = next;
        }
    }

    pub fn into_expr(self) -> Expr {
        let mut parts = match self.start {
            Start::Context => Vec::with_capacity(self.links.len()),
            Start::Root => vec![tree::expr(ExprKind::Root)],
            Start::Nodes(nodes) => tree::into_parts(nodes),
        };
        if !tree::is_bare(&self.origin.step, Axis::Itself) {
            parts.push(tree::step_expr(self.origin.step));
        }
        for Link { mut step, .. } in self.links {
            let is_loose_descent = step.axis == Axis::Descendant && !tree::counts_positions(&step);
            if parts.is_empty()
                && (is_loose_descent || tree::is_bare(&step, Axis::DescendantOrSelf))
            {
                parts.push(tree::expr(ExprKind::ContextItem));
            }
            if is_loose_descent {
                parts.push(tree::step_expr(tree::step(
                    Axis::DescendantOrSelf,
                    ANY_NODE,
                    Vec::new(),
                )));
                step.axis = Axis::Child;
            }
            parts.push(tree::step_expr(step));
        }
        if parts.is_empty() {
            tree::expr(ExprKind::ContextItem)
        } else {
            tree::joined(parts, ExprKind::Path)
        }
    }
}

/// Whether the path `predicate` selects something wherever the links do.
fn implies(links: &[Link], predicate: &Expr) -> bool {
    let covers = |(part, link): (&Expr, &Link)| {
        tree::as_step(part).is_some_and(|step| {
            let is_asked = |wanted| link.step.predicates.iter().any(|it| tree::same(it, wanted));
            tree::same_head(step, &link.step)
                && !tree::counts_positions(step)
                && step.predicates.iter().all(is_asked)
        })
    };
    let parts = predicate.parts();
    parts.len() <= links.len() && parts.iter().zip(links).all(covers)
}

/// The branches as one expression; there is at least one.
pub fn union(branches: Vec<Branch>) -> Expr {
    let mut paths = Vec::with_capacity(branches.len());
    branches.into_iter().for_each(|branch| tree::push_new(&mut paths, branch.into_expr()));
    tree::joined(paths, ExprKind::Union)
}
