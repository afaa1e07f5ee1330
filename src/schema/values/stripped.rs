//! Values that lose whitespace to `xsl:strip-space`. Every function here errs towards "it may".
//!
//! Comments can cut any whitespace of a value into a text node of its own, so `a b` can become `ab`.
//! What is still valid after the loss is left to `refute`.

use super::refute::{SPACES, any_text_may_pass, both_versions};
use super::validate::Validator;
use super::{Domain, ValueTest, is_space, normalize, strings};
use crate::schema::{Builtin, Literal, Schema, SimpleTypeId, Variety, Whitespace};

pub fn may_pass(schema: &Schema, domain: Domain, tests: &[ValueTest]) -> bool {
    let pinned = tests.iter().find_map(ValueTest::pinned);
    let search = Search { schema, validator: Validator::new(schema), tests, pinned };
    any_text_may_pass(tests) && search.may_pass(domain.value_type, domain.fixed)
}

struct Search<'s> {
    schema: &'s Schema,
    validator: Validator<'s>,
    tests: &'s [ValueTest],
    /// The only text that passes.
    pinned: Option<&'s str>,
}

fn without_spaces(text: &str) -> String {
    text.replace(is_space, "")
}

impl Search<'_> {
    fn may_pass(&self, id: SimpleTypeId, fixed: Option<Literal>) -> bool {
        let of = self.schema.simple_type(id);
        match &of.variety {
            Variety::Union(members) => members.iter().any(|&member| {
                self.validator.nested(|| self.may_pass(member, None)).unwrap_or(true)
            }),
            Variety::List(item) => {
                self.schema.lengths(id).1.is_none_or(|max| max > 1) && self.may_be_joined(*item)
            }
            Variety::Atomic if !has_inner_spaces(of.builtin) => false,
            Variety::Atomic => {
                match fixed.as_ref().map(std::slice::from_ref).or(self.schema.listed(id)) {
                    Some(listed) => listed.iter().any(|it| self.may_come_from(&it.text)),
                    None => self.may_break_facets(id),
                }
            }
        }
    }

    /// Whether items that run together may pass.
    fn may_be_joined(&self, item: SimpleTypeId) -> bool {
        let is_text = self.schema.simple_type(item).builtin.primitive() == Builtin::String;
        let Some(pinned) = self.pinned.map(without_spaces) else { return true };
        let starts_it = |it: &Literal| pinned.starts_with(&without_spaces(&it.text));
        let listed = self.schema.listed(item).filter(|_| is_text);
        !pinned.is_empty() && listed.is_none_or(|listed| listed.iter().any(starts_it))
    }

    fn may_come_from(&self, value: &str) -> bool {
        let rest = without_spaces(value);
        rest != value
            && self.pinned.is_none_or(|pinned| without_spaces(pinned) == rest)
            && both_versions(self.tests, false, |it| it.may_admit(&rest) || it.may_admit(value))
    }

    /// Only a pattern or a least length can depend on whitespace being there.
    fn may_break_facets(&self, id: SimpleTypeId) -> bool {
        let whitespace = self.schema.loosest_whitespace(id);
        let (min, max) = self.schema.lengths(id);
        let patterns = || self.schema.patterns(id).flatten();
        let allows = |any_of: &str| patterns().all(|it| strings::may_contain(&it.tree, any_of));
        let fits = |pinned: &str| {
            let is_trimmed = self.schema.simple_type(id).whitespace == Whitespace::Collapse;
            let rest = without_spaces(pinned);
            !(is_trimmed && rest.is_empty())
                && max.is_none_or(|max| normalize(pinned, whitespace).chars().count() as u64 <= max)
                && rest.chars().all(|c| allows(c.encode_utf8(&mut [0; 4])))
        };
        (min > 0 || patterns().next().is_some()) && allows(SPACES) && self.pinned.is_none_or(fits)
    }
}

fn has_inner_spaces(builtin: Builtin) -> bool {
    use Builtin as B;
    matches!(builtin, B::String | B::NormalizedString | B::Token | B::AnyUri | B::AnySimpleType)
}
