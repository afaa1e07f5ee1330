//! What the evaluator saw at each step; the rules judge it afterwards.

use super::{Filter, Value};
use crate::source::Namespaces;
use crate::syntax::{Expr, Expression, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The schema has such a node in this context.
    Live,
    /// The context is not all known, and the schema declares the name.
    Declared,
    /// The program constructs nodes of this name.
    Constructed,
    /// Nothing known has this name here. The context says whether that proves anything.
    Missing,
}

#[derive(Clone, Copy)]
pub struct Observation<'e> {
    pub expression: &'e Expression,
    /// Those of the expression, or of the constructor around the step.
    pub namespaces: &'e Namespaces,
    pub step: &'e Step,
    pub filter: Filter,
    /// With the traits that remain once the name is taken into account.
    pub context: Value,
    pub outcome: Outcome,
    /// The context is certain even before the name rules anything out.
    pub is_on_input: bool,
    /// Anywhere in a pattern, its predicates included.
    pub is_in_pattern: bool,
    /// A wildcard of the schema admits the name here.
    pub is_admitted: bool,
    /// The first step of a pattern, whose context is the candidates themselves.
    pub starts_pattern: bool,
    /// A variable in scope is spelt like the step.
    pub names_variable: bool,
    /// The parts of the path before and after the step.
    pub before: &'e [Expr],
    pub after: &'e [Expr],
    /// The step is all of one side of a comparison, whose other side has this value.
    pub compared_with: Option<Value>,
    /// The innermost list of alternatives around the step of which another one is live.
    pub alternatives: Option<&'e [Expr]>,
}
