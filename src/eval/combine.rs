//! Types from other types: joins, sequences, atomization and declared types.

use super::signatures::atomic_type;
use super::{Count, Filter, Items, LayerId, Outside, Paths, SetId, Type, Unseen};
use crate::schema::NodeKind;
use crate::syntax::{Axis, ItemType, SequenceType};

impl Paths<'_> {
    /// A type that holds both values. What follows a dead step gives way to anything that exists,
    /// so that a dead step never blurs a live one.
    pub fn join_types(&mut self, a: Type, b: Type) -> Type {
        let count = a.real_count() | b.real_count();
        match (a.exists(), b.exists()) {
            _ if a == b || b == Type::NEVER => a,
            _ if a == Type::NEVER => b,
            (true, false) => a.with_count(count),
            (false, true) => b.with_count(count),
            _ => Type {
                nodes: self.join(a.nodes, b.nodes),
                pending: self.trees.pending.either(a.pending, b.pending),
                items: a.items | b.items,
                constants: self.join_constants(a, b),
                container: self.join_containers(a.container, b.container),
                order: None,
                count,
                unknown: a.unknown | b.unknown,
                has_unknown_items: a.has_unknown_items || b.has_unknown_items,
                guessed: a.guessed | b.guessed,
                is_after_dead_step: a.is_after_dead_step || b.is_after_dead_step,
            },
        }
    }

    /// Adds to the running total of a fixpoint, which only grows and so must settle.
    pub fn accumulate(&mut self, total: Type, more: Type) -> Type {
        let more = if more.exists() { more } else { Type::of(Items::empty(), more.real_count()) };
        let pending = self.trees.pending.gather(total.pending, more.pending);
        let [total, more] = [total, more].map(|it| Type { order: None, ..it });
        let sum = self.join_types(Type { pending, ..total }, Type { pending, ..more });
        Type { unknown: sum.unknown.with_implied(), guessed: sum.guessed.with_implied(), ..sum }
    }

    /// The value is one or the other.
    pub fn either(&mut self, a: Type, b: Type) -> Type {
        let joined = self.join_types(a, b);
        if a == Type::NEVER || b == Type::NEVER {
            return joined;
        }
        Type { order: self.order_of_either(a, b, joined), ..joined }
    }

    /// The value is one after the other.
    pub fn then(&mut self, a: Type, b: Type) -> Type {
        match (a, b) {
            (Type::EMPTY, only) | (only, Type::EMPTY) => only,
            _ => {
                let joined = self.join_types(a, b).with_count(a.real_count().plus(b.real_count()));
                Type { order: self.order_of_sequence(a, b, joined), ..joined }
            }
        }
    }

    /// The same nodes, wherever they may stand.
    pub fn unlinked(&mut self, value: Type) -> Type {
        Type { nodes: self.anywhere(self.nodes(value.nodes)), ..value }
    }

    /// The value without what serves to follow trees: its constructed nodes, and its constants.
    pub fn without_trees(&mut self, value: Type) -> Type {
        let (input, constructed) = self.split(self.nodes(value.nodes));
        let plain = Type { pending: None, constants: None, ..value };
        if constructed == SetId::EMPTY && value.pending.is_none() {
            return plain;
        }
        plain.with_nodes(self.restrict(value.nodes, input)).or_unknown(Unseen::TEMPORARY_TREE)
    }

    /// The atomic values of the items.
    pub fn atomized(&mut self, value: Type) -> Type {
        let (items, has_nodes) = (value.possible_items(), value.may_hold_nodes());
        // A validated node may hold a list.
        if items.contains(Items::ARRAY) || (has_nodes && self.may_be_validated) {
            return Type::of(Items::ATOMIC, Count::ANY);
        }
        let mut atomic = Type::of(items & Items::ATOMIC, value.real_count());
        match has_nodes {
            false => atomic.constants = value.constants,
            true => atomic.items |= Items::UNTYPED,
        }
        atomic
    }

    /// The value once it has been converted to, or checked against, a declared type.
    pub fn conform(
        &mut self,
        outside: &Outside,
        value: Type,
        declared: Option<&SequenceType>,
    ) -> Type {
        let (item, allowed) = match declared {
            None => return value,
            Some(SequenceType::Empty) => return Type::EMPTY,
            Some(SequenceType::Of(item, occurrence)) => (item, Count::from(*occurrence)),
        };
        let mut conforming = match item {
            ItemType::Item => value,
            ItemType::Node(test) => Filter::of_kind(test).map_or(value, |filter| {
                let passing = self.select(outside, value, Axis::Itself, filter).value;
                let order = value.order.filter(|_| passing.nodes == value.nodes);
                Type { count: value.count, order, ..passing }
            }),
            ItemType::Atomic(name) => {
                let (atomic, items) = (self.atomized(value), atomic_type(name.expanded()));
                let constants = atomic.constants.filter(|_| items.contains(atomic.items));
                Type { constants, ..Type::of(items, atomic.count) }
            }
            ItemType::Function(_) => self.as_container(value, Items::CONTAINER),
            ItemType::Map(_) => self.as_container(value, Items::MAP),
            ItemType::Array(_) => self.as_container(value, Items::ARRAY),
            ItemType::Vendor(_) => Type::unknown(Unseen::EXTENSION),
        };
        // Any other count stops the run.
        if conforming.count.intersects(allowed) {
            conforming.count &= allowed;
        }
        conforming
    }

    fn as_container(&mut self, value: Type, kinds: Items) -> Type {
        let unseen = if value.is_after_dead_step { Unseen::empty() } else { value.unknown };
        let (items, container) = (value.items & kinds, value.container);
        let known = Type { container, ..Type::of(items, value.count) };
        if unseen.is_empty() {
            return known;
        }
        let unknown = self.container_of(kinds, Vec::new(), Type::unknown(unseen));
        self.join_types(known, unknown).with_count(value.count)
    }

    /// The roots of the trees that hold the value.
    pub fn roots(&mut self, of: Type) -> Type {
        let of = self.with_documents(of);
        let (input, constructed) = self.split(self.nodes(of.nodes));
        let like_input = of.unknown & Unseen::LIKE_INPUT;
        let may_be_input = input != SetId::EMPTY
            || !like_input.is_empty()
            || (of.nodes.is_empty() && !of.guessed.is_empty());
        let constructed = self.restrict(of.nodes, constructed);
        let tops = self.tops(constructed);
        let nodes = self.join(if may_be_input { self.root } else { LayerId::EMPTY }, tops);
        of.only_nodes().with_nodes(nodes).as_guess(like_input).item()
    }

    /// What `/` selects: those roots that are documents.
    pub(super) fn documents_above(&mut self, of: Type) -> Type {
        let roots = self.roots(of);
        let documents = self.step(roots.nodes, Axis::Itself, Filter::Kind(NodeKind::Document));
        roots.with_nodes(documents)
    }

    /// Any node of the trees that hold the value.
    pub fn whole_trees(&mut self, of: Type) -> Type {
        let roots = self.roots(of);
        let (input, tops) = self.split(self.nodes(roots.nodes));
        let mut nodes = self.subtrees(tops);
        if input != SetId::EMPTY {
            nodes = self.union(nodes, self.reachable);
        }
        roots.with_nodes(self.anywhere(nodes)).with_count(Count::ANY)
    }
}
