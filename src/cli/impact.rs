//! `xpathlint impact`.

use std::io;
use std::path::PathBuf;

use clap::Args;

use super::Status;
use super::format::Format;
use super::schema_flags::SchemaFlags;
use super::terminal::{self, Colour};
use crate::impact;
use crate::report::{self, Layout};
use crate::source::{Problem, Sources};

#[derive(Args)]
#[command(
    after_help = "Exit status: 0 nothing is killed and there is no warning or error, 1 otherwise, 2 could not run.",
    mut_arg("schema", |flag| flag.long("new").required(true).help("The schema after the upgrade; repeatable"))
)]
pub struct Impact {
    /// Files, or directories to search; a search honours .gitignore
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,

    /// The schema before the upgrade; repeatable
    #[arg(long, value_name = "FILE", required = true)]
    old: Vec<PathBuf>,

    #[command(flatten)]
    new: SchemaFlags,

    /// How to print the changes
    #[arg(long, default_value = "pretty")]
    format: Format,
}

impl Impact {
    pub fn run(self, colour: Colour, sources: &Sources) -> Status {
        let mut notes = Vec::new();
        let status = self.report(colour, sources, &mut notes);
        let aside = Layout::Pretty { colour: colour.is_on(&io::stderr()) };
        terminal::print_notes(&notes, aside, sources);
        status.unwrap_or_else(|problem| terminal::fail(&problem, aside, sources))
    }

    fn report(
        self,
        colour: Colour,
        sources: &Sources,
        notes: &mut Vec<Problem>,
    ) -> Result<Status, Problem> {
        let impact = impact::compare(sources, &self.paths, self.old, &self.new.setup(), notes)?;
        terminal::print_results(&match self.format {
            Format::Pretty => report::impact::pretty(&impact, colour.is_on(&io::stdout()), sources),
            Format::Json => report::impact::json(&impact, sources),
        })?;
        Ok(if impact.is_harmless() { Status::Clean } else { Status::Findings })
    }
}
