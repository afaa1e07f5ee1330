//! Finds XPath that can never select anything, by evaluating it on the schema of its input.
//!
#![doc = include_str!("../docs/library.md")]
mod adopt;
mod automaton;
mod axml;
mod cli;
mod conflict;
mod decide;
mod eval;
mod facade;
mod flow;
mod host;
mod ide;
mod impact;
mod instance;
mod lsp;
mod partial;
mod project;
mod query;
mod repair;
mod report;
mod rewrite;
mod rules;
mod schema;
mod setup;
mod source;
mod syntax;
mod xml;

/// For the binary of this package alone; it may change in any release.
#[doc(hidden)]
pub use cli::run;
pub use decide::Verdict;
pub use facade::{
    Decision, Diagnostic, Error, Location, Report, Rewriting, Schema, SchemaBuilder, Severity,
    XPathVersion,
};
