//! The wording of findings that several rules share.

pub mod dead_step;
pub mod namespace_cause;
pub mod refuted;
pub mod repeats;
pub mod unresolved;
