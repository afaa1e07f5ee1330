//! The states of the query's automaton: formulas of a two-way modal logic on trees.

use std::rc::Rc;

use super::region::{Pick, Sum};
use super::store::{Id, Interner, sorted};
use crate::eval::Filter;
use crate::schema::{Constant, NodeKind, Semantics, ValueTest};
use crate::syntax::Comparison;

/// A formula or its negation.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Claim(u32);

impl Claim {
    pub const TRUE: Claim = Claim(0);
    pub const FALSE: Claim = Claim(1);

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// Itself if `holds`, or else its negation.
    pub fn signed(self, holds: bool) -> Claim {
        if holds { self } else { !self }
    }

    fn formula(self) -> Id<Formula> {
        Id::new(self.0 as usize / 2)
    }
}

impl From<bool> for Claim {
    fn from(holds: bool) -> Claim {
        Claim::TRUE.signed(holds)
    }
}

impl std::ops::Not for Claim {
    type Output = Claim;

    fn not(self) -> Claim {
        Claim(self.0 ^ 1)
    }
}

/// The attributes of an element form a list of their own, beside that of its children.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Move {
    FirstChild,
    FirstAttribute,
    Next,
    Previous,
    Parent,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TestId(usize);

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Formula {
    All(Rc<[Claim]>),
    Is(Filter),
    /// There is such a neighbour, and the claim holds of it.
    At(Move, Claim),
    Value(TestId),
    /// The string value can stand within a number. Never negated.
    NumberPart,
    /// This node and the siblings after it have this text together. Never negated.
    Spells(Rc<str>),
    Pick(Pick),
    Sum(Sum),
}

pub struct Formulas {
    formulas: Interner<Formula>,
    /// For each formula and its negation, about how many nodes it takes to make it true.
    efforts: Vec<u32>,
    tests: Vec<ValueTest>,
}

impl Formulas {
    pub fn new() -> Formulas {
        let mut formulas =
            Formulas { formulas: Interner::default(), efforts: Vec::new(), tests: Vec::new() };
        formulas.claim(Formula::All(Rc::new([])));
        formulas
    }

    pub fn claim(&mut self, formula: Formula) -> Claim {
        let id = self.formulas.intern(formula);
        if id.index() * 2 == self.efforts.len() {
            self.efforts.extend(self.estimate(&self.formulas[id]));
        }
        Claim(id.index() as u32 * 2)
    }

    pub fn formula(&self, claim: Claim) -> &Formula {
        &self.formulas[claim.formula()]
    }

    pub fn effort(&self, claim: Claim) -> u32 {
        self.efforts[claim.0 as usize]
    }

    pub fn total_effort(&self, claims: &[Claim]) -> u32 {
        claims.iter().fold(0, |sum, &claim| sum.saturating_add(self.effort(claim)))
    }

    fn estimate(&self, formula: &Formula) -> [u32; 2] {
        match formula {
            Formula::All(parts) => {
                let easiest = parts.iter().map(|&part| self.effort(!part)).min();
                [self.total_effort(parts), easiest.unwrap_or(0)]
            }
            Formula::At(_, claim) => [self.effort(*claim), 0],
            Formula::Spells(text) => [u32::from(!text.is_empty()), 0],
            Formula::Pick(pick) => {
                let each = self.effort(pick.counted).saturating_add(1);
                let counted = each.saturating_mul(pick.before.min + pick.after.min + 1);
                [counted.saturating_add(self.effort(pick.then)), 0]
            }
            Formula::Sum(sum) => {
                let each = sum.weights.first().map_or(0, |&weight| self.effort(weight));
                [each.saturating_add(1).saturating_mul(sum.least), 0]
            }
            Formula::Is(_) | Formula::Value(_) | Formula::NumberPart => [0, 0],
        }
    }

    pub fn all(&mut self, claims: impl IntoIterator<Item = Claim>) -> Claim {
        let mut parts = Vec::new();
        for claim in claims {
            match self.formula(claim) {
                Formula::All(nested) if claim.is_positive() => parts.extend(nested.iter()),
                _ => parts.push(claim),
            }
        }
        let parts = sorted(parts);
        match parts[..] {
            [only] => only,
            _ if parts.contains(&Claim::FALSE) || is_contradictory(&parts) => Claim::FALSE,
            _ => self.claim(Formula::All(parts.into())),
        }
    }

    pub fn any(&mut self, claims: impl IntoIterator<Item = Claim>) -> Claim {
        !self.all(claims.into_iter().map(|claim| !claim))
    }

    pub fn is(&mut self, filter: Filter) -> Claim {
        if filter == Filter::Any { Claim::TRUE } else { self.claim(Formula::Is(filter)) }
    }

    pub fn is_kind(&mut self, kind: NodeKind) -> Claim {
        self.is(Filter::Kind(kind))
    }

    pub fn at(&mut self, neighbour: Move, claim: Claim) -> Claim {
        if claim == Claim::FALSE { claim } else { self.claim(Formula::At(neighbour, claim)) }
    }

    /// The move of a claim about a neighbour, and what that neighbour must meet if it exists.
    pub fn passed_on(&self, claim: Claim) -> Option<(Move, Claim)> {
        match *self.formula(claim) {
            Formula::At(neighbour, inner) => Some((neighbour, inner.signed(claim.is_positive()))),
            _ => None,
        }
    }

    pub fn value(&mut self, comparison: Comparison, constant: Constant, by: Semantics) -> Claim {
        let test = ValueTest { comparison, constant, semantics: by, outcome: true };
        let index = self.tests.iter().position(|known| *known == test).unwrap_or_else(|| {
            self.tests.push(test);
            self.tests.len() - 1
        });
        self.claim(Formula::Value(TestId(index)))
    }

    pub fn has_text(&mut self, text: &str) -> Claim {
        self.value(Comparison::Equal, Constant::Text(text.into()), Semantics::XPath1)
    }

    pub fn value_tests(&self, claims: &[Claim]) -> Vec<ValueTest> {
        let test = |&claim: &Claim| match self.formula(claim) {
            Formula::Value(id) => {
                Some(ValueTest { outcome: claim.is_positive(), ..self.tests[id.0].clone() })
            }
            _ => None,
        };
        claims.iter().filter_map(test).collect()
    }
}

/// A claim and its negation sort next to each other.
pub fn is_contradictory(sorted: &[Claim]) -> bool {
    sorted.windows(2).any(|pair| pair[0] == !pair[1])
}
