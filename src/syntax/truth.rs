//! The truth of an expression: its effective boolean value.

use super::{Comparison, Expr, ExprKind, Operator};
use crate::source::Atom;

/// How the truth of an expression follows from that of its parts.
#[derive(Clone, Copy)]
pub enum Logic<'e> {
    Constant(bool),
    Not(&'e Expr),
    All(&'e [Expr]),
    Any(&'e [Expr]),
    /// True where the operand has an item, whatever that is.
    Exists(&'e Expr),
    Empty(&'e Expr),
    /// As true as this expression, which has no logical form.
    Other(&'e Expr),
}

/// A value that is known before the expression runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Known {
    Empty,
    Boolean(bool),
    Number(f64),
    String(Atom),
}

/// What the caller knows of a subexpression. It is asked before the expression is taken apart.
type Premise<'p> = &'p dyn Fn(&Expr) -> Option<Known>;

impl Expr {
    pub fn logic(&self) -> Logic<'_> {
        match (&self.kind, self.standard_call()) {
            (ExprKind::And(all), _) => Logic::All(all),
            (ExprKind::Or(any) | ExprKind::Union(any), _) => Logic::Any(any),
            (_, Some(("true", []))) => Logic::Constant(true),
            (_, Some(("false", []))) => Logic::Constant(false),
            (_, Some(("not", [operand]))) => Logic::Not(operand),
            (_, Some(("boolean", [operand]))) => operand.logic(),
            (_, Some(("exists", [operand]))) => Logic::Exists(operand),
            (_, Some(("empty", [operand]))) => Logic::Empty(operand),
            _ => Logic::Other(self),
        }
    }

    /// The effective boolean value, where the constants and the premise settle it.
    pub fn truth(&self, premise: Premise) -> Option<bool> {
        Some(match self.known_value(premise)? {
            Known::Empty => false,
            Known::Boolean(value) => value,
            Known::Number(value) => value != 0.0,
            Known::String(value) => !value.is_empty(),
        })
    }

    /// The value, where the constants and the premise settle it.
    pub fn known_value(&self, premise: Premise) -> Option<Known> {
        premise(self).or_else(|| match &self.kind {
            ExprKind::String(text) => Some(Known::String(Atom::new(text))),
            ExprKind::Number(number) => Some(Known::Number(number.value)),
            ExprKind::Sequence(items) if items.is_empty() => Some(Known::Empty),
            ExprKind::If { condition, then, otherwise } => {
                if condition.truth(premise)? { then } else { otherwise }.known_value(premise)
            }
            ExprKind::Binary { operator, left, right } => compare(*operator, left, right, premise),
            // It is as true as an `or`, but its value is nodes.
            ExprKind::Union(_) => None,
            _ => self.connective(premise).map(Known::Boolean),
        })
    }

    fn connective(&self, premise: Premise) -> Option<bool> {
        // `logic` would skip the operand, about which the premise may know.
        if let Some(("boolean", [operand])) = self.standard_call() {
            return operand.truth(premise);
        }
        let is_empty = |operand: &Expr| operand.known_value(premise) == Some(Known::Empty);
        match self.logic() {
            Logic::Constant(value) => Some(value),
            Logic::Not(operand) => operand.truth(premise).map(|value| !value),
            Logic::All(operands) => junction(operands, false, premise),
            Logic::Any(operands) => junction(operands, true, premise),
            Logic::Exists(operand) => is_empty(operand).then_some(false),
            Logic::Empty(operand) => is_empty(operand).then_some(true),
            Logic::Other(_) => None,
        }
    }
}

/// One operand with the value `decisive` settles `and` or `or`; the other value needs all of them.
fn junction(operands: &[Expr], decisive: bool, premise: Premise) -> Option<bool> {
    let mut verdict = Some(!decisive);
    for operand in operands {
        match operand.truth(premise) {
            Some(value) if value == decisive => return Some(decisive),
            Some(_) => {}
            None => verdict = None,
        }
    }
    verdict
}

/// Settles only what all versions of XPath agree on. Strings compare by codepoint.
fn compare(operator: Operator, left: &Expr, right: &Expr, premise: Premise) -> Option<Known> {
    let (Operator::General(how) | Operator::Value(how)) = operator else { return None };
    let is_general = matches!(operator, Operator::General(_));
    let is_equality = matches!(how, Comparison::Equal | Comparison::NotEqual);
    let order = match (left.known_value(premise), right.known_value(premise)) {
        (Some(Known::Empty), _) | (_, Some(Known::Empty)) if !is_general => {
            return Some(Known::Empty);
        }
        // XPath 1.0 converts a node set to a boolean if the other operand is one.
        (Some(Known::Empty), _) => return is_no_boolean(right).then_some(Known::Boolean(false)),
        (_, Some(Known::Empty)) => return is_no_boolean(left).then_some(Known::Boolean(false)),
        (Some(Known::Boolean(a)), Some(Known::Boolean(b))) => a.cmp(&b),
        (Some(Known::Number(a)), Some(Known::Number(b))) => a.partial_cmp(&b)?,
        // XPath 1.0 orders strings as numbers.
        (Some(Known::String(a)), Some(Known::String(b))) if is_equality || !is_general => {
            a.as_str().cmp(b.as_str())
        }
        _ => return None,
    };
    Some(Known::Boolean(how.holds_for(Some(order))))
}

fn is_no_boolean(expr: &Expr) -> bool {
    use ExprKind::{ContextItem, Number, Path, Sequence, Step, String, Union};
    matches!(
        expr.kind,
        String(_) | Number(_) | Step(_) | Path(_) | Union(_) | Sequence(_) | ContextItem
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::uri;
    use crate::syntax::{Version, parse_expression};

    fn resolve_functions(expr: &mut Expr) {
        if let ExprKind::Call { name, .. } = &mut expr.kind {
            name.ns = Some(Atom::new(uri::FN));
        }
        expr.for_each_child_mut(&mut resolve_functions);
    }

    #[test]
    fn constants_and_the_premise_settle_what_they_can() {
        let (yes, no) = (Some(true), Some(false));
        for (text, expected) in [
            ("a or true()", yes),
            ("a and true()", None),
            ("a and not(1)", no),
            ("boolean('') or 0", no),
            ("empty(none) and not(exists(none))", yes),
            ("exists(a)", None),
            ("none != 1", no),
            ("none = false()", None),
            ("empty(none eq 1)", yes),
            ("(1 = 1) = true()", yes),
            ("'10' lt '9'", yes),
            ("'10' < '9'", None),
            ("if (none) then a else 2 > 1", yes),
            ("if (a) then 1 else 1", None),
        ] {
            let mut expr = parse_expression(text, Version::V3_1).unwrap();
            resolve_functions(&mut expr);
            let premise = |part: &Expr| (part.to_string() == "none").then_some(Known::Empty);
            assert_eq!(expr.truth(&premise), expected, "{text}");
        }
    }
}
