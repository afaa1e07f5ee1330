//! Small ids for values that types refer to, so that a type is cheap to copy and to compare.

use std::hash::Hash;
use std::marker::PhantomData;
use std::num::NonZeroU32;
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub struct Id<T: ?Sized>(NonZeroU32, PhantomData<fn() -> Rc<T>>);

pub struct Interner<T: ?Sized> {
    values: Vec<Rc<T>>,
    ids: FxHashMap<Rc<T>, Id<T>>,
}

impl<T: ?Sized + Eq + Hash> Interner<T> {
    /// Makes the shared value only if it is new.
    pub fn intern(&mut self, value: &T, share: impl FnOnce(&T) -> Rc<T>) -> Id<T> {
        self.ids.get(value).copied().unwrap_or_else(|| {
            let (id, shared) = (Id::at(self.values.len()), share(value));
            self.values.push(Rc::clone(&shared));
            self.ids.insert(shared, id);
            id
        })
    }

    pub fn get(&self, id: Id<T>) -> &Rc<T> {
        &self.values[id.index()]
    }
}

impl<T: ?Sized> Default for Interner<T> {
    fn default() -> Self {
        Interner { values: Vec::new(), ids: FxHashMap::default() }
    }
}

impl<T: ?Sized> Id<T> {
    pub fn at(index: usize) -> Id<T> {
        Id(NonZeroU32::MIN.saturating_add(index as u32), PhantomData)
    }

    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

// Deriving these would ask the same of `T`.
impl<T: ?Sized> Clone for Id<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Id<T> {}

impl<T: ?Sized> PartialEq for Id<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T: ?Sized> Eq for Id<T> {}

impl<T: ?Sized> Hash for Id<T> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl<T: ?Sized> std::fmt::Debug for Id<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}
