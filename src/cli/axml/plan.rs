//! `xpathlint axml plan`, and the flags that it shares with `eval`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::{CommonFlags, Format, Session};
use crate::axml::lazy::{self, Filter, Shape, Techniques, Typing};
use crate::axml::{Document, Pattern};
use crate::cli::{Status, terminal};
use crate::report::axml::plan::{json, pretty};
use crate::schema::axs::Definitions;
use crate::source::Problem;

#[derive(Args)]
pub struct Plan {
    #[command(flatten)]
    question: Question,
}

#[derive(Args)]
pub(super) struct Question {
    /// An XML document with calls
    #[arg(value_name = "DOC")]
    pub document: PathBuf,

    /// A tree pattern
    query: String,

    /// An .axs file with the signatures of the services
    #[arg(long, value_name = "FILE")]
    schema: Option<PathBuf>,

    /// Which queries find the relevant calls
    #[arg(long, value_name = "KIND", default_value = "nfq")]
    relevance: Relevance,

    /// How the signatures of `--schema` rule calls out
    #[arg(long, value_name = "HOW", default_value = "exact")]
    types: Types,

    #[command(flatten)]
    pub common: CommonFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum Relevance {
    /// Linear path queries: the place of a call
    Lpq,
    /// Node-focused queries: its place, and the conditions around it
    Nfq,
}

#[derive(Clone, Copy, ValueEnum)]
enum Types {
    /// With choices and counts
    Exact,
    /// By what may stand in what
    Lenient,
    /// Not at all
    Off,
}

impl Question {
    pub fn load(
        &self,
        session: Session,
    ) -> Result<(Document, Pattern, Option<Definitions>), Problem> {
        let pattern = Pattern::read(session.sources, &self.query, &self.common.namespaces())?;
        let schema = self
            .schema
            .as_deref()
            .map(|path| Definitions::load(session.sources, path))
            .transpose()?;
        Ok((Document::load(session.sources, &self.document)?, pattern, schema))
    }

    pub fn techniques(&self) -> Techniques {
        let filter = match self.relevance {
            Relevance::Lpq => Filter::Linear,
            Relevance::Nfq => Filter::Focused,
        };
        let typing = match self.types {
            Types::Exact => Typing::Exact,
            Types::Lenient => Typing::Lenient,
            Types::Off => Typing::Ignored,
        };
        Techniques { filter, typing, layers: true, guide: true, push: true, whole_results: true }
    }
}

impl Plan {
    pub(super) fn run(self, session: Session) -> Result<Status, Problem> {
        let (document, pattern, schema) = self.question.load(session)?;
        let techniques = self.question.techniques();
        let plan = lazy::plan(&document, &Shape::new(&pattern), schema.as_ref(), techniques);
        terminal::print_results(&match self.question.common.format {
            Format::Json => json(&plan, &document, session.sources),
            Format::Pretty => pretty(&plan, techniques.filter, &document, session.sources),
        })?;
        Ok(Status::Clean)
    }
}
