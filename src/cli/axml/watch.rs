//! `xpathlint axml watch`: updates in, changes of the view out, both as JSON lines.

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::{CommonFlags, Format, Session};
use crate::axml::view::{self, Updates, View};
use crate::axml::{Document, Pattern};
use crate::cli::{Status, terminal};
use crate::report::Layout;
use crate::report::axml::watch::line;
use crate::source::{Problem, describe};

#[derive(Args)]
#[command(mut_arg("format", |format| format.default_value("json").hide(true)))]
pub struct Watch {
    /// The active document
    document: PathBuf,

    /// A tree pattern; its variables make up the answers
    query: String,

    /// List a service under `useless` only in the line in which it becomes so
    #[arg(long)]
    newly_useless: bool,

    /// Print the pattern as a program in this language, and read nothing
    #[arg(long, value_name = "LANGUAGE")]
    emit: Option<Language>,

    #[command(flatten)]
    common: CommonFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum Language {
    Datalog,
    Xquery,
}

impl Watch {
    pub(super) fn run(self, session: Session) -> Result<Status, Problem> {
        if self.common.format != Format::Json {
            return Err(Problem::new("`watch` prints JSON lines only".to_owned()));
        }
        let pattern = Pattern::read(session.sources, &self.query, &self.common.namespaces())?;
        if let Some(language) = self.emit {
            terminal::print_results(&match language {
                Language::Datalog => view::to_datalog(&pattern),
                Language::Xquery => view::to_xquery(&pattern),
            })?;
            return Ok(Status::Clean);
        }
        let variables = pattern.variables.clone();
        let (mut view, mut delta) =
            View::new(pattern, &Document::load(session.sources, &self.document)?);
        let mut updates = Updates::new(io::stdin().lock());
        let skip = |problem| terminal::print_error(&problem, Layout::Concise, session.sources);
        while print(&line(&view, &delta, &variables, self.newly_useless))? {
            match updates.apply_next(&mut view, skip)? {
                Some(next) => delta = next,
                None => break,
            }
        }
        Ok(Status::Clean)
    }
}

/// Whether the reader is still there.
fn print(line: &str) -> Result<bool, Problem> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(line.as_bytes()).and_then(|()| stdout.flush()) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(false),
        Err(error) => Err(Problem::new(format!("cannot write the view: {}", describe(&error)))),
    }
}
