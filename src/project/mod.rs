//! One run over a user's files: what to read, the parallel analysis, and what to report.

pub mod baseline;
mod cache;
mod config;
mod discovery;
pub mod fix;
pub mod impact;
mod imported;
mod input;
pub mod inspect;
mod open;
mod options;
mod privacy;
pub mod query;
mod reading;
mod relatives;
mod run;
mod selection;
mod suppress;
mod vocabulary;
mod workers;

pub use cache::SchemaCache;
pub use config::{CONFIG_NAME, Config, ConfigChoice, propose};
pub use discovery::discover;
pub use input::Input;
pub use open::{Project, Setup};
pub use options::{SchemaOptions, binding, parse_root};
pub use run::{Outcome, check, lint, recheck};
pub use selection::{Selection, Selector};
pub use workers::on_workers;

use crate::schema::SchemaProblem;
use crate::source::Span;
use crate::xml::XmlError;

/// Something about the run itself: why it could not go on, or a note on what it left out.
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
}

impl From<SchemaProblem> for Problem {
    fn from(problem: SchemaProblem) -> Problem {
        Problem { span: problem.span, message: problem.message, help: problem.help }
    }
}

impl From<XmlError> for Problem {
    fn from(error: XmlError) -> Problem {
        Problem { span: Some(error.span), message: error.message, help: error.help }
    }
}

/// The system's words for a failure, without its error number.
pub fn describe(error: &std::io::Error) -> String {
    let text = error.to_string().to_lowercase();
    text.split(" (os error").next().unwrap_or_default().to_owned()
}
