//! The command line.

mod adoption;
mod axml;
mod check;
mod completions;
mod explain;
mod fetch;
mod format;
mod impact;
mod init;
mod lsp;
mod partial;
mod progress;
mod query;
mod schema;
mod schema_flags;
mod stdin;
mod terminal;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::project;
use crate::report::Layout;
use crate::source::Sources;
use terminal::Colour;

/// Finds XPath that can never select anything, by evaluating it on the XML Schema of the input.
#[derive(Parser)]
#[command(name = "xpathlint", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,

    /// When to use colour; `auto` means on a terminal, unless NO_COLOR is set
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 100)]
    color: Colour,
}

#[derive(Subcommand)]
enum Command {
    /// Lint stylesheets, and the modules that they include or import
    Check(check::Check),
    /// Write a first xpathlint.toml, with the schemas in the tree that fit the sources
    Init(init::Init),
    /// Copy a published schema, and all that it refers to, into the project
    Fetch(fetch::Fetch),
    /// Decide whether expressions can select anything, and rewrite them
    Query(query::Query),
    /// Print the model of a schema or of samples, as a tree or for Graphviz
    Schema(schema::Schema),
    /// Show what an upgrade of the schema kills, revives and leaves unread
    Impact(impact::Impact),
    /// Query Active XML: documents with calls to services
    #[command(subcommand)]
    Axml(axml::Axml),
    /// Query documents by a pattern that leaves their nesting open
    Partial(partial::Partial),
    /// Explain a rule, or list the rules
    Explain(explain::Explain),
    /// Print a script that completes commands, flags and rules in a shell
    Completions(completions::Completions),
    /// Run the language server for an editor, over standard input and output
    Lsp(lsp::Lsp),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Clean = 0,
    Findings = 1,
    CouldNotRun = 2,
}

/// Runs the `xpathlint` command with the arguments of this process, which should then exit.
pub fn run() -> ExitCode {
    let Arguments { command, color } = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) => {
            let _ = error.print();
            let status = if error.use_stderr() { Status::CouldNotRun } else { Status::Clean };
            return ExitCode::from(status as u8);
        }
    };
    // Freeing every file just before the exit would only cost time.
    let sources: &Sources = Box::leak(Box::default());
    let status = project::on_workers(|| match command {
        Command::Check(check) => check.run(color, sources),
        Command::Init(init) => init.run(sources),
        Command::Fetch(fetch) => fetch.run(sources),
        Command::Query(query) => query.run(color, sources),
        Command::Schema(schema) => schema.run(color, sources),
        Command::Impact(impact) => impact.run(color, sources),
        Command::Axml(axml) => axml.run(color, sources),
        Command::Partial(partial) => partial.run(color, sources),
        Command::Explain(explain) => terminal::show(&explain.text(), sources),
        Command::Completions(completions) => terminal::show(&completions.script(), sources),
        Command::Lsp(lsp) => lsp.run(sources),
    })
    .unwrap_or_else(|problem| terminal::fail(&problem, Layout::Concise, sources));
    ExitCode::from(status as u8)
}
