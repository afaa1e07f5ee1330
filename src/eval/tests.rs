//! Holds the layers against XPath's own definition of the axes, on random valid documents.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use fastrand::Rng;

use super::{Filter, LayerId, Paths};
use crate::schema::{self, NodeId, NodeKind, RootName, Schema};
use crate::source::{Atom, Name, Namespaces, Sources};
use crate::syntax::{self, Axis, Version};
use crate::xml::Catalog;

const NAMES: [&str; 5] = ["a", "b", "c", "d", "e"];
const ATTRIBUTES: [&str; 2] = ["p", "q"];

/// Every child is optional, so that each choice of children is valid.
struct Declaration {
    children: Vec<(usize, bool)>,
    is_choice: bool,
    attribute: usize,
}

fn declarations(rng: &mut Rng) -> Vec<Declaration> {
    let mut declaration = || {
        let mut children: Vec<usize> = (0..NAMES.len()).collect();
        rng.shuffle(&mut children);
        children.truncate(rng.usize(0..4));
        let children = children.into_iter().map(|child| (child, rng.u8(..3) == 0)).collect();
        Declaration { children, is_choice: rng.u8(..4) == 0, attribute: rng.usize(..2) }
    };
    NAMES.iter().map(|_| declaration()).collect()
}

fn load(declarations: &[Declaration]) -> Schema {
    let mut text = String::from("<schema xmlns='http://www.w3.org/2001/XMLSchema'>");
    for (name, declaration) in NAMES.iter().zip(declarations) {
        let group = if declaration.is_choice { "choice" } else { "sequence" };
        text += &format!("<element name='{name}'><complexType><{group} minOccurs='0'>");
        for &(child, repeats) in &declaration.children {
            let (child, most) = (NAMES[child], if repeats { "unbounded" } else { "1" });
            text += &format!(
                "<s:element xmlns:s='http://www.w3.org/2001/XMLSchema' xmlns='' ref='{child}' \
                 minOccurs='0' maxOccurs='{most}'/>"
            );
        }
        let attribute = ATTRIBUTES[declaration.attribute];
        text += &format!("</{group}><attribute name='{attribute}'/></complexType></element>");
    }
    let sources = Sources::default();
    sources.add(Path::new("s.xsd"), &(text + "</schema>"));
    let roots = [RootName::Local("a".to_owned())];
    schema::load(&sources, &Catalog::default(), &[PathBuf::from("s.xsd")], &roots).unwrap()
}

/// Nodes in document order, each with its parent and its name (empty for document and comment).
struct Document(Vec<(Option<usize>, NodeKind, &'static str)>);

impl Document {
    fn random(declarations: &[Declaration], rng: &mut Rng) -> Document {
        let mut document = Document(vec![(None, NodeKind::Document, "")]);
        document.grow(declarations, rng, 0, 0, 4);
        document
    }

    fn grow(&mut self, all: &[Declaration], rng: &mut Rng, parent: usize, which: usize, depth: u8) {
        let (own, declaration) = (self.0.len(), &all[which]);
        self.0.push((Some(parent), NodeKind::Element, NAMES[which]));
        self.0.push((Some(own), NodeKind::Attribute, ATTRIBUTES[declaration.attribute]));
        let chosen = rng.usize(..declaration.children.len().max(1));
        for (position, &(child, repeats)) in declaration.children.iter().enumerate() {
            if rng.u8(..5) == 0 {
                self.0.push((Some(own), NodeKind::Comment, ""));
            }
            if depth > 0 && (!declaration.is_choice || position == chosen) {
                for _ in 0..rng.usize(0..=1 + usize::from(repeats)) {
                    self.grow(all, rng, own, child, depth - 1);
                }
            }
        }
    }

    fn is_above(&self, upper: usize, lower: usize) -> bool {
        std::iter::successors(self.0[lower].0, |&node| self.0[node].0).any(|node| node == upper)
    }

    fn is_on(&self, axis: Axis, from: usize, to: usize) -> bool {
        let is_attribute = |node: usize| self.0[node].1 == NodeKind::Attribute;
        let are_siblings =
            self.0[from].0 == self.0[to].0 && !is_attribute(from) && !is_attribute(to);
        match axis {
            Axis::Itself => from == to,
            Axis::Child => self.0[to].0 == Some(from) && !is_attribute(to),
            Axis::Attribute => self.0[to].0 == Some(from) && is_attribute(to),
            Axis::Namespace => false,
            Axis::Parent => self.0[from].0 == Some(to),
            Axis::Descendant => self.is_above(from, to) && !is_attribute(to),
            Axis::DescendantOrSelf => from == to || self.is_on(Axis::Descendant, from, to),
            Axis::Ancestor => self.is_above(to, from),
            Axis::AncestorOrSelf => from == to || self.is_above(to, from),
            Axis::FollowingSibling => are_siblings && to > from,
            Axis::PrecedingSibling => are_siblings && to < from,
            Axis::Following => to > from && !self.is_above(from, to) && !is_attribute(to),
            Axis::Preceding => to < from && !self.is_above(to, from) && !is_attribute(to),
        }
    }

    fn step(&self, from: &BTreeSet<usize>, axis: Axis, filter: Filter) -> BTreeSet<usize> {
        let passes = |&node: &usize| match (filter, self.0[node]) {
            (Filter::Kind(wanted), (_, kind, _)) => kind == wanted,
            (Filter::Named(wanted, name), (_, kind, local)) => {
                kind == wanted && name.local == local
            }
            _ => true,
        };
        let is_reached = |&to: &usize| from.iter().any(|&node| self.is_on(axis, node, to));
        (0..self.0.len()).filter(passes).filter(is_reached).collect()
    }

    fn is_covered(&self, node: usize, paths: &Paths, layer: LayerId) -> bool {
        let (_, kind, local) = self.0[node];
        let schema = paths.schema;
        let local_of = |n: NodeId| schema.name(n).map_or(Atom::EMPTY, |name| name.local);
        paths.members(layer).any(|n| schema.kind(n) == kind && local_of(n) == local)
    }
}

fn random_step(rng: &mut Rng) -> (Axis, Filter) {
    let axis = if rng.bool() { Axis::Child } else { Axis::ALL[rng.usize(..Axis::ALL.len())] };
    let kind = super::principal_kind(axis);
    let names: &[&str] = if axis == Axis::Attribute { &ATTRIBUTES } else { &NAMES };
    let filter = match rng.u8(..4) {
        0 => Filter::Any,
        1 => Filter::Kind(kind),
        _ => Filter::Named(kind, Name::new("", names[rng.usize(..names.len())])),
    };
    (axis, filter)
}

#[test]
fn layers_cover_whatever_a_path_or_a_union_selects() {
    let mut selected = 0;
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let declarations = declarations(rng);
        let (schema, document) = (load(&declarations), Document::random(&declarations, rng));
        let mut paths = Paths::new(&schema);
        let mut reached = vec![(paths.root, BTreeSet::from([0]))];
        for _ in 0..150 {
            let (mut layer, mut nodes) = reached[rng.usize(..reached.len())].clone();
            if rng.u8(..4) == 0 {
                let (other_layer, other_nodes) = &reached[rng.usize(..reached.len())];
                layer = paths.join(layer, *other_layer);
                nodes.extend(other_nodes);
            }
            let (axis, filter) = random_step(rng);
            let (layer, nodes) =
                (paths.step(layer, axis, filter), document.step(&nodes, axis, filter));
            for &node in &nodes {
                assert!(
                    document.is_covered(node, &paths, layer),
                    "seed {seed}: {axis:?} {filter:?}"
                );
                selected += 1;
            }
            if !nodes.is_empty() {
                reached.push((layer, nodes));
            }
        }
    }
    assert!(selected > 5000, "only {selected} nodes were tried");
}

#[test]
fn predicates_keep_every_node_that_satisfies_them() {
    let mut kept = 0;
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let declarations = declarations(rng);
        let (schema, document) = (load(&declarations), Document::random(&declarations, rng));
        let mut paths = Paths::new(&schema);
        for _ in 0..30 {
            let steps = [random_step(rng), random_step(rng)];
            let written = steps.map(|(axis, filter)| match filter {
                Filter::Named(_, name) => format!("{}::{}", axis.name(), name.local),
                Filter::Any => format!("{}::node()", axis.name()),
                _ => format!("{}::*", axis.name()),
            });
            let mut condition =
                syntax::parse_expression(&written.join("/"), Version::V1_0).unwrap();
            syntax::resolve(&mut condition, &Namespaces::default());
            let satisfying = paths.satisfying(paths.reachable, &condition);
            let layer = paths.anywhere(satisfying);
            for node in 0..document.0.len() {
                let start = BTreeSet::from([node]);
                if !steps.iter().fold(start, |from, &(a, f)| document.step(&from, a, f)).is_empty()
                {
                    assert!(document.is_covered(node, &paths, layer), "seed {seed}: {condition}");
                    kept += 1;
                }
            }
        }
    }
    assert!(kept > 500, "only {kept} nodes were tried");
}

#[test]
fn a_long_path_on_a_schema_where_anything_contains_anything_needs_few_layers() {
    let everything = |_| Declaration {
        children: (0..NAMES.len()).map(|child| (child, true)).collect(),
        is_choice: false,
        attribute: 0,
    };
    let schema = load(&NAMES.map(everything));
    let mut paths = Paths::new(&schema);
    let mut layer = paths.root;
    for axis in [Axis::Descendant, Axis::Following, Axis::Ancestor].into_iter().cycle().take(3000) {
        layer = paths.step(layer, axis, Filter::Kind(NodeKind::Element));
    }
    assert_eq!(paths.members(layer).count(), NAMES.len());
    assert!(paths.layer_results.len() < 20_000, "{}", paths.layer_results.len());
}
