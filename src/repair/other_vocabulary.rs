//! Groups the dead steps of a module that was written for other documents.

use rustc_hash::{FxHashMap, FxHashSet};

use super::dead_step::{DeadStep, Fault, Knowledge, follows_dead_step};
use crate::eval::{Filter, Outcome};
use crate::flow::Observation;
use crate::schema::{NodeKind, Schema};
use crate::source::{Atom, Name, Span};

/// Fewer unknown names than this are more likely slips.
const FEWEST_NAMES: usize = 3;

/// Element names of one namespace that a module expects and the schema lacks.
pub struct OtherVocabulary {
    pub ns: Atom,
    pub names: Vec<Atom>,
    /// The first step that tests for one of them.
    pub span: Span,
}

#[derive(Default)]
struct Names {
    known: FxHashSet<Atom>,
    unknown: FxHashSet<Atom>,
    /// How many patterns start with an unknown name. Patterns say what a module expects to read.
    unknown_patterns: usize,
}

pub(super) fn element(seen: &Observation) -> Option<Name> {
    match seen.filter {
        Filter::Named(NodeKind::Element, name) => Some(name),
        _ => None,
    }
}

/// Takes the steps that test for foreign names out of `dead`, and the unproved ones that follow them.
pub(super) fn fold(
    schema: &Schema,
    observations: &[&Observation],
    dead: &mut Vec<DeadStep>,
) -> Vec<OtherVocabulary> {
    let mut found = Vec::new();
    if dead.iter().filter(|it| it.fault != Fault::Alternative).count() < FEWEST_NAMES {
        return found;
    }
    // A slip or a wrong namespace declaration has a repair of its own.
    let has_repair = |it: &&DeadStep| it.is_near_miss || it.meant_namespace().is_some();
    let mut repairable: FxHashSet<Name> =
        dead.iter().filter(has_repair).filter_map(|it| element(&it.seen)).collect();
    // Two vocabularies share a few names by chance. A wrong namespace has nearly all in the right one.
    let names: FxHashSet<Name> = dead.iter().filter_map(|it| element(&it.seen)).collect();
    let count = |names: &FxHashSet<Name>, ns: Atom| names.iter().filter(|it| it.ns == ns).count();
    let is_chance = |&ns: &Atom| {
        !ns.is_empty() && !schema.defines(ns) && count(&repairable, ns) * 3 <= count(&names, ns) * 2
    };
    let by_chance: FxHashSet<Atom> = repairable.iter().map(|it| it.ns).filter(is_chance).collect();
    repairable.retain(|it| !by_chance.contains(&it.ns));
    let mut usage: FxHashMap<Atom, Names> = FxHashMap::default();
    for seen in observations.iter().filter(|seen| seen.outcome != Outcome::Constructed) {
        let Some(name) = element(seen) else { continue };
        let names = usage.entry(name.ns).or_default();
        if seen.outcome != Outcome::Missing
            || schema.declares(name, NodeKind::Element)
            || repairable.contains(&name)
        {
            names.known.insert(name.local);
        } else if seen.alternatives.is_none() {
            names.unknown.insert(name.local);
            names.unknown_patterns += usize::from(seen.starts_pattern);
        }
    }
    let mut foreign: Vec<(Atom, &Names)> = usage.iter().map(|(&ns, names)| (ns, names)).collect();
    foreign.retain(|(ns, names)| {
        names.unknown.len() >= FEWEST_NAMES
            && names.unknown.len() > names.known.len()
            && (names.unknown_patterns > 1 || names.known.is_empty())
            && (ns.is_empty() || !schema.defines(*ns))
    });
    foreign.sort_by_key(|(ns, names)| (std::cmp::Reverse(names.unknown.len()), *ns));
    let is_found = |it: &&Observation| it.outcome == Outcome::Live && it.is_on_input;
    let found_names: FxHashSet<Name> =
        observations.iter().copied().filter(is_found).filter_map(element).collect();
    for (ns, names) in foreign {
        // Where most of the module is foreign, any name may be close to one of the schema by chance.
        let is_mostly_foreign = names.unknown.len() > 2 * found_names.len();
        let is_foreign = |it: &DeadStep| match element(&it.seen) {
            Some(name) if name.ns != ns => false,
            _ if is_mostly_foreign && it.knowledge != Knowledge::Proved => true,
            name => name.is_some_and(|name| it.is_undeclared && !repairable.contains(&name)),
        };
        let first = dead.iter().filter(|it| is_foreign(it) && it.fault != Fault::Alternative);
        let Some(span) = first.map(|it| it.span()).min_by_key(|span| span.start) else {
            continue;
        };
        let is_consequence = |it: &DeadStep| follows_dead_step(&it.seen) && !it.is_near_miss;
        dead.retain(|it| !is_foreign(it) && !is_consequence(it));
        found.push(OtherVocabulary { ns, names: names.unknown.iter().copied().collect(), span });
    }
    found
}
