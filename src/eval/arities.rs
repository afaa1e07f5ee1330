//! The numbers of arguments that a function takes.

use std::fmt;

/// A set of numbers. The highest bit stands for every number from its own upwards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Arities(u64);

const HIGHEST: usize = u64::BITS as usize - 1;

const fn bit(arity: usize) -> u64 {
    1 << if arity < HIGHEST { arity } else { HIGHEST }
}

impl Arities {
    pub fn union(self, other: Arities) -> Arities {
        Arities(self.0 | other.0)
    }

    pub(super) const fn at_least(arity: usize) -> Arities {
        Arities(!(bit(arity) - 1))
    }

    pub fn with(self, arity: usize) -> Arities {
        Arities(self.0 | bit(arity))
    }

    pub fn contains(self, arity: usize) -> bool {
        self.0 & bit(arity) != 0
    }
}

/// "no arguments", "1 argument", "2 or 5 arguments", "at least 2 arguments"
impl fmt::Display for Arities {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all: Vec<_> =
            (0..HIGHEST).filter(|&n| self.contains(n)).map(|n| n.to_string()).collect();
        match all.as_slice() {
            _ if self.contains(HIGHEST) => {
                write!(f, "at least {} arguments", self.0.trailing_zeros())
            }
            [only] if only == "1" => f.write_str("1 argument"),
            [only] if only != "0" => write!(f, "{only} arguments"),
            [] | [_] => f.write_str("no arguments"),
            [first @ .., last] => write!(f, "{} or {last} arguments", first.join(", ")),
        }
    }
}
