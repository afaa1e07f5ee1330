//! The transitions of the query's automaton: from claims about a node to claims about its
//! neighbours and its value.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::alphabet::Class;
use super::formula::{Claim, Formula, Formulas, Move, is_contradictory};
use super::store::{Budget, Exhausted, Id, Interner, is_subset, sorted};
use crate::schema::NodeKind;

/// A sorted set of claims.
pub type Claims = Id<Rc<[Claim]>>;
pub const NO_CLAIMS: Claims = Id::new(0);

/// One way to make some claims true.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Branch {
    pub all: Claims,
    /// About the value, the children and the attributes.
    pub inside: Claims,
    /// What the next sibling must meet; see `Branches::obligations`.
    pub next: Claims,
    /// About the parent and the previous sibling.
    pub context: Claims,
}

/// A disjunction of conjunctions, none of which implies another.
type Terms = Rc<[Vec<Claim>]>;

pub struct Branches<'f> {
    pub formulas: &'f mut Formulas,
    pub sets: Interner<Rc<[Claim]>>,
    terms: FxHashMap<(Claim, Class), Terms>,
    branches: FxHashMap<(Claims, Class), Rc<[Branch]>>,
}

impl<'f> Branches<'f> {
    pub fn new(formulas: &'f mut Formulas) -> Branches<'f> {
        let (terms, branches) = Default::default();
        let mut this = Branches { formulas, sets: Interner::default(), terms, branches };
        this.set([]);
        this
    }

    pub fn set(&mut self, claims: impl IntoIterator<Item = Claim>) -> Claims {
        self.sets.intern(sorted(claims).into())
    }

    pub fn effort(&self, claims: Claims) -> u32 {
        self.formulas.total_effort(&self.sets[claims])
    }

    /// What `claims` ask of one neighbour if it exists. `Claim::TRUE` among them says that it does.
    pub fn obligations(&mut self, claims: &[Claim], neighbour: Move) -> Claims {
        let mut asked = Vec::new();
        for &claim in claims {
            if let Some((to, inner)) = self.formulas.passed_on(claim)
                && to == neighbour
            {
                asked.push(inner);
                asked.extend(claim.is_positive().then_some(Claim::TRUE));
            }
        }
        self.set(asked)
    }

    pub fn of(
        &mut self,
        claims: Claims,
        class: Class,
        budget: &mut Budget,
    ) -> Result<Rc<[Branch]>, Exhausted> {
        if let Some(known) = self.branches.get(&(claims, class)) {
            return Ok(Rc::clone(known));
        }
        let terms = self.conjoin(&Rc::clone(&self.sets[claims]), class, budget)?;
        budget.spend(4 * terms.len())?;
        let branches: Rc<[Branch]> = terms.iter().map(|term| self.branch(term)).collect();
        self.branches.insert((claims, class), Rc::clone(&branches));
        Ok(branches)
    }

    fn branch(&mut self, term: &[Claim]) -> Branch {
        let (mut inside, mut context) = (Vec::new(), Vec::new());
        for &claim in term {
            match self.formulas.passed_on(claim) {
                Some((Move::Next, _)) => {}
                Some((Move::Parent | Move::Previous, _)) => context.push(claim),
                _ => inside.push(claim),
            }
        }
        Branch {
            all: self.sets.intern(term.into()),
            inside: self.set(inside),
            next: self.obligations(term, Move::Next),
            context: self.set(context),
        }
    }

    fn terms(
        &mut self,
        claim: Claim,
        class: Class,
        budget: &mut Budget,
    ) -> Result<Terms, Exhausted> {
        if let Some(known) = self.terms.get(&(claim, class)) {
            return Ok(Rc::clone(known));
        }
        let holds = claim.is_positive();
        let constant = |value: bool| if value == holds { vec![Vec::new()] } else { Vec::new() };
        let terms = match self.formulas.formula(claim).clone() {
            Formula::All(parts) if holds => self.conjoin(&parts, class, budget)?,
            Formula::All(parts) => {
                let mut terms = Vec::new();
                for &part in parts.iter() {
                    terms.extend_from_slice(&self.terms(!part, class, budget)?);
                }
                minimal(terms, budget)?
            }
            Formula::Is(filter) => constant(class.passes(filter)),
            Formula::At(neighbour, _) if !can_have(class.kind, neighbour) => constant(false),
            Formula::At(..) | Formula::Value(_) | Formula::NumberPart => vec![vec![claim]],
            Formula::Spells(text) => {
                budget.spend(4 * text.len())?;
                let unfolded = self.formulas.unfold_spelling(&text);
                self.terms(unfolded, class, budget)?.to_vec()
            }
            Formula::Pick(pick) => {
                let unfolded = self.formulas.unfold_pick(pick, holds);
                self.terms(unfolded, class, budget)?.to_vec()
            }
            Formula::Sum(sum) => {
                let unfolded = self.formulas.unfold_sum(&sum, holds);
                self.terms(unfolded, class, budget)?.to_vec()
            }
        };
        budget.spend(1 + terms.len())?;
        let terms: Terms = terms.into();
        self.terms.insert((claim, class), Rc::clone(&terms));
        Ok(terms)
    }

    fn conjoin(
        &mut self,
        claims: &[Claim],
        class: Class,
        budget: &mut Budget,
    ) -> Result<Vec<Vec<Claim>>, Exhausted> {
        let mut factors = Vec::new();
        for &claim in claims {
            let terms = self.terms(claim, class, budget)?;
            if terms.is_empty() {
                return Ok(Vec::new());
            }
            factors.push(terms);
        }
        // What leaves no choice comes first, and settles many of the choices.
        factors.sort_by_key(|terms| terms.len());
        let mut product = vec![Vec::new()];
        for factor in factors {
            let mut longer = Vec::new();
            for term in product {
                budget.spend(factor.len())?;
                if factor.iter().any(|other| is_subset(other, &term)) {
                    longer.push(term);
                } else {
                    let joined =
                        factor.iter().map(|other| sorted(term.iter().chain(other).copied()));
                    longer.extend(joined.filter(|joined| !is_contradictory(joined)));
                }
            }
            product = minimal(longer, budget)?;
        }
        Ok(product)
    }
}

fn minimal(mut terms: Vec<Vec<Claim>>, budget: &mut Budget) -> Result<Vec<Vec<Claim>>, Exhausted> {
    terms.sort_by_key(Vec::len);
    let mut kept: Vec<Vec<Claim>> = Vec::new();
    for term in terms {
        budget.spend(kept.len() / 16)?;
        if !kept.iter().any(|shorter| is_subset(shorter, &term)) {
            kept.push(term);
        }
    }
    Ok(kept)
}

fn can_have(kind: NodeKind, neighbour: Move) -> bool {
    match neighbour {
        Move::FirstChild => matches!(kind, NodeKind::Element | NodeKind::Document),
        Move::FirstAttribute => kind == NodeKind::Element,
        Move::Next | Move::Previous | Move::Parent => kind != NodeKind::Document,
    }
}
