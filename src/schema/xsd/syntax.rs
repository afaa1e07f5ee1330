//! Reading the elements and attributes of a schema document.

use super::Result;
use crate::schema::simple::parse_count;
use crate::schema::{Builtin, Literal, Occurs, ValueConstraint};
use crate::source::{Atom, Name, Problem, Span, uri};
use crate::xml::{Attribute, Element};

const VERSIONING: &str = "http://www.w3.org/2007/XMLSchema-versioning";
const XSD_VERSION: f64 = 1.1;
const FACETS: &str = "length minLength maxLength pattern enumeration whiteSpace maxInclusive \
    maxExclusive minInclusive minExclusive totalDigits fractionDigits assertion explicitTimezone";

bitflags::bitflags! {
    /// Ways in which one type or element can stand for another.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Methods: u8 {
        const EXTENSION = 1;
        const RESTRICTION = 2;
        const SUBSTITUTION = 4;
    }
}

/// An element of the XSD vocabulary.
#[derive(Clone, Copy)]
pub struct Tag<'d>(pub Element<'d>);

impl<'d> Tag<'d> {
    pub fn kind(self) -> &'static str {
        self.0.name().local.as_str()
    }

    pub fn span(self) -> Span {
        let named = self.0.attribute("name").or_else(|| self.0.attribute("ref"));
        named.map_or_else(|| self.0.name_span(), Attribute::value_span)
    }

    pub fn problem(self, message: String) -> Problem {
        Problem::at(self.span(), message)
    }

    /// Without annotations and what conditional inclusion removes.
    pub fn children(self) -> impl Iterator<Item = Tag<'d>> {
        let in_vocabulary = self.0.elements().filter(|child| child.name().ns == uri::XS);
        in_vocabulary.map(Tag).filter(|child| child.kind() != "annotation" && child.is_included())
    }

    pub fn child(self, kinds: &[&str]) -> Option<Tag<'d>> {
        self.children().find(|child| kinds.contains(&child.kind()))
    }

    pub fn get(self, attribute: &str) -> Option<&'d str> {
        self.0.attribute(attribute).map(|found| found.value().trim_ascii())
    }

    pub fn required(self, attribute: &str) -> Result<Attribute<'d>> {
        let missing = || self.problem(format!("this `{}` has no `{attribute}`", self.kind()));
        self.0.attribute(attribute).ok_or_else(missing)
    }

    pub fn name_in(self, ns: Atom) -> Result<Name> {
        Ok(Name { ns, local: Atom::new(self.required("name")?.value().trim_ascii()) })
    }

    pub fn flag(self, attribute: &str) -> Option<bool> {
        self.get(attribute).map(|value| matches!(value, "true" | "1"))
    }

    pub fn methods(self, attribute: &str) -> Option<Methods> {
        let method = |word| match word {
            "#all" => Methods::all(),
            "extension" => Methods::EXTENSION,
            "restriction" => Methods::RESTRICTION,
            "substitution" => Methods::SUBSTITUTION,
            _ => Methods::empty(),
        };
        Some(self.get(attribute)?.split_ascii_whitespace().map(method).collect())
    }

    /// `None` if the prefix is not declared.
    pub fn expand(self, qname: &str) -> Option<Name> {
        let (prefix, local) = qname.split_once(':').unwrap_or(("", qname));
        Some(Name { ns: self.0.namespaces().resolve(Atom::new(prefix))?, local: Atom::new(local) })
    }

    pub fn literal(self, attribute: &str) -> Option<Literal> {
        let text = self.0.attribute(attribute)?.value();
        let prefix = text.trim_ascii().split_once(':').map_or("", |(prefix, _)| prefix);
        let qname_ns = self.0.namespaces().resolve(Atom::new(prefix)).unwrap_or_default();
        Some(Literal { text: Atom::new(text), qname_ns })
    }

    pub fn value_constraint(self) -> Option<ValueConstraint> {
        let fixed = self.literal("fixed").map(ValueConstraint::Fixed);
        fixed.or_else(|| self.literal("default").map(ValueConstraint::Default))
    }

    /// A non-negative integer, saturated.
    pub fn count(self, attribute: &str) -> Result<Option<u64>> {
        let Some(found) = self.0.attribute(attribute) else { return Ok(None) };
        let count = parse_count(found.value().trim_ascii()).map(Some);
        count.map_err(|why| Problem::at(found.value_span(), format!("`{attribute}` {why}")))
    }

    pub fn occurs(self) -> Result<Occurs> {
        let min = self.count("minOccurs")?.unwrap_or(1);
        let max = match self.get("maxOccurs") {
            Some("unbounded") => u64::MAX,
            _ => self.count("maxOccurs")?.unwrap_or(1),
        };
        if max == 0 {
            return Ok(Occurs::NEVER);
        }
        if min > max {
            return Err(self.problem(format!("`minOccurs` is {min}, but `maxOccurs` is {max}")));
        }
        Ok(Occurs { min: u32::try_from(min).unwrap_or(u32::MAX), max: u32::try_from(max).ok() })
    }

    /// Conditional inclusion, as an XSD 1.1 processor without extensions decides it.
    pub fn is_included(self) -> bool {
        let mut conditions = self.0.attributes().filter(|found| found.name().ns == VERSIONING);
        conditions.all(|condition| {
            let version = condition.value().trim_ascii().parse::<f64>().ok();
            let all_known = |is_known: fn(&str) -> bool| {
                let mut names = condition.value().split_ascii_whitespace().map(|q| self.expand(q));
                names.all(|name| name.is_some_and(|n| n.ns == uri::XS && is_known(&n.local)))
            };
            let is_type = |local: &str| local == "anyType" || Builtin::named(local).is_some();
            let is_facet = |local: &str| FACETS.split(' ').any(|facet| facet == local);
            match condition.name().local.as_str() {
                "minVersion" => version.is_none_or(|min| min <= XSD_VERSION),
                // Editors mark a whole schema as XSD 1.0 in this way.
                "maxVersion" if self.0.name().is(uri::XS, "schema") => true,
                "maxVersion" => version.is_none_or(|max| XSD_VERSION < max),
                "typeAvailable" => all_known(is_type),
                "typeUnavailable" => !all_known(is_type),
                "facetAvailable" => all_known(is_facet),
                "facetUnavailable" => !all_known(is_facet),
                _ => true,
            }
        })
    }
}
