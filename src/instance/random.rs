//! Seeded schemas, valid documents and queries for property tests.
//!
//! The documents are drawn from the same plan as the schema's text, not from the loaded model.

use std::path::{Path, PathBuf};

use fastrand::Rng;

use super::tree::Tree;
use super::{Element, Instance, Item, NodeIndex};
use crate::schema::{self, NodeKind, RootName, Schema};
use crate::source::{Atom, Name, Namespaces, Sources, uri};
use crate::syntax::{self, Axis, Expr, Version};
use crate::xml::{self, Catalog};

/// The root comes first.
const ELEMENTS: [&str; 6] = ["r", "a", "b", "c", "d", "e"];
const ATTRIBUTES: [&str; 3] = ["x", "y", "z"];
const COUNTS: [(u32, Option<u32>); 8] = [
    (1, Some(1)),
    (1, Some(1)),
    (0, Some(1)),
    (0, Some(1)),
    (0, None),
    (1, None),
    (2, Some(3)),
    (0, Some(2)),
];
const MAX_DEPTH: usize = 4;
const MAX_ELEMENTS: usize = 60;

struct ValueType {
    name: &'static str,
    base: &'static str,
    facets: &'static str,
    values: &'static [&'static str],
}

static VALUE_TYPES: [ValueType; 4] = [
    ValueType {
        name: "Digit",
        base: "integer",
        facets: "<xs:minInclusive value='0'/><xs:maxInclusive value='9'/>",
        values: &["0", "1", "5", "05", " 5 ", "9"],
    },
    ValueType {
        name: "Switch",
        base: "token",
        facets: "<xs:enumeration value='on'/><xs:enumeration value='off'/>",
        values: &["on", "off", " on"],
    },
    ValueType {
        name: "Pair",
        base: "string",
        facets: "<xs:pattern value='[A-Z]{2}'/>",
        values: &["AB", "XY"],
    },
    ValueType { name: "Free", base: "string", facets: "", values: &["", "on", "AB", "5", "12"] },
];

struct Part {
    shape: Shape,
    count: (u32, Option<u32>),
}

enum Shape {
    Element(usize),
    Sequence(Vec<Part>),
    Choice(Vec<Part>),
    All(Vec<Part>),
}

enum Body {
    Empty,
    Value(&'static ValueType),
    Children { part: Part, is_mixed: bool },
}

struct Plan {
    body: Body,
    /// With whether each is required.
    attributes: Vec<(&'static str, &'static ValueType, bool)>,
}

/// A schema with the root `r`, and some of its documents.
pub struct Sample {
    pub xsd: String,
    pub schema: Schema,
    /// Never empty.
    pub instances: Vec<Instance>,
}

fn pick<'a, T>(rng: &mut Rng, items: &'a [T]) -> &'a T {
    &items[rng.usize(..items.len())]
}

/// A schema from the content of `xs:schema`, whose only root is `r`.
pub fn load(body: &str) -> Schema {
    load_file("sample.xsd", &wrapped(body))
}

pub fn load_file(path: &str, text: &str) -> Schema {
    let sources = Sources::default();
    sources.add(Path::new(path), text);
    let roots = [RootName::Local("r".to_owned())];
    schema::load(&sources, &Catalog::default(), &[PathBuf::from(path)], &roots).unwrap()
}

fn wrapped(body: &str) -> String {
    format!("<xs:schema xmlns:xs='{}'>{body}</xs:schema>", uri::XS)
}

/// Parsed and resolved, without namespace bindings.
pub fn parse(query: &str, version: Version) -> Expr {
    let mut expr = syntax::parse_expression(query, version).expect(query);
    syntax::resolve(&mut expr, &Namespaces::default());
    expr
}

pub fn read(text: &str) -> Instance {
    fn convert(element: xml::Element) -> Item {
        let (types, others): (Vec<_>, Vec<_>) =
            element.attributes().partition(|attribute| attribute.name().is(uri::XSI, "type"));
        let type_name = types.first().and_then(|attribute| {
            let value = attribute.value().trim();
            let (prefix, local) = value.split_once(':').unwrap_or(("", value));
            Some(Name::new(&element.namespaces().resolve(Atom::new(prefix))?, local))
        });
        let child = |child| match child {
            xml::Child::Element(element) => convert(element),
            xml::Child::Text(text) => Item::Text(text.value().to_owned()),
            xml::Child::Comment => Item::Comment("c".to_owned()),
        };
        Item::Element(Element {
            name: element.name(),
            type_name,
            attributes: others.iter().map(|each| (each.name(), each.value().to_owned())).collect(),
            children: element.children().map(child).collect(),
        })
    }
    let sources = Sources::default();
    let file = sources.add(Path::new("a.xml"), text);
    let document = xml::parse(&file, &sources, &xml::Catalog::default()).expect(text);
    Instance { children: vec![convert(document.root())] }
}

impl Part {
    /// It takes each name from `unused`, which keeps the content model deterministic.
    fn random(rng: &mut Rng, owner: usize, unused: &mut Vec<usize>, depth: u32) -> Option<Part> {
        let mut count = *pick(rng, &COUNTS);
        if depth == 2 || (depth == 1 && rng.u8(..4) > 0) {
            let element = unused.pop()?;
            // What may recurse is optional, so that finite documents exist.
            count.0 *= u32::from(element > owner);
            return Some(Part { shape: Shape::Element(element), count });
        }
        if depth == 0 && rng.u8(..8) == 0 {
            let mut parts: Vec<_> =
                (0..3).filter_map(|_| Part::random(rng, owner, unused, 2)).collect();
            parts.iter_mut().for_each(|part| part.count = (part.count.0.min(1), Some(1)));
            return Some(Part { shape: Shape::All(parts), count: (1, Some(1)) });
        }
        let parts = (0..rng.u8(2..4)).filter_map(|_| Part::random(rng, owner, unused, depth + 1));
        let parts = Some(parts.collect::<Vec<_>>()).filter(|parts| !parts.is_empty())?;
        let shape = if rng.u8(..3) == 0 { Shape::Choice(parts) } else { Shape::Sequence(parts) };
        Some(Part { shape, count: if rng.bool() { (1, Some(1)) } else { count } })
    }

    fn xsd(&self) -> String {
        let max = self.count.1.map_or("unbounded".to_owned(), |max| max.to_string());
        let counts = format!("minOccurs='{}' maxOccurs='{max}'", self.count.0);
        let (tag, parts) = match &self.shape {
            Shape::Element(index) => {
                return format!("<xs:element ref='{}' {counts}/>", ELEMENTS[*index]);
            }
            Shape::Sequence(parts) => ("sequence", parts),
            Shape::Choice(parts) => ("choice", parts),
            Shape::All(parts) => ("all", parts),
        };
        format!("<xs:{tag} {counts}>{}</xs:{tag}>", parts.iter().map(Part::xsd).collect::<String>())
    }

    fn draw(&self, rng: &mut Rng, is_least: bool, elements: &mut Vec<usize>) {
        let (min, max) = self.count;
        for _ in 0..if is_least { min } else { rng.u32(min..=max.unwrap_or(min + 2)) } {
            let start = elements.len();
            match &self.shape {
                Shape::Element(index) => elements.push(*index),
                Shape::Choice(parts) => pick(rng, parts).draw(rng, is_least, elements),
                Shape::Sequence(parts) | Shape::All(parts) => {
                    parts.iter().for_each(|part| part.draw(rng, is_least, elements));
                }
            }
            if matches!(self.shape, Shape::All(_)) {
                rng.shuffle(&mut elements[start..]);
            }
        }
    }
}

impl Plan {
    fn random(rng: &mut Rng, index: usize) -> Plan {
        let mut unused: Vec<_> =
            (1..ELEMENTS.len()).filter(|&e| e > index || rng.u8(..4) == 0).collect();
        rng.shuffle(&mut unused);
        let has_children = rng.usize(..ELEMENTS.len()) >= index;
        let body = match Part::random(rng, index, &mut unused, 0).filter(|_| has_children) {
            Some(part) => Body::Children { part, is_mixed: rng.u8(..6) == 0 },
            None if rng.u8(..4) == 0 => Body::Empty,
            None => Body::Value(pick(rng, &VALUE_TYPES)),
        };
        let attribute =
            |name| (rng.u8(..3) == 0).then(|| (name, pick(rng, &VALUE_TYPES), rng.bool()));
        Plan { body, attributes: ATTRIBUTES.into_iter().filter_map(attribute).collect() }
    }

    fn xsd(&self, name: &str) -> String {
        let attribute = |&(name, of, is_required): &(&str, &ValueType, bool)| {
            let usage = if is_required { "required" } else { "optional" };
            format!("<xs:attribute name='{name}' type='{}' use='{usage}'/>", of.name)
        };
        let attributes: String = self.attributes.iter().map(attribute).collect();
        let (is_mixed, content) = match &self.body {
            Body::Empty => (false, attributes),
            Body::Children { part, is_mixed } => (*is_mixed, part.xsd() + &attributes),
            Body::Value(of) => {
                let extension =
                    format!("<xs:extension base='{}'>{attributes}</xs:extension>", of.name);
                (false, format!("<xs:simpleContent>{extension}</xs:simpleContent>"))
            }
        };
        let of = format!("<xs:complexType mixed='{is_mixed}'>{content}</xs:complexType>");
        format!("<xs:element name='{name}'>{of}</xs:element>\n")
    }
}

/// `None` where the document grows too large.
fn draw(
    plans: &[Plan],
    index: usize,
    depth: usize,
    room: &mut usize,
    rng: &mut Rng,
) -> Option<Item> {
    *room = room.checked_sub(1)?;
    let plan = &plans[index];
    let mut attributes = Vec::new();
    for &(name, of, is_required) in &plan.attributes {
        if is_required || rng.bool() {
            attributes.push((Name::new("", name), pick(rng, of.values).to_string()));
        }
    }
    let mut children = Vec::new();
    match &plan.body {
        Body::Empty => {}
        Body::Value(of) => children.push(Item::Text(pick(rng, of.values).to_string())),
        Body::Children { part, is_mixed } => {
            let mut elements = Vec::new();
            let is_least = depth >= MAX_DEPTH || *room < MAX_ELEMENTS / 2;
            part.draw(rng, is_least, &mut elements);
            for element in elements {
                if rng.u8(..8) == 0 {
                    children.push(Item::Text(if *is_mixed { "on" } else { " " }.to_owned()));
                }
                children.push(draw(plans, element, depth + 1, room, rng)?);
            }
        }
    }
    if rng.u8(..12) == 0 {
        children.push(Item::Comment("note".to_owned()));
    }
    let name = Name::new("", ELEMENTS[index]);
    Some(Item::Element(Element { name, type_name: None, attributes, children }))
}

impl Sample {
    /// With up to `documents` instances.
    pub fn new(rng: &mut Rng, documents: usize) -> Sample {
        let plans: Vec<Plan> = (0..ELEMENTS.len()).map(|index| Plan::random(rng, index)).collect();
        let roots =
            (0..documents.max(1)).filter_map(|_| draw(&plans, 0, 0, &mut { MAX_ELEMENTS }, rng));
        let instances: Vec<_> = roots.map(|root| Instance { children: vec![root] }).collect();
        if instances.is_empty() {
            return Sample::new(rng, documents);
        }
        let types = VALUE_TYPES.iter().map(|ValueType { name, base, facets, .. }| {
            let restriction = format!("<xs:restriction base='xs:{base}'>{facets}</xs:restriction>");
            format!("<xs:simpleType name='{name}'>{restriction}</xs:simpleType>\n")
        });
        let elements = plans.iter().zip(ELEMENTS).map(|(plan, name)| plan.xsd(name));
        let body: String = types.chain(elements).collect();
        Sample { xsd: wrapped(&body), schema: load(&body), instances }
    }

    /// An absolute XPath 1.0 path that mostly follows one of the documents, so many are near misses.
    pub fn query(&self, rng: &mut Rng) -> String {
        let tree = Tree::new(pick(rng, &self.instances));
        let mut walk = Walk { tree: &tree, rng };
        let root = tree.children(NodeIndex::DOCUMENT).next().unwrap();
        match walk.rng.u8(..4) {
            0 => format!("//{}", walk.path(root, 2)),
            _ => format!("/r{}/{}", walk.predicates(root, 2), walk.path(root, 2)),
        }
    }
}

struct Walk<'a> {
    tree: &'a Tree<'a>,
    rng: &'a mut Rng,
}

impl Walk<'_> {
    fn one_of(&mut self, words: &'static str) -> &'static str {
        self.rng.choice(words.split(' ').collect::<Vec<_>>()).unwrap()
    }

    /// The name of a node on the axis, which `at` moves to; now and then another name.
    fn name_on(&mut self, at: &mut NodeIndex, axis: Axis) -> &'static str {
        let (kind, names) = match axis {
            Axis::Attribute => (NodeKind::Attribute, &ATTRIBUTES[..]),
            _ => (NodeKind::Element, &ELEMENTS[..]),
        };
        let mut found = self.tree.axis(*at, axis).unwrap();
        found.retain(|&place| self.tree[place].kind == kind);
        if found.is_empty() || self.rng.u8(..16) == 0 {
            return names[self.rng.usize(..names.len())];
        }
        *at = *pick(self.rng, &found);
        if self.rng.u8(..5) == 0 { "*" } else { self.tree[*at].name.unwrap().local.as_str() }
    }

    fn path(&mut self, mut at: NodeIndex, depth: u32) -> String {
        let mut steps = Vec::new();
        for _ in 0..self.rng.u32(1..=depth + 1) {
            let is_inner = self.tree.children(at).any(|c| self.tree[c].kind == NodeKind::Element);
            let (axis, prefix) = match self.rng.u8(if is_inner { 0..20 } else { 11..20 }) {
                0..=8 | 11 => (Axis::Child, ""),
                9 | 10 => (Axis::Descendant, "descendant::"),
                12 | 13 => (Axis::Parent, "parent::"),
                14 => (Axis::Ancestor, "ancestor::"),
                15 => (Axis::Itself, "self::"),
                16 => (Axis::FollowingSibling, "following-sibling::"),
                17 => (Axis::PrecedingSibling, "preceding-sibling::"),
                18 => (Axis::Following, "following::"),
                _ => (Axis::Preceding, "preceding::"),
            };
            let name = self.name_on(&mut at, axis);
            steps.push(format!("{prefix}{name}{}", self.predicates(at, depth)));
        }
        match self.rng.u8(..20) {
            0 | 1 => steps.push(format!("@{}", self.name_on(&mut at, Axis::Attribute))),
            2 => steps.push(self.one_of("text() node() comment() ..").to_owned()),
            _ => {}
        }
        steps.join("/")
    }

    fn predicates(&mut self, at: NodeIndex, depth: u32) -> String {
        let count = if depth == 0 { 0 } else { *pick(self.rng, &[0, 0, 0, 1, 1, depth]) };
        let predicate = |_| match self.rng.u8(..8) {
            0 => format!("[{}]", self.one_of("1 2 3 last() position()>1")),
            _ => format!("[{}]", self.condition(at, depth - 1)),
        };
        (0..count).map(predicate).collect()
    }

    fn condition(&mut self, mut at: NodeIndex, depth: u32) -> String {
        match self.rng.u8(..16) {
            0..=2 => format!("not({})", self.condition(at, depth)),
            3 | 4 => {
                let (left, right) = (self.condition(at, 0), self.condition(at, 0));
                format!("({left} {} {right})", self.one_of("and or"))
            }
            5 => {
                let name = self.name_on(&mut at, Axis::Child);
                format!("count({name}) {} {}", self.one_of("< = >"), self.rng.u8(..4))
            }
            6..=9 => {
                let operand = match self.rng.u8(..4) {
                    0 => ".".to_owned(),
                    1 => self.name_on(&mut at, Axis::Child).to_owned(),
                    _ => format!("@{}", self.name_on(&mut at, Axis::Attribute)),
                };
                let (operators, constants) = match self.rng.bool() {
                    true => ("= = !=", "'on' 'off' 'AB' '5' '05' ''"),
                    false => ("= != < <= > >=", "0 1 5 9 12"),
                };
                format!("{operand} {} {}", self.one_of(operators), self.one_of(constants))
            }
            _ => self.path(at, depth),
        }
    }
}
