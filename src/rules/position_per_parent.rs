//! A position after `//`.

use super::rule::{Check, Finding, Needs, Rule, Severity};
use crate::eval::{Notes, Paths};
use crate::flow::uses::{Receiver, Use};
use crate::repair::cardinality::has_several_parents;
use crate::syntax::{Axis, Expr, ExprKind, Spelling};

pub static RULE: Rule = Rule {
    name: "position-per-parent",
    level: Severity::Info,
    needs: Needs::Text,
    is_opt_in: true,
    checks: &[Check::Use(check)],
    summary: "`//x[1]` selects the first `x` of every parent, not of the document",
    manual: r#"A position after `//` counts among the children of each parent.

```xml
<xsl:value-of select="//waymark[1]/@name"/>
```

To count among all of them, put the path in parentheses:

```xml
<xsl:value-of select="(//waymark)[1]/@name"/>
```

Patterns, tests for presence, and nodes that the schema allows in just one parent are left alone. It runs only when it is selected."#,
};

fn check(paths: &mut Paths, &Use { code, demand, .. }: &Use) -> Option<Finding> {
    let ExprKind::Path(parts) = &code.expr.kind else { return None };
    let is_test =
        demand.is_some_and(|it| matches!(it.receiver, Receiver::Test | Receiver::Predicate));
    if is_test || code.fact().notes.contains(Notes::IN_PATTERN) {
        return None;
    }
    let is_position = |it: &Expr| {
        matches!(it.kind, ExprKind::Number(_)) || matches!(it.standard_call(), Some(("last", [])))
    };
    let (at, step, position) = parts.windows(2).enumerate().find_map(|(at, pair)| {
        match (&pair[0].kind, &pair[1].kind) {
            (ExprKind::Step(slashes), ExprKind::Step(step))
                if slashes.axis == Axis::DescendantOrSelf
                    && slashes.spelling == Spelling::Abbreviated
                    && step.axis == Axis::Child =>
            {
                Some((at + 1, step, step.predicates.last().filter(|it| is_position(it))?))
            }
            _ => None,
        }
    })?;
    has_several_parents(paths, code.at(&parts[at])).then_some(())?;
    let mut all = parts[..=at].to_vec();
    if let ExprKind::Step(last) = &mut all[at].kind {
        last.predicates.pop();
    }
    let all = Expr::new(ExprKind::Path(all), code.expr.range);
    let message = format!(
        "`[{position}]` counts each `{}` among its siblings, so this may be several",
        step.test
    );
    let help = format!("to count among all of them, write `({all})[{position}]`");
    Some(Finding {
        help: Some(help),
        ..Finding::new(&RULE, Severity::Info, code.at(&parts[at]).span(), message)
    })
}
