//! SARIF 2.1.0, for code scanning services.

use serde_json::{Value, json};

use super::json::line;
use super::{headline, location, manual};
use crate::rules::{Finding, RULES, Rule, Severity};
use crate::source::{Sources, Span};

/// Keeps a result that stands for thousands of places small enough to upload.
const MOST_RELATED: usize = 100;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

pub fn sarif(findings: &[Finding], sources: &Sources) -> String {
    let rules: Vec<Value> = RULES.iter().map(|rule| descriptor(rule)).collect();
    let results: Vec<Value> = findings.iter().map(|finding| result(finding, sources)).collect();
    line(&json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {
                "driver": { "name": "xpathlint", "version": env!("CARGO_PKG_VERSION"), "rules": rules },
            },
            "columnKind": "unicodeCodePoints",
            "newlineSequences": ["\r\n", "\n", "\r"],
            "results": results,
        }],
    }))
}

fn descriptor(rule: &Rule) -> Value {
    let summary = message(&manual::summary(rule));
    let help = without_placeholders(rule.manual.trim());
    json!({
        "id": rule.name,
        "shortDescription": summary,
        "fullDescription": summary,
        "help": { "text": help, "markdown": help },
    })
}

fn result(finding: &Finding, sources: &Sources) -> Value {
    let level = match finding.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Info => "note",
    };
    let mut text = headline(&finding.message, finding.code);
    finding.help.iter().for_each(|help| text += &format!("\n{help}"));
    let related = finding.related.iter().take(MOST_RELATED).enumerate().map(|(id, label)| {
        let place = physical_location(label.span, sources);
        json!({ "id": id, "physicalLocation": place, "message": message(&label.text) })
    });
    json!({
        "ruleId": finding.rule.name,
        "level": level,
        "properties": { "code": finding.code },
        "message": message(&text),
        "locations": [{ "physicalLocation": physical_location(finding.span, sources) }],
        "relatedLocations": related.collect::<Vec<_>>(),
    })
}

fn physical_location(span: Span, sources: &Sources) -> Value {
    let file = sources.get(span.file);
    let (start, end) = (file.position(span.start), file.position(span.end));
    json!({
        "artifactLocation": { "uri": location::uri(&file.path) },
        "region": {
            "startLine": start.line,
            "startColumn": start.column,
            "endLine": end.line,
            "endColumn": end.column,
        },
    })
}

/// Even in plain text, `[text](target)` would be a link.
fn message(text: &str) -> Value {
    let mut text = without_placeholders(text);
    if text.contains("](") {
        text = text.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]");
    }
    json!({ "text": text })
}

fn without_placeholders(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}
