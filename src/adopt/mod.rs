//! Adopting the linter on existing code: suppression comments, the baseline, and applying fixes.

mod baseline;
mod fix;
mod run;
mod suppress;

pub use baseline::Matched;
pub use fix::{Edit, Editor, Safety};
pub use run::{Adopted, FixCount, Options, Summary, run};
pub use suppress::suppress;
