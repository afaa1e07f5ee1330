//! Whether text is a value of a simple type.

use std::cell::Cell;
use std::cmp::Ordering;

use super::lexical::{Atomic, words};
use super::{Domain, Validity, is_space, normalize};
use crate::schema::{
    Bound, Builtin, Caveats, Facets, Literal, Schema, SimpleTypeId, Variety, Whitespace,
};

/// Unions can nest deeply, and share members so that a walk is exponential.
const MAX_DEPTH: u32 = 32;
const MAX_VISITS: u32 = 50_000;

pub struct Validator<'s> {
    pub schema: &'s Schema,
    /// Whitespace is normalised at least this much, as a derived type would do it.
    pub whitespace: Whitespace,
    depth: Cell<u32>,
    visits: Cell<u32>,
}

impl<'s> Validator<'s> {
    pub fn new(schema: &'s Schema) -> Validator<'s> {
        Validator { schema, whitespace: Whitespace::Preserve, depth: 0.into(), visits: 0.into() }
    }

    pub fn with_whitespace(schema: &'s Schema, whitespace: Whitespace) -> Validator<'s> {
        Validator { whitespace, ..Validator::new(schema) }
    }

    /// Goes into an item or member type; `None` beyond the budget.
    pub fn nested<T>(&self, visit: impl FnOnce() -> T) -> Option<T> {
        if self.depth.get() == MAX_DEPTH || self.visits.get() == MAX_VISITS {
            return None;
        }
        self.visits.set(self.visits.get() + 1);
        self.depth.set(self.depth.get() + 1);
        let result = visit();
        self.depth.set(self.depth.get() - 1);
        Some(result)
    }

    pub fn whitespace_of(&self, id: SimpleTypeId) -> Whitespace {
        self.schema.simple_type(id).whitespace.max(self.whitespace)
    }

    pub fn in_domain(&self, domain: Domain, text: &str) -> Validity {
        match domain.default {
            Some(default) if text.is_empty() => {
                self.check(domain.value_type, &default.text).max(Validity::Unsure)
            }
            _ => self.check_fixed(domain.value_type, domain.fixed, text),
        }
    }

    pub fn check_fixed(&self, id: SimpleTypeId, fixed: Option<Literal>, text: &str) -> Validity {
        let validity = self.check(id, text);
        let Some(fixed) = fixed.filter(|_| validity != Validity::Invalid) else { return validity };
        validity.min(self.is_literal(id, text, fixed))
    }

    pub fn check(&self, id: SimpleTypeId, raw: &str) -> Validity {
        let of = self.schema.simple_type(id);
        let whitespace = self.whitespace_of(id);
        let mut text = normalize(raw, whitespace);
        let own = match &of.variety {
            Variety::Atomic if of.caveats.contains(Caveats::WIDENED) => return Validity::Unsure,
            Variety::Atomic => self.check_atomic(id, &text),
            Variety::List(item) => {
                let items = Validity::all(words(&text).map(|word| self.check_nested(*item, word)));
                items.min(self.has_length(id, words(&text).count()))
            }
            Variety::Union(members) => match self.member_for(members, raw) {
                Ok(member) => {
                    text = normalize(raw, self.member_whitespace(member, raw));
                    Validity::Valid
                }
                Err(Validity::Valid) if self.has_no_facets(id) => return Validity::Valid,
                Err(validity) => return validity.min(Validity::Unsure),
            },
        };
        let listed = self.schema.steps(id).filter(|(_, step)| !step.facets.enumeration.is_empty());
        let listed = listed.map(|(step_id, step)| {
            let is_text =
                of.variety == Variety::Atomic && of.builtin.primitive() == Builtin::String;
            // The literal is a value of the base, which may leave more of its whitespace.
            let of_base = self.schema.simple_type(step.base.unwrap_or(step_id)).whitespace;
            let is_value = |&literal: &Literal| match is_text {
                true if normalize(&literal.text, whitespace) != text => Validity::Invalid,
                true => Validity::sure_if(normalize(&literal.text, of_base) == text),
                false => self.is_literal(id, &text, literal),
            };
            Validity::any(step.facets.enumeration.iter().map(is_value))
        });
        let matched =
            self.schema.patterns(id).map(|each| each.and_then(|p| p.matches(&text)).into());
        Validity::all([own].into_iter().chain(listed).chain(matched))
    }

    fn has_no_facets(&self, id: SimpleTypeId) -> bool {
        self.schema.derivation(id).all(|step| step.facets == Facets::default())
    }

    fn check_nested(&self, id: SimpleTypeId, text: &str) -> Validity {
        self.nested(|| self.check(id, text)).unwrap_or(Validity::Unsure)
    }

    /// The first member that takes the text. Where that is not sure, whether any does.
    fn member_for(&self, members: &[SimpleTypeId], text: &str) -> Result<SimpleTypeId, Validity> {
        let mut earlier = Validity::Invalid;
        for &member in members {
            match self.check_nested(member, text) {
                Validity::Valid if earlier == Validity::Invalid => return Ok(member),
                validity => earlier = earlier.max(validity),
            }
        }
        Err(earlier)
    }

    /// The atomic or list type that the text has.
    fn actual_type(&self, mut id: SimpleTypeId, text: &str) -> Result<SimpleTypeId, Validity> {
        while let Variety::Union(members) = &self.schema.simple_type(id).variety {
            id = self.member_for(members, text)?;
        }
        Ok(id)
    }

    fn member_whitespace(&self, member: SimpleTypeId, text: &str) -> Whitespace {
        self.whitespace_of(self.actual_type(member, text).unwrap_or(member))
    }

    pub fn atoms<'t>(&self, id: SimpleTypeId, text: &'t str) -> Option<Vec<(Builtin, &'t str)>> {
        let of = self.schema.simple_type(self.actual_type(id, text).ok()?);
        let Variety::List(item) = of.variety else {
            let is_trimmed = of.whitespace == Whitespace::Collapse;
            let text = if is_trimmed { text.trim_matches(is_space) } else { text };
            return Some(vec![(of.builtin, text)]);
        };
        let items = words(text).map(|word| self.nested(|| self.atoms(item, word))?);
        items.collect::<Option<Vec<_>>>().map(|items| items.concat())
    }

    fn has_length(&self, id: SimpleTypeId, length: usize) -> Validity {
        let (min, max) = self.schema.lengths(id);
        (min..=max.unwrap_or(u64::MAX)).contains(&(length as u64)).into()
    }

    fn check_atomic(&self, id: SimpleTypeId, text: &str) -> Validity {
        let of = self.schema.simple_type(id);
        let builtin = if of.allows_colons { Builtin::Name } else { of.builtin };
        let primitive = builtin.primitive();
        let Some(value) = Atomic::parse(primitive, text) else { return Validity::Invalid };
        let length = value.length().map_or(Validity::Valid, |length| self.has_length(id, length));
        let facets = self.schema.derivation(id).map(|step| meets(value, primitive, &step.facets));
        Validity::all([value.belongs_to(builtin, text), length].into_iter().chain(facets))
    }

    fn is_literal(&self, id: SimpleTypeId, text: &str, literal: Literal) -> Validity {
        let same = self.same_value(id, text, &literal.text);
        // A prefix means what the document says, and a witness binds none for its values.
        let is_bound = same == Validity::Valid
            && matches!(
                self.schema.simple_type(id).builtin,
                Builtin::QName | Builtin::Notation | Builtin::AnySimpleType
            )
            && (literal.text.contains(':')
                || !literal.qname_ns.is_empty()
                || self.schema.grammar().is_some()
                || self.schema.namespaces().any(|ns| !ns.is_empty()))
            && self.atoms(id, text).is_none_or(|atoms| {
                atoms.iter().any(|atom| matches!(atom.0, Builtin::QName | Builtin::Notation))
            });
        same.min(Validity::sure_if(!is_bound))
    }

    fn same_value(&self, id: SimpleTypeId, a: &str, b: &str) -> Validity {
        let (Ok(of_a), Ok(of_b)) = (self.actual_type(id, a), self.actual_type(id, b)) else {
            return Validity::sure_if(a == b);
        };
        let (type_a, type_b) = (self.schema.simple_type(of_a), self.schema.simple_type(of_b));
        let primitive = type_a.builtin.primitive();
        match (&type_a.variety, &type_b.variety) {
            (Variety::Atomic, Variety::Atomic) if type_a.caveats.contains(Caveats::WIDENED) => {
                Validity::sure_if(a == b)
            }
            (Variety::Atomic, Variety::Atomic) if primitive == type_b.builtin.primitive() => {
                let a = normalize(a, self.whitespace_of(of_a));
                let b = normalize(b, self.whitespace_of(of_b));
                let values = Atomic::parse(primitive, &a).zip(Atomic::parse(primitive, &b));
                values.map_or(Validity::Unsure, |(a, b)| a.equals(b))
            }
            (Variety::Atomic, Variety::Atomic) => Validity::Invalid,
            _ if words(a).count() != words(b).count() => Validity::Invalid,
            (Variety::List(item), _) if of_a == of_b => {
                let same = |(a, b)| self.nested(|| self.same_value(*item, a, b));
                let items = words(a).zip(words(b)).map(same);
                Validity::all(items.map(|same| same.unwrap_or(Validity::Unsure)))
            }
            _ => Validity::Unsure,
        }
    }
}

/// The facets on order, digits and timezone.
fn meets(value: Atomic, primitive: Builtin, facets: &Facets) -> Validity {
    let within = |bound: Option<Bound>, side: Ordering| {
        let Some(bound) = bound else { return Validity::Valid };
        let order = Atomic::parse(primitive, &bound.value).and_then(|limit| value.compare(limit));
        order.map(|order| order == side || (bound.inclusive && order.is_eq())).into()
    };
    let has_form = match value {
        Atomic::Decimal(value) => {
            facets.total_digits.is_none_or(|max| value.total_digits() <= max)
                && facets.fraction_digits.is_none_or(|max| value.fraction_digits() <= max)
        }
        Atomic::Moment(value) => facets.timezone.is_none_or(|zone| zone == value.has_timezone),
        _ => true,
    };
    within(facets.min, Ordering::Greater)
        .min(within(facets.max, Ordering::Less))
        .min(has_form.into())
}
