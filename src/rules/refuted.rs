//! Comparisons, positions and conditions that cannot hold, and which rule speaks for each.

use rustc_hash::FxHashMap;

use super::dead_steps::{always_trips, effect_of_falsehood};
use super::{Finding, Severity, conflicting_constraints, impossible_position, impossible_value};
use crate::conflict::{self, Conflict, ConflictKind, Premises};
use crate::eval::{LayerId, Observation, Outcome, Paths, Probe, Subject, Traits};
use crate::flow::Flow;
use crate::schema::{self, Schema};
use crate::source::{Name, TextRange};
use crate::syntax::{Expression, Purpose};

/// A schema that rules out nothing, for what is impossible by logic alone.
pub static ANY_XML: std::sync::LazyLock<Schema> = std::sync::LazyLock::new(schema::anything);

pub struct Refuted<'p, 'w> {
    pub probe: &'p Probe<'w>,
    pub conflict: Conflict,
    pub severity: Severity,
    /// It holds on no XML at all, whatever the schema.
    pub is_logical: bool,
}

type Places = FxHashMap<*const Expression, Vec<TextRange>>;

pub fn check(flow: &mut Flow, findings: &mut Vec<Finding>) {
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
    // Text that is instantiated several times must be impossible in each instance.
    let (mut found, mut spared) = (Vec::new(), rustc_hash::FxHashSet::default());
    for probe in flow.probes.iter().filter(|probe| !probe.expression.is_tentative) {
        let (range, text) = (extent(probe), &probe.expression.text);
        let is_explained = explained.get(&std::ptr::from_ref(probe.expression));
        if is_explained.is_some_and(|all| all.iter().any(|&inner| range.contains(inner))) {
            continue;
        }
        let key = (text.span(range), std::mem::discriminant(&probe.subject));
        let before = found.len();
        found.extend(judge(&mut flow.paths, &mut logic, probe).into_iter().map(|it| (key, it)));
        if found.len() > before {
            explained.entry(probe.expression).or_default().push(range);
        } else if may_repeat {
            spared.insert(key);
        }
    }
    findings.extend(found.into_iter().filter(|(key, _)| !spared.contains(key)).map(|it| it.1));
}

pub fn extent(probe: &Probe) -> TextRange {
    match probe.subject {
        Subject::Steps([first, ..]) | Subject::Pattern([first, ..]) => {
            first.range.cover(probe.expr.range)
        }
        _ => probe.expr.range,
    }
}

fn judge(paths: &mut Paths, logic: &mut Paths, probe: &Probe) -> Vec<Finding> {
    if matches!(probe.subject, Subject::Comparison) {
        return impossible_value::check(paths, probe);
    }
    if matches!(probe.subject, Subject::OwnName) {
        return impossible_value::check_name(paths, probe);
    }
    let Some(refuted) = refute(paths, logic, probe) else { return Vec::new() };
    let is_guard = matches!(probe.subject, Subject::Condition);
    let finding = match refuted.conflict.kind {
        // `false()` is deliberate, `[0]` is found in the text, and `not(@required)` is mere caution.
        ConflictKind::Constant | ConflictKind::Absent { is_named: false } => return Vec::new(),
        ConflictKind::Required if is_guard && probe.expression.purpose == Purpose::Value => {
            return Vec::new();
        }
        _ if !refuted.is_logical && repeats_schema(probe) => return Vec::new(),
        ConflictKind::TooMany => impossible_position::beyond_range(&refuted),
        ConflictKind::Value => impossible_value::among_conditions(&refuted),
        _ => conflicting_constraints::finding(paths, &refuted),
    };
    vec![with_effect(finding, probe)]
}

fn refute<'p, 'w>(
    paths: &mut Paths,
    logic: &mut Paths,
    probe: &'p Probe<'w>,
) -> Option<Refuted<'p, 'w>> {
    let context = probe.context;
    let refuted =
        |conflict, severity, is_logical| Refuted { probe, conflict, severity, is_logical };
    let mut by_logic = || {
        let any = logic.anywhere(logic.reachable);
        let variables: Vec<_> = probe.variables.iter().map(|&(name, _)| (name, any)).collect();
        attempt(logic, probe, any, &variables, false).map(|it| refuted(it, Severity::Error, true))
    };
    if context.nodes.is_empty() || context.has(Traits::OPEN | Traits::DETACHED | Traits::GHOST) {
        return by_logic();
    }
    let likely = attempt(paths, probe, context.nodes, &probe.variables, true)?;
    by_logic().or_else(|| {
        let proved = context.is_certain()
            && attempt(paths, probe, context.nodes, &probe.variables, false).is_some();
        Some(refuted(likely, if proved { Severity::Error } else { Severity::Warning }, false))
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

/// A Schematron test may well forbid what the schema forbids too; only one that always trips is wrong.
pub fn repeats_schema(probe: &Probe) -> bool {
    matches!(probe.expression.purpose, Purpose::Assertion | Purpose::Report)
        && !always_trips(probe.expression, probe.expr)
}

/// Adds what follows for the Schematron rule or assertion around the probe.
pub fn with_effect(mut finding: Finding, probe: &Probe) -> Finding {
    if let Some(effect) = effect_of_falsehood(probe.expression, probe.expr) {
        let link = if finding.severity == Severity::Error { "so" } else { "which suggests that" };
        finding.message = format!("{}, {link} {effect}", finding.message);
    }
    finding
}

impl Refuted<'_, '_> {
    /// A finding at the last of the clashing parts, with the others labelled.
    pub fn finding(&self, rule: &'static super::Rule) -> Finding {
        let text = &self.probe.expression.text;
        let mut parts =
            self.conflict.parts.iter().map(|(range, words)| (text.span(*range), words.clone()));
        let (span, label) = parts
            .next_back()
            .map_or((text.span(extent(self.probe)), None), |(span, words)| (span, Some(words)));
        let mut finding = Finding::new(rule, self.severity, span, self.conflict.reason.clone());
        finding.label = label;
        finding.related.extend(parts.map(|(span, text)| super::Label { span, text }));
        finding
    }
}
