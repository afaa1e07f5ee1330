//! Host languages: where the expressions are, and which context reaches each.

mod load;
mod program;

pub use load::{Workspace, load};
pub use program::*;
