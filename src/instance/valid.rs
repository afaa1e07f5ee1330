//! Validation against the model, apart from the rules that span the document.

use super::NodeIndex;
use super::matching::attribution;
use super::tree::Tree;
use crate::schema::{
    Builtin, Caveats, Content, ElementType, Node, NodeId, NodeKind, ProcessContents, Schema,
    ValueConstraint, Wildcard, Xsi, is_space,
};
use crate::source::{Name, uri};
use crate::syntax::is_ncname;

const UNASSURED: Caveats = Caveats::ASSERTIONS
    .union(Caveats::ALTERNATIVES)
    .union(Caveats::WIDENED)
    .union(Caveats::GRAMMAR);

/// The declaration of each node of the tree that has one.
pub struct Declarations(Vec<Option<NodeId>>);

impl Declarations {
    pub fn of(&self, place: NodeIndex) -> Option<NodeId> {
        self.0[place.0]
    }
}

/// The one of the element's nodes that this `xsi:type`, or its absence, chooses.
pub fn with_type(
    schema: &Schema,
    nodes: impl Iterator<Item = NodeId>,
    type_name: Option<Name>,
) -> Option<NodeId> {
    let mut chosen = nodes.filter(|&node| match (schema.node(node), type_name) {
        (Node::Element(element), None) => !element.needs_xsi_type,
        (Node::Element(element), named) => {
            element.xsi.contains(Xsi::TYPE) && schema.element_type(element.type_id).name == named
        }
        _ => false,
    });
    chosen.next().filter(|_| chosen.next().is_none())
}

/// `None` unless a well-formed tree is sure to be valid.
pub fn declarations(tree: &Tree, schema: &Schema) -> Option<Declarations> {
    let mut nodes: Vec<_> = tree.places().map(|_| None).collect();
    nodes[0] = Some(NodeId::DOCUMENT);
    let mut validation = Validation { tree, schema, nodes };
    // A parent comes first and gives its children their nodes; what a wildcard skips gets none.
    for place in tree.places() {
        if let Some(node) = validation.nodes[place.0].filter(|&n| schema.type_of(n).is_some()) {
            validation.element(place, node)?;
        }
    }
    let is_declared = |&node: &NodeId| schema.name(node).is_some();
    Some(Declarations(validation.nodes.into_iter().map(|node| node.filter(is_declared)).collect()))
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

pub fn is_well_formed(tree: &Tree, place: NodeIndex) -> bool {
    let entry = &tree[place];
    let text = entry.text.as_deref().unwrap_or_default();
    let has_name = |test: fn(Name) -> bool| entry.name.is_some_and(test);
    let is_fine = match entry.kind {
        NodeKind::Text => entry.parent != Some(NodeIndex::DOCUMENT),
        NodeKind::Comment => !text.contains("--") && !text.ends_with('-'),
        NodeKind::Instruction => {
            !has_name(|name| name.local.eq_ignore_ascii_case("xml"))
                && !text.contains("?>")
                && !text.starts_with(is_space)
        }
        NodeKind::Attribute => {
            let all = entry.parent.into_iter().flat_map(|parent| tree.attributes(parent));
            all.filter(|&other| tree[other].name == entry.name).count() == 1
                && !has_name(|name| name.is("", "xmlns"))
        }
        _ => true,
    };
    let has_ncname = entry.name.is_none_or(|name| is_ncname(&name.local));
    is_fine && has_ncname && text.chars().all(crate::schema::is_xml_character)
}

struct Validation<'a> {
    tree: &'a Tree<'a>,
    schema: &'a Schema,
    nodes: Vec<Option<NodeId>>,
}

impl Validation<'_> {
    fn element(&mut self, place: NodeIndex, node: NodeId) -> Option<()> {
        let (tree, schema) = (self.tree, self.schema);
        let of = schema.type_of(node)?;
        require(!schema.caveats(node).intersects(UNASSURED))?;
        let (xsi, value) = match schema.node(node) {
            Node::Element(element) => (element.xsi, element.value),
            Node::AnyElement(_) => (Xsi::LOCATIONS, None),
            _ => (Xsi::empty(), None),
        };
        let is_nil = self.attributes(place, of, xsi)?;
        let of_kind = |kind| tree.children(place).filter(move |&child| tree[child].kind == kind);
        let elements: Vec<NodeIndex> = of_kind(NodeKind::Element).collect();
        let text: String =
            of_kind(NodeKind::Text).filter_map(|t| tree[t].text.as_deref()).collect();
        let is_fixed = value.and_then(ValueConstraint::fixed).is_some();
        if is_nil {
            return require(elements.is_empty() && text.is_empty() && !is_fixed);
        }
        let model = match &of.content {
            // The `EMPTY` of a DTD, which knows no xsi, rules out even comments.
            Content::Empty if xsi.is_empty() => return require(tree.children(place).count() == 0),
            Content::Empty | Content::Simple(_) => {
                return require(elements.is_empty() && schema.accepts(node, &text));
            }
            Content::ElementOnly(model) => require(text.chars().all(is_space)).map(|()| model)?,
            Content::Mixed(model) => {
                require(!is_fixed || (elements.is_empty() && schema.accepts(node, &text)))?;
                model
            }
        };
        let names: Vec<Name> = elements.iter().filter_map(|&child| tree[child].name).collect();
        let offers =
            attribution(schema, model, &names, &|at, node| self.suits(elements[at], node))?;
        for ((child, name), mut offered) in elements.into_iter().zip(names).zip(offers) {
            // An element without content may suit two shapes of one definition: it is an empty text.
            if let [first, second] = *offered
                && schema.declared_at(first) == schema.declared_at(second)
                && offered
                    .iter()
                    .all(|&it| matches!(schema.node(it), Node::Element(it) if it.xsi.is_empty()))
            {
                offered.retain(|&it| schema.value_type(it).is_some());
            }
            let wildcard = offered.first().and_then(|&first| schema.wildcard(first));
            self.nodes[child.0] = match wildcard {
                None => Some(with_type(schema, offered.into_iter(), tree[child].type_name)?),
                Some(wildcard) => {
                    let mut members = model.particle.members().map(|(member, _)| member);
                    let sibling = members.find(|&member| schema.name(member) == Some(name));
                    let admitted = self.admitted(child, wildcard)?;
                    // XSD 1.1 wants one type for one name, even where a wildcard admits it.
                    let type_of = |node| schema.node(node).type_id();
                    let is_consistent = |sibling| {
                        let declared = admitted.filter(|&node| node != NodeId::ANY_ELEMENT);
                        !wildcard.not_defined_sibling
                            && declared.is_none_or(|node| type_of(node) == type_of(sibling))
                    };
                    require(offered.len() == 1 && sibling.is_none_or(is_consistent))?;
                    admitted
                }
            };
        }
        Some(())
    }

    /// Without `xsi:type`, nodes of one name are told apart by fixed attributes and the kind of content.
    fn suits(&self, place: NodeIndex, node: NodeId) -> bool {
        let (tree, schema) = (self.tree, self.schema);
        let Node::Element(element) = schema.node(node) else { return true };
        if !element.xsi.is_empty() {
            return true;
        }
        let of = schema.element_type(element.type_id);
        let is_accepted = |attribute: NodeIndex| {
            let used = of.attributes.iter().find(|it| schema.name(it.node) == tree[attribute].name);
            used.zip(tree[attribute].text.as_deref())
                .is_none_or(|(it, text)| schema.accepts(it.node, text))
        };
        let has = |kind| tree.children(place).any(|child| tree[child].kind == kind);
        let is_blank = |child: NodeIndex| {
            tree[child].kind != NodeKind::Text
                || tree[child].text.as_deref().is_none_or(|text| text.chars().all(is_space))
        };
        let fits = match of.content {
            Content::Simple(_) => !has(NodeKind::Element),
            Content::ElementOnly(_) => tree.children(place).all(is_blank),
            Content::Empty | Content::Mixed(_) => true,
        };
        fits && !element.caveats.intersects(UNASSURED) && tree.attributes(place).all(is_accepted)
    }

    /// What an element or attribute that a wildcard admits is validated against, if anything.
    fn admitted(&self, place: NodeIndex, wildcard: &Wildcard) -> Option<Option<NodeId>> {
        let (schema, entry) = (self.schema, &self.tree[place]);
        let name = entry.name?;
        let is_global = schema.is_global(name, entry.kind);
        require(wildcard.admits(name) && !(wildcard.not_defined && is_global))?;
        match wildcard.process {
            ProcessContents::Skip => return Some(None),
            ProcessContents::As(_) => return None,
            ProcessContents::Strict | ProcessContents::Lax => {}
        }
        require(!schema.is_open(name.ns))?;
        let (is_lax, globals) =
            (wildcard.process == ProcessContents::Lax, schema.global(name, entry.kind));
        match (entry.kind, globals) {
            (NodeKind::Element, _) if is_global => {
                with_type(schema, globals.iter().copied(), entry.type_name).map(Some)
            }
            (NodeKind::Element, _) => is_lax.then_some(Some(NodeId::ANY_ELEMENT)),
            // A validator knows the attributes that are built in here only through an import.
            (_, &[node]) => (is_lax || schema.declared_at(node).is_some()).then_some(Some(node)),
            _ => (is_lax && !is_global).then_some(None),
        }
    }

    /// Whether the element is nilled.
    fn attributes(&mut self, element: NodeIndex, of: &ElementType, xsi: Xsi) -> Option<bool> {
        let (tree, schema) = (self.tree, self.schema);
        let mut is_nil = false;
        for place in tree.attributes(element) {
            let (name, text) = (tree[place].name?, tree[place].text.as_deref());
            let used = of.attributes.iter().find(|used| schema.name(used.node) == Some(name));
            let node = match (name.ns == uri::XSI && !xsi.is_empty(), name.local.as_str()) {
                (true, "type") => {
                    require(text.is_none() && xsi.contains(Xsi::TYPE))?;
                    continue;
                }
                (true, local) => {
                    require(local != "nil" || xsi.contains(Xsi::NIL))?;
                    let is_true = matches!(text?.trim_matches(is_space), "true" | "1");
                    is_nil |= local == "nil" && is_true;
                    require(
                        local != "schemaLocation" || text?.split_whitespace().count() % 2 == 0,
                    )?;
                    Some(*schema.global(name, NodeKind::Attribute).first()?)
                }
                _ if used.is_some() => used.map(|used| used.node),
                _ => self.admitted(place, schema.wildcard(of.attribute_wildcard?)?)?,
            };
            if let Some(node) = node {
                require(
                    !schema.caveats(node).intersects(UNASSURED) && schema.accepts(node, text?),
                )?;
            }
            self.nodes[place.0] = node;
        }
        let present = || tree.attributes(element).filter_map(|place| self.nodes[place.0]);
        let is_id = |&node: &NodeId| {
            schema.value_type(node).is_some_and(|id| schema.simple_type(id).builtin == Builtin::Id)
        };
        let mut required = of.attributes.iter().filter(|used| used.required);
        require(required.all(|used| present().any(|node| node == used.node)))?;
        // XSD 1.0 allows one ID an element.
        require(present().filter(is_id).count() <= 1)?;
        Some(is_nil)
    }
}
