//! Proofs that no value passes. Every function here errs towards "it may".
//!
//! A validating processor sees the normalised text, which is valid raw text too, or a typed value.
//! Typed values add two things only: numbers compare exactly, and lists compare item by item.

use std::cmp::Ordering;

use regex_syntax::hir::{Class, Hir, Repetition};

use super::comparison::Operand;
use super::numbers::{Numbers, around, is_exact};
use super::pattern::class_of;
use super::validate::Validator;
use super::{Domain, Semantics, Validity, ValueTest, double_of, is_space, normalize, strings};
use crate::schema::{Bound, Builtin, Caveats, Literal, Schema, SimpleTypeId, Variety, Whitespace};

pub const SPACES: &str = " \t\n\r";
const DIGITS: &str = "0123456789";
/// All that any processor takes for part of a number.
pub const NUMERIC: &str = "0123456789+-.eEINFanfity \t\n\r";
const WITHOUT_DIGITS: [&str; 7] = ["INF", "+INF", "-INF", "Infinity", "-Infinity", "NaN", "-"];

pub fn both_versions(tests: &[ValueTest], is_float: bool, may: impl Fn(Numbers) -> bool) -> bool {
    [true, false].into_iter().all(|is_xpath1| may(Numbers::new(tests, is_xpath1, is_float)))
}

/// The orders to the constant that a collation could give `text`, or any text.
fn text_tests_may_pass(text: Option<&str>, tests: &[ValueTest]) -> bool {
    tests.iter().all(|test| {
        let Operand::Text(constant) = test.operand() else { return true };
        [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter().any(|order| {
            let is_possible = match text {
                Some(text) if text == constant => order.is_eq(),
                _ if order.is_lt() && constant.is_empty() => false,
                _ => true,
            };
            let mut alike = tests.iter().filter(|other| other.constant == test.constant);
            is_possible
                && alike.all(|other| match (other.operand(), text) {
                    (Operand::Text(_), Some(text)) if other.is_equality() => other.passes(text),
                    (Operand::Text(_), _) => other.allows(Some(order)),
                    _ => true,
                })
        })
    })
}

pub fn text_may_pass(text: &str, tests: &[ValueTest]) -> bool {
    text_tests_may_pass(Some(text), tests)
        && both_versions(tests, false, |numbers| numbers.may_admit(text))
}

pub fn any_text_may_pass(tests: &[ValueTest]) -> bool {
    match tests.iter().find_map(ValueTest::pinned) {
        Some(text) => text_may_pass(text, tests),
        None => {
            text_tests_may_pass(None, tests)
                && both_versions(tests, false, |numbers| numbers.nan || numbers.has_real())
        }
    }
}

pub fn may_hold(schema: &Schema, domain: Domain, tests: &[ValueTest]) -> bool {
    let Domain { value_type, mut fixed, .. } = domain;
    let of = schema.simple_type(value_type);
    let mut loosest = Whitespace::Preserve;
    let mut types = std::slice::from_ref(&value_type);
    if domain.has_subtypes {
        match &of.variety {
            // XSD 1.0 lets `xsi:type` name a member, which escapes the facets of the union.
            Variety::Union(members) => (types, fixed) = (members, None),
            _ if matches!(of.builtin, Builtin::AnySimpleType | Builtin::AnyAtomicType) => {
                fixed = fixed.filter(|_| of.variety != Variety::Atomic);
            }
            _ => {}
        }
        let loosest_of = |&id| schema.loosest_whitespace(id);
        loosest = types.iter().map(loosest_of).max().unwrap_or(loosest);
    }
    let modes = [Whitespace::Preserve, Whitespace::Replace, Whitespace::Collapse];
    let is_new = |mode| mode == Whitespace::Preserve || (of.whitespace < mode && mode <= loosest);
    let may_hold_text = modes.into_iter().filter(|&mode| is_new(mode)).any(|mode| {
        let prover = Prover { schema, validator: Validator::with_whitespace(schema, mode) };
        types.iter().any(|&id| prover.may_hold(id, fixed, tests))
    });
    let prover = Prover { schema, validator: Validator::new(schema) };
    let may_be_empty = || {
        domain.default.is_some() || (domain.is_element && prover.may_be_blank(value_type, fixed))
    };
    may_hold_text || (text_may_pass("", tests) && may_be_empty())
}

struct Prover<'s> {
    schema: &'s Schema,
    validator: Validator<'s>,
}

impl Prover<'_> {
    fn nested(&self, prove: impl FnOnce() -> bool) -> bool {
        self.validator.nested(prove).unwrap_or(true)
    }

    fn may_be_valid(&self, id: SimpleTypeId, fixed: Option<Literal>, text: &str) -> bool {
        self.validator.check_fixed(id, fixed, text) != Validity::Invalid
    }

    /// Whether the text can be all whitespace, which a processor may strip.
    fn may_be_blank(&self, id: SimpleTypeId, fixed: Option<Literal>) -> bool {
        let of = self.schema.simple_type(id);
        let is_blank = |literal: &Literal| literal.text.chars().all(is_space);
        let has_blank = |pattern: &super::Pattern| {
            strings::may_contain(&pattern.within(&class_of(SPACES)), SPACES)
        };
        match &of.variety {
            Variety::Union(members) => {
                members.iter().any(|&member| self.nested(|| self.may_be_blank(member, fixed)))
            }
            _ => {
                of.whitespace != Whitespace::Collapse
                    && fixed.as_ref().is_none_or(is_blank)
                    && self.schema.listed(id).is_none_or(|listed| listed.iter().any(is_blank))
                    && self.schema.patterns(id).flatten().all(has_blank)
            }
        }
    }

    fn may_hold(&self, id: SimpleTypeId, fixed: Option<Literal>, tests: &[ValueTest]) -> bool {
        let as_text = match tests.iter().find_map(ValueTest::pinned) {
            Some(text) => text_may_pass(text, tests) && self.may_be_valid(id, fixed, text),
            None => text_tests_may_pass(None, tests) && self.may_vary(id, fixed, tests),
        };
        let is_typed = tests.iter().any(|test| test.semantics != Semantics::XPath1);
        as_text || (is_typed && self.items_may_pass(id, tests))
    }

    /// For a list that was validated: some item passes each test that is to be true, and every item
    /// those that are to be false.
    fn items_may_pass(&self, id: SimpleTypeId, tests: &[ValueTest]) -> bool {
        let of = self.schema.simple_type(id);
        match &of.variety {
            Variety::Atomic => of.caveats.contains(Caveats::WIDENED),
            Variety::Union(members) => {
                members.iter().any(|&member| self.nested(|| self.items_may_pass(member, tests)))
            }
            Variety::List(item) => {
                let typed = tests.iter().filter(|test| test.semantics != Semantics::XPath1);
                let (some, every): (Vec<_>, Vec<_>) = typed.cloned().partition(|test| test.outcome);
                let item_may = |tests: &[_]| self.nested(|| self.may_hold(*item, None, tests));
                if some.is_empty() {
                    return self.schema.lengths(id).0 == 0 || item_may(&every);
                }
                some.into_iter().all(|test| item_may(&[&every[..], &[test]].concat()))
            }
        }
    }

    /// For tests that do not name the one text that passes.
    fn may_vary(&self, id: SimpleTypeId, fixed: Option<Literal>, tests: &[ValueTest]) -> bool {
        let of = self.schema.simple_type(id);
        match &of.variety {
            Variety::Union(members) => {
                members.iter().any(|&member| self.nested(|| self.may_vary(member, None, tests)))
            }
            Variety::List(item) => {
                both_versions(tests, false, |numbers| numbers.other_text) || {
                    let is_numeric =
                        |test: &&ValueTest| matches!(test.operand(), Operand::Number(_));
                    let numeric: Vec<_> = tests.iter().filter(is_numeric).cloned().collect();
                    self.nested(|| self.may_vary(*item, None, &numeric))
                }
            }
            Variety::Atomic if of.caveats.contains(Caveats::WIDENED) => any_text_may_pass(tests),
            Variety::Atomic => {
                let primitive = of.builtin.primitive();
                let is_float = primitive == Builtin::Float;
                let may_by_value = both_versions(tests, is_float, |numbers| match primitive {
                    Builtin::Decimal | Builtin::Float | Builtin::Double => {
                        self.number_may_pass(id, fixed, numbers)
                    }
                    _ => numbers.other_text || self.may_spell_number(id, &numbers),
                });
                may_by_value && (is_float || self.some_form_may_pass(id, fixed, tests))
            }
        }
    }

    fn number_may_pass(&self, id: SimpleTypeId, fixed: Option<Literal>, numbers: Numbers) -> bool {
        let builtin = self.schema.simple_type(id).builtin;
        let (is_decimal, is_float) =
            (builtin.primitive() == Builtin::Decimal, builtin == Builtin::Float);
        let facets = || self.schema.derivation(id).map(|step| &step.facets);
        let listed = fixed.as_ref().map(std::slice::from_ref).or(self.schema.listed(id));
        // To XPath 1.0 a plus sign or an exponent may make NaN of any value.
        let may_be_nan = if numbers.is_xpath1 {
            let has_sign = |pattern: &super::Pattern| strings::may_contain(&pattern.tree, "+");
            !is_decimal || self.schema.patterns(id).flatten().all(has_sign)
        } else {
            !is_decimal && listed.is_none_or(|all| all.iter().any(|v| v.text.contains("NaN")))
        };
        if numbers.other_text && !numbers.is_xpath1 || (numbers.nan && may_be_nan) {
            return true;
        }
        let total = facets().filter_map(|facets| facets.total_digits).min();
        let fraction = facets().filter_map(|facets| facets.fraction_digits).chain(total);
        let fraction = fraction.chain(builtin.derives_from(Builtin::Integer).then_some(0)).min();
        let span = |text: &str| {
            let value = double_of(text)?;
            let is_rounded = is_float || !is_exact(text);
            Some(if is_rounded { around(value, is_float) } else { (value, value) })
        };
        // With digits to spare, a value just inside an exclusive bound rounds to the bound.
        let is_open = |bound: Bound| {
            let is_small = double_of(&bound.value).is_some_and(|value| value.abs() < 1e6);
            let is_coarse = fraction.is_some_and(|digits| digits <= 9) && is_small;
            !bound.inclusive && (is_coarse || (fraction == Some(0) && bound.value.len() < 15))
        };
        let mut numbers = numbers;
        let (min, max) = builtin.range();
        let own = |bound: Bound| (bound.value.as_str(), is_open(bound));
        for (text, is_open) in facets().filter_map(|f| f.min).map(own).chain(min.zip(Some(false))) {
            numbers.at_least(span(text).map_or(f64::NAN, |span| span.0), is_open);
        }
        for (text, is_open) in facets().filter_map(|f| f.max).map(own).chain(max.zip(Some(false))) {
            numbers.at_most(span(text).map_or(f64::NAN, |span| span.1), is_open);
        }
        if let Some(digits) = total.filter(|&digits| digits <= 15) {
            let largest = (10u64.pow(digits as u32) - 1) as f64;
            numbers.at_least(-largest, false);
            numbers.at_most(largest, false);
        }
        let is_left = |literal: &Literal| {
            span(&literal.text).is_none_or(|(low, high)| {
                let mut point = numbers.clone();
                point.at_least(low, false);
                point.at_most(high, false);
                point.has_real()
            })
        };
        fraction.map_or(numbers.has_real(), |digits| numbers.has_decimal(digits))
            && listed.is_none_or(|listed| listed.iter().any(is_left))
    }

    /// For a type whose values are no numbers, though its text may look like one.
    fn may_spell_number(&self, id: SimpleTypeId, numbers: &Numbers) -> bool {
        use Builtin as B;
        let builtin = self.schema.simple_type(id).builtin;
        let is_name = builtin.derives_from(B::Name)
            || matches!(builtin, B::Language | B::QName | B::Notation);
        let has_digits = |pattern: &super::Pattern| {
            strings::may_contain(&pattern.within(&class_of(NUMERIC)), DIGITS)
        };
        match builtin.primitive() {
            B::Duration | B::DateTime | B::Date | B::Time => false,
            B::GYearMonth | B::GMonthDay | B::GMonth | B::GDay => false,
            _ if is_name || !self.schema.patterns(id).flatten().all(has_digits) => {
                WITHOUT_DIGITS.iter().any(|text| numbers.may_admit(text))
            }
            _ => numbers.nan || numbers.has_real(),
        }
    }

    /// Tries each normalised text of the type, where those that could pass are few.
    fn some_form_may_pass(
        &self,
        id: SimpleTypeId,
        fixed: Option<Literal>,
        tests: &[ValueTest],
    ) -> bool {
        let whitespace = self.validator.whitespace_of(id);
        let versions = [true, false].map(|is_xpath1| Numbers::new(tests, is_xpath1, false));
        let needs_number = versions.iter().any(|numbers| !numbers.other_text);
        let may_pass = |text: &str| {
            let is_raw = whitespace == Whitespace::Preserve
                || (whitespace == Whitespace::Replace && !text.contains(' '));
            (!is_raw || text_tests_may_pass(Some(text), tests))
                && versions.iter().all(|numbers| numbers.may_admit(text))
                && self.may_be_valid(id, fixed, text)
        };
        let primitive = self.schema.simple_type(id).builtin.primitive();
        let is_text = matches!(primitive, Builtin::String | Builtin::AnyUri);
        let listed = fixed.as_ref().map(std::slice::from_ref).or(self.schema.listed(id));
        if let Some(listed) = listed.filter(|_| is_text) {
            return listed.iter().any(|literal| may_pass(&normalize(&literal.text, whitespace)));
        }
        if primitive == Builtin::Boolean {
            return ["true", "false", "1", "0"].into_iter().any(may_pass);
        }
        let max_length = self.schema.lengths(id).1.filter(|&max| is_text && max <= 2);
        let short = max_length.filter(|&max| needs_number || max == 0).map(|max| {
            let sub = Box::new(Hir::class(Class::Unicode(class_of(NUMERIC))));
            Hir::repetition(Repetition { min: 0, max: Some(max as u32), greedy: true, sub })
        });
        let is_number = matches!(primitive, Builtin::Decimal | Builtin::Double);
        let has_numbers = tests.iter().any(|test| matches!(test.operand(), Operand::Number(_)));
        // A few `!=` rule out only a few strings, so listing more of them would be wasted.
        let is_worth_listing = |tree: &Hir| has_numbers || !strings::has_more(tree, tests.len());
        let trees = self.schema.patterns(id).flatten().map(|pattern| {
            if needs_number || is_number {
                pattern.within(&class_of(NUMERIC))
            } else {
                pattern.tree.clone()
            }
        });
        let forms =
            trees.chain(short).filter(is_worth_listing).find_map(|tree| strings::all(&tree));
        forms.is_none_or(|forms| forms.iter().any(|form| may_pass(form)))
    }
}
