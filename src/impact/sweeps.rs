//! Where a program takes a child without naming it: by `*`, a copy, a string value or a built-in rule.

use rustc_hash::{FxHashMap, FxHashSet};

use super::reads::Reads;
use crate::eval::{LayerId, Paths, SetId};
use crate::flow::Flow;
use crate::flow::uses::predicates;
use crate::host::{Declaration, Instruction, Mode, Part, Template, walk};
use crate::schema::NodeId;
use crate::syntax::Axis;

/// Places are told apart by so many ancestors, which a layer keeps through joins.
const LEVELS: usize = 2;

pub struct Sweeps {
    /// The tops of subtrees, each with the nodes that are reached from there.
    subtrees: Vec<(LayerId, SetId)>,
    /// What is selected whatever its name.
    generic: Vec<LayerId>,
}

impl Sweeps {
    pub fn of(flow: &mut Flow, reads: &Reads) -> Sweeps {
        let mut starts: FxHashSet<_> = reads.whole.iter().map(|&it| (it, SetId::EMPTY)).collect();
        let applied = flow.applications.iter().filter(|it| it.selected.exists());
        let mut applied: Vec<_> = applied.map(|it| (it.mode, it.selected.nodes)).collect();
        if flow.modules().flat_map(|it| &it.declarations).any(is_template) {
            let document = flow.paths.set_of([NodeId::DOCUMENT]);
            let document = flow.paths.anywhere(document);
            applied.extend(flow.modules().map(|it| (it.default_mode, document)));
        }
        let mut stops = FxHashMap::default();
        for (mode, nodes) in applied {
            starts.insert((nodes, *stops.entry(mode).or_insert_with(|| taken(flow, mode))));
        }
        let (paths, mut sweeps) = (&mut flow.paths, Vec::new());
        for (nodes, stops) in starts {
            let tops = paths.without(nodes, stops);
            let (input, _) = paths.split(paths.nodes(tops));
            let (mut reached, mut new) = (paths.set(input).clone(), paths.set(input).clone());
            while !new.is_empty() {
                new = paths.schema.children(&new);
                new.subtract(paths.set(stops));
                new.subtract(&reached);
                reached.union_with(&new);
            }
            sweeps.push((tops, paths.intern(reached)));
        }
        Sweeps { subtrees: sweeps, generic: reads.generic.iter().copied().collect() }
    }

    /// By level, the ancestors under which `parent` has its `child` taken.
    pub fn under(&self, paths: &mut Paths, parent: NodeId, child: NodeId) -> [SetId; LEVELS] {
        let mut levels = [SetId::EMPTY; LEVELS];
        let (only_parent, only_child) = (paths.set_of([parent]), paths.set_of([child]));
        for &selected in &self.generic {
            let children = paths.restrict(selected, only_child);
            let parents = paths.along(children, Axis::Parent);
            let mut above = paths.restrict(parents, only_parent);
            for level in &mut levels {
                above = paths.along(above, Axis::Parent);
                *level = paths.union(*level, paths.nodes(above));
            }
        }
        for &(tops, reached) in &self.subtrees {
            if !paths.set(reached).contains(parent) {
                continue;
            }
            let (mut inside, mut above) = (only_parent, LayerId::EMPTY);
            for level in &mut levels {
                let leaving = paths.restrict(tops, inside);
                let leaving = paths.join(above, leaving);
                above = paths.along(leaving, Axis::Parent);
                let parents = paths.intern(paths.schema.parents(paths.set(inside)));
                inside = paths.intersection(parents, reached);
                let both = paths.union(inside, paths.nodes(above));
                *level = paths.union(*level, both);
            }
        }
        levels
    }
}

fn is_template(declaration: &Declaration) -> bool {
    matches!(declaration, Declaration::Template(_))
}

/// The nodes that rules of the mode keep from its built-in rule.
fn taken(flow: &mut Flow, mode: Mode) -> SetId {
    let mut taken = SetId::EMPTY;
    for reach in &flow.rules {
        let Some(rule) = &reach.template.rule else { continue };
        let Some(pattern) = &rule.pattern else { continue };
        if rule.modes.as_ref().is_some_and(|it| !it.contains(&mode)) || passes_on(reach.template) {
            continue;
        }
        let mut parts = pattern.tree.alternatives().iter().flat_map(|it| it.parts());
        if parts.all(|it| predicates(it).is_empty()) {
            taken = flow.paths.union(taken, flow.paths.nodes(reach.matches.nodes));
        }
    }
    taken
}

fn passes_on(template: &Template) -> bool {
    let mut found = false;
    walk::body(&template.body, &mut |part| {
        found |= matches!(part, Part::Instruction(Instruction::NextMatch { .. }));
    });
    found
}
