//! A module written for other documents is one finding, not one for each of its steps.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Hint, Verdict};
use crate::eval::{Filter, Observation, Outcome};
use crate::rules::{Finding, Severity, unknown_name};
use crate::schema::{NodeKind, Schema};
use crate::source::{Atom, Name};

/// Fewer unknown names than this are more likely slips.
const FEWEST_NAMES: usize = 3;

#[derive(Default)]
struct Usage {
    known: FxHashSet<Atom>,
    unknown: FxHashSet<Atom>,
    /// How many patterns start with an unknown name. Patterns say what a module expects to read.
    unknown_patterns: usize,
}

fn element(seen: &Observation) -> Option<Name> {
    match seen.filter {
        Filter::Named(NodeKind::Element, name) => Some(name),
        _ => None,
    }
}

pub(super) fn fold(
    schema: &Schema,
    observations: &[Observation],
    verdicts: &mut Vec<Verdict>,
    findings: &mut Vec<Finding>,
) {
    if verdicts.iter().filter(|verdict| verdict.severity > Severity::Info).count() < FEWEST_NAMES {
        return;
    }
    // A slip or a wrong namespace declaration has a repair of its own.
    let has_repair =
        |it: &&Verdict| it.step.is_near_miss || matches!(it.step.hint(), Some(Hint::Namespace(_)));
    let repairable: FxHashSet<Name> =
        verdicts.iter().filter(has_repair).filter_map(|it| element(&it.step.seen)).collect();
    let mut usage: FxHashMap<Atom, Usage> = FxHashMap::default();
    for seen in observations.iter().filter(|seen| seen.outcome != Outcome::Constructed) {
        let Some(name) = element(seen) else { continue };
        let names = usage.entry(name.ns).or_default();
        if seen.outcome != Outcome::Missing
            || schema.declares(name, NodeKind::Element)
            || repairable.contains(&name)
        {
            names.known.insert(name.local);
        } else if seen.alternatives.is_none() {
            names.unknown.insert(name.local);
            names.unknown_patterns += usize::from(seen.starts_pattern);
        }
    }
    let count =
        |of: fn(&Usage) -> &FxHashSet<Atom>| usage.values().map(|it| of(it).len()).sum::<usize>();
    let is_all_foreign = count(|it| &it.unknown) > count(|it| &it.known);
    let mut foreign: Vec<(Atom, &Usage)> = usage.iter().map(|(&ns, names)| (ns, names)).collect();
    foreign.retain(|(ns, names)| {
        names.unknown.len() >= FEWEST_NAMES
            && names.unknown.len() > names.known.len()
            && (names.unknown_patterns > 1 || names.known.is_empty())
            && (ns.is_empty() || !schema.defines(*ns))
    });
    foreign.sort_by_key(|(ns, names)| (std::cmp::Reverse(names.unknown.len()), *ns));
    for (ns, names) in foreign {
        let is_about_it = |it: &Verdict| element(&it.step.seen).is_some_and(|name| name.ns == ns);
        let first = verdicts
            .iter()
            .filter(|it| is_about_it(it) && it.step.is_undeclared && it.severity > Severity::Info);
        let Some(span) = first.map(|it| it.step.span()).min_by_key(|span| span.start) else {
            continue;
        };
        verdicts.retain(|it| !is_all_foreign && !is_about_it(it));
        findings.push(finding(schema, ns, names, span));
    }
}

fn finding(schema: &Schema, ns: Atom, names: &Usage, span: crate::source::Span) -> Finding {
    let mut unknown: Vec<String> = names.unknown.iter().map(|local| format!("`{local}`")).collect();
    unknown.sort();
    let place = if ns.is_empty() { String::new() } else { format!(" in `{ns}`") };
    let listed = super::describe::list(&unknown, 3, "and");
    let message = match schema.samples() {
        Some(samples) => format!("each of the elements {listed}{place} never occurs in {samples}"),
        None => format!("the schema has none of the elements {listed}{place}"),
    };
    let mut finding = Finding::new(&unknown_name::RULE, Severity::Warning, span, message);
    finding.label = Some("the first step that tests for one of them".to_owned());
    finding.help = Some(
        "this module seems to read other documents: give their schema too, or leave the module out"
            .to_owned(),
    );
    finding
}
