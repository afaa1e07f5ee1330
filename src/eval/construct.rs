//! New nodes and copies, as types.

use super::paths::{Origin, Relation};
use super::{
    COMPUTED_PART, Constant, Constructor, Count, Filter, LayerId, PartialName, Paths, SetId, Type,
    Unseen,
};
use crate::schema::{NodeId, NodeKind, NodeSet};
use crate::source::{Atom, Namespaces, Span};

/// Where a constructor stands, and for which node it runs.
#[derive(Clone, Copy)]
pub struct Site {
    pub span: Span,
    pub origin: Option<NodeId>,
    pub stage: u32,
}

impl Site {
    fn constructor(self, kind: NodeKind, name: PartialName) -> Constructor {
        Constructor {
            site: self.span,
            kind,
            name,
            wildcard: None,
            origin: self.origin,
            stage: self.stage,
        }
    }
}

impl Paths<'_> {
    pub fn without_parent(&mut self, nodes: SetId) -> LayerId {
        self.layer(nodes, Origin::ChildOf(LayerId::EMPTY))
    }

    /// A new text node, comment, processing instruction or namespace node.
    pub fn leaf_node(&mut self, kind: NodeKind) -> Type {
        let node = self.trees.copy(match kind {
            NodeKind::Comment => NodeId::COMMENT,
            NodeKind::Instruction => NodeId::INSTRUCTION,
            NodeKind::Namespace => NodeId::NAMESPACE,
            _ => NodeId::TEXT,
        });
        let nodes = self.set_of([node]);
        Type::node(self.without_parent(nodes))
    }

    /// A new document, element or attribute with one of these names.
    pub fn construct(
        &mut self,
        site: Site,
        kind: NodeKind,
        names: &[PartialName],
        content: Type,
    ) -> Type {
        self.construct_each(names.iter().map(|&name| site.constructor(kind, name)), content)
    }

    fn construct_each(&mut self, all: impl Iterator<Item = Constructor>, content: Type) -> Type {
        let Some(nodes) = all.map(|it| self.trees.make(it)).collect::<Option<NodeSet>>() else {
            return Type::unknown(Unseen::TEMPORARY_TREE).item();
        };
        self.charge_budget(nodes.len());
        self.add_content(nodes.iter().collect(), content);
        let nodes = self.intern(nodes);
        Type::node(self.without_parent(nodes))
    }

    fn add_content(&mut self, mut holders: Vec<NodeId>, content: Type) {
        holders.retain(|&node| self.is_holder(node));
        if holders.is_empty() {
            return;
        }
        let content = self.as_content(content);
        let held = self.nodes(content.nodes);
        let [attributes, namespaces] = [NodeKind::Attribute, NodeKind::Namespace]
            .map(|kind| self.passing_among(held, Filter::Kind(kind)));
        let attached = self.union(attributes, namespaces);
        let children = self.difference(held, attached);
        let (children, mut attached) = (self.set(children).clone(), self.set(attributes).clone());
        attached.insert(self.trees.copy(NodeId::NAMESPACE));
        for node in holders {
            let (is_element, none) = (self.kind(node) == NodeKind::Element, NodeSet::default());
            self.trees.add_content(node, &children, if is_element { &attached } else { &none });
            self.set_content_order(node, content);
        }
    }

    /// The children and attributes that a value becomes within a constructor.
    fn as_content(&mut self, value: Type) -> Type {
        let value = self.flattened(if value.exists() { value } else { Type::EMPTY });
        let value = self.with_documents(value);
        let nodes = self.nodes(value.nodes);
        let documents = self.passing_among(nodes, Filter::Kind(NodeKind::Document));
        let (others, children) =
            (self.difference(nodes, documents), self.related(Relation::Children, documents));
        let held = self.union(others, children);
        let mut held = self.trees.copies(self.set(held));
        // Text is not followed: any content may have some.
        held.insert(self.trees.copy(NodeId::TEXT));
        if !value.is_proved() {
            let anything = [NodeId::ANY_ELEMENT, NodeId::ANY_ATTRIBUTE];
            let leaves = [NodeId::TEXT, NodeId::COMMENT, NodeId::INSTRUCTION];
            held.extend(anything.into_iter().chain(leaves).map(|node| self.trees.copy(node)));
        }
        self.trees.note_copies(self.schema, &held);
        let held = self.intern(held);
        let content = Type::node(self.anywhere(held));
        match documents {
            _ if !value.is_proved() => content.with_count(Count::ANY),
            SetId::EMPTY => Type { order: value.order, count: value.count.fewer(), ..content },
            _ if documents == nodes && !self.has_input(documents) => {
                self.in_document_order(content.with_count(Count::ANY), value)
            }
            _ => content.with_count(Count::ANY),
        }
    }

    fn has_input(&mut self, nodes: SetId) -> bool {
        self.split(nodes).0 != SetId::EMPTY
    }

    /// The document of a variable, unless a step needs it and it must be built.
    pub fn postponed_document(&mut self, site: Site) -> Option<Type> {
        let document = site.constructor(NodeKind::Document, PartialName::default());
        let pending = Some(self.trees.pending.postpone(document, self.queries.reader)?);
        Some(Type { pending, ..Type::node(LayerId::EMPTY) })
    }

    pub fn document(&mut self, site: Site, content: Type) -> Type {
        self.construct(site, NodeKind::Document, &[PartialName::default()], content)
    }

    /// Whether `xsl:copy` of this item uses its content.
    pub fn may_have_content(&self, item: Type) -> bool {
        item.is_open() || self.members(item.nodes).any(|node| self.is_holder(node))
    }

    fn is_holder(&self, node: NodeId) -> bool {
        matches!(self.kind(node), NodeKind::Element | NodeKind::Document)
    }

    /// What `xsl:copy` makes of an item.
    pub fn shallow_copy(&mut self, site: Site, item: Type, content: Type) -> Type {
        if !item.exists() {
            return Type::EMPTY;
        }
        let item = self.with_documents(item);
        let (holders, leaves): (Vec<_>, Vec<_>) =
            self.members(item.nodes).partition(|&node| self.is_holder(node));
        let constructor = |node: NodeId| {
            let declared = self.declaration(node).filter(|&it| self.schema.wildcard(it).is_some());
            let wildcard = declared.or_else(|| self.constructor(node)?.wildcard);
            let site = Site { origin: Some(self.origin_of(node)), ..site };
            Constructor { wildcard, ..site.constructor(self.kind(node), self.partial_name(node)) }
        };
        let constructors: Vec<_> = holders.into_iter().map(constructor).collect();
        let leaves = self.set_of(leaves);
        let leaves = item.with_nodes(self.anywhere(leaves));
        let leaves = self.deep_copy(leaves);
        if constructors.is_empty() {
            return leaves.item();
        }
        let holders = self.construct_each(constructors.into_iter(), content);
        self.join_types(leaves, holders).item()
    }

    /// What `xsl:copy-of` makes of a value.
    pub fn deep_copy(&mut self, value: Type) -> Type {
        let copies = self.trees.copies(self.set(self.nodes(value.nodes)));
        self.trees.note_copies(self.schema, &copies);
        let copies = self.intern(copies);
        let is_seen = (value.unknown | value.guessed).is_empty();
        let unknown = if is_seen { Unseen::empty() } else { Unseen::TEMPORARY_TREE };
        // The order stays that of the originals, which content models turn into copies.
        Type { nodes: self.without_parent(copies), unknown, guessed: Unseen::empty(), ..value }
    }

    /// Deep copies under copies of their ancestors. Those are taken to keep all their children.
    pub(super) fn snapshot(&mut self, value: Type) -> Type {
        let roots = self.roots(value);
        let roots = self.deep_copy(roots);
        self.note_parentless(roots);
        let copy = self.deep_copy(value).with_count(value.count);
        self.unlinked(copy)
    }

    /// Notes that the value is used as it is, and not as the content of a node.
    pub fn note_parentless(&mut self, value: Type) -> Type {
        let (_, constructed) = self.split(self.nodes(value.nodes));
        if constructed == SetId::EMPTY {
            return value;
        }
        let mut new = self.set(constructed).clone();
        new.subtract(&self.trees.parentless);
        self.trees.parentless.union_with(&new);
        self.trees.adopted.union_with(&new);
        Type { order: value.order.filter(|_| !self.has_copies(constructed)), ..value }
    }

    fn has_copies(&self, constructed: SetId) -> bool {
        self.set(constructed).iter().next().is_some_and(|it| self.declaration(it).is_some())
    }

    /// The names that a computed constructor can give. `default` is the namespace of a name without
    /// a prefix, and `namespace` overrides that of any name.
    pub fn computed_names(
        &self,
        name: Type,
        namespace: Option<Type>,
        prefixes: &Namespaces,
        default: Atom,
    ) -> Vec<PartialName> {
        let known = |text: &str| (!text.contains(COMPUTED_PART)).then(|| Atom::new(text.trim()));
        let expand = |constant: &Constant| match constant {
            Constant::Name(name) => PartialName::from(*name),
            Constant::Text(text) if text.contains('{') => PartialName::default(),
            Constant::Text(text) => match text.rsplit_once(':') {
                Some((prefix, local)) => PartialName {
                    ns: known(prefix).and_then(|prefix| prefixes.resolve(prefix)),
                    local: known(local),
                },
                None => PartialName { ns: known(text).map(|_| default), local: known(text) },
            },
        };
        let mut names: Vec<PartialName> = match self.constants_of(name) {
            Some(constants) if !name.count.contains(Count::MANY) => {
                constants.iter().map(expand).collect()
            }
            _ => vec![PartialName::default()],
        };
        // An empty name stops the run.
        names.retain(|name| name.local != Some(Atom::EMPTY));
        let Some(namespace) = namespace else { return names };
        let each = self.texts_of(namespace).into_iter().map(known);
        each.flat_map(|ns| names.iter().map(move |&name| PartialName { ns, ..name })).collect()
    }
}
