//! Shows the findings that have one cause as one.
//!
//! This comes last, after comments, the selection and the baseline have each seen every place. So a
//! finding that the user has accepted never hides one that they have not.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::rule::{Cause, Doubt, Finding, Label, Severity};
use crate::flow::Coverage;
use crate::source::Span;

/// Two steps of one name may well be two mistakes.
const FEWEST_REPEATS: usize = 3;

/// `findings` are in order, and stay so.
pub fn fold(findings: &mut Vec<Finding>, coverage: &mut Coverage) {
    fold_doubts(findings, coverage);
    let severities: FxHashMap<Span, Severity> =
        findings.iter().map(|it| (it.span, it.severity)).collect();
    findings.retain(|it| {
        it.guard
            .and_then(|guard| severities.get(&guard))
            .is_none_or(|&guard| guard == Severity::Info && it.severity > guard)
    });
    fold_repeats(findings);
}

/// Puts one warning in place of what a doubtful schema finds, unless most of that is accepted.
/// The other findings become its related places.
fn fold_doubts(findings: &mut Vec<Finding>, coverage: &mut Coverage) {
    let mut counts: FxHashMap<*const Doubt, usize> = FxHashMap::default();
    for finding in findings.iter().filter(|it| it.severity > Severity::Info) {
        finding.doubt.iter().for_each(|it| *counts.entry(Arc::as_ptr(it)).or_default() += 1);
    }
    let (mut firsts, mut kept) = (FxHashMap::default(), Vec::<Finding>::new());
    for mut finding in findings.drain(..) {
        let stands = |it: &Arc<Doubt>| {
            counts
                .get(&Arc::as_ptr(it))
                .is_some_and(|&left| left >= FEWEST_REPEATS && left * 2 >= it.findings)
        };
        match finding.doubt.take().filter(stands) {
            None => kept.push(finding),
            Some(_) if finding.severity == Severity::Info => {}
            Some(doubt) => {
                let position = *firsts.entry(Arc::as_ptr(&doubt)).or_insert(kept.len());
                if let Some(first) = kept.get_mut(position) {
                    first.related.push(Label { span: finding.span, text: finding.message });
                } else {
                    coverage.steps_checked =
                        coverage.steps_checked.saturating_sub(doubt.steps_checked);
                    kept.push(Finding {
                        rule: finding.rule,
                        span: finding.span,
                        ..doubt.summary.clone()
                    });
                }
            }
        }
    }
    *findings = kept;
}

/// Leaves the first finding of each cause, with the others as its related places.
fn fold_repeats(findings: &mut Vec<Finding>) {
    let mut counts: FxHashMap<Cause, usize> = FxHashMap::default();
    for cause in findings.iter().filter_map(|it| it.cause.clone()) {
        *counts.entry(cause).or_default() += 1;
    }
    counts.retain(|cause, count| {
        *count >= if matches!(cause, Cause::Module(_)) { 2 } else { FEWEST_REPEATS }
    });
    let (mut firsts, mut kept) = (FxHashMap::default(), Vec::<Finding>::new());
    for mut finding in findings.drain(..) {
        if let Some((cause, count)) = finding.cause.as_ref().and_then(|it| counts.get_key_value(it))
        {
            let position = *firsts.entry(cause).or_insert(kept.len());
            if let Some(first) = kept.get_mut(position) {
                first.related.push(Label { span: finding.span, text: "also here".to_owned() });
                continue;
            }
            finding.message += &format!(" (the first of {count} places)");
        }
        kept.push(finding);
    }
    *findings = kept;
}
