//! An expression together with what its host says about it.

use super::{Expr, ExprKind, Operator, Tree, Version};
use crate::source::{MappedText, Namespaces};

/// A parsed expression or pattern with its names resolved.
pub struct Expression {
    /// Its ranges are offsets into `text`.
    pub tree: Tree,
    pub text: MappedText,
    /// The empty prefix is bound to the default element namespace of XPath, never to `xmlns`.
    pub namespaces: Namespaces,
    /// The version whose syntax is sure to be understood here.
    pub version: Version,
    pub comparisons: Comparisons,
    /// It need not be valid: it may be excluded, or be meant for a processor that knows more.
    pub is_tentative: bool,
    pub purpose: Purpose,
}

impl Expression {
    /// False under another default collation, where strings that differ may compare as equal.
    pub fn compares_codepoints(&self) -> bool {
        self.comparisons.by_codepoint
    }

    /// Whether one of its comparisons may be of strings under a collation that is not known.
    pub fn depends_on_collation(&self) -> bool {
        !self.compares_codepoints() && may_compare_strings(&self.tree)
    }
}

fn may_compare_strings(expr: &Expr) -> bool {
    let mut found = matches!(&expr.kind,
        ExprKind::Binary { operator: Operator::General(_) | Operator::Value(_), left, right }
            if ![left, right].iter().any(|side| matches!(side.kind, ExprKind::Number(_))));
    expr.for_each_child(&mut |child| found = found || may_compare_strings(child));
    found
}

/// What is known of the rules by which values are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comparisons {
    /// `None` where they may be those of XPath 1.0 or those of a later version.
    pub version: Option<Version>,
    /// The default collation is sure to be the codepoint collation.
    pub by_codepoint: bool,
}

impl Comparisons {
    pub const CODEPOINT_COLLATION: &str =
        "http://www.w3.org/2005/xpath-functions/collation/codepoint";

    /// Those of `version`, with the codepoint collation.
    pub const fn of(version: Version) -> Comparisons {
        Comparisons { version: Some(version), by_codepoint: true }
    }
}

/// What the host does with the value, which says what follows if it is always empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Value,
    RuleContext,
    Assertion,
    Report,
}
