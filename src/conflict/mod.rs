//! Rules that refute contradictory constraints.
//!
//! An expression becomes a condition on a tree of places. Two steps lead to one place where they
//! must reach one node (a parent, an attribute, a child that cannot repeat), which brings hidden
//! conflicts together and keeps the rules sound for nodes that repeat.

mod clash;
mod condition;
mod counts;
mod exclusions;
mod places;
mod tableau;
mod translate;

#[cfg(test)]
mod tests;

pub use clash::{Conflict, ConflictKind};
pub use tableau::can_pass;
pub use translate::{constant, is_impossible_position, value_tests};

use self::condition::Condition;
use self::tableau::Tableau;
use self::translate::Translator;
use crate::eval::{LayerId, Paths};
use crate::source::Name;
use crate::syntax::{Comparisons, Expr, Version};

/// What is known where an expression is evaluated.
#[derive(Clone, Copy)]
pub struct Premises<'a> {
    pub from: LayerId,
    pub comparisons: Comparisons,
    /// Variables that hold exactly one node.
    pub variables: &'a [(Name, LayerId)],
    /// Takes a declared name for its declaration even where a wildcard admits it. That is no proof.
    pub trusts_names: bool,
}

/// Proves that a resolved path or condition is empty or false at every node of `from`.
pub fn refute(paths: &mut Paths, expr: &Expr, from: LayerId, version: Version) -> Option<Conflict> {
    let comparisons = Comparisons::of(version);
    refute_given(paths, expr, Premises { from, comparisons, variables: &[], trusts_names: false })
}

pub fn refute_given(paths: &mut Paths, expr: &Expr, premises: Premises) -> Option<Conflict> {
    run(paths, &Translator::new(&premises).truth(expr), premises)
}

/// The same for consecutive parts of a path. Those of a pattern start at the candidates themselves.
pub fn refute_steps(
    paths: &mut Paths,
    parts: &[Expr],
    is_pattern: bool,
    premises: Premises,
) -> Option<Conflict> {
    run(paths, &Translator::new(&premises).steps(parts, is_pattern), premises)
}

/// The same for the predicates of a filter, on the nodes that it filters.
pub fn refute_predicates(
    paths: &mut Paths,
    predicates: &[Expr],
    premises: Premises,
) -> Option<Conflict> {
    run(paths, &Translator::new(&premises).predicates(predicates, None).0, premises)
}

/// Proves that a condition is true at every node of `from`, by refuting its negation.
pub fn prove(
    paths: &mut Paths,
    expr: &Expr,
    from: LayerId,
    comparisons: Comparisons,
) -> Option<Conflict> {
    let premises = Premises { from, comparisons, variables: &[], trusts_names: false };
    run(paths, &Translator::new(&premises).truth(expr).negated(), premises)
}

fn run(paths: &mut Paths, condition: &Condition, premises: Premises) -> Option<Conflict> {
    if premises.from.is_empty() {
        return None;
    }
    let schema = paths.schema;
    Tableau::refute(paths, condition, premises).map(|clash| clash.explain(schema))
}
