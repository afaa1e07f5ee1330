//! `xpathlint check`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use globset::Glob;

use super::adoption::AdoptionFlags;
use super::schema_flags::SchemaFlags;
use super::terminal::{self, Colour};
use super::{Status, progress, stdin};
use crate::eval::InputUris;
use crate::project::{self, Outcome, Problem, Selection, Selector};
use crate::report::{self, Entry, Layout, Remarks};
use crate::rules::Severity;
use crate::source::Sources;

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

    #[command(flatten)]
    adoption: AdoptionFlags,
}

#[derive(Args)]
struct Output {
    /// How to print the findings
    #[arg(long, default_value = "pretty")]
    format: Format,

    /// In pretty output, show every repeat of a cause in full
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
            unchecked: self.show_unchecked,
        };
        let mut notes = Vec::new();
        let input_uris = InputUris(self.document.iter().map(Glob::compile_matcher).collect());
        let mut setup = self.schema.setup();
        setup.flags.input_uris = input_uris;
        let outcome =
            stdin::paths(&self.paths, self.stdin_filename.as_deref(), sources).and_then(|paths| {
                progress::during(sources, || {
                    project::check(sources, &paths, &setup, &selection, &mut notes)
                })
                .map(|outcome| (outcome, paths))
            });

        let aside = self.output.format.layout(colour, &io::stderr());
        for note in &notes {
            terminal::print_aside(&Entry::note(note).render(aside, sources));
        }
        let print = |outcome: &Outcome, sources: &Sources, remarks| {
            self.output.print(outcome, remarks, colour, sources)
        };
        outcome
            .and_then(|(outcome, paths)| {
                let lint =
                    |sources: &Sources| project::recheck(sources, &paths, &setup, &selection);
                self.adoption.run(sources, &paths, outcome, lint, print)
            })
            .unwrap_or_else(|problem| terminal::fail(&problem, aside, sources))
    }
}

impl Output {
    fn print(
        &self,
        outcome: &Outcome,
        remarks: Remarks,
        colour: Colour,
        sources: &Sources,
    ) -> Result<Status, Problem> {
        let closing_line = remarks.after(&report::closing_line(outcome));
        let has_extras = self.statistics || outcome.unchecked.is_some();
        if has_extras && matches!(self.format, Format::Sarif | Format::Github) {
            let message = "`--statistics` and `--show-unchecked` need the format `pretty`, `concise` or `json`";
            return Err(Problem::new(message.to_owned()));
        }
        if self.format == Format::Sarif {
            terminal::print_results(&report::sarif(&outcome.findings, sources))?;
            terminal::print_aside(&closing_line);
        } else if self.format == Format::Json {
            terminal::print_results(&report::json(outcome, self.statistics, sources))?;
            terminal::print_aside(&closing_line);
        } else {
            let layout = self.format.layout(colour, &io::stdout());
            let findings = if self.statistics {
                report::statistics(&outcome.findings)
            } else if self.format == Format::Pretty && !self.no_fold {
                report::folded(&outcome.findings, layout, sources)
            } else {
                report::findings(&outcome.findings, layout, sources)
            };
            let unchecked = outcome.unchecked.as_deref().unwrap_or_default();
            let unchecked = report::unchecked(unchecked, layout, sources);
            terminal::print_results(&(findings + &unchecked + &closing_line))?;
        }
        Ok(self.fail_on.status(outcome))
    }
}
