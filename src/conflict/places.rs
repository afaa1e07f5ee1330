//! The nodes that a condition has asked for so far, and how they are related.

use crate::eval::{Filter, LayerId};
use crate::syntax::{Axis, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlaceId(usize);

/// One node of a document. Two places may be the same node; one place is never two.
#[derive(Clone, Copy)]
pub struct Place<'e> {
    pub layer: LayerId,
    /// The name that a step gave it, which says more than a wildcard node does.
    pub name: Option<Filter>,
    pub asked_by: Option<&'e Step>,
    pub parent: Option<PlaceId>,
    /// Some ancestor, where the nodes between are not known.
    pub ancestor: Option<PlaceId>,
    /// The first place of its document.
    pub tree: PlaceId,
    /// In the first place of a document: its root.
    pub root: Option<PlaceId>,
}

#[derive(Clone, Default)]
pub struct Places<'e>(Vec<Place<'e>>);

impl<'e> Places<'e> {
    /// A place in the document of `beside`, or in one of its own.
    pub fn add(
        &mut self,
        layer: LayerId,
        beside: Option<PlaceId>,
        asked_by: Option<&'e Step>,
    ) -> PlaceId {
        let id = PlaceId(self.0.len());
        let tree = beside.map_or(id, |other| self[other].tree);
        self.0.push(Place {
            layer,
            name: None,
            asked_by,
            parent: None,
            ancestor: None,
            tree,
            root: None,
        });
        id
    }

    pub fn ids(&self) -> impl Iterator<Item = PlaceId> + use<> {
        (0..self.0.len()).map(PlaceId)
    }

    fn is_above(&self, upper: PlaceId, lower: PlaceId) -> bool {
        // Links lead to ever higher nodes, so the walk ends.
        let mut pending = vec![lower];
        let mut seen = Vec::new();
        while let Some(place) = pending.pop() {
            for next in [self[place].parent, self[place].ancestor].into_iter().flatten() {
                if next == upper {
                    return true;
                }
                if !seen.contains(&next) {
                    seen.push(next);
                    pending.push(next);
                }
            }
        }
        false
    }

    /// Whether `to` is sure to be on the axis from `from`, given that it is or is not an attribute.
    pub fn is_on(&self, axis: Axis, from: PlaceId, to: PlaceId, kind: Attachment) -> bool {
        let is_content = kind == Attachment::Content;
        match axis {
            Axis::Itself => from == to,
            Axis::Child => is_content && self[to].parent == Some(from),
            Axis::Attribute => kind == Attachment::Attribute && self[to].parent == Some(from),
            Axis::Parent => self[from].parent == Some(to),
            Axis::Descendant => is_content && self.is_above(from, to),
            Axis::DescendantOrSelf => from == to || self.is_on(Axis::Descendant, from, to, kind),
            Axis::Ancestor => self.is_above(to, from),
            Axis::AncestorOrSelf => from == to || self.is_above(to, from),
            _ => false,
        }
    }
}

/// How all the possible nodes of a place hang from their parent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Attachment {
    Content,
    Attribute,
    Unsure,
}

impl<'e> std::ops::Index<PlaceId> for Places<'e> {
    type Output = Place<'e>;

    fn index(&self, id: PlaceId) -> &Place<'e> {
        &self.0[id.0]
    }
}

impl std::ops::IndexMut<PlaceId> for Places<'_> {
    fn index_mut(&mut self, id: PlaceId) -> &mut Self::Output {
        &mut self.0[id.0]
    }
}
