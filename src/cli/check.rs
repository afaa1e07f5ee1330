//! `xpathlint check`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use globset::Glob;

use super::Status;
use super::schema_flags::SchemaFlags;
use super::terminal::{self, Colour};
use crate::eval::InputUris;
use crate::project::{self, Outcome, Problem, SchemaOptions, Selection, Selector};
use crate::report::{self, Entry, Layout};
use crate::source::Sources;

#[derive(Args)]
#[command(after_help = "Exit status: 0 nothing to report, 1 errors or warnings, 2 could not run.")]
pub struct Check {
    /// Files, or directories to search; a search honours .gitignore
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,

    #[command(flatten)]
    schema: SchemaFlags,

    /// URIs for which doc(), document() and collection() give documents of the schema; repeatable
    #[arg(long, value_name = "GLOB")]
    document: Vec<Glob>,

    /// How to print the findings
    #[arg(long, default_value = "pretty")]
    format: Format,

    /// Report only these rules, with their infos; `all` names every rule
    #[arg(long, value_name = "RULE,...", value_delimiter = ',')]
    select: Vec<Selector>,

    /// Report these rules too, with their infos
    #[arg(long, value_name = "RULE,...", value_delimiter = ',')]
    extend_select: Vec<Selector>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Format {
    Pretty,
    Concise,
    Json,
}

impl Format {
    /// For the text on `stream` that people read.
    fn layout(self, colour: Colour, stream: &impl IsTerminal) -> Layout {
        match self {
            Format::Concise => Layout::Concise,
            Format::Pretty | Format::Json => Layout::Pretty { colour: colour.is_on(stream) },
        }
    }
}

impl Check {
    pub fn run(self, colour: Colour, sources: &Sources) -> Status {
        let selection = Selection { only: self.select, also: self.extend_select };
        let mut notes = Vec::new();
        let input_uris = InputUris(self.document.iter().map(Glob::compile_matcher).collect());
        let options = SchemaOptions { input_uris, ..self.schema.options() };
        let outcome = project::check(sources, &self.paths, &options, &selection, &mut notes);

        let aside = self.format.layout(colour, &io::stderr());
        for note in &notes {
            terminal::print_aside(&Entry::note(note).render(aside, sources));
        }
        outcome
            .and_then(|outcome| print(&outcome, self.format, colour, sources))
            .unwrap_or_else(|problem| terminal::fail(&problem, aside, sources))
    }
}

fn print(
    outcome: &Outcome,
    format: Format,
    colour: Colour,
    sources: &Sources,
) -> Result<Status, Problem> {
    let closing_line = report::closing_line(outcome);
    if format == Format::Json {
        terminal::print_results(&report::json(outcome, sources))?;
        terminal::print_aside(&closing_line);
    } else {
        let layout = format.layout(colour, &io::stdout());
        terminal::print_results(
            &(report::findings(&outcome.findings, layout, sources) + &closing_line),
        )?;
    }
    Ok(if outcome.is_clean() { Status::Clean } else { Status::Findings })
}
