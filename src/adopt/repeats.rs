//! Shows the findings that have one cause as one. It runs after the baseline, which so keeps every place.

use rustc_hash::FxHashMap;

use crate::rules::{Cause, Finding, Label};

/// Leaves the first finding of each cause, with the others as its related places.
pub fn fold(findings: &mut Vec<Finding>) {
    let mut counts: FxHashMap<Cause, usize> = FxHashMap::default();
    for cause in findings.iter().filter_map(|it| it.cause.clone()) {
        *counts.entry(cause).or_default() += 1;
    }
    // Two steps of one name may well be two mistakes.
    counts.retain(|cause, count| *count >= if matches!(cause, Cause::Module(_)) { 2 } else { 3 });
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
