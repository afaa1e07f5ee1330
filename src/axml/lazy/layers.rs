//! Which node-focused queries influence each other, and the order that follows.

use super::shape::{Shape, Steps, members, only};
use crate::axml::{Label, PatternId};

pub struct Layers {
    /// The steps whose queries run together. No layer influences an earlier one.
    pub order: Vec<Steps>,
    /// The steps whose linear path shares no word with another's: their calls may run at once.
    pub independent: Steps,
}

impl Layers {
    pub fn new(shape: &Shape) -> Layers {
        let meeting = meetings(shape);
        // A word of one path is a prefix of a word of another if it meets the other on its way.
        let mut influencers: Vec<Steps> = (0..meeting.len() as u32)
            .map(|step| {
                shape.path(PatternId(step)).iter().fold(0, |all, it| all | meeting[it.0 as usize])
            })
            .collect();
        for via in members(shape.all) {
            let further = influencers[via.0 as usize];
            influencers.iter_mut().filter(|it| **it & only(via) != 0).for_each(|it| *it |= further);
        }
        // Each step influences itself, so those of one layer have the same influencers.
        let of = |step: PatternId| influencers[step.0 as usize];
        let mut steps: Vec<PatternId> = members(shape.all).collect();
        steps.sort_by_key(|&it| (of(it).count_ones(), of(it)));
        let layers = steps.chunk_by(|&a, &b| of(a) == of(b));
        let alone = members(shape.all).filter(|&it| meeting[it.0 as usize] == only(it));
        Layers {
            order: layers.map(|layer| layer.iter().copied().map(only).sum()).collect(),
            independent: alone.map(only).sum(),
        }
    }
}

/// For each step, those that can be open at the same place: the product of the paths' automata.
fn meetings(shape: &Shape) -> Vec<Steps> {
    let mut meeting = vec![0; shape.pattern.nodes.len()];
    let mut pending = vec![(shape.start().open, shape.start().open)];
    while let Some((lefts, rights)) = pending.pop() {
        for left in members(lefts) {
            let new = rights & !meeting[left.0 as usize];
            meeting[left.0 as usize] |= new;
            for right in members(new) {
                // No other name takes either path further than these do.
                for name in [left, right].map(|it| match shape.pattern.node(it).label {
                    Label::Element(name) => Some(name),
                    _ => None,
                }) {
                    let after = |step| {
                        let fits = shape.named(only(step), name) != 0;
                        only(step) & shape.descendants | if fits { shape.children(step) } else { 0 }
                    };
                    pending.push((after(left), after(right)));
                }
            }
        }
    }
    meeting
}
