//! What a run could see, so that a clean one means something.

use rustc_hash::FxHashSet;

use super::dead_steps::place;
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
