//! The axes as regions of a tree, and positions and counts in them, unfolded one move at a time.

use std::rc::Rc;

use super::formula::{Claim, Formula, Formulas, Move};
use crate::schema::Occurs;

/// Nodes in document order, as seen from one node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Region {
    Here,
    Parent,
    Children,
    Attributes,
    Rightwards,
    LaterSiblings,
    Leftwards,
    EarlierSiblings,
    Upwards,
    Ancestors,
    Subtree,
    Descendants,
    /// The subtrees of this node and of the siblings after it.
    Forest,
    LaterForest,
    /// The subtrees of the siblings before this node, and its own.
    BackForest,
    EarlierForest,
    Following,
    FollowingParent,
    Preceding,
    PrecedingParent,
    AfterStartTag,
    FollowingAttribute,
}

enum Shape {
    Here,
    Beyond(Move, Region),
    Joined(Region, Region),
}

impl Region {
    /// No region leads back to itself by moves that undo each other, so on a finite tree each
    /// formula has one meaning, and its negation is unfolded like any other.
    fn shape(self) -> Shape {
        use Region as R;
        use Shape::{Beyond, Joined};
        match self {
            R::Here => Shape::Here,
            R::Parent => Beyond(Move::Parent, R::Here),
            R::Children => Beyond(Move::FirstChild, R::Rightwards),
            R::Attributes => Beyond(Move::FirstAttribute, R::Rightwards),
            R::Rightwards => Joined(R::Here, R::LaterSiblings),
            R::LaterSiblings => Beyond(Move::Next, R::Rightwards),
            R::Leftwards => Joined(R::EarlierSiblings, R::Here),
            R::EarlierSiblings => Beyond(Move::Previous, R::Leftwards),
            R::Upwards => Joined(R::Ancestors, R::Here),
            R::Ancestors => Beyond(Move::Parent, R::Upwards),
            R::Subtree => Joined(R::Here, R::Descendants),
            R::Descendants => Beyond(Move::FirstChild, R::Forest),
            R::Forest => Joined(R::Subtree, R::LaterForest),
            R::LaterForest => Beyond(Move::Next, R::Forest),
            R::BackForest => Joined(R::EarlierForest, R::Subtree),
            R::EarlierForest => Beyond(Move::Previous, R::BackForest),
            R::Following => Joined(R::LaterForest, R::FollowingParent),
            R::FollowingParent => Beyond(Move::Parent, R::Following),
            R::Preceding => Joined(R::PrecedingParent, R::EarlierForest),
            R::PrecedingParent => Beyond(Move::Parent, R::Preceding),
            R::AfterStartTag => Joined(R::Descendants, R::Following),
            R::FollowingAttribute => Beyond(Move::Parent, R::AfterStartTag),
        }
    }
}

/// Some `counted` node of the region meets `then`, and has so many others before and after it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pick {
    pub region: Region,
    pub counted: Claim,
    pub before: Occurs,
    pub after: Occurs,
    pub then: Claim,
}

/// The nodes of the region weigh at least `least`. A node weighs more than `i` if `weights[i]` holds.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Sum {
    pub region: Region,
    pub weights: Rc<[Claim]>,
    pub least: u32,
}

impl Formulas {
    pub fn exists(&mut self, region: Region, claim: Claim) -> Claim {
        self.at_least(region, &Rc::from([claim]), 1)
    }

    pub fn at_least(&mut self, region: Region, weights: &Rc<[Claim]>, least: u32) -> Claim {
        if least == 0 || weights.first().is_none_or(|&first| first == Claim::FALSE) {
            return Claim::from(least == 0);
        }
        match region.shape() {
            Shape::Here => weights.get(least as usize - 1).copied().unwrap_or(Claim::FALSE),
            Shape::Beyond(neighbour, region) => {
                let there = self.at_least(region, weights, least);
                self.at(neighbour, there)
            }
            Shape::Joined(..) => {
                self.claim(Formula::Sum(Sum { region, weights: Rc::clone(weights), least }))
            }
        }
    }

    pub fn pick(&mut self, pick: Pick) -> Claim {
        let Pick { region, counted, before, after, then } = pick;
        let both = self.all([counted, then]);
        if both == Claim::FALSE || (before == Occurs::ANY && after == Occurs::ANY) {
            return self.exists(region, both);
        }
        if then == Claim::TRUE && (before == Occurs::ANY || after == Occurs::ANY) {
            return self.at_least(region, &Rc::from([counted]), before.min + after.min + 1);
        }
        match region.shape() {
            Shape::Here if before.min == 0 && after.min == 0 => both,
            Shape::Here => Claim::FALSE,
            Shape::Beyond(neighbour, region) => {
                let there = self.pick(Pick { region, ..pick });
                self.at(neighbour, there)
            }
            Shape::Joined(..) => self.claim(Formula::Pick(pick)),
        }
    }

    fn count_within(&mut self, region: Region, counted: Claim, range: Occurs) -> Claim {
        let weights = Rc::from([counted]);
        let enough = self.at_least(region, &weights, range.min);
        let too_many = range.max.map(|max| self.at_least(region, &weights, max + 1));
        self.all([enough, !too_many.unwrap_or(Claim::FALSE)])
    }

    /// A sum, or its negation, in terms of the two parts of its region.
    pub fn unfold_sum(&mut self, sum: &Sum, holds: bool) -> Claim {
        let Sum { region, ref weights, least } = *sum;
        let Shape::Joined(first, second) = region.shape() else {
            return self.at_least(region, weights, least).signed(holds);
        };
        let (small, large) = if second == Region::Here { (second, first) } else { (first, second) };
        let capacity = if small == Region::Here { weights.len() as u32 } else { least };
        let cases: Vec<Claim> = (0..=capacity.min(least - u32::from(!holds)))
            .map(|share| {
                let here = self.at_least(small, weights, share + u32::from(!holds));
                let there = self.at_least(large, weights, least - share);
                self.all([here.signed(holds), there.signed(holds)])
            })
            .collect();
        self.any(cases)
    }

    /// A pick, or its negation, in terms of the two parts of its region.
    pub fn unfold_pick(&mut self, pick: Pick, holds: bool) -> Claim {
        let Shape::Joined(first, second) = pick.region.shape() else {
            return self.pick(pick).signed(holds);
        };
        let early = Pick { region: first, ..pick };
        let early = self.pick_beside(second, pick.after, |after| Pick { after, ..early }, holds);
        let late = Pick { region: second, ..pick };
        let late = self.pick_beside(first, pick.before, |before| Pick { before, ..late }, holds);
        if holds { self.any([early, late]) } else { self.all([early, late]) }
    }

    /// A pick in one part, where the nodes of the `other` part use up some of `range`.
    fn pick_beside(
        &mut self,
        other: Region,
        range: Occurs,
        with_range: impl Fn(Occurs) -> Pick,
        holds: bool,
    ) -> Claim {
        let free = with_range(Occurs::ANY);
        if free.region == Region::Here {
            let parts = [self.pick(free), self.count_within(other, free.counted, range)];
            return self.all(parts).signed(holds);
        }
        let top = range.max.map_or(range.min, |max| max + 1);
        let top = if other == Region::Here { top.min(1) } else { top };
        let cases: Vec<Claim> = (0..=top)
            .map(|used| {
                let picked = match range.max {
                    Some(max) if used > max => Claim::FALSE,
                    max => self.pick(with_range(Occurs {
                        min: range.min.saturating_sub(used),
                        max: max.map(|max| max - used),
                    })),
                };
                let count = Occurs { min: used, max: (used < top).then_some(used) };
                let count = self.count_within(other, free.counted, count);
                self.all([count, picked.signed(holds)])
            })
            .collect();
        self.any(cases)
    }
}
