//! `xpathlint axml sat`.

use std::path::PathBuf;

use clap::Args;

use super::{CommonFlags, Format, Session};
use crate::axml::sat;
use crate::cli::{Status, terminal};
use crate::project::{SchemaOptions, parse_root};
use crate::report::answer::Answered;
use crate::schema::RootName;
use crate::schema::axs::Definitions;
use crate::source::Problem;
use crate::syntax::Version;

#[derive(Args)]
#[command(
    after_help = "Exit status: 0 satisfiable or unknown, 1 unsatisfiable or invalid, 2 could not run."
)]
pub struct Sat {
    /// A tree pattern, written as XPath
    query: String,

    /// The schema, an .axs file
    #[arg(long, value_name = "FILE")]
    schema: PathBuf,

    /// An allowed document element; repeatable [default: any element]
    #[arg(long, value_name = "NAME", value_parser = parse_root)]
    root: Vec<RootName>,

    /// Ask whether making the calls of this document can lead to a match
    #[arg(long, value_name = "DOC")]
    document: Option<PathBuf>,

    /// Print a document that matches
    #[arg(long)]
    witness: bool,

    #[command(flatten)]
    common: CommonFlags,
}

impl Sat {
    pub(super) fn run(self, session: Session) -> Result<Status, Problem> {
        let definitions = Definitions::load(session.sources, &self.schema)?;
        let (roots, bindings) = (self.root, self.common.ns.clone());
        let options = SchemaOptions::new(Vec::new(), roots, Vec::new(), bindings, Version::V3_1);
        let mut answer = sat::answer(
            session.sources,
            &self.query,
            &self.common.namespaces(),
            &definitions,
            &options.roots,
            self.document.as_deref(),
        )?;
        answer.witness.take_if(|_| !self.witness);
        let is_fault = answer.verdict.is_fault();
        let answered = Answered { expression: &self.query, answer, forms: None };
        terminal::print_results(&match self.common.format {
            Format::Pretty => answered.pretty(session.colour, session.sources),
            Format::Json => answered.json(),
        })?;
        Ok(if is_fault { Status::Findings } else { Status::Clean })
    }
}
