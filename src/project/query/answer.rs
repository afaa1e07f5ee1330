//! What is said about one expression.

use crate::conflict::Conflict;
use crate::rules::{Finding, Label};
use crate::source::{Span, TextRange};

/// Whether an expression can select anything in a valid document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// It can, and a witness document shows it.
    Satisfiable,
    /// It is proved that it cannot.
    Unsatisfiable,
    /// Neither was shown. A later release may decide the expression.
    Unknown,
    /// It does not parse, or has an undeclared prefix, an unknown function or a wrong arity.
    Invalid,
}

impl Verdict {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Verdict::Satisfiable => "satisfiable",
            Verdict::Unsatisfiable => "unsatisfiable",
            Verdict::Unknown => "unknown",
            Verdict::Invalid => "invalid",
        }
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

#[derive(Clone, Debug)]
pub struct Answer {
    pub verdict: Verdict,
    pub reason: String,
    /// May hold several lines; the likely repair comes first.
    pub help: Option<String>,
    /// The parts of the expression to blame, each with a few words or none.
    pub parts: Vec<(TextRange, String)>,
    /// Places in the schema.
    pub related: Vec<Label>,
    pub witness: Option<String>,
}

impl Answer {
    pub fn new(verdict: Verdict, reason: String) -> Answer {
        Answer {
            verdict,
            reason,
            help: None,
            parts: Vec::new(),
            related: Vec::new(),
            witness: None,
        }
    }

    pub(super) fn of_conflict(conflict: Conflict) -> Answer {
        Answer { parts: conflict.parts, ..Answer::new(Verdict::Unsatisfiable, conflict.reason) }
    }

    /// The finding is in a file that holds just the expression.
    pub(super) fn of_finding(verdict: Verdict, finding: Finding) -> Answer {
        let own = Label { span: finding.span, text: finding.label.unwrap_or_default() };
        let (parts, related): (Vec<_>, _) = std::iter::once(own)
            .chain(finding.related)
            .partition(|label| label.span.file == finding.span.file);
        let parts = parts.into_iter().map(|label| (range_of(label.span), label.text)).collect();
        Answer { help: finding.help, parts, related, ..Answer::new(verdict, finding.message) }
    }
}

pub(super) fn range_of(span: Span) -> TextRange {
    TextRange { start: span.start, end: span.end }
}

/// Other ways to write an expression that has a schema path.
#[derive(Clone, Debug)]
pub struct Forms {
    pub paths: Vec<String>,
    pub rewritten: String,
    pub regular: Option<String>,
}
