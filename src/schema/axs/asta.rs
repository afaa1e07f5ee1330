//! The AXML schema tree automaton, in the common model: a service stands for its call or its output.

use std::collections::BTreeSet;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::shapes::Shapes;
use super::{Definitions, NAMESPACE, Regex, Symbol};
use crate::schema::builder::Builder;
use crate::schema::{
    AttributeDecl, AttributeUse, Builtin, Caveats, Compositor, Content, ContentModel, ElementDecl,
    ElementType, Literal, Node, NodeId, NodeKind, Occurs, Particle, TypeId, Xsi,
};
use crate::source::{Atom, Name, Span};

/// How often recursion that need not be regular is unfolded, before the rest is widened.
const UNFOLDINGS: usize = 4;

pub(in crate::schema) fn load(
    builder: &mut Builder,
    definitions: &Definitions,
    tag: &dyn Fn(Name) -> Name,
) {
    let groups = recursion_groups(definitions);
    let mut loader = Loader {
        builder,
        definitions,
        shapes: output_shapes(definitions, &groups),
        particles: FxHashMap::default(),
        unfilled: Vec::new(),
    };
    for (&key, element) in &definitions.elements {
        let name = tag(key);
        let nodes = loader.declare(Symbol::Element(key), name, &element.content, element.span);
        loader.builder.add_global(name, NodeKind::Element, &nodes);
        loader.builder.definitions.substitutes.entry(name).or_default().extend(nodes);
        loader.builder.definitions.defined.insert(name.ns);
    }
    for (&name, service) in &definitions.services {
        let call = Name::new(NAMESPACE, "call");
        loader.declare(Symbol::Service(name), call, &service.input, service.span);
    }
    for group in &groups {
        loader.expand(group);
    }
    loader.fill();
    builder.prefixes.push((Atom::new("axml"), Atom::new(NAMESPACE)));
}

/// Services that return calls to each other; a group comes after those that it returns.
fn recursion_groups(definitions: &Definitions) -> Vec<Vec<Atom>> {
    let mut graph = DiGraph::<Atom, ()>::new();
    let ids: FxHashMap<_, _> =
        definitions.services.keys().map(|&it| (Symbol::Service(it), graph.add_node(it))).collect();
    for (&name, service) in &definitions.services {
        for returned in service.output.symbols().iter().filter_map(|it| ids.get(it)) {
            graph.add_edge(ids[&Symbol::Service(name)], *returned, ());
        }
    }
    kosaraju_scc(&graph).iter().map(|group| group.iter().map(|&id| graph[id]).collect()).collect()
}

fn output_shapes(definitions: &Definitions, groups: &[Vec<Atom>]) -> FxHashMap<Atom, Shapes> {
    let mut known = FxHashMap::default();
    for group in groups {
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for name in group {
                let shapes = Shapes::of(&definitions.services[name].output, &known);
                has_grown |= known.insert(*name, shapes) != Some(shapes);
            }
        }
    }
    known
}

fn sequence(items: Vec<Particle>) -> Particle {
    Particle::group(Compositor::Sequence, items, Occurs::ONCE)
}

fn choice(items: Vec<Particle>) -> Particle {
    Particle::group(Compositor::Choice, items, Occurs::ONCE)
}

fn repeat(item: Particle, occurs: Occurs) -> Particle {
    Particle::group(Compositor::Sequence, vec![item], occurs)
}

struct Loader<'a> {
    builder: &'a mut Builder,
    definitions: &'a Definitions,
    shapes: FxHashMap<Atom, Shapes>,
    /// What stands where a name is written. For a service it is the call alone, until it is expanded.
    particles: FxHashMap<Symbol, Particle>,
    unfilled: Vec<(TypeId, Shapes, &'a Regex)>,
}

impl<'a> Loader<'a> {
    /// The model cannot place text among elements, so each shape of content has its own type.
    fn declare(
        &mut self,
        symbol: Symbol,
        name: Name,
        content: &'a Regex,
        span: Span,
    ) -> Vec<NodeId> {
        let mut shapes = Shapes::of(content, &self.shapes);
        // Text may be empty, so one type covers what has elements, or nothing at all.
        if shapes.contains(Shapes::MIXED) || !shapes.contains(Shapes::TEXT) {
            shapes |= Shapes::ELEMENTS;
        }
        let attributes = match symbol {
            Symbol::Service(service) => vec![self.service_attribute(service, span)],
            _ => Vec::new(),
        };
        let mut nodes = Vec::new();
        for shape in shapes - Shapes::EMPTY {
            let caveats = if shape == Shapes::MIXED { Caveats::WIDENED } else { Caveats::empty() };
            let type_id = self
                .builder
                .add_type(ElementType { attributes: attributes.clone(), ..ElementType::default() });
            self.unfilled.push((type_id, shape, content));
            let xsi = Xsi::empty();
            let element =
                ElementDecl { name, type_id, needs_xsi_type: false, xsi, value: None, caveats };
            nodes.push(self.builder.node(Node::Element(element), Some(span)));
        }
        self.particles.insert(symbol, Particle::leaf(nodes.clone(), Occurs::ONCE, None));
        nodes
    }

    fn service_attribute(&mut self, service: Atom, span: Span) -> AttributeUse {
        let attribute = AttributeDecl {
            name: Name::new("", "service"),
            value_type: Builtin::String.id(),
            fixed: Some(Literal { text: service, qname_ns: Atom::EMPTY }),
        };
        let node = self.builder.node(Node::Attribute(attribute), Some(span));
        AttributeUse { node, required: true, default: None, declared_at: Some(span) }
    }

    fn particle(&self, regex: &Regex) -> Particle {
        let each = |items: &[Regex]| items.iter().map(|item| self.particle(item)).collect();
        match regex {
            Regex::Symbol(Symbol::Data) => Particle::empty(),
            Regex::Symbol(symbol) => self.particles[symbol].clone(),
            Regex::Sequence(items) => sequence(each(items)),
            Regex::Choice(items) => choice(each(items)),
            Regex::Repeat(item, occurs) => repeat(self.particle(item), *occurs),
        }
    }

    fn expand(&mut self, group: &[Atom]) {
        let services = &self.definitions.services;
        let member = |name: &Atom| {
            let symbol = Symbol::Service(*name);
            (symbol, self.particles[&symbol].clone(), &services[name].output)
        };
        let members: Vec<_> = group.iter().map(member).collect();
        if let [(symbol, call, output)] = &*members
            && let Some(Tail { again, done }) = self.tail(output, *symbol)
        {
            let last = choice([call.clone()].into_iter().chain(done).collect());
            let whole = match again.is_empty() {
                true => last,
                false => sequence(vec![repeat(choice(again), Occurs::ANY), last]),
            };
            self.particles.insert(*symbol, whole);
            return;
        }
        let rest = self.widened(&choice(members.iter().map(|it| self.particle(it.2)).collect()));
        for (name, (symbol, call, _)) in group.iter().zip(&members) {
            let may_vanish = self.shapes[name].intersects(Shapes::EMPTY | Shapes::TEXT);
            let occurs = if may_vanish { Occurs::OPTIONAL } else { Occurs::ONCE };
            let either = vec![call.clone(), rest.clone()];
            self.particles.insert(*symbol, Particle::group(Compositor::Choice, either, occurs));
        }
        for _ in 0..UNFOLDINGS {
            let unfolded = members.iter().map(|(symbol, call, output)| {
                (*symbol, choice(vec![call.clone(), self.particle(output)]))
            });
            let unfolded: Vec<_> = unfolded.collect();
            self.particles.extend(unfolded);
        }
    }

    /// `None` unless `own` stands only at the end.
    fn tail(&self, regex: &Regex, own: Symbol) -> Option<Tail> {
        let recurs = |regex: &Regex| regex.symbols().contains(&own);
        if !recurs(regex) {
            return Some(Tail { again: Vec::new(), done: vec![self.particle(regex)] });
        }
        let mut all = Tail::default();
        match regex {
            Regex::Symbol(_) => all.again.push(Particle::empty()),
            Regex::Choice(items) => {
                for item in items {
                    let Tail { again, done } = self.tail(item, own)?;
                    all.again.extend(again);
                    all.done.extend(done);
                }
            }
            Regex::Sequence(items) => {
                let (last, front) = items.split_last().filter(|it| !it.1.iter().any(recurs))?;
                let front = sequence(front.iter().map(|item| self.particle(item)).collect());
                let Tail { again, done } = self.tail(last, own)?;
                let after_front = |end| sequence(vec![front.clone(), end]);
                all.again.extend(again.into_iter().map(after_front));
                all.done.extend(done.into_iter().map(after_front));
            }
            Regex::Repeat(_, occurs) if occurs.repeats() => return None,
            Regex::Repeat(item, _) => {
                all = self.tail(item, own)?;
                all.done.push(Particle::empty());
            }
        }
        Some(all)
    }

    /// One or more of the particle's elements, marked so that no witness relies on them.
    fn widened(&mut self, particle: &Particle) -> Particle {
        let mut nodes = BTreeSet::new();
        for (node, _) in particle.members() {
            if let Node::Element(element) = *self.builder.get(node) {
                let span = self.builder.definitions.declared_at[node.index()];
                let marked = ElementDecl { caveats: Caveats::WIDENED, ..element };
                nodes.insert(self.builder.node(Node::Element(marked), span));
            }
        }
        Particle::leaf(Vec::from_iter(nodes), Occurs { min: 1, max: None }, None)
    }

    fn fill(mut self) {
        for (id, shape, regex) in std::mem::take(&mut self.unfilled) {
            let particle = self.particle(regex);
            let filled = self.builder.type_mut(id);
            filled.caveats.set(Caveats::WIDENED, particle.is_widened());
            filled.content = match shape {
                Shapes::TEXT => Content::Simple(Builtin::String.id()),
                Shapes::MIXED => Content::Mixed(ContentModel::closed(particle)),
                _ => Content::ElementOnly(ContentModel::closed(particle)),
            };
        }
    }
}

/// The ways in which an output can run up to its own call, and those in which it ends without one.
#[derive(Default)]
struct Tail {
    again: Vec<Particle>,
    done: Vec<Particle>,
}
