//! Finds the Schematron tests that run in every valid document.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::conflict;
use crate::eval::{Facts, Filter, Paths, SetId};
use crate::host::{Declaration, Instruction, Module};
use crate::schema::NodeKind;
use crate::source::FileId;
use crate::syntax::{Axis, Expression};

/// The tests of the rules whose context is in every document, and is taken by no earlier rule.
pub fn unavoidable_tests<'w>(
    paths: &mut Paths,
    facts: &FxHashMap<FileId, Facts>,
    modules: impl Iterator<Item = &'w Module>,
) -> FxHashSet<*const Expression> {
    let mut tests = FxHashSet::default();
    for module in modules {
        for declaration in &module.declarations {
            if let (Declaration::Main(rules), Some(facts)) = (declaration, facts.get(&module.file))
            {
                collect(paths, facts, rules, &mut tests);
            }
        }
    }
    tests
}

fn collect(
    paths: &mut Paths,
    facts: &Facts,
    rules: &[Instruction],
    tests: &mut FxHashSet<*const Expression>,
) {
    let mut taken = SetId::EMPTY;
    for rule in rules {
        match rule {
            // A rule of a group, which competes with no other.
            Instruction::Block(alone) => collect(paths, facts, alone, tests),
            Instruction::ForEachMatch { pattern, body } => {
                let Some(context) = pattern else { return };
                let Some(matched) = facts.of(&context.tree, &context.tree) else { return };
                let nodes = paths.nodes(matched.value.nodes);
                if paths.intersection(nodes, taken) == SetId::EMPTY && always_occurs(paths, context)
                {
                    tests.extend(body.iter().filter_map(|it| match it {
                        Instruction::Inspect(test) => test.as_deref().map(std::ptr::from_ref),
                        _ => None,
                    }));
                }
                if matched.value.is_open() {
                    return;
                }
                taken = paths.union(taken, nodes);
            }
            _ => {}
        }
    }
}

fn always_occurs(paths: &mut Paths, context: &Expression) -> bool {
    // The nodes that are a match, or must hold one.
    let mut holders = paths.surely_matched(&context.tree);
    let root = paths.root;
    let outermost = paths.step(root, Axis::Child, Filter::Kind(NodeKind::Element));
    while !paths.without(outermost, holders).is_empty() {
        let layer = paths.anywhere(holders);
        let parents = paths.along(layer, Axis::Parent);
        let parents = paths.without(parents, holders);
        let more: Vec<_> =
            paths.members(parents).filter(|&it| paths.occurrences(it, holders).min > 0).collect();
        if more.is_empty() {
            // A declaration that has several places matches in some only, so follow the path itself.
            return conflict::prove(paths, &context.tree, root, context.comparisons).is_some();
        }
        let more = paths.set_of(more);
        holders = paths.union(holders, more);
    }
    true
}
