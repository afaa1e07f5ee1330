//! Patterns as conditions on one node, so that several can be asked of it at once.

use rustc_hash::FxHashMap;

use crate::conflict::constant;
use crate::eval::{Filter, Paths, SetId, is_positional};
use crate::schema::NodeKind;
use crate::source::{Atom, TextRange};
use crate::syntax::build::{call, new, step};
use crate::syntax::{
    Axis, Comparison, Expr, ExprKind, KindTest, Logic, NameTest, NodeTest, Number, Operator, QName,
    Qualifier, Spelling, Step,
};

/// Longer patterns are left alone, so that no recursion over a condition is deep.
const LONGEST_PATTERN: usize = 24;
/// So are higher positions, as each takes a condition for every lower one.
const HIGHEST_POSITION: u8 = 20;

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

fn is_slashes(part: &Expr) -> bool {
    as_step(part)
        .is_some_and(|it| it.axis == Axis::DescendantOrSelf && it.spelling == Spelling::Abbreviated)
}

/// The tests of a pattern above its last, from the bottom up, each with whether levels may lie below it.
fn ancestor_tests(pattern: &Expr) -> Vec<(Filter, bool)> {
    let (mut tests, mut is_loose) = (Vec::new(), false);
    for part in pattern.parts().iter().rev().skip(1) {
        let filter = match as_step(part) {
            _ if is_slashes(part) => {
                is_loose = true;
                continue;
            }
            Some(step) => Filter::of(step.axis, &step.test).unwrap_or(Filter::Any),
            None => Filter::Kind(NodeKind::Document),
        };
        tests.push((filter, std::mem::take(&mut is_loose)));
    }
    tests
}

/// Whether one line of declared ancestors above one of `nodes` fits both patterns, predicates aside.
/// The conflict rules do not relate two ancestors to each other.
pub fn may_share_ancestors(paths: &mut Paths, nodes: SetId, patterns: [&Expr; 2]) -> bool {
    let tests = patterns.map(ancestor_tests);
    let declared = paths.difference(paths.reachable, paths.wildcards);
    // By how many tests of each pattern they and the nodes below them have passed.
    let mut reached: FxHashMap<[usize; 2], SetId> = FxHashMap::default();
    let mut waiting = vec![([0, 0], nodes)];
    while let Some((passed, nodes)) = waiting.pop() {
        let known = reached.entry(passed).or_insert(SetId::EMPTY);
        let sum = paths.union(*known, nodes);
        if std::mem::replace(known, sum) == sum {
            continue;
        }
        if passed == [tests[0].len(), tests[1].len()] {
            return true;
        }
        let layer = paths.anywhere(sum);
        let parents = paths.along(layer, Axis::Parent);
        let parents = paths.intersection(paths.nodes(parents), declared);
        let moves = |side: usize| {
            let next = tests[side].get(passed[side]);
            let stay = next.is_none_or(|it| it.1).then_some((passed[side], Filter::Any));
            stay.into_iter().chain(next.map(|it| (passed[side] + 1, it.0)))
        };
        for ((first, own), (second, other)) in moves(0).flat_map(|a| moves(1).map(move |b| (a, b)))
        {
            let nodes = paths.passing_among(parents, own);
            waiting.push(([first, second], paths.passing_among(nodes, other)));
        }
    }
    false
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
    if pattern.calls_any(&["current"]) || pattern.parts().len() > LONGEST_PATTERN {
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
    use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    if counted.axis != Axis::Child || earlier.iter().any(is_positional) {
        return None;
    }
    let (how, bound) = match predicate.comparison() {
        Some((how, left, right)) if matches!(left.standard_call(), Some(("position", []))) => {
            (how, right)
        }
        _ => (Equal, predicate),
    };
    let after = step(Axis::FollowingSibling, counted.test.clone(), earlier.to_vec());
    let position = match (&bound.kind, bound.standard_call(), how) {
        (_, Some(("last", [])), Equal) => return Some(not(after)),
        (_, Some(("last", [])), NotEqual | Less) => return Some(after),
        (ExprKind::Number(number), ..) => number.text.parse::<u8>().ok(),
        _ => None,
    };
    let position = position.filter(|it| (1..=HIGHEST_POSITION).contains(it))?;
    let before = |count: u8| {
        let number = Number { text: count.to_string().into(), value: count.into() };
        let nth = (count > 1).then(|| new(ExprKind::Number(number)));
        step(
            Axis::PrecedingSibling,
            counted.test.clone(),
            earlier.iter().cloned().chain(nth).collect(),
        )
    };
    // Each lower count is spelt out, so that it clashes with the test for a lower position.
    let at_least = |count: u8| (1..=count).map(before);
    let conditions: Vec<Expr> = match how {
        Equal => at_least(position - 1).chain([not(before(position))]).collect(),
        NotEqual if position > 1 => return None,
        NotEqual | Greater => at_least(position).collect(),
        GreaterOrEqual if position > 1 => at_least(position - 1).collect(),
        LessOrEqual => vec![not(before(position))],
        Less if position > 1 => vec![not(before(position - 1))],
        GreaterOrEqual | Less => return None,
    };
    Some(match <[Expr; 1]>::try_from(conditions) {
        Ok([only]) => only,
        Err(several) => all(several),
    })
}

/// Puts a variable, named by its text, in place of each test that looks sideways. The conflict rules
/// miss that such a path clashes with its own negation, but see it of a variable.
pub fn name_sideways_tests(condition: &mut Expr) {
    use Axis::{Following, FollowingSibling, Preceding, PrecedingSibling};
    let first = condition.parts().first().and_then(as_step).map(|it| it.axis);
    let is_step = matches!(condition.kind, ExprKind::Step(_));
    if matches!(first, Some(Following | FollowingSibling | Preceding | PrecedingSibling)) {
        let (local, range) = (Atom::new(&condition.to_string()), TextRange::default());
        let name = QName { qualifier: Qualifier::None, local, ns: None, range };
        // As a predicate, a bare variable might be a position.
        *condition = call("boolean", new(ExprKind::Variable(name)));
    } else if is_step || matches!(condition.logic(), Logic::Not(_) | Logic::All(_) | Logic::Any(_))
    {
        condition.for_each_child_mut(&mut name_sideways_tests);
    }
}

/// Whether the conflict rules understand all of a condition: paths, and comparisons with constants.
pub fn is_understood(condition: &Expr) -> bool {
    match condition.logic() {
        Logic::Constant(_) => true,
        Logic::Not(one) | Logic::Exists(one) | Logic::Empty(one) => is_understood(one),
        Logic::All(all) | Logic::Any(all) => all.iter().all(is_understood),
        Logic::Other(leaf) => match &leaf.kind {
            ExprKind::ContextItem | ExprKind::Root | ExprKind::Number(_) => true,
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
