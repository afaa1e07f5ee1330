//! Decimal numbers of any length, read in place.

use std::cmp::Ordering;

/// Without leading and trailing zeros, so that equal values have equal parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decimal<'t> {
    negative: bool,
    whole: &'t str,
    fraction: &'t str,
}

impl<'t> Decimal<'t> {
    pub fn parse(text: &'t str) -> Option<Decimal<'t>> {
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        if whole.len() + fraction.len() == 0 || !is_digits(whole) || !is_digits(fraction) {
            return None;
        }
        let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
        let negative = text.starts_with('-') && whole.len() + fraction.len() > 0;
        Some(Decimal { negative, whole, fraction })
    }

    pub fn total_digits(self) -> u64 {
        (self.whole.len() + self.fraction.len()) as u64
    }

    pub fn fraction_digits(self) -> u64 {
        self.fraction.len() as u64
    }

    pub fn compare(self, other: Decimal) -> Ordering {
        let size = (self.whole.len(), self.whole, self.fraction);
        let order = size.cmp(&(other.whole.len(), other.whole, other.fraction));
        other.negative.cmp(&self.negative).then(if self.negative { order.reverse() } else { order })
    }
}

/// True for the empty string too.
pub fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}
