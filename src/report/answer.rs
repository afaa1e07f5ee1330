//! The answer to one query, for people and for programs.

use serde::Serialize;

use super::escape::{one_line, push_code};
use super::{Entry, Kind, json, pretty};
use crate::decide::{Answer, FILE_NAME, Forms, Verdict};
use crate::rules::{Label, Severity};
use crate::source::{Sources, TextRange};

/// People are shown at most this many schema paths.
const MOST_PATHS: usize = 8;

pub struct Answered<'a> {
    pub expression: &'a str,
    pub answer: Answer,
    pub forms: Option<Forms>,
}

#[derive(Serialize)]
struct Line<'a> {
    expression: &'a str,
    verdict: &'static str,
    reason: &'a str,
    help: Option<&'a str>,
    paths: &'a [String],
    rewritten: Option<&'a str>,
    regular: Option<&'a str>,
    witness: Option<&'a str>,
}

impl Answered<'_> {
    pub fn json(&self) -> String {
        let (answer, forms) = (&self.answer, self.forms.as_ref());
        json::line(&Line {
            expression: self.expression,
            verdict: answer.verdict.name(),
            reason: &answer.reason,
            help: answer.help.as_deref(),
            paths: forms.map_or(&[], |forms| &forms.paths),
            rewritten: forms.map(|forms| &*forms.rewritten),
            regular: forms.and_then(|forms| forms.regular.as_deref()),
            witness: answer.witness.as_deref(),
        })
    }

    pub fn pretty(&self, colour: bool, sources: &Sources) -> String {
        let diagnostic = self.diagnostic(colour, sources);
        let mut out = format!("{}\n{}\n", one_line(self.expression), diagnostic.trim_end());
        if let Some(Forms { paths, rewritten, regular }) = &self.forms {
            let more = paths.len().saturating_sub(MOST_PATHS);
            let more = (more > 0).then(|| format!("and {more} more"));
            push_field(&mut out, "paths", paths.iter().take(MOST_PATHS).chain(&more));
            push_field(&mut out, "rewritten", [rewritten]);
            push_field(&mut out, "regular", regular);
        }
        push_field(&mut out, "witness", self.answer.witness.iter().flat_map(|it| it.lines()));
        out
    }

    fn diagnostic(&self, colour: bool, sources: &Sources) -> String {
        let answer = &self.answer;
        let sources = sources.fork();
        let file = sources.add_unsaved(FILE_NAME, self.expression);
        // A part that the rewriter added has no range in the text.
        let is_written = |range: &TextRange| {
            answer.verdict == Verdict::Invalid || !range.of(self.expression).is_empty()
        };
        let mut parts = answer.parts.iter().filter(|part| is_written(&part.0)).map(|(at, text)| {
            Label { span: file.span(at.start as usize, at.end as usize), text: text.clone() }
        });
        let first = parts.next();
        let related: Vec<Label> = parts
            .chain(answer.related.iter().cloned().map(|(span, text)| Label { span, text }))
            .collect();
        let entry = Entry {
            code: None,
            witness: None,
            severity: match answer.verdict {
                Verdict::Satisfiable => Severity::Info,
                Verdict::Unknown => Severity::Warning,
                Verdict::Unsatisfiable | Verdict::Invalid => Severity::Error,
            },
            kind: Kind::Verdict(answer.verdict),
            message: &answer.reason,
            span: first.as_ref().map(|label| label.span),
            label: first.as_ref().map(|label| &*label.text).filter(|text| !text.is_empty()),
            related: &related,
            help: answer.help.as_deref(),
        };
        pretty::render(&entry, colour, &sources)
    }
}

fn push_field(out: &mut String, name: &str, lines: impl IntoIterator<Item = impl AsRef<str>>) {
    let mut heading = format!("{name}:");
    for line in lines {
        out.push_str(&format!("  {heading:<11}"));
        push_code(out, line.as_ref());
        out.push('\n');
        heading.clear();
    }
}
