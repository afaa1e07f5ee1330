//! Lazy evaluation: make only the calls that can contribute to a query.
//!
//! `shape` holds the query as bit sets and runs its linear paths; `guide` finds the calls on them.
//! `offers` and `signatures` say what a forest or a service may yet satisfy, and `relevance` runs the
//! node-focused queries on that. `layers` orders those queries, and `run` makes the calls, whose
//! replies `conformance` checks.

mod conformance;
mod guide;
mod layers;
mod offers;
mod plan;
mod print;
mod relevance;
mod run;
mod shape;
mod signatures;
#[cfg(test)]
mod tests;

pub use plan::{Plan, plan};
pub use run::{Failure, Limits, Outcome, evaluate};
pub use shape::Shape;

/// Which queries find the calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    /// Linear path queries: the position of a call alone counts.
    Linear,
    /// Node-focused queries: the conditions around it must still be able to hold.
    Focused,
}

/// How signatures prune calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Typing {
    Ignored,
    /// By the graph schema, which forgets choices and counts.
    Lenient,
    Exact,
}

#[derive(Clone, Copy, Debug)]
pub struct Techniques {
    pub filter: Filter,
    pub typing: Typing,
    pub layers: bool,
    pub guide: bool,
    pub push: bool,
    /// Whether the calls inside the results are made too.
    pub whole_results: bool,
}
