//! Finds the comparisons, positions and conditions that cannot hold.

use rustc_hash::FxHashMap;

use super::Flow;
use super::effect::{always_triggers, demands_nodes};
use super::instances::{InEveryInstance, anchor};
use super::observations::{Observation, Probe, Subject};
use super::unavoidable::unavoidable_tests;
use crate::conflict::{self, Conflict, ConflictKind, Premises};
use crate::eval::{LayerId, Outcome, Paths};
use crate::schema::{self, Schema};
use crate::source::{Name, Span, TextRange};
use crate::syntax::{Expr, ExprKind, Expression, Purpose};

/// A schema that rules out nothing, for what is impossible by logic alone.
pub static ANY_XML: std::sync::LazyLock<Schema> = std::sync::LazyLock::new(schema::anything);

pub struct Refuted<'p, 'w> {
    pub probe: &'p Probe<'w>,
    pub conflict: Conflict,
    /// False where the context is only inferred.
    pub is_proved: bool,
    /// It holds on no XML at all, whatever the schema.
    pub is_logical: bool,
}

type Places = FxHashMap<*const Expression, Vec<TextRange>>;

/// Asks `judge` for the faults of each probe, with the probe's refutation if it has one.
pub fn judge_probes<T>(
    flow: &mut Flow,
    mut judge: impl FnMut(&mut Paths, &Probe, Option<&Refuted>) -> Vec<T>,
) -> InEveryInstance<T> {
    let mut logic = Paths::new(&ANY_XML);
    // A fault inside a probe explains it, so it is not reported again.
    let mut explained = Places::default();
    let all = flow.observations.iter().flat_map(|(_, observations)| observations);
    let schema = flow.paths.schema;
    let is_suspect = |seen: &Observation| {
        let has_namesake = |(_, local)| !schema.with_local_name(local).is_empty();
        !seen.context.nodes.is_empty()
            && (!seen.is_admitted || seen.filter.spelling().is_some_and(has_namesake))
    };
    for seen in all.filter(|seen| seen.outcome == Outcome::Missing && is_suspect(seen)) {
        explained.entry(seen.expression).or_default().push(seen.step.head);
    }
    let may_repeat = flow.observations.iter().any(|(module, _)| module.language.is_schematron());
    let mut unavoidable = None;
    let mut found = InEveryInstance::default();
    for probe in flow.probes.iter().filter(|probe| !probe.expression.is_tentative) {
        let range = extent(probe);
        let is_explained = explained.get(&std::ptr::from_ref(probe.expression));
        if is_explained.is_some_and(|all| all.iter().any(|&inner| range.contains(inner))) {
            continue;
        }
        let mut refuted = refute(&mut flow.paths, &mut logic, probe);
        refuted.take_if(|it| {
            it.is_deliberate(|test| {
                let modules = flow.observations.iter().map(|it| it.0);
                let find = || unavoidable_tests(&mut flow.paths, &flow.facts, modules);
                !unavoidable.get_or_insert_with(find).contains(&std::ptr::from_ref(test))
            })
        });
        let faults = judge(&mut flow.paths, probe, refuted.as_ref());
        if !faults.is_empty() {
            explained.entry(probe.expression).or_default().push(range);
        }
        found.record(may_repeat.then(|| key(probe)), faults);
    }
    found
}

/// Identifies a probe in all the instances of its text.
fn key(probe: &Probe) -> Span {
    let has_predicates =
        |part: &&Expr| matches!(&part.kind, ExprKind::Step(step) if !step.predicates.is_empty());
    let filtered = match probe.subject {
        Subject::Steps(parts) | Subject::Pattern(parts) => parts.iter().rfind(has_predicates),
        _ => None,
    };
    let place = anchor(probe.expression, filtered.unwrap_or(probe.expr));
    match probe.subject {
        // Its later steps are a probe too, which ends in the same place.
        Subject::Pattern(_) => Span { end: place.start, ..place },
        _ => place,
    }
}

pub fn extent(probe: &Probe) -> TextRange {
    match probe.subject {
        Subject::Steps([first, ..]) | Subject::Pattern([first, ..]) => {
            first.range.cover(probe.expr.range)
        }
        _ => probe.expr.range,
    }
}

fn refute<'p, 'w>(
    paths: &mut Paths,
    logic: &mut Paths,
    probe: &'p Probe<'w>,
) -> Option<Refuted<'p, 'w>> {
    // The context of these is what they compare, so they are checked value by value.
    if matches!(probe.subject, Subject::Comparison | Subject::OwnName) {
        return None;
    }
    let context = probe.context;
    let refuted =
        |conflict, is_proved, is_logical| Refuted { probe, conflict, is_proved, is_logical };
    let mut by_logic = || {
        let any = logic.anywhere(logic.reachable);
        let variables: Vec<_> = probe.variables.iter().map(|&(name, _)| (name, any)).collect();
        attempt(logic, probe, any, &variables, false).map(|it| refuted(it, true, true))
    };
    if context.nodes.is_empty() || context.is_after_dead_step || !paths.is_input(context) {
        return by_logic();
    }
    let mut variables = probe.variables.clone();
    variables.retain(|&(_, nodes)| !paths.has_constructed(paths.nodes(nodes)));
    let likely = attempt(paths, probe, context.nodes, &variables, true)?;
    by_logic().or_else(|| {
        let proved = context.is_proved()
            && attempt(paths, probe, context.nodes, &variables, false).is_some();
        Some(refuted(likely, proved, false))
    })
}

fn attempt(
    paths: &mut Paths,
    probe: &Probe,
    from: LayerId,
    variables: &[(Name, LayerId)],
    trusts_names: bool,
) -> Option<Conflict> {
    let premises =
        Premises { from, comparisons: probe.expression.comparisons, variables, trusts_names };
    match probe.subject {
        Subject::Comparison | Subject::OwnName | Subject::Condition => {
            conflict::refute_given(paths, probe.expr, premises)
        }
        Subject::Steps(parts) => conflict::refute_steps(paths, parts, false, premises),
        Subject::Pattern(parts) => conflict::refute_steps(paths, parts, true, premises),
        Subject::Predicates(predicates) => conflict::refute_predicates(paths, predicates, premises),
    }
}

fn is_test(expression: &Expression) -> bool {
    matches!(expression.purpose, Purpose::Assertion | Purpose::Report)
}

/// A Schematron test may forbid what the schema forbids too. It is wrong only if it triggers on every node.
pub fn repeats_schema(probe: &Probe) -> bool {
    is_test(probe.expression) && !always_triggers(probe.expression, probe.expr)
}

impl Refuted<'_, '_> {
    /// A test `is_avoidable` if a valid document may have no node for it to run on.
    fn is_deliberate(&self, is_avoidable: impl FnOnce(&Expression) -> bool) -> bool {
        let Probe { subject, expression, .. } = self.probe;
        let is_guard =
            matches!(subject, Subject::Condition) && expression.purpose == Purpose::Value;
        match self.conflict.kind {
            // `false()` is written on purpose, and `[0]` is reported from the text alone.
            ConflictKind::Constant | ConflictKind::Absent { is_named: false } => true,
            // `not(@required)` guards against invalid input.
            ConflictKind::Required if is_guard => true,
            _ if self.is_logical => false,
            _ if repeats_schema(self.probe) => true,
            // Forbidding a required child forbids its parent.
            ConflictKind::Required => {
                is_test(expression) && !demands_nodes(expression) && is_avoidable(expression)
            }
            _ => false,
        }
    }
}
