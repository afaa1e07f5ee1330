//! Partially specified tree patterns, after Theodoratos, Dalamagas, Koufopoulos and Gehani (2005).

mod closure;
mod decide;
mod dimensions;
mod embeddings;
mod graph;
mod pattern;
mod query;
mod search;
#[cfg(test)]
mod tests;
mod tree;
mod value_tree;

pub use decide::{Outcome, Verdict};
pub use dimensions::Dimensions;
pub use query::Query;
pub use tree::DimensionTree;
pub use value_tree::{NodeId, ValueTree};

use self::graph::Graph;
use self::pattern::Pattern;
use crate::source::limits::{Limit, PARTIAL_SEARCH};

/// The work that one search has done.
#[derive(Default)]
struct Budget(usize);

impl Budget {
    fn spend(&mut self) -> Result<(), Limit> {
        self.0 += 1;
        if self.0 > PARTIAL_SEARCH.max { Err(PARTIAL_SEARCH) } else { Ok(()) }
    }
}
