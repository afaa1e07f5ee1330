//! An error or a note, with the place that it is about.

use super::Span;

/// Why something could not go on, or a note on what was left out.
#[derive(Clone, Debug)]
pub struct Problem {
    pub span: Option<Span>,
    pub message: String,
    pub help: Option<String>,
}

impl Problem {
    pub fn new(message: String) -> Problem {
        Problem { span: None, message, help: None }
    }

    pub fn with_help(self, help: impl Into<String>) -> Problem {
        Problem { help: Some(help.into()), ..self }
    }
}

/// The system's words for a failure, without its error number.
pub fn describe(error: &std::io::Error) -> String {
    let text = error.to_string().to_lowercase();
    text.split(" (os error").next().unwrap_or_default().to_owned()
}
