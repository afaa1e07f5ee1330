//! Building syntax trees, and what their form alone says.

use crate::eval::{Filter, is_positional};
use crate::source::{Atom, TextRange, uri};
use crate::syntax::{
    Axis, Expr, ExprKind, KindTest, NameTest, NodeTest, QName, Qualifier, Spelling, Step,
};

pub const ANY_NODE: NodeTest = NodeTest::Kind(KindTest::Node);
pub const ANY_NAME: NodeTest = NodeTest::Name(NameTest::Any);

pub fn expr(kind: ExprKind) -> Expr {
    Expr::new(kind, TextRange::default())
}

pub fn step(axis: Axis, test: NodeTest, predicates: Vec<Expr>) -> Step {
    Step { axis, spelling: Spelling::Abbreviated, test, head: TextRange::default(), predicates }
}

pub fn step_expr(step: Step) -> Expr {
    expr(ExprKind::Step(Box::new(step)))
}

/// A single operand stands for itself.
pub fn joined(operands: Vec<Expr>, join: fn(Vec<Expr>) -> ExprKind) -> Expr {
    match <[Expr; 1]>::try_from(operands) {
        Ok([only]) => only,
        Err(operands) => expr(join(operands)),
    }
}

pub fn call(function: &str, argument: Expr) -> Expr {
    let (local, ns) = (Atom::new(function), Some(Atom::new(uri::FN)));
    let name = QName { qualifier: Qualifier::None, local, ns, range: TextRange::default() };
    expr(ExprKind::Call { name: Box::new(name), arguments: vec![argument], arrow: false })
}

pub fn as_step(expr: &Expr) -> Option<&Step> {
    match &expr.kind {
        ExprKind::Step(step) => Some(step),
        _ => None,
    }
}

pub fn into_parts(expr: Expr) -> Vec<Expr> {
    match expr.kind {
        ExprKind::Path(parts) => parts,
        _ => vec![expr],
    }
}

pub fn is_bare(step: &Step, axis: Axis) -> bool {
    step.axis == axis && step.test == ANY_NODE && step.predicates.is_empty()
}

/// Whether the expression yields nodes in document order, by steps that the schema can follow.
pub fn is_navigation(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Root | ExprKind::ContextItem => true,
        ExprKind::Step(step) => Filter::of(step.axis, &step.test).is_some(),
        ExprKind::Path(parts) => navigating_parts(parts) == parts.len(),
        ExprKind::Union(all) => all.iter().all(is_navigation),
        ExprKind::Filter { base, .. } => is_navigation(base),
        _ => false,
    }
}

/// How many parts at the start of a path are navigation.
pub fn navigating_parts(parts: &[Expr]) -> usize {
    parts.iter().take_while(|part| is_navigation(part)).count()
}

pub fn counts_positions(step: &Step) -> bool {
    step.predicates.iter().any(is_positional)
}

/// Equality apart from places in the text.
pub fn same(a: &Expr, b: &Expr) -> bool {
    match (&a.kind, &b.kind) {
        (ExprKind::Step(a), ExprKind::Step(b)) => {
            same_head(a, b) && all_same(&a.predicates, &b.predicates)
        }
        (ExprKind::Path(a), ExprKind::Path(b)) => all_same(a, b),
        (
            ExprKind::Binary { operator, left, right },
            ExprKind::Binary { operator: other, left: other_left, right: other_right },
        ) => operator == other && same(right, other_right) && same(left, other_left),
        (ExprKind::Number(_) | ExprKind::String(_) | ExprKind::Root, _) => a.kind == b.kind,
        (x, y) => {
            std::mem::discriminant(x) == std::mem::discriminant(y) && a.to_string() == b.to_string()
        }
    }
}

fn all_same(a: &[Expr], b: &[Expr]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b))
}

pub fn same_head(a: &Step, b: &Step) -> bool {
    a.axis == b.axis
        && match (&a.test, &b.test) {
            (NodeTest::Name(NameTest::Exact(a)), NodeTest::Name(NameTest::Exact(b))) => {
                (a.ns, a.local) == (b.ns, b.local) && a.ns.is_some()
            }
            (a, b) => a == b,
        }
}

pub fn push_new(list: &mut Vec<Expr>, item: Expr) {
    if !list.iter().any(|known| same(known, &item)) {
        list.push(item);
    }
}

pub fn count_steps(expr: &Expr, counts: &dyn Fn(&Step) -> bool) -> usize {
    let mut count = usize::from(as_step(expr).is_some_and(counts));
    expr.for_each_child(&mut |child| count += count_steps(child, counts));
    count
}

/// The steps, operators and values, however they are grouped.
pub fn size(expr: &Expr) -> usize {
    use ExprKind::{And, ContextItem, Filter, Or, Path, Union};
    let only_groups =
        matches!(expr.kind, And(_) | Or(_) | Union(_) | Path(_) | Filter { .. } | ContextItem);
    let mut total = usize::from(!only_groups);
    expr.for_each_child(&mut |child| total += size(child));
    total
}

/// Whether the axis is recursive or reverse.
pub fn is_costly(step: &Step) -> bool {
    !matches!(
        step.axis,
        Axis::Child | Axis::Attribute | Axis::Namespace | Axis::Itself | Axis::FollowingSibling
    )
}
