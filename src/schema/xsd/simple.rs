//! Simple type definitions and their facets.

use super::components::{Reference, Site};
use super::derivation::TypeRef;
use super::syntax::{Methods, Tag};
use super::{Loader, Result};
use crate::schema::{
    Bound, Builtin, Caveats, Facets, SimpleType, SimpleTypeId, Variety, Whitespace,
};
use crate::source::{Atom, Name, Problem};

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
        let inherited = self.builder.simple_type(base);
        let mut derived = SimpleType {
            builtin: inherited.builtin,
            whitespace: inherited.whitespace,
            base: Some(base),
            ..SimpleType::new(inherited.variety.clone(), inherited.caveats)
        };
        for facet in restriction.children() {
            add_facet(&mut derived, facet)?;
        }
        // Without the base there is no telling what a length counts or how values compare.
        if derived.caveats.contains(Caveats::WIDENED) {
            derived.facets = Facets::default();
        }
        Ok(derived)
    }
}

fn add_facet(derived: &mut SimpleType, facet: Tag) -> Result<()> {
    let facets = &mut derived.facets;
    let value = facet.get("value");
    let bound = |inclusive| value.map(|value| Bound { value: Atom::new(value), inclusive });
    match facet.kind() {
        "enumeration" => facets.enumeration.extend(facet.literal("value")),
        "pattern" => facets.patterns.push(facet.required("value")?.value().to_owned()),
        "minInclusive" => facets.min = bound(true),
        "minExclusive" => facets.min = bound(false),
        "maxInclusive" => facets.max = bound(true),
        "maxExclusive" => facets.max = bound(false),
        "length" => {
            facets.min_length = facet.count("value")?;
            facets.max_length = facets.min_length;
        }
        "minLength" => facets.min_length = facets.min_length.or(facet.count("value")?),
        "maxLength" => facets.max_length = facets.max_length.or(facet.count("value")?),
        "totalDigits" => facets.total_digits = facet.count("value")?,
        "fractionDigits" => facets.fraction_digits = facet.count("value")?,
        "explicitTimezone" if value != Some("optional") => {
            facets.timezone = Some(value == Some("required"));
        }
        "whiteSpace" if value == Some("replace") => derived.whitespace = Whitespace::Replace,
        "whiteSpace" if value == Some("collapse") => derived.whitespace = Whitespace::Collapse,
        "assertion" => derived.caveats |= Caveats::ASSERTIONS,
        _ => {}
    }
    Ok(())
}
