//! Why the library could not do what was asked.

use std::fmt;

use super::Location;
use crate::decide::{Answer, FILE_NAME};
use crate::source::{Problem, Sources};

/// Why a schema could not be loaded, an expression read, or a run started.
///
/// It displays as the location, if there is one, and the message.
#[derive(Clone, Debug)]
pub struct Error {
    message: String,
    help: Option<String>,
    location: Option<Location>,
}

impl Error {
    pub(super) fn of_problem(Problem { span, message, help }: Problem, sources: &Sources) -> Error {
        Error { message, help, location: span.map(|span| Location::new(span, sources)) }
    }

    pub(super) fn of_answer(answer: Answer, expression: &str) -> Error {
        let sources = Sources::default();
        let span = answer.parts.first().map(|(part, _)| {
            sources.add_unsaved(FILE_NAME, expression).span(part.start as usize, part.end as usize)
        });
        Error::of_problem(Problem { span, message: answer.reason, help: answer.help }, &sources)
    }

    /// The cause, in plain words.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// One or more lines of advice.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// Where the fault is. In an expression, the path is `query`.
    pub fn location(&self) -> Option<&Location> {
        self.location.as_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.location {
            Some(location) => write!(f, "{location}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for Error {}

pub(super) fn notes(notes: Vec<Problem>, sources: &Sources) -> Vec<String> {
    notes.into_iter().map(|note| Error::of_problem(note, sources).to_string()).collect()
}
