//! `xpathlint check`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use globset::Glob;

use super::adoption::AdoptionFlags;
use super::schema_flags::SchemaFlags;
use super::terminal::{self, Colour};
use super::{Status, progress, stdin};
use crate::adopt::{self, Adopted, suppress};
use crate::eval::InputUris;
use crate::project::{self, Outcome, Selection, Selector, parse_root};
use crate::report::{self, Form, Layout, Printout};
use crate::rules::{Extras, Severity};
use crate::schema::RootName;
use crate::setup::advise;
use crate::source::{Problem, Sources};

#[derive(Args)]
#[command(after_help = "Exit status: 0 nothing to report, 1 errors or warnings, 2 could not run.")]
pub struct Check {
    /// Files, or directories to search; a search honours .gitignore [default: .]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Lint standard input as if it were the content of this file
    #[arg(long, value_name = "PATH")]
    stdin_filename: Option<PathBuf>,

    #[command(flatten)]
    schema: SchemaFlags,

    /// URIs for which doc(), document() and collection() give documents of the schema; repeatable
    #[arg(long, value_name = "GLOB")]
    document: Vec<Glob>,

    /// The schema of the result: XML Schema, RELAX NG or a DTD; repeatable
    #[arg(long, value_name = "FILE")]
    output_schema: Vec<PathBuf>,

    /// An allowed document element of the result, written as for --root; repeatable
    #[arg(long, value_name = "NAME", value_parser = parse_root)]
    output_root: Vec<RootName>,

    #[command(flatten)]
    output: Output,

    /// Report only these rules, with their infos; `all` names every rule
    #[arg(long, value_name = "RULE,...", value_delimiter = ',')]
    select: Vec<Selector>,

    /// Report these rules too, with their infos
    #[arg(long, value_name = "RULE,...", value_delimiter = ',')]
    extend_select: Vec<Selector>,

    /// Never report these rules
    #[arg(long, value_name = "RULE,...", value_delimiter = ',')]
    ignore: Vec<Selector>,

    /// List the expressions that could not be judged, and why
    #[arg(long)]
    show_unchecked: bool,

    /// Show a small valid document that brings a finding about, where one can be found
    #[arg(long)]
    witness: bool,

    #[command(flatten)]
    adoption: AdoptionFlags,
}

#[derive(Args)]
struct Output {
    /// How to print the findings
    #[arg(long, default_value = "pretty")]
    format: Format,

    /// Show every repeat of a cause in full
    #[arg(long)]
    no_fold: bool,

    /// Count the findings by rule and by name, in place of showing them
    #[arg(long)]
    statistics: bool,

    /// The lowest severity of a reported finding that gives exit status 1
    #[arg(long, value_name = "SEVERITY", default_value = "warning")]
    fail_on: FailOn,
}

#[derive(Clone, Copy, ValueEnum)]
enum FailOn {
    Info,
    Warning,
    Error,
    Never,
}

impl FailOn {
    fn status(self, outcome: &Outcome) -> Status {
        let lowest = match self {
            FailOn::Info => Severity::Info,
            FailOn::Warning => Severity::Warning,
            FailOn::Error => Severity::Error,
            FailOn::Never => return Status::Clean,
        };
        let fails = outcome.findings.iter().any(|it| it.severity >= lowest);
        if fails { Status::Findings } else { Status::Clean }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Format {
    Pretty,
    Concise,
    Json,
    Sarif,
    Github,
}

impl Format {
    /// For the text on `stream` that people read.
    fn layout(self, colour: Colour, stream: &impl IsTerminal) -> Layout {
        match self {
            Format::Concise => Layout::Concise,
            Format::Github => Layout::Github,
            Format::Pretty | Format::Json | Format::Sarif => {
                Layout::Pretty { colour: colour.is_on(stream) }
            }
        }
    }
}

impl Check {
    pub fn run(self, colour: Colour, sources: &Sources) -> Status {
        let selection = Selection {
            only: self.select,
            also: self.extend_select,
            ignored: self.ignore,
            extras: Extras { unchecked: self.show_unchecked, witnesses: self.witness },
        };
        let mut notes = Vec::new();
        let input_uris = InputUris(self.document.iter().map(Glob::compile_matcher).collect());
        let mut setup = self.schema.setup();
        setup.flags.input_uris = input_uris;
        (setup.flags.output_files, setup.flags.output_roots) =
            (self.output_schema, self.output_root);
        let outcome =
            stdin::paths(&self.paths, self.stdin_filename.as_deref(), sources).and_then(|paths| {
                progress::during(sources, || {
                    project::check(sources, &paths, &setup, &selection, suppress, &mut notes)
                })
                .map(|outcome| (outcome, paths))
            });

        let aside = self.output.format.layout(colour, &io::stderr());
        terminal::print_notes(&notes, aside, sources);
        outcome
            .and_then(|(outcome, paths)| {
                let lint = |sources: &Sources| {
                    project::recheck(sources, &paths, &setup, &selection, suppress)
                };
                let mut adopted =
                    adopt::run(&self.adoption.options(), sources, &paths, outcome, lint)?;
                if self.adoption.diff {
                    return print_diff(&adopted);
                }
                adopted.save()?;
                if !self.output.shows_each_place() {
                    adopted.outcome.fold_repeats();
                }
                advise(&adopted.sources, Path::new("."), &mut adopted.outcome);
                self.output.print(&adopted, colour)
            })
            .unwrap_or_else(|problem| terminal::fail(&problem, aside, sources))
    }
}

impl Output {
    fn shows_each_place(&self) -> bool {
        self.no_fold || self.statistics || self.format == Format::Github
    }

    fn print(&self, adopted: &Adopted, colour: Colour) -> Result<Status, Problem> {
        let form = match self.format {
            Format::Json => Form::Json,
            Format::Sarif => Form::Sarif,
            format => Form::Text {
                layout: format.layout(colour, &io::stdout()),
                fold: format == Format::Pretty && !self.no_fold,
            },
        };
        let Printout { results, aside } = report::check(adopted, form, self.statistics)?;
        terminal::print_results(&results)?;
        terminal::print_aside(&aside);
        Ok(self.fail_on.status(&adopted.outcome))
    }
}

fn print_diff(adopted: &Adopted) -> Result<Status, Problem> {
    let diff = adopted.unified_diff();
    let status = if diff.is_empty() { Status::Clean } else { Status::Findings };
    // A pipe gets a patch that applies; a terminal gets no control characters.
    terminal::print_results(&if io::stdout().is_terminal() {
        report::harmless(&diff)
    } else {
        diff
    })?;
    terminal::print_aside(&report::with_remarks("", &adopted.summary));
    Ok(status)
}
