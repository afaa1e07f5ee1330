//! Expressions that stand in no source text.

use super::{Axis, Expr, ExprKind, NodeTest, QName, Qualifier, Spelling, Step};
use crate::source::{Atom, TextRange, uri};

pub fn new(kind: ExprKind) -> Expr {
    Expr::new(kind, TextRange::default())
}

pub fn step(axis: Axis, test: NodeTest, predicates: Vec<Expr>) -> Expr {
    let (spelling, head) = (Spelling::Full, TextRange::default());
    new(ExprKind::Step(Box::new(Step { axis, spelling, test, head, predicates })))
}

/// A call of a standard function.
pub fn call(local: &str, argument: Expr) -> Expr {
    let (local, ns) = (Atom::new(local), Some(Atom::new(uri::FN)));
    let name =
        Box::new(QName { qualifier: Qualifier::None, local, ns, range: TextRange::default() });
    new(ExprKind::Call { name, arguments: vec![argument], arrow: false })
}
