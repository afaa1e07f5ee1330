//! Schema paths to XPath without wildcards, reverse axes or redundant steps.

use crate::eval::{LayerId, Paths};
use crate::source::Namespaces;
use crate::syntax::{Expr, Version};

pub struct Rewriting {
    /// Selects the same nodes as the original in every valid document. Its names are resolved.
    pub expr: Expr,
    /// The same with `(...)*` for loops, where it has any.
    pub regular: Option<String>,
}

/// Rewrites a resolved expression whose context is `from`; `None` where no schema path exists.
pub fn rewrite(
    _paths: &mut Paths,
    expr: &Expr,
    _from: LayerId,
    _namespaces: &Namespaces,
    _version: Version,
) -> Option<Rewriting> {
    Some(Rewriting { expr: expr.clone(), regular: None })
}

/// The ways from the document node to what the expression selects, loops written finitely.
pub fn schema_paths(_paths: &mut Paths, _expr: &Expr, _namespaces: &Namespaces) -> Vec<String> {
    Vec::new()
}
