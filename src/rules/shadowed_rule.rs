//! A Schematron rule whose nodes are all taken by earlier rules of its pattern.

use super::rule::{Check, Finding, Label, Needs, Rule, Severity};
use crate::flow::{Flow, shadowed_rules};
use crate::host::{Program, Workspace};
use crate::source::Span;

pub static RULE: Rule = Rule {
    name: "shadowed-rule",
    level: Severity::Error,
    needs: Needs::Schema,
    is_opt_in: false,
    checks: &[Check::Program(check)],
    summary: "Earlier rules of a Schematron pattern take every node of a later rule",
    manual: r#"Within one pattern, only the first rule that matches a node fires for it. A rule that comes after
a more general one never fires, and its assertions check nothing.

```xml
<sch:pattern>
  <sch:rule context="item">...</sch:rule>
  <sch:rule context="item[@gift]">...</sch:rule>
</sch:pattern>
```

Move the later rule to a pattern of its own, so that both fire. If it is meant as an exception, put it first.

The contexts alone prove many cases. A schema proves more: `order/item` takes every `item` where
there is no other place for one."#,
};

/// More labels than this hide the finding itself.
const MOST_LABELS: usize = 3;

fn check(workspace: &Workspace, program: &Program, mut flow: Option<&mut Flow>) -> Vec<Finding> {
    let modules = program.modules.iter().map(|&id| workspace.module(id));
    let shadowed = modules.flat_map(|module| shadowed_rules(module, flow.as_deref_mut()));
    shadowed.map(|(span, takers)| finding(span, &takers)).collect()
}

fn finding(span: Span, takers: &[Span]) -> Finding {
    let (subject, label) = match takers {
        [_] => ("an earlier rule of the pattern takes", "this rule takes them first"),
        _ => ("earlier rules of the pattern take", "this rule takes some of them first"),
    };
    let message = format!("{subject} every node of this context, so this rule never fires");
    let mut finding = Finding::new(&RULE, Severity::Error, span, message);
    finding.label = Some("never gets a node".to_owned());
    finding.help = Some(
        "move this rule to a pattern of its own, or put it first if it is an exception".to_owned(),
    );
    let labels = takers.iter().take(MOST_LABELS);
    finding.related.extend(labels.map(|&span| Label { span, text: label.to_owned() }));
    finding
}

#[cfg(test)]
mod tests;
