//! Regular expressions with counters and interleaving, run by partial derivatives.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::alphabet::{Symbol, Symbols};
use super::store::{Budget, Exhausted, Id, Interner, sorted};
use crate::schema::{NodeSet, Occurs};

pub type ModelId = Id<Model>;

/// What may still come in a list of children or attributes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Model {
    End,
    OneOf(Symbols),
    /// A long sequence nests in the second part, so that only loops may follow it.
    Then(ModelId, ModelId),
    Either(Rc<[ModelId]>),
    Interleaved(Rc<[ModelId]>),
    Repeated(ModelId, Occurs),
}

struct Facts {
    /// The length of the shortest list.
    least: u32,
    members: Rc<NodeSet>,
}

type Derivatives = Rc<[(Symbols, ModelId)]>;

pub struct Models {
    models: Interner<Model>,
    facts: Vec<Facts>,
    derivatives: FxHashMap<ModelId, Derivatives>,
    shortest: FxHashMap<ModelId, ModelId>,
}

impl Models {
    pub const END: ModelId = Id::new(0);

    pub fn new(no_nodes: NodeSet) -> Models {
        let mut models = Interner::default();
        models.intern(Model::End);
        Models {
            models,
            facts: vec![Facts { least: 0, members: Rc::new(no_nodes) }],
            derivatives: FxHashMap::default(),
            shortest: FxHashMap::default(),
        }
    }

    pub fn least(&self, model: ModelId) -> u32 {
        self.facts[model.index()].least
    }

    pub fn members(&self, model: ModelId) -> &Rc<NodeSet> {
        &self.facts[model.index()].members
    }

    fn add(&mut self, model: Model, least: u32, parts: &[ModelId]) -> ModelId {
        let id = self.models.intern(model);
        if id.index() == self.facts.len() {
            let mut members = Rc::clone(self.members(parts.last().copied().unwrap_or(Models::END)));
            for &part in parts {
                if !self.members(part).is_subset(&members) {
                    Rc::make_mut(&mut members).union_with(self.members(part));
                }
            }
            self.facts.push(Facts { least, members });
        }
        id
    }

    pub fn one_of(&mut self, symbols: Symbols, known: &Interner<Symbol>) -> ModelId {
        let is_new = self.facts.len();
        let id = self.add(Model::OneOf(Rc::clone(&symbols)), 1, &[]);
        if id.index() == is_new {
            let nodes = symbols.iter().map(|&symbol| known[symbol].node);
            Rc::make_mut(&mut self.facts[is_new].members).extend(nodes);
        }
        id
    }

    pub fn then(&mut self, first: ModelId, second: ModelId) -> ModelId {
        if first == Models::END || second == Models::END {
            return first.max(second);
        }
        let least = self.least(first).saturating_add(self.least(second));
        self.add(Model::Then(first, second), least, &[first, second])
    }

    pub fn sequence(&mut self, items: &[ModelId]) -> ModelId {
        items.iter().rev().fold(Models::END, |rest, &item| self.then(item, rest))
    }

    pub fn either(&mut self, items: Vec<ModelId>) -> ModelId {
        let items = sorted(items);
        if let [only] = items[..] {
            return only;
        }
        let least = items.iter().map(|&item| self.least(item)).min().unwrap_or(1);
        self.add(Model::Either(items.as_slice().into()), least, &items)
    }

    pub fn interleaved(&mut self, mut items: Vec<ModelId>) -> ModelId {
        items.retain(|&item| item != Models::END);
        if items.len() < 2 {
            return self.sequence(&items);
        }
        items.sort_unstable();
        let least = items.iter().fold(0u32, |sum, &item| sum.saturating_add(self.least(item)));
        self.add(Model::Interleaved(items.as_slice().into()), least, &items)
    }

    pub fn repeated(&mut self, item: ModelId, occurs: Occurs) -> ModelId {
        if item == Models::END || occurs.max == Some(0) {
            return Models::END;
        }
        if occurs == Occurs::ONCE {
            return item;
        }
        let occurs = if self.least(item) == 0 { occurs.optional() } else { occurs };
        self.add(
            Model::Repeated(item, occurs),
            self.least(item).saturating_mul(occurs.min),
            &[item],
        )
    }

    /// Each set of symbols that can come first, with what may come after it.
    pub fn derivatives(
        &mut self,
        model: ModelId,
        budget: &mut Budget,
    ) -> Result<Derivatives, Exhausted> {
        if let Some(known) = self.derivatives.get(&model) {
            return Ok(Rc::clone(known));
        }
        let mut found = Vec::new();
        let mut rest = model;
        loop {
            let (first, after) = match self.models[rest].clone() {
                Model::End => break,
                Model::Then(first, after) => (first, after),
                Model::Repeated(item, Occurs { min, max }) => {
                    let fewer = Occurs { min: min.saturating_sub(1), max: max.map(|max| max - 1) };
                    (item, self.repeated(item, fewer))
                }
                Model::OneOf(symbols) => break found.push((symbols, Models::END)),
                Model::Either(items) => {
                    for &item in items.iter() {
                        found.extend_from_slice(&self.derivatives(item, budget)?);
                    }
                    break;
                }
                Model::Interleaved(items) => {
                    for (index, &item) in items.iter().enumerate() {
                        for (symbols, left) in self.derivatives(item, budget)?.iter() {
                            budget.spend(items.len())?;
                            let mut items = items.to_vec();
                            items[index] = *left;
                            found.push((Rc::clone(symbols), self.interleaved(items)));
                        }
                    }
                    break;
                }
            };
            for (symbols, left) in self.derivatives(first, budget)?.iter() {
                found.push((Rc::clone(symbols), self.then(*left, after)));
            }
            if self.least(first) > 0 || !matches!(self.models[rest], Model::Then(..)) {
                break;
            }
            rest = after;
        }
        budget.spend(found.len())?;
        let found: Derivatives = found.into();
        self.derivatives.insert(model, Rc::clone(&found));
        Ok(found)
    }

    /// The model without its optional parts. It has a finite instance if the model has one.
    pub fn shortest(&mut self, model: ModelId) -> ModelId {
        let mut firsts = Vec::new();
        let mut rest = model;
        let mut short = loop {
            if self.least(rest) == 0 {
                break Models::END;
            }
            if let Some(&known) = self.shortest.get(&rest) {
                break known;
            }
            let short = match self.models[rest].clone() {
                Model::End | Model::OneOf(_) => rest,
                Model::Then(first, after) => {
                    firsts.push((std::mem::replace(&mut rest, after), first));
                    continue;
                }
                Model::Either(items) => {
                    let items = items.iter().map(|&item| self.shortest(item)).collect();
                    self.either(items)
                }
                Model::Interleaved(items) => {
                    let items = Vec::from_iter(items.iter().map(|&item| self.shortest(item)));
                    self.sequence(&items)
                }
                Model::Repeated(item, Occurs { min, .. }) => {
                    let item = self.shortest(item);
                    self.repeated(item, Occurs { min, max: Some(min) })
                }
            };
            self.shortest.insert(rest, short);
            break short;
        };
        for (whole, first) in firsts.into_iter().rev() {
            let first = self.shortest(first);
            short = self.then(first, short);
            self.shortest.insert(whole, short);
        }
        short
    }
}
