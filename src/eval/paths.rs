//! Schema paths, shared: interned node sets, in layers that link to the layer they came from.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::constants::Constants;
use super::containers::Containers;
use super::order::Orders;
use super::tree_queries::{Queries, Query};
use super::trees::Trees;
use super::{Count, Filter};
use crate::schema::{NodeId, NodeSet, Occurs, Schema};
use crate::syntax::Axis;

/// How many levels of parents survive a join. Bounding it makes every fixpoint finite.
const JOINED_LEVELS: u8 = 3;
/// A longer chain of layers forgets its origin, which bounds recursion over it.
const TALLEST_CHAIN: u8 = 120;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SetId(u32);

impl SetId {
    pub const EMPTY: SetId = SetId(0);
}

/// The nodes that a step reaches, with what is known of how it reached them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LayerId(u32);

impl LayerId {
    pub const EMPTY: LayerId = LayerId(0);

    pub fn is_empty(self) -> bool {
        self == LayerId::EMPTY
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    Anywhere,
    /// A node's parent, if it has one, is in that layer.
    ChildOf(LayerId),
    /// A node is in that layer or below a node of it. This is the loop of a recursive schema.
    Within(LayerId),
}

#[derive(Clone, Copy)]
struct Layer {
    nodes: SetId,
    origin: Origin,
    height: u8,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Relation {
    Children,
    Attributes,
    Parents,
    Descendants,
    Ancestors,
}

impl Relation {
    pub fn in_schema(self, schema: &Schema, of: &NodeSet) -> NodeSet {
        match self {
            Relation::Children => schema.children(of),
            Relation::Attributes => schema.attributes(of),
            Relation::Parents => schema.parents(of),
            Relation::Descendants => schema.descendants(of),
            Relation::Ancestors => schema.ancestors(of),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum SetOperation {
    Union(SetId, SetId),
    Intersection(SetId, SetId),
    Difference(SetId, SetId),
    Related(Relation, SetId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum LayerOperation {
    Along(LayerId, Axis),
    Join(LayerId, LayerId, u8),
}

/// The sets, layers and other parts of the types of one analysis. Every operation is computed once.
pub struct Paths<'s> {
    pub schema: &'s Schema,
    /// The program strips whitespace, which can change a value that comments cut into pieces.
    pub strips_space: bool,
    /// The program imports a schema, so its nodes may have typed values.
    pub may_be_validated: bool,
    /// Each with whether it holds constructed nodes.
    sets: Vec<(Rc<NodeSet>, bool)>,
    set_ids: FxHashMap<Rc<NodeSet>, SetId>,
    set_results: FxHashMap<SetOperation, SetId>,
    layers: Vec<Layer>,
    layer_ids: FxHashMap<(SetId, Origin), LayerId>,
    pub(super) layer_results: FxHashMap<LayerOperation, LayerId>,
    pub(super) filters: FxHashMap<Filter, SetId>,
    pub(super) steps: FxHashMap<(LayerId, Axis, Filter), LayerId>,
    pub(super) step_counts: FxHashMap<(SetId, SetId), Count>,
    occurrences: RefCell<FxHashMap<(NodeId, SetId), Occurs>>,
    pub(super) trees: Trees,
    pub(super) queries: Queries,
    pub(super) orders: Orders,
    pub(super) constants: Constants,
    pub(super) containers: Containers,
    /// Every node of the schema.
    input: SetId,
    pub reachable: SetId,
    pub wildcards: SetId,
    /// The document node.
    pub root: LayerId,
}

impl<'s> Paths<'s> {
    pub fn new(schema: &'s Schema) -> Paths<'s> {
        let mut paths = Paths {
            schema,
            strips_space: false,
            may_be_validated: false,
            sets: Vec::new(),
            set_ids: FxHashMap::default(),
            set_results: FxHashMap::default(),
            layers: vec![Layer { nodes: SetId::EMPTY, origin: Origin::Anywhere, height: 0 }],
            layer_ids: FxHashMap::default(),
            layer_results: FxHashMap::default(),
            filters: FxHashMap::default(),
            steps: FxHashMap::default(),
            step_counts: FxHashMap::default(),
            occurrences: RefCell::default(),
            trees: Trees::new(schema.node_count()),
            queries: Queries::default(),
            orders: Orders::default(),
            constants: Constants::default(),
            containers: Containers::default(),
            input: SetId::EMPTY,
            reachable: SetId::EMPTY,
            wildcards: SetId::EMPTY,
            root: LayerId::EMPTY,
        };
        paths.intern(schema.empty_set());
        paths.input = paths.set_of((0..schema.node_count()).map(NodeId::new));
        paths.reachable = paths.intern(schema.reachable().clone());
        paths.wildcards = paths.intern(schema.wildcards().clone());
        let document = paths.set_of([NodeId::DOCUMENT]);
        paths.root = paths.anywhere(document);
        paths
    }

    pub fn intern(&mut self, set: NodeSet) -> SetId {
        if let Some(&id) = self.set_ids.get(&set) {
            return id;
        }
        let id = SetId(self.sets.len() as u32);
        let set = Rc::new(set);
        let has_constructed = set.last().is_some_and(|last| self.is_constructed(last));
        self.sets.push((Rc::clone(&set), has_constructed));
        self.set_ids.insert(set, id);
        id
    }

    pub fn set_of(&mut self, nodes: impl IntoIterator<Item = NodeId>) -> SetId {
        self.intern(nodes.into_iter().collect())
    }

    pub fn set(&self, id: SetId) -> &NodeSet {
        &self.sets[id.0 as usize].0
    }

    /// How many children and attributes of one `parent`, a node of the schema, are in `of`.
    pub fn occurrences(&self, parent: NodeId, of: SetId) -> Occurs {
        let count = || self.schema.occurrences(parent, self.set(of));
        *self.occurrences.borrow_mut().entry((parent, of)).or_insert_with(count)
    }

    pub fn has_constructed(&self, set: SetId) -> bool {
        self.sets[set.0 as usize].1
    }

    /// The nodes of the input, and the constructed ones.
    pub fn split(&mut self, set: SetId) -> (SetId, SetId) {
        if !self.has_constructed(set) {
            return (set, SetId::EMPTY);
        }
        (self.intersection(set, self.input), self.difference(set, self.input))
    }

    pub fn union(&mut self, a: SetId, b: SetId) -> SetId {
        if a == b || a.min(b) == SetId::EMPTY {
            return a.max(b);
        }
        self.compute(SetOperation::Union(a.min(b), a.max(b)))
    }

    pub fn intersection(&mut self, a: SetId, b: SetId) -> SetId {
        if a == b || a.min(b) == SetId::EMPTY {
            return a.min(b);
        }
        self.compute(SetOperation::Intersection(a.min(b), a.max(b)))
    }

    pub fn difference(&mut self, a: SetId, b: SetId) -> SetId {
        if a.min(b) == SetId::EMPTY {
            return a;
        }
        self.compute(SetOperation::Difference(a, b))
    }

    pub fn ancestors_of(&mut self, nodes: SetId) -> SetId {
        self.related(Relation::Ancestors, nodes)
    }

    pub fn descendants_of(&mut self, nodes: SetId) -> SetId {
        self.related(Relation::Descendants, nodes)
    }

    pub(super) fn related(&mut self, relation: Relation, of: SetId) -> SetId {
        let (input, constructed) = self.split(of);
        let in_schema = self.compute(SetOperation::Related(relation, input));
        if constructed == SetId::EMPTY {
            return in_schema;
        }
        let in_trees = self.ask(Query::Related(relation, constructed));
        self.union(in_schema, in_trees)
    }

    /// Constructed trees still grow, so what follows from them is kept for one evaluation only.
    pub(super) fn remembered(
        &mut self,
        operation: LayerOperation,
        compute: impl FnOnce(&mut Self) -> LayerId,
    ) -> LayerId {
        let (LayerOperation::Along(a @ b, _) | LayerOperation::Join(a, b, _)) = operation;
        let may_grow = self.has_constructed(self.nodes(a)) || self.has_constructed(self.nodes(b));
        let results = if may_grow { &self.queries.layers } else { &self.layer_results };
        if let Some(&known) = results.get(&operation) {
            return known;
        }
        let layer = compute(self);
        let results = if may_grow { &mut self.queries.layers } else { &mut self.layer_results };
        results.insert(operation, layer);
        layer
    }

    fn compute(&mut self, operation: SetOperation) -> SetId {
        if let Some(&known) = self.set_results.get(&operation) {
            return known;
        }
        let combine = |a: SetId, b: SetId, with: fn(&mut NodeSet, &NodeSet)| {
            let mut set = self.set(a).clone();
            with(&mut set, self.set(b));
            set
        };
        let set = match operation {
            SetOperation::Union(a, b) => combine(a, b, NodeSet::union_with),
            SetOperation::Intersection(a, b) => combine(a, b, NodeSet::intersect_with),
            SetOperation::Difference(a, b) => combine(a, b, NodeSet::subtract),
            SetOperation::Related(relation, of) => relation.in_schema(self.schema, self.set(of)),
        };
        let id = self.intern(set);
        self.set_results.insert(operation, id);
        id
    }

    pub(super) fn layer(&mut self, nodes: SetId, origin: Origin) -> LayerId {
        if nodes == SetId::EMPTY {
            return LayerId::EMPTY;
        }
        let height = match origin {
            Origin::Anywhere => 0,
            Origin::ChildOf(above) | Origin::Within(above) => {
                self.layers[above.0 as usize].height + 1
            }
        };
        if height > TALLEST_CHAIN {
            return self.anywhere(nodes);
        }
        *self.layer_ids.entry((nodes, origin)).or_insert_with(|| {
            self.layers.push(Layer { nodes, origin, height });
            LayerId(self.layers.len() as u32 - 1)
        })
    }

    /// These nodes, wherever the schema allows them.
    pub fn anywhere(&mut self, nodes: SetId) -> LayerId {
        self.layer(nodes, Origin::Anywhere)
    }

    pub fn nodes(&self, layer: LayerId) -> SetId {
        self.layers[layer.0 as usize].nodes
    }

    pub fn members(&self, layer: LayerId) -> impl Iterator<Item = NodeId> + '_ {
        self.set(self.nodes(layer)).iter()
    }

    pub(super) fn origin(&self, layer: LayerId) -> Origin {
        self.layers[layer.0 as usize].origin
    }

    /// For the layer of a `//`, the layer that it starts from.
    pub fn loop_start(&self, layer: LayerId) -> Option<LayerId> {
        match self.origin(layer) {
            Origin::Within(top) => Some(top),
            _ => None,
        }
    }

    /// Whether the layer knows from which parents it was reached.
    pub fn has_parent_link(&self, layer: LayerId) -> bool {
        matches!(self.origin(layer), Origin::ChildOf(_))
    }

    pub fn restrict(&mut self, layer: LayerId, to: SetId) -> LayerId {
        let nodes = self.intersection(self.nodes(layer), to);
        if nodes == self.nodes(layer) { layer } else { self.layer(nodes, self.origin(layer)) }
    }

    pub fn without(&mut self, layer: LayerId, unwanted: SetId) -> LayerId {
        let nodes = self.difference(self.nodes(layer), unwanted);
        if nodes == self.nodes(layer) { layer } else { self.layer(nodes, self.origin(layer)) }
    }

    /// A layer that holds both. Repeated joins into one layer only ever grow, and settle.
    pub fn join(&mut self, a: LayerId, b: LayerId) -> LayerId {
        self.join_levels(a, b, JOINED_LEVELS)
    }

    fn join_levels(&mut self, a: LayerId, b: LayerId, levels: u8) -> LayerId {
        if levels == JOINED_LEVELS && (a == b || a.min(b).is_empty()) {
            return a.max(b);
        }
        if self.origin(a) == Origin::Anywhere && self.origin(b) == Origin::Anywhere {
            let nodes = self.union(self.nodes(a), self.nodes(b));
            return self.anywhere(nodes);
        }
        self.remembered(LayerOperation::Join(a.min(b), a.max(b), levels), |this| {
            let nodes = this.union(this.nodes(a), this.nodes(b));
            if levels == 0 {
                return this.anywhere(nodes);
            }
            let (above_a, above_b) = (this.along(a, Axis::Parent), this.along(b, Axis::Parent));
            let above = this.join_levels(above_a, above_b, levels - 1);
            let origin = this.origin_if_informative(nodes, above);
            this.layer(nodes, origin)
        })
    }

    /// A link that says no more than the schema does is dropped, so equal layers get equal ids.
    fn origin_if_informative(&mut self, nodes: SetId, above: LayerId) -> Origin {
        let unlinked = self.anywhere(nodes);
        if self.along(unlinked, Axis::Parent) == above {
            Origin::Anywhere
        } else {
            Origin::ChildOf(above)
        }
    }
}
