//! The children that an element gains, where the code picks its children by name.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::earlier::Earlier;
use super::reads::{Reads, has};
use super::sweeps::Sweeps;
use crate::eval::{Facts, Paths, SetId};
use crate::flow::Flow;
use crate::flow::uses::{Code, Declarations};
use crate::host::Language;
use crate::repair::describe::{self, list};
use crate::rules::{Finding, Label, Needs, Rule, Severity};
use crate::schema::{NodeId, NodeKind, Particle, Term};
use crate::source::{FileId, Span};
use crate::syntax::Axis;

const NAMES_SHOWN: usize = 5;

static RULE: Rule = Rule {
    name: "unhandled-child",
    level: Severity::Warning,
    needs: Needs::Schema,
    is_opt_in: false,
    checks: &[],
    summary: "An element gains a child that the code does not select",
    manual: "",
};

/// One finding for each such element.
pub fn unhandled(
    flow: &mut Flow,
    facts: &FxHashMap<FileId, Facts>,
    declarations: &Declarations,
    old: &Earlier,
) -> Vec<Finding> {
    // Only code that makes a result can leave something out of it.
    if !flow.modules().all(|it| matches!(it.language, Language::Xslt | Language::XQuery)) {
        return Vec::new();
    }
    let reads = Reads::of(flow, facts, declarations);
    let sweeps = Sweeps::of(flow, &reads);
    let paths = &mut flow.paths;
    let mut steps: BTreeMap<NodeId, Vec<Code>> = BTreeMap::new();
    for &step in &reads.named {
        let fact = step.fact();
        let is_doubtful = reads.has_blind_step && !fact.focus.is_proved();
        // After `//` the code looks for a name, and not into a parent.
        if !is_doubtful && paths.loop_start(fact.focus.nodes).is_none() {
            let parents = paths.along(fact.value.nodes, Axis::Parent);
            let (input, _) = paths.split(paths.nodes(parents));
            paths.set(input).iter().for_each(|it| steps.entry(it).or_default().push(step));
        }
    }
    let judge = |(parent, steps)| judge(paths, (&reads, &sweeps), old, parent, steps);
    steps.into_iter().filter_map(judge).collect()
}

fn judge(
    paths: &mut Paths,
    (reads, sweeps): (&Reads, &Sweeps),
    old: &Earlier,
    parent: NodeId,
    steps: Vec<Code>,
) -> Option<Finding> {
    let schema = paths.schema;
    let known = old.children(schema.name(parent)?)?;
    let elements = schema.edges(parent).filter(|it| schema.kind(it.0) == NodeKind::Element);
    let children: BTreeMap<_, _> =
        elements.filter_map(|(it, _)| Some((schema.name(it)?, it))).collect();
    let (kept, mut gained): (Vec<_>, Vec<_>) =
        children.into_iter().partition(|(name, _)| known.contains(name));
    if gained.is_empty() {
        return None;
    }
    let handled = reads.handled(paths, parent);
    let handled: FxHashSet<_> = handled.iter().filter_map(|it| schema.name(it)).collect();
    gained.retain(|(name, _)| !handled.contains(name));
    // Code that picks a few children never meant to have them all.
    let taken = kept.iter().filter(|(name, _)| handled.contains(name)).count();
    let takes_most = taken * 2 > kept.len();
    let only = paths.set_of([parent]);
    // The steps that also run in a place where nothing takes the child.
    let mut exposed = |child| {
        let swept = sweeps.under(paths, parent, child);
        if !takes_most && swept.iter().any(|&it| it != SetId::EMPTY) {
            return Vec::new();
        }
        let is_exposed = |step: &Code| {
            let mut layer = paths.restrict(step.fact().focus.nodes, only);
            swept.iter().any(|&level| {
                layer = paths.along(layer, Axis::Parent);
                !paths.set(paths.nodes(layer)).is_subset(paths.set(level))
            })
        };
        steps.iter().copied().filter(is_exposed).collect::<Vec<_>>()
    };
    gained.retain(|it| !exposed(it.1).is_empty());
    // A familiar name in a new place is the easiest to overlook.
    gained.sort_by_key(|&(name, _)| !old.has_element(name));
    let first = gained.first()?.1;
    let steps = exposed(first);
    let step = best_place(paths, &steps, parent, first)?;

    let name = |node| describe::node(paths, node, &step.expression.namespaces).replace('`', "");
    let path = |child| format!("`{}/{}`", name(parent), name(child));
    let new: Vec<_> = gained.iter().map(|it| path(it.1)).collect();
    let declaration = |&(_, child): &(_, NodeId)| {
        let span = schema.declared_in(parent, child).or(schema.declared_at(parent))?;
        Some(Label { span, text: format!("{} is new", path(child)) })
    };
    let severity = if takes_most { Severity::Warning } else { Severity::Info };
    let message =
        format!("the schema now allows {}, which the code drops", list(&new, NAMES_SHOWN, "and"));
    Some(Finding {
        subject: Some(name(parent)),
        label: Some(format!("it selects {taken} of the {} other children, by name", kept.len())),
        related: gained.iter().filter_map(declaration).collect(),
        ..Finding::new(&RULE, severity, step.span(), message)
    })
}

/// The step that `child` would best stand beside: one in a list of names, and near it in the content model.
fn best_place<'a>(
    paths: &Paths,
    steps: &[Code<'a>],
    parent: NodeId,
    child: NodeId,
) -> Option<Code<'a>> {
    let schema = paths.schema;
    let whole = |step: &Code| step.at(&step.expression.tree).span();
    let mut counts: FxHashMap<Span, usize> = FxHashMap::default();
    steps.iter().for_each(|it| *counts.entry(whole(it)).or_default() += 1);
    let mut order = Vec::new();
    leaves(&schema.type_of(parent)?.content.model()?.particle, &mut order);
    let own = order.iter().position(|&it| it == child).unwrap_or(0);
    let distance = |step: &Code| {
        let siblings = order.iter().enumerate().filter(|it| has(paths, step.value().nodes, *it.1));
        siblings.map(|(position, _)| (position.abs_diff(own), position)).min()
    };
    let rank = |step: &&Code| {
        let count = counts.get(&whole(step)).copied().unwrap_or(0);
        (count < 2, distance(step).unwrap_or((usize::MAX, 0)), Reverse(count))
    };
    steps.iter().min_by_key(rank).copied()
}

fn leaves(particle: &Particle, order: &mut Vec<NodeId>) {
    match &particle.term {
        Term::Leaf { nodes, .. } => order.extend(nodes.iter()),
        Term::Group(group) => group.items.iter().for_each(|it| leaves(it, order)),
    }
}
