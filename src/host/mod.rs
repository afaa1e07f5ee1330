//! Host languages: where the expressions are, and which context reaches each.

mod language;
mod load;
pub mod names;
mod program;
mod xslt;

pub use language::Language;
pub use load::{Workspace, load};
pub use program::*;
