//! Which declaration or wildcard of a content model each child belongs to.

use std::collections::BTreeSet;

use crate::schema::{Compositor, ContentModel, Group, NodeId, Occurs, Particle, Schema, Term};
use crate::source::Name;

const MAX_WORK: u32 = 2_000_000;

/// Indexes into the children: how many of them may have been read.
type Positions = BTreeSet<usize>;

/// For each name, the nodes that it was matched with; `None` unless the names are sure to fit.
/// `suits` rules out nodes for the child at an index, by more than its name.
pub fn attribution(
    schema: &Schema,
    model: &ContentModel,
    names: &[Name],
    suits: &dyn Fn(usize, NodeId) -> bool,
) -> Option<Vec<Vec<NodeId>>> {
    let is_member = |name| model.particle.members().any(|(node, _)| admits(schema, node, name));
    let open_to = |index: usize| {
        let open = model.open?;
        let is_extra = |&name: &Name| admits(schema, open.wildcard, name) && !is_member(name);
        let mut rest = names.iter().skip(index).take(if open.interleaved { 1 } else { usize::MAX });
        rest.all(is_extra).then_some(open.wildcard)
    };
    let extras: Vec<Option<NodeId>> = (0..names.len()).map(open_to).collect();
    let own = names.iter().copied().enumerate().filter(|&(index, _)| extras[index].is_none());
    let names: Vec<(usize, Name)> = own.collect();
    let offered = vec![Vec::new(); names.len()];
    let mut matcher = Matcher { schema, suits, names, offered, work: 0 };
    // A declaration wins over a wildcard, which shows only once both have been offered.
    loop {
        let ends = matcher.particle(&model.particle, [0].into())?;
        ends.contains(&matcher.names.len()).then_some(())?;
        let is_wildcard = |&node: &NodeId| schema.wildcard(node).is_some();
        let mut is_settled = true;
        for nodes in &mut matcher.offered {
            if nodes.iter().any(is_wildcard) && !nodes.iter().all(is_wildcard) {
                nodes.retain(|node| !is_wildcard(node));
                is_settled = false;
            }
        }
        if is_settled {
            break;
        }
    }
    let mut offered = matcher.offered.into_iter();
    extras.iter().map(|extra| extra.map(|node| vec![node]).or_else(|| offered.next())).collect()
}

fn admits(schema: &Schema, node: NodeId, name: Name) -> bool {
    schema.name(node) == Some(name) || schema.wildcard(node).is_some_and(|any| any.admits(name))
}

struct Matcher<'s> {
    schema: &'s Schema,
    suits: &'s dyn Fn(usize, NodeId) -> bool,
    /// Each with its index among all the children.
    names: Vec<(usize, Name)>,
    offered: Vec<Vec<NodeId>>,
    work: u32,
}

impl Matcher<'_> {
    /// Where a match that begins at one of `starts` can end.
    fn particle(&mut self, particle: &Particle, starts: Positions) -> Option<Positions> {
        let Occurs { min, max } = particle.occurs;
        let mut current = starts;
        // After more passes than there are children, another pass changes nothing.
        for _ in 0..(min as usize).min(self.names.len() + 1) {
            let next = self.term(&particle.term, &current)?;
            if std::mem::replace(&mut current, next) == current {
                break;
            }
        }
        let mut ends = current.clone();
        for _ in min..max.unwrap_or(u32::MAX) {
            current = self.term(&particle.term, &current)?;
            current.retain(|&end| ends.insert(end));
            if current.is_empty() {
                break;
            }
        }
        Some(ends)
    }

    fn term(&mut self, term: &Term, starts: &Positions) -> Option<Positions> {
        self.work += starts.len() as u32;
        (self.work < MAX_WORK).then_some(())?;
        let mut ends = Positions::new();
        match term {
            _ if starts.is_empty() => {}
            Term::Leaf { nodes, .. } => {
                ends.extend(starts.iter().filter(|&&at| self.offer(nodes, at)).map(|at| at + 1));
            }
            Term::Group(group) => match group.compositor {
                Compositor::Sequence => {
                    let mut items = group.items.iter();
                    return items.try_fold(starts.clone(), |at, item| self.particle(item, at));
                }
                Compositor::Choice => {
                    for item in &group.items {
                        ends.extend(self.particle(item, starts.clone())?);
                    }
                }
                Compositor::All => {
                    let mut leaves = Vec::new();
                    self.collect_leaves(group, &mut leaves)?;
                    starts.iter().for_each(|&start| self.all(&leaves, start, &mut ends));
                }
            },
        }
        Some(ends)
    }

    fn offer(&mut self, nodes: &[NodeId], at: usize) -> bool {
        let (Some(&(index, name)), Some(offered)) = (self.names.get(at), self.offered.get_mut(at))
        else {
            return false;
        };
        let schema = self.schema;
        let is_declared = offered.iter().any(|&node| schema.name(node).is_some());
        let mut fits = false;
        for &node in
            nodes.iter().filter(|&&node| admits(schema, node, name) && (self.suits)(index, node))
        {
            if !is_declared || schema.name(node).is_some() {
                fits = true;
                offered.extend(Some(node).filter(|node| !offered.contains(node)));
            }
        }
        fits
    }

    /// `None` for what XSD does not allow in an `all` group.
    fn collect_leaves<'g>(
        &mut self,
        group: &'g Group,
        leaves: &mut Vec<(&'g [NodeId], Occurs)>,
    ) -> Option<()> {
        group.items.iter().try_for_each(|item| {
            self.work += 1;
            match &item.term {
                _ if self.work >= MAX_WORK => return None,
                Term::Leaf { nodes, .. } => leaves.push((nodes, item.occurs)),
                Term::Group(inner) => {
                    let is_all = inner.compositor == Compositor::All || inner.items.len() == 1;
                    (is_all && item.occurs == Occurs::ONCE).then_some(())?;
                    self.collect_leaves(inner, leaves)?;
                }
            }
            Some(())
        })
    }

    fn all(&mut self, leaves: &[(&[NodeId], Occurs)], start: usize, ends: &mut Positions) {
        let mut counts = vec![0; leaves.len()];
        for at in start.. {
            if leaves.iter().zip(&counts).all(|((_, occurs), &count)| count >= occurs.min) {
                ends.insert(at);
            }
            let has_room = |index: &usize| Some(counts[*index]) != leaves[*index].1.max;
            let fitting =
                (0..leaves.len()).filter(has_room).filter(|&i| self.offer(leaves[i].0, at));
            let Some(index) = fitting.last() else { break };
            counts[index] += 1;
        }
    }
}
