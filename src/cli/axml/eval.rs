//! `xpathlint axml eval`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::plan::Question;
use super::{Format, Session};
use crate::axml::NodeId;
use crate::axml::lazy::{self, Limits, Shape, Techniques};
use crate::axml::services::{Client, Directory};
use crate::cli::{Status, terminal};
use crate::report::axml::eval::Answer;
use crate::source::{self, Problem, Sources, describe, limits};

#[derive(Args)]
#[command(after_help = "Exit status: 0 the result is complete, 1 it is not, 2 could not run.")]
pub struct Eval {
    #[command(flatten)]
    question: Question,

    /// A TOML file with the address of each service; nothing else is ever called
    #[arg(long, value_name = "FILE")]
    services: PathBuf,

    /// Make every call, needed or not
    #[arg(long)]
    eager: bool,

    /// Run all the queries for calls in one loop, not layer by layer
    #[arg(long)]
    no_layers: bool,

    /// Look for calls in the document, not in its F-guide
    #[arg(long)]
    no_guide: bool,

    /// Send no subqueries to the services that accept them
    #[arg(long)]
    no_push: bool,

    /// Leave the calls inside the results unmade, unless the query needs them
    #[arg(long, conflicts_with = "eager")]
    keep_calls: bool,

    /// Write the document with the replies in place of the calls made; implies `--no-push`
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The most calls under way at once
    #[arg(long, value_name = "N", default_value = "8")]
    jobs: NonZeroUsize,

    /// The most that one call may take
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    timeout: Duration,

    /// The most calls to make
    #[arg(long, value_name = "N", default_value = "10000")]
    max_calls: usize,

    /// How deeply calls may come from the replies of calls; those of the document have depth 1
    #[arg(long, value_name = "N", default_value = "16")]
    max_depth: usize,

    /// The largest reply
    #[arg(long, value_name = "BYTES", default_value = "4194304", value_parser = reply_size)]
    max_reply: usize,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|it| (0.001..=86_400.0).contains(it));
    seconds.map(Duration::from_secs_f64).ok_or("expected a number from 0.001 to 86400")
}

fn reply_size(text: &str) -> Result<usize, String> {
    let bytes = text.parse().map_err(|_| "expected a whole number")?;
    limits::FILE_SIZE.check(bytes).map(|()| bytes)
}

impl Eval {
    pub(super) fn run(self, session: Session) -> Result<Status, Problem> {
        let (mut document, pattern, schema) = self.question.load(session)?;
        let directory = Directory::read(session.sources, &self.services)?;
        if let Some(output) = &self.output {
            protect_inputs(output, &directory, session.sources)?;
        }
        let techniques = Techniques {
            layers: !self.no_layers,
            guide: !self.no_guide,
            // What a service leaves out would be missing from the document for good.
            push: !self.no_push && self.output.is_none(),
            whole_results: !self.keep_calls,
            ..self.question.techniques()
        };
        let outcome = lazy::evaluate(
            &mut document,
            &Shape::new(&pattern),
            schema.as_ref(),
            (!self.eager).then_some(techniques),
            &Client::new(directory, self.timeout, self.max_reply),
            Limits { calls: self.max_calls, depth: self.max_depth, jobs: self.jobs.get() },
        );
        let answer = Answer { pattern: &pattern, document: &document, outcome: &outcome };
        terminal::print_results(&match self.question.common.format {
            Format::Json => answer.json(),
            Format::Pretty => answer.pretty(),
        })?;
        answer.failures().for_each(|it| terminal::print_error(&it, session.aside, session.sources));
        if self.question.common.format == Format::Pretty {
            terminal::print_aside(&answer.summary());
        }
        if let Some(output) = &self.output {
            let text = format!("{}\n", document.to_xml(NodeId::ROOT));
            source::replace(output, text.as_bytes()).map_err(|error| {
                Problem::new(format!("cannot write `{}`: {}", output.display(), describe(&error)))
            })?;
        }
        Ok(if outcome.failures.is_empty() { Status::Clean } else { Status::Findings })
    }
}

/// A hard link needs no care, since the output replaces its name and not its content.
fn protect_inputs(output: &Path, directory: &Directory, sources: &Sources) -> Result<(), Problem> {
    let is_output = |path| sources.identity(path) == sources.identity(output);
    if sources.has_read(output) || directory.reply_files().any(is_output) {
        let message = format!("`{}` is an input, and is never overwritten", output.display());
        return Err(Problem {
            help: Some("give `--output` another file".into()),
            ..Problem::new(message)
        });
    }
    Ok(())
}
