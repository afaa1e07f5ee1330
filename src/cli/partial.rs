//! `xpathlint partial`.

use std::io;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::Status;
use super::terminal::{self, Colour};
use crate::partial::{Dimensions, Query, Verdict};
use crate::project::{Input, SchemaOptions, parse_root};
use crate::report::Layout;
use crate::report::partial::Solved;
use crate::schema::RootName;
use crate::source::{Problem, Sources};
use crate::syntax::Version;

#[derive(Args)]
#[command(
    after_help = "Exit status: 0 satisfiable; 1 unsatisfiable, or the pattern or a document is invalid; 2 could not run."
)]
pub struct Partial {
    /// Paths with `;` between them, such as `p: Work => Year; *q: Work, Artist; Work[p] == Work[q]`
    pattern: String,

    /// The documents to query
    #[arg(value_name = "DOC")]
    documents: Vec<PathBuf>,

    /// A TOML file that groups elements [default: each element name is a dimension]
    #[arg(long, value_name = "FILE")]
    dimensions: Option<PathBuf>,

    /// A schema that adds to the dimension graph; repeatable
    #[arg(long, value_name = "FILE")]
    schema: Vec<PathBuf>,

    /// An allowed document element of the schema; repeatable [default: any global element]
    #[arg(long, value_name = "NAME", value_parser = parse_root, requires = "schema")]
    root: Vec<RootName>,

    /// An OASIS XML catalog for the schema; repeatable
    #[arg(long, value_name = "FILE", requires = "schema")]
    catalog: Vec<PathBuf>,

    /// Try all orderings of the dimensions: slower, but the XPath fits any nesting
    #[arg(long, conflicts_with = "schema")]
    no_graph: bool,

    /// How to print the outcome; `dot` draws the dimension graph and trees
    #[arg(long, default_value = "pretty")]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Pretty,
    Json,
    Dot,
}

impl Partial {
    pub fn run(self, colour: Colour, sources: &Sources) -> Status {
        let aside = Layout::Pretty { colour: colour.is_on(&io::stderr()) };
        self.answer(aside, sources).unwrap_or_else(|it| terminal::fail(&it, aside, sources))
    }

    fn answer(self, aside: Layout, sources: &Sources) -> Result<Status, Problem> {
        let dimensions = Dimensions::load(self.dimensions.as_deref(), sources)?;
        let finding = |problem: Problem| {
            terminal::print_error(&problem, aside, sources);
            Status::Findings
        };
        let mut query = match Query::new(&self.pattern, dimensions, sources) {
            Ok(query) => query,
            Err(problem) => return Ok(finding(problem)),
        };
        if !self.schema.is_empty() {
            let options =
                SchemaOptions::new(self.schema, self.root, self.catalog, Vec::new(), Version::V1_0);
            let input = Input::load(sources, &options, &mut query.notes)?;
            query.add_schema(&input.schema);
        }
        let failures = self.documents.iter().filter_map(|it| query.add_document(it, sources).err());
        let status = failures.fold(Status::Clean, |_, problem| finding(problem));
        let outcome = query.solve(!self.no_graph)?;
        terminal::print_notes(&query.notes, aside, sources);
        let solved = Solved { query: &query, outcome: &outcome, sources };
        terminal::print_results(&match self.format {
            Format::Pretty => solved.pretty(),
            Format::Json => solved.json(),
            Format::Dot => solved.dot(),
        })?;
        Ok(if outcome.verdict == Verdict::Satisfiable { status } else { Status::Findings })
    }
}
