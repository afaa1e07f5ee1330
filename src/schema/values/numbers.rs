//! The numbers that pass some tests: an interval with holes, and perhaps NaN.

use std::cmp::Ordering;

use super::comparison::{Operand, lenient_number};
use super::{Semantics, ValueTest, double_of, number_of};

/// Decimals with no more digits than this keep their order and stay apart as doubles.
const EXACT_DIGITS: usize = 15;

#[derive(Clone, Copy, Debug)]
struct End {
    at: f64,
    is_open: bool,
}

/// The ends are read as real numbers, since a validated decimal compares exactly.
#[derive(Clone, Debug)]
pub struct Numbers {
    low: End,
    high: End,
    holes: Vec<f64>,
    pub nan: bool,
    /// Whether text that is no number passes, as NaN or because nothing converts it.
    pub other_text: bool,
    pub is_xpath1: bool,
}

pub fn is_exact(text: &str) -> bool {
    let mantissa = text.split(['e', 'E']).next().unwrap_or(text);
    let digits = mantissa.trim_matches(|c: char| !matches!(c, '1'..='9'));
    digits.bytes().filter(u8::is_ascii_digit).count() <= EXACT_DIGITS
}

/// The neighbours of a number that may have been rounded.
pub fn around(value: f64, is_float: bool) -> (f64, f64) {
    if is_float {
        (f64::from((value as f32).next_down()), f64::from((value as f32).next_up()))
    } else {
        (value.next_down(), value.next_up())
    }
}

impl Numbers {
    /// From the tests of XPath 1.0, or from all others. A validated `xs:float` rounds constants.
    pub fn new(tests: &[ValueTest], is_xpath1: bool, is_float: bool) -> Numbers {
        let mut numbers = Numbers {
            low: End { at: f64::NEG_INFINITY, is_open: false },
            high: End { at: f64::INFINITY, is_open: false },
            holes: Vec::new(),
            nan: true,
            other_text: true,
            is_xpath1,
        };
        // The most lenient XPath 1.0 processor reads every number that later versions read.
        let is_old =
            |test: &ValueTest| matches!(test.semantics, Semantics::XPath1 | Semantics::Either);
        for test in tests.iter().filter(|test| is_old(test) == is_xpath1) {
            if let Operand::Number(constant) = test.operand() {
                numbers.add(test, constant, is_float);
            }
        }
        numbers
    }

    fn add(&mut self, test: &ValueTest, constant: f64, is_float: bool) {
        self.nan &= test.allows(None);
        self.other_text &= self.is_xpath1 && self.nan;
        if constant.is_nan() {
            if !test.allows(None) {
                self.at_least(f64::INFINITY, true);
            }
            return;
        }
        let is_rounded = test.semantics != Semantics::XPath1
            && if is_float {
                f64::from(constant as f32) != constant
            } else {
                constant.abs() >= 1e15 || !is_exact(&constant.to_string())
            };
        let (low, high) =
            if is_rounded { around(constant, is_float) } else { (constant, constant) };
        let is_open = !is_rounded && !test.allows(Some(Ordering::Equal));
        if !test.allows(Some(Ordering::Less)) {
            self.at_least(low, is_open);
        }
        if !test.allows(Some(Ordering::Greater)) {
            self.at_most(high, is_open);
        }
        self.holes.extend(is_open.then_some(constant));
    }

    pub fn at_least(&mut self, at: f64, is_open: bool) {
        if at > self.low.at || (at == self.low.at && is_open) {
            self.low = End { at, is_open };
        }
    }

    pub fn at_most(&mut self, at: f64, is_open: bool) {
        if at < self.high.at || (at == self.high.at && is_open) {
            self.high = End { at, is_open };
        }
    }

    pub fn contains(&self, value: f64) -> bool {
        if value.is_nan() {
            return self.nan;
        }
        (value > self.low.at || (value == self.low.at && !self.low.is_open))
            && (value < self.high.at || (value == self.high.at && !self.high.is_open))
            && !self.holes.contains(&value)
    }

    /// Whether there is a number other than NaN.
    pub fn has_real(&self) -> bool {
        self.low.at < self.high.at || self.contains(self.low.at)
    }

    /// Whether there may be one with no more than so many digits after the point.
    pub fn has_decimal(&self, fraction_digits: u64) -> bool {
        let scale = 10f64.powf(fraction_digits as f64);
        let first = (self.low.at * scale).floor() - 1.0;
        if fraction_digits > 9 || first.abs() > 1e14 {
            return self.has_real();
        }
        (0..self.holes.len() + 4).any(|step| self.contains((first + step as f64) / scale))
    }

    /// Whether the text, with any whitespace around it, passes under some processor.
    pub fn may_admit(&self, text: &str) -> bool {
        let (value, may_be_other) = if self.is_xpath1 {
            (lenient_number(text), number_of(text).is_none_or(f64::is_nan))
        } else {
            (double_of(text), double_of(text).is_none())
        };
        let may_pass = |value| self.contains(value) || (!is_exact(text) && self.has_real());
        (may_be_other && self.other_text) || value.is_some_and(may_pass)
    }
}
