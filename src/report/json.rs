//! The JSON report.

use std::fmt::Write;

use rayon::prelude::*;
use serde::Serialize;

use super::escape::steers_terminal;
use super::severity_name;
use super::statistics::{self, RuleCount};
use crate::project::Outcome;
use crate::rules::{Finding, Unchecked};
use crate::source::{Sources, Span};

#[derive(Serialize)]
struct Report<'a> {
    version: u32,
    diagnostics: Vec<Diagnostic<'a>>,
    summary: Summary,
    #[serde(skip_serializing_if = "Option::is_none")]
    statistics: Option<Vec<RuleCount<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unchecked: Option<Vec<UncheckedExpression<'a>>>,
}

#[derive(Serialize)]
struct UncheckedExpression<'a> {
    #[serde(flatten)]
    location: Location,
    steps: Vec<UncheckedStep<'a>>,
}

#[derive(Serialize)]
struct UncheckedStep<'a> {
    #[serde(flatten)]
    location: Location,
    name: &'a str,
    reason: &'static str,
    message: &'static str,
    help: Option<&'static str>,
}

#[derive(Serialize)]
pub(super) struct Diagnostic<'a> {
    rule: &'static str,
    severity: &'static str,
    #[serde(flatten)]
    location: Location,
    message: &'a str,
    code: Option<&'static str>,
    subject: Option<&'a str>,
    help: Option<&'a str>,
    related: Vec<Related<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<&'a str>,
}

#[derive(Serialize)]
struct Related<'a> {
    #[serde(flatten)]
    location: Location,
    message: &'a str,
}

#[derive(Serialize)]
pub(super) struct Location {
    path: String,
    line: u32,
    column: u32,
    end_line: u32,
    end_column: u32,
}

#[derive(Serialize)]
struct Summary {
    files: usize,
    expressions: usize,
    steps: usize,
    steps_checked: usize,
    unread: usize,
}

impl Location {
    pub(super) fn of(span: Span, sources: &Sources) -> Location {
        let file = sources.get(span.file);
        let (start, end) = (file.position(span.start), file.position(span.end));
        Location {
            path: file.path.display().to_string(),
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
        }
    }
}

impl<'a> Diagnostic<'a> {
    pub(super) fn of(finding: &'a Finding, sources: &Sources) -> Diagnostic<'a> {
        let related = finding.related.iter();
        Diagnostic {
            rule: finding.rule.name,
            severity: severity_name(finding.severity),
            location: Location::of(finding.span, sources),
            message: &finding.message,
            code: finding.code,
            witness: finding.witness.as_deref(),
            subject: finding.subject.as_deref(),
            help: finding.help.as_deref(),
            related: related
                .map(|label| Related {
                    location: Location::of(label.span, sources),
                    message: &label.text,
                })
                .collect(),
        }
    }
}

impl<'a> UncheckedExpression<'a> {
    fn of(expression: &'a Unchecked, sources: &Sources) -> UncheckedExpression<'a> {
        let steps = expression.steps.iter().map(|step| {
            let wording = step.reason.wording();
            UncheckedStep {
                location: Location::of(step.span, sources),
                name: &step.name,
                reason: wording.code,
                message: wording.message,
                help: wording.help,
            }
        });
        UncheckedExpression {
            location: Location::of(expression.span, sources),
            steps: steps.collect(),
        }
    }
}

pub fn json(outcome: &Outcome, with_statistics: bool, sources: &Sources) -> String {
    let report = Report {
        version: 1,
        statistics: with_statistics.then(|| statistics::count(&outcome.findings)),
        unchecked: outcome
            .unchecked
            .as_ref()
            .map(|list| list.iter().map(|it| UncheckedExpression::of(it, sources)).collect()),
        diagnostics: outcome.findings.par_iter().map(|f| Diagnostic::of(f, sources)).collect(),
        summary: Summary {
            files: outcome.files,
            expressions: outcome.coverage.expressions,
            steps: outcome.coverage.steps,
            steps_checked: outcome.coverage.steps_checked,
            unread: outcome.coverage.unread,
        },
    };
    line(&report)
}

pub(super) fn line(value: &impl Serialize) -> String {
    let text = serde_json::to_string(value).expect("strings and integers always serialise");
    escape_remaining_controls(&text) + "\n"
}

/// JSON itself requires an escape only below U+0020.
fn escape_remaining_controls(json: &str) -> String {
    let mut out = String::with_capacity(json.len() + 1);
    for c in json.chars() {
        if steers_terminal(c) {
            let _ = write!(out, "\\u{:04x}", u32::from(c));
        } else {
            out.push(c);
        }
    }
    out
}
