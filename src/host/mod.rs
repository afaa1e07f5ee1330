//! Host languages: where the expressions are, and which context reaches each.

mod chained;
mod language;
mod load;
pub mod names;
mod program;
mod reader;
mod scan;
mod schematron;
pub mod walk;
mod xpath;
mod xproc;
mod xquery;
pub mod xsd;
mod xslt;

pub use language::{Language, is_compact};
pub use load::{ImportEdge, Workspace, load};
pub use program::*;
pub use reader::StaticContext;
pub use scan::{References, scan_imports};
pub use walk::Part;
pub use xslt::errors_across_modules;

use crate::syntax::Expression;
