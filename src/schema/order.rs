//! Which elements a content model lets stand before which.
//!
//! One element can precede another exactly when both are in one repeated particle, in successive
//! items of a sequence, or in different items of an all group. None of that depends on what
//! surrounds the group, so a shared group is looked at once.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Compositor, Direction, NodeSet, Particle, Row, Term};

#[derive(Debug, Default)]
pub struct Order {
    repeated: Vec<Row>,
    sequences: Vec<Vec<Row>>,
    all_groups: Vec<Vec<Row>>,
}

impl Order {
    pub fn new(particle: &Particle, node_count: usize) -> Order {
        let row = |item: &Particle| Row::new(item.members().map(|(node, _)| node), node_count);
        let mut order = Order::default();
        let mut seen = FxHashSet::default();
        let mut pending = vec![particle];
        while let Some(particle) = pending.pop() {
            if particle.occurs.repeats() {
                order.repeated.push(row(particle));
            } else if let Term::Group(group) = &particle.term
                && seen.insert(Arc::as_ptr(group))
            {
                pending.extend(&group.items);
                let rows = || group.items.iter().map(row).collect();
                match group.compositor {
                    Compositor::Sequence => order.sequences.push(rows()),
                    Compositor::All => order.all_groups.push(rows()),
                    Compositor::Choice => {}
                }
            }
        }
        order
    }

    pub fn add_siblings(&self, of: &NodeSet, direction: Direction, result: &mut NodeSet) {
        for row in self.repeated.iter().filter(|row| row.intersects(of)) {
            row.add_to(result);
        }
        for items in &self.sequences {
            match direction {
                Direction::Following => add_after_first_hit(items.iter(), of, result),
                Direction::Preceding => add_after_first_hit(items.iter().rev(), of, result),
            }
        }
        for items in &self.all_groups {
            add_after_first_hit(items.iter(), of, result);
            add_after_first_hit(items.iter().rev(), of, result);
        }
    }
}

fn add_after_first_hit<'a>(items: impl Iterator<Item = &'a Row>, of: &NodeSet, to: &mut NodeSet) {
    items.skip_while(|item| !item.intersects(of)).skip(1).for_each(|item| item.add_to(to));
}
