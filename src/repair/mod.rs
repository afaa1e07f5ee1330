//! What was probably meant, and how sure that is.
//!
//! It reads the facts that `flow` leaves, and knows nothing of rules or severities.

pub mod cardinality;
mod dead_step;
pub mod describe;
mod diagnosis;
mod guards;
mod lost_prefix;
mod misfit;
mod namespace_cause;
mod other_vocabulary;
mod route;
mod suggest;
mod suggestion;
pub mod typed_nodes;
pub mod unresolved;
mod usage;

pub use dead_step::{DeadStep, Fault, Knowledge};
pub use diagnosis::{Diagnosis, diagnose};
pub use misfit::{Fit, Misfit};
pub use namespace_cause::NamespaceCause;
pub use other_vocabulary::OtherVocabulary;
pub use usage::Usage;
