//! The syntax tree of one expression of a module.

use std::ops::Deref;
use std::sync::Arc;

use super::{Expr, ExprId, ExprKind};

/// Expressions with the same text may share their nodes. Each still has ids of its own.
#[derive(Clone)]
pub struct Tree {
    root: Arc<Expr>,
    /// How far its ids lie beyond those in the nodes.
    shift: isize,
}

impl Tree {
    /// Gives the parts of `root` the ids that follow `last`, and moves that on.
    pub fn numbered(mut root: Expr, last: &mut ExprId) -> Tree {
        settle(&mut root, last);
        Tree::from(root)
    }

    /// The same tree with the ids that follow `last`, which it moves on.
    pub fn shared(&self, last: &mut ExprId) -> Tree {
        let shift = last.next().index() as isize - self.root.id.index() as isize;
        self.root.walk(&mut |_| *last = last.next());
        Tree { root: Arc::clone(&self.root), shift }
    }

    /// The number of one of its parts within the module.
    pub fn index_of(&self, part: &Expr) -> usize {
        part.id.index().wrapping_add_signed(self.shift)
    }
}

/// The parser leaves room to grow in each list, which would take a third of the tree's memory.
fn settle(expr: &mut Expr, last: &mut ExprId) {
    *last = last.next();
    expr.id = *last;
    if let ExprKind::Path(items)
    | ExprKind::Sequence(items)
    | ExprKind::Call { arguments: items, .. } = &mut expr.kind
        && items.len() < items.capacity()
    {
        let mut exact = Vec::with_capacity(items.len());
        exact.append(items);
        *items = exact;
    }
    expr.for_each_child_mut(&mut |child| settle(child, last));
}

/// A tree without ids, about which no facts are kept.
impl From<Expr> for Tree {
    fn from(root: Expr) -> Tree {
        Tree { root: Arc::new(root), shift: 0 }
    }
}

impl Deref for Tree {
    type Target = Expr;

    fn deref(&self) -> &Expr {
        &self.root
    }
}
