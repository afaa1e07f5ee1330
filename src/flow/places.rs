//! Sets of places in the text, at two bits for each byte of a file.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::source::{FileId, Span};

/// Parts of an expression that start together are a sign, such as `/`, and what it starts.
/// So a place is known by its start, and by whether it is one byte long.
#[derive(Default)]
pub struct PlaceSet(FxHashMap<FileId, FixedBitSet>);

fn bit(place: Span) -> usize {
    2 * place.start as usize + usize::from(place.end.saturating_sub(place.start) == 1)
}

impl PlaceSet {
    /// Whether the place is new.
    pub fn insert(&mut self, place: Span) -> bool {
        let bits = self.0.entry(place.file).or_default();
        bits.grow(bit(place) + 1);
        !bits.put(bit(place))
    }

    pub fn contains(&self, place: Span) -> bool {
        self.0.get(&place.file).is_some_and(|bits| bits.contains(bit(place)))
    }

    pub fn count(&self) -> usize {
        self.0.values().map(|bits| bits.count_ones(..)).sum()
    }

    pub fn add(&mut self, other: PlaceSet) {
        for (file, mut bits) in other.0 {
            if let Some(own) = self.0.get(&file) {
                bits.union_with(own);
            }
            self.0.insert(file, bits);
        }
    }
}

impl Extend<Span> for PlaceSet {
    fn extend<I: IntoIterator<Item = Span>>(&mut self, places: I) {
        places.into_iter().for_each(|place| _ = self.insert(place));
    }
}
