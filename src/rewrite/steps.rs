//! Adding a step to a branch.

use super::branch::{Branch, Link};
use super::tree::{self, ANY_NAME, ANY_NODE};
use super::{Goal, Rewriter};
use crate::eval::{Filter, LayerId, Paths, SetId, principal_kind};
use crate::schema::{NodeId, NodeKind};
use crate::source::uri;
use crate::syntax::{Axis, Expr, NameTest, NodeTest, Step};

/// A step to add, and what is known of its surroundings.
#[derive(Clone, Copy)]
pub struct Move<'e> {
    pub axis: Axis,
    pub test: &'e NodeTest,
    pub predicates: &'e [Expr],
    /// Other nodes lead nowhere, and so may be left out.
    pub wanted: Option<SetId>,
    /// The most branches that one branch may become.
    pub room: usize,
}

impl<'e> Move<'e> {
    pub fn new(step: &'e Step) -> Move<'e> {
        Move {
            axis: step.axis,
            test: &step.test,
            predicates: &step.predicates,
            wanted: None,
            room: 1,
        }
    }

    pub fn along(self, axis: Axis) -> Move<'e> {
        Move { axis, ..self }
    }

    pub fn is_positional(self) -> bool {
        self.predicates.iter().any(crate::eval::is_positional)
    }

    fn is_named(self) -> bool {
        matches!(self.test, NodeTest::Name(NameTest::Exact(_)))
    }
}

/// `@*` stands for the attributes outside the xsi namespace.
pub fn reach_outside_xsi(paths: &mut Paths, from: LayerId, axis: Axis, test: &NodeTest) -> LayerId {
    let reached = reach(paths, from, axis, test);
    let nodes = outside_xsi(paths, paths.nodes(reached), axis, test);
    paths.restrict(reached, nodes)
}

fn outside_xsi(paths: &mut Paths, nodes: SetId, axis: Axis, test: &NodeTest) -> SetId {
    if axis != Axis::Attribute || *test != ANY_NAME {
        return nodes;
    }
    let schema = paths.schema;
    let is_xsi = |&node: &NodeId| schema.name(node).is_some_and(|name| name.ns == uri::XSI);
    let xsi = paths.intern(schema.set_of(paths.set(nodes).iter().filter(is_xsi)));
    paths.difference(nodes, xsi)
}

fn reach(paths: &mut Paths, from: LayerId, axis: Axis, test: &NodeTest) -> LayerId {
    match Filter::of(axis, test) {
        None | Some(Filter::Any) => paths.along(from, axis),
        Some(filter) => paths.step(from, axis, filter),
    }
}

/// Those of the layer for which all the predicates may hold.
pub fn narrowed(paths: &mut Paths, layer: LayerId, predicates: &[Expr]) -> LayerId {
    let nodes = predicates.iter().fold(paths.nodes(layer), |nodes, it| paths.satisfying(nodes, it));
    paths.restrict(layer, nodes)
}

impl Rewriter<'_, '_> {
    pub(super) fn reach(&mut self, from: LayerId, axis: Axis, test: &NodeTest) -> LayerId {
        match self.goal {
            Goal::Explicit => reach_outside_xsi(self.paths, from, axis, test),
            Goal::Simple => reach(self.paths, from, axis, test),
        }
    }

    /// What the move selects and is wanted.
    pub(super) fn useful(&mut self, from: LayerId, next: Move) -> SetId {
        let reached = self.reach(from, next.axis, next.test);
        let wanted = next.wanted.map_or(reached, |wanted| self.paths.restrict(reached, wanted));
        let useful = narrowed(self.paths, wanted, next.predicates);
        self.paths.nodes(useful)
    }

    pub(super) fn follow(
        &mut self,
        mut branches: Vec<Branch>,
        steps: &[Expr],
        room: usize,
    ) -> Vec<Branch> {
        let moves = self.plan(steps);
        let mut longer = Vec::new();
        for (index, &next) in moves.iter().enumerate() {
            if branches.len() > 1
                && matches!(next.axis, Axis::Ancestor | Axis::AncestorOrSelf)
                && let Some(shared) = self.shared_ancestors(&branches, Move { room, ..next })
            {
                branches = shared;
                continue;
            }
            // The names in `*/..` read better as alternatives in one predicate.
            let is_undone = matches!(next.axis, Axis::Child | Axis::Attribute)
                && moves.get(index + 1).is_some_and(|after| after.axis == Axis::Parent);
            let mut waiting = branches.len();
            for branch in branches.drain(..) {
                let share = if is_undone { 1 } else { room.saturating_sub(longer.len()) / waiting };
                self.extend(branch, Move { room: share.max(1), ..next }, &mut longer);
                waiting -= 1;
            }
            std::mem::swap(&mut branches, &mut longer);
        }
        branches
    }

    /// Reads `//a` as one step, and works out backwards which nodes each step is wanted for.
    fn plan<'e>(&mut self, steps: &'e [Expr]) -> Vec<Move<'e>> {
        let mut moves: Vec<Move> = Vec::with_capacity(steps.len());
        for mut next in steps.iter().filter_map(tree::as_step).map(Move::new) {
            let is_double_slash = |it: &mut Move| {
                it.axis == Axis::DescendantOrSelf
                    && *it.test == ANY_NODE
                    && it.predicates.is_empty()
            };
            if next.axis == Axis::Child
                && !next.is_positional()
                && moves.pop_if(is_double_slash).is_some()
            {
                next.axis = Axis::Descendant;
            }
            moves.push(next);
        }
        let has_choice =
            |it: &Move| !it.is_named() || !matches!(it.axis, Axis::Child | Axis::Attribute);
        let first_choice = moves.iter().position(has_choice).unwrap_or(moves.len());
        for index in (first_choice + 1..moves.len()).rev() {
            let next = moves[index];
            moves[index - 1].wanted = Filter::of(next.axis, next.test).and_then(|filter| {
                let mut passing = self.paths.passing(filter);
                if self.goal == Goal::Explicit {
                    passing = outside_xsi(self.paths, passing, next.axis, next.test);
                }
                let wanted = next.wanted.map_or(passing, |it| self.paths.intersection(passing, it));
                self.paths.sources(next.axis, wanted)
            });
        }
        moves
    }

    /// Adds to `out` what the branch becomes: at most `next.room` branches, and none if it is dead.
    pub(super) fn extend(&mut self, branch: Branch, mut next: Move, out: &mut Vec<Branch>) {
        let from = branch.layer();
        let useful = self.useful(from, next);
        if useful == SetId::EMPTY {
            return;
        }
        if !self.spend() || branch.is_long() || next.is_positional() {
            return out.extend(self.keep(branch, next));
        }
        next.axis = self.narrowest_axis(from, next);
        match next.axis {
            Axis::Itself => {
                let branch = self.ask_test(branch, next.test);
                out.extend(branch.and_then(|it| self.require_all(it, next.predicates)));
            }
            Axis::Descendant | Axis::DescendantOrSelf => self.descend(branch, next, useful, out),
            Axis::Parent => self.go_to_parent(branch, next, out),
            Axis::Ancestor | Axis::AncestorOrSelf => self.go_to_ancestors(branch, next, out),
            Axis::PrecedingSibling | Axis::Preceding => self.go_back(branch, next, out),
            _ => self.name(branch, next, out),
        }
    }

    fn narrowest_axis(&mut self, from: LayerId, next: Move) -> Axis {
        let strict = match next.axis {
            Axis::DescendantOrSelf => Axis::Descendant,
            Axis::AncestorOrSelf => Axis::Ancestor,
            axis => return axis,
        };
        if self.useful(from, next.along(Axis::Itself)) == SetId::EMPTY {
            strict
        } else if self.useful(from, next.along(strict)) == SetId::EMPTY {
            Axis::Itself
        } else {
            next.axis
        }
    }

    /// Adds the step with its axis as it is, once for each name that its wildcard stands for.
    pub(super) fn name(&mut self, branch: Branch, next: Move, out: &mut Vec<Branch>) {
        let is_near = matches!(next.axis, Axis::Child | Axis::Attribute | Axis::FollowingSibling);
        let next = Move { room: if is_near { next.room } else { 1 }, ..next };
        let useful = if next.is_named() { SetId::EMPTY } else { self.useful(branch.layer(), next) };
        let Some(tests) = self.specific_tests(useful, next) else {
            return out.extend(self.append(branch, next));
        };
        for (test, branch) in tests.iter().zip(std::iter::repeat_n(branch, tests.len())) {
            out.extend(self.append(branch, Move { test, ..next }));
        }
    }

    /// Narrower tests than that of the move, which all of `nodes` still pass.
    fn specific_tests(&self, nodes: SetId, next: Move) -> Option<Vec<NodeTest>> {
        // The `node()` in a `//` is not one that the author wrote.
        let is_on_the_way =
            *next.test == ANY_NODE && next.axis == Axis::Child && next.wanted.is_some();
        let is_open = (self.goal == Goal::Explicit || is_on_the_way) && !next.is_named();
        if !is_open || nodes == SetId::EMPTY || !Filter::is_exact(next.axis, next.test) {
            return None;
        }
        let (schema, nodes, kind) =
            (self.paths.schema, self.paths.set(nodes), principal_kind(next.axis));
        self.spellings.tests(schema, nodes.iter(), kind, next.room).or_else(|| {
            let is_elements = *next.test == ANY_NODE
                && matches!(next.axis, Axis::Child | Axis::Descendant)
                && nodes.is_subset(schema.of_kind(NodeKind::Element));
            is_elements.then(|| vec![ANY_NAME])
        })
    }

    /// Adds a step that counts no positions.
    pub(super) fn append(&mut self, mut branch: Branch, next: Move) -> Option<Branch> {
        let layer = self.reach(branch.layer(), next.axis, next.test);
        if layer.is_empty() {
            return None;
        }
        branch
            .links
            .push(Link { step: tree::step(next.axis, next.test.clone(), Vec::new()), layer });
        self.require_all(branch, next.predicates)
    }

    /// Adds the step so that it filters the same nodes in the same order.
    fn keep(&mut self, mut branch: Branch, next: Move) -> Option<Branch> {
        let reached = self.reach(branch.layer(), next.axis, next.test);
        let specific = self.specific_tests(self.paths.nodes(reached), Move { room: 1, ..next });
        let test = specific.and_then(|mut tests| tests.pop()).unwrap_or_else(|| next.test.clone());
        let (predicates, layer) = self.in_place(next.predicates, reached)?;
        branch.links.push(Link { step: tree::step(next.axis, test, predicates), layer });
        Some(branch)
    }

    /// `self::test`, merged into the last step where that can be done.
    pub(super) fn ask_test(&mut self, mut branch: Branch, test: &NodeTest) -> Option<Branch> {
        let layer = self.reach(branch.layer(), Axis::Itself, test);
        if layer.is_empty() {
            return None;
        }
        if self.all_pass(branch.layer(), Axis::Itself, test) {
            return Some(branch);
        }
        let last = branch.last_mut();
        let is_wider = last.step.test == ANY_NODE
            || (last.step.test == ANY_NAME && matches!(test, NodeTest::Name(_)));
        if is_wider
            && principal_kind(last.step.axis) == NodeKind::Element
            && !tree::counts_positions(&last.step)
        {
            (last.step.test, last.layer) = (test.clone(), layer);
        } else {
            branch
                .links
                .push(Link { step: tree::step(Axis::Itself, test.clone(), Vec::new()), layer });
        }
        Some(branch)
    }

    /// Whether every instance of the layer passes the test of a step on this axis.
    pub(super) fn all_pass(&mut self, layer: LayerId, axis: Axis, test: &NodeTest) -> bool {
        let filter = Filter::of(axis, test).filter(|_| Filter::is_exact(axis, test));
        *test == ANY_NODE
            || filter.is_some_and(|filter| {
                let sure = self.paths.surely_passing(filter);
                self.paths.without(layer, sure).is_empty()
            })
    }
}
