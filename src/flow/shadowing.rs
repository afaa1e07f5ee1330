//! Finds the Schematron rules whose nodes are all taken by earlier rules of their pattern.

use rustc_hash::FxHashSet;

use super::Flow;
use super::cover::Alternative;
use super::instances::InEveryInstance;
use crate::eval::SetId;
use crate::host::{Declaration, Instruction, Module};
use crate::source::Span;
use crate::syntax::Expression;

/// Each rule is compared with all before it, so later ones of a pattern are left alone.
const MOST_RULES: usize = 2000;

/// The context of each shadowed rule, with those of the rules that take its nodes.
/// `flow` is that of the module's program, where there is a schema.
pub fn shadowed_rules(module: &Module, mut flow: Option<&mut Flow>) -> Vec<(Span, Vec<Span>)> {
    let mut shadowed = InEveryInstance::default();
    for contexts in patterns(module) {
        let alternatives: Vec<_> = contexts.iter().map(|it| Alternative::all(&it.tree)).collect();
        let by_schema = flow.as_deref_mut().map(|flow| takers_by_schema(flow, module, &contexts));
        let span = |index: usize| contexts[index].text.whole_span();
        for index in 0..contexts.len() {
            let takers = takers_by_text(&alternatives[..index], &alternatives[index])
                .or_else(|| by_schema.as_ref()?[index].clone());
            let fault = takers.map(|all| (span(index), all.into_iter().map(span).collect()));
            shadowed.record(Some(span(index)), fault);
        }
    }
    let mut listed = FxHashSet::default();
    shadowed.into_faults().filter(|&(span, _)| listed.insert(span)).collect()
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
fn takers_by_schema(
    flow: &mut Flow,
    module: &Module,
    contexts: &[&Expression],
) -> Vec<Option<Vec<usize>>> {
    let paths = &mut flow.paths;
    let (mut sure, mut taken) = (Vec::new(), SetId::EMPTY);
    let mut verdicts = Vec::new();
    for (index, &context) in contexts.iter().enumerate() {
        let facts = flow.facts.get(&module.file);
        let matches = facts.and_then(|it| it.of(&context.tree, &context.tree)).map(|it| it.value);
        let known = matches.filter(|it| it.is_proved() && !it.nodes.is_empty());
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
