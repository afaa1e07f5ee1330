//! The XPath-XSchema evaluator: an expression and a focus to a sequence type.
//!
//! `Paths` follows the axes through the schema and through the trees that a program constructs.
//! `Evaluator` adds variables, functions, and guesses where a context cannot be seen.

mod arities;
mod axes;
mod combine;
mod constants;
mod construct;
mod containers;
mod evaluator;
mod facts;
mod flwor;
mod functions;
mod interner;
mod locals;
mod narrow;
mod node_test;
mod operators;
mod order;
mod outside;
mod paths;
mod pattern;
mod pending;
mod positional;
mod regex;
mod select;
mod signatures;
mod standard_trees;
mod state;
mod tree_queries;
mod trees;
mod types;
mod xquery;

#[cfg(test)]
mod tests;

pub use arities::Arities;
pub use constants::{COMPUTED_PART, Constant};
pub use construct::Site;
pub use evaluator::{Evaluator, selects_own_content};
pub use facts::{Fact, Facts, Notes, Outcome};
pub use locals::Locals;
pub use node_test::{Filter, principal_kind};
pub use operators::{Required, RequiredItem};
pub use outside::{Destination, InputUris, Insertions, Outside};
pub use paths::{LayerId, Paths, SetId};
pub use pattern::{Matched, sure_filters};
pub use positional::{is_boolean, is_positional, may_be_number};
pub use regex::{RegexFault, check_regex, check_replacement};
pub use signatures::{
    Effect, Hosts, is_reserved, returns_only, signature, signature_of_call, signatures,
};
pub use state::{Control, Environment, Pass, State};
pub use tree_queries::Reader;
pub use trees::{Constructor, PartialName};
pub use types::{Count, Items, Type, Unseen};
