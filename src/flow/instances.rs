//! Text that Schematron instantiates several times is at fault only if every instance is.

use rustc_hash::FxHashMap;

use super::effect::DeadPlaces;
use super::observations::Observation;
use super::places::PlaceSet;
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

/// Collects faults, and keeps those in text of which every instance has one.
pub struct InEveryInstance<T> {
    faults: Vec<(Option<Span>, T)>,
    /// The text that has an instance without a fault.
    sound: PlaceSet,
}

impl<T> Default for InEveryInstance<T> {
    fn default() -> Self {
        InEveryInstance { faults: Vec::new(), sound: PlaceSet::default() }
    }
}

impl<T> InEveryInstance<T> {
    /// Records the faults of one instance, which may be none. Text without a key has no other instance.
    pub fn record(&mut self, key: Option<Span>, faults: impl IntoIterator<Item = T>) {
        let before = self.faults.len();
        self.faults.extend(faults.into_iter().map(|fault| (key, fault)));
        if self.faults.len() == before {
            self.sound.extend(key);
        }
    }

    pub fn record_sound(&mut self, places: PlaceSet) {
        self.sound.add(places);
    }

    pub fn add(&mut self, other: Self) {
        self.faults.extend(other.faults);
        self.record_sound(other.sound);
    }

    pub fn into_faults(self) -> impl Iterator<Item = T> {
        let stands = move |key: Option<Span>| key.is_none_or(|key| !self.sound.contains(key));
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
    all: &'o [Observation<'w>],
    /// The places that have several instances.
    repeated: FxHashMap<Span, Repeated<'o, 'w>>,
}

#[derive(Default)]
struct Repeated<'o, 'w> {
    instances: Vec<&'o Observation<'w>>,
    /// One for each name. The names in the text of one entity reference share a place, and so do
    /// those that a parameter completes.
    joined: Vec<Observation<'w>>,
}

fn placed<'o, 'w>(all: &'o [Observation<'w>]) -> impl Iterator<Item = (Span, &'o Observation<'w>)> {
    let firm = all.iter().filter(|seen| !seen.expression.is_tentative);
    firm.map(|seen| (place(seen.expression, seen.step), seen))
}

impl<'o, 'w> Instances<'o, 'w> {
    pub fn new(paths: &mut Paths, all: &'o [Observation<'w>]) -> Self {
        let (mut once, mut twice) = (PlaceSet::default(), PlaceSet::default());
        twice.extend(placed(all).map(|it| it.0).filter(|&place| !once.insert(place)));
        let mut repeated: FxHashMap<Span, Repeated> = FxHashMap::default();
        for (place, seen) in placed(all).filter(|it| twice.contains(it.0)) {
            let Repeated { instances, joined } = repeated.entry(place).or_default();
            instances.push(seen);
            match joined.iter_mut().find(|it| it.filter == seen.filter) {
                Some(sum) => *sum = join(paths, *sum, seen),
                None => joined.push(*seen),
            }
        }
        Instances { all, repeated }
    }

    /// One observation for each place, in the contexts of all its instances.
    /// Adds the places of the steps that select something in some instance to `live`.
    pub fn merged(&self, live: &mut PlaceSet) -> Vec<&Observation<'w>> {
        let mut merged = Vec::with_capacity(self.all.len());
        for (place, seen) in placed(self.all) {
            let here = match self.repeated.get(&place) {
                None => std::slice::from_ref(seen),
                Some(repeated) if std::ptr::eq(repeated.instances[0], seen) => &repeated.joined,
                Some(_) => continue,
            };
            live.extend(here.iter().all(|it| it.outcome != Outcome::Missing).then_some(place));
            merged.extend(here);
        }
        merged
    }

    /// What follows from the dead step in all those of its instances that run.
    pub fn effect(&self, seen: &Observation, dead: &DeadPlaces) -> Option<&'static str> {
        let repeated = self.repeated.get(&place(seen.expression, seen.step));
        let instances = repeated.map_or(std::slice::from_ref(&seen), |it| &it.instances);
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
