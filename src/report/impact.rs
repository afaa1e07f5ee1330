//! What an upgrade of the schema changes, for people and for programs.

use serde::Serialize;

use super::escape::one_line;
use super::json::{self, Diagnostic, Location};
use super::summary::counted;
use super::{Entry, Kind, Layout, place};
use crate::impact::{Impact, NewName};
use crate::rules::{Finding, Severity};
use crate::schema::NodeKind;
use crate::source::Sources;

#[derive(Serialize)]
struct Report<'a> {
    version: u32,
    killed: Vec<Diagnostic<'a>>,
    revived: Vec<Diagnostic<'a>>,
    unnamed: Vec<Unnamed>,
    summary: Summary,
}

#[derive(Serialize)]
struct Unnamed {
    kind: &'static str,
    name: &'static str,
    namespace: &'static str,
    declaration: Option<Location>,
}

#[derive(Serialize)]
struct Summary {
    files: usize,
    steps: usize,
    steps_checked: usize,
}

fn kind(new: &NewName) -> &'static str {
    if new.kind == NodeKind::Attribute { "attribute" } else { "element" }
}

pub fn json<'a>(impact: &'a Impact, sources: &Sources) -> String {
    let diagnostics =
        |findings: &'a [Finding]| findings.iter().map(|it| Diagnostic::of(it, sources)).collect();
    let unnamed = impact.unnamed.iter().map(|new| Unnamed {
        kind: kind(new),
        name: new.name.local.as_str(),
        namespace: new.name.ns.as_str(),
        declaration: new.declared_at.map(|span| Location::of(span, sources)),
    });
    json::line(&Report {
        version: 1,
        killed: diagnostics(&impact.killed),
        revived: diagnostics(&impact.revived),
        unnamed: unnamed.collect(),
        summary: Summary {
            files: impact.files,
            steps: impact.coverage.steps,
            steps_checked: impact.coverage.steps_checked,
        },
    })
}

pub fn pretty(impact: &Impact, colour: bool, sources: &Sources) -> String {
    let killed = impact.killed.iter().map(|finding| {
        let kind = Kind::Killed(finding.rule.name);
        let severity = finding.severity.max(Severity::Warning);
        Entry { kind, severity, ..Entry::finding(finding) }
            .render(Layout::Pretty { colour }, sources)
    });
    let revived = impact.revived.iter().map(|finding| {
        format!("{}: no longer true: {}", place(finding.span, sources), finding.message)
    });
    let unnamed = impact.unnamed.iter().map(|new| {
        let at = new.declared_at.map_or_else(String::new, |span| place(span, sources) + ": ");
        let ns =
            if new.name.ns.is_empty() { String::new() } else { format!(" in `{}`", new.name.ns) };
        format!("{at}{} `{}`{ns}", kind(new), new.name.local)
    });
    killed.collect::<String>()
        + &section("Revived", revived)
        + &section("New, and named by no expression", unnamed)
        + &closing_line(impact)
}

fn section(heading: &str, lines: impl Iterator<Item = String>) -> String {
    let lines: String = lines.map(|line| format!("  {}\n", one_line(&line))).collect();
    if lines.is_empty() { lines } else { format!("{heading}:\n{lines}\n") }
}

fn closing_line(impact: &Impact) -> String {
    format!(
        "{} killed and {} revived in {}; {} that no expression names. Checked {} of {} against the old schema.\n",
        impact.killed.len(),
        impact.revived.len(),
        counted(impact.files, "file"),
        counted(impact.unnamed.len(), "new name"),
        impact.coverage.steps_checked,
        counted(impact.coverage.steps, "step"),
    )
}
