//! Validation against RELAX NG patterns, by Clark's derivatives. The model may be wider than they are.

use rustc_hash::{FxHashMap, FxHashSet};

use super::NodeIndex;
use super::tree::Tree;
use crate::schema::relaxng::{Grammar, Holds, Operator, Pattern, PatternId, Patterns};
use crate::schema::{Builtin, NodeId, NodeKind, Schema, SimpleTypeId, is_space};
use crate::source::uri;

const MAX_WORK: usize = 5_000_000;
const MAX_DEPTH: usize = 1000;

/// True only where a well-formed tree is sure to be valid, the rules for identifiers included.
pub fn accepts(tree: &Tree, schema: &Schema, grammar: &Grammar) -> bool {
    let (patterns, matches, identifiers) =
        (grammar.patterns.clone(), Default::default(), Default::default());
    let mut validation =
        Validation { tree, schema, grammar, patterns, matches, identifiers, work: 0 };
    validation.run() == Some(true) && validation.identifiers_hold()
}

/// What a pattern is derived by.
#[derive(Clone, Copy)]
enum Event<'t> {
    Attribute(NodeIndex),
    Element(NodeIndex),
    /// A text of this attribute or element. If it `is_excepted`, a doubt counts as a match.
    Text {
        of: NodeIndex,
        text: &'t str,
        is_excepted: bool,
    },
}

/// Each method gives `None` once the budget is spent.
struct Validation<'a> {
    tree: &'a Tree<'a>,
    schema: &'a Schema,
    grammar: &'a Grammar,
    /// The grammar's, and their derivatives.
    patterns: Patterns,
    /// Each element with each element pattern that it matches.
    matches: FxHashSet<(NodeIndex, usize)>,
    /// Each value that some pattern takes for an ID or for a reference to one.
    identifiers: FxHashSet<(NodeIndex, Builtin, String)>,
    work: usize,
}

impl Validation<'_> {
    fn run(&mut self) -> Option<bool> {
        let (tree, grammar) = (self.tree, self.grammar);
        let is_element = |&place: &NodeIndex| tree[place].kind == NodeKind::Element;
        // Children come before their parents, so nothing recurses over the document.
        for place in Vec::from_iter(tree.places().filter(is_element)).into_iter().rev() {
            for (index, element) in grammar.elements.iter().enumerate() {
                if element.names.contains(tree[place].name?)
                    && self.element(place, element.content)?
                {
                    self.matches.insert((place, index));
                }
            }
        }
        let [root] = Vec::from_iter(tree.children(NodeIndex::DOCUMENT).filter(is_element))[..]
        else {
            return Some(false);
        };
        let roots = self.schema.children(&self.schema.set_of([NodeId::DOCUMENT]));
        let is_root = |&node: &NodeId| {
            roots.contains(node)
                && self.schema.name(node).is_none_or(|it| Some(it) == tree[root].name)
        };
        let mut matched = self.matches.iter().filter(|it| it.0 == root);
        Some(matched.any(|it| grammar.elements[it.1].nodes.iter().any(is_root)))
    }

    fn identifiers_hold(&self) -> bool {
        let of = |wanted| self.identifiers.iter().filter(move |it| it.1 == wanted).map(|it| &it.2);
        let mut ids = FxHashSet::default();
        of(Builtin::Id).all(|id| ids.insert(id)) && of(Builtin::IdRef).all(|id| ids.contains(id))
    }

    /// An attribute pattern that is left over cannot match nothing, so it needs no step of its own.
    fn element(&mut self, place: NodeIndex, mut rest: PatternId) -> Option<bool> {
        let tree = self.tree;
        for attribute in tree.attributes(place) {
            rest = self.after(rest, Event::Attribute(attribute))?;
        }
        let (mut text, mut has_elements) = (String::new(), false);
        for child in tree.children(place) {
            match tree[child].kind {
                NodeKind::Text => text.push_str(tree[child].text.as_deref()?),
                NodeKind::Element => {
                    rest =
                        self.after_text_among_elements(rest, place, &std::mem::take(&mut text))?;
                    rest = self.after(rest, Event::Element(child))?;
                    has_elements = true;
                }
                _ => {}
            }
        }
        if !has_elements {
            return self.is_whole_value(rest, place, &text);
        }
        rest = self.after_text_among_elements(rest, place, &text)?;
        Some(self.patterns.is_nullable(rest))
    }

    fn after_text_among_elements(
        &mut self,
        id: PatternId,
        of: NodeIndex,
        text: &str,
    ) -> Option<PatternId> {
        if text.chars().all(is_space) {
            return Some(id);
        }
        self.after(id, Event::Text { of, text, is_excepted: false })
    }

    fn is_whole_value(&mut self, id: PatternId, of: NodeIndex, text: &str) -> Option<bool> {
        let rest = self.after(id, Event::Text { of, text, is_excepted: false })?;
        let is_nothing = self.patterns.is_nullable(id) && text.chars().all(is_space);
        Some(is_nothing || self.patterns.is_nullable(rest))
    }

    /// What may follow the event.
    fn after(&mut self, id: PatternId, event: Event) -> Option<PatternId> {
        (self.patterns.depth(id) <= MAX_DEPTH).then_some(())?;
        self.derive(id, event, &mut FxHashMap::default())
    }

    fn derive(
        &mut self,
        id: PatternId,
        event: Event,
        known: &mut FxHashMap<PatternId, PatternId>,
    ) -> Option<PatternId> {
        self.spend(1)?;
        let needed = match event {
            Event::Attribute(_) => Holds::ATTRIBUTES,
            Event::Element(_) => Holds::ELEMENTS,
            Event::Text { .. } => Holds::TEXT | Holds::DATA,
        };
        if !self.patterns.holds(id).intersects(needed) {
            return Some(PatternId::NOT_ALLOWED);
        }
        if let Some(&rest) = known.get(&id) {
            return Some(rest);
        }
        let rest = match self.patterns[id].clone() {
            Pattern::Text => id,
            Pattern::OneOrMore(item) => {
                let both = vec![self.derive(item, event, known)?, self.patterns.optional(id)];
                self.patterns.combine(Operator::Group, both)
            }
            Pattern::Combined(operator, items) => {
                let is_ordered = operator == Operator::Group && needed != Holds::ATTRIBUTES;
                let mut ways = Vec::new();
                for (index, &item) in items.iter().enumerate() {
                    let rest = self.derive(item, event, known)?;
                    if operator == Operator::Choice {
                        ways.push(rest);
                    } else if rest != PatternId::NOT_ALLOWED {
                        self.spend(items.len())?;
                        let before = if is_ordered { &[] } else { &items[..index] };
                        let all = [before, &[rest], &items[index + 1..]].concat();
                        ways.push(self.patterns.combine(operator, all));
                    }
                    if is_ordered && !self.patterns.is_nullable(item) {
                        break;
                    }
                }
                self.patterns.combine(Operator::Choice, ways)
            }
            leaf if self.is_match(&leaf, event)? => PatternId::EMPTY,
            _ => PatternId::NOT_ALLOWED,
        };
        known.insert(id, rest);
        Some(rest)
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work += work;
        (self.work <= MAX_WORK).then_some(())
    }

    fn is_match(&mut self, leaf: &Pattern, event: Event) -> Option<bool> {
        Some(match (leaf, event) {
            (&Pattern::Element(index), Event::Element(place)) => {
                self.matches.contains(&(place, index))
            }
            (&Pattern::Attribute(index), Event::Attribute(place)) => {
                let (attribute, entry) = (&self.grammar.attributes[index], &self.tree[place]);
                // A query's `@*` is taken to pass over xsi: attributes, so a wildcard must not invent one.
                let name = entry.name?;
                attribute.names.contains(name)
                    && (name.ns != uri::XSI || attribute.names.lists(name))
                    && self.is_whole_value(attribute.value, place, entry.text.as_deref()?)?
            }
            (&Pattern::List(mut rest), Event::Text { of, text, is_excepted }) => {
                for text in text.split(is_space).filter(|word| !word.is_empty()) {
                    rest = self.after(rest, Event::Text { of, text, is_excepted })?;
                }
                self.patterns.is_nullable(rest)
            }
            (&Pattern::Data { value_type, except }, Event::Text { of, text, is_excepted }) => {
                let rest =
                    self.after(except, Event::Text { of, text, is_excepted: !is_excepted })?;
                !self.patterns.is_nullable(rest)
                    && self.is_value(value_type, of, text).unwrap_or(is_excepted)
            }
            _ => false,
        })
    }

    /// Here `None` is a doubt.
    fn is_value(&mut self, value_type: SimpleTypeId, of: NodeIndex, text: &str) -> Option<bool> {
        if !self.schema.is_value(value_type, text)? {
            return Some(false);
        }
        for (builtin, atom) in self.schema.atoms(value_type, text)? {
            match builtin {
                Builtin::Id | Builtin::IdRef => {
                    _ = self.identifiers.insert((of, builtin, atom.into()))
                }
                Builtin::Entity | Builtin::Notation => return None,
                _ => {}
            }
        }
        Some(true)
    }
}
