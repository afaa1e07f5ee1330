//! Patterns to the nodes and types of the model.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::values::ValueTypes;
use super::variants::{Variant, Variants};
use super::{Grammar, Holds, NameClass, Operator, Pattern, PatternId};
use crate::schema::builder::Builder;
use crate::schema::{
    AttributeDecl, AttributeUse, Builtin, Caveats, Compositor, Content, ContentModel, ElementDecl,
    ElementType, NamespaceConstraint, Node, NodeId, NodeKind, Occurs, Particle, ProcessContents,
    SimpleTypeId, Term, TypeId, Wildcard, Xsi,
};
use crate::source::{Atom, Name, Span};

/// Adds the elements of one schema, which are those from `first` on.
pub fn lower(builder: &mut Builder, grammar: &mut Grammar, first: usize, start: PatternId) {
    let mut variants = Variants::new(&mut grammar.patterns, &grammar.attributes);
    let (mut types, mut unfilled) = (FxHashMap::default(), Vec::new());
    for element in &mut grammar.elements[first..] {
        for &variant in variants.of_element(element.content).iter() {
            let type_id = *types.entry(variant).or_insert_with(|| {
                let id = builder.add_type(ElementType::default());
                unfilled.push((id, variant));
                id
            });
            element.nodes.extend(element_nodes(builder, &element.names, type_id));
        }
        element.nodes.sort_unstable();
        element.nodes.dedup();
    }
    let (values, particles) = Default::default();
    let mut lowering = Lowering { builder, grammar, values, particles };
    for (id, variant) in unfilled {
        *lowering.builder.type_mut(id) = lowering.element_type(variant);
    }
    let start = lowering.particle(start);
    let is_element = |&node: &NodeId| builder.get(node).kind() == NodeKind::Element;
    let starts = start.members().map(|(node, _)| node).filter(is_element).collect();
    add_globals(builder, grammar, first, starts);
    add_namespaces(builder, grammar, first);
}

fn element_nodes(builder: &mut Builder, class: &NameClass, type_id: TypeId) -> Vec<NodeId> {
    let named = class.names.iter().map(|&(name, span)| {
        let (xsi, caveats) = (Xsi::empty(), Caveats::GRAMMAR);
        let element =
            ElementDecl { name, type_id, needs_xsi_type: false, xsi, value: None, caveats };
        (Node::Element(element), span)
    });
    let others = class.wildcard.clone().map(|(wildcard, span)| {
        (Node::AnyElement(Wildcard { process: ProcessContents::As(type_id), ..wildcard }), span)
    });
    named.chain(others).map(|(node, span)| builder.node(node, Some(span))).collect()
}

/// `--root` may name any element. Where `start` has that name, it means those of `start`.
fn add_globals(builder: &mut Builder, grammar: &Grammar, first: usize, starts: BTreeSet<NodeId>) {
    let mut by_name = BTreeMap::<Name, BTreeSet<NodeId>>::new();
    for element in &grammar.elements[first..] {
        element.names.names.iter().for_each(|it| builder.declare(it.0, NodeKind::Element));
        for &node in &element.nodes {
            if let Some(name) = builder.get(node).name() {
                by_name.entry(name).or_default().insert(node);
            }
        }
    }
    for (name, nodes) in by_name {
        builder.definitions.substitutes.entry(name).or_default().extend(&nodes);
        let mut roots = Vec::from_iter(nodes.intersection(&starts).copied());
        if roots.is_empty() {
            roots.extend(&nodes);
            builder.inner_elements.extend(nodes);
        } else if !builder.prefixes.contains(&(Atom::EMPTY, name.ns)) {
            builder.prefixes.push((Atom::EMPTY, name.ns));
        }
        builder.add_global(name, NodeKind::Element, &roots);
    }
    builder.start_elements.extend(starts);
}

/// A grammar says which names a namespace has, unless it also allows any element of just that one.
fn add_namespaces(builder: &mut Builder, grammar: &Grammar, first: usize) {
    let (mut named, mut open) = (BTreeSet::new(), BTreeSet::new());
    for class in grammar.elements[first..].iter().map(|element| &element.names) {
        named.extend(class.names.iter().map(|it| it.0.ns));
        if let Some((Wildcard { namespaces: NamespaceConstraint::Only(listed), .. }, _)) =
            &class.wildcard
        {
            open.extend(listed);
        }
    }
    builder.definitions.defined.extend(named.difference(&open));
}

struct Lowering<'a> {
    builder: &'a mut Builder,
    grammar: &'a Grammar,
    values: ValueTypes,
    particles: FxHashMap<PatternId, Particle>,
}

impl Lowering<'_> {
    fn value_type(&mut self, id: PatternId) -> SimpleTypeId {
        self.values.of(self.builder, &self.grammar.patterns, id)
    }

    fn element_type(&mut self, Variant { attributes, content }: Variant) -> ElementType {
        let holds = self.grammar.patterns.holds(content);
        let mut caveats = Caveats::GRAMMAR;
        let content = if !holds.intersects(Holds::TEXT | Holds::DATA) {
            // Even `empty` allows whitespace.
            Content::ElementOnly(ContentModel::closed(self.particle(content)))
        } else if holds.contains(Holds::ELEMENTS) {
            Content::Mixed(ContentModel::closed(self.particle(content)))
        } else {
            let value = self.value_type(content);
            caveats |= self.builder.simple_type(value).caveats;
            Content::Simple(value)
        };
        ElementType { content, caveats, ..self.with_attributes(attributes) }
    }

    /// The model says which attributes go together. The list has each name once, with all its values.
    fn with_attributes(&mut self, id: PatternId) -> ElementType {
        let (grammar, model) = (self.grammar, self.particle(id));
        let (mut uses, mut wildcard) = (Vec::new(), None::<Wildcard>);
        for leaf in grammar.patterns.leaves(id) {
            let Pattern::Attribute(index) = grammar.patterns[leaf] else { continue };
            let attribute = &grammar.attributes[index];
            let value = self.value_type(attribute.value);
            uses.extend(
                attribute.names.names.iter().map(|it| (it.0, it.1, value, attribute.default)),
            );
            if let Some((own, _)) = &attribute.names.wildcard {
                wildcard = Some(wildcard.map_or_else(|| own.clone(), |known| known.union(own)));
            }
        }
        uses.sort_by_key(|used| used.0);
        let counts: FxHashMap<NodeId, Occurs> = model.members().collect();
        let mut attributes = Vec::new();
        for alike in uses.chunk_by(|a, b| a.0 == b.0) {
            let (name, span, ..) = alike[0];
            let mut values = Vec::from_iter(alike.iter().map(|used| used.2));
            let nodes = Vec::from_iter(values.iter().map(|&it| self.attribute(name, it, span)));
            let occurs = match nodes[..] {
                [only] => counts.get(&only).copied().unwrap_or(Occurs::OPTIONAL),
                _ => model.occurrences(&nodes.into_iter().collect()),
            };
            values
                .extend(wildcard.iter().filter(|it| it.admits(name)).map(|_| Builtin::String.id()));
            values.dedup();
            let value = self.values.union(self.builder, values);
            attributes.push(AttributeUse {
                node: self.attribute(name, value, span),
                required: occurs.min > 0,
                default: alike.iter().find_map(|used| used.3),
                declared_at: Some(span),
            });
        }
        ElementType {
            attributes,
            attribute_wildcard: wildcard.map(|it| self.any_attribute(it)),
            attribute_model: Some(model),
            ..ElementType::default()
        }
    }

    fn attribute(&mut self, name: Name, value_type: SimpleTypeId, span: Span) -> NodeId {
        self.builder
            .node(Node::Attribute(AttributeDecl { name, value_type, fixed: None }), Some(span))
    }

    fn any_attribute(&mut self, wildcard: Wildcard) -> NodeId {
        let wildcard = Wildcard { process: ProcessContents::Skip, ..wildcard };
        self.builder.node(Node::AnyAttribute(wildcard), None)
    }

    fn attribute_nodes(&mut self, index: usize) -> BTreeSet<NodeId> {
        let attribute = &self.grammar.attributes[index];
        let (class, value) = (&attribute.names, self.value_type(attribute.value));
        let others = class.wildcard.clone().map(|it| self.any_attribute(it.0));
        let named = class.names.iter().map(|&(name, span)| self.attribute(name, value, span));
        named.chain(others).collect()
    }

    /// Of a variant's elements, or of its attributes.
    fn particle(&mut self, id: PatternId) -> Particle {
        if let Some(known) = self.particles.get(&id) {
            return known.clone();
        }
        let grammar = self.grammar;
        let leaf = |nodes| Particle::leaf(nodes, Occurs::ONCE, None);
        let particle = match grammar.patterns[id] {
            Pattern::NotAllowed => leaf(Vec::new()),
            Pattern::Element(index) => leaf(grammar.elements[index].nodes.clone()),
            Pattern::Attribute(index) => leaf(Vec::from_iter(self.attribute_nodes(index))),
            _ if !self.has_nodes(id) => Particle::empty(),
            Pattern::OneOrMore(item) => {
                let item = self.particle(item);
                Particle { occurs: item.occurs.times(Occurs::SOME), ..item }
            }
            Pattern::Combined(operator, ref items) => self.combined(id, operator, items),
            _ => Particle::empty(),
        };
        self.particles.insert(id, particle.clone());
        particle
    }

    fn has_nodes(&self, id: PatternId) -> bool {
        self.grammar.patterns.holds(id).intersects(Holds::ELEMENTS | Holds::ATTRIBUTES)
    }

    fn combined(&mut self, id: PatternId, operator: Operator, items: &[PatternId]) -> Particle {
        let kept = Vec::from_iter(items.iter().copied().filter(|&item| self.has_nodes(item)));
        let is_optional = operator == Operator::Choice && kept.len() < items.len();
        let mut items = Vec::from_iter(kept.into_iter().map(|item| self.particle(item)));
        let compositor = match operator {
            Operator::Choice => {
                join_leaves(&mut items);
                Compositor::Choice
            }
            // Attributes have no order, so one order stands for all.
            Operator::Interleave if self.grammar.patterns.holds(id) != Holds::ATTRIBUTES => {
                Compositor::All
            }
            _ => Compositor::Sequence,
        };
        let whole = match <[Particle; 1]>::try_from(items) {
            Ok([only]) => only,
            Err(items) => Particle::group(compositor, items, Occurs::ONCE),
        };
        if is_optional { Particle { occurs: whole.occurs.optional(), ..whole } } else { whole }
    }
}

/// The single elements of a choice become one leaf, as the classes of a large vocabulary are.
fn join_leaves(items: &mut Vec<Particle>) {
    let mut joined = Vec::new();
    items.retain(|item| match &item.term {
        Term::Leaf { nodes, .. } if item.occurs == Occurs::ONCE => {
            joined.extend_from_slice(nodes);
            false
        }
        _ => true,
    });
    joined.sort_unstable();
    joined.dedup();
    if !joined.is_empty() {
        items.insert(0, Particle::leaf(joined, Occurs::ONCE, None));
    }
}
