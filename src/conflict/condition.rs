//! What an expression asks of a node, in the terms that the rules can use.

use crate::eval::Filter;
use crate::schema::ValueTest;
use crate::source::{Name, TextRange};
use crate::syntax::{Axis, Expr, Step};

pub enum Condition<'e> {
    Constant(bool),
    /// Never true, and not on purpose: the position 0.
    NoPosition(TextRange),
    /// May come out either way, each time anew.
    Unknown,
    /// Not understood, but the same wherever it is written the same.
    Opaque(&'e Expr),
    Not(Box<Condition<'e>>),
    All(Vec<Condition<'e>>),
    Any(Vec<Condition<'e>>),
    Exists(Box<Reach<'e>>),
    AtRoot(Box<Condition<'e>>),
    AtVariable(Name, Box<Condition<'e>>),
    Value(ValueTest, &'e Expr),
    Count(Count<'e>),
}

/// Some node on the axis passes the filter and meets `then`.
pub struct Reach<'e> {
    pub axis: Axis,
    pub filter: Filter,
    pub step: &'e Step,
    pub then: Condition<'e>,
}

/// The steps, without their predicates, lead to `least` nodes or more.
pub struct Count<'e> {
    pub steps: Vec<(Axis, Filter)>,
    pub least: u32,
    /// The last of the steps.
    pub step: &'e Step,
    /// The position or the comparison that asks for so many.
    pub asked: &'e Expr,
}

impl<'e> Condition<'e> {
    pub const TRUE: Condition<'e> = Condition::Constant(true);

    pub fn is_true(&self) -> bool {
        matches!(self, Condition::Constant(true))
    }

    pub fn and(self, other: Condition<'e>) -> Condition<'e> {
        match (self, other) {
            (Condition::Constant(true), only) | (only, Condition::Constant(true)) => only,
            (Condition::All(mut all), last) => {
                all.push(last);
                Condition::All(all)
            }
            (first, last) => Condition::All(vec![first, last]),
        }
    }

    pub fn negated(self) -> Condition<'e> {
        Condition::Not(Box::new(self))
    }

    /// Follows from what was written, though not the other way round.
    pub fn implied(self) -> Condition<'e> {
        self.and(Condition::Unknown)
    }
}
