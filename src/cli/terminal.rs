//! Standard output and standard error.

use std::env;
use std::io::{self, IsTerminal, Write};

use clap::ValueEnum;

use super::Status;
use crate::report::{Entry, Layout};
use crate::source::{Problem, Sources, describe};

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

/// Prints to standard error, and ignores a failure, which could not be reported anywhere.
pub fn print_aside(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn print_notes(notes: &[Problem], layout: Layout, sources: &Sources) {
    notes.iter().for_each(|note| print_aside(&Entry::note(note).render(layout, sources)));
}

pub fn print_error(problem: &Problem, layout: Layout, sources: &Sources) {
    print_aside(&Entry::failure(problem).render(layout, sources));
}

pub fn fail(problem: &Problem, layout: Layout, sources: &Sources) -> Status {
    print_error(problem, layout, sources);
    Status::CouldNotRun
}
