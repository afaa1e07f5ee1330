//! Sequence types: what an expression can yield.

use super::LayerId;
use super::constants::Constant;
use super::containers::Container;
use super::interner::Id;
use super::order::Order;
use super::pending::Pending;
use crate::schema::Occurs;
use crate::syntax::Occurrence;

bitflags::bitflags! {
    /// The kinds of item that are no nodes. A derived atomic type counts as its primitive type.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Items: u32 {
        const UNTYPED = 1;
        const STRING = 1 << 1;
        const URI = 1 << 2;
        const BOOLEAN = 1 << 3;
        const INTEGER = 1 << 4;
        const DECIMAL = 1 << 5;
        const FLOAT = 1 << 6;
        const DOUBLE = 1 << 7;
        const DATE = 1 << 8;
        const TIME = 1 << 9;
        const DATE_TIME = 1 << 10;
        /// A duration of neither of the two derived types, which alone have an order.
        const OTHER_DURATION = 1 << 11;
        const DAY_TIME = 1 << 12;
        const YEAR_MONTH = 1 << 13;
        const QNAME = 1 << 14;
        const G_YEAR = 1 << 15;
        const G_YEAR_MONTH = 1 << 16;
        const G_MONTH = 1 << 17;
        const G_MONTH_DAY = 1 << 18;
        const G_DAY = 1 << 19;
        const HEX = 1 << 20;
        const BASE64 = 1 << 21;
        const NOTATION = 1 << 22;
        const FUNCTION = 1 << 23;
        const MAP = 1 << 24;
        const ARRAY = 1 << 25;

        const TEXT = Self::UNTYPED.bits() | Self::STRING.bits() | Self::URI.bits();
        const NUMERIC = Self::INTEGER.bits() | Self::DECIMAL.bits() | Self::FLOAT.bits()
            | Self::DOUBLE.bits();
        const DURATION = Self::OTHER_DURATION.bits() | Self::DAY_TIME.bits() | Self::YEAR_MONTH.bits();
        const PART_OF_DATE = Self::HEX.bits() - Self::G_YEAR.bits();
        const ATOMIC = Self::FUNCTION.bits() - 1;
        /// All that can be called.
        const CONTAINER = Self::FUNCTION.bits() | Self::MAP.bits() | Self::ARRAY.bits();
    }

    /// The lengths that a sequence can have. With none, the expression never yields a value.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Count: u8 {
        const EMPTY = 1;
        const ONE = 2;
        const MANY = 4;

        const OPTIONAL = Self::EMPTY.bits() | Self::ONE.bits();
        const SOME = Self::ONE.bits() | Self::MANY.bits();
        const ANY = Self::EMPTY.bits() | Self::SOME.bits();
    }

    /// Why a part of a value cannot be seen.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Unseen: u8 {
        /// A caller outside the program passes it.
        const CALLER = 1;
        /// It comes from `doc()` or the like.
        const DOCUMENT = 1 << 1;
        const COLLECTION = 1 << 2;
        /// It comes from an extension, a global parameter, or code that could not be read.
        const EXTENSION = 1 << 3;
        /// It stands where a wildcard of the schema allows anything.
        const WILDCARD = 1 << 4;
        /// It is constructed, in a way that was not followed.
        const TEMPORARY_TREE = 1 << 5;
        /// Updates have changed the tree.
        const UPDATED = 1 << 6;
        /// The code is taken to run on it, though it may never run, or on something else too.
        const ASSUMED = 1 << 7;

        /// Such nodes most likely follow the schema.
        const LIKE_INPUT = Self::CALLER.bits() | Self::COLLECTION.bits() | Self::CHANGED.bits();
        /// Such nodes may well be of another vocabulary.
        const FOREIGN = Self::DOCUMENT.bits() | Self::EXTENSION.bits() | Self::WILDCARD.bits();
        /// A name says little about such a node, as the program chose its place and content.
        const CHANGED = Self::TEMPORARY_TREE.bits() | Self::UPDATED.bits();
    }
}

/// The default is the type of an expression that never yields a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Type {
    /// Of the input, or constructed.
    pub nodes: LayerId,
    /// The documents of variables that nothing has looked into yet.
    pub(super) pending: Option<Id<Pending>>,
    pub items: Items,
    /// All the values that the atomic items can have, if they are known.
    pub(super) constants: Option<Id<[Constant]>>,
    /// What the maps and arrays hold, and what the functions return.
    pub(super) container: Option<Id<Container>>,
    /// In which order the nodes come, if that is known.
    pub(super) order: Option<Id<Order>>,
    pub count: Count,
    /// The value may also hold any node at all, for these reasons.
    pub unknown: Unseen,
    /// That part may hold other items too.
    pub(super) has_unknown_items: bool,
    /// A part that could not be seen was replaced by what its names suggest.
    pub guessed: Unseen,
    /// The value is empty at run time. It holds what the names suggest, so that checking can go on.
    pub is_after_dead_step: bool,
}

impl Type {
    pub const NEVER: Type = Type::of(Items::empty(), Count::empty());
    pub const EMPTY: Type = Type::of(Items::empty(), Count::EMPTY);
    pub const BOOLEAN: Type = Type::of(Items::BOOLEAN, Count::ONE);
    pub const STRING: Type = Type::of(Items::STRING, Count::ONE);
    /// Where there is no focus, code still runs once, and no step from it finds anything.
    pub const ABSENT_FOCUS: Type = Type::STRING;
    pub const AFTER_DEAD_STEP: Type =
        Type { is_after_dead_step: true, ..Type::unknown(Unseen::CALLER) };

    pub const fn of(items: Items, count: Count) -> Type {
        Type {
            nodes: LayerId::EMPTY,
            pending: None,
            items,
            constants: None,
            container: None,
            order: None,
            count,
            unknown: Unseen::empty(),
            has_unknown_items: false,
            guessed: Unseen::empty(),
            is_after_dead_step: false,
        }
    }

    pub const fn unknown(reason: Unseen) -> Type {
        Type { has_unknown_items: true, ..Type::unknown_nodes(reason) }
    }

    pub const fn unknown_nodes(reason: Unseen) -> Type {
        Type { unknown: reason, ..Type::of(Items::empty(), Count::ANY) }
    }

    /// All the items that it may hold, apart from nodes.
    pub fn possible_items(self) -> Items {
        if self.has_unknown_items { Items::all() } else { self.items }
    }

    pub fn may_hold_nodes(self) -> bool {
        !self.nodes.is_empty() || !self.is_proved()
    }

    /// One of these nodes.
    pub fn node(nodes: LayerId) -> Type {
        Type { nodes, ..Type::of(Items::empty(), Count::ONE) }
    }

    /// It may be the document of a variable that nothing has looked into.
    pub fn is_pending(self) -> bool {
        self.pending.is_some()
    }

    pub fn without_constants(self) -> Type {
        Type { constants: None, ..self }
    }

    /// So many of its items, in any order.
    pub fn with_count(self, count: Count) -> Type {
        Type { count, order: None, ..self }
    }

    pub fn unordered(self) -> Type {
        Type { order: None, ..self }
    }

    /// One of its items.
    pub fn item(self) -> Type {
        self.with_count(Count::ONE)
    }

    pub fn with_nodes(self, nodes: LayerId) -> Type {
        Type { nodes, order: self.order.filter(|_| nodes == self.nodes), ..self }
    }

    pub fn or_unknown(self, reason: Unseen) -> Type {
        match reason.is_empty() {
            true => self,
            false if self.is_after_dead_step => Type::unknown(reason),
            false => Type {
                unknown: self.unknown | reason,
                has_unknown_items: true,
                ..self.with_count(Count::ANY)
            },
        }
    }

    pub fn as_guess(self, reason: Unseen) -> Type {
        Type { guessed: self.guessed | reason, ..self }
    }

    /// What is only checked, because no item gets there at run time.
    pub fn after_dead_step(self) -> Type {
        Type { is_after_dead_step: true, ..self }
    }

    /// The part that may be nodes.
    pub fn only_nodes(self) -> Type {
        Type {
            items: Items::empty(),
            has_unknown_items: false,
            constants: None,
            container: None,
            ..self
        }
    }

    /// The part that `nodes` does not describe.
    pub fn without_nodes(self) -> Type {
        self.with_nodes(LayerId::EMPTY)
    }

    /// Whether `nodes` is proved to cover every node of the value.
    pub fn is_proved(self) -> bool {
        (self.unknown | self.guessed).is_empty()
            && !self.is_after_dead_step
            && self.pending.is_none()
    }

    /// Whether the value may hold nodes that `nodes` does not describe, and no guess stands for.
    pub fn is_open(self) -> bool {
        !self.unknown.is_empty() || self.pending.is_some()
    }

    /// Whether the value can hold an item at run time.
    pub fn exists(self) -> bool {
        self.is_live() || (!self.guessed.is_empty() && !self.is_after_dead_step)
    }

    /// Whether anything speaks for the value holding an item: a guess that led nowhere does not.
    pub fn is_live(self) -> bool {
        !self.is_after_dead_step
            && (!self.nodes.is_empty() || !self.items.is_empty() || self.is_open())
    }

    /// The count at run time.
    pub(super) fn real_count(self) -> Count {
        if self.is_after_dead_step { Count::EMPTY } else { self.count }
    }
}

impl Unseen {
    /// With the reasons that would add nothing to these, so that they never count as a change.
    pub(super) fn with_implied(mut self) -> Unseen {
        if self.contains(Unseen::EXTENSION | Unseen::TEMPORARY_TREE) {
            self |= Unseen::DOCUMENT | Unseen::CALLER;
        }
        self
    }
}

impl Count {
    /// Of one sequence after another.
    pub fn plus(self, other: Count) -> Count {
        if self.is_empty() || other.is_empty() {
            return self | other;
        }
        let mut sum = Count::empty();
        sum.set(Count::MANY, self.intersects(Count::SOME) && other.intersects(Count::SOME));
        for (one, rest) in [(self, other), (other, self)] {
            if one.contains(Count::EMPTY) {
                sum |= rest;
            }
        }
        sum
    }

    /// Of the results for all items of a sequence, each of which gives `each`.
    pub fn times(self, each: Count) -> Count {
        let mut product = self & Count::EMPTY;
        if self.contains(Count::ONE) {
            product |= each;
        }
        if self.contains(Count::MANY) {
            product |= each.plus(each);
        }
        product
    }

    /// Of some of the items.
    pub fn fewer(self) -> Count {
        if self.contains(Count::MANY) { Count::ANY } else { self | Count::EMPTY }
    }

    /// Of the first item, if there is one.
    pub fn first(self) -> Count {
        if self.contains(Count::MANY) { (self - Count::MANY) | Count::ONE } else { self }
    }

    pub fn occurs(self) -> Occurs {
        let max = (!self.contains(Count::MANY)).then_some(1);
        Occurs { min: u32::from(!self.contains(Count::EMPTY)), max }
    }
}

impl From<Occurs> for Count {
    fn from(occurs: Occurs) -> Count {
        let mut count = Count::empty();
        count.set(Count::EMPTY, occurs.min == 0);
        count.set(Count::ONE, occurs.min <= 1 && occurs.max != Some(0));
        count.set(Count::MANY, occurs.repeats());
        count
    }
}

impl From<Occurrence> for Count {
    fn from(occurrence: Occurrence) -> Count {
        match occurrence {
            Occurrence::One => Count::ONE,
            Occurrence::Optional => Count::OPTIONAL,
            Occurrence::ZeroOrMore => Count::ANY,
            Occurrence::OneOrMore => Count::SOME,
        }
    }
}

#[test]
fn counts_agree_with_the_lengths_that_they_stand_for() {
    let of = |length: usize| [Count::EMPTY, Count::ONE, Count::MANY][length.min(2)];
    let lengths = |count: Count| (0..4).filter(move |&length| count.contains(of(length)));
    for (a, b) in (1..8).flat_map(|a| (1..8).map(move |b| (a, b))) {
        let (a, b) = (Count::from_bits_truncate(a), Count::from_bits_truncate(b));
        let sums: Count = lengths(a).flat_map(|x| lengths(b).map(move |y| of(x + y))).collect();
        assert_eq!(a.plus(b), sums);
        let totals = |items: usize| {
            (0..items).fold(vec![0], |sums, _| {
                sums.iter().flat_map(|sum| lengths(b).map(move |each| sum + each)).collect()
            })
        };
        assert_eq!(a.times(b), lengths(a).flat_map(totals).map(of).collect());
        assert_eq!(a.fewer(), lengths(a).flat_map(|length| (0..=length).map(of)).collect());
        assert_eq!(a.first(), lengths(a).map(|length| of(length.min(1))).collect());
    }
}
