//! Dimensions: groups of elements that mean the same kind of thing.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Index, Range};
use std::path::Path;

use rustc_hash::FxHashMap;
use serde::Deserialize;
use toml::Spanned;

use crate::source::{Atom, Flavour, Problem, SourceFile, Sources};
use crate::syntax::is_ncname;
use crate::xml::{Child, Element};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DimensionId(usize);

impl DimensionId {
    /// The document node.
    pub const ROOT: DimensionId = DimensionId(0);
    /// An element of unknown name, which a wildcard of the schema admits.
    pub const OTHER: DimensionId = DimensionId(1);
}

pub type Values = BTreeSet<String>;

/// Where an element keeps its value.
#[derive(Clone, Debug, PartialEq)]
pub enum Key {
    Name,
    Text,
    Attribute(String),
}

impl Key {
    pub fn read(&self, element: Element) -> Option<String> {
        match self {
            Key::Name => Some(element.name().local.as_str().to_owned()),
            Key::Attribute(name) => element.attribute(name).map(|it| it.value().to_owned()),
            Key::Text => {
                let mut text = String::new();
                let mut pending: Vec<Child> = element.children().rev().collect();
                while let Some(child) = pending.pop() {
                    match child {
                        Child::Element(inner) => pending.extend(inner.children().rev()),
                        Child::Text(part) => text.push_str(part.value()),
                        _ => {}
                    }
                }
                Some(text.split_ascii_whitespace().collect::<Vec<_>>().join(" "))
            }
        }
    }
}

pub struct Dimension {
    pub name: String,
    /// Local names.
    pub elements: Vec<Atom>,
    pub key: Key,
    /// An element belongs here only with one of these values.
    pub only: Option<Values>,
    /// The values with which the element belongs to another dimension.
    pub except: Values,
    pub is_declared: bool,
}

impl Dimension {
    fn implicit(name: &str, elements: Vec<Atom>) -> Dimension {
        let (name, except) = (name.to_owned(), Values::new());
        Dimension { name, elements, key: Key::Text, only: None, except, is_declared: false }
    }

    pub fn can_have(&self, value: &str) -> bool {
        (self.key != Key::Name || self.elements.iter().any(|it| it.as_str() == value))
            && self.only.as_ref().is_none_or(|only| only.contains(value))
            && !self.except.contains(value)
    }
}

/// Those of the file, and one for each other element name that was met.
pub struct Dimensions {
    all: Vec<Dimension>,
    by_element: FxHashMap<Atom, Vec<DimensionId>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with `elements`")]
struct Declaration {
    elements: Vec<Spanned<String>>,
    value: Option<Spanned<String>>,
    values: Option<Values>,
}

impl Default for Dimensions {
    fn default() -> Dimensions {
        let all = ["R", "*"].map(|name| Dimension::implicit(name, Vec::new())).into();
        Dimensions { all, by_element: FxHashMap::default() }
    }
}

impl Index<DimensionId> for Dimensions {
    type Output = Dimension;

    fn index(&self, id: DimensionId) -> &Dimension {
        &self.all[id.0]
    }
}

impl Dimensions {
    /// Without a file, each element name is a dimension.
    pub fn load(path: Option<&Path>, sources: &Sources) -> Result<Dimensions, Problem> {
        match path {
            Some(path) => Dimensions::parse(&*sources.load(path, Flavour::Text)?),
            None => Ok(Dimensions::default()),
        }
    }

    pub fn parse(file: &SourceFile) -> Result<Dimensions, Problem> {
        let fault = |at: Range<usize>, message| Problem::at(file.span(at.start, at.end), message);
        let declarations: BTreeMap<Spanned<String>, Declaration> = toml::from_str(&file.text)
            .map_err(|error| fault(error.span().unwrap_or(0..0), error.message().to_owned()))?;
        let mut dimensions = Dimensions::default();
        for (name, declaration) in declarations {
            dimensions.declare(&name, declaration).map_err(|(at, message)| fault(at, message))?;
        }
        Ok(dimensions)
    }

    fn declare(
        &mut self,
        name: &Spanned<String>,
        Declaration { elements, value, values: only }: Declaration,
    ) -> Result<(), (Range<usize>, String)> {
        let fault = |at: &Spanned<String>, what: &str| {
            Err((at.span(), format!("`{}` {what}", at.get_ref())))
        };
        if name.get_ref() == "R" || !is_ncname(name.get_ref()) {
            return fault(name, "cannot name a dimension: use an XML name other than `R`");
        }
        if elements.is_empty() || only.as_ref().is_some_and(Values::is_empty) {
            return fault(name, "has an empty list, so no element belongs to it");
        }
        let key = match &value {
            None if only.is_some() => return fault(name, "has `values`, and needs `value` too"),
            None => Key::Name,
            Some(text) if text.get_ref() == "." => Key::Text,
            Some(text) => match text.get_ref().strip_prefix('@').filter(|it| is_ncname(it)) {
                Some(attribute) => Key::Attribute(attribute.to_owned()),
                None => return fault(text, "is neither `.` nor `@attribute`"),
            },
        };
        let is_apart = |other: &Dimension| {
            let both = other.only.as_ref().zip(only.as_ref());
            other.key == key && both.is_some_and(|(a, b)| a.is_disjoint(b))
        };
        for element in &elements {
            if !is_ncname(element.get_ref()) {
                return fault(element, "is not an element's local name");
            }
            let mut rivals =
                self.by_element.get(&Atom::new(element.get_ref())).into_iter().flatten();
            if let Some(&rival) = rivals.find(|&&it| !is_apart(&self[it])) {
                let rival = &self[rival].name;
                let remedy = "to split it, give both the same `value` and different `values`";
                return fault(element, &format!("belongs to `{rival}` too; {remedy}"));
            }
        }
        let elements = elements.iter().map(|it| Atom::new(it.get_ref())).collect();
        let plain = Dimension::implicit(name.get_ref(), elements);
        self.add(Dimension { key, only, is_declared: true, ..plain });
        Ok(())
    }

    fn add(&mut self, dimension: Dimension) {
        for &element in &dimension.elements {
            self.by_element.entry(element).or_default().push(DimensionId(self.all.len()));
        }
        self.all.push(dimension);
    }

    pub(super) fn declared(&self, name: &str) -> Option<DimensionId> {
        self.all.iter().position(|it| it.is_declared && it.name == name).map(DimensionId)
    }

    /// Those to which an element of this name can belong. The last takes what the others leave.
    pub(super) fn of_name(&mut self, local: Atom) -> Vec<DimensionId> {
        let known = self.by_element.get(&local).map_or(&[][..], Vec::as_slice);
        if known.iter().all(|&it| self[it].only.is_some()) {
            let key = known.first().map_or(Key::Text, |&it| self[it].key.clone());
            let except = known.iter().flat_map(|&it| self[it].only.iter().flatten()).cloned();
            let plain = Dimension::implicit(local.as_str(), vec![local]);
            self.add(Dimension { key, except: except.collect(), ..plain });
        }
        self.by_element.get(&local).cloned().unwrap_or_default()
    }

    pub(super) fn of_element(&mut self, element: Element) -> DimensionId {
        let candidates = self.of_name(element.name().local);
        let takes = |&id: &DimensionId| {
            let Dimension { only, key, .. } = &self[id];
            only.as_ref().is_none_or(|only| key.read(element).is_some_and(|it| only.contains(&it)))
        };
        candidates.into_iter().find(takes).unwrap_or(DimensionId::OTHER)
    }
}
