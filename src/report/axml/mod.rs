//! The output of the `axml` commands.

pub mod eval;
pub mod plan;
pub mod watch;
