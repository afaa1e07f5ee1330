//! Sets of places in the text, at one bit for each byte of a file.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::source::{FileId, Span};

/// Parts of an expression that start together are a sign, such as `/`, and what it starts.
/// So a place is known by its start, and by whether it is one byte long.
#[derive(Default)]
pub struct PlaceSet(FxHashMap<(FileId, bool), FixedBitSet>);

fn group(place: Span) -> (FileId, bool) {
    (place.file, place.end.saturating_sub(place.start) == 1)
}

impl PlaceSet {
    /// Whether the place is new.
    pub fn insert(&mut self, place: Span) -> bool {
        let starts = self.0.entry(group(place)).or_default();
        starts.grow(place.start as usize + 1);
        !starts.put(place.start as usize)
    }

    pub fn contains(&self, place: Span) -> bool {
        self.0.get(&group(place)).is_some_and(|starts| starts.contains(place.start as usize))
    }

    pub fn count(&self) -> usize {
        self.0.values().map(|starts| starts.count_ones(..)).sum()
    }

    pub fn add(&mut self, other: PlaceSet) {
        for (group, mut starts) in other.0 {
            if let Some(own) = self.0.get(&group) {
                starts.union_with(own);
            }
            self.0.insert(group, starts);
        }
    }
}

impl Extend<Span> for PlaceSet {
    fn extend<I: IntoIterator<Item = Span>>(&mut self, places: I) {
        places.into_iter().for_each(|place| _ = self.insert(place));
    }
}
