//! The lint rules: one file each, and their registry.

mod finding;
mod spelling;
#[cfg(test)]
mod testing;

pub use finding::{Finding, Label, Repair, Severity};

use crate::host::Workspace;
use crate::schema::Schema;
use crate::source::Sources;

/// A rule's name and manual page.
#[derive(Debug)]
pub struct Rule {
    pub name: &'static str,
    pub summary: &'static str,
    /// Markdown: why it is bad, an example, the repair.
    pub manual: &'static str,
}

pub static RULES: &[&Rule] = &[];

/// How much of the code could be judged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    pub expressions: usize,
    /// Name tests.
    pub steps: usize,
    pub steps_checked: usize,
}

/// Runs every rule. The findings are in no particular order, and include those of severity `Info`.
pub fn check(
    _workspace: &Workspace,
    _schema: Option<&Schema>,
    _sources: &Sources,
) -> (Vec<Finding>, Coverage) {
    (Vec::new(), Coverage::default())
}
