//! Schema paths to XPath without wildcards, reverse axes or redundant steps.
//!
//! A path becomes a union of branches, one step at a time. A branch never selects a node that the
//! steps so far do not, and the branches keep every node from which the remaining steps can go on.

mod branch;
mod conditions;
mod descent;
mod expressions;
mod listing;
mod names;
#[cfg(test)]
mod random_tests;
mod reverse;
mod steps;
#[cfg(test)]
mod tests;
mod tree;

pub use listing::{paths_to, schema_paths};

use self::names::Spellings;
use crate::eval::{LayerId, Paths};
use crate::source::Namespaces;
use crate::syntax::{Expr, Version};

/// The most paths that one path may become.
const MOST_BRANCHES: usize = 12;
/// Steps and predicates to work on; what is left after that stays as it is.
const WORK: u32 = 2000;
/// A rewriting may have this many steps and operands, and four for each of the original.
const READABLE_SIZE: usize = 80;

pub struct Rewriting {
    /// Selects the same nodes as the original in every valid document. Its names are resolved.
    pub expr: Expr,
    /// The same with `(...)*` for loops, where it has any.
    pub regular: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    /// Spell out what the schema knows, and keep each constraint visible.
    Explicit,
    /// Leave out what the schema guarantees, and keep the wildcards.
    Simple,
}

struct Rewriter<'a, 's> {
    paths: &'a mut Paths<'s>,
    spellings: Spellings<'a>,
    goal: Goal,
    /// The most paths that a path in an operand or predicate may become.
    inner_room: usize,
    work: u32,
}

impl<'a, 's> Rewriter<'a, 's> {
    fn new(paths: &'a mut Paths<'s>, spellings: Spellings<'a>, goal: Goal, room: usize) -> Self {
        Rewriter { paths, spellings, goal, inner_room: room.div_ceil(2), work: WORK }
    }

    /// False once the budget is gone.
    fn spend(&mut self) -> bool {
        self.work = self.work.saturating_sub(1);
        self.work > 0
    }
}

/// Rewrites a resolved expression whose context is `from`; `None` where no schema path exists.
pub fn rewrite(
    paths: &mut Paths,
    expr: &Expr,
    from: LayerId,
    namespaces: &Namespaces,
    version: Version,
) -> Option<Rewriting> {
    let spellings = Spellings { namespaces, version };
    let mut within =
        |room| Rewriter::new(paths, spellings, Goal::Explicit, room).whole(expr, from, room);
    let branching = within(MOST_BRANCHES)?;
    if tree::size(&branching.expr) <= READABLE_SIZE + 4 * tree::size(expr) {
        Some(branching)
    } else {
        within(1)
    }
}

/// An equivalent path with fewer recursive and reverse axes, or with as many and shorter.
///
/// Unlike `rewrite`, it takes `@*` to include the xsi: attributes.
pub fn simplify(
    paths: &mut Paths,
    path: &Expr,
    from: LayerId,
    namespaces: &Namespaces,
    version: Version,
) -> Option<Expr> {
    let mut rewriter = Rewriter::new(paths, Spellings { namespaces, version }, Goal::Simple, 1);
    let simple = rewriter.whole(path, from, 1)?.expr;
    let cost = |expr| (tree::count_steps(expr, &tree::is_costly), tree::size(expr));
    (cost(&simple) < cost(path)).then_some(simple)
}
