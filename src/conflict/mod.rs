//! Rules that refute contradictory constraints.

use crate::eval::{LayerId, Paths};
use crate::source::TextRange;
use crate::syntax::{Expr, Version};

pub struct Conflict {
    /// Such as "`item` is both required and excluded".
    pub reason: String,
    /// The parts of the expression that clash, each with a few words.
    pub parts: Vec<(TextRange, String)>,
}

/// Proves that a resolved path or condition is empty or false at every node of `from`.
pub fn refute(
    _paths: &mut Paths,
    _expr: &Expr,
    _from: LayerId,
    _version: Version,
) -> Option<Conflict> {
    None
}
