//! Complex type definitions: content and attributes through extension and restriction.

use super::components::{Component, Reference, Site};
use super::derivation::TypeRef;
use super::particles::wildcard;
use super::syntax::{Methods, Tag};
use super::{Loader, Result};
use crate::schema::{
    Caveats, Compositor, Content, ContentModel, ElementType, Node, Occurs, OpenContent, Particle,
    SimpleTypeId, TypeId,
};

#[derive(Clone, Copy)]
pub struct ComplexType<'d> {
    pub is_named: bool,
    pub is_abstract: bool,
    /// It has simple content and allows nothing that its base does not.
    pub only_narrows_value: bool,
    pub block: Methods,
    has_simple_content: bool,
    site: Site<'d>,
    /// The tag whose children are the particle and the attributes.
    body: Site<'d>,
    base: TypeRef,
    extends: bool,
    is_mixed: bool,
}

impl<'d> Loader<'_, 'd> {
    /// Places the type in the hierarchy; `fill` gives it content later.
    pub(super) fn register_complex_type(
        &mut self,
        site: Site<'d>,
        named: Option<Component>,
    ) -> Result<TypeId> {
        let wrapper = site.child(&["simpleContent", "complexContent"]);
        let (body, base) = match wrapper {
            None => (site, TypeRef::ANY),
            Some(wrapper) => {
                let body = wrapper.child(&["extension", "restriction"]).ok_or_else(|| {
                    let kind = wrapper.tag.kind();
                    wrapper
                        .tag
                        .problem(format!("this `{kind}` has no `extension` or `restriction`"))
                })?;
                (body, self.type_named(body.required_reference("base")?, body)?)
            }
        };
        let extends = body.tag.kind() == "extension";
        let mixed = wrapper.and_then(|wrapper| wrapper.tag.flag("mixed"));
        let has_simple_content = wrapper.is_some_and(|w| w.tag.kind() == "simpleContent");
        let adds_attributes = default_attributes(site)?.is_some()
            || (extends && body.child(&["attribute", "attributeGroup", "anyAttribute"]).is_some());
        let definition = ComplexType {
            is_named: named.is_some(),
            is_abstract: site.tag.flag("abstract") == Some(true)
                || named.is_some_and(|component| component.is_replaced),
            only_narrows_value: has_simple_content && !adds_attributes,
            has_simple_content,
            block: site.block(),
            site,
            body,
            base,
            extends,
            is_mixed: mixed.or(site.tag.flag("mixed")) == Some(true),
        };
        let id = self.builder.add_type(ElementType {
            name: named.map(|component| component.name),
            ..ElementType::default()
        });
        let method = if extends { Methods::EXTENSION } else { Methods::RESTRICTION };
        self.hierarchy.derive(TypeRef::Complex(id), base, method);
        self.complex_types.insert(id, definition);
        self.unfilled.push(id);
        Ok(id)
    }

    /// A base is registered before what derives from it, so it is filled first too.
    pub(super) fn fill(&mut self, id: TypeId) -> Result<()> {
        let definition = self.complex_types[&id];
        let base_id = match definition.base {
            TypeRef::Simple(value) => self.builder.value_type(value),
            TypeRef::Complex(base) => base,
        };
        let base = self.builder.element_type(base_id).clone();
        let mut caveats = base.caveats;
        let content = if definition.has_simple_content {
            let value = self.simple_content(definition, &base.content)?;
            caveats |= self.builder.simple_type(value).caveats;
            Content::Simple(value)
        } else {
            self.complex_content(definition, &base.content)?
        };
        let mut attributes =
            self.attribute_set(definition.body, default_attributes(definition.site)?)?;
        self.inherit_attributes(&mut attributes, &base, definition.extends);
        if definition.body.child(&["assert"]).is_some() {
            caveats |= Caveats::ASSERTIONS;
            let assertions = definition.body.tag.children().filter(|it| it.kind() == "assert");
            self.subjects.assertions.insert(id, assertions.collect());
        }
        if attributes.is_widened || content.model().is_some_and(|m| m.particle.is_widened()) {
            caveats |= Caveats::WIDENED;
        }
        let wildcard = attributes.complete_wildcard().map(Node::AnyAttribute);
        let attribute_wildcard =
            wildcard.map(|node| self.builder.node(node, attributes.wildcard_at));
        let filled = self.builder.type_mut(id);
        filled.content = content;
        filled.attributes = attributes.uses;
        filled.attribute_wildcard = attribute_wildcard;
        filled.caveats = caveats;
        Ok(())
    }

    fn simple_content(&mut self, of: ComplexType<'d>, base: &Content) -> Result<SimpleTypeId> {
        let value = match (of.body.child(&["simpleType"]), base) {
            (Some(inline), _) => self.simple_type(inline, None)?,
            (None, Content::Simple(value)) => *value,
            (None, _) => self.unknown_value(),
        };
        if of.extends {
            return Ok(value);
        }
        let restricted = self.restricted(value, of.body.tag)?;
        Ok(self.builder.add_simple_type(restricted))
    }

    fn complex_content(&mut self, of: ComplexType<'d>, base: &Content) -> Result<Content> {
        let own = self.explicit_particle(of.body)?;
        let base = if of.extends { base } else { &Content::Empty };
        if let (Content::Simple(_), None) = (base, &own) {
            return Ok(base.clone());
        }
        let is_mixed = of.is_mixed || matches!(base, Content::Mixed(_) | Content::Simple(_));
        let particle = match (base.model(), own) {
            (Some(inherited), Some(own)) => Some(extended(&inherited.particle, own)),
            (Some(inherited), None) => Some(inherited.particle.clone()),
            (None, own) => own,
        };
        let is_empty = particle.is_none() && !is_mixed;
        let open =
            self.open_content(of.body, is_empty, base.model().and_then(|model| model.open))?;
        if is_empty && open.is_none() {
            return Ok(Content::Empty);
        }
        let model = ContentModel { particle: particle.unwrap_or_else(Particle::empty), open };
        Ok(if is_mixed { Content::Mixed(model) } else { Content::ElementOnly(model) })
    }

    /// `None` where XSD calls the content empty, which rules out whitespace too.
    fn explicit_particle(&mut self, body: Site<'d>) -> Result<Option<Particle>> {
        let Some(site) = body.child(&["sequence", "choice", "all", "group"]) else {
            return Ok(None);
        };
        let Some(particle) = self.particle(site)? else { return Ok(None) };
        let is_empty = site.children().next().is_none()
            && match site.tag.kind() {
                "group" => false,
                "choice" => particle.occurs.min == 0,
                _ => true,
            };
        Ok((!is_empty).then_some(particle))
    }

    fn open_content(
        &mut self,
        body: Site<'d>,
        is_empty: bool,
        inherited: Option<OpenContent>,
    ) -> Result<Option<OpenContent>> {
        let default = || {
            let applies = |tag: &Tag| !is_empty || tag.flag("appliesToEmpty") == Some(true);
            body.document.default_open_content().filter(applies).map(|tag| body.at(tag))
        };
        let site = body.child(&["openContent"]).or_else(default);
        let site = site.filter(|site| site.tag.get("mode") != Some("none"));
        let Some((site, any)) = site.and_then(|site| Some((site, site.child(&["any"])?))) else {
            return Ok(inherited);
        };
        let mut admitted = wildcard(any)?;
        if let Some(more) = inherited.and_then(|open| self.builder.get(open.wildcard).wildcard()) {
            admitted = admitted.union(more);
        }
        Ok(Some(OpenContent {
            wildcard: self.builder.node(Node::AnyElement(admitted), Some(any.tag.span())),
            interleaved: site.tag.get("mode") != Some("suffix"),
        }))
    }
}

fn default_attributes(of: Site) -> Result<Option<Reference>> {
    if of.tag.flag("defaultAttributesApply") == Some(false) {
        return Ok(None);
    }
    of.at(of.document.root()).reference("defaultAttributes")
}

fn extended(base: &Particle, own: Particle) -> Particle {
    if let (Some(first), Some(more)) =
        (base.items_of(Compositor::All), own.items_of(Compositor::All))
    {
        return Particle::group(Compositor::All, [first, more].concat(), own.occurs);
    }
    // Splicing keeps a long chain of extensions shallow.
    let mut items = match base.items_of(Compositor::Sequence) {
        Some(items) if base.occurs == Occurs::ONCE && !base.is_widened() => items.to_vec(),
        _ => vec![base.clone()],
    };
    items.push(own);
    Particle::group(Compositor::Sequence, items, Occurs::ONCE)
}
