//! What a run could see, so that a clean one means something.

use rustc_hash::FxHashSet;

use super::dead_steps::{StepId, Tally, place};
use crate::eval::Filter;
use crate::host::{Module, Part, walk};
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

/// The share of some of the modules of a run.
pub(super) fn of_modules(modules: &[&Module], tally: &Tally) -> Coverage {
    let (mut expressions, mut steps) = (FxHashSet::default(), FxHashSet::default());
    for module in modules {
        expressions.extend(module.static_expressions.iter().map(|it| it.text.whole_span()));
        each_expression(module, |expression| {
            expressions.insert(expression.text.whole_span());
            each_name_test(&expression.tree, &mut |step| {
                steps.insert(StepId::of(module, expression, step));
            });
        });
    }
    let steps_checked = steps.iter().filter(|&&step| tally.is_judged(step)).count();
    Coverage { expressions: expressions.len(), steps: steps.len(), steps_checked }
}

pub fn name_tests(module: &Module) -> usize {
    let mut count = 0;
    each_expression(module, |expression| each_name_test(&expression.tree, &mut |_| count += 1));
    count
}

/// What was counted more than once, because Schematron instantiates its text several times.
pub fn repeated(modules: &[Module]) -> Coverage {
    let mut repeated = Coverage::default();
    let (mut expressions, mut steps) = (FxHashSet::default(), FxHashSet::default());
    for module in modules.iter().filter(|module| module.language.is_schematron()) {
        each_expression(module, |expression| {
            repeated.expressions += usize::from(!expressions.insert(expression.text.whole_span()));
            each_name_test(&expression.tree, &mut |step| {
                repeated.steps += usize::from(!steps.insert(place(expression, step)));
            });
        });
    }
    repeated
}

pub(super) fn each_expression(module: &Module, mut visit: impl FnMut(&Expression)) {
    for declaration in &module.declarations {
        walk::declaration(declaration, &mut |part| {
            if let Part::Expression(expression) = part {
                visit(expression);
            }
        });
    }
}

/// The steps that test for a name or a namespace; `*` and `text()` cannot be misspelt.
pub(super) fn each_name_test(expr: &Expr, visit: &mut dyn FnMut(&Step)) {
    if let ExprKind::Step(step) = &expr.kind
        && Filter::of(step.axis, &step.test).is_none_or(Filter::tests_name)
    {
        visit(step);
    }
    expr.for_each_child(&mut |child| each_name_test(child, visit));
}
