//! The code that selects nothing under one schema, whether or not a rule reports it.
//!
//! Rules keep quiet about what follows from another fault, so a finding that goes away does not
//! show that its code has come to life.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::eval::{Filter, Outcome, Unseen};
use crate::flow::{Flow, Observation};
use crate::host::Workspace;
use crate::rules;
use crate::source::{FileId, Span};
use crate::syntax::{Expr, ExprKind, Expression};

#[derive(Default)]
pub struct Dead {
    /// For each step that was evaluated, whether it is dead in all its contexts.
    steps: FxHashMap<Span, bool>,
    /// Dead steps with their predicates, and the paths, counts and comparisons made of them.
    regions: FxHashMap<FileId, FxHashSet<Span>>,
    /// Steps that select nodes of the input in some context.
    live: FxHashSet<Span>,
    /// Steps whose name the schema neither declares nor admits there, with that name as written.
    undeclared: FxHashMap<Span, String>,
}

impl Dead {
    pub fn add(&mut self, flow: &Flow) {
        let schema = flow.paths.schema;
        for seen in flow.observations.iter().flat_map(|(_, observations)| observations) {
            let place = seen.expression.text.tail_span(seen.step.head);
            *self.steps.entry(place).or_insert(true) &= is_dead(seen);
            if seen.context.is_after_dead_step || seen.expression.is_tentative {
                continue;
            }
            if seen.outcome == Outcome::Live || seen.is_admitted {
                self.live.insert(place);
            } else if matches!(seen.filter, Filter::Named(kind, name) if !schema.declares(name, kind))
            {
                self.undeclared.insert(place, rules::written(seen.step));
            }
        }
    }

    /// Comes after `add` for all its programs.
    pub fn mark_regions(&mut self, workspace: &Workspace) {
        for module in &workspace.modules {
            module.for_each_expression(|expression| _ = self.mark(expression, &expression.tree));
        }
    }

    /// Records the regions in `expr`, and says whether it is one itself.
    fn mark(&mut self, expression: &Expression, expr: &Expr) -> bool {
        let mut has_dead_part = false;
        expr.for_each_child(&mut |child| has_dead_part |= self.mark(expression, child));
        let is_region = match &expr.kind {
            ExprKind::Step(step) => self.has_step(expression.text.tail_span(step.head)),
            ExprKind::Path(_) | ExprKind::Filter { .. } | ExprKind::Binary { .. } => has_dead_part,
            _ => has_dead_part && matches!(expr.standard_call(), Some(("count", _))),
        };
        if is_region {
            let span = expression.text.span(expr.range);
            self.regions.entry(span.file).or_default().insert(span);
        }
        is_region
    }

    fn has_step(&self, place: Span) -> bool {
        self.steps.get(&place) == Some(&true)
    }

    /// Whether the step, value, position or condition at `span` is dead.
    pub fn covers(&self, span: Span) -> bool {
        self.steps.get(&span).copied().unwrap_or_else(|| {
            let mut regions = self.regions.get(&span.file).into_iter().flatten();
            regions.any(|region| region.start < span.end && span.start < region.end)
        })
    }

    /// The steps that select input in `other`, by a name that this schema lacks.
    pub fn names_lost_from<'d>(&'d self, other: &'d Dead) -> impl Iterator<Item = (Span, &'d str)> {
        let steps = self.undeclared.iter().map(|(&at, name)| (at, name.as_str()));
        steps.filter(|(at, _)| {
            other.live.contains(at) && !other.undeclared.contains_key(at) && !self.live.contains(at)
        })
    }

    /// Whether a step in `file` is dead here, and not in `other`.
    pub fn has_more_than(&self, other: &Dead, file: FileId) -> bool {
        self.steps.iter().any(|(&at, &is_dead)| at.file == file && is_dead && !other.has_step(at))
    }
}

fn is_dead(seen: &Observation) -> bool {
    let may_exist = seen.is_admitted || seen.context.unknown.intersects(Unseen::FOREIGN);
    seen.context.is_after_dead_step || (seen.outcome == Outcome::Missing && !may_exist)
}
