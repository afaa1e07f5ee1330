//! Element declarations and substitution groups.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::components::{Component, Site, Space};
use super::derivation::TypeRef;
use super::syntax::{Methods, Tag};
use super::{Loader, Result};
use crate::schema::{
    Caveats, ConstraintKind, ConstraintPath, ElementDecl, IdentityConstraint, Node, NodeId,
    NodeKind, Variety, Xsi,
};
use crate::source::{Atom, Name};

impl<'d> Loader<'_, 'd> {
    pub(super) fn load_global_elements(&mut self) -> Result<()> {
        let components = self.components;
        for element in components.in_space(Space::Element) {
            for head in element.site.references("substitutionGroup")? {
                self.resolve(Space::Element, head, element.site)?;
                self.members.entry(head.name).or_default().push(element.id);
            }
            let nodes = self.global_element(element)?;
            self.builder.add_global(element.name, NodeKind::Element, &nodes);
        }
        for element in components.in_space(Space::Element) {
            let nodes = self.substitutes(element)?;
            self.builder.definitions.substitutes.entry(element.name).or_default().extend(&*nodes);
        }
        Ok(())
    }

    /// The nodes that match an `element` in a content model.
    pub(super) fn element_particle(&mut self, site: Site<'d>) -> Result<Arc<[NodeId]>> {
        let Some(reference) = site.reference("ref")? else {
            let name = site.local_name("elementFormDefault")?;
            if name.ns.is_empty() {
                self.builder.definitions.defined.insert(name.ns);
            }
            let declared = self.type_given(site)?.unwrap_or(TypeRef::ANY);
            return self.element_nodes(site, name, declared);
        };
        if let Some(head) = self.resolve(Space::Element, reference, site)? {
            return self.substitutes(head);
        }
        let mut nodes = Vec::from_iter(self.builder.elements_of([reference.name.ns].into()));
        for member in self.members_of(reference.name) {
            nodes.extend(&*self.global_element(member)?);
        }
        Ok(sorted(nodes))
    }

    fn global_element(&mut self, element: Component<'d>) -> Result<Arc<[NodeId]>> {
        let declared = self.global_element_type(element)?;
        let build = |this: &mut Self| match element.site.tag.flag("abstract") {
            Some(true) => Ok(Arc::from([])),
            _ => this.element_nodes(element.site, element.name, declared),
        };
        self.once(element, |done| &mut done.elements, build)
    }

    /// An element without a type of its own has that of its head.
    fn global_element_type(&mut self, element: Component<'d>) -> Result<TypeRef> {
        let build = |this: &mut Self| {
            if let Some(given) = this.type_given(element.site)? {
                return Ok(given);
            }
            let Some(&head) = element.site.references("substitutionGroup")?.first() else {
                return Ok(TypeRef::ANY);
            };
            match this.resolve(Space::Element, head, element.site)? {
                Some(head) => this.global_element_type(head),
                None => Ok(TypeRef::Complex(this.unknown_type())),
            }
        };
        self.once(element, |done| &mut done.element_types, build)
    }

    /// Direct and indirect members.
    fn members_of(&self, head: Name) -> Vec<Component<'d>> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![head];
        while let Some(head) = pending.pop() {
            for &id in self.members.get(&head).into_iter().flatten().filter(|&&id| seen.insert(id))
            {
                let member = self.components.get(id);
                pending.push(member.name);
                found.push(member);
            }
        }
        found
    }

    fn substitutes(&mut self, head: Component<'d>) -> Result<Arc<[NodeId]>> {
        if let Some(known) = self.done.substitutes.get(&head.id) {
            return Ok(Arc::clone(known));
        }
        let mut nodes = self.global_element(head)?.to_vec();
        if !head.site.block().contains(Methods::SUBSTITUTION) {
            let head_type = self.global_element_type(head)?;
            let block = head.site.block() | self.type_block(head_type);
            for member in self.members_of(head.name) {
                let member_type = self.global_element_type(member)?;
                let methods = self.hierarchy.methods_between(member_type, head_type);
                if !methods.is_some_and(|methods| methods.intersects(block)) {
                    nodes.extend(&*self.global_element(member)?);
                }
            }
            // The schemas that are missing may be the ones that supply the members.
            if head.site.tag.flag("abstract") == Some(true) {
                nodes.extend(self.builder.elements_of(self.builder.open.clone()));
            }
        }
        let nodes = sorted(nodes);
        self.done.substitutes.insert(head.id, Arc::clone(&nodes));
        Ok(nodes)
    }

    /// One node for each type that the element can have.
    fn element_nodes(
        &mut self,
        site: Site<'d>,
        name: Name,
        declared: TypeRef,
    ) -> Result<Arc<[NodeId]>> {
        self.builder.declare(name, NodeKind::Element);
        let mut caveats = Caveats::empty();
        let mut constraints = Vec::new();
        let mut selectable = vec![declared];
        for child in site.children() {
            match child.tag.kind() {
                "key" | "keyref" | "unique" => {
                    caveats |= Caveats::IDENTITY_CONSTRAINTS;
                    constraints.push(identity_constraint(child));
                }
                "alternative" => {
                    caveats |= Caveats::ALTERNATIVES;
                    selectable.extend(self.type_given(child)?);
                }
                _ => {}
            }
        }
        let mut xsi = Xsi::LOCATIONS;
        xsi.set(Xsi::NIL, site.tag.flag("nillable") == Some(true));
        xsi.set(Xsi::TYPE, selectable.iter().any(|&selected| self.admits_xsi_type(selected)));
        let (value, block, at) = (site.tag.value_constraint(), site.block(), site.tag.span());
        let mut nodes = Vec::new();
        for &selected in &selectable {
            for &actual in &*self.possible_types(selected, block) {
                let type_id = match actual {
                    TypeRef::Simple(value) => self.builder.value_type(value),
                    TypeRef::Complex(id) => id,
                };
                let needs_xsi_type = !selectable.contains(&actual);
                let element = ElementDecl { name, type_id, needs_xsi_type, xsi, value, caveats };
                nodes.push(self.builder.node(Node::Element(element), Some(at)));
            }
        }
        let nodes = sorted(nodes);
        if !caveats.is_empty() {
            self.subjects.note_element(site, &nodes);
        }
        for &node in nodes.iter().filter(|_| !constraints.is_empty()) {
            let known = self.builder.definitions.constraints.entry(node).or_default();
            known.extend(constraints.iter().cloned());
        }
        Ok(nodes)
    }

    /// Whether the type, or one that may stand for it, has a name.
    fn admits_xsi_type(&self, declared: TypeRef) -> bool {
        match declared {
            TypeRef::Complex(id) => self.builder.element_type(id).name.is_some(),
            TypeRef::Simple(id) => {
                let simple = self.builder.simple_type(id);
                simple.name.is_some() || matches!(simple.variety, Variety::Union(_))
            }
        }
    }
}

fn identity_constraint(site: Site) -> IdentityConstraint {
    let path = |part: Site| {
        let has_default = |tag: Tag| tag.get("xpathDefaultNamespace").is_some();
        let is_plain = !has_default(part.tag) && !has_default(part.document.root());
        let text = part.tag.get("xpath").filter(|_| is_plain).unwrap_or_default();
        ConstraintPath { text: text.into(), namespaces: part.tag.0.namespaces().clone() }
    };
    let local = |attribute| site.tag.get(attribute)?.rsplit(':').next().map(Atom::new);
    let parts = site.children().filter(|part| part.tag.kind() == "field");
    IdentityConstraint {
        name: local("name"),
        kind: match site.tag.kind() {
            "key" => ConstraintKind::Key,
            "unique" => ConstraintKind::Unique,
            _ => ConstraintKind::Reference(local("refer")),
        },
        selector: site.child(&["selector"]).map(path).unwrap_or_default(),
        fields: parts.map(path).collect(),
    }
}

fn sorted(mut nodes: Vec<NodeId>) -> Arc<[NodeId]> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes.into()
}
