//! The closing line: what was found, and how much could be seen.

use crate::project::Outcome;
use crate::rules::{Coverage, Severity};

pub fn closing_line(outcome: &Outcome) -> String {
    if outcome.files == 0 && outcome.findings.is_empty() {
        return "No files found. A search goes by ending and root, and skips what .gitignore excludes.\n".to_owned();
    }
    format!("{} in {}. {}\n", tally(outcome), counted(outcome.files, "file"), coverage(outcome))
}

fn tally(outcome: &Outcome) -> String {
    let errors = counted(outcome.count(Severity::Error), "error");
    let warnings = counted(outcome.count(Severity::Warning), "warning");
    match outcome.count(Severity::Info) {
        0 if outcome.is_clean() => "No errors or warnings".to_owned(),
        0 => format!("{errors} and {warnings}"),
        infos => format!("{errors}, {warnings} and {}", counted(infos, "info")),
    }
}

fn coverage(outcome: &Outcome) -> String {
    let Coverage { steps, steps_checked, unread, .. } = outcome.coverage;
    let model = match (outcome.has_schema, outcome.has_samples) {
        (true, false) => "the schema",
        (true, true) => "the schema, or against samples, which prove nothing",
        (false, true) => "samples, which prove nothing",
        (false, false) if outcome.has_config => {
            return "No step was checked, as the configuration names no schema for this code."
                .to_owned();
        }
        (false, false) => {
            return "No schema was given, so no step was checked: run `xpathlint init`, or give one with --schema FILE."
                .to_owned();
        }
    };
    let unread = match unread {
        0 => String::new(),
        1 => " 1 part of the code was not read, and counts as one unchecked step.".to_owned(),
        _ => format!(
            " {unread} parts of the code were not read, and count as one unchecked step each."
        ),
    };
    format!("Checked {steps_checked} of {} against {model}.{unread}", counted(steps, "step"))
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
