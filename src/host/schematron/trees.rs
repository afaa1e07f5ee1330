//! Generated schemas repeat their tests thousands of times, and several schemas include the same
//! rules. Equal texts that are read in the same way share one syntax tree.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::host::StaticContext;
use crate::source::Atom;
use crate::syntax::{Tree, Version};

/// All that a tree depends on besides its text: the version, and each prefix with its namespace.
type Reading = (Version, Vec<(Atom, Atom)>);

/// The trees of a run.
#[derive(Default)]
pub struct TreeCache(Mutex<FxHashMap<Reading, Trees>>);

/// The trees of expressions and those of patterns.
#[derive(Clone, Default)]
pub struct Trees(Arc<[Mutex<ByText>; 2]>);

type ByText = FxHashMap<Box<str>, Tree>;

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl TreeCache {
    pub fn of(&self, context: &StaticContext) -> Trees {
        let mut bindings: Vec<_> =
            context.namespaces.iter().map(|it| (it.prefix, it.uri)).collect();
        bindings.sort_unstable();
        lock(&self.0).entry((context.version, bindings)).or_default().clone()
    }
}

impl Trees {
    pub fn get(&self, text: &str, is_pattern: bool) -> Option<Tree> {
        lock(&self.0[usize::from(is_pattern)]).get(text).cloned()
    }

    pub fn insert(&self, text: &str, is_pattern: bool, tree: &Tree) {
        lock(&self.0[usize::from(is_pattern)]).insert(text.into(), tree.clone());
    }
}
