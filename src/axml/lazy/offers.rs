//! What a forest may come to satisfy, once its calls are made.
//!
//! A service that returns `a | b` can satisfy the branch `a` or the branch `b`, but not both. So a
//! forest has a set of offers, one for each way it may turn out, of which only the best are kept.

use rustc_hash::FxHashMap;

use super::shape::{Shape, Steps, holds, holds_using, members, only};
use crate::axml::{Label, PatternId};

/// The branches that one outcome satisfies together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Offer {
    held: Steps,
    /// Those of them that can use data from the call in question.
    used: Steps,
}

impl Offer {
    fn with(self, other: Offer) -> Offer {
        Offer { held: self.held | other.held, used: self.used | other.used }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Offers(u32);

impl Offers {
    /// No outcome at all: a type without a finite instance.
    pub const IMPOSSIBLE: Offers = Offers(0);
    /// One outcome, which satisfies nothing.
    pub const NOTHING: Offers = Offers(1);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    Both(Offers, Offers),
    Element(Steps, Offers),
}

/// Interns sets of offers, and remembers the operations on them.
pub struct Algebra<'s> {
    pub shape: &'s Shape<'s>,
    /// More offers than this are merged into one, which promises too much but never too little.
    width: usize,
    sets: Vec<Vec<Offer>>,
    ids: FxHashMap<Vec<Offer>, Offers>,
    done: FxHashMap<Operation, Offers>,
}

impl<'s> Algebra<'s> {
    pub fn new(shape: &'s Shape<'s>, width: usize) -> Algebra<'s> {
        let (ids, done) = Default::default();
        let mut algebra = Algebra { shape, width, sets: Vec::new(), ids, done };
        algebra.intern(Vec::new());
        algebra.just(0);
        algebra
    }

    pub fn just(&mut self, held: Steps) -> Offers {
        self.intern(vec![Offer { held, used: 0 }])
    }

    /// One text node of any value.
    pub fn any_text(&mut self) -> Offers {
        let shape = self.shape;
        let values = shape.pattern.nodes.iter().map(|node| match &node.label {
            Label::Value(value) => Some(&**value),
            _ => None,
        });
        self.intern(values.map(|it| Offer { held: shape.valued(it), used: 0 }).collect())
    }

    pub fn either(&mut self, left: Offers, right: Offers) -> Offers {
        self.intern([self.set(left), self.set(right)].concat())
    }

    /// Two forests side by side.
    pub fn both(&mut self, left: Offers, right: Offers) -> Offers {
        if left == Offers::NOTHING || right == Offers::NOTHING {
            return if left == Offers::NOTHING { right } else { left };
        }
        self.remember(Operation::Both(left, right), |this| {
            let pairs = |a: &Offer| this.set(right).iter().map(|b| a.with(*b)).collect::<Vec<_>>();
            this.set(left).iter().flat_map(pairs).collect()
        })
    }

    /// `count` such forests side by side. More of them soon add nothing.
    pub fn times(&mut self, offers: Offers, count: usize) -> Offers {
        let mut total = Offers::NOTHING;
        for _ in 0..count {
            let more = self.both(total, offers);
            if std::mem::replace(&mut total, more) == more {
                break;
            }
        }
        total
    }

    /// An element whose name fits the steps `named`, around `content`.
    pub fn element(&mut self, named: Steps, content: Offers) -> Offers {
        let shape = self.shape;
        let wrap = |inner: &Offer| {
            let (held, used) = (inner.held & shape.descendants, inner.used & shape.descendants);
            members(named).fold(Offer { held, used }, |offer, step| {
                let condition = &shape.pattern.node(step).condition;
                let bit = |is_set| if is_set { only(step) } else { 0 };
                offer.with(Offer {
                    held: bit(holds(condition, inner.held)),
                    used: bit(holds_using(condition, inner.held, inner.used)),
                })
            })
        };
        self.remember(Operation::Element(named, content), |this| {
            this.set(content).iter().map(wrap).collect()
        })
    }

    /// The outcomes that satisfy `step`, with that marked as the use to look for.
    pub fn used_for(&mut self, offers: Offers, step: PatternId) -> Offers {
        let able = self.set(offers).iter().filter(|it| it.held & only(step) != 0);
        self.intern(able.map(|it| Offer { used: only(step), ..*it }).collect())
    }

    /// The steps that some outcome satisfies.
    pub fn reach(&self, offers: Offers) -> Steps {
        self.set(offers).iter().fold(0, |all, it| all | it.held)
    }

    /// Whether a document with this content can match by the marked use.
    pub fn matches_by_use(&self, content: Offers) -> bool {
        let condition = &self.shape.pattern.node(PatternId(0)).condition;
        self.set(content).iter().any(|it| holds_using(condition, it.held, it.used))
    }

    fn set(&self, offers: Offers) -> &[Offer] {
        &self.sets[offers.0 as usize]
    }

    fn remember(&mut self, key: Operation, work: impl FnOnce(&Self) -> Vec<Offer>) -> Offers {
        if let Some(&known) = self.done.get(&key) {
            return known;
        }
        let offers = self.intern(work(self));
        self.done.insert(key, offers);
        offers
    }

    fn intern(&mut self, mut all: Vec<Offer>) -> Offers {
        // In this order an offer comes after every one that covers it.
        all.sort_unstable_by(|a, b| b.cmp(a));
        let mut best: Vec<Offer> = Vec::new();
        for &offer in &all {
            if !best.iter().any(|&it| it.with(offer) == it) {
                best.push(offer);
            }
            if best.len() > self.width {
                best = vec![all.iter().fold(offer, |merged, &it| merged.with(it))];
                break;
            }
        }
        *self.ids.entry(best).or_insert_with_key(|best| {
            self.sets.push(best.clone());
            Offers(self.sets.len() as u32 - 1)
        })
    }
}
