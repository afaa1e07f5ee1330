//! What maps and arrays hold, and what functions return.

use std::rc::Rc;

use super::interner::{Id, Interner};
use super::{COMPUTED_PART, Count, Items, Paths, Type, Unseen};
use crate::source::Atom;

/// Containers that nest deeper hold unknown items, which makes fixpoints finite.
const DEEPEST_NESTING: u8 = 4;
const MOST_ENTRIES: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Container {
    /// The values of a map under keys that are known strings, sorted by key.
    entries: Vec<(Atom, Type)>,
    /// What any other key, position or argument gives.
    others: Type,
    depth: u8,
}

impl Container {
    fn get(&self, key: Atom) -> Type {
        self.entries.iter().find(|entry| entry.0 == key).map_or(self.others, |entry| entry.1)
    }
}

pub(super) type Containers = Interner<Container>;

impl Paths<'_> {
    /// One map, array or function.
    pub fn container_of(&mut self, kind: Items, entries: Vec<(Atom, Type)>, others: Type) -> Type {
        Type {
            container: Some(self.intern_container(entries, others)),
            ..Type::of(kind, Count::ONE)
        }
    }

    fn intern_container(
        &mut self,
        mut entries: Vec<(Atom, Type)>,
        mut others: Type,
    ) -> Id<Container> {
        if entries.len() > MOST_ENTRIES {
            others = entries.drain(..).fold(others, |sum, (_, one)| self.join_types(sum, one));
        }
        entries.sort_by_key(|entry| entry.0);
        let mut depth = 0;
        for held in entries.iter_mut().map(|entry| &mut entry.1).chain([&mut others]) {
            let whole = self.with_documents(*held);
            *held = self.accumulate(Type::NEVER, whole);
            match held.container.map_or(0, |inner| self.containers.get(inner).depth) {
                DEEPEST_NESTING.. => *held = Type::unknown(Unseen::all() - Unseen::ASSUMED),
                inner => depth = depth.max(inner),
            }
        }
        let container = Container { entries, others, depth: depth + 1 };
        self.containers.intern(&container, |it| Rc::new(it.clone()))
    }

    pub(super) fn join_containers(
        &mut self,
        a: Option<Id<Container>>,
        b: Option<Id<Container>>,
    ) -> Option<Id<Container>> {
        let (Some(first), Some(second)) = (a, b.filter(|_| a != b)) else { return a.or(b) };
        let [a, b] = [first, second].map(|id| Rc::clone(self.containers.get(id)));
        let mut keys: Vec<Atom> = a.entries.iter().chain(&b.entries).map(|it| it.0).collect();
        keys.sort_unstable();
        keys.dedup();
        let joined = keys.into_iter().map(|key| (key, self.join_types(a.get(key), b.get(key))));
        let entries = joined.collect();
        let others = self.join_types(a.others, b.others);
        Some(self.intern_container(entries, others))
    }

    /// The one string that the value is.
    pub(super) fn key_of(&self, key: Type) -> Option<Atom> {
        match self.texts_of(key)[..] {
            [only] if Items::TEXT.contains(key.items) && !only.contains(COMPUTED_PART) => {
                Some(Atom::new(only))
            }
            _ => None,
        }
    }

    /// What the items of `containers` give for `key`; without one, for any keys.
    pub fn look_up(&mut self, containers: Type, key: Option<Atom>) -> Type {
        if containers.is_after_dead_step {
            return containers;
        }
        let known = containers.container.map_or(Type::EMPTY, |id| {
            let container = Rc::clone(self.containers.get(id));
            key.map(|key| container.get(key)).unwrap_or_else(|| {
                let values = container.entries.iter().map(|entry| entry.1);
                values.fold(container.others, |sum, one| self.join_types(sum, one))
            })
        });
        let count = if key.is_some() { containers.count.times(known.count) } else { Count::ANY };
        known.with_count(count).or_unknown(containers.unknown)
    }

    /// The value with the members of its arrays in their place.
    pub fn flattened(&mut self, value: Type) -> Type {
        if !value.items.contains(Items::ARRAY) {
            return value;
        }
        let members = self.look_up(value, None);
        let members = self.flattened(members);
        self.join_types(value, members).with_count(Count::ANY)
    }
}
