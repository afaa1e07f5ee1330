//! How text and elements can stand together in some content.

use rustc_hash::FxHashMap;

use super::{Regex, Symbol};
use crate::source::Atom;

bitflags::bitflags! {
    #[derive(Clone, Copy, Default, PartialEq, Eq)]
    pub struct Shapes: u8 {
        const EMPTY = 1;
        const TEXT = 2;
        const ELEMENTS = 4;
        const MIXED = 8;
    }
}

impl Shapes {
    /// `outputs` holds the shapes of what services return, as far as they are known.
    pub fn of(regex: &Regex, outputs: &FxHashMap<Atom, Shapes>) -> Shapes {
        let of = |item| Shapes::of(item, outputs);
        match regex {
            Regex::Symbol(Symbol::Data) => Shapes::TEXT,
            Regex::Symbol(Symbol::Element(_)) => Shapes::ELEMENTS,
            Regex::Symbol(Symbol::Service(name)) => {
                Shapes::ELEMENTS | outputs.get(name).copied().unwrap_or_default()
            }
            Regex::Sequence(items) => items.iter().map(of).fold(Shapes::EMPTY, Shapes::then),
            Regex::Choice(items) => items.iter().map(of).collect(),
            Regex::Repeat(item, occurs) => {
                let mut shapes = of(item);
                if occurs.repeats() {
                    shapes |= shapes.then(shapes);
                }
                if occurs.min == 0 { shapes | Shapes::EMPTY } else { shapes }
            }
        }
    }

    fn then(self, next: Shapes) -> Shapes {
        let joined = |first, second| match (first, second) {
            (Shapes::EMPTY, only) | (only, Shapes::EMPTY) => only,
            _ if first == second => first,
            _ => Shapes::MIXED,
        };
        self.iter().flat_map(|a| next.iter().map(move |b| joined(a, b))).collect()
    }
}
