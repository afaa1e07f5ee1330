//! Active XML: documents with calls to services, queried by tree patterns.

mod document;
pub mod lazy;
mod load;
pub mod matching;
mod pattern;
pub mod sat;
pub mod services;
pub mod view;

pub use document::{Document, Kind, NodeId};
pub use pattern::{Condition, Edge, Label, Pattern, PatternId};
