//! The expressions that could not be judged, for people.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::escape::one_line;
use super::summary::counted;
use super::{Layout, place};
use crate::rules::{Reason, Unchecked};
use crate::source::Sources;

/// One line an expression. The pretty layout gives each reason's help once, at the end.
pub fn unchecked(expressions: &[Unchecked], layout: Layout, sources: &Sources) -> String {
    let is_concise = layout == Layout::Concise;
    let lines: String = expressions.iter().filter_map(|it| line(it, is_concise, sources)).collect();
    if is_concise || lines.is_empty() { lines } else { lines + &totals(expressions) }
}

/// It points at the first unchecked step, because an XQuery expression can fill pages.
fn line(expression: &Unchecked, with_help: bool, sources: &Sources) -> Option<String> {
    let steps = &expression.steps;
    let reasons: BTreeSet<Reason> = steps.iter().map(|step| step.reason).collect();
    let clause = |reason: Reason| {
        let steps = steps.iter().filter(|step| step.reason == reason);
        let names: Vec<String> = steps.map(|step| format!("`{}`", step.name)).collect();
        let wording = reason.wording();
        let help = wording.help.filter(|_| with_help).map(|help| format!(" ({help})"));
        format!("{}: {}{}", names.join(", "), wording.message, help.unwrap_or_default())
    };
    let clauses: Vec<String> = reasons.into_iter().map(clause).collect();
    let place = place(steps.first()?.span, sources);
    Some(one_line(&format!("{place}: unchecked: {}", clauses.join("; "))) + "\n")
}

fn totals(expressions: &[Unchecked]) -> String {
    let mut counts: BTreeMap<Reason, usize> = BTreeMap::new();
    for step in expressions.iter().flat_map(|it| &it.steps) {
        *counts.entry(step.reason).or_default() += 1;
    }
    let steps = counted(counts.values().sum(), "step");
    let mut out =
        format!("\nNot checked: {steps} in {}.\n", counted(expressions.len(), "expression"));
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|&(_, count)| Reverse(count));
    for (reason, count) in counts {
        let wording = reason.wording();
        let _ = writeln!(out, "{count:>6}  {}", wording.message);
        if let Some(help) = wording.help {
            let _ = writeln!(out, "        help: {help}");
        }
    }
    out + "\n"
}
