//! What a run could see, so that a clean one means something.

use crate::eval::Filter;
use crate::host::{Module, Part, walk};
use crate::syntax::{Expr, ExprKind};

/// How much of the code could be judged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    pub expressions: usize,
    /// Name tests.
    pub steps: usize,
    pub steps_checked: usize,
}

/// The steps that test for a name or a namespace; `*` and `text()` cannot be misspelt.
pub fn name_tests(module: &Module) -> usize {
    let mut count = 0;
    for declaration in &module.declarations {
        walk::declaration(declaration, &mut |part| {
            if let Part::Expression(expression) = part {
                count += name_tests_in(&expression.tree);
            }
        });
    }
    count
}

fn name_tests_in(expr: &Expr) -> usize {
    let mut count = usize::from(matches!(&expr.kind, ExprKind::Step(step)
        if Filter::of(step.axis, &step.test).is_none_or(Filter::tests_name)));
    expr.for_each_child(&mut |child| count += name_tests_in(child));
    count
}
