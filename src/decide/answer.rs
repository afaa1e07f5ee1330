//! What is said about one expression.

use crate::automaton::Decision;
use crate::source::{Span, TextRange};
use crate::syntax::SyntaxError;

/// What reports call the text of the expression.
pub const FILE_NAME: &str = "query";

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
    /// Whether it shows a mistake in the expression.
    pub(crate) fn is_fault(self) -> bool {
        matches!(self, Verdict::Unsatisfiable | Verdict::Invalid)
    }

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
    /// Places in the schema, each with a few words.
    pub related: Vec<(Span, String)>,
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

    /// `satisfied` is the reason to give where there is a witness.
    pub fn of_decision(decision: Decision, satisfied: &str) -> Answer {
        match decision {
            Decision::Satisfiable(witness) => Answer {
                witness: Some(witness),
                ..Answer::new(Verdict::Satisfiable, satisfied.to_owned())
            },
            Decision::Unsatisfiable(reason) => Answer::new(Verdict::Unsatisfiable, reason),
            Decision::Unknown(reason) => Answer::new(Verdict::Unknown, reason),
        }
    }

    pub fn of_syntax_error(error: SyntaxError) -> Answer {
        let parts = vec![(error.range, String::new())];
        Answer { help: error.help, parts, ..Answer::new(Verdict::Invalid, error.message) }
    }
}

/// Other ways to write an expression that has a schema path.
#[derive(Clone, Debug)]
pub struct Forms {
    pub paths: Vec<String>,
    pub rewritten: String,
    pub regular: Option<String>,
}
