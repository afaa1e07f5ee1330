//! The context item, with as much of its place as the patterns of the program ask about.

use super::rules::Parents;
use super::selections::MOST_COUNTED;
use super::term::{Doubt, Text};
use super::truth::Odds;
use super::writer::{Context, Writer};
use crate::eval::{Filter, LayerId, Paths, SetId, Type, Unseen};
use crate::flow::uses::Code;
use crate::schema::{NodeId, NodeKind};
use crate::source::{Name, uri};
use crate::syntax::{Axis, Expr, ExprKind};

/// How many parents above it a node remembers.
const MOST_PARENTS: u8 = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Focus {
    /// Empty where the item is not known.
    pub layer: LayerId,
    /// That of such an item, if a name test has selected it.
    pub name: Option<(NodeKind, Name)>,
    /// The children and attributes that a test has ruled out.
    pub absent: SetId,
    /// A test has shown that it has one of these.
    pub present: SetId,
    /// A predicate has picked it, which may settle those of the patterns.
    pub is_picked: bool,
}

impl Focus {
    pub const UNKNOWN: Focus = Focus::on(LayerId::EMPTY);

    pub const fn on(layer: LayerId) -> Focus {
        Focus { layer, name: None, absent: SetId::EMPTY, present: SetId::EMPTY, is_picked: false }
    }

    pub fn node(self, paths: &Paths) -> Option<NodeId> {
        let mut nodes = paths.members(self.layer);
        nodes.next().filter(|_| nodes.next().is_none())
    }

    pub fn item(self) -> Type {
        if self.layer.is_empty() {
            Type::unknown(Unseen::EXTENSION).item()
        } else {
            Type::node(self.layer)
        }
    }

    pub fn for_callee(self) -> Focus {
        Focus { present: SetId::EMPTY, ..self }
    }
}

impl<'a> Writer<'a, '_> {
    /// A wildcard, or an element or attribute with a computed name.
    pub fn is_nameless(&self, node: NodeId) -> bool {
        matches!(self.paths.kind(node), NodeKind::Element | NodeKind::Attribute)
            && self.paths.partial_name(node).local.is_none()
    }

    /// Every element of an XSD may have these, and hardly any does.
    pub fn is_processor_attribute(&self, node: NodeId) -> bool {
        self.paths.partial_name(self.paths.origin_of(node)).ns.is_some_and(|it| it == uri::XSI)
    }

    /// Some nodes that a schema allows are no likely input.
    pub fn doubt_about_node(&mut self, focus: Focus, node: NodeId) -> Doubt {
        let is_unlikely = match self.paths.kind(node) {
            NodeKind::Text => {
                self.paths.is_constructed(node)
                    || self.text_of_node(focus.layer, node) == Text::Blank
            }
            NodeKind::Element => {
                self.paths.along(focus.layer, Axis::Parent) == self.paths.root
                    && self.is_part_of_other_root(node)
            }
            _ => false,
        };
        if is_unlikely { Doubt::Unsure } else { Doubt::None }
    }

    /// Any global element may be the root, but those that stand in no other are what documents have.
    fn is_part_of_other_root(&self, node: NodeId) -> bool {
        let schema = self.paths.schema;
        let is_inner = |node: NodeId| {
            let parents = schema.parents(&schema.set_of([node]));
            parents
                .iter()
                .any(|it| it != NodeId::DOCUMENT && it != node && schema.reachable().contains(it))
        };
        is_inner(node)
            && !schema
                .edges(NodeId::DOCUMENT)
                .filter(|it| schema.name(it.0).is_some())
                .all(|it| is_inner(it.0))
    }

    /// The elements of a wide layer that no pattern tells apart by their parents there.
    pub fn indifferent_in(&mut self, layer: LayerId) -> SetId {
        if let Some(&known) = self.indifferent.get(&layer) {
            return known;
        }
        let mut nodes: Vec<NodeId> = self.paths.members(layer).collect();
        if nodes.len() <= MOST_COUNTED {
            return SetId::EMPTY;
        }
        let parents = self.paths.along(layer, Axis::Parent);
        let parents = self.paths.nodes(parents);
        nodes.retain(|&node| {
            let named = self.rules.parents_of(self.paths, node).named;
            self.paths.kind(node) == NodeKind::Element
                && !self.is_nameless(node)
                && (named == SetId::EMPTY
                    || self.paths.intersection(named, parents) == SetId::EMPTY)
        });
        let set = self.paths.set_of(nodes);
        self.indifferent.insert(layer, set);
        set
    }

    /// The element under any of the parents that make no difference to it.
    pub fn usual_place(&mut self, node: NodeId) -> LayerId {
        let Parents { all: parents, named, .. } = self.rules.parents_of(self.paths, node);
        let usual = self.paths.without(parents, named);
        self.place_under(node, usual)
    }

    fn place_under(&mut self, node: NodeId, above: LayerId) -> LayerId {
        let Parents { alone, named, .. } = self.rules.parents_of(self.paths, node);
        if named == SetId::EMPTY {
            return alone;
        }
        let is_attribute = self.paths.kind(node) == NodeKind::Attribute;
        let below =
            self.paths.along(above, if is_attribute { Axis::Attribute } else { Axis::Child });
        let only = self.paths.nodes(alone);
        Some(self.paths.restrict(below, only)).filter(|it| !it.is_empty()).unwrap_or(alone)
    }

    /// The node, which is one of the layer `among`. Places that no pattern tells apart are one.
    pub fn place(&mut self, node: NodeId, among: LayerId) -> LayerId {
        self.place_within(node, among, MOST_PARENTS)
    }

    fn place_within(&mut self, node: NodeId, among: LayerId, levels: u8) -> LayerId {
        let Parents { alone, all: parents, named, placed } =
            self.rules.parents_of(self.paths, node);
        if named == SetId::EMPTY || levels == 0 {
            return alone;
        }
        if let Some(&known) = self.places.get(&(node, among)).filter(|_| levels == MOST_PARENTS) {
            return known;
        }
        let only = self.paths.nodes(alone);
        let own = self.paths.restrict(among, only);
        let actual = self.paths.along(own, Axis::Parent);
        let above = match Focus::on(actual).node(self.paths) {
            _ if self.paths.restrict(actual, named).is_empty() => {
                self.paths.without(parents, named)
            }
            Some(parent) if self.paths.set(placed).contains(parent) => {
                self.place_within(parent, actual, levels - 1)
            }
            _ => self.paths.anywhere(self.paths.nodes(actual)),
        };
        let placed = self.place_under(node, above);
        if levels == MOST_PARENTS {
            self.places.insert((node, among), placed);
        }
        placed
    }

    /// Whether one alternative of a pattern matches the focus.
    pub fn matches(&mut self, pattern: Code<'a>, context: Context) -> Odds {
        match (context.focus.layer.is_empty(), context.focus.name, pattern.expr.parts()) {
            (false, _, parts) => self.parts_match(pattern, parts, context, true),
            (true, Some((kind, name)), [before @ .., Expr { kind: ExprKind::Step(step), .. }]) => {
                let passes = match Filter::of(step.axis, &step.test) {
                    Some(Filter::Named(of, wanted)) => (of, wanted) == (kind, name),
                    Some(Filter::Local(of, local)) => (of, local) == (kind, name.local),
                    Some(Filter::Namespace(of, ns)) => (of, ns) == (kind, name.ns),
                    Some(Filter::Kind(of)) => of == kind,
                    Some(Filter::Any) => {
                        (step.axis == Axis::Attribute) == (kind == NodeKind::Attribute)
                    }
                    _ => return Odds::either(Doubt::Unsure),
                };
                match (passes, before.is_empty(), step.predicates.is_empty()) {
                    (false, ..) | (_, true, true) => Odds::sure(passes),
                    (_, true, false) => Odds::either(Doubt::None),
                    (_, false, _) => Odds::either(Doubt::Unsure),
                }
            }
            // The document is known as a node wherever it comes first.
            (true, _, [Expr { kind: ExprKind::Root, .. }]) => Odds::sure(false),
            _ => Odds::either(Doubt::Unsure),
        }
    }

    fn parts_match(
        &mut self,
        pattern: Code<'a>,
        parts: &'a [Expr],
        context: Context,
        is_own: bool,
    ) -> Odds {
        let Some((last, before)) = parts.split_last() else { return Odds::sure(true) };
        let layer = context.focus.layer;
        let at = |layer| Context { focus: Focus::on(layer), ..context };
        if last.is_double_slash() {
            let line = self.paths.along(layer, Axis::AncestorOrSelf);
            return match (
                self.parts_match(pattern, before, context, false),
                self.parts_match(pattern, before, at(line), false),
            ) {
                (near, _) if near.of(false).is_none() => near,
                _ if matches!(before, [Expr { kind: ExprKind::Root, .. }]) => Odds::sure(true),
                (_, far) if far.of(true).is_none() => far,
                _ => Odds::either(Doubt::Unsure),
            };
        }
        let (filter, predicates) = match &last.kind {
            ExprKind::Root => (Some(Filter::Kind(NodeKind::Document)), &[][..]),
            ExprKind::Step(step) if matches!(step.axis, Axis::Child | Axis::Attribute) => (
                Filter::of(step.axis, &step.test)
                    .filter(|_| Filter::is_exact(step.axis, &step.test)),
                &step.predicates[..],
            ),
            _ => (None, &[][..]),
        };
        let nodes = self.paths.nodes(layer);
        let passing = self.paths.may_match(nodes, last, false);
        if passing == SetId::EMPTY {
            return Odds::sure(false);
        }
        let is_sure = passing == nodes
            && filter.is_some_and(|it| self.paths.surely_passing_among(nodes, it) == nodes);
        let mut odds = if is_sure { Odds::sure(true) } else { Odds::either(Doubt::Unsure) };
        let passing = self.paths.restrict(layer, passing);
        if !before.is_empty() {
            let parents = self.paths.along(passing, Axis::Parent);
            odds = odds.and(self.parts_match(pattern, before, at(parents), false));
        }
        for predicate in predicates.iter().map(|it| pattern.at(it)) {
            if odds.of(true).is_some() {
                let own =
                    self.odds_of_predicate(predicate, if is_own { context } else { at(passing) });
                // What a parent is like may well have decided what is written around the node.
                odds = odds.and(if is_own { own } else { own.unless_settled(Doubt::Unsure) });
            }
        }
        odds
    }
}
