//! Takes attributes and content apart, as the model keeps them.
//!
//! Where a choice ties the two together, or offers both data and elements, an element has several
//! variants, and each becomes a node.

use std::hash::Hash;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{AttributePattern, Holds, Operator, Pattern, PatternId, Patterns};

/// Beyond this, variants are widened to one that allows any of their attributes with any content.
const MAX_VARIANTS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variant {
    pub attributes: PatternId,
    pub content: PatternId,
}

pub struct Variants<'p> {
    patterns: &'p mut Patterns,
    attributes: &'p [AttributePattern],
    known: FxHashMap<PatternId, Rc<[Variant]>>,
}

impl<'p> Variants<'p> {
    pub fn new(patterns: &'p mut Patterns, attributes: &'p [AttributePattern]) -> Variants<'p> {
        Variants { patterns, attributes, known: FxHashMap::default() }
    }

    /// A default is supplied whatever else the element has, so no choice may rule it out.
    pub fn of_element(&mut self, content: PatternId) -> Rc<[Variant]> {
        let patterns = &mut *self.patterns;
        let is_group =
            |it: &Pattern| matches!(it, Pattern::Combined(by, _) if *by != Operator::Choice);
        let free: FxHashSet<_> = patterns.parts(content, is_group).into_iter().collect();
        let mut all = vec![content];
        for leaf in patterns.leaves(content) {
            if matches!(patterns[leaf], Pattern::Attribute(it) if self.attributes[it].default.is_some())
            {
                let optional = patterns.optional(leaf);
                all.extend(
                    (!free.contains(&leaf) && !free.contains(&optional)).then_some(optional),
                );
            }
        }
        let whole = patterns.combine(Operator::Group, all);
        self.of(whole)
    }

    fn of(&mut self, id: PatternId) -> Rc<[Variant]> {
        if let Some(known) = self.known.get(&id) {
            return Rc::clone(known);
        }
        let holds = self.patterns.holds(id);
        let is_plain =
            !holds.contains(Holds::ATTRIBUTES) && !holds.contains(Holds::DATA | Holds::ELEMENTS);
        let variants: Rc<[Variant]> = match self.patterns[id].clone() {
            Pattern::NotAllowed => Vec::new(),
            _ if holds == Holds::ATTRIBUTES => {
                vec![Variant { attributes: id, content: PatternId::EMPTY }]
            }
            Pattern::Combined(Operator::Choice, items) if !is_plain => self.choice(&items),
            Pattern::Combined(operator, items) if !is_plain => self.product(operator, &items),
            Pattern::OneOrMore(item) if !is_plain => {
                let variants = self.of(item);
                let Variant { attributes, content } = self.joined(Operator::Choice, &variants);
                let attributes = self.patterns.one_or_more(attributes);
                vec![Variant { attributes, content: self.patterns.one_or_more(content) }]
            }
            _ => vec![Variant { attributes: PatternId::EMPTY, content: id }],
        }
        .into();
        self.known.insert(id, Rc::clone(&variants));
        variants
    }

    fn joined(&mut self, operator: Operator, variants: &[Variant]) -> Variant {
        let attributes = variants.iter().map(|it| it.attributes).collect();
        let content = variants.iter().map(|it| it.content).collect();
        Variant {
            attributes: self.patterns.combine(operator, attributes),
            content: self.patterns.combine(operator, content),
        }
    }

    /// Variants that differ only in their attributes, or only in content of one kind, lose nothing as one.
    fn choice(&mut self, items: &[PatternId]) -> Vec<Variant> {
        let all: Vec<Variant> = items.iter().flat_map(|&item| self.of(item).to_vec()).collect();
        let all = self.merged(all, |_, it| it.content);
        let all = self.merged(all, |patterns, it| {
            (it.attributes, patterns.holds(it.content).contains(Holds::DATA))
        });
        if all.len() > MAX_VARIANTS { vec![self.joined(Operator::Choice, &all)] } else { all }
    }

    fn merged<K: Eq + Hash>(
        &mut self,
        variants: Vec<Variant>,
        key: fn(&Patterns, Variant) -> K,
    ) -> Vec<Variant> {
        let (mut places, mut alike) = (FxHashMap::default(), Vec::<Vec<Variant>>::new());
        for variant in variants {
            let place = *places.entry(key(self.patterns, variant)).or_insert(alike.len());
            alike.resize(alike.len().max(place + 1), Vec::new());
            alike[place].push(variant);
        }
        alike.iter().map(|variants| self.joined(Operator::Choice, variants)).collect()
    }

    fn product(&mut self, operator: Operator, items: &[PatternId]) -> Vec<Variant> {
        let mut rows = vec![Vec::new()];
        for &item in items {
            let mut variants = self.of(item);
            if rows.len() * variants.len() > MAX_VARIANTS {
                variants = Rc::new([self.joined(Operator::Choice, &variants)]);
            }
            let extend = |row: Vec<Variant>| {
                let copies = std::iter::repeat_n(row, variants.len()).zip(variants.iter());
                copies.map(|(mut row, &variant)| {
                    row.push(variant);
                    row
                })
            };
            rows = rows.into_iter().flat_map(extend).collect();
        }
        rows.iter().map(|row| self.joined(operator, row)).collect()
    }
}
