//! The finding for conditions that cannot hold.

use crate::flow::{Refuted, effect_of_falsehood, extent};
use crate::rules::rule::{Finding, Label, Rule, Severity};

/// A finding at the last of the clashing parts, with the others labelled.
pub fn finding(rule: &'static Rule, refuted: &Refuted) -> Finding {
    let Refuted { probe, conflict, is_proved, .. } = refuted;
    let text = &probe.expression.text;
    let mut parts = conflict.parts.iter().map(|(range, words)| (text.span(*range), words.clone()));
    let (span, label) = parts
        .next_back()
        .map_or((text.span(extent(probe)), None), |(span, words)| (span, Some(words)));
    let severity = if *is_proved { Severity::Error } else { Severity::Warning };
    let mut finding = Finding::new(rule, severity, span, conflict.reason.clone());
    finding.label = label;
    finding.related.extend(parts.map(|(span, text)| Label { span, text }));
    finding.with_effect(effect_of_falsehood(probe.expression, probe.expr))
}
