//! A comparison that type or facets rule out.

use super::rule::{Check, Finding, Label, Needs, Repair, Rule, Severity};
use super::wording;
use crate::conflict::{ConflictKind, can_pass, value_tests};
use crate::eval::{Paths, Unseen};
use crate::flow::{Probe, Subject};
use crate::flow::{Refuted, effect_of_falsehood, repeats_schema};
use crate::repair::{Usage, describe};
use crate::schema::{Constant, NodeId, ValueTest};
use crate::source::Atom;
use crate::source::spelling::{Slip, is_misspelling, nearest};
use crate::syntax::{Comparison, Expr, ExprKind};

pub static RULE: Rule = Rule {
    name: "impossible-value",
    level: Severity::Error,
    needs: Needs::Schema,
    is_opt_in: false,
    checks: &[
        Check::Probe(check_value),
        Check::Probe(check_name),
        Check::Refuted(among_conditions),
    ],
    summary: "A node is compared with a value that its type does not allow",
    manual: r#"The comparison is false for every valid value: the constant is outside the enumeration, bounds,
length or pattern of the type, or differs from a fixed value.

```xml
<xsl:if test="@status = 'shiped'">  <!-- the schema has open, shipped and paid -->
```

Compare with a value that can occur:

```xml
<xsl:if test="@status = 'shipped'">
```

Values are taken as raw text, so `01` may stand for an integer and ` a ` for the token `a`. A Schematron
test that only repeats a bound of the schema is left alone."#,
};

fn check_value(paths: &mut Paths, probe: &Probe, _: &Usage) -> Vec<Finding> {
    let Subject::Comparison = probe.subject else { return Vec::new() };
    let Some((_, tests)) = value_tests(probe.expr, probe.expression.comparisons) else {
        return Vec::new();
    };
    // A deep copy has the value of its original.
    let declaration =
        |node| paths.declaration(node).filter(|&it| paths.schema.wildcard(it).is_none());
    let declared: Vec<Option<NodeId>> =
        paths.members(probe.context.nodes).map(declaration).collect();
    let has_others = declared.contains(&None) || !probe.context.items.is_empty();
    let declared = paths.set_of(declared.into_iter().flatten());
    let declared = paths.anywhere(declared);
    let nodes: Vec<NodeId> = paths.members(declared).collect();
    let is_possible = |test: &ValueTest| {
        matches!(&test.constant, Constant::Text(text) if paths.may_be_text(probe.context, text))
            || nodes.iter().any(|&node| can_pass(paths, node, std::slice::from_ref(test)))
    };
    let impossible: Vec<_> =
        tests.iter().filter(|(test, _)| !nodes.is_empty() && !is_possible(test)).collect();
    if impossible.is_empty() || probe.context.is_after_dead_step {
        return Vec::new();
    }
    // Constructed nodes, strings from elsewhere and wildcard content may have any value.
    let is_partial =
        has_others || probe.context.is_open() || probe.context.guessed.intersects(Unseen::CHANGED);
    let severity =
        if probe.context.is_proved() && !is_partial { Severity::Error } else { Severity::Warning };
    let names = describe::nodes(paths, declared, probe.namespaces);
    let listed: Option<Vec<Vec<&str>>> =
        nodes.iter().map(|&node| paths.schema.enumeration(node)).collect();
    let listed = listed.map(|lists| lists.concat());

    let mut findings = Vec::new();
    for (test, constant) in &impossible {
        let meant = match (&test.constant, &listed) {
            (Constant::Text(text), Some(listed)) if test.comparison == Comparison::Equal => {
                let near = nearest(text, listed.iter().copied());
                let completed = completion(text, listed).map(|it| (it, Slip::TwoEdits));
                near.filter(|it| it.1 <= Slip::OneEdit && is_word(it.0)).or(completed).or(near)
            }
            _ => None,
        };
        // The likely value must not stand in the same list already.
        let meant = meant.filter(|(meant, _)| {
            tests.iter().all(|(other, _)| other.constant != Constant::Text((*meant).into()))
        });
        let is_near = meant.is_some_and(|(meant, slip)| {
            let is_cut_short = matches!(&test.constant, Constant::Text(text) if completion(text, &[meant]).is_some());
            slip == Slip::Case || ((slip == Slip::OneEdit || is_cut_short) && is_word(meant))
        });
        // If a node of this name can have the value elsewhere, a test may forbid it here on purpose.
        let mut namesakes = nodes
            .iter()
            .filter_map(|&node| paths.schema.name(node))
            .flat_map(|name| paths.schema.with_local_name(name.local));
        let is_unlisted = listed.is_some()
            && test.comparison == Comparison::Equal
            && !namesakes.any(|&node| {
                paths.schema.enumeration(node).is_some()
                    && can_pass(paths, node, std::slice::from_ref(test))
            });
        if !is_near && (is_partial || (!is_unlisted && repeats_schema(probe))) {
            continue;
        }
        let mut finding = finding(paths, probe, &nodes, &names, (test, constant), severity);
        if let Some((meant, _)) = meant {
            let quote =
                constant.range.of(probe.expression.text.as_str()).chars().next().unwrap_or('\'');
            let is_tied = matches!(&test.constant, Constant::Text(written)
                if crate::source::spelling::is_tied(written, meant, listed.iter().flatten().copied()));
            let text = format!("{quote}{meant}{quote}");
            let allowed = finding.help.take().map(|help| format!("\n{help}")).unwrap_or_default();
            finding.help = Some(format!("did you mean `{text}`?{allowed}"));
            finding.repair =
                (!meant.contains(quote) && !is_tied).then_some(Repair::guess(finding.span, text));
        }
        findings.push(if impossible.len() == tests.len() {
            finding.with_effect(effect_of_falsehood(probe.expression, probe.expr))
        } else {
            finding
        });
    }
    findings
}

/// The one listed value of which `written` is the first three letters or more.
fn completion<'v>(written: &str, listed: &[&'v str]) -> Option<&'v str> {
    let mut longer =
        listed.iter().filter(|it| written.chars().count() >= 3 && it.starts_with(written));
    let first = longer.next()?;
    longer.all(|it| it == first).then_some(first)
}

/// `local-name() = 'itme'` is a name test in disguise. Only a near miss counts, since generic code
/// lists the names of many contexts.
fn check_name(paths: &mut Paths, probe: &Probe, usage: &Usage) -> Vec<Finding> {
    let Subject::OwnName = probe.subject else { return Vec::new() };
    let (schema, context) = (paths.schema, probe.context);
    let tests =
        value_tests(probe.expr, probe.expression.comparisons).map(|it| it.1).unwrap_or_default();
    let is_named_or_root = |node| paths.name(node).is_some() || node == NodeId::DOCUMENT;
    let is_proved = context.is_proved() && paths.members(context.nodes).all(is_named_or_root);
    let misspelt = |(test, constant): &(ValueTest, &Expr)| {
        let Constant::Text(text) = &test.constant else { return None };
        let (prefix, local) = text.split_at(text.find(':').map_or(0, |colon| colon + 1));
        let is_name_test = matches!(test.comparison, Comparison::Equal | Comparison::NotEqual);
        let local = Atom::new(local);
        if !is_name_test || !schema.with_local_name(local).is_empty() {
            return None;
        }
        let names: Vec<_> =
            paths.members(context.nodes).filter_map(|node| paths.name(node)).collect();
        if names.iter().any(|name| name.local == local) {
            return None;
        }
        let near =
            names.iter().map(|name| name.local.as_str()).filter(|it| is_misspelling(&local, it));
        let (meant, _) = nearest(&local, near)?;
        if !is_proved && (usage.recurs(local) || usage.constructs(local)) {
            return None;
        }
        let severity = if is_proved { Severity::Error } else { Severity::Warning };
        let span = probe.expression.text.span(constant.range);
        let mut finding =
            Finding::new(&RULE, severity, span, format!("the schema has no node named `{local}`"));
        finding.label = Some("never the name of this node".to_owned());
        finding.help = Some(format!("did you mean `'{prefix}{meant}'`?"));
        finding.subject = Some(local.to_string());
        Some(finding)
    };
    tests.iter().filter_map(misspelt).collect()
}

/// Codes such as `380` or `AE` are all one edit from each other.
fn is_word(value: &str) -> bool {
    value.chars().filter(|c| c.is_alphabetic()).count() >= 4
}

fn finding(
    paths: &Paths,
    probe: &Probe,
    nodes: &[NodeId],
    names: &str,
    (test, constant): (&ValueTest, &Expr),
    severity: Severity,
) -> Finding {
    let relation = match test.comparison {
        Comparison::Equal => "",
        Comparison::NotEqual => "other than ",
        Comparison::Less => "less than ",
        Comparison::LessOrEqual => "at most ",
        Comparison::Greater => "greater than ",
        Comparison::GreaterOrEqual => "at least ",
    };
    let span = probe.expression.text.span(constant.range);
    let mut finding =
        Finding::new(&RULE, severity, span, format!("{names} is never {relation}`{constant}`"));
    let is_number = matches!(constant.kind, ExprKind::Number(_));
    finding.subject = (!is_number).then(|| constant.to_string());
    finding.label = Some("no valid value passes this test".to_owned());
    let mut allowed: Vec<String> =
        nodes.iter().filter_map(|&node| paths.schema.describe_values(node)).collect();
    allowed.sort();
    allowed.dedup();
    finding.help =
        (1..=2).contains(&allowed.len()).then(|| format!("its value is {}", allowed.join(", or ")));
    if let [node] = nodes {
        let text = format!("{names} is declared here");
        finding.related.extend(paths.schema.declared_at(*node).map(|span| Label { span, text }));
    }
    finding
}

/// The comparison is possible in general, but not for the nodes that the other conditions leave.
fn among_conditions(_: &mut Paths, refuted: &Refuted) -> Option<Finding> {
    (refuted.conflict.kind == ConflictKind::Value)
        .then(|| wording::refuted::finding(&RULE, refuted))
}

#[cfg(test)]
mod tests;
