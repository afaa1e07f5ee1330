//! The atomic values that are known before the run. They name nodes, documents and map entries.

use std::rc::Rc;

use super::interner::{Id, Interner};
use super::{Count, Items, PartialName, Paths, Type};
use crate::schema::NodeKind;
use crate::source::{Atom, Name};

/// A type with more values than this forgets them, which makes fixpoints short.
const MOST_CONSTANTS: usize = 8;
const LONGEST_TEXT: usize = 200;

/// Stands for a part of a text that is computed. No XML text can hold it.
pub const COMPUTED_PART: &str = "\0";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Constant {
    /// The string value, which may hold `COMPUTED_PART`.
    Text(Atom),
    Name(Name),
}

impl Constant {
    pub fn name(&self) -> Option<Name> {
        if let Constant::Name(name) = self { Some(*name) } else { None }
    }
}

pub(super) type Constants = Interner<[Constant]>;

/// What a standard function tells of the name of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NamePart {
    Lexical,
    Local,
    Namespace,
    Expanded,
}

impl Paths<'_> {
    pub fn literal(&mut self, items: Items, text: &str) -> Type {
        let text = (text.len() <= LONGEST_TEXT).then(|| [Constant::Text(Atom::new(text))]);
        let constants = text.map(|it| self.constants.intern(&it, |it| Rc::from(it)));
        Type { constants, ..Type::of(items, Count::ONE) }
    }

    pub(super) fn one_of(&mut self, items: Items, values: Option<Vec<Constant>>) -> Type {
        Type { constants: values.and_then(|it| self.listed(it)), ..Type::of(items, Count::ONE) }
    }

    fn listed(&mut self, mut values: Vec<Constant>) -> Option<Id<[Constant]>> {
        values.sort_unstable();
        values.dedup();
        (values.len() <= MOST_CONSTANTS).then(|| self.constants.intern(&values, |it| Rc::from(it)))
    }

    pub(super) fn join_constants(&mut self, a: Type, b: Type) -> Option<Id<[Constant]>> {
        match [a, b].map(|it| it.items.intersects(Items::ATOMIC)) {
            [_, false] => a.constants,
            [false, _] => b.constants,
            _ if a.constants == b.constants => a.constants,
            _ => {
                let (a, b) = (self.constants.get(a.constants?), self.constants.get(b.constants?));
                self.listed([&a[..], &b[..]].concat())
            }
        }
    }

    /// All that the items of the value can be, if they are known.
    pub fn constants_of(&self, value: Type) -> Option<&[Constant]> {
        let is_atomic =
            value.nodes.is_empty() && value.is_proved() && Items::ATOMIC.contains(value.items);
        Some(self.constants.get(value.constants.filter(|_| is_atomic)?))
    }

    /// Whether an atomic item of the value may be this string.
    pub fn may_be_text(&self, value: Type, text: &str) -> bool {
        let is_text = |it: &Constant| matches!(it, Constant::Text(known) if *known == text || known.contains(COMPUTED_PART));
        value.items.intersects(Items::TEXT)
            && value.constants.is_none_or(|id| self.constants.get(id).iter().any(is_text))
    }

    /// The strings that the value can be turned into, with `COMPUTED_PART` for what is not known.
    pub fn texts_of(&self, value: Type) -> Vec<&'static str> {
        let text = |constant: &Constant| match constant {
            Constant::Text(text) => Some(text.as_str()),
            Constant::Name(_) => None,
        };
        let known = self.constants_of(value).filter(|_| !value.count.contains(Count::MANY));
        let texts: Option<Vec<_>> = known.and_then(|all| all.iter().map(text).collect());
        let mut texts = texts.unwrap_or_else(|| vec![COMPUTED_PART]);
        texts.extend(value.count.contains(Count::EMPTY).then_some(""));
        texts
    }

    /// The string that the parts make when they are put together.
    pub fn concatenation(&mut self, parts: &[Type]) -> Type {
        let mut wholes = vec![String::new()];
        for &part in parts {
            let mut texts = self.texts_of(part);
            if wholes.len() * texts.len() > MOST_CONSTANTS || texts.contains(&COMPUTED_PART) {
                texts = vec![COMPUTED_PART];
            }
            let extended = wholes.iter().flat_map(|whole| {
                texts.iter().map(move |text| {
                    format!("{whole}{text}").replace(&COMPUTED_PART.repeat(2), COMPUTED_PART)
                })
            });
            wholes = extended.collect();
        }
        let is_known = wholes.iter().all(|it| it.len() <= LONGEST_TEXT && it != COMPUTED_PART);
        let values = wholes.iter().map(|it| Constant::Text(Atom::new(it)));
        self.one_of(Items::STRING, is_known.then(|| values.collect()))
    }

    /// The result of `name()` and its like.
    pub(super) fn name_of(&mut self, node: Type, part: NamePart) -> Type {
        let (items, count) = match part {
            NamePart::Lexical | NamePart::Local => (Items::STRING, Count::ONE),
            NamePart::Namespace => (Items::URI, Count::ONE),
            NamePart::Expanded => (Items::QNAME, Count::OPTIONAL),
        };
        let names = self.names(node, part).filter(|names| !names.is_empty());
        let is_named = |it| matches!(self.kind(it), NodeKind::Element | NodeKind::Attribute);
        let has_name = names.is_some() && node.count == Count::ONE;
        let count =
            if has_name && self.members(node.nodes).all(is_named) { Count::ONE } else { count };
        self.one_of(items, names).with_count(count)
    }

    fn names(&self, of: Type, part: NamePart) -> Option<Vec<Constant>> {
        if !of.is_proved() || self.members(of.nodes).nth(4 * MOST_CONSTANTS).is_some() {
            return None;
        }
        let nameless = (part != NamePart::Expanded).then_some(Constant::Text(Atom::EMPTY));
        let mut names = Vec::from_iter(nameless.filter(|_| of.count.contains(Count::EMPTY)));
        for node in self.members(of.nodes) {
            let PartialName { ns, local } = self.partial_name(node);
            match (self.kind(node), part) {
                (NodeKind::Instruction | NodeKind::Namespace, _) => return None,
                (NodeKind::Document | NodeKind::Text | NodeKind::Comment, _) => {
                    names.extend(nameless);
                }
                (_, NamePart::Namespace) => names.push(Constant::Text(ns?)),
                (_, NamePart::Expanded) => {
                    names.push(Constant::Name(Name { ns: ns?, local: local? }));
                }
                (_, NamePart::Local | NamePart::Lexical) => {
                    names.push(Constant::Text(local?));
                    // The document chooses the prefix.
                    if part == NamePart::Lexical && ns != Some(Atom::EMPTY) {
                        let prefixed = format!("{COMPUTED_PART}:{}", local?);
                        names.push(Constant::Text(Atom::new(&prefixed)));
                    }
                }
            }
        }
        Some(names)
    }
}
