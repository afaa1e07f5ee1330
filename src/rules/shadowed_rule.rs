//! A Schematron rule whose nodes are all taken by earlier rules of its pattern.

mod cover;

use rustc_hash::{FxHashMap, FxHashSet};

use self::cover::Alternative;
use super::{Finding, Label, Rule, Severity};
use crate::eval::SetId;
use crate::flow::Flow;
use crate::host::{Declaration, Instruction, Module};
use crate::source::Span;
use crate::syntax::Expression;

pub static RULE: Rule = Rule {
    name: "shadowed-rule",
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

/// Each rule is compared with all before it, so later ones of a pattern are left alone.
const MOST_RULES: usize = 2000;

/// `flow` is that of the module's program, where there is a schema.
pub fn check(module: &Module, mut flow: Option<&mut Flow>, findings: &mut Vec<Finding>) {
    let mut shadowed: FxHashMap<Span, Vec<Span>> = FxHashMap::default();
    // A rule of an abstract pattern is shadowed only if it is in every instance.
    let mut firing = FxHashSet::default();
    for contexts in patterns(module) {
        let alternatives: Vec<_> = contexts.iter().map(|it| Alternative::all(&it.tree)).collect();
        let by_schema = flow.as_deref_mut().map(|flow| takers_by_schema(flow, &contexts));
        for (index, context) in contexts.iter().enumerate() {
            let takers = takers_by_text(&alternatives[..index], &alternatives[index])
                .or_else(|| by_schema.as_ref()?[index].clone());
            let span = context.text.whole_span();
            if let Some(takers) = takers {
                let spans = takers.iter().map(|&taker| contexts[taker].text.whole_span());
                shadowed.entry(span).or_insert_with(|| spans.collect());
            } else {
                firing.insert(span);
            }
        }
    }
    shadowed.retain(|span, _| !firing.contains(span));
    findings.extend(shadowed.iter().map(|(&span, takers)| finding(span, takers)));
}

/// The rule contexts of each pattern.
fn patterns(module: &Module) -> impl Iterator<Item = Vec<&Expression>> {
    module.declarations.iter().filter_map(|declaration| {
        let Declaration::Main(body) = declaration else { return None };
        let rules = match body.first() {
            Some(Instruction::Refocus { body, .. }) => body,
            _ => body,
        };
        let contexts = rules.iter().filter_map(|rule| match rule {
            Instruction::ForEachMatch { pattern, .. } => pattern.as_deref(),
            _ => None,
        });
        Some(contexts.take(MOST_RULES).collect())
    })
}

/// The positions of the earlier rules that between them cover every alternative of `later`.
fn takers_by_text(earlier: &[Vec<Alternative>], later: &[Alternative]) -> Option<Vec<usize>> {
    let taker = |one| earlier.iter().position(|rule| rule.iter().any(|it| it.covers(one)));
    let mut takers: Vec<usize> = later.iter().map(taker).collect::<Option<_>>()?;
    takers.sort_unstable();
    takers.dedup();
    Some(takers)
}

/// For each rule, the earlier ones that are sure to match all that it can match.
fn takers_by_schema(flow: &mut Flow, contexts: &[&Expression]) -> Vec<Option<Vec<usize>>> {
    let paths = &mut flow.paths;
    let (mut sure, mut taken) = (Vec::new(), SetId::EMPTY);
    let mut verdicts = Vec::new();
    for (index, &context) in contexts.iter().enumerate() {
        let matches = flow.rule_contexts.get(&std::ptr::from_ref(context));
        let known = matches.filter(|it| it.is_certain() && !it.nodes.is_empty());
        let nodes = known.map(|it| paths.nodes(it.nodes));
        let nodes = nodes.filter(|&nodes| paths.difference(nodes, taken) == SetId::EMPTY);
        verdicts.push(nodes.map(|mut left| {
            let mut takes_some = |&earlier: &usize| {
                let before = left;
                left = paths.difference(left, sure[earlier]);
                left != before
            };
            (0..index).filter(&mut takes_some).collect()
        }));
        if index + 1 < contexts.len() {
            let surely = paths.surely_matched(&context.tree);
            taken = paths.union(taken, surely);
            sure.push(surely);
        }
    }
    verdicts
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
