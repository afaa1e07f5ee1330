//! Decides `use-when` conditions that depend on neither the processor nor a parameter.

use rustc_hash::FxHashMap;

use crate::source::Name;
use crate::syntax::{Expr, ExprKind, Known};

/// The static variables whose values are known.
#[derive(Default)]
pub(super) struct Constants(FxHashMap<Name, Known>);

impl Constants {
    pub fn define(&mut self, name: Name, value: &Expr) {
        if let Some(value) = value.known_value(&|part| self.variable(part)) {
            self.0.insert(name, value);
        }
    }

    /// The effective boolean value, where it is certain.
    pub fn truth(&self, expr: &Expr) -> Option<bool> {
        expr.truth(&|part| self.variable(part))
    }

    fn variable(&self, expr: &Expr) -> Option<Known> {
        let ExprKind::Variable(name) = &expr.kind else { return None };
        self.0.get(&name.expanded()?).copied()
    }
}
