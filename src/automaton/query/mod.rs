//! From an expression to formulas that bound it from above and from below.

mod condition;
mod path;
mod position;

use std::collections::BTreeSet;

use super::formula::{Claim, Formulas};
use crate::eval::{Filter, is_boolean};
use crate::schema::NodeKind;
use crate::source::{Atom, uri};
use crate::syntax::{Expr, ExprKind, Version};

/// How many steps and conditions are translated. It bounds the depth of every formula too.
const MAX_PARTS: u32 = 600;
/// Larger positions and counts are approximated.
const MAX_COUNT: u32 = 1000;

/// `must` implies the condition, which implies `may`. Within the fragment they are equal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Bounds {
    pub may: Claim,
    pub must: Claim,
}

impl Bounds {
    const TRUE: Bounds = Bounds::exact(Claim::TRUE);
    const UNKNOWN: Bounds = Bounds::at_most(Claim::TRUE);

    const fn exact(claim: Claim) -> Bounds {
        Bounds { may: claim, must: claim }
    }

    const fn at_most(may: Claim) -> Bounds {
        Bounds { may, must: Claim::FALSE }
    }

    pub fn is_exact(self) -> bool {
        self.may == self.must
    }
}

impl std::ops::Not for Bounds {
    type Output = Bounds;

    fn not(self) -> Bounds {
        Bounds { may: !self.must, must: !self.may }
    }
}

/// What the query can tell apart.
#[derive(Default)]
pub struct Distinctions {
    pub namespaces: BTreeSet<(NodeKind, Atom)>,
    pub locals: BTreeSet<(NodeKind, Atom)>,
    /// It can select attributes whose local name it does not spell.
    pub any_attribute: bool,
    /// It can select text, comments or processing instructions.
    pub leaves: bool,
    pub largest_count: u32,
}

pub struct Query {
    /// At the document node: the expression yields something, or, if it is a Boolean, is true.
    pub bounds: Bounds,
    pub distinctions: Distinctions,
}

pub fn compile(formulas: &mut Formulas, expr: &Expr, version: Version) -> Query {
    let mut compiler =
        Compiler { formulas, version, distinctions: Distinctions::default(), fuel: MAX_PARTS };
    let bounds = if is_boolean(expr) {
        compiler.condition(expr, None)
    } else {
        compiler.select(expr, Bounds::TRUE)
    };
    Query { bounds, distinctions: compiler.distinctions }
}

struct Compiler<'f> {
    formulas: &'f mut Formulas,
    version: Version,
    distinctions: Distinctions,
    fuel: u32,
}

impl Compiler<'_> {
    fn take_fuel(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0
    }

    fn all(&mut self, parts: &[Bounds]) -> Bounds {
        Bounds {
            may: self.formulas.all(parts.iter().map(|part| part.may)),
            must: self.formulas.all(parts.iter().map(|part| part.must)),
        }
    }

    fn any(&mut self, parts: &[Bounds]) -> Bounds {
        !self.all(&Vec::from_iter(parts.iter().map(|&part| !part)))
    }

    fn is(&mut self, filter: Filter) -> Claim {
        if let Filter::Named(kind, _) | Filter::Namespace(kind, _) = filter {
            self.distinctions.namespaces.extend(filter.namespace().map(|ns| (kind, ns)));
        }
        self.distinctions.locals.extend(filter.spelling());
        self.formulas.is(filter)
    }
}

/// The local name and the arguments of a call of a standard function.
fn standard_call(expr: &Expr) -> Option<(&'static str, &[Expr])> {
    match &expr.kind {
        ExprKind::Call { name, arguments, .. } if name.ns.is_some_and(|ns| ns == uri::FN) => {
            let is_partial = arguments.iter().any(|given| given.kind == ExprKind::Placeholder);
            (!is_partial).then_some((name.local.as_str(), arguments))
        }
        _ => None,
    }
}

fn number(expr: &Expr) -> Option<f64> {
    match &expr.kind {
        ExprKind::Number(number) => Some(number.value),
        ExprKind::Unary { negative, operand } => match &operand.kind {
            ExprKind::Number(number) => Some(if *negative { -number.value } else { number.value }),
            _ => None,
        },
        _ => None,
    }
}
