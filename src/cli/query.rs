//! `xpathlint query`.

use std::io;
use std::path::PathBuf;

use clap::Args;
use rayon::prelude::*;

use super::Status;
use super::format::Format;
use super::schema_flags::SchemaFlags;
use super::terminal::{self, Colour};
use crate::query::Decider;
use crate::report::Layout;
use crate::report::answer::Answered;
use crate::source::{Problem, Sources, read_text};

#[derive(Args)]
#[command(
    after_help = "Exit status: 0 none is unsatisfiable or invalid, 1 one is, 2 could not run."
)]
pub struct Query {
    /// XPath expressions, each evaluated from the document node
    #[arg(value_name = "EXPR", required_unless_present = "from")]
    expressions: Vec<String>,

    /// Read one expression a line; `-` is standard input
    #[arg(long, value_name = "FILE")]
    from: Option<PathBuf>,

    #[command(flatten)]
    schema: SchemaFlags,

    /// Print a valid document on which a satisfiable expression selects something
    #[arg(long)]
    witness: bool,

    /// How to print the answers; `json` is one object a line
    #[arg(long, default_value = "pretty")]
    format: Format,
}

impl Query {
    pub fn run(self, colour: Colour, sources: &Sources) -> Status {
        let aside = Layout::Pretty { colour: colour.is_on(&io::stderr()) };
        self.answer(colour.is_on(&io::stdout()), aside, sources)
            .unwrap_or_else(|problem| terminal::fail(&problem, aside, sources))
    }

    fn answer(self, colour: bool, aside: Layout, sources: &Sources) -> Result<Status, Problem> {
        let decider = Decider { input: &self.schema.load(aside, sources)?, sources };
        let listed =
            self.from.map(|path| read_text(&path, sources)).transpose()?.unwrap_or_default();
        let lines = listed.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
        let expressions: Vec<&str> = self.expressions.iter().map(|it| &**it).chain(lines).collect();

        let answer = |expression| {
            let (mut answer, forms) = decider.explain(expression);
            answer.witness.take_if(|_| !self.witness);
            let is_fault = answer.verdict.is_fault();
            let answered = Answered { expression, answer, forms };
            match self.format {
                Format::Pretty => (answered.pretty(colour, sources), is_fault),
                Format::Json => (answered.json(), is_fault),
            }
        };
        let (texts, faults): (Vec<String>, Vec<bool>) =
            expressions.into_par_iter().with_max_len(1).map(answer).unzip();
        terminal::print_results(&texts.join(if self.format == Format::Json { "" } else { "\n" }))?;
        Ok(if faults.contains(&true) { Status::Findings } else { Status::Clean })
    }
}
