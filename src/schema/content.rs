//! What an element may hold: its type, attribute uses and content model.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Literal, NodeId, SimpleTypeId};
use crate::source::{Name, Span};

/// No content model nests deeper, so code may recurse over one.
const MAX_GROUP_DEPTH: u32 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeId(pub(super) u32);

impl TypeId {
    /// Mixed content with any elements and attributes.
    pub const ANY: TypeId = TypeId(0);
    /// Exactly one of the allowed roots.
    pub const DOCUMENT: TypeId = TypeId(1);

    /// For tables with one entry a type.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

bitflags::bitflags! {
    /// Why something that fits the model may still be invalid.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Caveats: u8 {
        const ASSERTIONS = 1;
        const IDENTITY_CONSTRAINTS = 2;
        const ALTERNATIVES = 4;
        /// ID, IDREF, ENTITY or NOTATION values, which depend on the rest of the document.
        const IDENTIFIERS = 8;
        /// A definition was not available, or was too large to keep exactly.
        const WIDENED = 16;
        /// It comes from RELAX NG, whose patterns may allow less.
        const GRAMMAR = 32;
    }
}

#[derive(Clone, Debug, Default)]
pub struct ElementType {
    pub name: Option<Name>,
    pub content: Content,
    /// Inherited ones included, the xsi: attributes not.
    pub attributes: Vec<AttributeUse>,
    pub attribute_wildcard: Option<NodeId>,
    /// Which attributes go together, where the schema says so. If a name has several declarations,
    /// this has a node for each, and `attributes` has one for them all.
    pub attribute_model: Option<Particle>,
    pub caveats: Caveats,
}

#[derive(Clone, Copy, Debug)]
pub struct AttributeUse {
    pub node: NodeId,
    pub required: bool,
    /// The default or fixed value, which a validator supplies.
    pub default: Option<Literal>,
    pub declared_at: Option<Span>,
}

#[derive(Clone, Debug, Default)]
pub enum Content {
    /// Not even whitespace.
    #[default]
    Empty,
    Simple(SimpleTypeId),
    ElementOnly(ContentModel),
    Mixed(ContentModel),
}

impl Content {
    pub fn model(&self) -> Option<&ContentModel> {
        match self {
            Content::ElementOnly(model) | Content::Mixed(model) => Some(model),
            Content::Empty | Content::Simple(_) => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct ContentModel {
    pub particle: Particle,
    pub open: Option<OpenContent>,
}

impl ContentModel {
    pub(super) fn closed(particle: Particle) -> ContentModel {
        ContentModel { particle, open: None }
    }

    /// The particle with the open content worked in.
    pub fn whole(&self) -> Particle {
        let Some(open) = self.open else { return self.particle.clone() };
        let extra = Particle::leaf([open.wildcard], Occurs::ANY, None);
        let compositor = if open.interleaved { Compositor::All } else { Compositor::Sequence };
        Particle::group(compositor, vec![self.particle.clone(), extra], Occurs::ONCE)
    }
}

/// Any number of wildcard elements, among the declared children or only after them.
#[derive(Clone, Copy, Debug)]
pub struct OpenContent {
    pub wildcard: NodeId,
    pub interleaved: bool,
}

/// `max` is `None` for unbounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Occurs {
    pub min: u32,
    pub max: Option<u32>,
}

impl Occurs {
    pub const NEVER: Occurs = Occurs { min: 0, max: Some(0) };
    pub const ONCE: Occurs = Occurs { min: 1, max: Some(1) };
    pub const OPTIONAL: Occurs = Occurs { min: 0, max: Some(1) };
    pub const SOME: Occurs = Occurs { min: 1, max: None };
    pub const ANY: Occurs = Occurs { min: 0, max: None };

    pub fn repeats(self) -> bool {
        self.max.is_none_or(|max| max > 1)
    }

    pub fn optional(self) -> Occurs {
        Occurs { min: 0, ..self }
    }

    pub fn plus(self, other: Occurs) -> Occurs {
        let max = self.max.zip(other.max).and_then(|(a, b)| a.checked_add(b));
        Occurs { min: self.min.saturating_add(other.min), max }
    }

    pub fn times(self, other: Occurs) -> Occurs {
        if self == Occurs::NEVER || other == Occurs::NEVER {
            return Occurs::NEVER;
        }
        let max = self.max.zip(other.max).and_then(|(a, b)| a.checked_mul(b));
        Occurs { min: self.min.saturating_mul(other.min), max }
    }

    /// The smallest range that holds both.
    pub fn or(self, other: Occurs) -> Occurs {
        Occurs { min: self.min.min(other.min), max: self.max.zip(other.max).map(|(a, b)| a.max(b)) }
    }
}

#[derive(Clone, Debug)]
pub struct Particle {
    pub term: Term,
    pub occurs: Occurs,
}

#[derive(Clone, Debug)]
pub enum Term {
    /// One element, which is any of `nodes` (sorted). Without nodes, nothing matches.
    Leaf { nodes: Arc<[NodeId]>, declared_at: Option<Span> },
    /// Groups are shared, so a walk that does not remember their addresses can be exponential.
    Group(Arc<Group>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compositor {
    Sequence,
    /// Without items, nothing matches.
    Choice,
    /// The items' elements interleave freely.
    All,
}

#[derive(Debug)]
pub struct Group {
    pub compositor: Compositor,
    pub items: Vec<Particle>,
    /// Each node in the group, sorted, with how often it occurs in one pass.
    members: Vec<(NodeId, Occurs)>,
    depth: u32,
    size: usize,
    widened: bool,
}

impl Particle {
    pub fn leaf(
        nodes: impl Into<Arc<[NodeId]>>,
        occurs: Occurs,
        declared_at: Option<Span>,
    ) -> Particle {
        Particle { term: Term::Leaf { nodes: nodes.into(), declared_at }, occurs }
    }

    /// Matches no elements at all.
    pub fn empty() -> Particle {
        Particle::group(Compositor::Sequence, Vec::new(), Occurs::ONCE)
    }

    /// Stands for a group whose definition is not available.
    pub(super) fn unknown() -> Particle {
        let items = vec![Particle::leaf([NodeId::ANY_ELEMENT], Occurs::ANY, None)];
        let compositor = Compositor::Sequence;
        let members = combined_members(compositor, &items);
        let group = Group { compositor, items, members, depth: 1, size: 2, widened: true };
        Particle { term: Term::Group(Arc::new(group)), occurs: Occurs::ONCE }
    }

    pub fn group(compositor: Compositor, mut items: Vec<Particle>, occurs: Occurs) -> Self {
        items.retain(|item| item.occurs != Occurs::NEVER);
        let mut widened = items.iter().any(Particle::is_widened);
        for item in items.iter_mut().filter(|item| item.depth() >= MAX_GROUP_DEPTH) {
            let nodes: Vec<NodeId> = item.members().map(|(node, _)| node).collect();
            *item = Particle::leaf(nodes, Occurs::ANY, None);
            widened = true;
        }
        let depth = 1 + items.iter().map(Particle::depth).max().unwrap_or(0);
        let members = combined_members(compositor, &items);
        let size = items.iter().map(Particle::size).fold(1, usize::saturating_add);
        let group = Group { compositor, items, members, depth, size, widened };
        Particle { term: Term::Group(Arc::new(group)), occurs }
    }

    fn as_group(&self) -> Option<&Group> {
        match &self.term {
            Term::Group(group) => Some(group),
            Term::Leaf { .. } => None,
        }
    }

    /// The items, if this is a group with that compositor.
    pub(super) fn items_of(&self, compositor: Compositor) -> Option<&[Particle]> {
        self.as_group().filter(|group| group.compositor == compositor).map(|group| &*group.items)
    }

    fn depth(&self) -> u32 {
        self.as_group().map_or(0, |group| group.depth)
    }

    /// How many groups and leaves it has, where a shared group counts at each use.
    pub fn size(&self) -> usize {
        self.as_group().map_or(1, |group| group.size)
    }

    pub(super) fn is_widened(&self) -> bool {
        self.as_group().is_some_and(|group| group.widened)
    }

    /// Each node in the particle, once and in order of id, with how often it occurs.
    pub fn members(&self) -> impl Iterator<Item = (NodeId, Occurs)> + '_ {
        let (own, nested): (&[NodeId], &[(NodeId, Occurs)]) = match &self.term {
            Term::Leaf { nodes, .. } => (nodes, &[]),
            Term::Group(group) => (&[], &group.members),
        };
        let each = if own.len() == 1 { Occurs::ONCE } else { Occurs::OPTIONAL };
        let members = own.iter().map(move |&node| (node, each)).chain(nested.iter().copied());
        members.map(|(node, occurs)| (node, occurs.times(self.occurs)))
    }

    /// Whether it matches its members in any order and number, as `(a | b)*` does.
    pub fn is_any_number_of_its_members(&self) -> bool {
        match self.as_group() {
            Some(group)
                if group.items.len() == 1 && group.items[0].is_any_number_of_its_members() =>
            {
                true
            }
            _ => self.occurs == Occurs::ANY && self.takes_each_alone(0),
        }
    }

    fn takes_each_alone(&self, depth: u8) -> bool {
        /// Groups are shared, so a deeper walk could take exponential time.
        const DEEPEST: u8 = 6;
        self.occurs.min <= 1
            && self.as_group().is_none_or(|group| {
                (group.compositor == Compositor::Choice || group.items.len() == 1)
                    && depth < DEEPEST
                    && group.items.iter().all(|it| it.takes_each_alone(depth + 1))
            })
    }

    /// The particle with each node replaced by what `replace` gives for it.
    pub fn substitute(&self, replace: &mut dyn FnMut(NodeId) -> Particle) -> Particle {
        self.substitute_shared(replace, &mut FxHashMap::default())
    }

    fn substitute_shared(
        &self,
        replace: &mut dyn FnMut(NodeId) -> Particle,
        shared: &mut FxHashMap<*const Group, Term>,
    ) -> Particle {
        let group = match &self.term {
            Term::Group(group) => group,
            Term::Leaf { nodes, .. } => {
                let choices = nodes.iter().map(|&node| replace(node)).collect();
                return Particle::group(Compositor::Choice, choices, self.occurs);
            }
        };
        let term = shared.get(&Arc::as_ptr(group)).cloned().unwrap_or_else(|| {
            let items =
                group.items.iter().map(|it| it.substitute_shared(replace, shared)).collect();
            Particle::group(group.compositor, items, Occurs::ONCE).term
        });
        shared.insert(Arc::as_ptr(group), term.clone());
        Particle { term, occurs: self.occurs }
    }

    /// Where the first leaf with `node` is written.
    pub(super) fn place_of(&self, node: NodeId) -> Option<Span> {
        let holds = |item: &&Particle| item.members().any(|(member, _)| member == node);
        match &self.term {
            Term::Leaf { nodes, declared_at } => declared_at.filter(|_| nodes.contains(&node)),
            Term::Group(group) => group.items.iter().find(holds)?.place_of(node),
        }
    }
}

fn combined_members(compositor: Compositor, items: &[Particle]) -> Vec<(NodeId, Occurs)> {
    let mut all: Vec<_> = items.iter().flat_map(Particle::members).collect();
    all.sort_by_key(|&(node, _)| node);
    let combine = |uses: &[(NodeId, Occurs)]| {
        let ranges = uses.iter().map(|&(_, occurs)| occurs);
        let occurs = match compositor {
            Compositor::Choice if uses.len() == items.len() => ranges.reduce(Occurs::or)?,
            Compositor::Choice => ranges.fold(Occurs::NEVER, Occurs::or),
            Compositor::Sequence | Compositor::All => ranges.fold(Occurs::NEVER, Occurs::plus),
        };
        Some((uses.first()?.0, occurs))
    };
    all.chunk_by(|a, b| a.0 == b.0).filter_map(combine).collect()
}
