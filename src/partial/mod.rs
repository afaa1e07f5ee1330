//! Partially specified tree patterns, after Theodoratos, Dalamagas, Koufopoulos and Gehani (2005).

mod closure;
mod decide;
mod dimensions;
mod embeddings;
mod graph;
mod pattern;
mod search;
#[cfg(test)]
mod tests;
mod tree;
mod value_tree;

pub use decide::{Outcome, Verdict, solve};
pub use dimensions::Dimensions;
pub use graph::Graph;
pub use pattern::Pattern;
pub use tree::DimensionTree;
pub use value_tree::{NodeId, ValueTree};

use crate::source::Span;
use crate::source::limits::{Limit, PARTIAL_SEARCH};

/// A fault in a pattern or a dimensions file.
#[derive(Debug)]
pub struct Error {
    pub span: Span,
    pub message: String,
}

/// The work that one search has done.
#[derive(Default)]
struct Budget(usize);

impl Budget {
    fn spend(&mut self) -> Result<(), Limit> {
        self.0 += 1;
        if self.0 > PARTIAL_SEARCH.max { Err(PARTIAL_SEARCH) } else { Ok(()) }
    }
}
