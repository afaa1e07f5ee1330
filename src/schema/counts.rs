//! How often some nodes occur in one parent.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Compositor, Group, Node, NodeId, NodeKind, NodeSet, Occurs, Particle, Schema, Term};

impl Schema {
    /// How many children and attributes of one `parent` are in `of`, all counted together.
    pub fn occurrences(&self, parent: NodeId, of: &NodeSet) -> Occurs {
        let others = self
            .edges(parent)
            .filter(|&(node, _)| of.contains(node) && self.kind(node) != NodeKind::Element);
        let others = others.fold(Occurs::NEVER, |sum, (_, edge)| sum.plus(edge.occurs));
        let Some(model) = self.type_of(parent).and_then(|it| it.content.model()) else {
            return others;
        };
        let elements = model.whole().occurrences(of);
        let is_nillable = matches!(self.node(parent), Node::Element(it) if it.is_nillable());
        others.plus(if is_nillable { elements.optional() } else { elements })
    }
}

impl Particle {
    /// The nodes that it can match in content that has none of `absent`. `None` if there is no such content.
    pub fn members_without(&self, absent: &NodeSet) -> Option<NodeSet> {
        without(self, absent, &mut FxHashMap::default())
    }

    /// How many of the nodes that it matches are in `of`.
    pub fn occurrences(&self, of: &NodeSet) -> Occurs {
        count(self, of, &mut FxHashMap::default())
    }
}

fn count(
    particle: &Particle,
    of: &NodeSet,
    shared: &mut FxHashMap<*const Group, Occurs>,
) -> Occurs {
    let once = match &particle.term {
        Term::Leaf { nodes, .. } => match nodes.iter().filter(|&&node| of.contains(node)).count() {
            0 => Occurs::NEVER,
            some if some == nodes.len() => Occurs::ONCE,
            _ => Occurs::OPTIONAL,
        },
        Term::Group(group) => shared.get(&Arc::as_ptr(group)).copied().unwrap_or_else(|| {
            let items = group.items.iter().map(|item| count(item, of, shared));
            let combine =
                if group.compositor == Compositor::Choice { Occurs::or } else { Occurs::plus };
            let occurs = items.reduce(combine).unwrap_or(Occurs::NEVER);
            if Arc::strong_count(group) > 1 {
                shared.insert(Arc::as_ptr(group), occurs);
            }
            occurs
        }),
    };
    once.times(particle.occurs)
}

fn without(
    particle: &Particle,
    absent: &NodeSet,
    shared: &mut FxHashMap<*const Group, Option<NodeSet>>,
) -> Option<NodeSet> {
    let once = match &particle.term {
        Term::Leaf { nodes, .. } => {
            Some(nodes.iter().copied().filter(|&it| !absent.contains(it)).collect::<NodeSet>())
                .filter(|it| !it.is_empty())
        }
        Term::Group(group) => shared.get(&Arc::as_ptr(group)).cloned().unwrap_or_else(|| {
            let items: Vec<_> = group.items.iter().map(|it| without(it, absent, shared)).collect();
            let is_possible = match group.compositor {
                Compositor::Choice => items.iter().any(Option::is_some),
                _ => items.iter().all(Option::is_some),
            };
            let all = is_possible.then(|| items.iter().flatten().flat_map(NodeSet::iter).collect());
            shared.insert(Arc::as_ptr(group), all.clone());
            all
        }),
    };
    once.or_else(|| (particle.occurs.min == 0).then(NodeSet::default))
}
