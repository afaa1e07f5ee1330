//! Finds XPath that can never select anything, by evaluating it on the schema of its input.

#![allow(dead_code, unused_imports)]

mod automaton;
mod cli;
mod conflict;
mod eval;
mod host;
mod project;
mod report;
mod rewrite;
mod rules;
mod schema;
mod source;
mod syntax;
mod xml;

pub use cli::run;
