//! Repairs the findings that have one clear repair.

mod edit;

pub use edit::{Edit, Editor, Safety};
