//! Workflow commands, which GitHub Actions shows as annotations.

use super::escape::one_line;
use super::{Entry, location};
use crate::rules::Severity;
use crate::source::{Sources, Span};

pub fn render(entry: &Entry<'_>, sources: &Sources) -> String {
    let command = match entry.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Info => "notice",
    };
    let title = property(&format!("xpathlint {}", entry.heading()));
    let (properties, place) = entry.span.map(|span| place(span, sources)).unwrap_or_default();
    let mut text = data(&(place + entry.message));
    for line in entry.help.into_iter().flat_map(str::lines) {
        text = text + "%0A" + &data(line);
    }
    format!("::{command} title={title}{properties}::{text}\n")
}

/// As properties, and in words for the log, which shows no properties.
fn place(span: Span, sources: &Sources) -> (String, String) {
    let file = sources.get(span.file);
    let path = location::portable(&file.path);
    let (start, end) = (file.position(span.start), file.position(span.end));
    let mut properties =
        format!(",file={},line={},endLine={}", property(&path), start.line, end.line);
    // An annotation of several lines may have no columns.
    if start.line == end.line {
        properties += &format!(",col={},endColumn={}", start.column, end.column);
    }
    (properties, format!("{path}:{}:{}: ", start.line, start.column))
}

fn data(text: &str) -> String {
    one_line(&text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A"))
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
