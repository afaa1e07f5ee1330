//! What a predicate says about the position of its node.

use super::{MAX_COUNT, number, standard_call};
use crate::schema::Occurs;
use crate::syntax::{Comparison, Expr, ExprKind, Operator};

/// How many nodes of the sequence stand before and after a node.
#[derive(Clone, Copy)]
pub struct Place {
    pub before: Occurs,
    pub after: Occurs,
}

impl Place {
    pub const ALONE: Place = Place { before: Occurs::NEVER, after: Occurs::NEVER };

    pub fn holds_one_node(self) -> bool {
        [self.before, self.after].iter().any(|range| range.max == Some(range.min))
    }
}

/// The number of nodes before the context node, or after it, compared with a constant.
#[derive(Clone, Copy)]
pub struct PositionTest {
    from_end: bool,
    comparison: Comparison,
    others: f64,
}

impl PositionTest {
    /// A number as a whole predicate.
    pub fn of_number(expr: &Expr) -> Option<PositionTest> {
        PositionTest::against(Comparison::Equal, expr)
    }

    pub fn of_comparison(expr: &Expr) -> Option<PositionTest> {
        let ExprKind::Binary { operator, left, right } = &expr.kind else { return None };
        let (Operator::General(comparison) | Operator::Value(comparison)) = *operator else {
            return None;
        };
        match (standard_call(left), standard_call(right)) {
            (Some(("position", [])), _) => PositionTest::against(comparison, right),
            (_, Some(("position", []))) => PositionTest::against(mirrored(comparison), left),
            _ => None,
        }
    }

    fn against(comparison: Comparison, expr: &Expr) -> Option<PositionTest> {
        let is_last = |expr: &Expr| matches!(standard_call(expr), Some(("last", [])));
        let from_end =
            |others| PositionTest { from_end: true, comparison: mirrored(comparison), others };
        let test = match &expr.kind {
            _ if is_last(expr) => from_end(0.0),
            ExprKind::Binary { operator: Operator::Subtract, left, right } if is_last(left) => {
                from_end(number(right).filter(|offset| offset.fract() == 0.0)?)
            }
            _ => PositionTest { from_end: false, comparison, others: number(expr)? - 1.0 },
        };
        (test.others <= f64::from(MAX_COUNT)).then_some(test)
    }

    /// The test has one outcome in the whole of `place`.
    pub fn holds(self, place: Place) -> bool {
        let range = if self.from_end { place.after } else { place.before };
        compares(f64::from(range.min), self.comparison, self.others)
    }

    /// Whether it holds at one end of every sequence.
    pub fn picks_an_end(self) -> bool {
        self.comparison == Comparison::Equal && self.others == 0.0
    }
}

/// Splits all positions into places where each position test of the predicate has one outcome.
/// Empty where there is no such test.
pub fn places(predicate: &Expr) -> Vec<Place> {
    let mut tests = Vec::from_iter(PositionTest::of_number(predicate));
    let mut pending = vec![predicate];
    while let Some(expr) = pending.pop() {
        match (&expr.kind, standard_call(expr)) {
            (ExprKind::And(parts) | ExprKind::Or(parts), _) => pending.extend(parts),
            (_, Some(("not" | "boolean", [operand]))) => pending.push(operand),
            _ => tests.extend(PositionTest::of_comparison(expr)),
        }
    }
    if tests.is_empty() {
        return Vec::new();
    }
    let ranges = |from_end: bool| {
        let own = tests.iter().filter(|test| test.from_end == from_end);
        ranges(&Vec::from_iter(own.map(|test| (test.comparison, test.others))))
    };
    let afters = ranges(true);
    let with_each = |before| afters.iter().map(move |&after| Place { before, after });
    ranges(false).into_iter().flat_map(with_each).collect()
}

/// Splits the natural numbers where the outcome of one of the comparisons changes.
pub fn ranges(comparisons: &[(Comparison, f64)]) -> Vec<Occurs> {
    let mut starts = vec![0];
    for &(comparison, constant) in comparisons {
        let outcome = |count: u32| compares(f64::from(count), comparison, constant);
        let near = [constant as u32, (constant as u32).saturating_add(1)];
        starts.extend(near.into_iter().filter(|&at| at > 0 && outcome(at) != outcome(at - 1)));
    }
    starts.sort_unstable();
    starts.dedup();
    let ends = starts.iter().skip(1).map(|next| Some(next - 1)).chain([None]);
    starts.iter().zip(ends).map(|(&min, max)| Occurs { min, max }).collect()
}

pub fn compares(left: f64, comparison: Comparison, right: f64) -> bool {
    comparison.holds_for(left.partial_cmp(&right))
}

/// The comparison with its operands swapped.
pub fn mirrored(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Less => Comparison::Greater,
        Comparison::LessOrEqual => Comparison::GreaterOrEqual,
        Comparison::Greater => Comparison::Less,
        Comparison::GreaterOrEqual => Comparison::LessOrEqual,
        symmetric => symmetric,
    }
}
