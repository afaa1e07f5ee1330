//! The local variables in scope.

use rustc_hash::FxHashMap;

use crate::source::Name;

/// So many are searched one by one, which is quickest for the scopes that people write.
const SEARCHED: usize = 32;

/// A stack of bindings, innermost last.
pub struct Locals<T> {
    bindings: Vec<(Name, T)>,
    /// The positions of each name among the bindings past the first `SEARCHED`.
    later: FxHashMap<Name, Vec<usize>>,
}

impl<T> Default for Locals<T> {
    fn default() -> Locals<T> {
        Locals { bindings: Vec::new(), later: FxHashMap::default() }
    }
}

impl<T: Copy> Locals<T> {
    pub fn len(&self) -> usize {
        self.bindings.len()
    }

    pub fn push(&mut self, name: Name, value: T) {
        if self.len() >= SEARCHED {
            self.later.entry(name).or_default().push(self.bindings.len());
        }
        self.bindings.push((name, value));
    }

    pub fn truncate(&mut self, length: usize) {
        for (name, _) in self.bindings.iter().skip(length.max(SEARCHED)) {
            self.later.get_mut(name).and_then(Vec::pop);
        }
        self.bindings.truncate(length);
    }

    /// The position of the innermost binding of this name.
    pub fn position(&self, name: Name) -> Option<usize> {
        let later = if self.len() > SEARCHED {
            self.later.get(&name).and_then(|all| all.last())
        } else {
            None
        };
        let early = &self.bindings[..self.len().min(SEARCHED)];
        later.copied().or_else(|| early.iter().rposition(|(bound, _)| *bound == name))
    }

    pub fn at(&self, position: usize) -> Option<(Name, T)> {
        self.bindings.get(position).copied()
    }

    pub fn get(&self, name: Name) -> Option<T> {
        self.at(self.position(name)?).map(|(_, value)| value)
    }

    pub fn names(&self) -> impl Iterator<Item = Name> + '_ {
        self.bindings.iter().map(|(name, _)| *name)
    }
}

#[test]
fn finds_what_a_search_from_the_end_finds() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut locals, mut plain) = (Locals::default(), Vec::new());
    for value in 0..5000 {
        let name = Name::new("", &rng.u8(..40).to_string());
        assert_eq!(
            locals.get(name),
            plain.iter().rev().find(|(bound, _)| *bound == name).map(|it: &(Name, i32)| it.1)
        );
        if rng.u8(..40) == 0 {
            plain.truncate(rng.usize(..=plain.len()));
            locals.truncate(plain.len());
        }
        plain.push((name, value));
        locals.push(name, value);
    }
}
