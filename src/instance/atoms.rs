//! The items that an expression yields, with their conversions, comparisons and arithmetic.

use super::NodeIndex;
use crate::schema::{double_of, is_space, number_of};
use crate::syntax::{Comparison, Operator};

/// Integers below this are exact as doubles.
const EXACT: f64 = 1e15;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Node(NodeIndex),
    Text(String),
    /// The text of a node.
    Untyped(String),
    Double(f64),
    /// An `xs:decimal` or `xs:integer`, which is exact in a processor but not here.
    Decimal(f64),
    Boolean(bool),
}

impl Value {
    pub fn count(count: usize) -> Value {
        Value::Decimal(count as f64)
    }

    pub fn as_number(&self) -> Option<f64> {
        match self {
            Value::Double(number) | Value::Decimal(number) => Some(*number),
            _ => None,
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        match self {
            Value::Text(text) | Value::Untyped(text) => Some(text),
            _ => None,
        }
    }

    /// The function `number`; `None` where processors differ.
    pub fn number(&self, is_xpath1: bool) -> Option<f64> {
        match (self, self.as_text()) {
            (Value::Boolean(truth), _) => Some(f64::from(*truth)),
            (_, Some(text)) if is_xpath1 => number_of(text),
            (_, Some(text)) => Some(double_of(text).unwrap_or(f64::NAN)),
            _ => self.as_number(),
        }
    }

    /// The function `string`; `None` for a number that versions or processors spell differently.
    pub fn string(&self) -> Option<String> {
        match (self, self.as_number()) {
            (Value::Boolean(truth), _) => Some(truth.to_string()),
            (_, Some(number)) => {
                let is_plain = (1e-4..1e6).contains(&number.abs()) || number.to_bits() == 0;
                Some(number.to_string())
                    .filter(|text| (is_plain || number.is_nan()) && text.len() < 12)
            }
            _ => self.as_text().map(str::to_owned),
        }
    }

    /// An operand of arithmetic in XPath 2.0 and later.
    pub fn numeric(&self) -> Option<Value> {
        match self {
            Value::Untyped(text) => double_of(text).map(Value::Double),
            _ => self.as_number().map(|_| self.clone()),
        }
    }

    /// Another number of the same type; `None` where a decimal may have lost digits.
    pub fn with_number(&self, number: f64) -> Option<Value> {
        match self {
            Value::Decimal(_) => is_exact(number).then_some(Value::Decimal(number + 0.0)),
            _ => Some(Value::Double(number)),
        }
    }
}

/// Whether it is a small multiple of a power of two, which a double holds as it is written.
fn is_exact(number: f64) -> bool {
    (number * 1024.0).fract() == 0.0 && number.abs() * 1024.0 < EXACT
}

/// The effective boolean value.
pub fn truth(values: &[Value]) -> Option<bool> {
    match values {
        [] => Some(false),
        [Value::Node(_), ..] => Some(true),
        [Value::Boolean(truth)] => Some(*truth),
        [Value::Text(text) | Value::Untyped(text)] => Some(!text.is_empty()),
        [Value::Double(number) | Value::Decimal(number)] => {
            Some(*number != 0.0 && !number.is_nan())
        }
        _ => None,
    }
}

/// Two atomic values, neither a boolean, in XPath 1.0.
pub fn compare_xpath1(comparison: Comparison, left: &Value, right: &Value) -> Option<bool> {
    let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
    let order = match left.as_text().zip(right.as_text()) {
        Some((left, right)) if is_equality => Some(left.cmp(right)),
        _ => left.number(true)?.partial_cmp(&right.number(true)?),
    };
    Some(comparison.holds_for(order))
}

/// One pair of a general comparison, where untyped text takes the type of the other side.
pub fn compare_general(comparison: Comparison, left: &Value, right: &Value) -> Option<bool> {
    let cast = |value: &Value, other: &Value| match (value, other) {
        (Value::Untyped(_), Value::Double(_) | Value::Decimal(_)) => value.numeric(),
        (Value::Untyped(text), Value::Boolean(_)) => match text.trim_matches(is_space) {
            "true" | "1" => Some(Value::Boolean(true)),
            "false" | "0" => Some(Value::Boolean(false)),
            _ => None,
        },
        _ => Some(value.clone()),
    };
    compare_values(comparison, &cast(left, right)?, &cast(right, left)?)
}

pub fn compare_values(comparison: Comparison, left: &Value, right: &Value) -> Option<bool> {
    let order = match (left, right) {
        (Value::Boolean(left), Value::Boolean(right)) => Some(left.cmp(right)),
        (Value::Text(_) | Value::Untyped(_), _) => Some(left.as_text()?.cmp(right.as_text()?)),
        _ => left.as_number()?.partial_cmp(&right.as_number()?),
    };
    Some(comparison.holds_for(order))
}

/// Both operands are numbers.
pub fn calculate(operator: Operator, left: &Value, right: &Value) -> Option<Value> {
    let (a, b) = (left.as_number()?, right.as_number()?);
    let are_decimals = matches!((left, right), (Value::Decimal(_), Value::Decimal(_)));
    (!are_decimals || (is_exact(a) && is_exact(b))).then_some(())?;
    let result = match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        Operator::Modulo => a % b,
        Operator::IntegerDivide => return Value::count(0).with_number((a / b).trunc()),
        _ => return None,
    };
    if are_decimals { left.with_number(result) } else { Some(Value::Double(result)) }
}
