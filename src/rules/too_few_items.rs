//! A place that needs an item gets a path through a node that can be absent.

use std::sync::Arc;

use super::rule::{Check, Finding, Needs, Rule, Severity};
use super::wording::{cardinality, demand as words};
use crate::eval::{Count, Filter, Items, Notes, Paths, RequiredItem};
use crate::flow::uses::{Code, Use};
use crate::host::Vendor;
use crate::repair::cardinality::{Culprit, absent, trigger};
use crate::syntax::{Expr, ExprKind};

pub static RULE: Rule = Rule {
    name: "too-few-items",
    level: Severity::Info,
    needs: Needs::Schema,
    is_opt_in: true,
    checks: &[Check::Use(check)],
    summary: "A valid document stops the run, as a node is absent where an item is needed",
    manual: r#"A type without `?` or `*` refuses the empty sequence, and so do some arguments of the standard functions.

```xml
<xsl:variable name="label" select="@nickname" as="xs:string"/>  <!-- the attribute is optional -->
```

Allow for its absence, or give a default:

```xml
<xsl:variable name="label" select="@nickname" as="xs:string?"/>
```

A test, predicate or pattern around the code that names the node silences it.

Real documents mostly have what a schema makes optional, so it is an info, and runs only when it is selected.
`check --witness` adds a document on which the run fails."#,
};

fn check(paths: &mut Paths, used: &Use) -> Option<Finding> {
    let Use { code, scope, .. } = *used;
    let demand = used
        .demand
        .as_ref()
        .filter(|it| code.is_strict() && !it.required.count.contains(Count::EMPTY))?;
    let fact = code.fact();
    if fact.notes.intersects(Notes::IN_PATTERN | Notes::UNTAKEN)
        || !fact.value.exists()
        || scope.declarations.vendor == Some(Vendor::MarkLogic)
    {
        return None;
    }
    // The presence of a node says that the nodes above it are there too, so the last one decides.
    let culprit = &absent(paths, code, scope).into_iter().next()?;
    if scope.is_protected() || scope.any_condition(&|expr| names(expr, culprit, code)) {
        return None;
    }
    let message = format!(
        "{}, but {}",
        words::asks(demand, "at least one item"),
        cardinality::allowance(paths, culprit, true)
    );
    let fallback = match demand.required.item {
        RequiredItem::Atomic(items, _) if items.contains(Items::STRING) => {
            format!("give a default, as in `({}, '')[1]`, or test for it first", words::text(code))
        }
        _ => "test for it first".to_owned(),
    };
    let help = match demand.declared_at {
        Some(_) => format!(
            "add `?` to the type, as in `{}?`; or {fallback}",
            words::type_name(demand.required.item)
        ),
        None => fallback,
    };
    let related = [cardinality::declaration(paths, culprit), words::declaration(demand)];
    Some(Finding {
        code: Some(demand.code),
        subject: Some(words::text(culprit.step)),
        label: Some("the run stops if this is empty".to_owned()),
        help: Some(help),
        related: related.into_iter().flatten().collect(),
        trigger: scope
            .declarations
            .wants_triggers
            .then(|| trigger(paths, code, scope, true))
            .flatten()
            .map(Arc::new),
        ..Finding::new(&RULE, Severity::Info, code.span(), message)
    })
}

/// Whether a part of a test names the culprit's nodes, or the variable that holds the value.
fn names(expr: &Expr, culprit: &Culprit, value: Code) -> bool {
    match (&expr.kind, &value.expr.kind) {
        (ExprKind::Step(step), _) => Filter::of(step.axis, &step.test) == Some(culprit.filter),
        (ExprKind::Variable(name), ExprKind::Variable(own)) => name.expanded() == own.expanded(),
        _ => false,
    }
}
