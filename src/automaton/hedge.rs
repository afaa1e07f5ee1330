//! The schema's automaton: which lists of children and attributes each symbol takes. It is built
//! as it is explored.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Mode;
use super::alphabet::{Alphabet, Class, Role, Symbol, Symbols};
use super::model::{ModelId, Models};
use super::query::Distinctions;
use super::store::{Budget, Exhausted, Id, Interner, sorted};
use crate::schema::{
    Caveats, Compositor, Content, ElementType, Group, Node, NodeId, NodeKind, NodeSet, Occurs,
    Particle, Schema, Term, TypeId, Xsi,
};
use crate::source::{Name, uri};

/// A range that is wider than this, and than any count in the query, is taken to be unbounded.
const EXACT_SPAN: u32 = 12;
/// A larger `minOccurs` is lowered: the witness would be of no use.
const MAX_REQUIRED: u32 = 2000;
/// To refute a query, a larger `all` group is taken to allow any number of each item.
const MAX_INTERLEAVED: usize = 9;

/// What may stand between the items of a model.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Filler {
    Nothing,
    /// Comments and processing instructions, as with the two below.
    Markup,
    Whitespace,
    Text,
}

/// A point in a list of children or attributes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct State {
    pub model: ModelId,
    pub filler: Filler,
    /// Two text nodes are never adjacent.
    pub after_text: bool,
}

impl State {
    pub fn new(model: ModelId, filler: Filler) -> State {
        State { model, filler, after_text: false }
    }
}

#[derive(Clone, Copy)]
pub struct Transition {
    pub symbols: Id<Symbols>,
    pub class: Id<Class>,
    pub target: State,
    /// The query can tell only by a string value whether the node is there.
    pub is_hidden: bool,
}

pub struct Hedge<'a> {
    schema: &'a Schema,
    distinctions: &'a Distinctions,
    mode: Mode,
    pub alphabet: Alphabet<'a>,
    pub models: Models,
    pub choices: Interner<Symbols>,
    groups: FxHashMap<(*const Group, bool), ModelId>,
    contents: FxHashMap<(TypeId, Role), ModelId>,
    transitions: FxHashMap<State, Rc<[Transition]>>,
}

impl<'a> Hedge<'a> {
    pub fn new(schema: &'a Schema, distinctions: &'a Distinctions, mode: Mode) -> Hedge<'a> {
        Hedge {
            schema,
            distinctions,
            mode,
            alphabet: Alphabet::new(schema, distinctions, mode),
            models: Models::new(schema.empty_set()),
            choices: Interner::default(),
            groups: FxHashMap::default(),
            contents: FxHashMap::default(),
            transitions: FxHashMap::default(),
        }
    }

    pub fn start(&mut self) -> State {
        State::new(self.leaf(&[NodeId::DOCUMENT], Role::Plain, Occurs::ONCE), Filler::Nothing)
    }

    /// Whether one of `nodes` can come at or after this point.
    pub fn can_reach(&self, state: State, nodes: &NodeSet) -> bool {
        let fillers: &[NodeId] = match state.filler {
            Filler::Nothing => &[],
            Filler::Markup => &[NodeId::COMMENT, NodeId::INSTRUCTION],
            _ => &[NodeId::COMMENT, NodeId::INSTRUCTION, NodeId::TEXT],
        };
        fillers.iter().any(|&node| nodes.contains(node))
            || self.models.members(state.model).intersects(nodes)
    }

    pub fn transitions(
        &mut self,
        state: State,
        budget: &mut Budget,
    ) -> Result<Rc<[Transition]>, Exhausted> {
        if let Some(known) = self.transitions.get(&state) {
            return Ok(Rc::clone(known));
        }
        let mut moves = self.models.derivatives(state.model, budget)?.to_vec();
        let mut fill = |node, role| moves.push((self.alphabet.of(node, role), state.model));
        match state.filler {
            Filler::Whitespace => fill(NodeId::TEXT, Role::Whitespace),
            Filler::Text => fill(NodeId::TEXT, Role::Plain),
            Filler::Nothing | Filler::Markup => {}
        }
        if self.distinctions.leaves && state.filler != Filler::Nothing {
            fill(NodeId::COMMENT, Role::Plain);
            fill(NodeId::INSTRUCTION, Role::Plain);
        }
        let mut alike = BTreeMap::<_, Vec<Id<Symbol>>>::new();
        for (symbols, model) in moves {
            budget.spend(1 + symbols.len() / 8)?;
            for &symbol in symbols.iter() {
                alike.entry((model, self.alphabet.class(symbol))).or_default().push(symbol);
            }
        }
        let mut found = Vec::new();
        for ((model, class), symbols) in alike {
            let is_text = self.alphabet.classes[class].kind == NodeKind::Text;
            if !(is_text && state.after_text) {
                found.push(Transition {
                    symbols: self.choices.intern(sorted(symbols).into()),
                    class,
                    target: State { model, filler: state.filler, after_text: is_text },
                    is_hidden: is_text && !self.distinctions.leaves && model == state.model,
                });
            }
        }
        let found: Rc<[Transition]> = found.into();
        self.transitions.insert(state, Rc::clone(&found));
        Ok(found)
    }

    /// The children of an element or document whose content is not simple.
    pub fn children(&mut self, symbol: Symbol, type_id: TypeId) -> State {
        let content = &self.schema.element_type(type_id).content;
        let filler = match content {
            Content::Mixed(_) => Filler::Text,
            Content::ElementOnly(_) if type_id != TypeId::DOCUMENT => Filler::Whitespace,
            _ => Filler::Markup,
        };
        let key = (type_id, symbol.role);
        let model = self.contents.get(&key).copied().unwrap_or_else(|| match content.model() {
            None => Models::END,
            Some(_) if symbol.role == Role::Skipped => {
                self.leaf(&[NodeId::ANY_ELEMENT], Role::Skipped, Occurs::ANY)
            }
            Some(model) => {
                let declared = self.particle(&model.particle);
                let Some(open) = model.open else { return declared };
                let extra = self.leaf(&[open.wildcard], Role::Plain, Occurs::ANY);
                if open.interleaved {
                    self.models.interleaved(vec![declared, extra])
                } else {
                    self.models.then(declared, extra)
                }
            }
        });
        self.contents.insert(key, model);
        State::new(model, filler)
    }

    /// The children of an element whose simple content is not empty.
    pub fn text_of(&mut self, element: NodeId) -> State {
        let texts = self.leaf(&[NodeId::TEXT], Role::PartOf(element), Occurs { min: 1, max: None });
        State::new(texts, Filler::Markup)
    }

    /// The attributes in one fixed order, without the optional ones that the query cannot see.
    pub fn attributes(&mut self, symbol: Symbol, of: &ElementType, is_nil: bool) -> State {
        if let Some(model) = &of.attribute_model {
            return State::new(self.particle(model), Filler::Nothing);
        }
        let schema = self.schema;
        let mut uses =
            Vec::from_iter(of.attributes.iter().map(|u| (u.node, Role::Plain, u.required)));
        if let Node::Element(element) = schema.node(symbol.node) {
            let xsi = [
                (Xsi::TYPE, "type", Role::TypeName(of.name), element.needs_xsi_type),
                (Xsi::NIL, "nil", Role::Nil(is_nil), is_nil),
                (Xsi::LOCATIONS, "schemaLocation", Role::Plain, false),
                (Xsi::LOCATIONS, "noNamespaceSchemaLocation", Role::Plain, false),
            ];
            let is_seen = self.distinctions.any_attribute || !self.distinctions.locals.is_empty();
            for (flag, local, role, required) in xsi {
                if element.xsi.contains(flag) && (required || is_seen) {
                    let nodes = schema.global(Name::new(uri::XSI, local), NodeKind::Attribute);
                    uses.extend(nodes.first().map(|&node| (node, role, required)));
                }
            }
        }
        let mut items = Vec::new();
        for &(node, role, required) in &uses {
            if required || schema.name(node).is_some_and(|n| self.alphabet.is_visible_attribute(n))
            {
                let occurs = if required { Occurs::ONCE } else { Occurs::OPTIONAL };
                items.push(self.leaf(&[node], role, occurs));
            }
        }
        let admitted = of.attribute_wildcard.map(|node| self.alphabet.of(node, symbol.role));
        for &extra in admitted.iter().flat_map(|symbols| symbols.iter()) {
            let Symbol { node, name: Some(name), .. } = self.alphabet.symbols[extra] else {
                continue;
            };
            let is_single = self.alphabet.classes[self.alphabet.class(extra)].name().is_some()
                || schema.wildcard(node).is_none();
            let is_declared = !of.caveats.contains(Caveats::WIDENED)
                && uses.iter().any(|used| schema.name(used.0) == Some(name));
            if self.alphabet.is_visible_attribute(name) && !(is_single && is_declared) {
                let item = self.models.one_of(Rc::new([extra]), &self.alphabet.symbols);
                let occurs = if is_single { Occurs::OPTIONAL } else { Occurs::ANY };
                items.push(self.models.repeated(item, occurs));
            }
        }
        State::new(self.models.sequence(&items), Filler::Nothing)
    }

    fn leaf(&mut self, nodes: &[NodeId], role: Role, occurs: Occurs) -> ModelId {
        let mut symbols = Vec::new();
        for &node in nodes {
            symbols.extend_from_slice(&self.alphabet.of(node, role));
        }
        let item = self.models.one_of(symbols.into(), &self.alphabet.symbols);
        self.models.repeated(item, occurs)
    }

    fn is_hidden_attribute(&self, node: NodeId) -> bool {
        let is_visible = |name| self.alphabet.is_visible_attribute(name);
        matches!(self.schema.node(node), Node::Attribute(it) if !is_visible(it.name))
    }

    fn particle(&mut self, particle: &Particle) -> ModelId {
        let Occurs { min, max } = particle.occurs;
        if min == 0 && particle.members().all(|(node, _)| self.is_hidden_attribute(node)) {
            return Models::END;
        }
        let span = EXACT_SPAN.max(self.distinctions.largest_count + 1);
        let occurs = if min > MAX_REQUIRED {
            Occurs { min: span, max: None }
        } else {
            Occurs { min, max: max.filter(|max| max.saturating_sub(min) <= span) }
        };
        match &particle.term {
            Term::Leaf { nodes, .. } => self.leaf(nodes, Role::Plain, occurs),
            Term::Group(group) => {
                let is_loop = occurs.max.is_none();
                let key = (Arc::as_ptr(group), is_loop);
                let known = self.groups.get(&key).copied();
                let model = known.unwrap_or_else(|| self.group(group, is_loop));
                self.groups.insert(key, model);
                self.models.repeated(model, occurs)
            }
        }
    }

    /// The plain items of a choice become one leaf. In a loop, `a*` is as plain as `a?`.
    fn group(&mut self, group: &Group, is_loop: bool) -> ModelId {
        let mut items = Vec::new();
        let mut plain_choices = Vec::new();
        for item in &group.items {
            match &item.term {
                Term::Leaf { nodes, .. }
                    if group.compositor == Compositor::Choice
                        && item.occurs.min <= 1
                        && (is_loop || item.occurs.max == Some(1)) =>
                {
                    plain_choices.extend_from_slice(nodes);
                    items.extend((item.occurs.min == 0).then_some(Models::END));
                }
                _ => items.push(self.particle(item)),
            }
        }
        match group.compositor {
            Compositor::Sequence => self.models.sequence(&items),
            Compositor::Choice => {
                items.push(self.leaf(&plain_choices, Role::Plain, Occurs::ONCE));
                self.models.either(items)
            }
            Compositor::All if self.mode == Mode::Possible && items.len() > MAX_INTERLEAVED => {
                let nodes = group.items.iter().flat_map(Particle::members).map(|(node, _)| node);
                self.leaf(&sorted(nodes), Role::Plain, Occurs::ANY)
            }
            Compositor::All => self.models.interleaved(items),
        }
    }
}
