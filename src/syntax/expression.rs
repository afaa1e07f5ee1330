//! An expression together with what its host says about it.

use super::{Expr, Version};
use crate::source::{MappedText, Namespaces};

/// A parsed expression or pattern with its names resolved.
pub struct Expression {
    /// Its ranges are offsets into `text`.
    pub tree: Expr,
    pub text: MappedText,
    /// The empty prefix is bound to the default element namespace of XPath, never to `xmlns`.
    pub namespaces: Namespaces,
    /// The version whose comparison rules apply.
    pub version: Version,
    /// It need not be valid: it may be excluded, or be meant for a processor that knows more.
    pub is_tentative: bool,
    pub purpose: Purpose,
}

/// What the host does with the value, which says what follows if it is always empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Value,
    RuleContext,
    Assertion,
    Report,
}
