//! Two template rules of equal rank that match one node.

use std::sync::Arc;

use super::rule::{Check, Finding, Label, Needs, Rule, Severity};
use crate::flow::{Ambiguity, Extent, Flow, ambiguities};
use crate::host::Mode;

pub static RULE: Rule = Rule {
    name: "ambiguous-template",
    level: Severity::Warning,
    needs: Needs::Text,
    is_opt_in: false,
    checks: &[Check::Graded(check)],
    summary: "Two templates of equal precedence and priority match one node",
    manual: r#"Every pattern with a predicate or a `/` has the priority 0.5, however narrow it is. Where two such
templates match, a processor stops, or takes the later one.

```xml
<xsl:template match="order[@paid and @late]">...</xsl:template>
<xsl:template match="order[@paid]">...</xsl:template>
```

Say which is to win, or remove the one that is left over:

```xml
<xsl:template match="order[@paid and @late]" priority="1">...</xsl:template>
```

It is a warning where later templates of the same file take every node of a template, which so never
runs. Any other overlap is an info. Patterns of which neither includes the other are compared only
under a schema, and only if their predicates are paths, positions and comparisons with constants, or
one has none. Two empty templates, and a later one that passes the node on, are left alone."#,
};

fn check(flow: &mut Flow, lowest: Severity) -> Vec<Finding> {
    ambiguities(flow, lowest > Severity::Info).into_iter().map(finding).collect()
}

fn finding(found: Ambiguity) -> Finding {
    let Ambiguity { rivals, mode, priority, extent, is_in_one_module, is_lost, query } = found;
    let [(own, own_text), (other, other_text)] = rivals.map(|(expression, pattern)| {
        let written = pattern.range.of(expression.text.as_str()).split_whitespace();
        (expression.text.span(pattern.range), written.collect::<Vec<_>>().join(" "))
    });
    let mode = match mode {
        Mode::Unnamed => String::new(),
        Mode::Named(name) => format!(" in mode `{}`", name.local),
    };
    let message = match extent {
        Extent::Equal if is_lost => {
            format!(
                "a later template for `{own_text}`{mode} has the same priority, so this one never runs"
            )
        }
        _ if is_lost => format!(
            "the later template for `{other_text}`{mode} has the same priority and takes every node, so this one never runs"
        ),
        Extent::Equal => format!("two templates for `{own_text}`{mode} have the same priority"),
        _ => format!(
            "`{own_text}` and `{other_text}` can match one node{mode}, with the same priority"
        ),
    };
    let severity = if is_lost { Severity::Warning } else { Severity::Info };
    let mut finding = Finding::new(&RULE, severity, own, message);
    finding.code = Some("XTDE0540");
    finding.label = Some(format!("priority {priority}"));
    let text = if is_in_one_module { "the later one wins" } else { "this matches too" };
    finding.related.push(Label { span: other, text: text.to_owned() });
    let higher = format!("`priority=\"{}\"`", priority.floor() + 1.0);
    finding.help = Some(match extent {
        Extent::Equal => format!("merge the two or remove one, or give one {higher}"),
        Extent::Wider => format!("give this narrower template {higher}"),
        Extent::Exception => format!("give the narrower template for `{other_text}` {higher}"),
        Extent::Overlap => format!("give the one that is to win {higher}"),
    });
    finding.trigger = query.map(Arc::new);
    finding
}

#[cfg(test)]
mod tests;
