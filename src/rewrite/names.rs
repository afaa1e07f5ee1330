//! Writing the names of schema nodes with the prefixes at hand.

use crate::schema::{NodeId, NodeKind, Schema};
use crate::source::{Atom, Name, Namespaces, TextRange};
use crate::syntax::{NameTest, NodeTest, QName, Qualifier, Version};

#[derive(Clone, Copy)]
pub struct Spellings<'a> {
    pub namespaces: &'a Namespaces,
    pub version: Version,
}

impl Spellings<'_> {
    /// `None` where this version has no way to write the name.
    pub fn name(self, name: Name, kind: NodeKind) -> Option<QName> {
        let default = match kind {
            NodeKind::Element => self.namespaces.resolve(Atom::EMPTY).unwrap_or_default(),
            _ => Atom::EMPTY,
        };
        let prefix = self.namespaces.prefix_of(name.ns).filter(|_| !name.ns.is_empty());
        let qualifier = match prefix {
            Some(prefix) if name.ns != default || self.version == Version::V1_0 => {
                Qualifier::Prefix(prefix)
            }
            _ if name.ns == default => Qualifier::None,
            _ if self.version >= Version::V3_0 && !name.ns.contains(['{', '}']) => {
                Qualifier::Uri(name.ns)
            }
            _ => return None,
        };
        Some(QName { qualifier, local: name.local, ns: Some(name.ns), range: TextRange::default() })
    }

    /// One test for each name among the nodes, if all are declared, of `kind`, and fit in `room`.
    pub fn tests(
        self,
        schema: &Schema,
        nodes: impl Iterator<Item = NodeId>,
        kind: NodeKind,
        room: usize,
    ) -> Option<Vec<NodeTest>> {
        let mut names = Vec::new();
        for node in nodes {
            let name = schema.name(node).filter(|_| schema.kind(node) == kind)?;
            if !names.contains(&name) {
                names.push(name);
            }
            if names.len() > room {
                return None;
            }
        }
        let test = |name| Some(NodeTest::Name(NameTest::Exact(self.name(name, kind)?)));
        names.into_iter().map(test).collect()
    }
}
