//! The grammar, as nom parsers that share a dialect and a depth count.
//!
//! Each parser skips the space before its first token and stops right after its last. It chooses by
//! looking at most two tokens ahead and then commits, so no text is parsed twice.

mod clauses;
mod errors;
mod lexical;
mod operators;
mod paths;
mod primaries;
mod template;
mod tokens;
mod types;
mod xquery;

use std::cell::{Cell, RefCell};

use nom::IResult;

pub use lexical::is_ncname;
pub(super) use xquery::query;

use super::ast::{Expr, ExprKind};
use super::{Annotated, QName, SyntaxError, Version, Violation};
use crate::source::TextRange;
use errors::{Failure, Problem};

/// Bounds the height of a tree, and with it the stack of all that walks one.
pub(super) const MAX_DEPTH: u32 = 1000;

type Parsed<'t, T> = IResult<&'t str, T, Problem>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    XPath(Version),
    /// XQuery 3.1 with those extensions that change the meaning of no standard query.
    XQuery,
    /// The same without the extensions that only a query with no version gets.
    Versioned,
    /// As `Versioned`, but with eXist's variables in braces, as eXist has no version of its own.
    Exist,
    /// `Versioned` with the rest of `1.0-ml`.
    MarkLogic,
}

pub(super) struct Grammar<'t> {
    text: &'t str,
    dialect: Dialect,
    /// How many constructs are open around the one being read.
    depth: Cell<u32>,
    /// The depth of the lowest leaf of the chain being read, which sinks with each operator.
    deepest: Cell<u32>,
    /// What XQuery has rules for, but the tree has no place for.
    violations: RefCell<Vec<Violation>>,
    annotations: RefCell<Vec<(Annotated, Vec<QName>)>>,
}

impl<'t> Grammar<'t> {
    pub(super) fn new(text: &'t str, dialect: Dialect) -> Grammar<'t> {
        let (depth, deepest, violations, annotations) = Default::default();
        Grammar { text, dialect, depth, deepest, violations, annotations }
    }

    /// Reads all of the text with `parser`; `continuation` says what could have followed instead of the end.
    pub(super) fn whole<T>(
        &self,
        parser: impl FnOnce(&Self, &'t str) -> Parsed<'t, T>,
        continuation: &str,
    ) -> Result<T, SyntaxError> {
        let failure = match parser(self, self.text) {
            Ok((rest, value)) if self.skip(rest).is_empty() => return Ok(value),
            Ok((rest, _)) => self.expected(rest, continuation),
            Err(failure) => failure,
        };
        Err(self.explain(failure))
    }

    /// The version of XPath that the dialect is, or contains.
    fn version(&self) -> Version {
        match self.dialect {
            Dialect::XPath(version) => version,
            _ => Version::V3_1,
        }
    }

    #[inline]
    fn is_xquery(&self) -> bool {
        !matches!(self.dialect, Dialect::XPath(_))
    }

    /// Fails unless the dialect has the construct that starts with the next token.
    #[inline]
    fn require(&self, version: Version, input: &'t str) -> Result<(), Failure> {
        if self.version() >= version { Ok(()) } else { Err(self.too_new(version, input, None)) }
    }

    /// As `require`, for a construct that its first token does not name.
    #[inline]
    fn require_for(&self, what: &str, version: Version, input: &'t str) -> Result<(), Failure> {
        if self.version() >= version {
            Ok(())
        } else {
            Err(self.too_new(version, input, Some(what)))
        }
    }

    fn offset(&self, input: &str) -> usize {
        self.text.len() - input.len()
    }

    fn range(&self, start: &str, rest: &str) -> TextRange {
        TextRange::new(self.offset(start), self.offset(rest))
    }

    /// The expression that runs from `start`, its first token, up to `rest`.
    #[inline]
    fn node(&self, start: &'t str, rest: &'t str, kind: ExprKind) -> Parsed<'t, Expr> {
        Ok((rest, Expr::new(kind, self.range(start, rest))))
    }

    /// Runs `parser` one level down. Every cycle in the grammar must pass through here.
    #[inline]
    fn nested<T>(&self, input: &'t str, parser: impl FnOnce() -> Parsed<'t, T>) -> Parsed<'t, T> {
        let depth = self.depth.get();
        if depth >= MAX_DEPTH {
            return Err(self.too_deep(input));
        }
        self.depth.set(depth + 1);
        let parsed = self.chain(parser);
        self.depth.set(depth);
        parsed
    }

    /// Runs a `parser` that builds a left-deep tree in a loop, and calls `sink` for each new top.
    #[inline]
    fn chain<T>(&self, parser: impl FnOnce() -> Parsed<'t, T>) -> Parsed<'t, T> {
        let outer = self.deepest.replace(self.depth.get());
        let parsed = parser();
        self.deepest.set(self.deepest.get().max(outer));
        parsed
    }

    fn sink(&self, input: &'t str) -> Result<(), Failure> {
        self.deepest.set(self.deepest.get() + 1);
        if self.deepest.get() > MAX_DEPTH { Err(self.too_deep(input)) } else { Ok(()) }
    }
}
