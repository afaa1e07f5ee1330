//! A place that takes one item gets a path through a node that can repeat.

use std::cell::Cell;
use std::ptr;
use std::sync::Arc;

use super::rule::{Check, Finding, Label, Needs, Rule, Severity};
use super::wording::{cardinality, demand as words};
use crate::eval::{Count, Filter, Notes, Paths, signature};
use crate::flow::uses::{Code, Demand, Receiver, Scope, Use, predicates};
use crate::host::Vendor;
use crate::repair::cardinality::{Culprit, repeating, trigger};
use crate::schema::NodeKind;
use crate::syntax::{Axis, Comparison, Expr, ExprKind};

/// Only so many calls are searched for a guard, as a mode can have thousands.
const MOST_CALLERS: usize = 16;

pub static RULE: Rule = Rule {
    name: "too-many-items",
    level: Severity::Warning,
    needs: Needs::Schema,
    is_opt_in: false,
    checks: &[Check::Use(check)],
    summary: "A valid document stops the run, as a node repeats where one item is taken",
    manual: r#"From XPath 2.0 on, several items in the place of one are an error. Such code works until the day on which an
element repeats.

```xml
<xsl:value-of select="normalize-space(inspection/verdict)"/>  <!-- there may be several inspections -->
```

Take each, take the first, or join them:

```xml
<xsl:value-of select="inspection/normalize-space(verdict)"/>
```

`[1]`, a predicate on an ID or key, and a test around the code or its call that counts the nodes all silence it.

Many schemas allow repeats that real documents never have. So the finding is a warning only where the program itself
loops over, joins or adds up the same children of one parent, or picks a later one, and no predicate narrows them. Otherwise it is an info.
`check --witness` adds a document on which the run fails."#,
};

fn check(paths: &mut Paths, used: &Use) -> Option<Finding> {
    let Use { code, scope, .. } = *used;
    let (demand, fact) = (used.demand.as_ref().filter(|_| code.is_strict())?, code.fact());
    let is_test = matches!(demand.receiver, Receiver::Test | Receiver::Predicate);
    let takes_one = if is_test {
        !fact.value.may_hold_nodes()
    } else {
        !demand.required.count.contains(Count::MANY)
    };
    // An error in a pattern is no match, and MarkLogic calls a function once for each item.
    let is_harmless = fact.notes.intersects(Notes::IN_PATTERN | Notes::UNTAKEN)
        || scope.declarations.vendor == Some(Vendor::MarkLogic);
    if !takes_one || is_harmless || !fact.value.exists() || fact.value.count == Count::MANY {
        return None;
    }
    let culprits = repeating(paths, code, scope);
    let callers = || scope.calls().map(|call| Scope { frames: &call.frames, ..scope });
    let is_counted = |culprit: &Culprit| {
        // A comparison is seen before its operands.
        let harmless = Cell::new(None);
        let is_guard = |expr: &Expr| {
            let is_passed_over = harmless.replace(tested_for_presence(expr).map(ptr::from_ref))
                == Some(ptr::from_ref(expr));
            !is_passed_over && counts(expr, culprit, code)
        };
        let counts_in = |scope: Scope| scope.any_condition(&is_guard);
        counts_in(scope) || callers().take(MOST_CALLERS).any(counts_in)
    };
    let open = || culprits.iter().filter(|it| !is_counted(it));
    let (culprit, evidence) =
        open().map(|it| (it, it.evidence(paths, scope))).min_by_key(|it| it.1.is_none())?;
    if scope.is_protected() {
        return None;
    }
    let wanted = if is_test { "a single value" } else { "a single item" };
    let message = format!(
        "{}, but {}",
        words::asks(demand, wanted),
        cardinality::allowance(paths, culprit, false)
    );
    let severity = if evidence.is_some() { Severity::Warning } else { Severity::Info };
    let evidence =
        evidence.map(|span| Label { span, text: "several are expected here".to_owned() });
    let related = [cardinality::declaration(paths, culprit), evidence, words::declaration(demand)];
    Some(Finding {
        code: Some(if is_test { "FORG0006" } else { demand.code }),
        subject: Some(words::text(culprit.step)),
        label: Some("the run stops if this is several items".to_owned()),
        help: Some(repairs(code, demand, culprit, is_test)),
        related: related.into_iter().flatten().collect(),
        trigger: scope
            .declarations
            .wants_triggers
            .then(|| trigger(paths, code, scope, false))
            .flatten()
            .map(Arc::new),
        ..Finding::new(&RULE, severity, code.span(), message)
    })
}

/// The left side of `count(a) > 0` and its like, which say nothing of repeats.
fn tested_for_presence(expr: &Expr) -> Option<&Expr> {
    let (how, left, right) = expr.comparison()?;
    let ExprKind::Number(bound) = &right.kind else { return None };
    (bound.value == 0.0 || (bound.value == 1.0 && how == Comparison::GreaterOrEqual))
        .then_some(left)
}

/// Whether a part of a test asks how many there are, of the culprit's nodes or of the value.
fn counts(expr: &Expr, culprit: &Culprit, value: Code) -> bool {
    let is_about = |expr: &Expr| {
        let mut found = false;
        expr.walk(&mut |part| {
            found |= match (&part.kind, &value.expr.parts()[0].kind) {
                (ExprKind::Step(step), _) => {
                    Filter::of(step.axis, &step.test) == Some(culprit.filter)
                }
                (ExprKind::Variable(name), ExprKind::Variable(own)) => {
                    name.expanded() == own.expanded()
                }
                _ => false,
            };
        });
        found
    };
    match expr.standard_call() {
        Some(("count" | "tail", [nodes])) => is_about(nodes),
        _ if predicates(expr)
            .iter()
            .any(|it| matches!(&it.kind, ExprKind::Number(it) if it.value > 1.0)) =>
        {
            is_about(expr)
        }
        _ if matches!(&expr.kind, ExprKind::Step(it) if it.axis == Axis::FollowingSibling) => {
            is_about(expr)
        }
        // Text is in one piece where there is no child.
        _ => matches!(&expr.kind, ExprKind::Step(step) if is_text(culprit)
            && matches!(Filter::of(step.axis, &step.test), Some(Filter::Kind(NodeKind::Element) | Filter::Any))),
    }
}

fn is_text(culprit: &Culprit) -> bool {
    culprit.filter == Filter::Kind(NodeKind::Text)
}

fn repairs(code: Code, demand: &Demand, culprit: &Culprit, is_test: bool) -> String {
    let (text, parts) = (words::text(code), code.expr.parts());
    let cut =
        parts.iter().position(|it| ptr::eq(it, culprit.step.expr)).map(|at| parts.split_at(at + 1));
    match (demand.receiver, cut) {
        _ if is_text(culprit) => "take the whole text of the element, without `text()`".to_owned(),
        _ if is_test && parts.len() > 1 => {
            let (nodes, test) = parts.split_at(parts.len() - 1);
            format!("to ask whether any passes, write `{}[{}]`", path_text(nodes), path_text(test))
        }
        (Receiver::Argument(name, 0), Some((each, rest)))
            if demand.declared_at.is_none() && name.local != "concat" =>
        {
            let rest = if rest.is_empty() { ".".to_owned() } else { path_text(rest) };
            let is_unary = name
                .expanded()
                .and_then(|it| signature(it, 1))
                .is_some_and(|it| it.parameters.len() == 1);
            let more = if is_unary { "" } else { ", ..." };
            format!(
                "for each, write `{}/{name}({rest}{more})`; for the first, `({text})[1]`; for all as one, `string-join({text}, ' ')`",
                path_text(each)
            )
        }
        (Receiver::Operand("eq" | "ne" | "lt" | "le" | "gt" | "ge"), _) => {
            format!(
                "to ask whether any compares so, use `=` or its like; for the first, write `({text})[1]`"
            )
        }
        (Receiver::Operand("*" | "+" | "-" | "div"), Some((each, [_, ..]))) => {
            format!(
                "to compute it for each, write `{}/(...)`; for the first, `({text})[1]`",
                path_text(each)
            )
        }
        (Receiver::Declaration, _) => {
            format!("allow several with `*` in the type, or take the first: `({text})[1]`")
        }
        _ => format!(
            "for the first, write `({text})[1]`; for all as one, `string-join({text}, ' ')`"
        ),
    }
}

fn path_text(parts: &[Expr]) -> String {
    match parts {
        [only] => only.to_string(),
        _ => Expr::new(ExprKind::Path(parts.to_vec()), Default::default()).to_string(),
    }
}
