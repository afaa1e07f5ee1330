//! Host languages: where the expressions are, and which context reaches each.

mod flow;
mod language;
mod load;
pub mod names;
mod program;
pub mod walk;
mod xslt;

pub use flow::{Application, Flow, ModeReach, RuleReach, analyse};
pub use language::Language;
pub use load::{Workspace, load};
pub use program::*;
pub use walk::Part;

use crate::syntax::Expression;
