//! The dimension graph: which dimension has children in which.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::is_cyclic_directed;
use petgraph::graph::DiGraph;

use super::dimensions::{DimensionId, Dimensions};
use super::{Pattern, ValueTree};
use crate::schema::{NodeId, NodeKind, Schema};

type Edges = BTreeMap<DimensionId, BTreeSet<DimensionId>>;

#[derive(Default)]
pub struct Graph {
    children: Edges,
    parents: Edges,
}

impl Graph {
    fn add(&mut self, parent: DimensionId, child: DimensionId) {
        if self.children.entry(parent).or_default().insert(child) {
            self.parents.entry(child).or_default().insert(parent);
        }
    }

    pub fn add_document(&mut self, tree: &ValueTree) {
        for node in tree.ids() {
            if let Some(parent) = tree[node].parent {
                self.add(tree[parent].dimension, tree[node].dimension);
            }
        }
    }

    /// A wildcard stands for each dimension of the pattern, and for one of unknown name.
    pub fn add_schema(&mut self, schema: &Schema, pattern: &Pattern, dimensions: &mut Dimensions) {
        let mut unnamed = pattern.dimensions();
        unnamed.remove(&DimensionId::ROOT);
        unnamed.insert(DimensionId::OTHER);
        let mut of = |node| match (schema.kind(node), schema.name(node)) {
            _ if node == NodeId::DOCUMENT => vec![DimensionId::ROOT],
            (NodeKind::Element, Some(name)) => dimensions.of_name(name.local),
            (NodeKind::Element, None) => unnamed.iter().copied().collect(),
            _ => Vec::new(),
        };
        for parent in schema.reachable().iter() {
            let children: BTreeSet<_> = schema.edges(parent).flat_map(|it| of(it.0)).collect();
            for above in of(parent) {
                children.iter().for_each(|&below| self.add(above, below));
            }
        }
    }

    pub fn edges(&self) -> impl Iterator<Item = (DimensionId, DimensionId)> {
        self.children.iter().flat_map(|(&parent, all)| all.iter().map(move |&it| (parent, it)))
    }

    pub fn has_wildcard(&self) -> bool {
        self.parents.contains_key(&DimensionId::OTHER)
    }

    /// Whether a dimension could occur twice on a path.
    pub fn has_cycle(&self) -> bool {
        let index: BTreeMap<_, u32> = self.nodes().into_iter().zip(0..).collect();
        let edges = self.edges().filter_map(|(a, b)| Some((*index.get(&a)?, *index.get(&b)?)));
        is_cyclic_directed(&DiGraph::<(), ()>::from_edges(edges))
    }

    pub(super) fn nodes(&self) -> BTreeSet<DimensionId> {
        self.parents.keys().copied().chain([DimensionId::ROOT]).collect()
    }

    pub(super) fn children(&self, parent: DimensionId) -> impl Iterator<Item = DimensionId> {
        self.children.get(&parent).into_iter().flatten().copied()
    }

    pub(super) fn ancestors(&self, dimension: DimensionId) -> BTreeSet<DimensionId> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![dimension]);
        while let Some(next) = pending.pop() {
            pending.extend(
                self.parents.get(&next).into_iter().flatten().filter(|&&it| found.insert(it)),
            );
        }
        found
    }
}
