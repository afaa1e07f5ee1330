//! What an upgrade of the schema changes, for people and for programs.

use std::cmp::Reverse;

use miette::ThemeStyles;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::escape::one_line;
use super::json::{self, Diagnostic, Location};
use super::summary::counted;
use super::{Entry, Kind, headline, place};
use crate::impact::{Impact, NewName};
use crate::project::DEAD_STEP_RULES;
use crate::repair::describe::list;
use crate::rules::{Finding, Severity};
use crate::schema::NodeKind;
use crate::source::Sources;

/// JSON has all the places and names.
const PLACES_SHOWN: usize = 3;
const NAMES_SHOWN: usize = 12;

#[derive(Serialize)]
struct Report<'a> {
    version: u32,
    killed: Vec<Diagnostic<'a>>,
    revived: Vec<Diagnostic<'a>>,
    unhandled: Vec<Diagnostic<'a>>,
    introduced: Vec<Diagnostic<'a>>,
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
        unhandled: diagnostics(&impact.unhandled),
        introduced: diagnostics(&impact.introduced),
        unnamed: unnamed.collect(),
        summary: Summary {
            files: impact.files,
            steps: impact.coverage.steps,
            steps_checked: impact.coverage.steps_checked,
        },
    })
}

pub fn pretty(impact: &Impact, colour: bool, sources: &Sources) -> String {
    let killed = causes(&impact.killed).into_iter().map(|it| (it, true));
    let others = [&impact.unhandled, &impact.introduced].into_iter().flat_map(|it| causes(it));
    let mut all: Vec<_> = killed.chain(others.map(|it| (it, false))).collect();
    all.sort_by_key(|(cause, is_killed)| Reverse((weight(cause[0], *is_killed), *is_killed)));
    let entries = all.iter().map(|(cause, is_killed)| entry(cause, *is_killed, colour, sources));

    let revived = causes(&impact.revived).into_iter().map(|cause| {
        let more = match cause.len() {
            1 => String::new(),
            count => format!(" (the first of {count} places)"),
        };
        format!("{}: no longer true: {}{more}", place(cause[0].span, sources), cause[0].message)
    });
    let unnamed = impact.unnamed.chunk_by(|a, b| a.kind == b.kind).map(|alike| {
        let names: Vec<_> = alike.iter().map(|it| format!("`{}`", it.name.local)).collect();
        let plural = if names.len() == 1 { "" } else { "s" };
        format!("{}{plural} {}", kind(&alike[0]), list(&names, NAMES_SHOWN, "and"))
    });
    entries.collect::<String>()
        + &section("Revived", revived)
        + &section("New, and named by no expression", unnamed)
        + &closing_line(impact)
}

/// The findings that one change of the schema brings about, the gravest first. No list is empty.
fn causes(findings: &[Finding]) -> Vec<Vec<&Finding>> {
    let (mut causes, mut positions) = (Vec::<Vec<&Finding>>::new(), FxHashMap::default());
    for finding in findings {
        // A name that is gone is one cause, whichever rule reports each step to it.
        let rule = Some(finding.rule.name).filter(|it| !DEAD_STEP_RULES.contains(it));
        let about = match rule {
            // So is a type that has lost several values. The message starts with its node.
            Some("impossible-value") => finding.message.split(" is never ").next(),
            _ => finding.subject.as_deref(),
        };
        let key = (rule, about.unwrap_or(&finding.message));
        let position = *positions.entry(key).or_insert(causes.len());
        match causes.get_mut(position) {
            Some(cause) => cause.push(finding),
            None => causes.push(vec![finding]),
        }
    }
    causes.iter_mut().for_each(|cause| cause.sort_by_key(|it| Reverse(it.severity)));
    causes
}

/// Code that worked and no longer does is more than an info.
fn weight(finding: &Finding, is_killed: bool) -> Severity {
    finding.severity.max(if is_killed { Severity::Warning } else { Severity::Info })
}

/// What changed, where the code is, and what follows.
fn entry(cause: &[&Finding], is_killed: bool, colour: bool, sources: &Sources) -> String {
    let Some(first) = cause.first() else { return String::new() };
    let styles = if colour { ThemeStyles::ansi() } else { ThemeStyles::none() };
    let style = match weight(first, is_killed) {
        Severity::Error => styles.error,
        Severity::Warning => styles.warning,
        Severity::Info => styles.advice,
    };
    let kind = if is_killed { Kind::Killed(first.rule.name) } else { Kind::Rule(first.rule.name) };
    let heading = style.style(Entry { kind, ..Entry::finding(first) }.heading());
    let mut out = format!("{heading}: {}\n", one_line(&headline(&first.message, first.code)));

    let mut seen = FxHashSet::default();
    let places = cause.iter().flat_map(|&it| it.places().map(move |at| (at, it)));
    let places: Vec<_> = places.filter(|it| seen.insert(it.0)).collect();
    for (position, (span, finding)) in places.iter().take(PLACES_SHOWN).enumerate() {
        let remark = match position {
            0 => finding.label.as_ref(),
            _ => Some(&finding.message).filter(|&it| *it != first.message),
        };
        let remark = remark.map_or_else(String::new, |it| format!(": {it}"));
        out += &format!("  {}\n", one_line(&(place(*span, sources) + &remark)));
    }
    if let more @ 1.. = places.len().saturating_sub(PLACES_SHOWN) {
        out += &format!("  and {}\n", counted(more, "more place"));
    }
    // The step was right before, so a list of what else it may have meant would mislead.
    let is_guess = DEAD_STEP_RULES.contains(&first.rule.name) && first.repair.is_none();
    let help = first.help.as_ref().filter(|_| !is_guess).and_then(|it| it.lines().next());
    out.extend(help.map(|it| format!("  help: {}\n", one_line(it))));
    out + "\n"
}

fn section(heading: &str, lines: impl Iterator<Item = String>) -> String {
    let lines: String = lines.map(|line| format!("  {}\n", one_line(&line))).collect();
    if lines.is_empty() { lines } else { format!("{heading}:\n{lines}\n") }
}

fn closing_line(impact: &Impact) -> String {
    format!(
        "{} killed and {} revived in {}; {} unhandled, {}, and {} that no expression names. Checked {} of {} against the old schema.\n",
        impact.killed.len(),
        impact.revived.len(),
        counted(impact.files, "file"),
        impact.unhandled.len(),
        counted(impact.introduced.len(), "other new finding"),
        counted(impact.unnamed.len(), "new name"),
        impact.coverage.steps_checked,
        counted(impact.coverage.steps, "step"),
    )
}
