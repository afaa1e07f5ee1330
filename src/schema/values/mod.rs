//! What values a node can have: types and facets against comparisons with constants.
//!
//! `refute` only ever widens, so what it rules out is proved. `propose` only guesses, and a guess
//! counts once `validate` and the tests have accepted it.

mod comparison;
mod decimal;
mod describe;
mod lexical;
mod numbers;
mod pattern;
mod propose;
mod refute;
mod strings;
mod stripped;
mod temporal;
#[cfg(test)]
mod tests;
mod validate;

pub use comparison::{Constant, Semantics, ValueTest, double_of, number_of};
pub use lexical::{is_space, is_xml_character, normalize};

use std::sync::OnceLock;

use self::lexical::Validity;
use self::pattern::Pattern;
use self::validate::Validator;
use super::{
    Builtin, Content, Literal, Node, NodeId, Schema, SimpleType, SimpleTypeId, ValueConstraint,
    Variety, Whitespace, Xsi,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Solution {
    /// Raw text that is valid for the node and passes every test.
    Value(String),
    /// Proved, whether or not the processor validates.
    Impossible,
    Unknown,
}

/// Tables with one entry a simple type, built when first needed.
#[derive(Default)]
pub(super) struct ValueCache {
    patterns: OnceLock<Box<[OnceLock<Option<Pattern>>]>>,
    loosest: OnceLock<Box<[Whitespace]>>,
}

/// All that a declaration says about its text.
#[derive(Clone, Copy)]
struct Domain {
    value_type: SimpleTypeId,
    fixed: Option<Literal>,
    /// An element with a default or fixed value is valid without text.
    default: Option<Literal>,
    is_element: bool,
    /// `xsi:type` may name a type that the loader has folded into this one.
    has_subtypes: bool,
}

impl Schema {
    /// A value for an attribute or an element with simple or empty content that is not nilled.
    /// Any other node counts as any text.
    pub fn solve(&self, node: NodeId, tests: &[ValueTest]) -> Solution {
        if self.rules_out(node, tests) {
            return Solution::Impossible;
        }
        self.find_value(node, tests, |_| true).map_or(Solution::Unknown, Solution::Value)
    }

    /// Whether `solve` says `Impossible`, without the search for a value.
    pub fn rules_out(&self, node: NodeId, tests: &[ValueTest]) -> bool {
        match self.domain(node) {
            Some(domain) => !refute::may_hold(self, domain, tests),
            None if self.is_empty_element(node) => !refute::text_may_pass("", tests),
            None => !refute::any_text_may_pass(tests),
        }
    }

    /// Whether an element may pass the tests because whitespace was stripped from inside its value.
    pub fn may_pass_stripped(&self, node: NodeId, tests: &[ValueTest]) -> bool {
        let domain = self.domain(node).filter(|domain| domain.is_element);
        domain.is_some_and(|domain| stripped::may_pass(self, domain, tests))
    }

    /// A valid value that passes the tests and is `wanted`.
    pub fn find_value(
        &self,
        node: NodeId,
        tests: &[ValueTest],
        wanted: impl Fn(&str) -> bool,
    ) -> Option<String> {
        let accept = |text: &str| {
            tests.iter().all(|test| test.passes(text)) && wanted(text) && self.accepts(node, text)
        };
        let domain = self.domain(node);
        let typed = domain.map(|domain| (self, domain.value_type));
        propose::find(typed, self.fixed_value(node), tests, &accept)
    }

    /// Whether the raw text is sure to be valid for the node, assertions and identifiers aside.
    pub fn accepts(&self, node: NodeId, text: &str) -> bool {
        text.chars().all(is_xml_character) && self.validity(node, text) == Validity::Valid
    }

    /// Whether the raw text is sure to be invalid for the node.
    pub fn rejects(&self, node: NodeId, text: &str) -> bool {
        self.validity(node, text) == Validity::Invalid
    }

    /// Whether raw text is a value of the type; `None` where that is not sure.
    pub fn is_value(&self, of: SimpleTypeId, text: &str) -> Option<bool> {
        let validity = Validator::new(self).check(of, text);
        (validity != Validity::Unsure).then_some(validity == Validity::Valid)
    }

    fn validity(&self, node: NodeId, text: &str) -> Validity {
        match self.domain(node) {
            Some(domain) => Validator::new(self).in_domain(domain, text),
            None if text.is_empty() => Validity::Valid,
            None if self.is_empty_element(node) => Validity::Invalid,
            None => self.fixed_value(node).is_none_or(|fixed| fixed.text == text).into(),
        }
    }

    /// The atomic values in valid text, each with its built-in type; `None` where that is not sure.
    pub fn atoms<'t>(&self, of: SimpleTypeId, text: &'t str) -> Option<Vec<(Builtin, &'t str)>> {
        Validator::new(self).atoms(of, text)
    }

    fn is_empty_element(&self, node: NodeId) -> bool {
        self.type_of(node).is_some_and(|of| matches!(of.content, Content::Empty))
    }

    fn fixed_value(&self, node: NodeId) -> Option<Literal> {
        match self.node(node) {
            Node::Attribute(attribute) => attribute.fixed,
            Node::Element(element) => element.value?.fixed(),
            _ => None,
        }
    }

    fn domain(&self, node: NodeId) -> Option<Domain> {
        let element = match self.node(node) {
            Node::Element(element) => Some(element),
            _ => None,
        };
        Some(Domain {
            value_type: self.value_type(node)?,
            fixed: self.fixed_value(node),
            default: element.and_then(|element| element.value).map(ValueConstraint::literal),
            is_element: element.is_some(),
            has_subtypes: element.is_some_and(|element| element.xsi.contains(Xsi::TYPE)),
        })
    }

    /// As `derivation`, with the ids.
    fn steps(&self, id: SimpleTypeId) -> impl Iterator<Item = (SimpleTypeId, &SimpleType)> {
        std::iter::successors(Some(id), |&step| self.simple_type(step).base)
            .map(|step| (step, self.simple_type(step)))
    }

    /// The patterns of each step that has some; `None` for those that cannot be translated.
    fn patterns(&self, id: SimpleTypeId) -> impl Iterator<Item = Option<&Pattern>> {
        self.steps(id).filter(|(_, step)| !step.facets.patterns.is_empty()).map(|(id, step)| {
            let slots = || self.definitions.simple_types.iter().map(|_| OnceLock::new()).collect();
            let slot = &self.values.patterns.get_or_init(slots)[id.0 as usize];
            slot.get_or_init(|| Pattern::new(&step.facets.patterns)).as_ref()
        })
    }

    /// The nearest enumeration, which no other one of the chain can add to.
    fn listed(&self, id: SimpleTypeId) -> Option<&[Literal]> {
        self.derivation(id).map(|step| &*step.facets.enumeration).find(|list| !list.is_empty())
    }

    /// The tightest `minLength` and `maxLength`.
    fn lengths(&self, id: SimpleTypeId) -> (u64, Option<u64>) {
        let facets = || self.derivation(id).map(|step| &step.facets);
        let min = facets().filter_map(|facets| facets.min_length).max();
        (min.unwrap_or(0), facets().filter_map(|facets| facets.max_length).min())
    }

    /// The most that the type, or one derived from it, does to whitespace.
    fn loosest_whitespace(&self, id: SimpleTypeId) -> Whitespace {
        let table = self.values.loosest.get_or_init(|| {
            let types = &self.definitions.simple_types;
            let mut loosest: Box<[_]> = types.iter().map(|each| each.whitespace).collect();
            // A base comes before what derives from it.
            for (index, each) in types.iter().enumerate().rev() {
                if let (Some(base), Variety::Atomic) = (each.base, &each.variety) {
                    loosest[base.0 as usize] = loosest[base.0 as usize].max(loosest[index]);
                }
            }
            loosest
        });
        table[id.0 as usize]
    }
}

/// As `Schema::solve`, for text that no type constrains.
pub fn solve_untyped(tests: &[ValueTest]) -> Solution {
    if !refute::any_text_may_pass(tests) {
        return Solution::Impossible;
    }
    let accept = |text: &str| tests.iter().all(|test| test.passes(text));
    propose::find(None, None, tests, &accept).map_or(Solution::Unknown, Solution::Value)
}
