//! Attribute declarations, uses, groups and wildcards.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::components::{Component, ComponentId, Reference, Site, Space};
use super::particles::wildcard;
use super::{Loader, Result};
use crate::schema::{
    AttributeDecl, AttributeUse, Builtin, Caveats, ElementType, Facets, Literal, Node, NodeId,
    NodeKind, SimpleType, ValueConstraint, Variety, Whitespace, Wildcard,
};
use crate::source::{Atom, Name, Span, uri};

const XML_ATTRIBUTES: [&str; 4] = ["base", "id", "lang", "space"];

/// What a type or group declares itself, and the groups that it refers to.
pub type OwnAttributes = (AttributeSet, VecDeque<ComponentId>);

/// The attributes of a type or group.
#[derive(Clone, Default)]
pub struct AttributeSet {
    pub uses: Vec<AttributeUse>,
    /// The name of each of `uses`.
    names: Vec<Name>,
    prohibited: Vec<Name>,
    wildcard: Option<Wildcard>,
    pub wildcard_at: Option<Span>,
    /// It refers to a group that is not available, which could hold any attribute.
    pub is_widened: bool,
}

impl AttributeSet {
    pub fn complete_wildcard(&self) -> Option<Wildcard> {
        if self.is_widened { Some(Wildcard::any()) } else { self.wildcard.clone() }
    }

    fn add(&mut self, name: Name, used: AttributeUse) {
        if !self.names.contains(&name) {
            self.names.push(name);
            self.uses.push(used);
        }
    }

    fn add_group(&mut self, group: AttributeSet) {
        for (name, used) in group.names.into_iter().zip(group.uses) {
            self.add(name, used);
        }
        self.wildcard = match (self.wildcard.take(), group.wildcard) {
            (Some(own), Some(other)) => Some(own.intersection(&other)),
            (own, other) => own.or(other),
        };
        self.wildcard_at = self.wildcard_at.or(group.wildcard_at);
        self.is_widened |= group.is_widened;
    }
}

impl<'d> Loader<'_, 'd> {
    pub(super) fn load_global_attributes(&mut self) -> Result<()> {
        let components = self.components;
        for attribute in components.in_space(Space::Attribute) {
            let node = self.global_attribute(attribute)?;
            self.builder.add_global(attribute.name, NodeKind::Attribute, &[node]);
        }
        for local in XML_ATTRIBUTES {
            let name = Name::new(uri::XML, local);
            if self.attribute_by_name(name).is_none() {
                self.add_xml_attribute(name);
            }
        }
        Ok(())
    }

    fn add_xml_attribute(&mut self, name: Name) {
        let mut one_of = |base: Builtin, whitespace, values: &[&str]| {
            let literal = |text: &&str| Literal { text: Atom::new(text), qname_ns: Atom::EMPTY };
            let enumeration = values.iter().map(literal).collect();
            self.builder.add_simple_type(SimpleType {
                builtin: base,
                base: Some(base.id()),
                whitespace,
                facets: Facets { enumeration, ..Facets::default() },
                ..SimpleType::new(Variety::Atomic, Caveats::empty())
            })
        };
        let value_type = match name.local.as_str() {
            "id" => Builtin::Id.id(),
            "space" => one_of(Builtin::NcName, Whitespace::Collapse, &["default", "preserve"]),
            "lang" => {
                let none = one_of(Builtin::String, Whitespace::Preserve, &[""]);
                let members = Variety::Union(vec![Builtin::Language.id(), none]);
                self.builder.add_simple_type(SimpleType::new(members, Caveats::empty()))
            }
            _ => Builtin::AnyUri.id(),
        };
        self.builder.builtin_attribute(name, value_type);
    }

    fn attribute_by_name(&self, name: Name) -> Option<NodeId> {
        self.builder.definitions.globals.get(&(name, NodeKind::Attribute))?.first().copied()
    }

    fn global_attribute(&mut self, attribute: Component<'d>) -> Result<NodeId> {
        let build = |this: &mut Self| this.attribute_node(attribute.site, attribute.name);
        self.once(attribute, |done| &mut done.attributes, build)
    }

    fn attribute_node(&mut self, site: Site<'d>, name: Name) -> Result<NodeId> {
        let has_type = site.tag.get("type").is_some() || site.child(&["simpleType"]).is_some();
        let value_type = if has_type {
            self.simple_operand(Site { original: None, ..site }, "type")?
        } else {
            Builtin::AnySimpleType.id()
        };
        let attribute = AttributeDecl { name, value_type, fixed: site.tag.literal("fixed") };
        Ok(self.builder.node(Node::Attribute(attribute), Some(site.tag.span())))
    }

    /// The node for a reference, and the value constraint of the declaration.
    fn referenced_attribute(
        &mut self,
        reference: Reference,
        site: Site<'d>,
    ) -> Result<(NodeId, Option<ValueConstraint>)> {
        let name = reference.name;
        let is_written = self.components.find(Space::Attribute, name, site).is_some();
        let (node, inherited) = match self.attribute_by_name(name).filter(|_| !is_written) {
            Some(built_in) => (built_in, None),
            None => match self.resolve(Space::Attribute, reference, site)? {
                Some(global) => {
                    (self.global_attribute(global)?, global.site.tag.value_constraint())
                }
                None => {
                    let value_type = self.unknown_value();
                    (self.builder.builtin_attribute(name, value_type), None)
                }
            },
        };
        match (site.tag.literal("fixed"), self.builder.get(node)) {
            (fixed @ Some(_), &Node::Attribute(declaration)) => {
                let narrowed = Node::Attribute(AttributeDecl { fixed, ..declaration });
                Ok((self.builder.node(narrowed, Some(reference.span)), inherited))
            }
            _ => Ok((node, inherited)),
        }
    }

    fn add_attribute(&mut self, site: Site<'d>, set: &mut AttributeSet) -> Result<()> {
        let reference = site.reference("ref")?;
        let name = match reference {
            Some(reference) => reference.name,
            None => site.local_name("attributeFormDefault")?,
        };
        let usage = site.tag.get("use");
        // Some XSD 1.0 validators accept a prohibited attribute that has its fixed value.
        if usage == Some("prohibited") && site.tag.get("fixed").is_none() {
            self.builder.declare(name, NodeKind::Attribute);
            set.prohibited.push(name);
            return Ok(());
        }
        let (node, inherited) = match reference {
            Some(reference) => self.referenced_attribute(reference, site)?,
            None => (self.attribute_node(site, name)?, None),
        };
        let used = AttributeUse {
            node,
            required: usage == Some("required"),
            default: site.tag.value_constraint().or(inherited).map(ValueConstraint::literal),
            declared_at: Some(site.tag.span()),
        };
        set.add(name, used);
        Ok(())
    }

    /// What the children of `parent` declare, the groups that they refer to included.
    pub(super) fn attribute_set(
        &mut self,
        parent: Site<'d>,
        default_group: Option<Reference>,
    ) -> Result<AttributeSet> {
        let (mut set, mut pending) = self.own_attributes(parent)?;
        if let Some(reference) = default_group {
            let from = Site { original: None, ..parent };
            self.refer_to_group(reference, from, &mut set, &mut pending)?;
        }
        // XSD 1.1 lets attribute groups refer to one another in a circle.
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop_front() {
            if seen.insert(id) {
                let (more, groups) = self.attribute_group(self.components.get(id))?;
                set.add_group(more);
                pending.extend(groups);
            }
        }
        Ok(set)
    }

    pub(super) fn attribute_group(&mut self, group: Component<'d>) -> Result<OwnAttributes> {
        self.once(group, |done| &mut done.attribute_groups, |this| this.own_attributes(group.site))
    }

    fn own_attributes(&mut self, parent: Site<'d>) -> Result<OwnAttributes> {
        let (mut set, mut groups) = OwnAttributes::default();
        for site in parent.children() {
            match site.tag.kind() {
                "attribute" => self.add_attribute(site, &mut set)?,
                "attributeGroup" => {
                    self.refer_to_group(
                        site.required_reference("ref")?,
                        site,
                        &mut set,
                        &mut groups,
                    )?;
                }
                "anyAttribute" => {
                    set.wildcard = Some(wildcard(site)?);
                    set.wildcard_at = Some(site.tag.span());
                }
                _ => {}
            }
        }
        Ok((set, groups))
    }

    fn refer_to_group(
        &mut self,
        reference: Reference,
        from: Site,
        set: &mut AttributeSet,
        groups: &mut VecDeque<ComponentId>,
    ) -> Result<()> {
        if reference.name.is(uri::XML, "specialAttrs") {
            for name in XML_ATTRIBUTES.map(|local| Name::new(uri::XML, local)) {
                if let Some(node) = self.attribute_by_name(name) {
                    let declared_at = Some(reference.span);
                    set.add(
                        name,
                        AttributeUse { node, required: false, default: None, declared_at },
                    );
                }
            }
            return Ok(());
        }
        match self.resolve(Space::AttributeGroup, reference, from)? {
            Some(group) => groups.push_back(group.id),
            None => set.is_widened = true,
        }
        Ok(())
    }

    pub(super) fn inherit_attributes(
        &self,
        set: &mut AttributeSet,
        base: &ElementType,
        extends: bool,
    ) {
        for &used in &base.attributes {
            let name = self.builder.get(used.node).name();
            if let Some(name) = name.filter(|name| extends || !set.prohibited.contains(name)) {
                set.add(name, used);
            }
        }
        // The wildcard of a widened base may stand for attribute uses, which a restriction keeps.
        let keeps_wildcard = extends || base.caveats.contains(Caveats::WIDENED);
        let inherited = base.attribute_wildcard.filter(|_| keeps_wildcard);
        if let Some(inherited) = inherited.and_then(|node| self.builder.get(node).wildcard()) {
            let own = set.wildcard.as_ref();
            set.wildcard = Some(own.map_or_else(|| inherited.clone(), |own| own.union(inherited)));
        }
    }
}
