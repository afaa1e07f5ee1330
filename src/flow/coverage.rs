//! Counts the expressions and name tests of a run, and those that could be judged.

use rustc_hash::FxHashSet;

use super::instances::{StepId, place};
use super::observations::Observation;
use super::places::PlaceSet;
use crate::eval::Filter;
use crate::host::Module;
use crate::syntax::{Expr, ExprKind, Expression, Step};

/// How much of the code could be judged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    pub expressions: usize,
    /// Name tests, and one for each part that is `unread`.
    pub steps: usize,
    pub steps_checked: usize,
    /// The expressions, declarations and modules that could not be read.
    pub unread: usize,
}

impl Coverage {
    /// Nothing says how many steps unread code has, but it must not pass for checked.
    pub fn with_unread<'w>(self, modules: impl IntoIterator<Item = &'w Module>) -> Coverage {
        let places: FxHashSet<_> = modules.into_iter().flat_map(Module::unread).collect();
        Coverage { steps: self.steps + places.len(), unread: places.len(), ..self }
    }
}

impl std::ops::AddAssign for Coverage {
    fn add_assign(&mut self, other: Coverage) {
        self.expressions += other.expressions;
        self.steps += other.steps;
        self.steps_checked += other.steps_checked;
        self.unread += other.unread;
    }
}

/// The name tests that were checked against a schema.
#[derive(Default)]
pub struct Tally {
    single: FxHashSet<usize>,
    shared: PlaceSet,
}

impl Tally {
    pub fn count(&mut self, module: &Module, seen: &Observation) {
        if !matches!(seen.filter, Filter::Kind(_) | Filter::Any) {
            self.insert(StepId::of(module, seen.expression, seen.step));
        }
    }

    /// Whether the step is new.
    fn insert(&mut self, step: StepId) -> bool {
        match step {
            StepId::Single(address) => self.single.insert(address),
            StepId::Shared(place) => self.shared.insert(place),
        }
    }

    pub fn is_judged(&self, step: StepId) -> bool {
        match step {
            StepId::Single(address) => self.single.contains(&address),
            StepId::Shared(place) => self.shared.contains(place),
        }
    }

    pub fn add(&mut self, other: Tally) {
        self.single.extend(other.single);
        self.shared.add(other.shared);
    }

    /// The coverage of some of the modules of a run.
    pub fn coverage_of(&self, modules: &[&Module]) -> Coverage {
        let (mut expressions, mut listed) = (FxHashSet::default(), Tally::default());
        let mut coverage = Coverage::default();
        for module in modules {
            expressions.extend(module.static_expressions.iter().map(|it| it.text.whole_span()));
            module.for_each_expression(|expression| {
                expressions.insert(expression.text.whole_span());
                expression.tree.walk(&mut |expr| {
                    let step = name_test(expr).map(|step| StepId::of(module, expression, step));
                    if let Some(step) = step.filter(|&step| listed.insert(step)) {
                        coverage.steps += 1;
                        coverage.steps_checked += usize::from(self.is_judged(step));
                    }
                });
            });
        }
        Coverage { expressions: expressions.len(), ..coverage }.with_unread(modules.iter().copied())
    }
}

/// Counts code as it is written: Schematron text counts once, however often it is instantiated.
#[derive(Default)]
pub struct Census {
    single_steps: usize,
    shared_steps: PlaceSet,
    shared_expressions: PlaceSet,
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
        if std::ptr::eq(expr, &*expression.tree) {
            self.shared_expressions.insert(expression.text.whole_span());
            self.instances += 1;
        }
    }

    pub fn add(&mut self, other: Census) {
        self.single_steps += other.single_steps;
        self.shared_steps.add(other.shared_steps);
        self.shared_expressions.add(other.shared_expressions);
        self.instances += other.instances;
    }

    /// `expressions` counts every instance.
    pub fn coverage(&self, expressions: usize, tally: &Tally) -> Coverage {
        Coverage {
            expressions: (expressions + self.shared_expressions.count())
                .saturating_sub(self.instances),
            steps: self.single_steps + self.shared_steps.count(),
            steps_checked: tally.single.len() + tally.shared.count(),
            unread: 0,
        }
    }
}

/// How many there are in the module, counting every instance.
pub(super) fn name_tests(module: &Module) -> usize {
    let mut count = 0;
    module.for_each_expression(|expression| {
        expression.tree.walk(&mut |expr| count += usize::from(name_test(expr).is_some()));
    });
    count
}

/// A step that tests for a name or a namespace; `*` and `text()` cannot be misspelt.
pub(super) fn name_test(expr: &Expr) -> Option<&Step> {
    let ExprKind::Step(step) = &expr.kind else { return None };
    Filter::of(step.axis, &step.test).is_none_or(Filter::tests_name).then_some(step)
}
