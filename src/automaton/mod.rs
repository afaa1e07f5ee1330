//! Tree automata for schema and query, their product, emptiness, and witnesses.

pub mod instance;

use crate::schema::Schema;
use crate::syntax::{Expr, Version};

pub enum Decision {
    /// The text of a valid document on which the query selects something.
    Satisfiable(String),
    /// Why, in plain words.
    Unsatisfiable(String),
    Unknown(String),
}

/// Decides a resolved expression from the document node.
pub fn decide(_schema: &Schema, _expr: &Expr, _version: Version) -> Decision {
    Decision::Unknown("not built yet".to_owned())
}
