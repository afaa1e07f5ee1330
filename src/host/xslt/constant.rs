//! Decides `use-when` conditions that depend on neither the processor nor a parameter.

use rustc_hash::FxHashMap;

use crate::source::{Atom, Name, uri};
use crate::syntax::{Comparison, Expr, ExprKind, Operator};

#[derive(Clone, Copy)]
enum Constant {
    Empty,
    Boolean(bool),
    Number(f64),
    String(Atom),
}

/// The static variables whose values are known.
#[derive(Default)]
pub(super) struct Constants(FxHashMap<Name, Constant>);

impl Constants {
    pub fn define(&mut self, name: Name, value: &Expr) {
        if let Some(value) = self.value(value) {
            self.0.insert(name, value);
        }
    }

    /// The effective boolean value, where it is certain.
    pub fn truth(&self, expr: &Expr) -> Option<bool> {
        Some(match self.value(expr)? {
            Constant::Empty => false,
            Constant::Boolean(value) => value,
            Constant::Number(value) => value != 0.0,
            Constant::String(value) => !value.is_empty(),
        })
    }

    fn value(&self, expr: &Expr) -> Option<Constant> {
        let truth = match &expr.kind {
            ExprKind::String(text) => return Some(Constant::String(Atom::new(text))),
            ExprKind::Number(number) => return Some(Constant::Number(number.value)),
            ExprKind::Sequence(items) if items.is_empty() => return Some(Constant::Empty),
            ExprKind::Variable(name) => return self.0.get(&name.expanded()?).copied(),
            ExprKind::If { condition, then, otherwise } => {
                return self.value(if self.truth(condition)? { then } else { otherwise });
            }
            ExprKind::Or(operands) => self.connective(operands, true)?,
            ExprKind::And(operands) => self.connective(operands, false)?,
            ExprKind::Binary {
                operator: Operator::General(comparison) | Operator::Value(comparison),
                left,
                right,
            } => compare(*comparison, self.value(left)?, self.value(right)?)?,
            ExprKind::Call { name, arguments, .. } if name.ns? == uri::FN => {
                match (name.local.as_str(), arguments.as_slice()) {
                    ("true", []) => true,
                    ("false", []) => false,
                    ("not", [operand]) => !self.truth(operand)?,
                    ("boolean", [operand]) => self.truth(operand)?,
                    _ => return None,
                }
            }
            _ => return None,
        };
        Some(Constant::Boolean(truth))
    }

    /// One operand that is `decisive` settles the whole, whatever the others are.
    fn connective(&self, operands: &[Expr], decisive: bool) -> Option<bool> {
        let mut verdict = Some(!decisive);
        for operand in operands {
            match self.truth(operand) {
                Some(value) if value == decisive => return Some(decisive),
                Some(_) => {}
                None => verdict = None,
            }
        }
        verdict
    }
}

fn compare(comparison: Comparison, left: Constant, right: Constant) -> Option<bool> {
    let order = match (left, right) {
        (Constant::Boolean(left), Constant::Boolean(right)) => left.cmp(&right),
        (Constant::Number(left), Constant::Number(right)) => left.partial_cmp(&right)?,
        (Constant::String(left), Constant::String(right)) => left.cmp(&right),
        _ => return None,
    };
    Some(match comparison {
        Comparison::Equal => order.is_eq(),
        Comparison::NotEqual => order.is_ne(),
        Comparison::Less => order.is_lt(),
        Comparison::LessOrEqual => order.is_le(),
        Comparison::Greater => order.is_gt(),
        Comparison::GreaterOrEqual => order.is_ge(),
    })
}
