//! Text that Schematron instantiates several times is at fault only if every instance is.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::effect::DeadPlaces;
use super::observations::Observation;
use crate::eval::{Outcome, Paths, principal_kind};
use crate::host::Module;
use crate::schema::NodeKind;
use crate::source::{Span, TextRange};
use crate::syntax::{Expr, Expression, Step};

/// Where a step is written. One that ends in a parameter's text, as `@$name` does, stands there.
pub fn place(expression: &Expression, step: &Step) -> Span {
    expression.text.tail_span(step.head)
}

/// The step's test as it is written, with `@` for an attribute.
pub fn written(step: &Step) -> String {
    let sign = if principal_kind(step.axis) == NodeKind::Attribute { "@" } else { "" };
    format!("{sign}{}", step.test)
}

/// Where the operator or closing bracket of `expr` is written. All instances of the expression share
/// this place, whichever parameters supply its operands.
pub fn anchor(expression: &Expression, expr: &Expr) -> Span {
    let (mut from, mut last) = (expr.range.start, None);
    let mut search = |gap: TextRange| {
        let is_token = |c: char| !c.is_whitespace() && c != '(' && c != ')';
        let found = gap.of(expression.text.as_str()).rfind(is_token);
        last = found.map(|at| gap.start as usize + at).or(last);
    };
    expr.for_each_child(&mut |child| {
        search(TextRange { start: from, end: child.range.start.max(from) });
        from = child.range.end;
    });
    search(TextRange { start: from, end: expr.range.end.max(from) });
    expression.text.span(last.map_or(expr.range, |at| TextRange::new(at, at + 1)))
}

/// Collects faults, and keeps those in text of which every instance has one. `K` identifies the text.
pub struct InEveryInstance<K, T> {
    faults: Vec<(Option<K>, T)>,
    /// The text that has an instance without a fault.
    sound: FxHashSet<K>,
}

impl<K, T> Default for InEveryInstance<K, T> {
    fn default() -> Self {
        InEveryInstance { faults: Vec::new(), sound: FxHashSet::default() }
    }
}

impl<K: Copy + Eq + Hash, T> InEveryInstance<K, T> {
    /// Records the faults of one instance, which may be none. Text without a key has no other instance.
    pub fn record(&mut self, key: Option<K>, faults: impl IntoIterator<Item = T>) {
        let before = self.faults.len();
        self.faults.extend(faults.into_iter().map(|fault| (key, fault)));
        if self.faults.len() == before {
            self.sound.extend(key);
        }
    }

    pub fn add(&mut self, other: Self) {
        self.faults.extend(other.faults);
        self.sound.extend(other.sound);
    }

    pub fn into_faults(self) -> impl Iterator<Item = T> {
        let stands = move |key: Option<K>| key.is_none_or(|key| !self.sound.contains(&key));
        self.faults.into_iter().filter_map(move |(key, fault)| stands(key).then_some(fault))
    }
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

/// The observations of one module, by the text that they are about.
pub struct Instances<'o, 'w> {
    by_place: FxHashMap<Span, Vec<&'o Observation<'w>>>,
    /// One observation for each place, in the contexts of all its instances.
    pub merged: Vec<Observation<'w>>,
    /// The places of the steps that select something in some instance.
    pub live: Vec<Span>,
}

impl<'o, 'w> Instances<'o, 'w> {
    pub fn new(paths: &mut Paths, all: &'o [Observation<'w>]) -> Self {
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
        let (mut merged, mut live) = (Vec::with_capacity(places.len()), Vec::new());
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
                live.push(place);
            }
        }
        Instances { by_place, merged, live }
    }

    /// What follows from the dead step in all those of its instances that run.
    pub fn effect(&self, seen: &Observation, dead: &DeadPlaces) -> Option<&'static str> {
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
            context: paths.join_types(a.context, b.context),
            is_admitted: a.is_admitted || b.is_admitted,
            alternatives: a.alternatives.and(b.alternatives),
            ..a
        },
        (Outcome::Missing, _) | (_, Outcome::Live) => *b,
        _ => a,
    }
}
