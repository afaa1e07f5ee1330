//! Runs linear path queries, on the document or on its F-guide.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::relevance::calls_in;
use super::shape::{Shape, only, path_to};
use crate::axml::{Document, Kind, NodeId, PatternId};
use crate::source::Name;

#[derive(Default)]
struct Entry {
    children: FxHashMap<Name, usize>,
    calls: BTreeSet<NodeId>,
}

/// Each path that leads to a call, once, with the calls at its end.
pub struct Guide {
    /// The first is the empty path.
    entries: Vec<Entry>,
}

impl Guide {
    pub fn new(document: &Document) -> Guide {
        let mut guide = Guide { entries: vec![Entry::default()] };
        calls_in(document, NodeId::ROOT).for_each(|call| guide.add(document, call));
        guide
    }

    pub fn add(&mut self, document: &Document, call: NodeId) {
        self.entry(document, call).calls.insert(call);
    }

    /// The call must still be in the document.
    pub fn remove(&mut self, document: &Document, call: NodeId) {
        self.entry(document, call).calls.remove(&call);
    }

    /// The calls on the linear path of `step`, oldest first.
    pub fn calls(&self, shape: &Shape, step: PatternId) -> Vec<NodeId> {
        let (mut found, mut pending) = (Vec::new(), vec![(0, shape.start())]);
        while let Some((index, at)) = pending.pop() {
            let Entry { children, calls } = &self.entries[index];
            if at.open & only(step) != 0 {
                found.extend(calls);
            }
            let below = children.iter().map(|(&name, &child)| (child, shape.enter(at, name)));
            pending.extend(below.filter(|(_, at)| at.open != 0));
        }
        found.sort_unstable();
        found
    }

    fn entry(&mut self, document: &Document, call: NodeId) -> &mut Entry {
        let mut index = 0;
        for name in path_to(document, call) {
            let fresh = self.entries.len();
            index = *self.entries[index].children.entry(name).or_insert(fresh);
            if index == fresh {
                self.entries.push(Entry::default());
            }
        }
        &mut self.entries[index]
    }
}

/// What `Guide::calls` gives, by a walk through the document.
pub fn search(document: &Document, shape: &Shape, step: PatternId) -> Vec<NodeId> {
    let (mut found, mut pending) = (Vec::new(), vec![(NodeId::ROOT, shape.start())]);
    while let Some((node, at)) = pending.pop() {
        for child in document.children(node) {
            match document.kind(child) {
                Kind::Call { .. } if at.open & only(step) != 0 => found.push(child),
                Kind::Element { name, .. } if at.open != 0 => {
                    pending.push((child, shape.enter(at, *name)));
                }
                _ => {}
            }
        }
    }
    found.sort_unstable();
    found
}
