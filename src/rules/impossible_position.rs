//! A position or a count that cannot be reached.

use super::rule::{Check, Finding, Needs, Repair, Rule, Severity};
use super::wording;
use crate::conflict::{ConflictKind, is_impossible_position};
use crate::eval::Paths;
use crate::flow::Subject;
use crate::flow::{Flow, Observation, Refuted};
use crate::repair::describe;
use crate::source::TextRange;
use crate::syntax::{Axis, Expr, ExprKind, Expression};

pub static RULE: Rule = Rule {
    name: "impossible-position",
    level: Severity::Error,
    needs: Needs::Schema,
    is_opt_in: false,
    checks: &[
        Check::Expr(check_text),
        Check::Refuted(beyond_range),
        Check::Flow(in_constructed_trees),
    ],
    summary: "A position or count lies outside what can occur",
    manual: r#"Positions start at 1, and a predicate on a step counts among the children of one parent. `[0]`
selects nothing, and neither does `[2]` on an element that its parent holds only once.

```xml
<xsl:value-of select="line/price[2]"/>
```

Count the step that repeats, or the whole path:

```xml
<xsl:value-of select="line[2]/price"/>
<xsl:value-of select="(line/price)[2]"/>
```

`count()` is held against the same occurrence ranges. A Schematron test that only repeats such a range
is left alone."#,
};

/// What needs no schema: `[0]`, `[position() < 1]`, `[1][2]`.
fn check_text(_: &mut Paths, expression: &Expression, expr: &Expr) -> Option<Finding> {
    let predicates = match &expr.kind {
        // `self::*[0]` is one way to write an empty node set.
        ExprKind::Step(step) if step.axis != Axis::Itself => &step.predicates,
        ExprKind::Filter { base, predicates }
            if !matches!(base.kind, ExprKind::ContextItem | ExprKind::Root) =>
        {
            predicates
        }
        _ => return None,
    };
    let last = (0..predicates.len()).find(|&last| is_impossible_position(&predicates[..=last]))?;
    let (position, text) = (&predicates[last], &expression.text);
    let is_alone = is_impossible_position(std::slice::from_ref(position));
    let message = match is_alone {
        true => format!("`[{position}]` selects nothing: positions are whole numbers from 1"),
        false => {
            format!("`[{position}]` selects nothing: the predicate before it leaves too few items")
        }
    };
    let mut finding = Finding::new(&RULE, Severity::Error, text.span(position.range), message);
    finding.label = Some("no item has this position".to_owned());
    if matches!(&position.kind, ExprKind::Number(number) if number.value == 0.0) {
        let before =
            TextRange { start: expr.range.start, end: position.range.start }.of(text.as_str());
        finding.help = Some(format!("did you mean `{before}1]`?"));
        finding.repair = Some(Repair::guess(finding.span, "1".to_owned()));
    }
    Some(finding)
}

fn beyond_range(_: &mut Paths, refuted: &Refuted) -> Option<Finding> {
    let ConflictKind::TooMany = refuted.conflict.kind else { return None };
    let mut finding = wording::refuted::finding(&RULE, refuted);
    if let (Subject::Steps(parts), [(position, _)]) =
        (refuted.probe.subject, &refuted.conflict.parts[..])
    {
        finding.help = moved(parts, *position, refuted.probe.expression.text.as_str());
    }
    Some(finding)
}

/// `a/b[2]` is mostly meant as `a[2]/b` or `(a/b)[2]`.
fn moved(parts: &[Expr], position: TextRange, text: &str) -> Option<String> {
    let [first, .., _] = parts else { return None };
    let at = parts.iter().position(|part| part.range.contains(position)).filter(|&at| at > 0)?;
    let ExprKind::Step(step) = &parts[at].kind else { return None };
    let slice = |start, end| TextRange { start, end }.of(text);
    let (owner, number) = (parts[at - 1].range, position.of(text));
    let (before, own) = (slice(first.range.start, owner.end), slice(owner.end, step.head.end));
    let is_plain =
        matches!(&step.predicates[..], [only] if only.range == position) && own.starts_with('/');
    is_plain
        .then(|| format!("did you mean `{before}[{number}]{own}` or `({before}{own})[{number}]`?"))
}

/// `$table/row[3]`, where no constructor makes that many.
fn in_constructed_trees(flow: &mut Flow) -> Vec<Finding> {
    let observations = flow.observations.iter().flat_map(|(_, observations)| observations);
    observations.filter_map(|seen| beyond_content(&mut flow.paths, seen)).collect()
}

fn beyond_content(paths: &mut Paths, seen: &Observation) -> Option<Finding> {
    let (Observation { step, context, expression, .. }, position) =
        (seen, seen.step.predicates.first()?);
    let ExprKind::Number(number) = &position.kind else { return None };
    let is_judged = step.axis == Axis::Child && !seen.starts_pattern && !expression.is_tentative;
    if !is_judged
        || number.value < 2.0
        || !context.is_proved()
        || !paths.is_all_constructed(context.nodes)
    {
        return None;
    }
    let most =
        paths.most_constructed_children(context.nodes, seen.filter).filter(|&most| most > 0)?;
    (f64::from(most) < number.value).then(|| {
        let parent = describe::nodes(paths, context.nodes, seen.namespaces);
        let message = format!(
            "`[{position}]` selects nothing: {parent} is constructed with at most {most} `{}`",
            step.test
        );
        let finding =
            Finding::new(&RULE, Severity::Error, expression.text.span(position.range), message);
        Finding { label: Some("no item has this position".to_owned()), ..finding }
    })
}

#[cfg(test)]
mod tests;
