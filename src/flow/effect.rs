//! What follows for a Schematron rule or assertion from steps that select nothing.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use crate::host::{Instruction, Module, Part, walk};
use crate::source::Span;
use crate::syntax::{Comparison, Expr, ExprKind, Expression, Operator, Purpose, Step};

/// The dead steps of a module.
pub struct DeadPlaces {
    places: FxHashSet<Span>,
    /// The expressions in the rules that never fire.
    idle: FxHashSet<*const Expression>,
}

impl DeadPlaces {
    pub fn new(module: &Module, places: FxHashSet<Span>) -> DeadPlaces {
        let mut dead = DeadPlaces { places, idle: FxHashSet::default() };
        if dead.places.is_empty() {
            return dead;
        }
        for declaration in &module.declarations {
            walk::declaration(declaration, &mut |part| {
                if let Part::Instruction(Instruction::ForEachMatch { pattern: Some(pattern), body }) =
                    part
                    && given(pattern, &|step| dead.contains(pattern, step)).is_some()
                {
                    walk::body(body, &mut |part| {
                        if let Part::Expression(expression) = part {
                            dead.idle.insert(expression);
                        }
                    });
                }
            });
        }
        dead
    }

    fn contains(&self, expression: &Expression, step: &Step) -> bool {
        self.places.contains(&expression.text.tail_span(step.head))
    }

    pub fn lets_run(&self, expression: &Expression) -> bool {
        !self.idle.contains(&std::ptr::from_ref(expression))
    }

    /// The effect that `step` has on its whole expression, alone or with other dead steps.
    pub fn effect(&self, expression: &Expression, step: &Step) -> Option<&'static str> {
        let is_dead = |it: &Step| self.contains(expression, it);
        let is_this = |it: &Step| std::ptr::eq(it, step);
        given(expression, &is_this).or_else(|| {
            let without_it = given(expression, &|it| is_dead(it) && !is_this(it));
            given(expression, &is_dead).filter(|_| without_it.is_none())
        })
    }
}

fn given(expression: &Expression, is_dead: &dyn Fn(&Step) -> bool) -> Option<&'static str> {
    Premise { is_dead, falsehood: None }.effect(expression)
}

/// What follows for the whole expression where `part` is always false or empty.
pub fn effect_of_falsehood(expression: &Expression, part: &Expr) -> Option<&'static str> {
    Premise { is_dead: &|_| false, falsehood: Some(part) }.effect(expression)
}

/// Whether the assertion fails, or the report fires, on every node where `part` is false or empty.
pub fn always_triggers(expression: &Expression, part: &Expr) -> bool {
    let truth = Premise { is_dead: &|_| false, falsehood: Some(part) }.truth(&expression.tree);
    truth == Some(expression.purpose == Purpose::Report)
}

struct Premise<'p> {
    is_dead: &'p dyn Fn(&Step) -> bool,
    falsehood: Option<&'p Expr>,
}

impl Premise<'_> {
    fn is_falsehood(&self, expr: &Expr) -> bool {
        self.falsehood.is_some_and(|part| std::ptr::eq(part, expr))
    }

    fn effect(&self, expression: &Expression) -> Option<&'static str> {
        let tree = &expression.tree;
        Some(match expression.purpose {
            Purpose::Value => return None,
            Purpose::RuleContext => self.is_empty(tree).then_some("this rule never fires")?,
            Purpose::Assertion if self.truth(tree)? => "this assertion can never fail",
            Purpose::Assertion => "this assertion always fails",
            Purpose::Report if self.truth(tree)? => "this report always fires",
            Purpose::Report => "this report never fires",
        })
    }

    fn is_empty(&self, expr: &Expr) -> bool {
        let rejects =
            |predicates: &[Expr]| predicates.iter().any(|it| self.truth(it) == Some(false));
        match &expr.kind {
            ExprKind::Step(_) | ExprKind::Filter { .. } if self.is_falsehood(expr) => true,
            ExprKind::Step(step) => (self.is_dead)(step) || rejects(&step.predicates),
            ExprKind::Filter { base, predicates } => self.is_empty(base) || rejects(predicates),
            ExprKind::Path(parts) | ExprKind::Map(parts) => {
                parts.iter().any(|it| self.is_empty(it))
            }
            ExprKind::Union(all) | ExprKind::Sequence(all) => {
                !all.is_empty() && all.iter().all(|it| self.is_empty(it))
            }
            ExprKind::Binary { operator: Operator::Except, left, .. } => self.is_empty(left),
            ExprKind::Binary { operator: Operator::Intersect, left, right } => {
                self.is_empty(left) || self.is_empty(right)
            }
            _ => false,
        }
    }

    /// The effective boolean value, where the dead steps settle it.
    fn truth(&self, expr: &Expr) -> Option<bool> {
        match &expr.kind {
            _ if self.is_falsehood(expr) => Some(false),
            ExprKind::And(all) => self.junction(all, false),
            ExprKind::Or(any) => self.junction(any, true),
            ExprKind::Binary {
                operator: Operator::General(how) | Operator::Value(how),
                left,
                right,
            } => self.comparison(*how, left, right),
            ExprKind::If { condition, then, otherwise } => {
                let settled = |branch: &Expr| match branch.standard_call() {
                    Some((constant @ ("true" | "false"), [])) => Some(constant == "true"),
                    _ => self.truth(branch),
                };
                settled(if self.truth(condition)? { then } else { otherwise })
            }
            ExprKind::Quantified { every, bindings, .. } => {
                bindings.iter().any(|it| self.is_empty(&it.value)).then_some(*every)
            }
            _ => match expr.standard_call() {
                Some(("not", [operand])) => self.truth(operand).map(|holds| !holds),
                Some(("boolean", [operand])) => self.truth(operand),
                Some(("empty", [operand])) => self.is_empty(operand).then_some(true),
                Some(("exists", [operand])) => self.is_empty(operand).then_some(false),
                _ => (self.is_empty(expr) || self.is_zero(expr) || self.is_blank(expr))
                    .then_some(false),
            },
        }
    }

    /// One operand with the value `decisive` settles `and` or `or`; the other value needs all.
    fn junction(&self, operands: &[Expr], decisive: bool) -> Option<bool> {
        let values: Vec<_> = operands.iter().map(|it| self.truth(it)).collect();
        if values.contains(&Some(decisive)) {
            return Some(decisive);
        }
        values.iter().all(Option::is_some).then_some(!decisive)
    }

    fn comparison(&self, how: Comparison, left: &Expr, right: &Expr) -> Option<bool> {
        for (side, other) in [(left, right), (right, left)] {
            if self.is_empty(side) {
                // XPath 1.0 compares a node set with a boolean as a boolean.
                return is_no_boolean(other).then_some(false);
            }
        }
        let number = |expr: &Expr| match &expr.kind {
            ExprKind::Number(number) => Some(number.value),
            _ => self.is_zero(expr).then_some(0.0),
        };
        if [(left, right), (right, left)].iter().any(|(side, other)| {
            self.is_blank(side) && matches!(&other.kind, ExprKind::String(text) if text.is_empty())
        }) {
            return Some(how.holds_for(Some(Ordering::Equal)));
        }
        let (a, b) = (number(left)?, number(right)?);
        (self.is_zero(left) || self.is_zero(right)).then(|| how.holds_for(a.partial_cmp(&b)))
    }

    fn is_zero(&self, expr: &Expr) -> bool {
        match expr.standard_call() {
            Some(("count" | "sum", [operand])) => self.is_empty(operand),
            Some(("string-length", [operand])) => self.is_empty(operand) || self.is_blank(operand),
            _ => false,
        }
    }

    fn is_blank(&self, expr: &Expr) -> bool {
        matches!(expr.standard_call(), Some(("string" | "normalize-space", [operand]))
            if self.is_empty(operand) || self.is_blank(operand))
    }
}

fn is_no_boolean(expr: &Expr) -> bool {
    use ExprKind::{ContextItem, Number, Path, Sequence, Step, String, Union};
    matches!(
        expr.kind,
        String(_) | Number(_) | Step(_) | Path(_) | Union(_) | Sequence(_) | ContextItem
    ) || matches!(
        expr.standard_call(),
        Some(("count" | "sum" | "string" | "concat" | "normalize-space", _))
    )
}
