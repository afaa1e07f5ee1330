//! `!=` where `not(=)` may be meant.

use super::rule::{Check, Finding, Needs, Rule, Severity};
use super::wording::{cardinality, demand as words};
use crate::eval::{Filter, Paths};
use crate::flow::uses::Use;
use crate::repair::cardinality::{absent, repeating};
use crate::syntax::{Comparison, Expr, ExprKind, Operator};

pub static RULE: Rule = Rule {
    name: "existential-inequality",
    level: Severity::Info,
    needs: Needs::Schema,
    is_opt_in: true,
    checks: &[Check::Use(check)],
    summary: "`!=` is used on nodes that can be absent or repeat",
    manual: r#"`a != 'x'` asks whether some `a` differs. It is false where there is none, and true where one of several differs.

```xml
<xsl:for-each select="tram[@fault != 'retired']">
```

If "none is equal" is meant, say so:

```xml
<xsl:for-each select="tram[not(@fault = 'retired')]">
```

`a != ''`, and a test that names the node around it, are taken as meant. It runs only when it is selected."#,
};

fn check(paths: &mut Paths, &Use { code, scope, .. }: &Use) -> Option<Finding> {
    let ExprKind::Binary { operator: Operator::General(Comparison::NotEqual), left, right } =
        &code.expr.kind
    else {
        return None;
    };
    let sides = [code.at(left), code.at(right)];
    if sides.iter().any(|it| matches!(&it.expr.kind, ExprKind::String(text) if text.is_empty())) {
        return None;
    }
    let (culprit, is_absent) = sides.into_iter().find_map(|side| {
        let optional = absent(paths, side, scope).first().map(|&it| (it, true)).filter(|it| {
            let names = |expr: &Expr| matches!(&expr.kind, ExprKind::Step(step) if Filter::of(step.axis, &step.test) == Some(it.0.filter));
            !scope.any_condition(&names)
        });
        optional.or_else(|| Some((*repeating(paths, side, scope).iter().find(|it| !it.is_filtered)?, false)))
    })?;
    let outcome = if is_absent {
        "is false where there is no node"
    } else {
        "is true as soon as one node differs"
    };
    let message =
        format!("`!=` {outcome}, and {}", cardinality::allowance(paths, &culprit, is_absent));
    let [left, right] = sides.map(words::text);
    Some(Finding {
        help: Some(format!("for \"none is equal\", write `not({left} = {right})`")),
        subject: Some(words::text(culprit.step)),
        related: Vec::from_iter(cardinality::declaration(paths, &culprit)),
        ..Finding::new(&RULE, Severity::Info, code.span(), message)
    })
}
