//! Host languages: where the expressions are, and which context reaches each.

mod language;
mod load;
pub mod names;
mod program;
mod reader;
mod schematron;
pub mod walk;
mod xpath;
mod xquery;
mod xslt;

pub use language::Language;
pub use load::{Workspace, load};
pub use program::*;
pub use reader::StaticContext;
pub use walk::Part;

use crate::syntax::Expression;
