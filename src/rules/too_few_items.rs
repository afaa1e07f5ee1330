//! A place that needs an item gets a path through a node that can be absent.

use std::sync::Arc;

use super::rule::{Check, Finding, Label, Needs, Rule, Severity};
use super::wording::{cardinality, demand as words};
use crate::eval::{Count, Filter, Notes, Paths};
use crate::flow::uses::{Code, Habit, Use, Vendor};
use crate::repair::cardinality::{Culprit, absent, trigger};
use crate::syntax::{Expr, ExprKind};

pub static RULE: Rule = Rule {
    name: "too-few-items",
    level: Severity::Warning,
    needs: Needs::Schema,
    is_opt_in: false,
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

The finding is a warning only where the program itself tests for the same node elsewhere, and so knows that it may be
absent. Otherwise it is an info. `check --witness` adds a document on which the run fails."#,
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
    let culprits = absent(paths, code, scope);
    // The presence of a node says that the nodes above it are there too.
    let open = culprits.iter().take_while(|it| !scope.any_condition(&|expr| names(expr, it, code)));
    let with_evidence = |it: &Culprit<'_>| it.evidence(paths, scope, Habit::TestsPresence);
    let (culprit, evidence) =
        open.map(|it| (it, with_evidence(it))).min_by_key(|it| it.1.is_none())?;
    if scope.is_protected() {
        return None;
    }
    let message = format!(
        "{}, but {}",
        words::asks(demand, "at least one item"),
        cardinality::allowance(paths, culprit, true)
    );
    let fallback =
        format!("give a default, as in `({}, '')[1]`, or test for it first", words::text(code));
    let help = match demand.declared_at {
        Some(_) => format!(
            "add `?` to the type, as in `{}?`; or {fallback}",
            words::type_name(demand.required.item)
        ),
        None => fallback,
    };
    let severity = if evidence.is_some() { Severity::Warning } else { Severity::Info };
    let evidence =
        evidence.map(|span| Label { span, text: "its presence is tested here".to_owned() });
    let related = [cardinality::declaration(paths, culprit), evidence, words::declaration(demand)];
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
        ..Finding::new(&RULE, severity, code.span(), message)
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
