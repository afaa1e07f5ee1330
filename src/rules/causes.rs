//! Shows the findings that have one cause as one.
//!
//! This comes last, after comments, the selection and the baseline have each seen every place. So a
//! finding that the user has accepted never hides one that they have not.

use std::cmp::Reverse;
use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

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
const NAMES_SHOWN: usize = 3;

/// Leaves out what follows from a doubtful schema or a dead guard. `findings` are in order, and stay so.
pub fn fold_consequences(findings: &mut Vec<Finding>, coverage: &mut Coverage) {
    fold_by(findings, |it| it.doubt.as_ref().map(Arc::as_ptr), |all| doubted(all, coverage));
    let severities: FxHashMap<Span, Severity> =
        findings.iter().map(|it| (it.span, it.severity)).collect();
    findings.retain(|it| {
        it.guard
            .and_then(|guard| severities.get(&guard))
            .is_none_or(|&guard| guard == Severity::Info && it.severity > guard)
    });
}

/// For a report that is read from top to bottom. Marks on the code need each place.
pub fn fold_repeats(findings: &mut Vec<Finding>) {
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
        let Some(sum) = sum_up(&group) else { continue };
        let kept = positions[group.iter().position(|it| it.span == sum.span).unwrap_or(0)];
        positions.iter().for_each(|&it| slots[it] = None);
        slots[kept] = Some(sum);
    }
    findings.extend(slots.into_iter().flatten());
}

/// The findings other than `kept`, as its related places.
fn others(all: &[&Finding], kept: &Finding) -> Vec<Label> {
    let label = |it: &&Finding| {
        let text = if it.message == kept.message { "also here" } else { &it.message };
        Label { span: it.span, text: text.to_owned() }
    };
    all.iter().filter(|it| it.span != kept.span).map(label).collect()
}

fn gravest<'f>(all: &[&'f Finding]) -> Option<&'f Finding> {
    all.iter().copied().min_by_key(|it| Reverse(it.severity))
}

/// One warning for what a doubtful schema finds, unless most of that is accepted.
fn doubted(all: &[&Finding], coverage: &mut Coverage) -> Option<Finding> {
    let shown: Vec<&Finding> = all.iter().copied().filter(|it| !is_info(it)).collect();
    let first = shown.first()?;
    let doubt = first.doubt.as_ref()?;
    if shown.len() < FEWEST_REPEATS || shown.len() * 2 < doubt.findings {
        return None;
    }
    coverage.steps_checked = coverage.steps_checked.saturating_sub(doubt.steps_checked);
    let (rule, span, related) = (first.rule, first.span, others(&shown, first));
    Some(Finding { rule, span, related, ..doubt.summary.clone() })
}

fn of_another_version(all: &[&Finding]) -> Option<Finding> {
    let kept = gravest(all)?;
    let mut seen = FxHashSet::default();
    let subjects = [kept].into_iter().chain(all.iter().copied()).flat_map(|it| &it.subject);
    let names: Vec<String> =
        subjects.filter(|&it| seen.insert(it)).map(|it| format!("`{it}`")).collect();
    let message = format!(
        "this file asks for {} names that the schema does not have: {}",
        names.len(),
        list(&names, NAMES_SHOWN, "and")
    );
    let help = "it may serve another version of the schema too: give both, or remove the old code";
    (names.len() >= FEWEST_NAMES_OF_ANOTHER_VERSION).then(|| Finding {
        label: Some("one of them".to_owned()),
        help: Some(help.to_owned()),
        related: others(all, kept),
        ..Finding::new(kept.rule, kept.severity, kept.span, message)
    })
}

fn repeated(all: &[&Finding]) -> Option<Finding> {
    let kept = gravest(all)?;
    let fewest = match (&kept.cause, kept.severity) {
        (Some(Cause::Module(_) | Cause::InCheck(..) | Cause::Place(_)), _) => 2,
        (_, Severity::Error) => FEWEST_REPEATED_ERRORS,
        _ => FEWEST_REPEATS,
    };
    let which = if all[0].span == kept.span { "the first" } else { "one" };
    (all.len() >= fewest).then(|| Finding {
        message: format!("{} ({which} of {} places)", kept.message, all.len()),
        related: [kept.related.clone(), others(all, kept)].concat(),
        ..kept.clone()
    })
}
