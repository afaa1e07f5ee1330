//! An error or a note, with the place that it is about.

use super::Span;

/// Why something could not go on, or a note on what was left out.
#[derive(Clone, Debug)]
pub struct Problem<At = Option<Span>> {
    pub span: At,
    pub message: String,
    pub help: Option<String>,
}

/// A problem that always has a place.
pub type SourceError = Problem<Span>;

impl Problem {
    pub fn new(message: String) -> Problem {
        Problem { span: None, message, help: None }
    }

    pub fn at(span: Span, message: String) -> Problem {
        Problem { span: Some(span), message, help: None }
    }
}

impl SourceError {
    pub fn located(span: Span, message: impl Into<String>) -> SourceError {
        Problem { span, message: message.into(), help: None }
    }
}

impl<At> Problem<At> {
    pub fn with_help(self, help: impl Into<String>) -> Problem<At> {
        Problem { help: Some(help.into()), ..self }
    }
}

impl From<SourceError> for Problem {
    fn from(Problem { span, message, help }: SourceError) -> Problem {
        Problem { span: Some(span), message, help }
    }
}

/// The system's words for a failure, without its error number.
pub fn describe(error: &std::io::Error) -> String {
    let text = error.to_string().to_lowercase();
    text.split(" (os error").next().unwrap_or_default().to_owned()
}
