//! A Schematron rule whose nodes are all taken by earlier rules of its pattern.

use rustc_hash::FxHashMap;

use super::rule::{Check, Finding, Label, Needs, Rule, Severity};
use crate::flow::{Flow, shadowed_rules};
use crate::host::{Program, Workspace};
use crate::source::{FileId, Span};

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
there is no other place for one.

Three or more in one file are one warning, at the first of them: the build may give each rule a pattern
of its own. If it does, write `<!-- xpathlint: ignore-file shadowed-rule -->` in the file."#,
};

/// More labels than this hide the finding itself.
const MOST_LABELS: usize = 3;
/// More shadowed rules than this in one file are how it is written.
const MOST_SLIPS: usize = 2;

fn check(workspace: &Workspace, program: &Program, mut flow: Option<&mut Flow>) -> Vec<Finding> {
    let modules = program.modules.iter().map(|&id| workspace.module(id));
    let shadowed = modules.flat_map(|module| shadowed_rules(module, flow.as_deref_mut()));
    let mut by_file: FxHashMap<FileId, Vec<Finding>> = FxHashMap::default();
    for (span, takers) in shadowed {
        by_file.entry(span.file).or_default().push(finding(span, &takers));
    }
    by_file.into_values().flat_map(fold).collect()
}

fn fold(mut all: Vec<Finding>) -> Vec<Finding> {
    let count = all.len();
    if count <= MOST_SLIPS {
        return all;
    }
    all.sort_by_key(|it| it.span.start);
    let folded: Vec<Span> = all.drain(1..).map(|it| it.span).collect();
    let first = &mut all[0];
    let label = |&span| Label { span, text: "never gets one either".to_owned() };
    first.related.extend(folded.iter().take(MOST_LABELS).map(label));
    first.severity = Severity::Warning;
    first.message = format!(
        "{count} rules of this file never fire: earlier rules of their patterns take every node"
    );
    first.help = Some(
        "give each a pattern of its own; if the build does, write `<!-- xpathlint: ignore-file shadowed-rule -->`"
            .to_owned(),
    );
    first.folded = folded;
    all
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
