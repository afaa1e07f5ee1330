//! The XPath-XSchema evaluator: an expression and a context to schema paths.
//!
//! `Paths` is sound and knows only the schema. `Evaluator` adds what a program needs on top:
//! variables, functions, constructed nodes, and guesses where a context cannot be seen.

mod axes;
mod constructions;
mod documents;
mod evaluator;
mod functions;
mod locals;
mod narrow;
mod node_test;
mod observation;
mod paths;
mod pattern;
mod probe;
mod select;
mod step;
mod value;
mod xquery;

#[cfg(test)]
mod tests;

pub use constructions::Constructions;
pub use documents::InputUris;
pub use evaluator::{Environment, Evaluator};
pub use locals::Locals;
pub use node_test::{Filter, principal_kind};
pub use observation::{Observation, Outcome};
pub use paths::{LayerId, Paths, SetId};
pub use pattern::Matched;
pub use probe::{Probe, Subject};
pub use value::{Traits, Value};
