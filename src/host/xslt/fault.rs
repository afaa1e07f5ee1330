//! Builds the problem for a static error.

use crate::host::{Problem, ProblemKind, StaticError};
use crate::source::Span;

pub(super) struct Fault(Span, StaticError);

impl Fault {
    pub fn new(code: &'static str, span: Span, message: impl Into<String>) -> Fault {
        Fault(span, StaticError { code, message: message.into(), help: None, related: None })
    }

    pub fn help(mut self, help: impl Into<String>) -> Fault {
        self.1.help = Some(help.into());
        self
    }

    pub fn did_you_mean(self, meant: impl std::fmt::Display) -> Fault {
        self.help(format!("did you mean `{meant}`?"))
    }

    pub fn related(mut self, span: Span, label: &'static str) -> Fault {
        self.1.related = Some((span, label));
        self
    }
}

impl From<Fault> for Problem {
    fn from(Fault(span, error): Fault) -> Problem {
        Problem { span, kind: ProblemKind::Static(Box::new(error)) }
    }
}
