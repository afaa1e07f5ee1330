//! Finds XPath that can never select anything, by evaluating it on the schema of its input.

#![allow(dead_code, unused_imports)]

mod eval;
mod host;
mod rules;
mod schema;
mod source;
mod syntax;
mod xml;
