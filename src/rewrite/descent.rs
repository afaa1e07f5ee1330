//! The descendant axes as child steps, and as loops.

use super::branch::{Branch, Link, Start};
use super::listing::write_loop;
use super::steps::Move;
use super::tree::{self, ANY_NAME};
use super::{Goal, Rewriter};
use crate::eval::{LayerId, SetId};
use crate::schema::NodeKind;
use crate::syntax::{Axis, ExprKind, NodeTest};

/// The most child steps that one descendant step may become.
const DEEPEST: usize = 16;

/// Where a descent ends, and the nodes that it may pass.
#[derive(Clone, Copy)]
struct Descent {
    targets: SetId,
    above: SetId,
}

fn child(test: NodeTest, layer: LayerId) -> Link {
    Link { step: tree::step(Axis::Child, test, Vec::new()), layer }
}

impl Rewriter<'_, '_> {
    pub(super) fn descend(
        &mut self,
        mut branch: Branch,
        next: Move,
        targets: SetId,
        out: &mut Vec<Branch>,
    ) {
        let descent = Descent { targets, above: self.paths.ancestors_of(targets) };
        let (from, has_self) = (branch.layer(), next.axis == Axis::DescendantOrSelf);
        let (room, mut routes) = (next.room - usize::from(has_self), Vec::new());
        if self.find_routes(from, descent, room, &mut Vec::new(), &mut routes).is_some() {
            if has_self {
                self.extend(branch.clone(), next.along(Axis::Itself), out);
            }
            let (last, count) = (
                Move { axis: Axis::Child, room: room / routes.len().max(1), ..next },
                routes.len(),
            );
            for (route, mut branch) in routes.into_iter().zip(std::iter::repeat_n(branch, count)) {
                branch.links.extend(route);
                self.name(branch, last, out);
            }
            return;
        }
        if has_self {
            return self.name(branch, next, out);
        }
        let (mut levels, is_complete) = self.levels(from, descent);
        if is_complete {
            branch.links.extend(levels);
            return self.name(branch, next.along(Axis::Child), out);
        }
        if self.goal == Goal::Explicit {
            branch.links.extend(levels.drain(..).take_while(|link| link.step.test != ANY_NAME));
        }
        self.name(branch, next, out);
    }

    /// Whether a child can be a target, and the children that can have one below them.
    fn look_down(&mut self, from: LayerId, descent: Descent) -> (bool, LayerId) {
        let children = self.paths.along(from, Axis::Child);
        let arrives =
            self.paths.set(self.paths.nodes(children)).intersects(self.paths.set(descent.targets));
        (arrives, self.paths.restrict(children, descent.above))
    }

    fn element_tests(&self, layer: LayerId, room: usize) -> Option<Vec<NodeTest>> {
        self.spellings.tests(self.paths.schema, self.paths.members(layer), NodeKind::Element, room)
    }

    /// Lists the chains of names down to the targets' parents; `None` if they loop or are too many.
    fn find_routes(
        &mut self,
        from: LayerId,
        descent: Descent,
        room: usize,
        route: &mut Vec<Link>,
        routes: &mut Vec<Vec<Link>>,
    ) -> Option<()> {
        let (arrives, onward) = self.look_down(from, descent);
        if arrives {
            routes.push(route.clone());
        }
        if routes.len() > room || route.len() > DEEPEST {
            return None;
        }
        for test in self.element_tests(onward, room - routes.len())? {
            let layer = self.reach(from, Axis::Child, &test);
            route.push(child(test, layer));
            self.find_routes(layer, descent, room, route, routes)?;
            route.pop();
        }
        Some(())
    }

    /// One step a level down to the first targets' parents, and whether no target lies deeper.
    fn levels(&mut self, mut from: LayerId, descent: Descent) -> (Vec<Link>, bool) {
        let mut levels = Vec::new();
        while levels.len() <= DEEPEST {
            let (arrives, onward) = self.look_down(from, descent);
            if arrives || onward.is_empty() {
                return (levels, onward.is_empty());
            }
            let test =
                self.element_tests(onward, 1).and_then(|mut it| it.pop()).unwrap_or(ANY_NAME);
            from = self.reach(from, Axis::Child, &test);
            levels.push(child(test, from));
        }
        (levels, false)
    }

    /// The branches with `(a | b)*` for each `//` over a recursive part of the schema, if any is.
    pub(super) fn regular(&mut self, branches: &[Branch]) -> Option<String> {
        let descends =
            |link: &Link| matches!(link.step.axis, Axis::Descendant | Axis::DescendantOrSelf);
        if self.goal == Goal::Simple || !branches.iter().any(|it| it.links.iter().any(descends)) {
            return None;
        }
        let mut has_loop = false;
        let texts: Vec<_> =
            branches.iter().map(|it| self.regular_branch(it, &mut has_loop)).collect();
        has_loop.then(|| texts.join(" | "))
    }

    fn regular_branch(&mut self, branch: &Branch, has_loop: &mut bool) -> String {
        let head = Branch {
            start: branch.start.clone(),
            origin: branch.origin.clone(),
            links: Vec::new(),
        }
        .into_expr();
        let mut parts = match (&branch.start, &head.kind) {
            (Start::Context, ExprKind::ContextItem) => Vec::new(),
            (Start::Root, ExprKind::Root) if !branch.links.is_empty() => vec![String::new()],
            _ => vec![head.to_string()],
        };
        let mut from = branch.origin.layer;
        for (index, link) in branch.links.iter().enumerate() {
            let is_down = |it: &&Link| matches!(it.step.axis, Axis::Child | Axis::Attribute);
            let is_descent =
                link.step.axis == Axis::Descendant && !tree::counts_positions(&link.step);
            let end = match branch.links.get(index + 1).filter(is_down) {
                Some(next) if tree::is_bare(&link.step, Axis::DescendantOrSelf) => Some(next.layer),
                _ => is_descent.then_some(link.layer),
            };
            let repeated = end.and_then(|end| self.loop_between(from, end));
            *has_loop |= repeated.is_some();
            match repeated {
                Some(repeated) if is_descent => {
                    let last = tree::step(
                        Axis::Child,
                        link.step.test.clone(),
                        link.step.predicates.clone(),
                    );
                    parts.push(format!("{repeated}/{last}"));
                }
                Some(repeated) => parts.push(repeated),
                None => parts.push(link.step.to_string()),
            }
            from = link.layer;
        }
        if parts.is_empty() { head.to_string() } else { parts.join("/") }
    }

    fn loop_between(&mut self, from: LayerId, to: LayerId) -> Option<String> {
        let (below, above) = (
            self.paths.along(from, Axis::Descendant),
            self.paths.ancestors_of(self.paths.nodes(to)),
        );
        let between = self.paths.restrict(below, above);
        let (schema, nodes) = (self.paths.schema, self.paths.set(self.paths.nodes(between)));
        let is_recursive =
            nodes.iter().any(|node| schema.descendants(&schema.set_of([node])).contains(node));
        is_recursive.then(|| {
            let mut text = String::new();
            write_loop(&mut text, schema, nodes, self.spellings);
            text
        })
    }
}
