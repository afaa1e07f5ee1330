//! Findings as text, for people and for programs.

pub mod answer;
pub mod axml;
mod check;
mod concise;
mod escape;
mod excerpt;
mod fold;
mod github;
pub mod impact;
mod json;
mod location;
pub mod manual;
pub mod model;
pub mod partial;
mod pretty;
mod remarks;
mod sarif;
mod statistics;
mod summary;
#[cfg(test)]
mod tests;
mod unchecked;

use rayon::prelude::*;

pub use check::{Form, Printout, check};
pub use escape::harmless;
pub use remarks::with_remarks;

use crate::decide::Verdict;
use crate::rules::{Finding, Label, Severity};
use crate::source::{Position, Problem, Sources, Span};

/// How a diagnostic is laid out for people.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Pretty { colour: bool },
    Concise,
    Github,
}

/// A finding, or a problem of the run, as people are shown it.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    severity: Severity,
    kind: Kind,
    message: &'a str,
    code: Option<&'static str>,
    span: Option<Span>,
    label: Option<&'a str>,
    related: &'a [Label],
    help: Option<&'a str>,
    witness: Option<&'a str>,
}

#[derive(Clone, Copy)]
enum Kind {
    Rule(&'static str),
    /// A rule's finding that an upgrade of the schema causes.
    Killed(&'static str),
    Verdict(Verdict),
    Problem,
}

impl<'a> Entry<'a> {
    pub fn finding(finding: &'a Finding) -> Entry<'a> {
        Entry {
            severity: finding.severity,
            kind: Kind::Rule(finding.rule.name),
            message: &finding.message,
            code: finding.code,
            witness: finding.witness.as_deref(),
            span: Some(finding.span),
            label: finding.label.as_deref(),
            related: &finding.related,
            help: finding.help.as_deref(),
        }
    }

    pub fn failure(problem: &'a Problem) -> Entry<'a> {
        Entry {
            severity: Severity::Error,
            kind: Kind::Problem,
            message: &problem.message,
            code: None,
            witness: None,
            span: problem.span,
            label: None,
            related: &[],
            help: problem.help.as_deref(),
        }
    }

    pub fn note(problem: &'a Problem) -> Entry<'a> {
        Entry { severity: Severity::Info, ..Entry::failure(problem) }
    }

    /// `error[impossible-step]`, `unsatisfiable`, `error` or `note`.
    fn heading(&self) -> String {
        match (self.kind, self.severity) {
            (Kind::Verdict(verdict), _) => verdict.name().to_owned(),
            (Kind::Rule(rule), severity) => format!("{}[{rule}]", severity_name(severity)),
            (Kind::Killed(rule), _) => format!("killed[{rule}]"),
            (Kind::Problem, Severity::Info) => "note".to_owned(),
            (Kind::Problem, severity) => severity_name(severity).to_owned(),
        }
    }

    pub fn render(&self, layout: Layout, sources: &Sources) -> String {
        let message = headline(self.message, self.code);
        let help = self.witness.map(|document| {
            let help = self.help.unwrap_or_default();
            match layout {
                Layout::Concise => {
                    let first = help.lines().next().unwrap_or_default();
                    format!(
                        "{first}; it shows on {}",
                        document.lines().map(str::trim_start).collect::<String>()
                    )
                }
                _ => format!("{help}\nit shows on this valid document:\n{document}"),
            }
        });
        let entry = &Entry { message: &message, help: help.as_deref().or(self.help), ..*self };
        match layout {
            Layout::Pretty { colour } => pretty::render(entry, colour, sources),
            Layout::Concise => concise::render(entry, sources),
            Layout::Github => github::render(entry, sources),
        }
    }
}

fn findings(findings: &[Finding], layout: Layout, sources: &Sources) -> String {
    findings.par_iter().map(|finding| Entry::finding(finding).render(layout, sources)).collect()
}

/// Like `findings`, with the repeats of one cause listed under its first finding.
fn folded(findings: &[Finding], layout: Layout, sources: &Sources) -> String {
    fold::causes(findings).par_iter().map(|cause| cause.render(layout, sources)).collect()
}

/// `path:line:column`
fn place(span: Span, sources: &Sources) -> String {
    let file = sources.get(span.file);
    let Position { line, column } = file.position(span.start);
    format!("{}:{line}:{column}", file.path.display())
}

fn severity_name(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Info => "info",
    }
}

/// A message for people ends in its W3C code.
pub fn headline(message: &str, code: Option<&str>) -> String {
    code.map_or_else(|| message.to_owned(), |code| format!("{message} [{code}]"))
}
