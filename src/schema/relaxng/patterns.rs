//! Simplified patterns. Equal ones are stored once, so a definition is shared by all its uses.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::schema::SimpleTypeId;

/// A longer choice stays whole within another, since copying it at each use could be quadratic.
const MAX_FLATTENED: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PatternId(u32);

impl PatternId {
    pub const NOT_ALLOWED: PatternId = PatternId(0);
    pub const EMPTY: PatternId = PatternId(1);
    pub const TEXT: PatternId = PatternId(2);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operator {
    Choice,
    Group,
    Interleave,
}

/// `NotAllowed` is part of no other pattern, except as a `Data` that excepts nothing.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Pattern {
    NotAllowed,
    Empty,
    Text,
    /// Of at least two patterns.
    Combined(Operator, Arc<[PatternId]>),
    OneOrMore(PatternId),
    List(PatternId),
    /// A `value` too, whose type has an enumeration.
    Data {
        value_type: SimpleTypeId,
        except: PatternId,
    },
    /// An index into the grammar's attributes.
    Attribute(usize),
    /// An index into the grammar's elements, which is the only way to recur.
    Element(usize),
}

bitflags::bitflags! {
    /// What a pattern can match, not counting what is inside its elements and attributes.
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub struct Holds: u8 {
        const ATTRIBUTES = 1;
        const ELEMENTS = 2;
        const TEXT = 4;
        const DATA = 8;
    }
}

#[derive(Clone)]
struct Entry {
    pattern: Pattern,
    holds: Holds,
    is_nullable: bool,
    depth: usize,
}

#[derive(Clone)]
pub struct Patterns {
    entries: Vec<Entry>,
    ids: FxHashMap<Pattern, PatternId>,
}

impl Default for Patterns {
    fn default() -> Patterns {
        let mut patterns = Patterns { entries: Vec::new(), ids: FxHashMap::default() };
        // In the order of the constants of `PatternId`.
        for pattern in [Pattern::NotAllowed, Pattern::Empty, Pattern::Text] {
            patterns.add(pattern);
        }
        patterns
    }
}

impl std::ops::Index<PatternId> for Patterns {
    type Output = Pattern;

    fn index(&self, id: PatternId) -> &Pattern {
        &self.entry(id).pattern
    }
}

impl Patterns {
    fn entry(&self, id: PatternId) -> &Entry {
        &self.entries[id.0 as usize]
    }

    pub fn holds(&self, id: PatternId) -> Holds {
        self.entry(id).holds
    }

    /// Whether it matches no attributes and no content.
    pub fn is_nullable(&self, id: PatternId) -> bool {
        self.entry(id).is_nullable
    }

    /// How far a walk over it recurses.
    pub fn depth(&self, id: PatternId) -> usize {
        self.entry(id).depth
    }

    pub(super) fn add(&mut self, pattern: Pattern) -> PatternId {
        if let Some(&known) = self.ids.get(&pattern) {
            return known;
        }
        let (holds, is_nullable, depth) = match pattern {
            Pattern::NotAllowed => (Holds::empty(), false, 0),
            Pattern::Empty => (Holds::empty(), true, 0),
            Pattern::Text => (Holds::TEXT, true, 0),
            Pattern::Attribute(_) => (Holds::ATTRIBUTES, false, 0),
            Pattern::Element(_) => (Holds::ELEMENTS, false, 0),
            Pattern::List(inner) | Pattern::Data { except: inner, .. } => {
                (Holds::DATA, false, self.depth(inner))
            }
            Pattern::OneOrMore(it) => (self.holds(it), self.is_nullable(it), self.depth(it)),
            Pattern::Combined(operator, ref items) => {
                let items = || items.iter().map(|&item| self.entry(item));
                let is_nullable = match operator {
                    Operator::Choice => items().any(|it| it.is_nullable),
                    _ => items().all(|it| it.is_nullable),
                };
                let depth = items().map(|it| it.depth).max().unwrap_or(0);
                (items().map(|it| it.holds).collect(), is_nullable, depth)
            }
        };
        let id = PatternId(self.entries.len() as u32);
        self.entries.push(Entry { pattern: pattern.clone(), holds, is_nullable, depth: depth + 1 });
        self.ids.insert(pattern, id);
        id
    }

    pub fn combine(&mut self, operator: Operator, mut items: Vec<PatternId>) -> PatternId {
        let neutral = if operator == Operator::Choice {
            items = self.alternatives(&items);
            PatternId::NOT_ALLOWED
        } else if items.contains(&PatternId::NOT_ALLOWED) {
            return PatternId::NOT_ALLOWED;
        } else {
            PatternId::EMPTY
        };
        items.retain(|&item| item != neutral);
        match items[..] {
            [] => neutral,
            [only] => only,
            _ => self.add(Pattern::Combined(operator, items.into())),
        }
    }

    fn alternatives(&self, items: &[PatternId]) -> Vec<PatternId> {
        let flat = items.iter().flat_map(|item| match &self[*item] {
            Pattern::Combined(Operator::Choice, inner) if inner.len() <= MAX_FLATTENED => inner,
            _ => std::slice::from_ref(item),
        });
        let mut seen = FxHashSet::default();
        flat.copied().filter(|&item| seen.insert(item)).collect()
    }

    pub fn optional(&mut self, item: PatternId) -> PatternId {
        self.combine(Operator::Choice, vec![item, PatternId::EMPTY])
    }

    pub(super) fn one_or_more(&mut self, item: PatternId) -> PatternId {
        match self[item] {
            Pattern::NotAllowed | Pattern::Empty | Pattern::Text | Pattern::OneOrMore(_) => item,
            _ => self.add(Pattern::OneOrMore(item)),
        }
    }

    /// What the operators in a pattern join, each once, in the order of writing.
    pub(super) fn leaves(&self, of: PatternId) -> Vec<PatternId> {
        self.parts(of, |_| true)
    }

    /// As `leaves`, where only the operators that pass `is_opened` are taken apart.
    pub(super) fn parts(&self, of: PatternId, is_opened: fn(&Pattern) -> bool) -> Vec<PatternId> {
        let (mut pending, mut seen, mut leaves) = (vec![of], FxHashSet::default(), Vec::new());
        while let Some(id) = pending.pop() {
            match &self[id] {
                _ if !seen.insert(id) => {}
                whole if !is_opened(whole) => leaves.push(id),
                Pattern::Combined(_, items) => pending.extend(items.iter().rev()),
                Pattern::OneOrMore(item) => pending.push(*item),
                _ => leaves.push(id),
            }
        }
        leaves
    }
}
