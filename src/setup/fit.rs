//! What a schema is to a program, judged by names alone.

use std::collections::BTreeSet;

use super::candidates::Roots;
use crate::project::vocabulary::{Demand, Tested, nearly_declares};
use crate::schema::{NodeId, NodeKind, Schema};
use crate::source::{Atom, Name};

const MOST_ROOTS: usize = 30;
/// Fewer names than this may be in a schema by chance.
const FEWEST_NAMES_OF_A_RESULT: usize = 5;
const MOST_LOOKUP_TABLES: usize = 10;

/// Whether the schema has most of what an entry asks for, or of the vocabulary that it mostly reads.
pub fn fits(schema: &Schema, demand: &Demand) -> bool {
    let is_declared = |(name, kind): Tested| schema.declares(name, kind);
    // Lookup tables and temporary trees are mostly in no namespace.
    let namespaces = demand.namespaces().into_iter();
    let main =
        namespaces.map(|(ns, weight)| (if ns.is_empty() { weight / 2 } else { weight }, ns)).max();
    let serves_main = main.is_some_and(|(weight, ns)| {
        !ns.is_empty() && demand.weight(|it| it.0.ns == ns && is_declared(it)) * 2 >= weight
    });
    let all = demand.weight(|_| true);
    let (steps, declared) = (demand.steps(|_| true), demand.steps(is_declared));
    let foreign = demand.steps(|it| !it.0.ns.is_empty() && !is_declared(it));
    let has_most = demand.weight(is_declared) * 2 >= all || declared * 3 >= steps * 2;
    // Any vocabulary has an `@id` and an `@href`.
    let lacks_all_elements = demand.elements().next().is_some()
        && !demand.elements().any(|it| nearly_declares(schema, it));
    serves_main || (has_most && foreign * 4 <= steps && !lacks_all_elements)
}

/// Whether the code names the root of more documents than the schema has a root for.
pub fn is_side_vocabulary(documents: &Roots, schema: &Schema, demand: &Demand) -> bool {
    let main = demand.namespaces().first().map(|it| it.0);
    let (mut known, mut others) = (0, 0);
    for (&root, count) in documents.iter().filter(|it| Some(it.0.ns) == main) {
        if schema.declares(root, NodeKind::Element) {
            known += count;
        } else if demand.uses.contains_key(&(root, NodeKind::Element)) {
            others += count;
        }
    }
    // Lookup tables are documents too, but are few, and have few of the names.
    let declared = demand.weight(|(name, kind)| schema.declares(name, kind));
    others > known + if declared * 3 > demand.weight(|_| true) * 2 { MOST_LOOKUP_TABLES } else { 0 }
}

/// The roots to configure, where documents have some that a grammar does not start with.
pub fn roots(documents: &Roots, schema: &Schema) -> BTreeSet<Atom> {
    let starts = schema.children(&schema.set_of([NodeId::DOCUMENT]));
    let starts: BTreeSet<Name> = starts.iter().filter_map(|it| schema.name(it)).collect();
    let is_like_a_start = |root: &Name| {
        starts.iter().any(|it| it.ns == root.ns) && schema.is_global(*root, NodeKind::Element)
    };
    let all = &starts | &documents.keys().copied().filter(is_like_a_start).collect();
    let is_needed = all.len() > starts.len() && all.len() <= MOST_ROOTS;
    all.into_iter().filter(|_| is_needed).map(|it| it.local).collect()
}

/// Whether the schema describes the output: the program builds its elements, and tests for more
/// undeclared names than typos explain.
pub fn is_output(schema: &Schema, demand: &Demand) -> bool {
    let own = demand.built.iter().filter(|it| !schema.with_local_name(it.local).is_empty()).count();
    let near: Vec<_> = demand.elements().filter(|it| schema.defines(it.ns)).collect();
    let strays = near.iter().filter(|&&name| !schema.declares(name, NodeKind::Element)).count();
    own * 4 > demand.built.len() * 3 && strays > 1 && near.len() <= strays * 20
}

/// Whether enough of the elements that an entry builds, and nearly all, pass the test.
pub fn has_nearly_all(built: &Demand, has: impl Fn(Name) -> bool) -> bool {
    let own = built.elements().filter(|&it| has(it)).count();
    own >= FEWEST_NAMES_OF_A_RESULT && own * 10 >= built.uses.len() * 9
}

/// Whether the schema has nearly all of them, and one may be its root.
pub fn is_result(schema: &Schema, built: &Demand) -> bool {
    let starts = schema.children(&schema.set_of([NodeId::DOCUMENT]));
    let is_built = |name| built.uses.contains_key(&(name, NodeKind::Element));
    has_nearly_all(built, |it| schema.declares(it, NodeKind::Element))
        && starts.iter().filter_map(|it| schema.name(it)).any(is_built)
}
