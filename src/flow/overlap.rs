//! Patterns as conditions on one node, so that several can be asked of it at once.

use crate::conflict::constant;
use crate::eval::is_positional;
use crate::source::{Atom, TextRange, uri};
use crate::syntax::{
    Axis, Comparison, Expr, ExprKind, KindTest, Logic, NameTest, NodeTest, Number, Operator, QName,
    Qualifier, Spelling, Step,
};

/// Longer patterns are left alone, so that no recursion over a condition is deep.
const LONGEST_PATTERN: usize = 24;

fn new(kind: ExprKind) -> Expr {
    Expr::new(kind, TextRange::default())
}

fn step(axis: Axis, test: NodeTest, predicates: Vec<Expr>) -> Expr {
    let (spelling, head) = (Spelling::Full, TextRange::default());
    new(ExprKind::Step(Box::new(Step { axis, spelling, test, head, predicates })))
}

fn call(local: &str, argument: Expr) -> Expr {
    let (local, ns) = (Atom::new(local), Some(Atom::new(uri::FN)));
    let name =
        Box::new(QName { qualifier: Qualifier::None, local, ns, range: TextRange::default() });
    new(ExprKind::Call { name, arguments: vec![argument], arrow: false })
}

pub fn not(condition: Expr) -> Expr {
    call("not", condition)
}

pub fn all(conditions: Vec<Expr>) -> Expr {
    new(ExprKind::And(conditions))
}

fn as_step(part: &Expr) -> Option<&Step> {
    match &part.kind {
        ExprKind::Step(step) => Some(step),
        _ => None,
    }
}

/// Selects, from the document node, the nodes that pass the last test of `pattern` and all the conditions.
pub fn query(pattern: &Expr, conditions: Vec<Expr>) -> Option<Expr> {
    let last = as_step(pattern.parts().last()?)?;
    let anywhere = step(Axis::DescendantOrSelf, NodeTest::Kind(KindTest::Node), Vec::new());
    let last = step(last.axis, last.test.clone(), conditions);
    Some(new(ExprKind::Path(vec![new(ExprKind::Root), anywhere, last])))
}

/// True at the nodes that one alternative of a pattern matches. `None` for the rarer forms.
pub fn condition(pattern: &Expr) -> Option<Expr> {
    let mut uses_current = false;
    pattern.walk(&mut |it| uses_current |= matches!(it.standard_call(), Some(("current", _))));
    if uses_current || pattern.parts().len() > LONGEST_PATTERN {
        return None;
    }
    on_axis(Axis::Itself, pattern.parts())
}

/// That a node on the axis is at the end of these parts.
fn on_axis(axis: Axis, parts: &[Expr]) -> Option<Expr> {
    let (last, before) = parts.split_last()?;
    let last = as_step(last)?;
    let test = match (last.axis, &last.test) {
        (Axis::Child, test) => test.clone(),
        (Axis::Attribute, NodeTest::Name(NameTest::Exact(name))) => {
            NodeTest::Kind(KindTest::Attribute { name: Some(*name), of_type: None })
        }
        (Axis::Attribute, NodeTest::Name(NameTest::Any) | NodeTest::Kind(KindTest::Node)) => {
            NodeTest::Kind(KindTest::Attribute { name: None, of_type: None })
        }
        _ => return None,
    };
    let mut predicates = Vec::new();
    for (index, predicate) in last.predicates.iter().enumerate() {
        predicates.push(match is_positional(predicate) {
            true => by_siblings(predicate, last, &last.predicates[..index])?,
            false => predicate.clone(),
        });
    }
    let is_slashes = |it: &Expr| {
        as_step(it).is_some_and(|it| {
            it.axis == Axis::DescendantOrSelf && it.spelling == Spelling::Abbreviated
        })
    };
    match before {
        [] => {}
        [root, slashes] if root.kind == ExprKind::Root && is_slashes(slashes) => {}
        [root] if root.kind == ExprKind::Root => {
            predicates.push(not(step(Axis::Parent, NodeTest::Name(NameTest::Any), Vec::new())))
        }
        [outer @ .., slashes] if is_slashes(slashes) => {
            predicates.push(on_axis(Axis::Ancestor, outer)?)
        }
        _ => predicates.push(on_axis(Axis::Parent, before)?),
    }
    Some(step(axis, test, predicates))
}

/// What a predicate such as `[1]` or `[position() != last()]` asks of the siblings.
fn by_siblings(predicate: &Expr, counted: &Step, earlier: &[Expr]) -> Option<Expr> {
    if counted.axis != Axis::Child || earlier.iter().any(is_positional) {
        return None;
    }
    let (how, bound) = match &predicate.kind {
        ExprKind::Binary {
            operator: Operator::General(how) | Operator::Value(how),
            left,
            right,
        } if matches!(left.standard_call(), Some(("position", []))) => (*how, &**right),
        _ => (Comparison::Equal, predicate),
    };
    let siblings = |axis| step(axis, counted.test.clone(), earlier.to_vec());
    let (before, after) = (siblings(Axis::PrecedingSibling), siblings(Axis::FollowingSibling));
    let is_last = matches!(bound.standard_call(), Some(("last", [])));
    Some(match (&bound.kind, how) {
        (_, Comparison::Equal) if is_last => not(after),
        (_, Comparison::NotEqual | Comparison::Less) if is_last => after,
        (ExprKind::Number(n), Comparison::Equal) if n.value == 1.0 => not(before),
        (ExprKind::Number(n), Comparison::NotEqual | Comparison::Greater) if n.value == 1.0 => {
            before
        }
        (ExprKind::Number(n), _) if n.value >= 1.0 => {
            let value = n.value - 1.0;
            let right =
                Box::new(new(ExprKind::Number(Number { text: value.to_string().into(), value })));
            let left = Box::new(call("count", before));
            new(ExprKind::Binary { operator: Operator::General(how), left, right })
        }
        _ => return None,
    })
}

/// Whether the conflict rules understand all of a condition: paths, and comparisons with constants.
pub fn is_understood(condition: &Expr) -> bool {
    match condition.logic() {
        Logic::Constant(_) => true,
        Logic::Not(one) | Logic::Exists(one) | Logic::Empty(one) => is_understood(one),
        Logic::All(all) | Logic::Any(all) => all.iter().all(is_understood),
        Logic::Other(leaf) => match &leaf.kind {
            ExprKind::ContextItem | ExprKind::Root => true,
            ExprKind::Step(step) => step.predicates.iter().all(is_understood),
            ExprKind::Path(parts) => parts.iter().all(is_understood),
            ExprKind::Binary {
                operator: Operator::General(_) | Operator::Value(_),
                left,
                right,
            } => {
                let is_fixed = match &right.kind {
                    ExprKind::Sequence(items) => items.iter().all(|it| constant(it).is_some()),
                    _ => constant(right).is_some(),
                };
                is_fixed
                    && match left.standard_call() {
                        Some(("count", [counted])) => is_understood(counted),
                        _ => is_understood(left),
                    }
            }
            _ => false,
        },
    }
}
