//! One diagnostic for the repeats of one cause.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::escape::one_line;
use super::summary::counted;
use super::{Entry, Layout, place};
use crate::rules::Finding;
use crate::source::Sources;

const PLACES_SHOWN: usize = 10;

/// Findings with the same rule, severity, subject and repair.
pub struct Cause<'a> {
    first: &'a Finding,
    repeats: Vec<&'a Finding>,
}

/// In the order of their first findings. A finding without a subject stands alone.
pub fn causes(findings: &[Finding]) -> Vec<Cause<'_>> {
    let mut causes: Vec<Cause<'_>> = Vec::new();
    let mut positions = FxHashMap::default();
    for finding in findings {
        let position = finding.subject.as_deref().map(|subject| {
            let repair = finding.repair.as_ref().map(|repair| &*repair.text);
            let key = (finding.rule.name, finding.severity, subject, repair);
            *positions.entry(key).or_insert(causes.len())
        });
        match position.and_then(|position| causes.get_mut(position)) {
            Some(cause) => cause.repeats.push(finding),
            None => causes.push(Cause { first: finding, repeats: Vec::new() }),
        }
    }
    causes
}

impl Cause<'_> {
    pub fn render(&self, layout: Layout, sources: &Sources) -> String {
        let entry = Entry::finding(self.first);
        if self.repeats.is_empty() {
            return entry.render(layout, sources);
        }
        let mut help = entry.help.map_or_else(String::new, |help| format!("{help}\n"));
        let _ = write!(help, "also in {}:", counted(self.repeats.len(), "other place"));
        for repeat in self.repeats.iter().take(PLACES_SHOWN) {
            let _ = write!(help, "\n  {}", one_line(&place(repeat.span, sources)));
            if repeat.message != self.first.message {
                let _ = write!(help, ": {}", one_line(&repeat.message));
            }
        }
        if let more @ 1.. = self.repeats.len().saturating_sub(PLACES_SHOWN) {
            let _ = write!(help, "\n  and {more} more; `--no-fold` shows them all");
        }
        Entry { help: Some(&help), ..entry }.render(layout, sources)
    }
}
