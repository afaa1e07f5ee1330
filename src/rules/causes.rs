//! Shows the findings that have one cause as one.
//!
//! This comes last, after comments, the selection and the baseline have each seen every place. So a
//! finding that the user has accepted never hides one that they have not.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::rule::{Cause, Finding, Label, Severity};
use crate::flow::Coverage;
use crate::repair::describe::list;
use crate::source::Span;

/// Two steps of one name may well be two mistakes.
const FEWEST_REPEATS: usize = 3;
/// An error is proved in its own context, so it takes more of them.
const FEWEST_REPEATED_ERRORS: usize = 5;
/// So many undeclared names in one file are no accident.
const FEWEST_NAMES_OF_ANOTHER_VERSION: usize = 6;

/// `findings` are in order, and stay so.
pub fn fold(findings: &mut Vec<Finding>, coverage: &mut Coverage) {
    fold_by(findings, |it| it.doubt.as_ref().map(Arc::as_ptr), |all| doubted(all, coverage));
    let severities: FxHashMap<Span, Severity> =
        findings.iter().map(|it| (it.span, it.severity)).collect();
    findings.retain(|it| {
        it.guard
            .and_then(|guard| severities.get(&guard))
            .is_none_or(|&guard| guard == Severity::Info && it.severity > guard)
    });
    let file_of_undeclared = |it: &Finding| {
        matches!(it.cause, Some(Cause::Undeclared(_))).then_some((it.span.file, is_info(it)))
    };
    fold_by(findings, file_of_undeclared, of_another_version);
    fold_by(findings, |it| Some((it.cause.clone()?, is_info(it))), repeated);
}

fn is_info(finding: &Finding) -> bool {
    finding.severity == Severity::Info
}

/// Replaces the findings that share a key by their sum, which has the place of one of them.
fn fold_by<K: Hash + Eq>(
    findings: &mut Vec<Finding>,
    key: impl Fn(&Finding) -> Option<K>,
    mut sum_up: impl FnMut(&[&Finding]) -> Option<Finding>,
) {
    let mut groups: FxHashMap<K, Vec<usize>> = FxHashMap::default();
    for (position, key) in findings.iter().map(key).enumerate() {
        key.into_iter().for_each(|it| groups.entry(it).or_default().push(position));
    }
    let mut slots: Vec<Option<Finding>> = findings.drain(..).map(Some).collect();
    for positions in groups.into_values() {
        let group: Vec<&Finding> = positions.iter().filter_map(|&it| slots[it].as_ref()).collect();
        let mut sum = sum_up(&group);
        for position in if sum.is_some() { positions } else { Vec::new() } {
            let span = slots[position].as_ref().map(|it| it.span);
            slots[position] = sum.take_if(|it| Some(it.span) == span);
        }
    }
    findings.extend(slots.into_iter().flatten());
}

/// `sum` at the place of the first finding, with the others as its related places.
fn in_place_of(all: &[&Finding], sum: Finding) -> Option<Finding> {
    let (first, others) = all.split_first()?;
    let related = others.iter().map(|it| Label { span: it.span, text: it.message.clone() });
    Some(Finding { rule: first.rule, span: first.span, related: related.collect(), ..sum })
}

/// One warning for what a doubtful schema finds, unless most of that is accepted.
fn doubted(all: &[&Finding], coverage: &mut Coverage) -> Option<Finding> {
    let shown: Vec<&Finding> = all.iter().copied().filter(|it| !is_info(it)).collect();
    let doubt = shown.first()?.doubt.as_ref()?;
    if shown.len() < FEWEST_REPEATS || shown.len() * 2 < doubt.findings {
        return None;
    }
    coverage.steps_checked = coverage.steps_checked.saturating_sub(doubt.steps_checked);
    in_place_of(&shown, doubt.summary.clone())
}

fn of_another_version(all: &[&Finding]) -> Option<Finding> {
    let names: BTreeSet<String> =
        all.iter().filter_map(|it| Some(format!("`{}`", it.subject.as_ref()?))).collect();
    let first = all.first().filter(|_| names.len() >= FEWEST_NAMES_OF_ANOTHER_VERSION)?;
    let message = format!(
        "this file asks for {} names that the schema does not have: {}",
        names.len(),
        list(&Vec::from_iter(names), FEWEST_REPEATS, "and")
    );
    let severity = all.iter().map(|it| it.severity).max()?;
    let sum = Finding {
        label: Some("the first of them".to_owned()),
        help: Some(
            "it may also serve another version of the schema: give that too, or remove the old code"
                .to_owned(),
        ),
        ..Finding::new(first.rule, severity, first.span, message)
    };
    in_place_of(all, sum)
}

/// The gravest finding of a cause, with the others as its related places.
fn repeated(all: &[&Finding]) -> Option<Finding> {
    let mut sum = (*all.iter().min_by_key(|it| Reverse(it.severity))?).clone();
    let fewest = match (&sum.cause, sum.severity) {
        (Some(Cause::Module(_) | Cause::InCheck(..)), _) => 2,
        (_, Severity::Error) => FEWEST_REPEATED_ERRORS,
        _ => FEWEST_REPEATS,
    };
    let others = all.iter().filter(|it| it.span != sum.span);
    let others: Vec<Label> =
        others.map(|it| Label { span: it.span, text: "also here".to_owned() }).collect();
    sum.related.extend(others);
    let which = if all[0].span == sum.span { "the first" } else { "one" };
    sum.message += &format!(" ({which} of {} places)", all.len());
    (all.len() >= fewest).then_some(sum)
}
