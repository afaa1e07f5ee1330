//! `xpathlint query`.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::Args;
use rayon::prelude::*;

use super::Status;
use super::format::Format;
use super::schema_flags::SchemaFlags;
use super::terminal::{self, Colour};
use crate::project::query::{Decider, Verdict};
use crate::project::{Problem, describe};
use crate::report::Layout;
use crate::report::answer::Answered;
use crate::source::{Flavour, Sources, limits};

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
        let listed = self.from.map(|path| read(&path, sources)).transpose()?.unwrap_or_default();
        let lines = listed.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
        let expressions: Vec<&str> = self.expressions.iter().map(|it| &**it).chain(lines).collect();

        let answer = |expression| {
            let (mut answer, forms) = decider.explain(expression);
            answer.witness.take_if(|_| !self.witness);
            let is_fault = matches!(answer.verdict, Verdict::Unsatisfiable | Verdict::Invalid);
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

/// A file in any encoding that it declares, or a pipe in UTF-8.
fn read(path: &Path, sources: &Sources) -> Result<String, Problem> {
    let text = if path == Path::new("-") {
        read_stream(io::stdin())
    } else if sources.is_file(path) {
        let file = sources
            .load(path, Flavour::Text)
            .map_err(|error| Problem { span: Some(error.span), ..Problem::new(error.message) })?;
        Ok(file.text.clone())
    } else {
        File::open(path).and_then(read_stream)
    };
    text.map_err(|it| Problem::new(format!("cannot read `{}`: {}", path.display(), describe(&it))))
}

fn read_stream(stream: impl Read) -> io::Result<String> {
    let text = io::read_to_string(stream.take(limits::FILE_SIZE.max as u64 + 1))?;
    limits::FILE_SIZE.check(text.len()).map_err(io::Error::other)?;
    Ok(text.strip_prefix('\u{FEFF}').unwrap_or(&text).to_owned())
}
