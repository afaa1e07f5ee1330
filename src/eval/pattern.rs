//! Patterns: which of some candidate nodes they can match, and which they are sure to.

use super::{Environment, Evaluator, Filter, Notes, Paths, SetId, Type};
use crate::schema::NodeKind;
use crate::syntax::{Axis, Expr, ExprKind, Operator, Step};

/// What a pattern makes of the nodes that are offered to it.
#[derive(Clone, Copy)]
pub struct Matched {
    /// What it matches anywhere in their trees.
    pub anywhere: Type,
    pub offered: Type,
}

impl<'e, E: Environment> Evaluator<'_, '_, 'e, E> {
    /// `trees` holds all the nodes of the constructed trees that the candidates are part of.
    pub fn matched(&mut self, pattern: &'e Expr, candidates: Type, trees: SetId) -> Matched {
        let universe = self.paths.universe(candidates, trees);
        (self.current, self.notes) = (universe, Notes::IN_PATTERN);
        let (mut anywhere, mut offered) = (Type::NEVER, Type::NEVER);
        for alternative in pattern.alternatives() {
            let matches = self.pattern(alternative, universe);
            let mut here = matches;
            // A guess from the name stands for candidates that are not known as nodes.
            if matches.is_proved() || !spells_a_name(alternative) {
                here.nodes = self.paths.restrict(matches.nodes, self.paths.nodes(candidates.nodes));
            }
            offered = self.paths.join_types(offered, here);
            anywhere = self.paths.join_types(anywhere, matches);
        }
        if pattern.alternatives().len() > 1 {
            self.record(pattern, universe, anywhere);
        }
        Matched { anywhere, offered: offered.item() }
    }

    fn pattern(&mut self, pattern: &'e Expr, universe: Type) -> Type {
        let value = match &pattern.kind {
            ExprKind::Step(step) => return self.first_step(pattern, step, universe),
            ExprKind::Path(parts) => {
                let Some((first, rest)) = parts.split_first() else { return Type::NEVER };
                let start = self.pattern(first, universe);
                self.path(rest, start)
            }
            ExprKind::Union(all) => all.iter().fold(Type::NEVER, |sum, one| {
                let matches = self.pattern(one, universe);
                self.paths.join_types(sum, matches)
            }),
            ExprKind::Filter { base, predicates } => {
                let base = self.pattern(base, universe);
                self.predicates(predicates, base)
            }
            ExprKind::Binary { operator: Operator::Intersect | Operator::Except, left, right } => {
                let left = self.pattern(left, universe);
                self.pattern(right, universe);
                left
            }
            _ => return self.value_of(pattern, universe),
        };
        self.record(pattern, universe, value);
        value
    }

    fn first_step(&mut self, expr: &'e Expr, step: &'e Step, mut universe: Type) -> Type {
        if let Some(Filter::Any) = Filter::of(step.axis, &step.test) {
            let on_axis = self.paths.on_axis(self.paths.nodes(universe.nodes), step.axis);
            universe.nodes = self.paths.restrict(universe.nodes, on_axis);
        }
        self.step(expr, step, universe, true)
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

/// The kinds of node that `node()` matches as a pattern on this axis.
fn kinds_on(axis: Axis) -> Option<&'static [NodeKind]> {
    match axis {
        Axis::Attribute => Some(&[NodeKind::Attribute]),
        Axis::Namespace => Some(&[NodeKind::Namespace]),
        Axis::Child | Axis::Descendant => {
            Some(&[NodeKind::Element, NodeKind::Text, NodeKind::Comment, NodeKind::Instruction])
        }
        _ => None,
    }
}

/// Tests such that the pattern matches every node that passes one, in whichever tree it stands.
pub fn sure_filters(alternative: &Expr) -> Vec<Filter> {
    match &alternative.kind {
        ExprKind::Root => vec![Filter::Kind(NodeKind::Document)],
        ExprKind::ContextItem => vec![Filter::Any],
        ExprKind::Step(step)
            if step.predicates.is_empty()
                && matches!(step.axis, Axis::Child | Axis::Attribute)
                && Filter::is_exact(step.axis, &step.test) =>
        {
            let kinds = kinds_on(step.axis).unwrap_or_default().iter().map(|&it| Filter::Kind(it));
            match Filter::of(step.axis, &step.test) {
                Some(Filter::Any) => kinds.collect(),
                Some(filter) if filter.fits(step.axis) => vec![filter],
                Some(document @ Filter::Kind(NodeKind::Document)) => vec![document],
                _ => Vec::new(),
            }
        }
        _ => Vec::new(),
    }
}

impl Paths<'_> {
    /// Where the steps of a pattern are looked for. Nodes that may have any name take part only if
    /// they are offered or hold what is: one `xs:any` would otherwise make every name possible.
    fn universe(&mut self, candidates: Type, trees: SetId) -> Type {
        let offered = self.nodes(candidates.nodes);
        let (input, _) = self.split(offered);
        let is_guess = offered == SetId::EMPTY && !candidates.guessed.is_empty();
        let all = if input != SetId::EMPTY || is_guess {
            self.union(self.reachable, trees)
        } else {
            trees
        };
        let nameless = self.nameless_among(all);
        let mut nodes = self.difference(all, nameless);
        if nameless != SetId::EMPTY {
            let around = self.ancestors_of(offered);
            let around = self.intersection(around, nameless);
            nodes = self.union(nodes, around);
        }
        let nodes = self.union(nodes, offered);
        candidates.with_nodes(self.anywhere(nodes)).item()
    }

    /// Those of `nodes` that `node()` matches on this axis.
    fn on_axis(&mut self, nodes: SetId, axis: Axis) -> SetId {
        let Some(kinds) = kinds_on(axis) else { return nodes };
        kinds.iter().fold(SetId::EMPTY, |sum, &kind| {
            let of_kind = self.passing_among(nodes, Filter::Kind(kind));
            self.union(sum, of_kind)
        })
    }

    /// Those of `nodes` that an alternative of a pattern may match, as far as its last steps tell.
    pub fn may_match(&mut self, nodes: SetId, alternative: &Expr, uses_predicates: bool) -> SetId {
        let Some((last, before)) = alternative.parts().split_last() else { return nodes };
        let (step, filter) = match &last.kind {
            ExprKind::Root => return self.passing_among(nodes, Filter::Kind(NodeKind::Document)),
            ExprKind::Step(step) => (step, Filter::of(step.axis, &step.test)),
            _ => return nodes,
        };
        let mut nodes = match filter {
            Some(Filter::Any) => self.on_axis(nodes, step.axis),
            Some(filter) => self.passing_among(nodes, filter),
            None => nodes,
        };
        for predicate in step.predicates.iter().filter(|_| uses_predicates) {
            nodes = self.satisfying(nodes, predicate);
        }
        let is_below = matches!(step.axis, Axis::Child | Axis::Attribute);
        let Some(parent) = before.last().filter(|_| is_below && nodes != SetId::EMPTY) else {
            return nodes;
        };
        let layer = self.anywhere(nodes);
        let parents = self.along(layer, Axis::Parent);
        let parents = self.may_match(self.nodes(parents), parent, uses_predicates);
        let children = self.sources(Axis::Parent, parents).unwrap_or(nodes);
        self.intersection(nodes, children)
    }

    /// The nodes of the schema of which the pattern matches every instance.
    pub fn surely_matched(&mut self, pattern: &Expr) -> SetId {
        match &pattern.kind {
            ExprKind::Union(all) => all.iter().fold(SetId::EMPTY, |sum, one| {
                let matched = self.surely_matched(one);
                self.union(sum, matched)
            }),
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
            _ => sure_filters(pattern).into_iter().fold(SetId::EMPTY, |sum, filter| {
                let passing = self.surely_passing(filter);
                self.union(sum, passing)
            }),
        }
    }

    /// Those of `nodes` that have a parent, and none but one of `parents`.
    fn only_under(&mut self, nodes: SetId, parents: SetId) -> SetId {
        let nodes = self.difference(nodes, self.nodes(self.root));
        let layer = self.anywhere(nodes);
        let all_parents = self.along(layer, Axis::Parent);
        let others = self.difference(self.nodes(all_parents), parents);
        let elsewhere = self.sources(Axis::Parent, others).unwrap_or(nodes);
        self.difference(nodes, elsewhere)
    }
}
