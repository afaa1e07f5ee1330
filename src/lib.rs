//! Finds XPath that can never select anything, by evaluating it on the schema of its input.

#![allow(dead_code, unused_imports)]

mod cli;
mod eval;
mod host;
mod project;
mod report;
mod rules;
mod schema;
mod source;
mod syntax;
mod xml;

pub use cli::run;
