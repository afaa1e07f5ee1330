//! Simple type definitions and their facets.

use super::components::{Reference, Site};
use super::derivation::TypeRef;
use super::syntax::{Methods, Tag};
use super::{Loader, Result};
use crate::schema::{Builtin, Caveats, Facets, SimpleType, SimpleTypeId, Variety};
use crate::source::{Name, Problem};

impl<'d> Loader<'_, 'd> {
    pub(super) fn simple_type(
        &mut self,
        site: Site<'d>,
        name: Option<Name>,
    ) -> Result<SimpleTypeId> {
        let Some(body) = site.child(&["restriction", "list", "union"]) else {
            let message = "this `simpleType` has no `restriction`, `list` or `union`";
            return Err(site.tag.problem(message.to_owned()));
        };
        let definition = self.nested(site, |this| match body.tag.kind() {
            "restriction" => {
                let base = this.simple_operand(body, "base")?;
                this.restricted(base, body.tag)
            }
            "list" => {
                let item = this.simple_operand(body, "itemType")?;
                Ok(SimpleType::new(Variety::List(item), this.builder.simple_type(item).caveats))
            }
            _ => this.union(body),
        })?;
        let base = definition.base.unwrap_or(Builtin::AnySimpleType.id());
        let id = self.builder.add_simple_type(SimpleType { name, ..definition });
        self.hierarchy.derive(TypeRef::Simple(id), TypeRef::Simple(base), Methods::RESTRICTION);
        if let Variety::Union(members) = &self.builder.simple_type(id).variety {
            for &member in members {
                let member = TypeRef::Simple(member);
                self.hierarchy.allow(member, TypeRef::Simple(id), Methods::RESTRICTION);
            }
        }
        Ok(id)
    }

    /// The simple type that `site` holds, or names in `attribute`.
    pub(super) fn simple_operand(
        &mut self,
        site: Site<'d>,
        attribute: &str,
    ) -> Result<SimpleTypeId> {
        match site.child(&["simpleType"]) {
            Some(inline) => self.simple_type(inline, None),
            None => self.simple_type_named(site.required_reference(attribute)?, site),
        }
    }

    fn simple_type_named(&mut self, reference: Reference, from: Site) -> Result<SimpleTypeId> {
        match self.type_named(reference, from)? {
            TypeRef::Simple(id) => Ok(id),
            TypeRef::Complex(id) if Some(id) == self.unknown_type => Ok(self.unknown_value()),
            TypeRef::Complex(_) => Err(Problem::at(
                reference.span,
                format!(
                    "`{}` is a complex type, where a simple one is needed",
                    reference.name.local
                ),
            )),
        }
    }

    pub(super) fn unknown_value(&mut self) -> SimpleTypeId {
        self.builder.add_simple_type(SimpleType::new(Variety::Atomic, Caveats::WIDENED))
    }

    fn union(&mut self, site: Site<'d>) -> Result<SimpleType> {
        let mut members = Vec::new();
        for reference in site.references("memberTypes")? {
            members.push(self.simple_type_named(reference, site)?);
        }
        for inline in site.children().filter(|child| child.tag.kind() == "simpleType") {
            members.push(self.simple_type(inline, None)?);
        }
        let caveats = members.iter().map(|&id| self.builder.simple_type(id).caveats).collect();
        Ok(SimpleType::new(Variety::Union(members), caveats))
    }

    /// `base` with the facets among the children of `restriction`.
    pub(super) fn restricted(&self, base: SimpleTypeId, restriction: Tag) -> Result<SimpleType> {
        let mut derived = self.builder.restriction_of(base);
        for facet in restriction.children() {
            if facet.kind() == "assertion" {
                derived.caveats |= Caveats::ASSERTIONS;
            } else if let Some((value, written)) =
                facet.literal("value").zip(facet.0.attribute("value"))
            {
                let added = derived.add_facet(facet.kind(), value);
                added.map_err(|why| Problem::at(written.value_span(), format!("`value` {why}")))?;
            }
        }
        // Without the base there is no telling what a length counts or how values compare.
        if derived.caveats.contains(Caveats::WIDENED) {
            derived.facets = Facets::default();
        }
        Ok(derived)
    }
}
