//! Node tests as sets of schema nodes.

use super::{PartialName, Paths, SetId};
use crate::schema::{NodeId, NodeKind, Wildcard};
use crate::source::{Atom, Name};
use crate::syntax::{Axis, KindTest, NameTest, NodeTest, QName};

/// A node test with its names resolved. Type annotations are ignored, which only widens it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Filter {
    Any,
    Kind(NodeKind),
    Named(NodeKind, Name),
    Local(NodeKind, Atom),
    Namespace(NodeKind, Atom),
    /// `schema-element(head)`
    Substitutes(Name),
}

pub fn principal_kind(axis: Axis) -> NodeKind {
    match axis {
        Axis::Attribute => NodeKind::Attribute,
        Axis::Namespace => NodeKind::Namespace,
        _ => NodeKind::Element,
    }
}

impl Filter {
    /// `None` where a prefix is undeclared.
    pub fn of(axis: Axis, test: &NodeTest) -> Option<Filter> {
        let kind = principal_kind(axis);
        match test {
            NodeTest::Kind(test) => Filter::of_kind(test),
            NodeTest::Name(_) if kind == NodeKind::Namespace => Some(Filter::Kind(kind)),
            NodeTest::Name(NameTest::Any) => Some(Filter::Kind(kind)),
            NodeTest::Name(NameTest::Exact(name)) => Some(Filter::Named(kind, name.expanded()?)),
            NodeTest::Name(NameTest::Local(local)) => Some(Filter::Local(kind, *local)),
            NodeTest::Name(NameTest::Namespace(name)) => Some(Filter::Namespace(kind, name.ns?)),
        }
    }

    pub fn of_kind(test: &KindTest) -> Option<Filter> {
        let named = |kind, name: Option<&QName>| match name {
            Some(name) => name.expanded().map(|name| Filter::Named(kind, name)),
            None => Some(Filter::Kind(kind)),
        };
        match test {
            KindTest::Node => Some(Filter::Any),
            KindTest::Text => Some(Filter::Kind(NodeKind::Text)),
            KindTest::Comment => Some(Filter::Kind(NodeKind::Comment)),
            KindTest::Namespace => Some(Filter::Kind(NodeKind::Namespace)),
            KindTest::ProcessingInstruction(_) => Some(Filter::Kind(NodeKind::Instruction)),
            KindTest::Document(_) => Some(Filter::Kind(NodeKind::Document)),
            KindTest::Element { name, .. } => named(NodeKind::Element, name.as_ref()),
            KindTest::Attribute { name, .. } => named(NodeKind::Attribute, name.as_ref()),
            KindTest::SchemaElement(name) => name.expanded().map(Filter::Substitutes),
            KindTest::SchemaAttribute(name) => named(NodeKind::Attribute, Some(name)),
        }
    }

    /// Whether every node of a declaration that passes the filter passes the test itself.
    pub fn is_exact(axis: Axis, test: &NodeTest) -> bool {
        match test {
            NodeTest::Name(_) => axis != Axis::Namespace,
            NodeTest::Kind(test) => matches!(
                test,
                KindTest::Node
                    | KindTest::Text
                    | KindTest::Comment
                    | KindTest::ProcessingInstruction(None)
                    | KindTest::Document(None)
                    | KindTest::Element { of_type: None, .. }
                    | KindTest::Attribute { of_type: None, .. }
            ),
        }
    }

    /// Whether the axis can hold a node that passes.
    pub fn fits(self, axis: Axis) -> bool {
        let kind = match self {
            Filter::Any => return true,
            Filter::Kind(kind)
            | Filter::Named(kind, _)
            | Filter::Local(kind, _)
            | Filter::Namespace(kind, _) => kind,
            Filter::Substitutes(_) => NodeKind::Element,
        };
        match axis {
            Axis::Itself | Axis::DescendantOrSelf | Axis::AncestorOrSelf => true,
            Axis::Attribute | Axis::Namespace => kind == principal_kind(axis),
            Axis::Parent | Axis::Ancestor => matches!(kind, NodeKind::Element | NodeKind::Document),
            _ => !matches!(kind, NodeKind::Attribute | NodeKind::Namespace | NodeKind::Document),
        }
    }

    pub fn tests_name(self) -> bool {
        matches!(self, Filter::Named(..) | Filter::Local(..) | Filter::Namespace(..))
    }

    /// The kind and local name that the filter spells out.
    pub fn spelling(self) -> Option<(NodeKind, Atom)> {
        match self {
            Filter::Named(kind, name) => Some((kind, name.local)),
            Filter::Local(kind, local) => Some((kind, local)),
            _ => None,
        }
    }

    pub fn namespace(self) -> Option<Atom> {
        match self {
            Filter::Named(_, name) => Some(name.ns),
            Filter::Namespace(_, ns) => Some(ns),
            _ => None,
        }
    }
}

impl Paths<'_> {
    /// Those of `nodes`, of the input or constructed, that can pass.
    pub fn passing_among(&mut self, nodes: SetId, filter: Filter) -> SetId {
        if filter == Filter::Any {
            return nodes;
        }
        let (passing, (input, constructed)) = (self.passing(filter), self.split(nodes));
        let input = self.intersection(input, passing);
        if constructed == SetId::EMPTY {
            return input;
        }
        let key = (constructed, filter);
        let constructed = self.trees.passing.get(&key).copied().unwrap_or_else(|| {
            self.intern(self.trees.passing(self.set(constructed), filter, self.set(passing)))
        });
        self.trees.passing.insert(key, constructed);
        self.union(input, constructed)
    }

    /// Those of `nodes` of which every instance passes.
    pub fn surely_passing_among(&mut self, nodes: SetId, filter: Filter) -> SetId {
        let (surely, (input, constructed)) = (self.surely_passing(filter), self.split(nodes));
        let input = self.intersection(input, surely);
        let passing = self.passing_among(constructed, filter);
        let sure = self.set(passing).iter().filter(|&node| self.surely_passes(node, filter));
        let sure = self.intern(sure.collect());
        self.union(input, sure)
    }

    /// Whether the node's kind and name settle that it passes.
    pub fn surely_passes(&self, node: NodeId, filter: Filter) -> bool {
        let (kind, PartialName { ns, local }) = (self.kind(node), self.partial_name(node));
        match filter {
            Filter::Any => true,
            Filter::Kind(wanted) => kind == wanted,
            Filter::Named(wanted, name) => {
                (kind, ns, local) == (wanted, Some(name.ns), Some(name.local))
            }
            Filter::Local(wanted, name) => (kind, local) == (wanted, Some(name)),
            Filter::Namespace(wanted, name) => (kind, ns) == (wanted, Some(name)),
            Filter::Substitutes(_) => false,
        }
    }

    /// The nodes of the schema that can pass, wildcard nodes included.
    pub fn passing(&mut self, filter: Filter) -> SetId {
        if let Some(&known) = self.filters.get(&filter) {
            return known;
        }
        let schema = self.schema;
        let wild = |kind: NodeKind, admits: &dyn Fn(&Wildcard) -> bool| -> Vec<NodeId> {
            let passes = |&node: &NodeId| {
                schema.kind(node) == kind && schema.wildcard(node).is_some_and(admits)
            };
            schema.wildcards().iter().filter(passes).collect()
        };
        let spelt = |kind: NodeKind, local: Atom| {
            schema.with_local_name(local).iter().copied().filter(move |&n| schema.kind(n) == kind)
        };
        let is_in = |ns: Atom| move |&node: &NodeId| schema.name(node).is_some_and(|n| n.ns == ns);
        let set = match filter {
            Filter::Any => self.set_of(KINDS.iter().flat_map(|&kind| schema.of_kind(kind).iter())),
            Filter::Kind(kind) => self.intern(schema.of_kind(kind).clone()),
            Filter::Named(kind, name) => {
                let declared = spelt(kind, name.local).filter(is_in(name.ns));
                self.set_of(declared.chain(wild(kind, &|wildcard| wildcard.admits(name))))
            }
            Filter::Local(kind, local) => {
                self.set_of(spelt(kind, local).chain(wild(kind, &|_| true)))
            }
            Filter::Namespace(kind, ns) => {
                let declared = schema.of_kind(kind).iter().filter(is_in(ns));
                self.set_of(declared.chain(wild(kind, &|wildcard| wildcard.admits_namespace(ns))))
            }
            Filter::Substitutes(head) => {
                let members = schema.substitutes(head);
                self.set_of(members.iter().chain(wild(NodeKind::Element, &|_| true)))
            }
        };
        self.filters.insert(filter, set);
        set
    }

    /// The declarations that pass, wildcard nodes left out.
    pub fn declared(&mut self, filter: Filter) -> SetId {
        let passing = self.passing(filter);
        self.difference(passing, self.wildcards)
    }

    /// The nodes of which every instance passes.
    pub fn surely_passing(&mut self, filter: Filter) -> SetId {
        match filter {
            Filter::Any | Filter::Kind(_) => self.passing(filter),
            _ => self.declared(filter),
        }
    }
}

const KINDS: [NodeKind; 7] = [
    NodeKind::Document,
    NodeKind::Element,
    NodeKind::Attribute,
    NodeKind::Text,
    NodeKind::Comment,
    NodeKind::Instruction,
    NodeKind::Namespace,
];
