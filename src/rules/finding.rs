//! What a rule reports.

use super::Rule;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Info,
    /// A probable mistake, where something could not be seen.
    Warning,
    /// Proved.
    Error,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    /// The name that the finding is about, as it is written.
    pub subject: Option<String>,
    /// A few words under the span.
    pub label: Option<String>,
    /// May hold several lines; the likely repair comes first.
    pub help: Option<String>,
    /// Other places that explain the finding, in any file.
    pub related: Vec<Label>,
    pub repair: Option<Repair>,
}

#[derive(Clone, Debug)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

/// The one likely edit.
#[derive(Clone, Debug)]
pub struct Repair {
    pub span: Span,
    pub text: String,
    pub kind: RepairKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RepairKind {
    /// What was probably meant. The text is not yet escaped for the host file.
    Guess,
    /// An expression with the same meaning, not yet escaped either.
    Equivalent,
    /// Text in the syntax of the host file that changes no meaning.
    Markup,
}

impl Repair {
    pub fn guess(span: Span, text: String) -> Repair {
        Repair { span, text, kind: RepairKind::Guess }
    }
}

impl Finding {
    pub fn new(rule: &'static Rule, severity: Severity, span: Span, message: String) -> Finding {
        Finding {
            rule,
            severity,
            span,
            message,
            subject: None,
            label: None,
            help: None,
            related: Vec::new(),
            repair: None,
        }
    }
}
