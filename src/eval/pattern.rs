//! Patterns: which of some candidate nodes they can match, and which they are sure to.

use super::step::Place;
use super::{Environment, Evaluator, Filter, Paths, SetId, Subject, Traits, Value};
use crate::schema::NodeKind;
use crate::syntax::{Axis, Expr, ExprKind, Operator, Step};

/// What a pattern makes of the nodes that are offered to it.
#[derive(Clone, Copy)]
pub struct Matched {
    /// What it matches anywhere in their documents.
    pub anywhere: Value,
    pub offered: Value,
}

impl<'e, E: Environment> Evaluator<'_, '_, 'e, E> {
    pub fn matched(&mut self, pattern: &'e Expr, candidates: Value) -> Matched {
        let universe = self.universe(candidates);
        self.current = universe;
        let first_seen = self.observations.len();
        let mut offered = Value::NOTHING;
        let mut alternative = |this: &mut Self, one: &'e Expr| {
            let anywhere = this.pattern(one, universe);
            let here = this.among(anywhere, candidates, spells_a_name(one));
            offered = this.paths.join_values(offered, here);
            anywhere
        };
        let anywhere = match &pattern.kind {
            ExprKind::Union(all) => self.alternatives(all, alternative),
            _ => alternative(self, pattern),
        };
        self.observations[first_seen..].iter_mut().for_each(|seen| seen.is_in_pattern = true);
        Matched { anywhere, offered }
    }

    /// Where the steps of a pattern are looked for. Wildcard content takes part only if it is
    /// offered: one `xs:any` would otherwise make every name possible.
    fn universe(&mut self, candidates: Value) -> Value {
        if candidates.nodes.is_empty() && !candidates.has(Traits::GUESSED) {
            return candidates;
        }
        let paths = &mut *self.paths;
        let offered = paths.nodes(candidates.nodes);
        let mut nodes = paths.difference(paths.reachable, paths.wildcards);
        let wild = paths.restrict(candidates.nodes, paths.wildcards);
        let around_wild = paths.along(wild, Axis::Ancestor);
        for more in [offered, paths.nodes(around_wild)] {
            nodes = paths.union(nodes, more);
        }
        let mut universe = Value { nodes: paths.anywhere(nodes), ..candidates };
        if universe.has(Traits::DETACHED) {
            universe = universe.with(Traits::BUILT | Traits::COPIED);
        }
        universe
    }

    fn among(&mut self, anywhere: Value, candidates: Value, is_named: bool) -> Value {
        if is_named && !anywhere.is_certain() {
            return anywhere;
        }
        let nodes = self.paths.restrict(anywhere.nodes, self.paths.nodes(candidates.nodes));
        Value { nodes, ..anywhere }
    }

    fn pattern(&mut self, pattern: &'e Expr, universe: Value) -> Value {
        match &pattern.kind {
            ExprKind::Step(_) | ExprKind::Path(_) => {
                let parts = pattern.parts();
                let Some((first, after)) = parts.split_first() else { return Value::NOTHING };
                let start = match &first.kind {
                    ExprKind::Step(step) => self.first_step(step, after, universe),
                    _ => self.pattern(first, universe),
                };
                let value = self.path(parts, 1, start);
                if matches!(&first.kind, ExprKind::Step(step) if !step.predicates.is_empty()) {
                    self.probe_steps(parts, Subject::Pattern, universe);
                }
                value
            }
            ExprKind::Union(all) => self.alternatives(all, |this, one| this.pattern(one, universe)),
            ExprKind::Filter { base, predicates } => {
                let base = self.pattern(base, universe);
                self.predicates(predicates, base)
            }
            ExprKind::Binary { operator: Operator::Intersect | Operator::Except, left, right } => {
                let left = self.pattern(left, universe);
                self.pattern(right, universe);
                left
            }
            _ => self.value_of(pattern, universe),
        }
    }

    fn first_step(&mut self, step: &'e Step, after: &'e [Expr], mut universe: Value) -> Value {
        if let Some(Filter::Any) = Filter::of(step.axis, &step.test) {
            let on_axis = self.paths.on_axis(step.axis);
            universe.nodes = self.paths.restrict(universe.nodes, on_axis);
        }
        self.step(step, universe, Place { before: &[], after, starts_pattern: true })
    }
}

fn spells_a_name(pattern: &Expr) -> bool {
    match &pattern.kind {
        ExprKind::Step(step) => {
            !matches!(Filter::of(step.axis, &step.test), Some(Filter::Any | Filter::Kind(_)))
        }
        ExprKind::Path(parts) | ExprKind::Union(parts) => parts.iter().any(spells_a_name),
        ExprKind::Filter { base, .. } | ExprKind::Binary { left: base, .. } => spells_a_name(base),
        ExprKind::ContextItem => false,
        _ => true,
    }
}

impl Paths<'_> {
    /// The nodes that `node()` matches on this axis.
    fn on_axis(&mut self, axis: Axis) -> SetId {
        let kinds: &[NodeKind] = match axis {
            Axis::Attribute => &[NodeKind::Attribute],
            Axis::Namespace => &[NodeKind::Namespace],
            Axis::Child | Axis::Descendant => {
                &[NodeKind::Element, NodeKind::Text, NodeKind::Comment, NodeKind::Instruction]
            }
            _ => return self.passing(Filter::Any),
        };
        kinds.iter().fold(SetId::EMPTY, |sum, &kind| {
            let of_kind = self.passing(Filter::Kind(kind));
            self.union(sum, of_kind)
        })
    }

    /// The nodes of which the pattern matches every instance.
    pub fn surely_matched(&mut self, pattern: &Expr) -> SetId {
        match &pattern.kind {
            ExprKind::Root => self.nodes(self.root),
            ExprKind::ContextItem => self.passing(Filter::Any),
            ExprKind::Union(all) => all.iter().fold(SetId::EMPTY, |sum, one| {
                let matched = self.surely_matched(one);
                self.union(sum, matched)
            }),
            ExprKind::Step(step)
                if step.predicates.is_empty()
                    && matches!(step.axis, Axis::Child | Axis::Attribute)
                    && Filter::is_exact(step.axis, &step.test) =>
            {
                match Filter::of(step.axis, &step.test) {
                    Some(Filter::Any) => self.on_axis(step.axis),
                    Some(filter) => self.surely_passing(filter),
                    None => SetId::EMPTY,
                }
            }
            ExprKind::Path(parts) => {
                let Some((first, rest)) = parts.split_first() else { return SetId::EMPTY };
                let start = self.surely_matched(first);
                rest.iter().fold(start, |parents, part| match part.kind {
                    ExprKind::Step(_) => {
                        let children = self.surely_matched(part);
                        self.only_under(children, parents)
                    }
                    _ => SetId::EMPTY,
                })
            }
            _ => SetId::EMPTY,
        }
    }

    /// Those of `nodes` that have no parent but one of `parents`.
    fn only_under(&mut self, nodes: SetId, parents: SetId) -> SetId {
        let layer = self.anywhere(nodes);
        let all_parents = self.along(layer, Axis::Parent);
        let others = self.difference(self.nodes(all_parents), parents);
        let elsewhere = self.sources(Axis::Parent, others).unwrap_or(nodes);
        self.difference(nodes, elsewhere)
    }
}
