//! Three-valued relations that count their derivations, so that a `maybe` can be taken back.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

/// `and` is the minimum, and `or` the maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Truth {
    False,
    Maybe,
    True,
}

/// Ordered by how much is known.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Cell {
    /// The variable stands only in branches that were not taken.
    Unbound,
    /// A stream has yet to bring the value.
    Unknown,
    Value(Rc<str>),
}

impl Cell {
    fn value(&self) -> Option<Rc<str>> {
        match self {
            Cell::Value(value) => Some(Rc::clone(value)),
            Cell::Unbound | Cell::Unknown => None,
        }
    }
}

/// A cell for each variable of the pattern. All uses of a variable share it, which closes joins transitively.
pub type Tuple = Rc<[Cell]>;

pub fn unify(left: &Tuple, right: &Tuple) -> Option<Tuple> {
    let cells = left.iter().zip(right.iter()).map(|cells| match cells {
        (Cell::Value(left), Cell::Value(right)) if left != right => None,
        (left, right) => Some(left.max(right).clone()),
    });
    cells.collect()
}

/// A tuple, or one derivation of it, changes its truth.
#[derive(Clone, Debug)]
pub struct Change {
    pub tuple: Tuple,
    pub from: Truth,
    pub to: Truth,
}

#[derive(Clone, Copy)]
enum Support {
    /// A true tuple stays true, since data is only added.
    Sure,
    Derivations(u64),
}

impl Support {
    fn truth(self) -> Truth {
        match self {
            Support::Sure => Truth::True,
            Support::Derivations(0) => Truth::False,
            Support::Derivations(_) => Truth::Maybe,
        }
    }
}

#[derive(Default)]
pub struct Table {
    rows: FxHashMap<Tuple, Support>,
    maybes: usize,
    /// By join column and its value, if it has one.
    index: FxHashMap<(usize, Option<Rc<str>>), FxHashSet<Tuple>>,
}

impl Table {
    /// Whether a stream can still add a true tuple.
    pub fn is_open(&self) -> bool {
        self.maybes > 0
    }

    pub fn truth(&self) -> Truth {
        match self.rows.len() {
            0 => Truth::False,
            rows if rows == self.maybes => Truth::Maybe,
            _ => Truth::True,
        }
    }

    /// Counts the change of a derivation, and gives the change of its tuple, if any.
    pub fn apply(&mut self, derivation: Change, join_columns: &[usize]) -> Option<Change> {
        let Change { tuple, from, to } = derivation;
        let is_maybe = |truth| truth == Truth::Maybe;
        let support = self.rows.entry(Rc::clone(&tuple)).or_insert(Support::Derivations(0));
        let before = support.truth();
        *support = match *support {
            Support::Derivations(count) if to != Truth::True => {
                Support::Derivations(count + u64::from(is_maybe(to)) - u64::from(is_maybe(from)))
            }
            _ => Support::Sure,
        };
        let after = support.truth();
        if before == after {
            return None;
        }
        self.maybes = self.maybes + usize::from(is_maybe(after)) - usize::from(is_maybe(before));
        for &column in join_columns {
            let key = (column, tuple[column].value());
            let bucket = self.index.entry(key.clone()).or_default();
            if after != Truth::False {
                bucket.insert(Rc::clone(&tuple));
            } else if bucket.remove(&tuple) && bucket.is_empty() {
                self.index.remove(&key);
            }
        }
        if after == Truth::False {
            self.rows.remove(&tuple);
        }
        Some(Change { tuple, from: before, to: after })
    }

    /// The rows that agree with `tuple` in its most selective join column.
    pub fn candidates(&self, tuple: &Tuple, join_columns: &[usize]) -> Vec<(&Tuple, Truth)> {
        let buckets = join_columns.iter().filter_map(|&column| {
            let value = tuple[column].value()?;
            Some([Some(value), None].map(|value| self.index.get(&(column, value))))
        });
        let row = |(tuple, support): (_, &Support)| (tuple, support.truth());
        match buckets.min_by_key(|pair| pair.iter().flatten().map(|it| it.len()).sum::<usize>()) {
            Some(pair) => {
                let tuples = pair.into_iter().flatten().flatten();
                tuples.filter_map(|it| self.rows.get_key_value(it)).map(row).collect()
            }
            None => self.rows.iter().map(row).collect(),
        }
    }
}
