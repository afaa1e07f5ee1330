//! The grammar of XPath 1.0 to 3.1, XSLT patterns and XQuery, one syntax tree, and its printer.

mod ast;
pub mod build;
mod checks;
mod expression;
mod grammar;
mod names;
mod pattern;
mod print;
mod query;
mod shapes;
#[cfg(test)]
mod tests;
mod tree;
mod truth;
mod vocabulary;
mod walk;

pub use ast::*;
pub use checks::{Checker, Violation, reserved_binding};
pub use expression::{Comparisons, Expression, Purpose};
pub use grammar::is_ncname;
pub use names::{
    Reference, Resolver, UndeclaredPrefix, references, resolve, resolve_sequence_type,
};
pub use query::*;
pub use tree::Tree;
pub use truth::{Known, Logic};

use crate::source::TextRange;
use grammar::{Dialect, Grammar};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Version {
    V1_0,
    V2_0,
    V3_0,
    V3_1,
}

impl std::fmt::Display for Version {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Version::V1_0 => "1.0",
            Version::V2_0 => "2.0",
            Version::V3_0 => "3.0",
            Version::V3_1 => "3.1",
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub range: TextRange,
    /// "expected `]` or an operator, found `)`"
    pub message: String,
    pub help: Option<String>,
    /// The W3C error code.
    pub code: &'static str,
}

pub fn parse_expression(text: &str, version: Version) -> Result<Expr, SyntaxError> {
    Grammar::new(text, Dialect::XPath(version)).whole(Grammar::expression, "an operator")
}

/// An XQuery module. After an error it reads on from the next declaration.
pub fn parse_query(text: &str) -> Query {
    grammar::query(text)
}

/// A pattern is an expression of restricted form. `version` is that of the XPath in it.
pub fn parse_pattern(text: &str, version: Version) -> Result<Expr, SyntaxError> {
    let mut expr = parse_expression(text, version)?;
    pattern::drop_idle_dots(&mut expr, text);
    pattern::check(&expr, text, version)?;
    Ok(expr)
}

/// The expressions between the braces of a value template, with ranges into the whole of `text`.
pub fn parse_value_template(text: &str, version: Version) -> Result<Vec<Expr>, SyntaxError> {
    Grammar::new(text, Dialect::XPath(version)).whole(Grammar::value_template, "text")
}

pub fn parse_sequence_type(text: &str, version: Version) -> Result<SequenceType, SyntaxError> {
    Grammar::new(text, Dialect::XPath(version)).whole(Grammar::sequence_type, "the end of the type")
}
