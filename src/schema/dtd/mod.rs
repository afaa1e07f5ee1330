//! DTDs, into the same model as XML Schema.

mod attributes;
mod names;

use std::collections::BTreeSet;
use std::path::Path;

use rustc_hash::FxHashMap;

use self::names::Naming;
use super::builder::Builder;
use super::{
    Builtin, Caveats, Compositor, Content, ContentModel, ElementDecl, ElementType, Node, NodeId,
    NodeKind, Occurs, Particle, TypeId, Xsi,
};
use crate::source::{Atom, Flavour, Name, Problem, SourceError, Sources, Span, has_ending};
use crate::xml::Catalog;
use crate::xml::dtd::{self, Dtd, Term};

pub(super) fn is_dtd(path: &Path) -> bool {
    has_ending(path, &["dtd", "mod", "ent"])
}

pub(super) fn load(
    builder: &mut Builder,
    sources: &Sources,
    catalog: &Catalog,
    path: &Path,
) -> Result<(), Problem> {
    let file = sources.load(path, Flavour::Xml)?;
    let dtd = dtd::parse(&file, sources, catalog)?;
    if dtd.elements.is_empty() {
        let empty = || SourceError {
            span: file.span(0, 0),
            message: "this DTD declares no elements".to_owned(),
            help: None,
        };
        return Err(dtd.unread.first().cloned().unwrap_or_else(empty).into());
    }
    Loader::new(builder, &dtd).run();
    Ok(())
}

/// An element as the DTD writes it, under the default namespace that holds on it.
type Placed = (Atom, Atom);

struct Loader<'a> {
    builder: &'a mut Builder,
    dtd: &'a Dtd,
    naming: Naming<'a>,
    declarations: FxHashMap<Atom, &'a dtd::ElementDecl>,
    nodes: FxHashMap<Placed, Vec<NodeId>>,
    unfilled: Vec<(TypeId, &'a dtd::ElementDecl, Atom)>,
    value_types: attributes::ValueTypes,
    /// A part that could not be read declares elements, and so perhaps attributes too.
    is_partial: bool,
}

impl<'a> Loader<'a> {
    fn new(builder: &'a mut Builder, dtd: &'a Dtd) -> Loader<'a> {
        let declarations: FxHashMap<_, _> =
            dtd.elements.iter().rev().map(|e| (e.name, e)).collect();
        let is_partial = !dtd.unread.is_empty()
            && dtd
                .elements
                .iter()
                .any(|e| mentions(e, &mut |name| !declarations.contains_key(&name)));
        Loader {
            builder,
            dtd,
            naming: Naming::new(dtd),
            declarations,
            nodes: FxHashMap::default(),
            unfilled: Vec::new(),
            value_types: attributes::ValueTypes::default(),
            is_partial,
        }
    }

    fn run(mut self) {
        // Elements inherit `xmlns`, so start from those that have one or that nothing else contains.
        let mut contained = BTreeSet::new();
        for element in &self.dtd.elements {
            mentions(element, &mut |name| {
                contained.extend((name != element.name).then_some(name.as_str()));
                false
            });
        }
        let mut elements: Vec<_> = self.dtd.elements.iter().collect();
        elements.sort_by_key(|e| {
            (!self.naming.has_own_default(e.name), contained.contains(e.name.as_str()))
        });
        let mut placed = rustc_hash::FxHashSet::default();
        for element in elements {
            if !placed.contains(&element.name) {
                self.element(element.name, Atom::EMPTY, element.span);
            }
            while let Some((id, declaration, default)) = self.unfilled.pop() {
                placed.insert(declaration.name);
                self.fill(id, declaration, default);
            }
        }
        self.builder.prefixes.extend(self.naming.prefixes());
        self.note_unread();
    }

    fn note_unread(&mut self) {
        let Some(first) = self.dtd.unread.first() else { return };
        let parts = match self.dtd.unread.len() {
            1 => "a part of the DTD was".to_owned(),
            count => format!("{count} parts of the DTD were"),
        };
        let effect = match self.is_partial {
            true => "so attributes, and the content of undeclared elements, are not checked",
            false => "and taken to hold only entities",
        };
        let mut note = Problem::from(first.clone());
        note.message = format!("{parts} not read, {effect}: {}", note.message);
        self.builder.definitions.notes.push(note);
    }

    /// A node for each name that the element is known to have, and wildcards for the others.
    fn element(&mut self, written: Atom, inherited: Atom, mentioned_at: Span) -> Vec<NodeId> {
        let defaults = self.naming.defaults(written, inherited);
        let mut nodes = Vec::new();
        for &default in &defaults.known {
            nodes.extend(self.placed((written, default), mentioned_at));
        }
        let (local, namespaces) = self.naming.element(written, inherited);
        // On a prefixed element, an open `xmlns` leaves only the content open.
        if written != local && defaults.others().is_some() {
            let names = namespaces.known.iter().map(|&ns| Name { ns, local });
            nodes.extend(names.map(|name| self.global(name, TypeId::ANY, mentioned_at)));
        }
        let others = if written == local { defaults.others() } else { namespaces.others() };
        if let Some(others) = others {
            let node = self.builder.node(Node::AnyElement(others), None);
            self.builder.open_elements.insert((local, node));
            nodes.push(node);
        }
        nodes
    }

    fn placed(&mut self, (written, default): Placed, mentioned_at: Span) -> Vec<NodeId> {
        if let Some(known) = self.nodes.get(&(written, default)) {
            return known.clone();
        }
        let (local, namespaces) = self.naming.element(written, default);
        let declaration = self.declarations.get(&written).copied();
        let declaration = declaration.filter(|_| !namespaces.known.is_empty());
        let type_id = declaration.map_or(TypeId::ANY, |declaration| {
            let id = self.builder.add_type(ElementType::default());
            self.unfilled.push((id, declaration, default));
            id
        });
        let span = declaration.map_or(mentioned_at, |declaration| declaration.span);
        let names = namespaces.known.iter().map(|&ns| Name { ns, local });
        let nodes: Vec<_> = names.map(|name| self.global(name, type_id, span)).collect();
        self.nodes.insert((written, default), nodes.clone());
        nodes
    }

    fn global(&mut self, name: Name, type_id: TypeId, span: Span) -> NodeId {
        let caveats = if type_id == TypeId::ANY { Caveats::WIDENED } else { Caveats::empty() };
        let element = ElementDecl {
            name,
            type_id,
            needs_xsi_type: false,
            xsi: Xsi::empty(),
            value: None,
            caveats,
        };
        let node = self.builder.node(Node::Element(element), Some(span));
        self.builder.add_global(name, NodeKind::Element, &[node]);
        let substitutes = self.builder.definitions.substitutes.entry(name).or_default();
        if !substitutes.contains(&node) {
            substitutes.push(node);
        }
        if !self.is_partial {
            self.builder.definitions.defined.insert(name.ns);
        }
        node
    }

    fn fill(&mut self, id: TypeId, declaration: &'a dtd::ElementDecl, default: Atom) {
        let any_of = |items| {
            Content::Mixed(ContentModel::closed(Particle::group(
                Compositor::Choice,
                items,
                Occurs::ANY,
            )))
        };
        let content = match &declaration.content {
            dtd::Content::Empty => Content::Empty,
            dtd::Content::Mixed(items) if items.is_empty() => Content::Simple(Builtin::String.id()),
            dtd::Content::Mixed(items) => any_of(self.particles(items, default)),
            dtd::Content::Children(particle) => {
                Content::ElementOnly(ContentModel::closed(self.particle(particle, default)))
            }
            dtd::Content::Any => {
                let all =
                    self.dtd.elements.iter().flat_map(|e| self.element(e.name, default, e.span));
                let mut nodes: BTreeSet<NodeId> = all.collect();
                nodes.extend(self.is_partial.then_some(NodeId::ANY_ELEMENT));
                any_of(vec![Particle::leaf(Vec::from_iter(nodes), Occurs::ONCE, None)])
            }
        };
        let mut filled = ElementType { content, ..ElementType::default() };
        self.add_attributes(declaration.name, &mut filled);
        if self.is_partial {
            filled.attribute_wildcard = Some(NodeId::ANY_ATTRIBUTE);
            filled.caveats |= Caveats::WIDENED;
        }
        *self.builder.type_mut(id) = filled;
    }

    fn particles(&mut self, items: &[dtd::Particle], default: Atom) -> Vec<Particle> {
        items.iter().map(|item| self.particle(item, default)).collect()
    }

    fn particle(&mut self, particle: &dtd::Particle, default: Atom) -> Particle {
        let occurs = match particle.occurs {
            dtd::Occurs::Once => Occurs::ONCE,
            dtd::Occurs::Optional => Occurs::OPTIONAL,
            dtd::Occurs::ZeroOrMore => Occurs::ANY,
            dtd::Occurs::OneOrMore => Occurs::SOME,
        };
        match &particle.term {
            Term::Element(name) => Particle::leaf(
                self.element(*name, default, particle.span),
                occurs,
                Some(particle.span),
            ),
            Term::Sequence(items) => {
                Particle::group(Compositor::Sequence, self.particles(items, default), occurs)
            }
            Term::Choice(items) => {
                Particle::group(Compositor::Choice, self.particles(items, default), occurs)
            }
        }
    }
}

/// Whether the content model has a name that passes `test`.
fn mentions(element: &dtd::ElementDecl, test: &mut dyn FnMut(Atom) -> bool) -> bool {
    fn within(items: &[dtd::Particle], test: &mut dyn FnMut(Atom) -> bool) -> bool {
        items.iter().any(|item| match &item.term {
            Term::Element(name) => test(*name),
            Term::Sequence(items) | Term::Choice(items) => within(items, test),
        })
    }
    match &element.content {
        dtd::Content::Empty | dtd::Content::Any => false,
        dtd::Content::Mixed(items) => within(items, test),
        dtd::Content::Children(particle) => within(std::slice::from_ref(particle), test),
    }
}
