//! The lint rules: one file each, and their registry.

mod finding;
mod malformed_xml;
mod missing_module;
mod spelling;
mod syntax_error;
#[cfg(test)]
mod testing;
mod undeclared_prefix;
mod undefined_variable;
mod unknown_function;
mod unknown_key;
mod unknown_template;
mod unresolved;

pub use finding::{Finding, Label, Repair, Severity};

use rayon::prelude::*;

use crate::host::Workspace;
use crate::host::names::{self, Kind, Unresolved};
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

pub static RULES: &[&Rule] = &[
    &malformed_xml::RULE,
    &syntax_error::RULE,
    &missing_module::RULE,
    &undeclared_prefix::RULE,
    &undefined_variable::RULE,
    &unknown_function::RULE,
    &unknown_template::RULE,
    &unknown_key::RULE,
];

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
    workspace: &Workspace,
    _schema: Option<&Schema>,
    _sources: &Sources,
) -> (Vec<Finding>, Coverage) {
    let resolution = names::resolve(workspace);
    let mut findings: Vec<_> = resolution.unresolved.par_iter().filter_map(check_name).collect();
    for module in &workspace.modules {
        for rule in [malformed_xml::check, syntax_error::check, missing_module::check] {
            findings.extend(module.problems.iter().filter_map(rule));
        }
        findings.extend(undeclared_prefix::check(&module.problems));
    }
    (findings, Coverage { expressions: resolution.expressions, ..Coverage::default() })
}

fn check_name(unresolved: &Unresolved<'_>) -> Option<Finding> {
    match unresolved.kind {
        Kind::Variable => undefined_variable::check(unresolved),
        Kind::Function { arity } => unknown_function::check(unresolved, arity),
        Kind::Template => unknown_template::check(unresolved),
        Kind::Key => unknown_key::check(unresolved),
    }
}
