//! One finding for a fault that a file repeats.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::rules::rule::{Finding, Label};

/// More labels than this hide the finding itself.
const MOST_LABELS: usize = 3;

/// The first of the findings that have one file, severity and key stands for the others.
pub fn fold(mut all: Vec<Finding>, key: fn(&Finding) -> &str) -> Vec<Finding> {
    all.sort_by_key(|it| (it.span.start, it.span.end));
    let (mut kept, mut positions) = (Vec::<Finding>::new(), FxHashMap::default());
    for finding in all {
        match positions.entry((finding.span.file, finding.severity, key(&finding).to_owned())) {
            Entry::Vacant(place) => {
                place.insert(kept.len());
                kept.push(finding);
            }
            Entry::Occupied(place) => {
                let first = &mut kept[*place.get()];
                // Schematron has one text in several instances.
                if first.folded.last().unwrap_or(&first.span) != &finding.span {
                    first.folded.push(finding.span);
                }
            }
        }
    }
    for first in kept.iter_mut().filter(|it| !it.folded.is_empty()) {
        let label = |&span| Label { span, text: "also here".to_owned() };
        first.related.extend(first.folded.iter().take(MOST_LABELS).map(label));
        first.message =
            format!("{} (the first of {} places)", first.message, first.folded.len() + 1);
    }
    kept
}
