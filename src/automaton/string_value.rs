//! What a test on the string value of an element asks of its children.

use super::Mode;
use super::formula::{Claim, Formula, Formulas, Move};
use super::region::{Pick, Region};
use super::text::{may_pass, passes_all, required_text};
use crate::schema::{Constant, NodeKind, Occurs, Semantics, ValueTest};
use crate::syntax::Comparison;

/// A longer text is not split among several children.
const MAX_SPLIT_BYTES: usize = 24;
/// Numbers that several children can spell together.
const JOINT_NUMBERS: [&str; 8] = ["00", "01", "05", "10", "000", "001", "010", "0000"];

impl Formulas {
    /// `claims` are those about the value. What results follows from them in `Mode::Possible`,
    /// and is likely to bring them about in `Mode::Assured`.
    pub fn of_children(&mut self, claims: &[Claim], mode: Mode) -> Claim {
        let tests = self.value_tests(claims);
        match (required_text(&tests), mode) {
            (Some(text), _) if text.len() <= MAX_SPLIT_BYTES => self.spelt(Move::FirstChild, text),
            (_, Mode::Assured) => self.sufficient(claims, &tests),
            (Some(_), Mode::Possible) => Claim::TRUE,
            (None, Mode::Possible) => self.necessary(claims, &tests),
        }
    }

    fn necessary(&mut self, claims: &[Claim], tests: &[ValueTest]) -> Claim {
        let part = self.claim(Formula::NumberPart);
        let is_number = tests.iter().any(requires_number);
        let mut asked = Vec::new();
        if is_number || claims.contains(&part) {
            asked.push(self.every_child(part));
        }
        if is_number {
            // A part of a number that holds a digit is a number.
            let number = self.is_number();
            asked.push(self.some_child(number));
        } else if !tests.iter().all(|test| may_pass(test, "")) {
            let empty = self.has_text("");
            asked.push(self.some_child(!empty));
        }
        self.all(asked)
    }

    fn sufficient(&mut self, claims: &[Claim], tests: &[ValueTest]) -> Claim {
        let (empty, counts) = (self.has_text(""), self.adds_to_value());
        let (counted, then) = (self.all([counts, !empty]), self.all(claims.iter().copied()));
        let (region, alone) = (Region::Children, Occurs::NEVER);
        let mut ways = vec![self.pick(Pick { region, counted, before: alone, after: alone, then })];
        for text in [""].iter().chain(&JOINT_NUMBERS).filter(|text| passes_all(tests, text)) {
            ways.push(self.spelt(Move::FirstChild, text));
        }
        if passes_all(tests, "text") {
            let number = self.is_number();
            let word = self.all([!empty, !number, then]);
            ways.push(self.some_child(word));
        }
        if passes_all(tests, "1000000") {
            let positive = self.compared(Comparison::GreaterOrEqual, 1.0);
            let (digits, enough) = (self.any([empty, positive]), self.all([positive, then]));
            let parts = [self.every_child(digits), self.some_child(enough)];
            ways.push(self.all(parts));
        }
        self.any(ways)
    }

    pub fn unfold_spelling(&mut self, text: &str) -> Claim {
        let counts = self.adds_to_value();
        let rest = self.spelt(Move::Next, text);
        let mut ways = vec![self.all([!counts, rest])];
        for cut in text.char_indices().map(|(at, _)| at).chain([text.len()]) {
            let (own, later) = text.split_at(cut);
            let parts = [counts, self.has_text(own), self.spelt(Move::Next, later)];
            ways.push(self.all(parts));
        }
        self.any(ways)
    }

    /// The list that starts at the neighbour, if there is one, spells the text.
    fn spelt(&mut self, neighbour: Move, text: &str) -> Claim {
        let spells = self.claim(Formula::Spells(text.into()));
        if text.is_empty() { !self.at(neighbour, !spells) } else { self.at(neighbour, spells) }
    }

    fn adds_to_value(&mut self) -> Claim {
        let kinds = [NodeKind::Element, NodeKind::Text].map(|kind| self.is_kind(kind));
        self.any(kinds)
    }

    fn some_child(&mut self, claim: Claim) -> Claim {
        let counts = self.adds_to_value();
        let target = self.all([counts, claim]);
        self.exists(Region::Children, target)
    }

    fn every_child(&mut self, claim: Claim) -> Claim {
        !self.some_child(!claim)
    }

    fn compared(&mut self, comparison: Comparison, number: f64) -> Claim {
        self.value(comparison, Constant::Number(number), Semantics::XPath1)
    }

    fn is_number(&mut self) -> Claim {
        let signs = [Comparison::GreaterOrEqual, Comparison::Less].map(|c| self.compared(c, 0.0));
        self.any(signs)
    }
}

/// Only in XPath 1.0, whose numbers have no letters.
fn requires_number(test: &ValueTest) -> bool {
    let is_equality = matches!(test.comparison, Comparison::Equal | Comparison::NotEqual);
    test.semantics == Semantics::XPath1
        && (!is_equality || matches!(test.constant, Constant::Number(_)))
        && test.outcome == (test.comparison != Comparison::NotEqual)
}
