//! The grammar of XPath 1.0 to 3.1 and of XSLT patterns, one syntax tree, and its printer.

mod ast;

pub use ast::*;

use crate::source::{Atom, Namespaces, TextRange};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Version {
    V1_0,
    V2_0,
    V3_0,
    V3_1,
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

pub fn parse_expression(_text: &str, _version: Version) -> Result<Expr, SyntaxError> {
    todo!()
}

/// A pattern is an expression of restricted form. `version` is that of the XPath in it.
pub fn parse_pattern(_text: &str, _version: Version) -> Result<Expr, SyntaxError> {
    todo!()
}

/// The expressions between the braces of a value template, with ranges into the whole of `text`.
pub fn parse_value_template(_text: &str, _version: Version) -> Result<Vec<Expr>, SyntaxError> {
    todo!()
}

pub fn parse_sequence_type(_text: &str, _version: Version) -> Result<SequenceType, SyntaxError> {
    todo!()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UndeclaredPrefix {
    pub prefix: Atom,
    pub range: TextRange,
}

/// Fills in `QName::ns` throughout. The empty prefix of `namespaces` is the default element namespace.
pub fn resolve(_expr: &mut Expr, _namespaces: &Namespaces) -> Vec<UndeclaredPrefix> {
    todo!()
}

pub fn resolve_sequence_type(
    _of: &mut SequenceType,
    _namespaces: &Namespaces,
) -> Vec<UndeclaredPrefix> {
    todo!()
}

/// What an expression needs from its host.
#[derive(Clone, Copy, Debug)]
pub enum Reference<'e> {
    /// A variable that the expression does not bind itself.
    Variable(&'e QName),
    /// A static call (with its arguments) or a named function reference (without).
    Function { name: &'e QName, arity: usize, arguments: &'e [Expr] },
}

pub fn references<'e>(_expr: &'e Expr, _visit: &mut dyn FnMut(Reference<'e>)) {
    todo!()
}

impl Expr {
    /// Visits each direct subexpression, in the order of the text.
    pub fn for_each_child<'e>(&'e self, _visit: &mut dyn FnMut(&'e Expr)) {
        todo!()
    }
}

impl std::fmt::Display for Expr {
    fn fmt(&self, _f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        todo!()
    }
}
