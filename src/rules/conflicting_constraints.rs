//! Conditions that cannot hold together.

use super::rule::{Check, Finding, Needs, Repair, Rule, Severity};
use super::wording;
use crate::conflict::ConflictKind;
use crate::eval::Paths;
use crate::flow::Subject;
use crate::flow::{Refuted, extent};
use crate::rewrite::rewrite;
use crate::source::TextRange;
use crate::syntax::{Expr, ExprKind};

pub static RULE: Rule = Rule {
    name: "conflicting-constraints",
    level: Severity::Error,
    needs: Needs::Schema,
    is_opt_in: false,
    checks: &[Check::Refuted(check)],
    summary: "Conditions that are each possible cannot hold together",
    manual: r#"One attribute cannot have two values, a choice has one branch, and a node cannot be both present
and absent. The clash may be hidden behind a wildcard or a reverse axis; the help then shows the path
as the schema spells it out.

```xml
<xsl:template match="order[@status = 'open' and @status = 'paid']">
```

Mostly `or` was meant:

```xml
<xsl:template match="order[@status = 'open' or @status = 'paid']">
```

An element that repeats can meet two conditions with two of its occurrences, so `[tag = 'a'][tag = 'b']`
is reported only where `tag` occurs at most once.

A Schematron test may forbid a required child, as `count(issuer) = 0` does on a `permit`: that forbids the
`permit`. It is reported only if every valid document has a node for its rule, so that none can pass."#,
};

fn check(paths: &mut Paths, refuted: &Refuted) -> Option<Finding> {
    // Positions and values have rules of their own.
    if matches!(refuted.conflict.kind, ConflictKind::TooMany | ConflictKind::Value) {
        return None;
    }
    let mut finding = wording::refuted::finding(&RULE, refuted);
    let text = &refuted.probe.expression.text;
    let mut help = Vec::new();
    if let Some((whole, between)) = mistaken_and(refuted) {
        let written = |start, end| TextRange { start, end }.of(text.as_str());
        let (before, after) =
            (written(whole.start, between.start), written(between.end, whole.end));
        let joint = between.of(text.as_str()).replacen("and", "or", 1);
        help.push(format!("did you mean `{before}{joint}{after}`?"));
        finding.repair = Some(Repair::guess(text.span(between), joint));
    }
    help.extend(spelt_out(paths, refuted).map(|form| format!("on this schema it means `{form}`")));
    finding.help = (!help.is_empty()).then(|| help.join("\n"));
    Some(finding)
}

/// For `a and b` where just these two clash: its range, and that of the text around `and`.
fn mistaken_and(refuted: &Refuted) -> Option<(TextRange, TextRange)> {
    let ExprKind::And(operands) = &refuted.probe.expr.kind else { return None };
    let ([left, right], [(first, _), (second, _)]) = (&operands[..], &refuted.conflict.parts[..])
    else {
        return None;
    };
    let is_negated = |operand: &Expr| matches!(operand.standard_call(), Some(("not" | "empty", _)));
    (refuted.conflict.kind == ConflictKind::Contradiction
        && left.range.contains(*first)
        && right.range.contains(*second)
        && is_negated(left) == is_negated(right))
    .then_some((
        refuted.probe.expr.range,
        TextRange { start: left.range.end, end: right.range.start },
    ))
}

/// The rewritten form, where it says more than the text does.
fn spelt_out(paths: &mut Paths, refuted: &Refuted) -> Option<String> {
    let probe = refuted.probe;
    let whole = match probe.subject {
        _ if refuted.is_logical => return None,
        Subject::Condition | Subject::Steps([_]) => probe.expr.clone(),
        Subject::Steps(parts) => Expr::new(ExprKind::Path(parts.to_vec()), extent(probe)),
        _ => return None,
    };
    let rewritten =
        rewrite(paths, &whole, probe.context.nodes, probe.namespaces, probe.expression.version)?;
    Some(rewritten.expr.to_string()).filter(|form| *form != whole.to_string())
}

#[cfg(test)]
mod tests;
