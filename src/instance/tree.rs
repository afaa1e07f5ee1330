//! An instance as the nodes of the data model, in document order.

use std::borrow::Cow;

use super::{Element, Instance, Item, NodeIndex};
use crate::schema::NodeKind;
use crate::source::{Name, uri};
use crate::syntax::Axis;

pub struct Entry<'i> {
    pub kind: NodeKind,
    pub name: Option<Name>,
    /// Of a node without children. `xsi:type` has none, as its prefix is chosen in writing.
    pub text: Option<Cow<'i, str>>,
    pub type_name: Option<Name>,
    pub parent: Option<NodeIndex>,
    /// The index after its attributes and descendants.
    end: usize,
}

pub struct Tree<'i>(Vec<Entry<'i>>);

impl<'i> std::ops::Index<NodeIndex> for Tree<'i> {
    type Output = Entry<'i>;

    fn index(&self, place: NodeIndex) -> &Entry<'i> {
        &self.0[place.0]
    }
}

impl<'i> Tree<'i> {
    pub fn new(instance: &'i Instance) -> Tree<'i> {
        let mut tree = Tree(Vec::new());
        let document = tree.add(None, NodeKind::Document, None, None);
        tree.add_children(document, &instance.children);
        tree
    }

    fn add(
        &mut self,
        parent: Option<NodeIndex>,
        kind: NodeKind,
        name: Option<Name>,
        text: Option<&'i str>,
    ) -> NodeIndex {
        let (place, text) = (NodeIndex(self.0.len()), text.map(Cow::from));
        self.0.push(Entry { kind, name, text, type_name: None, parent, end: place.0 + 1 });
        place
    }

    fn add_children(&mut self, place: NodeIndex, items: &'i [Item]) {
        let parent = Some(place);
        for item in items {
            match item {
                Item::Element(element) => self.add_element(place, element),
                Item::Text(text) if text.is_empty() => {}
                Item::Text(text) => match self.0.last_mut() {
                    Some(last) if last.kind == NodeKind::Text && last.parent == parent => {
                        last.text.get_or_insert_default().to_mut().push_str(text);
                    }
                    _ => _ = self.add(parent, NodeKind::Text, None, Some(text)),
                },
                Item::Comment(text) => _ = self.add(parent, NodeKind::Comment, None, Some(text)),
                Item::Instruction { target, text } => {
                    self.add(
                        parent,
                        NodeKind::Instruction,
                        Some(Name::new("", target)),
                        Some(text),
                    );
                }
            }
        }
        self.0[place.0].end = self.0.len();
    }

    fn add_element(&mut self, parent: NodeIndex, element: &'i Element) {
        let place = self.add(Some(parent), NodeKind::Element, Some(element.name), None);
        self.0[place.0].type_name = element.type_name;
        if element.type_name.is_some() {
            self.add(Some(place), NodeKind::Attribute, Some(Name::new(uri::XSI, "type")), None);
        }
        for (name, value) in &element.attributes {
            self.add(Some(place), NodeKind::Attribute, Some(*name), Some(value));
        }
        self.add_children(place, &element.children);
    }

    pub fn places(&self) -> impl Iterator<Item = NodeIndex> + use<> {
        (0..self.0.len()).map(NodeIndex)
    }

    /// The node with its attributes, and its descendants with theirs.
    pub fn subtree(&self, place: NodeIndex) -> impl Iterator<Item = NodeIndex> + use<> {
        (place.0..self[place].end).map(NodeIndex)
    }

    fn held_by(&self, parent: NodeIndex) -> impl Iterator<Item = NodeIndex> {
        let inside = move |index: usize| (index < self[parent].end).then_some(NodeIndex(index));
        std::iter::successors(inside(parent.0 + 1), move |&place| inside(self[place].end))
    }

    pub fn children(&self, parent: NodeIndex) -> impl Iterator<Item = NodeIndex> {
        self.held_by(parent).skip_while(|&place| self[place].kind == NodeKind::Attribute)
    }

    pub fn attributes(&self, parent: NodeIndex) -> impl Iterator<Item = NodeIndex> {
        self.held_by(parent).take_while(|&place| self[place].kind == NodeKind::Attribute)
    }

    pub fn string_value(&self, place: NodeIndex) -> Option<String> {
        if !matches!(self[place].kind, NodeKind::Document | NodeKind::Element) {
            return self[place].text.as_deref().map(str::to_owned);
        }
        let texts = self.subtree(place).filter(|&below| self[below].kind == NodeKind::Text);
        texts.map(|below| self[below].text.as_deref()).collect()
    }

    /// In the order of the axis; `None` for the namespace axis.
    pub fn axis(&self, from: NodeIndex, axis: Axis) -> Option<Vec<NodeIndex>> {
        let is_child = |&place: &NodeIndex| self[place].kind != NodeKind::Attribute;
        let upwards = std::iter::successors(Some(from), |&place| self[place].parent);
        let below = self.subtree(from).skip(1).filter(is_child);
        let parent = self[from].parent.filter(|_| is_child(&from));
        let siblings = parent.into_iter().flat_map(|parent| self.children(parent));
        Some(match axis {
            Axis::Child => self.children(from).collect(),
            Axis::Attribute => self.attributes(from).collect(),
            Axis::Itself => vec![from],
            Axis::Descendant => below.collect(),
            Axis::DescendantOrSelf => [from].into_iter().chain(below).collect(),
            Axis::Parent => self[from].parent.into_iter().collect(),
            Axis::Ancestor => upwards.skip(1).collect(),
            Axis::AncestorOrSelf => upwards.collect(),
            Axis::FollowingSibling => siblings.filter(|&place| place > from).collect(),
            Axis::PrecedingSibling => {
                let mut before: Vec<_> = siblings.filter(|&place| place < from).collect();
                before.reverse();
                before
            }
            Axis::Following => self.places().skip(self[from].end).filter(is_child).collect(),
            Axis::Preceding => {
                let before = (0..from.0).rev().map(NodeIndex).filter(is_child);
                before.filter(|&place| self[place].end <= from.0).collect()
            }
            Axis::Namespace => return None,
        })
    }
}
