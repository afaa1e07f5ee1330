//! What the old schema allowed under each element. Two schemas share nothing but names.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::schema::{NodeId, NodeKind, Schema};
use crate::source::Name;

/// Declarations that share a name count as one, so that nothing seems new that is not.
#[derive(Default)]
pub struct Earlier<'s> {
    /// By the name of the parent. The document has none.
    members: FxHashMap<Option<Name>, Vec<(&'s Schema, NodeId)>>,
}

impl<'s> Earlier<'s> {
    pub fn add(&mut self, schema: &'s Schema) {
        let roots = schema.edges(NodeId::DOCUMENT).map(|(root, _)| (schema, root));
        self.members.entry(None).or_default().extend(roots);
        let elements = schema.reachable().iter().filter(|&it| schema.kind(it) == NodeKind::Element);
        for (node, name) in elements.filter_map(|it| Some((it, schema.name(it)?))) {
            let members = schema.edges(node).map(|(member, _)| (schema, member));
            self.members.entry(Some(name)).or_default().extend(members);
        }
    }

    pub fn has_element(&self, name: Name) -> bool {
        self.members.contains_key(&Some(name))
    }

    /// `None` where there was no such parent, or a wildcard left its children open.
    pub fn children(&self, parent: Name) -> Option<FxHashSet<Name>> {
        let members = self.members.get(&Some(parent))?.iter();
        let elements = members.filter(|(schema, node)| schema.kind(*node) == NodeKind::Element);
        elements.map(|(schema, node)| schema.name(*node)).collect()
    }

    /// The values of a child or attribute: none if it was not there, and `None` if it had no list.
    pub fn values(
        &self,
        parent: Option<Name>,
        kind: NodeKind,
        name: Name,
    ) -> Option<Vec<&'static str>> {
        let members = self.members.get(&parent).into_iter().flatten();
        let alike =
            members.filter(|(it, node)| it.kind(*node) == kind && it.name(*node) == Some(name));
        let lists: Option<Vec<_>> = alike.map(|(schema, node)| schema.enumeration(*node)).collect();
        lists.map(|it| it.concat())
    }
}
