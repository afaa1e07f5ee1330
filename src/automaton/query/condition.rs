//! Predicates, Boolean operators and comparisons.

use super::position::{Place, PositionTest, compares, mirrored, ranges};
use super::{Bounds, Compiler, MAX_COUNT, number, standard_call};
use crate::automaton::formula::Claim;
use crate::eval::Filter;
use crate::schema::{Constant, NodeKind, Semantics};
use crate::source::Atom;
use crate::syntax::{Comparison, Expr, ExprKind, Logic, Operator, Version};

impl Compiler<'_> {
    /// Without a `place`, the position is not known.
    pub(super) fn predicate(&mut self, expr: &Expr, place: Option<Place>) -> Bounds {
        match PositionTest::of_number(expr) {
            Some(test) => at_place(test, place),
            None => self.condition(expr, place),
        }
    }

    /// The effective Boolean value. That of a number is unknown, as it may stand for a position.
    pub(super) fn condition(&mut self, expr: &Expr, place: Option<Place>) -> Bounds {
        if !self.take_fuel() {
            return Bounds::UNKNOWN;
        }
        let mut each =
            |parts: &[Expr]| Vec::from_iter(parts.iter().map(|it| self.condition(it, place)));
        match expr.logic() {
            Logic::Constant(value) => Bounds::exact(Claim::from(value)),
            Logic::All(parts) => {
                let parts = each(parts);
                self.all(&parts)
            }
            Logic::Any(parts) => {
                let parts = each(parts);
                self.any(&parts)
            }
            Logic::Not(operand) => !self.condition(operand, place),
            Logic::Exists(operand) => self.select(operand, Bounds::TRUE),
            Logic::Empty(operand) => !self.select(operand, Bounds::TRUE),
            Logic::Other(leaf) => self.leaf(leaf, place),
        }
    }

    fn leaf(&mut self, expr: &Expr, place: Option<Place>) -> Bounds {
        if let Some(test) = PositionTest::of_comparison(expr) {
            return at_place(test, place);
        }
        match (&expr.kind, standard_call(expr)) {
            (ExprKind::String(text), _) => Bounds::exact(Claim::from(!text.is_empty())),
            (ExprKind::Binary { operator: Operator::General(comparison), left, right }, _) => {
                let is_old = self.version == Version::V1_0;
                let semantics = if is_old { Semantics::XPath1 } else { Semantics::General };
                self.comparison(left, *comparison, right, semantics)
            }
            (ExprKind::Binary { operator: Operator::Value(comparison), left, right }, _) => {
                self.comparison(left, *comparison, right, Semantics::Value)
            }
            (_, Some(("contains" | "starts-with" | "ends-with", [within, part]))) => {
                self.substring(within, part)
            }
            _ if is_nodes(expr) => self.select(expr, Bounds::TRUE),
            // A sequence that holds anything else may be false although it is not empty.
            _ => Bounds::at_most(self.select(expr, Bounds::TRUE).may),
        }
    }

    fn comparison(
        &mut self,
        left: &Expr,
        comparison: Comparison,
        right: &Expr,
        semantics: Semantics,
    ) -> Bounds {
        let (operand, comparison, constants) = match (constants(left), constants(right)) {
            (_, Some(constants)) => (left, comparison, constants),
            (Some(constants), None) => (right, mirrored(comparison), constants),
            // In XPath 1.0 an empty path can equal a Boolean.
            _ if semantics == Semantics::XPath1 && !(is_nodes(left) && is_nodes(right)) => {
                return Bounds::UNKNOWN;
            }
            _ => {
                let operands = [left, right].map(|operand| self.select(operand, Bounds::TRUE));
                return Bounds::at_most(self.all(&operands).may);
            }
        };
        match (standard_call(operand), &constants[..]) {
            (Some(("count", [path])), &[Constant::Number(count)]) => {
                self.count_comparison(path, comparison, count)
            }
            (Some(("local-name", [])), [Constant::Text(local)]) if !local.is_empty() => {
                let kinds = [NodeKind::Element, NodeKind::Attribute, NodeKind::Instruction];
                let named = kinds.map(|kind| self.is(Filter::Local(kind, Atom::new(local))));
                let named = Bounds::exact(self.formulas.any(named));
                match comparison {
                    Comparison::Equal => named,
                    Comparison::NotEqual => !named,
                    _ => Bounds::UNKNOWN,
                }
            }
            _ => {
                let test = |constant| self.formulas.value(comparison, constant, semantics);
                let tests = Vec::from_iter(constants.into_iter().map(test));
                let passes = self.formulas.any(tests);
                self.select(operand, Bounds::exact(passes))
            }
        }
    }

    fn count_comparison(&mut self, path: &Expr, comparison: Comparison, count: f64) -> Bounds {
        if count > f64::from(MAX_COUNT) {
            return Bounds::UNKNOWN;
        }
        self.distinctions.largest_count = self.distinctions.largest_count.max(count as u32);
        let mut cases = Vec::new();
        for range in ranges(&[(comparison, count)]) {
            if compares(f64::from(range.min), comparison, count) {
                let enough = self.count(path, range.min);
                let few = range.max.map_or(Bounds::TRUE, |max| !self.count(path, max + 1));
                cases.push(self.all(&[enough, few]));
            }
        }
        self.any(&cases)
    }

    /// It takes a node to hold a part of a string, and a value that equals the part holds it.
    fn substring(&mut self, within: &Expr, part: &Expr) -> Bounds {
        match &part.kind {
            ExprKind::String(part) if !part.is_empty() && is_nodes(within) => {
                let is_equal = self.formulas.has_text(part);
                let mut bounds = self.select_every(within, Bounds::exact(is_equal));
                bounds.may = self.select(within, Bounds::TRUE).may;
                // A validated value has lost some of its whitespace.
                if part.contains(char::is_whitespace) {
                    Bounds::at_most(bounds.may)
                } else {
                    bounds
                }
            }
            _ => Bounds::UNKNOWN,
        }
    }
}

fn at_place(test: PositionTest, place: Option<Place>) -> Bounds {
    place.map_or(Bounds::UNKNOWN, |place| Bounds::exact(Claim::from(test.holds(place))))
}

fn constants(expr: &Expr) -> Option<Vec<Constant>> {
    let constant = |expr: &Expr| match &expr.kind {
        ExprKind::String(text) => Some(Constant::Text(text.clone())),
        _ => number(expr).map(Constant::Number),
    };
    match &expr.kind {
        ExprKind::Sequence(items) if items.len() <= MAX_COUNT as usize => {
            items.iter().map(constant).collect()
        }
        _ => Some(vec![constant(expr)?]),
    }
}

fn is_nodes(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Root | ExprKind::ContextItem | ExprKind::Step(_) | ExprKind::Union(_) => true,
        ExprKind::Path(parts) => parts.last().is_some_and(is_nodes),
        ExprKind::Sequence(parts) => parts.iter().all(is_nodes),
        ExprKind::Filter { base, .. } => is_nodes(base),
        _ => false,
    }
}
