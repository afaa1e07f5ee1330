//! Standard output and standard error.

use std::env;
use std::io::{self, IsTerminal, Write};

use clap::ValueEnum;

use super::Status;
use crate::project::{Problem, describe};
use crate::report::{Entry, Layout};
use crate::source::Sources;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Colour {
    Auto,
    Always,
    Never,
}

impl Colour {
    pub fn is_on(self, stream: &impl IsTerminal) -> bool {
        match self {
            Colour::Always => true,
            Colour::Never => false,
            Colour::Auto => {
                stream.is_terminal()
                    && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                    && env::var_os("TERM").is_none_or(|name| name != "dumb")
            }
        }
    }
}

/// A reader that has gone away, as `head` does, is no failure.
pub fn print_results(text: &str) -> Result<(), Problem> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Problem::new(format!("cannot write the report: {}", describe(&error))))
        }
        _ => Ok(()),
    }
}

/// The whole of a command that only prints.
pub fn show(text: &str, sources: &Sources) -> Status {
    print_results(text).map_or_else(|it| fail(&it, Layout::Concise, sources), |()| Status::Clean)
}

/// If standard error fails, there is nowhere left to say so.
pub fn print_aside(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn fail(problem: &Problem, layout: Layout, sources: &Sources) -> Status {
    print_aside(&Entry::failure(problem).render(layout, sources));
    Status::CouldNotRun
}
