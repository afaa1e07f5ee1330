//! A string literal or a temporary tree where a truth value is wanted.

use super::RULE;
use crate::flow::{Flow, Scope};
use crate::host::{Instruction, Part, walk};
use crate::rules::rule::{Finding, Label, Repair, Severity};
use crate::rules::wording::repeats::fold;
use crate::syntax::{self, Expr, ExprKind, Expression, Purpose, Reference};

pub fn in_stylesheets(flow: &mut Flow, _: Severity) -> Vec<Finding> {
    let (mut scope, mut found) = (Scope::of(flow), Vec::new());
    for module in flow.modules() {
        scope.walk_stylesheet(module, &mut |part, scope| match part {
            Part::Instruction(Instruction::Choose(branches)) => {
                let tests = branches.iter().filter_map(|it| it.test.as_ref()?.as_deref());
                for test in tests.filter(|it| !it.is_tentative) {
                    let graded = |it: Finding| match &branches[..] {
                        [only] if !writes_by_itself(&only.body) => {
                            Finding { severity: Severity::Info, ..it }
                        }
                        _ => it,
                    };
                    let as_tree = || tree(test, &test.tree, scope).map(graded);
                    found.extend(string(test, &test.tree).or_else(as_tree));
                }
            }
            Part::Expression(expression) if !expression.is_tentative => {
                expression.tree.walk(&mut |expr| {
                    found.extend(tested(expr).iter().filter_map(|it| tree(expression, it, scope)))
                })
            }
            _ => {}
        });
    }
    fold(found, |it| &it.message)
}

/// Whether it makes a node or text of its own. Code that only passes an empty tree on does no harm.
fn writes_by_itself(body: &[Instruction]) -> bool {
    let mut found = false;
    walk::body(body, &mut |part| {
        found |= matches!(
            part,
            Part::Instruction(Instruction::Construct { .. } | Instruction::Text { .. })
        );
    });
    found
}

/// The string that an assertion is, or that `expr` takes for a truth value, in any language.
pub fn string_in(expression: &Expression, expr: &Expr) -> Option<Finding> {
    let is_test = matches!(expression.purpose, Purpose::Assertion | Purpose::Report);
    match expr.kind {
        // The operands of these are judged beside their neighbours.
        ExprKind::And(_) | ExprKind::Or(_) => None,
        ExprKind::String(_) if is_test && expr.range == expression.tree.range => {
            string(expression, expr)
        }
        _ => tested(expr).iter().find_map(|it| string(expression, it)),
    }
}

/// The operands of which only the truth counts.
fn tested(expr: &Expr) -> &[Expr] {
    match (&expr.kind, expr.standard_call()) {
        (ExprKind::And(all) | ExprKind::Or(all), _) => all,
        (ExprKind::If { condition, .. }, _) => std::slice::from_ref(condition),
        (ExprKind::Step(step), _) => &step.predicates,
        (ExprKind::Filter { predicates, .. }, _) => predicates,
        (_, Some(("not" | "boolean", operand))) => operand,
        _ => &[],
    }
}

fn string(expression: &Expression, expr: &Expr) -> Option<Finding> {
    let ExprKind::String(text) = &expr.kind else { return None };
    let meant = match text.trim() {
        // These do what they say.
        "" | "else" | "otherwise" | "true" | "true()" | "yes" | "1" => return None,
        "false" | "false()" | "no" | "0" => Some("false()"),
        text => text.strip_prefix(['$', '@']).is_some_and(syntax::is_ncname).then_some(text),
    };
    let span = expression.text.span(expr.range);
    let message = format!("`{expr}` is a string that is not empty, so it is always true");
    let mut finding = Finding::new(&RULE, Severity::Error, span, message);
    finding.label = Some("a string, because of the quotes".to_owned());
    finding.help = Some(match meant {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => "compare it with something, or remove the quotes".to_owned(),
    });
    finding.repair = meant.map(|it| Repair::guess(span, it.to_owned()));
    Some(finding)
}

fn tree(expression: &Expression, expr: &Expr, scope: &Scope) -> Option<Finding> {
    let ExprKind::Variable(written) = &expr.kind else { return None };
    let name = written.expanded()?;
    let declaration = scope.tree(name)?;
    let mut uses = Vec::new();
    syntax::references(&expression.tree, &mut |reference| match reference {
        Reference::Variable(it) if it.expanded() == Some(name) => uses.push(it.range),
        _ => {}
    });
    // In `$a and $a != ''`, the other use does the work.
    if uses != [written.range] {
        return None;
    }
    // A stylesheet that is not here may override a global.
    let severity = if scope.is_local(name) { Severity::Error } else { Severity::Warning };
    let message = format!("`{expr}` holds a temporary tree, which is true even when it is empty");
    let mut finding = Finding::new(&RULE, severity, expression.text.span(expr.range), message);
    finding.subject = Some(expr.to_string());
    finding.label = Some("always true".to_owned());
    finding.help = Some(format!(
        "test its text, as in `string({expr})` or `{expr} = 'true'`, or give the variable a `select` or an `as`"
    ));
    let text = "content without `as` makes a tree".to_owned();
    finding.related.push(Label { span: declaration.span, text });
    Some(finding)
}
