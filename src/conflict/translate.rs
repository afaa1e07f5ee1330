//! From syntax to conditions. What is not understood is left free.

use super::Premises;
use super::condition::{Condition, Count, Reach};
use crate::eval::{Effect, Filter, may_be_number, signature_of_call};
use crate::schema::{Constant, Semantics, ValueTest};
use crate::syntax::{
    Axis, Comparison, Comparisons, Expr, ExprKind, Logic, Operator, Step, Version,
};

/// Longer paths are cut, so that no recursion over a condition is deep.
const LONGEST_PATH: usize = 64;

pub struct Translator<'a> {
    premises: &'a Premises<'a>,
}

impl<'a> Translator<'a> {
    pub fn new(premises: &'a Premises<'a>) -> Translator<'a> {
        Translator { premises }
    }

    pub fn steps<'e>(&self, parts: &'e [Expr], is_pattern: bool) -> Condition<'e> {
        match parts.split_first() {
            Some((Expr { kind: ExprKind::Step(first), .. }, rest)) if is_pattern => {
                let rest = self.along(rest, Condition::TRUE).unwrap_or(Condition::Unknown);
                self.candidate(first, rest)
            }
            _ => self.along(parts, Condition::TRUE).unwrap_or(Condition::Unknown),
        }
    }

    /// The first step of a pattern tests the node itself, and counts positions from its parent.
    fn candidate<'e>(&self, step: &'e Step, rest: Condition<'e>) -> Condition<'e> {
        let Some(filter) = Filter::of(step.axis, &step.test) else { return Condition::Unknown };
        let (own, counted) = self.predicates(&step.predicates, Some((step, step.axis, filter)));
        let mut then = own.and(rest);
        if !counted.is_true() && matches!(step.axis, Axis::Child | Axis::Attribute) {
            let parent = Reach { axis: Axis::Parent, filter: Filter::Any, step, then: counted };
            then = then.and(Condition::Exists(Box::new(parent)));
        }
        Condition::Exists(Box::new(Reach { axis: Axis::Itself, filter, step, then }))
    }

    /// That an expression selects something or is true.
    pub fn truth<'e>(&self, expr: &'e Expr) -> Condition<'e> {
        let each = |operands: &'e [Expr]| operands.iter().map(|it| self.truth(it)).collect();
        let (leaf, understood) = match expr.logic() {
            Logic::Constant(value) => return Condition::Constant(value),
            Logic::Not(operand) => return self.truth(operand).negated(),
            Logic::All(all) => return Condition::All(each(all)),
            Logic::Any(any) => return Condition::Any(each(any)),
            Logic::Exists(operand) => (expr, self.select(operand, Condition::TRUE)),
            Logic::Empty(operand) => {
                (expr, self.select(operand, Condition::TRUE).map(Condition::negated))
            }
            Logic::Other(leaf) => match leaf.kind {
                ExprKind::Binary { .. } => (leaf, self.comparison(leaf)),
                // The context item need not be a node, and then it may be false.
                ExprKind::ContextItem => (leaf, None),
                _ => (leaf, self.select(leaf, Condition::TRUE)),
            },
        };
        understood.unwrap_or_else(|| {
            if varies(leaf) { Condition::Unknown } else { Condition::Opaque(leaf) }
        })
    }

    /// That `expr` yields a node which meets `then`; `None` unless it is a path.
    fn select<'e>(&self, expr: &'e Expr, then: Condition<'e>) -> Option<Condition<'e>> {
        match &expr.kind {
            ExprKind::ContextItem => Some(then),
            ExprKind::Root => Some(Condition::AtRoot(Box::new(then))),
            ExprKind::Variable(name) => {
                let name = name.expanded()?;
                let is_single = self.premises.variables.iter().any(|(bound, _)| *bound == name);
                is_single.then(|| Condition::AtVariable(name, Box::new(then)))
            }
            ExprKind::Step(step) => self.step(step, step.axis, then),
            ExprKind::Path(parts) => self.along(parts, then),
            ExprKind::Filter { base, predicates } => {
                self.select(base, self.predicates(predicates, None).0.and(then))
            }
            ExprKind::Union(all) => {
                // Each alternative would need a copy of `then`.
                let is_whole = then.is_true();
                let each = all.iter().map(|one| self.select(one, Condition::TRUE));
                let any = Condition::Any(each.collect::<Option<_>>()?);
                Some(if is_whole { any } else { any.implied() })
            }
            _ => None,
        }
    }

    fn along<'e>(&self, parts: &'e [Expr], mut then: Condition<'e>) -> Option<Condition<'e>> {
        let mut parts = parts;
        if parts.len() > LONGEST_PATH {
            (parts, then) = (&parts[..LONGEST_PATH], Condition::Unknown);
        }
        while let Some((last, before)) = parts.split_last() {
            (then, parts) = match (&last.kind, before.split_last()) {
                (ExprKind::Step(step), Some((slashes, earlier)))
                    if is_any_depth(slashes)
                        && step.axis == Axis::Child
                        && !step.predicates.iter().any(may_be_number) =>
                {
                    (self.step(step, Axis::Descendant, then)?, earlier)
                }
                _ => (self.select(last, then)?, before),
            };
        }
        Some(then)
    }

    fn step<'e>(&self, step: &'e Step, axis: Axis, then: Condition<'e>) -> Option<Condition<'e>> {
        let filter = Filter::of(step.axis, &step.test)?;
        let (own, counted) = self.predicates(&step.predicates, Some((step, axis, filter)));
        let mut then = own.and(then);
        if !Filter::is_exact(step.axis, &step.test) {
            then = then.implied();
        }
        Some(Condition::Exists(Box::new(Reach { axis, filter, step, then })).and(counted))
    }

    /// What the predicates ask of the node, and what their positions ask of the step's context.
    pub fn predicates<'e>(
        &self,
        predicates: &'e [Expr],
        counting: Option<(&'e Step, Axis, Filter)>,
    ) -> (Condition<'e>, Condition<'e>) {
        let (mut own, mut counted) = (Condition::TRUE, Condition::TRUE);
        for (index, predicate) in predicates.iter().enumerate() {
            if is_impossible_position(&predicates[..=index]) {
                own = own.and(Condition::NoPosition(predicate.range));
            } else if let Some(least) = least_position(predicate) {
                own = own.implied();
                if let Some((step, axis, filter)) = counting.filter(|_| least > 1) {
                    let count =
                        Count { steps: vec![(axis, filter)], least, step, asked: predicate };
                    counted = counted.and(Condition::Count(count));
                }
            } else {
                own = own.and(if !may_be_number(predicate) {
                    self.truth(predicate)
                } else {
                    Condition::Unknown
                });
            }
        }
        (own, counted)
    }

    fn comparison<'e>(&self, expr: &'e Expr) -> Option<Condition<'e>> {
        let (operand, tests) = value_tests(expr, self.premises.comparisons)?;
        if let (Some(("count", [counted])), [(test, _)]) = (operand.standard_call(), &tests[..]) {
            return self.count(counted, test, expr);
        }
        let any = tests.into_iter().map(|(test, _)| Condition::Value(test, expr));
        self.select(operand, Condition::Any(any.collect()))
    }

    fn count<'e>(
        &self,
        counted: &'e Expr,
        test: &ValueTest,
        asked: &'e Expr,
    ) -> Option<Condition<'e>> {
        let Constant::Number(number) = test.constant else { return None };
        // The cast saturates, which only weakens a bound beyond any real count.
        let at_least =
            |bound: f64| self.at_least(counted, bound as u32, asked).filter(|_| bound < 1e9);
        let (reached, passed) = (at_least(number.ceil())?, at_least(number.floor() + 1.0)?);
        Some(match test.comparison {
            Comparison::GreaterOrEqual => reached,
            Comparison::Greater => passed,
            Comparison::Less => reached.negated(),
            Comparison::LessOrEqual => passed.negated(),
            Comparison::Equal => reached.and(passed.negated()),
            Comparison::NotEqual => Condition::Any(vec![reached.negated(), passed]),
        })
    }

    fn at_least<'e>(
        &self,
        counted: &'e Expr,
        least: u32,
        asked: &'e Expr,
    ) -> Option<Condition<'e>> {
        let exists = self.select(counted, Condition::TRUE)?;
        if least <= 1 {
            return Some(if least == 0 { Condition::TRUE } else { exists });
        }
        let as_step = |part: &'e Expr| match &part.kind {
            ExprKind::Step(step) => Some((&**step, Filter::of(step.axis, &step.test)?)),
            _ => None,
        };
        let Some(steps) = counted.parts().iter().map(as_step).collect::<Option<Vec<_>>>() else {
            return Some(exists.implied());
        };
        let is_exact = steps
            .iter()
            .all(|(it, _)| it.predicates.is_empty() && Filter::is_exact(it.axis, &it.test));
        let (step, steps) =
            (steps.last()?.0, steps.iter().map(|(it, filter)| (it.axis, *filter)).collect());
        let count = exists.and(Condition::Count(Count { steps, least, step, asked }));
        Some(if is_exact { count } else { count.implied() })
    }
}

/// For a comparison with constants: its other operand, and a test for each constant.
/// `None` too where its outcome rests on a version or a collation that is not known.
pub fn value_tests(expr: &Expr, rules: Comparisons) -> Option<(&Expr, Vec<(ValueTest, &Expr)>)> {
    let ExprKind::Binary { operator, left, right } = &expr.kind else { return None };
    let (comparison, semantics) = match *operator {
        Operator::General(how) => match rules.version {
            Some(Version::V1_0) => (how, Semantics::XPath1),
            Some(_) => (how, Semantics::General),
            None => (how, Semantics::Either),
        },
        Operator::Value(how) => (how, Semantics::Value),
        _ => return None,
    };
    // XPath 1.0 orders strings as numbers, and later versions as text.
    let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
    let knows_strings = rules.by_codepoint && (is_equality || semantics != Semantics::Either);
    [(left, right, comparison), (right, left, comparison.mirrored())].into_iter().find_map(
        |(operand, other, comparison)| {
            let items = match &other.kind {
                ExprKind::Sequence(items) if !items.is_empty() => items.as_slice(),
                _ => std::slice::from_ref(&**other),
            };
            let tests = items.iter().map(|item| {
                let constant = constant(item)
                    .filter(|it| knows_strings || matches!(it, Constant::Number(_)))?;
                Some((ValueTest { comparison, constant, semantics, outcome: true }, item))
            });
            Some((&**operand, tests.collect::<Option<_>>()?))
        },
    )
}

pub fn constant(expr: &Expr) -> Option<Constant> {
    match &expr.kind {
        ExprKind::String(text) => Some(Constant::Text(text.clone())),
        _ => number(expr).map(Constant::Number),
    }
}

fn number(expr: &Expr) -> Option<f64> {
    match &expr.kind {
        ExprKind::Number(number) => Some(number.value),
        ExprKind::Unary { negative, operand } => {
            number(operand).map(|n| if *negative { -n } else { n })
        }
        _ => None,
    }
}

/// The lowest and highest position that a predicate such as `[3]` or `[position() > 2]` accepts.
fn positions(predicate: &Expr) -> Option<(f64, f64)> {
    let (comparison, bound) = match value_tests(predicate, Comparisons::of(Version::V1_0)) {
        Some((operand, tests)) => match (operand.standard_call(), &tests[..]) {
            (Some(("position", [])), [(test, written)]) => (test.comparison, number(written)?),
            _ => return None,
        },
        None => (Comparison::Equal, number(predicate)?),
    };
    let (lowest, highest) = match comparison {
        Comparison::Equal => (bound.ceil(), bound.floor()),
        Comparison::NotEqual => (1.0, f64::INFINITY),
        Comparison::Less => (1.0, bound.ceil() - 1.0),
        Comparison::LessOrEqual => (1.0, bound.floor()),
        Comparison::Greater => (bound.floor() + 1.0, f64::INFINITY),
        Comparison::GreaterOrEqual => (bound.ceil(), f64::INFINITY),
    };
    Some((lowest.max(1.0), highest))
}

fn least_position(predicate: &Expr) -> Option<u32> {
    positions(predicate).map(|(lowest, _)| lowest as u32)
}

/// Whether the last predicate asks for a position that no sequence has, or that the one before it removed.
pub fn is_impossible_position(predicates: &[Expr]) -> bool {
    let Some((last, earlier)) = predicates.split_last() else { return false };
    let Some((lowest, highest)) = positions(last) else { return false };
    let left = |before: &Expr| match before.standard_call() {
        Some(("last", [])) => Some(1.0),
        _ => positions(before).map(|(lowest, highest)| highest - lowest + 1.0),
    };
    lowest > highest
        || earlier.last().and_then(left).is_some_and(|left| left >= 1.0 && lowest > left)
}

fn is_any_depth(part: &Expr) -> bool {
    matches!(&part.kind, ExprKind::Step(step) if step.axis == Axis::DescendantOrSelf
        && step.predicates.is_empty()
        && Filter::of(step.axis, &step.test) == Some(Filter::Any))
}

/// Whether the same text may have two values at one node: by position, or through an unseen function.
fn varies(expr: &Expr) -> bool {
    let mut varies = false;
    expr.walk(&mut |part| {
        varies |= matches!(part.kind, ExprKind::Call { .. } | ExprKind::DynamicCall { .. })
            && signature_of_call(part).is_none_or(|it| it.effect == Effect::Contextual);
    });
    varies
}
