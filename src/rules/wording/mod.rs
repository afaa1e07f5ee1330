//! The wording of findings that several rules share.

pub mod cardinality;
pub mod dead_step;
pub mod demand;
pub mod namespace_cause;
pub mod output;
pub mod refuted;
pub mod repeats;
pub mod unresolved;
