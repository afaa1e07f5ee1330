//! `xpathlint axml`, and what its commands share.

mod eval;
mod plan;
mod sat;
mod watch;

use std::io;

use clap::{Args, Subcommand, ValueEnum};

use super::Status;
use super::schema_flags::parse_binding;
use super::terminal::{self, Colour};
use crate::report::Layout;
use crate::source::{Binding, Namespaces, Problem, Sources};

#[derive(Subcommand)]
pub enum Axml {
    /// Decide whether a pattern can match, in any valid document or once a document's calls are made
    Sat(sat::Sat),
    /// Show which calls of a document a query needs, without making any
    Plan(plan::Plan),
    /// Answer a query, making only the calls that it needs
    Eval(eval::Eval),
    /// Keep the answers of a pattern up to date while streams add to a document
    Watch(watch::Watch),
}

impl Axml {
    pub fn run(self, colour: Colour, sources: &Sources) -> Status {
        let aside = Layout::Pretty { colour: colour.is_on(&io::stderr()) };
        let session = Session { sources, aside, colour: colour.is_on(&io::stdout()) };
        self.dispatch(session).unwrap_or_else(|problem| terminal::fail(&problem, aside, sources))
    }

    fn dispatch(self, session: Session) -> Result<Status, Problem> {
        match self {
            Axml::Sat(sat) => sat.run(session),
            Axml::Plan(plan) => plan.run(session),
            Axml::Eval(eval) => eval.run(session),
            Axml::Watch(watch) => watch.run(session),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Format {
    Pretty,
    Json,
}

#[derive(Args)]
struct CommonFlags {
    /// A namespace binding for the pattern; `=URI` sets the default namespace; repeatable
    #[arg(long, value_name = "PREFIX=URI", value_parser = parse_binding)]
    ns: Vec<Binding>,

    /// How to print the answer
    #[arg(long, default_value = "pretty")]
    format: Format,
}

impl CommonFlags {
    fn namespaces(&self) -> Namespaces {
        Namespaces::default().with(self.ns.iter().copied())
    }
}

#[derive(Clone, Copy)]
struct Session<'a> {
    sources: &'a Sources,
    /// For standard error.
    aside: Layout,
    /// On standard output.
    colour: bool,
}
