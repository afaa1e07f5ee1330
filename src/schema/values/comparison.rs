//! A comparison of raw text with a constant, as each version of XPath makes it.

use std::cmp::Ordering;

use super::decimal::Decimal;
use super::is_space;
use crate::syntax::Comparison;

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    Text(Box<str>),
    Number(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Semantics {
    /// `<` compares numbers, and text that is no number is NaN.
    XPath1,
    /// `=` and its kin in XPath 2.0 and later.
    General,
    /// `XPath1` or `General`, for a comparison with a number or an equality with text.
    Either,
    /// `eq` and its kin.
    Value,
}

/// `node comparison constant` is to come out as `outcome`. An error is neither outcome.
#[derive(Clone, Debug, PartialEq)]
pub struct ValueTest {
    pub comparison: Comparison,
    pub constant: Constant,
    pub semantics: Semantics,
    pub outcome: bool,
}

/// The constant as the comparison uses it.
#[derive(Clone, Copy)]
pub(super) enum Operand<'t> {
    Text(&'t str),
    Number(f64),
    /// Text that only some XPath 1.0 processors take for a number.
    Doubtful,
}

impl ValueTest {
    /// Whether this raw text, in a document that was not validated, passes the test.
    /// False where XPath 1.0 processors differ on whether it is a number.
    pub fn passes(&self, text: &str) -> bool {
        let number = match self.semantics {
            Semantics::XPath1 | Semantics::Either => number_of,
            Semantics::General => double_of,
            Semantics::Value => |_: &str| None,
        };
        match self.operand() {
            Operand::Text(constant) => self.allows(Some(text.cmp(constant))),
            Operand::Number(constant) => {
                number(text).is_some_and(|value| self.allows(value.partial_cmp(&constant)))
            }
            Operand::Doubtful => false,
        }
    }

    /// Whether it passes where the node stands in this order to the constant; `None` is for NaN.
    pub(super) fn allows(&self, order: Option<Ordering>) -> bool {
        self.comparison.holds_for(order) == self.outcome
    }

    pub(super) fn is_equality(&self) -> bool {
        matches!(self.comparison, Comparison::Equal | Comparison::NotEqual)
    }

    pub(super) fn operand(&self) -> Operand<'_> {
        match &self.constant {
            Constant::Number(number) => Operand::Number(*number),
            Constant::Text(text) if self.semantics == Semantics::XPath1 && !self.is_equality() => {
                number_of(text).map_or(Operand::Doubtful, Operand::Number)
            }
            Constant::Text(text) => Operand::Text(text),
        }
    }

    /// The only text that passes, if there is just one.
    pub(super) fn pinned(&self) -> Option<&str> {
        let is_pinned = self.is_equality() && self.allows(Some(Ordering::Equal));
        match self.operand() {
            Operand::Text(text) if is_pinned => Some(text),
            _ => None,
        }
    }
}

/// The cast to `xs:double`; `None` where it fails.
pub fn double_of(text: &str) -> Option<f64> {
    match text.trim_matches(is_space) {
        "INF" | "+INF" => Some(f64::INFINITY),
        "-INF" => Some(f64::NEG_INFINITY),
        "NaN" => Some(f64::NAN),
        text if text.bytes().all(|b| b.is_ascii_digit() || b"+-.eE".contains(&b)) => {
            text.parse().ok()
        }
        _ => None,
    }
}

/// The `number()` of XPath 1.0; `None` where processors differ.
pub fn number_of(text: &str) -> Option<f64> {
    let text = text.trim_matches(is_space);
    if !text.starts_with('+') && Decimal::parse(text).is_some() {
        return text.parse().ok();
    }
    lenient_number(text).is_none_or(f64::is_nan).then_some(f64::NAN)
}

/// What the most lenient XPath 1.0 processor makes of the text.
pub(super) fn lenient_number(text: &str) -> Option<f64> {
    match text.trim_matches(is_space) {
        "-" => Some(0.0),
        "Infinity" => Some(f64::INFINITY),
        "-Infinity" => Some(f64::NEG_INFINITY),
        text => double_of(text).or_else(|| {
            let cut = text.strip_suffix(['+', '-']).unwrap_or(text);
            double_of(cut.strip_suffix(['e', 'E'])?).filter(|number| number.is_finite())
        }),
    }
}
