//! Text that a host instantiates several times is dead only if it is dead in every instance.

use rustc_hash::{FxHashMap, FxHashSet};

use super::effect::Dead;
use crate::eval::{Filter, Observation, Outcome, Paths};
use crate::host::Module;
use crate::rules::Finding;
use crate::source::Span;
use crate::syntax::{Expression, Step};

/// Where a step is written. One that ends in a parameter's text, as `@$name` does, stands there.
pub fn place(expression: &Expression, step: &Step) -> Span {
    expression.text.tail_span(step.head)
}

/// One name test of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StepId {
    /// The address of a step that is written once and used once.
    Single(usize),
    /// The place of one that may have several instances.
    Shared(Span),
}

impl StepId {
    pub fn of(module: &Module, expression: &Expression, step: &Step) -> StepId {
        if module.language.is_schematron() {
            StepId::Shared(place(expression, step))
        } else {
            StepId::Single(std::ptr::from_ref(step).addr())
        }
    }
}

/// What the programs of a run saw of the text that they may share.
#[derive(Default)]
pub struct Tally {
    /// Name tests that were held against the schema.
    judged: FxHashSet<StepId>,
    /// Not dead in some instance.
    spared: FxHashSet<Span>,
}

impl Tally {
    pub(super) fn count(&mut self, module: &Module, seen: &Observation) {
        if !matches!(seen.filter, Filter::Kind(_)) {
            self.judged.insert(StepId::of(module, seen.expression, seen.step));
        }
    }

    pub fn is_judged(&self, step: StepId) -> bool {
        self.judged.contains(&step)
    }

    pub fn add(&mut self, other: Tally) {
        self.judged.extend(other.judged);
        self.spared.extend(other.spared);
    }

    pub fn steps_checked(&self) -> usize {
        self.judged.len()
    }

    /// Drops the findings on steps that another program found alive, or reported already.
    pub fn settle(&self, findings: &mut Vec<Finding>) {
        let mut reported = FxHashSet::default();
        findings.retain(|it| {
            let is_on_shared_step = self.is_judged(StepId::Shared(it.span))
                && super::CLAIMS.iter().any(|(rule, _)| rule.name == it.rule.name);
            !is_on_shared_step || (!self.spared.contains(&it.span) && reported.insert(it.span))
        });
    }
}

/// The observations of one module, by the text that they are about.
pub struct Instances<'o, 'w> {
    by_place: FxHashMap<Span, Vec<&'o Observation<'w>>>,
    /// One observation for each place, in the contexts of all its instances.
    pub merged: Vec<Observation<'w>>,
}

impl<'o, 'w> Instances<'o, 'w> {
    pub(super) fn new(paths: &mut Paths, all: &'o [Observation<'w>], tally: &mut Tally) -> Self {
        let mut by_place: FxHashMap<Span, Vec<&Observation>> = FxHashMap::default();
        let mut places = Vec::new();
        for seen in all.iter().filter(|seen| !seen.expression.is_tentative) {
            let place = place(seen.expression, seen.step);
            let instances = by_place.entry(place).or_default();
            if instances.is_empty() {
                places.push(place);
            }
            instances.push(seen);
        }
        let mut merged = Vec::with_capacity(places.len());
        for place in places {
            let instances = &by_place[&place];
            // The names in the text of one entity reference share a place, and so do those that a
            // parameter completes.
            let mut filters = Vec::new();
            for first in instances {
                if !filters.contains(&first.filter) {
                    filters.push(first.filter);
                    let alike = instances.iter().filter(|it| it.filter == first.filter);
                    merged.push(alike.fold(**first, |sum, one| join(paths, sum, one)));
                }
            }
            let added = &merged[merged.len() - filters.len()..];
            if added.iter().all(|seen| seen.outcome != Outcome::Missing) {
                tally.spared.insert(place);
            }
        }
        Instances { by_place, merged }
    }

    /// What follows from the dead step in all those of its instances that run.
    pub(super) fn effect(&self, seen: &Observation, dead: &Dead) -> Option<&'static str> {
        let instances = self.by_place.get(&place(seen.expression, seen.step))?;
        let running = instances.iter().filter(|it| dead.lets_run(it.expression));
        let mut effects = running.map(|it| dead.effect(it.expression, it.step));
        let first = effects.next()??;
        effects.all(|other| other == Some(first)).then_some(first)
    }
}

fn join<'w>(paths: &mut Paths, a: Observation<'w>, b: &Observation<'w>) -> Observation<'w> {
    match (a.outcome, b.outcome) {
        (Outcome::Missing, Outcome::Missing) => Observation {
            context: paths.join_values(a.context, b.context),
            is_admitted: a.is_admitted || b.is_admitted,
            alternatives: a.alternatives.and(b.alternatives),
            ..a
        },
        (Outcome::Missing, _) | (_, Outcome::Live) => *b,
        _ => a,
    }
}
