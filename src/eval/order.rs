//! In which order, and how often, the nodes of a sequence come.
//!
//! An order is cheap to put together. It becomes a content model, as the schema has them, only
//! when a sibling axis or a position asks for it.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::interner::{Id, Interner};
use super::paths::Relation;
use super::tree_queries::Reader;
use super::{Count, Filter, LayerId, Paths, SetId, Type};
use crate::schema::{self, Compositor, Direction, NodeId, NodeKind, NodeSet, Occurs, Particle};
use crate::syntax::Axis;

/// More nodes than this are taken to come in any order.
const MOST_ORDERED: usize = 48;
/// The same holds for what nests deeper.
const DEEPEST_ORDER: u8 = 80;
/// And for a content model with more parts.
const LARGEST_MODEL: usize = 2_000;
/// And for all, once the models have so many parts together.
const MOST_MODEL_PARTS: usize = 2_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Order {
    nodes: SetId,
    shape: Shape,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Shape {
    Unordered(Count),
    Sequence(Id<Order>, Id<Order>),
    Either(Id<Order>, Id<Order>),
    /// Some of the children and attributes of one of these parents, in document order.
    Children(SetId),
    /// Each node of `source` is replaced by its result.
    Mapped {
        source: Id<Order>,
        results: Id<Results>,
    },
}

/// Sorted by node.
type Results = [(NodeId, Id<Order>)];

/// The content that one task gives a node.
struct Written {
    writer: Reader,
    evaluation: u32,
    order: Id<Order>,
}

#[derive(Default)]
pub(super) struct Orders {
    all: Interner<Order>,
    results: Interner<Results>,
    contents: FxHashMap<NodeId, Vec<Written>>,
    pub has_changed: bool,
    model_sizes: usize,
    particles: FxHashMap<Id<Order>, Particle>,
    content_models: FxHashMap<NodeId, Particle>,
}

impl Orders {
    /// Says whether any content has changed its order.
    pub fn forget_derived(&mut self) -> bool {
        self.particles.clear();
        self.content_models.clear();
        std::mem::take(&mut self.has_changed)
    }

    fn bounded(&mut self, model: Particle) -> Particle {
        self.model_sizes = self.model_sizes.saturating_add(model.size().min(LARGEST_MODEL));
        if model.size() > LARGEST_MODEL {
            any_number_of(model.members().map(|it| it.0))
        } else {
            model
        }
    }

    fn add(&mut self, nodes: SetId, shape: Shape) -> Id<Order> {
        self.all.intern(&Order { nodes, shape }, |it| Rc::new(*it))
    }
}

fn any_number_of(nodes: impl Iterator<Item = NodeId>) -> Particle {
    Particle::leaf(nodes.collect::<Vec<_>>(), Occurs::ANY, None)
}

impl Paths<'_> {
    fn order(&mut self, of: Type) -> Id<Order> {
        let nodes = if of.is_after_dead_step { SetId::EMPTY } else { self.nodes(of.nodes) };
        let has_others = !of.items.is_empty() || !of.is_proved() || nodes == SetId::EMPTY;
        let count = if has_others { of.count.fewer() } else { of.count };
        of.order.unwrap_or_else(|| self.orders.add(nodes, Shape::Unordered(count)))
    }

    /// The order of `whole`, unless it has no elements, too many, or some that are not known.
    fn ordered(
        &mut self,
        whole: Type,
        shape: impl FnOnce(&mut Self) -> Shape,
    ) -> Option<Id<Order>> {
        let elements = self.passing_among(self.nodes(whole.nodes), Filter::Kind(NodeKind::Element));
        if elements == SetId::EMPTY || !whole.is_proved() || self.set(elements).len() > MOST_ORDERED
        {
            return None;
        }
        let shape = shape(self);
        Some(self.orders.add(self.nodes(whole.nodes), shape))
    }

    pub(super) fn order_of_sequence(&mut self, a: Type, b: Type, both: Type) -> Option<Id<Order>> {
        self.ordered(both, |this| Shape::Sequence(this.order(a), this.order(b)))
    }

    pub(super) fn order_of_either(&mut self, a: Type, b: Type, both: Type) -> Option<Id<Order>> {
        self.ordered(both, |this| Shape::Either(this.order(a), this.order(b)))
    }

    /// Notes that the value holds children and attributes of one `parent`, in document order.
    pub fn in_document_order(&mut self, value: Type, parent: Type) -> Type {
        let parents = self.nodes(parent.nodes);
        let is_one = !parent.count.contains(Count::MANY);
        Type {
            order: self.ordered(value, |_| Shape::Children(parents)).filter(|_| is_one),
            ..value
        }
    }

    /// The value as part of what tells calls apart, for which there must be only finitely many.
    pub fn as_argument(&mut self, value: Type) -> Type {
        let value = self.with_documents(value);
        let is_finite =
            |&id: &Id<Order>| matches!(self.orders.all.get(id).shape, Shape::Children(_));
        let order = value.order.filter(is_finite);
        let settled = self.accumulate(Type::NEVER, value);
        Type { order, ..self.unlinked(settled) }
    }

    /// The results for each of the nodes of `items`, as one sequence.
    pub fn mapped(&mut self, items: Type, results: &[(NodeId, Type)]) -> Type {
        let mut nodes = NodeSet::default();
        let mut whole = Type::NEVER;
        for &(_, result) in results.iter().filter(|it| it.1.exists()) {
            nodes.union_with(self.set(self.nodes(result.nodes)));
            let others = result.without_nodes();
            if others.exists() {
                whole = self.join_types(whole, others);
            }
        }
        let nodes = self.intern(nodes);
        let each = results.iter().fold(Count::empty(), |sum, it| sum | it.1.real_count());
        let whole = whole.with_nodes(self.anywhere(nodes)).with_count(items.count.times(each));
        if results.len() > 2 * MOST_ORDERED {
            return whole;
        }
        let order = self.ordered(whole, |this| {
            let results: Vec<_> = results.iter().map(|it| (it.0, this.order(it.1))).collect();
            let results = this.orders.results.intern(&results, |it| Rc::from(it));
            Shape::Mapped { source: this.order(items), results }
        });
        Type { order, ..whole }
    }

    /// A result of `mapped` for the same nodes in another order and number.
    pub fn remapped(&mut self, result: Type, items: Type) -> Type {
        let count = items.count.times(result.count);
        let order = match result.order.map(|id| self.orders.all.get(id).shape) {
            Some(Shape::Mapped { results, .. }) => {
                self.ordered(result, |this| Shape::Mapped { source: this.order(items), results })
            }
            _ => None,
        };
        Type { order, count, ..result }
    }

    /// The latest of the results of one evaluation, with all that `total` holds of the earlier ones.
    pub fn in_order_of(&self, total: Type, latest: Type) -> Type {
        Type { order: latest.order, ..total }
    }

    pub(super) fn set_content_order(&mut self, parent: NodeId, content: Type) {
        let (mut order, writer) = (self.order(content), self.queries.reader);
        let evaluation = self.queries.evaluation;
        let written = self.orders.contents.entry(parent).or_default();
        let earlier = written.iter().position(|it| it.writer == writer);
        let earlier = earlier.map(|position| written.swap_remove(position));
        // Within one evaluation a constructor may run several times.
        if let Some(it) =
            earlier.as_ref().filter(|it| it.evaluation == evaluation && it.order != order)
        {
            let [a, b] = [it.order, order].map(|id| self.orders.all.get(id).nodes);
            let nodes = self.union(a, b);
            order = self.orders.add(nodes, Shape::Either(it.order, order));
        }
        self.orders.has_changed |= earlier.is_none_or(|it| it.order != order);
        self.orders.contents.entry(parent).or_default().push(Written { writer, evaluation, order });
    }

    fn particle(&mut self, id: Id<Order>, depth: u8) -> Particle {
        if let Some(known) = self.orders.particles.get(&id) {
            return known.clone();
        }
        let Order { nodes, shape } = **self.orders.all.get(id);
        let is_spent = self.orders.model_sizes > MOST_MODEL_PARTS;
        let mut pair = |compositor, a, b| {
            let items = vec![self.particle(a, depth + 1), self.particle(b, depth + 1)];
            Particle::group(compositor, items, Occurs::ONCE)
        };
        let particle = match shape {
            _ if nodes == SetId::EMPTY => Particle::empty(),
            _ if is_spent => any_number_of(self.set(nodes).iter()),
            Shape::Sequence(a, b) if depth < DEEPEST_ORDER => pair(Compositor::Sequence, a, b),
            Shape::Either(a, b) if depth < DEEPEST_ORDER => pair(Compositor::Choice, a, b),
            Shape::Unordered(count) => {
                Particle { occurs: count.occurs(), ..any_number_of(self.set(nodes).iter()) }
            }
            _ if depth >= DEEPEST_ORDER || self.set(nodes).len() > MOST_ORDERED => {
                any_number_of(self.set(nodes).iter())
            }
            Shape::Children(parents) => self.children_particle(parents, nodes, depth),
            Shape::Mapped { source, results } => {
                let results = Rc::clone(self.orders.results.get(results));
                self.particle(source, depth + 1).substitute(&mut |node| {
                    let found = results.binary_search_by_key(&node, |result| result.0);
                    found.map_or(Particle::empty(), |at| self.particle(results[at].1, depth + 1))
                })
            }
            Shape::Sequence(..) | Shape::Either(..) => any_number_of(self.set(nodes).iter()),
        };
        let particle = self.orders.bounded(particle);
        self.orders.particles.insert(id, particle.clone());
        particle
    }

    fn children_particle(&mut self, parents: SetId, nodes: SetId, depth: u8) -> Particle {
        let parents: Vec<NodeId> = self.set(parents).iter().collect();
        if parents.len() > MOST_ORDERED {
            return any_number_of(self.set(nodes).iter());
        }
        let models = parents.into_iter().map(|it| self.content_model(it, depth + 1)).collect();
        let models = Particle::group(Compositor::Choice, models, Occurs::ONCE);
        let is_element = |&node: &NodeId| self.kind(node) == NodeKind::Element;
        // Predicates may have left out any of them.
        let elements = models.substitute(&mut |node| match self.set(nodes).contains(node) {
            true if is_element(&node) => Particle::leaf([node], Occurs::OPTIONAL, None),
            _ => Particle::empty(),
        });
        let others = any_number_of(self.set(nodes).iter().filter(|node| !is_element(node)));
        Particle::group(Compositor::All, vec![elements, others], Occurs::ONCE)
    }

    /// The order of the child elements of any node.
    fn content_model(&mut self, parent: NodeId, depth: u8) -> Particle {
        if let Some(known) = self.orders.content_models.get(&parent) {
            return known.clone();
        }
        let model = if let Some(declared) = self.declaration(parent) {
            let model = self.schema.type_of(declared).and_then(|it| it.content.model());
            let model = model.map_or_else(Particle::empty, |model| model.whole());
            if declared == parent {
                return model;
            }
            model
        } else {
            // This stands in while the model is worked out, as the content may be the node's own copy.
            let children = self.trees.related(
                self.schema,
                Relation::Children,
                &[parent].into_iter().collect(),
            );
            self.orders.content_models.insert(parent, any_number_of(children.iter()));
            let written = self.orders.contents.get(&parent).into_iter().flatten();
            let orders: Vec<_> = written.map(|it| it.order).collect();
            if children.len() > MOST_ORDERED || orders.len() > MOST_ORDERED {
                return any_number_of(children.iter());
            }
            let choices = orders.into_iter().map(|it| self.particle(it, depth)).collect();
            Particle::group(Compositor::Choice, choices, Occurs::ONCE)
        };
        let model = model
            .substitute(&mut |node| Particle::leaf([self.trees.copy(node)], Occurs::ONCE, None));
        let model = self.orders.bounded(model);
        self.orders.content_models.insert(parent, model.clone());
        model
    }

    /// How many elements that pass one of the constructed `parents` has at most; `None` is any number.
    pub fn most_constructed_children(&mut self, parents: LayerId, filter: Filter) -> Option<u32> {
        let children = self.step(parents, Axis::Child, filter);
        let children = self.nodes(children);
        if self.passing_among(children, Filter::Kind(NodeKind::Element)) != children {
            return None;
        }
        let parents: Vec<NodeId> = self.members(parents).collect();
        parents.into_iter().try_fold(0, |most, parent| {
            Some(self.content_model(parent, 0).occurrences(self.set(children)).max?.max(most))
        })
    }

    pub(super) fn constructed_siblings(
        &mut self,
        parents: SetId,
        of: SetId,
        direction: Direction,
    ) -> NodeSet {
        let (_, of) = self.split(of);
        let [declared, declared_of] = [parents, of].map(|it| self.trees.originals(self.set(it)));
        let mut found =
            self.trees.copies(&self.schema.siblings(&declared, &declared_of, direction));
        let made = self.set(parents).iter().filter(|&node| self.constructor(node).is_some());
        let made: Vec<NodeId> = made.collect();
        let is_element = |this: &Self, node| this.kind(node) == NodeKind::Element;
        if made.len() > MOST_ORDERED {
            // Too many to tell apart: any child of these parents may stand anywhere.
            found.union_with(&self.trees.related(
                self.schema,
                Relation::Children,
                &made.into_iter().collect(),
            ));
            return found;
        }
        for parent in made {
            let children = self.trees.related(
                self.schema,
                Relation::Children,
                &[parent].into_iter().collect(),
            );
            let starts: Vec<NodeId> =
                children.iter().filter(|&it| self.set(of).contains(it)).collect();
            if starts.is_empty() {
                continue;
            }
            // Text, comments and processing instructions may stand anywhere.
            if starts.iter().any(|&node| !is_element(self, node)) {
                found.union_with(&children);
                continue;
            }
            found.extend(children.iter().filter(|&node| !is_element(self, node)));
            let mut ordered = NodeSet::default();
            schema::Order::new(&self.content_model(parent, 0), self.schema.node_count())
                .add_siblings(self.set(of), direction, &mut ordered);
            ordered.intersect_with(&children);
            found.union_with(&ordered);
        }
        found
    }
}
