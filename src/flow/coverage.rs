//! Counts the expressions and name tests of a run, and those that could be judged.

use rustc_hash::FxHashSet;

use super::instances::{StepId, place};
use super::observations::Observation;
use crate::eval::Filter;
use crate::host::Module;
use crate::source::Span;
use crate::syntax::{Expr, ExprKind, Expression, Step};

/// How much of the code could be judged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    pub expressions: usize,
    /// Name tests.
    pub steps: usize,
    pub steps_checked: usize,
}

impl std::ops::AddAssign for Coverage {
    fn add_assign(&mut self, other: Coverage) {
        self.expressions += other.expressions;
        self.steps += other.steps;
        self.steps_checked += other.steps_checked;
    }
}

/// The name tests that were checked against a schema.
#[derive(Default)]
pub struct Tally(FxHashSet<StepId>);

impl Tally {
    pub fn count(&mut self, module: &Module, seen: &Observation) {
        if !matches!(seen.filter, Filter::Kind(_) | Filter::Any) {
            self.0.insert(StepId::of(module, seen.expression, seen.step));
        }
    }

    pub fn is_judged(&self, step: StepId) -> bool {
        self.0.contains(&step)
    }

    pub fn add(&mut self, other: Tally) {
        self.0.extend(other.0);
    }

    /// The coverage of some of the modules of a run.
    pub fn coverage_of(&self, modules: &[&Module]) -> Coverage {
        let (mut expressions, mut steps) = (FxHashSet::default(), FxHashSet::default());
        for module in modules {
            expressions.extend(module.static_expressions.iter().map(|it| it.text.whole_span()));
            module.for_each_expression(|expression| {
                expressions.insert(expression.text.whole_span());
                expression.tree.walk(&mut |expr| {
                    steps.extend(name_test(expr).map(|step| StepId::of(module, expression, step)));
                });
            });
        }
        let steps_checked = steps.iter().filter(|&&step| self.is_judged(step)).count();
        Coverage { expressions: expressions.len(), steps: steps.len(), steps_checked }
    }
}

/// Counts code as it is written: Schematron text counts once, however often it is instantiated.
#[derive(Default)]
pub struct Census {
    single_steps: usize,
    shared_steps: FxHashSet<Span>,
    shared_expressions: FxHashSet<Span>,
    /// How many instances `shared_expressions` have in all.
    instances: usize,
}

impl Census {
    /// To be called for each part of each expression.
    pub fn count(&mut self, module: &Module, expression: &Expression, expr: &Expr) {
        if !module.language.is_schematron() {
            self.single_steps += usize::from(name_test(expr).is_some());
            return;
        }
        self.shared_steps.extend(name_test(expr).map(|step| place(expression, step)));
        if std::ptr::eq(expr, &expression.tree) {
            self.shared_expressions.insert(expression.text.whole_span());
            self.instances += 1;
        }
    }

    pub fn add(&mut self, other: Census) {
        self.single_steps += other.single_steps;
        self.shared_steps.extend(other.shared_steps);
        self.shared_expressions.extend(other.shared_expressions);
        self.instances += other.instances;
    }

    /// `expressions` counts every instance.
    pub fn coverage(&self, expressions: usize, tally: &Tally) -> Coverage {
        Coverage {
            expressions: (expressions + self.shared_expressions.len())
                .saturating_sub(self.instances),
            steps: self.single_steps + self.shared_steps.len(),
            steps_checked: tally.0.len(),
        }
    }
}

/// A step that tests for a name or a namespace; `*` and `text()` cannot be misspelt.
pub(super) fn name_test(expr: &Expr) -> Option<&Step> {
    let ExprKind::Step(step) = &expr.kind else { return None };
    Filter::of(step.axis, &step.test).is_none_or(Filter::tests_name).then_some(step)
}
