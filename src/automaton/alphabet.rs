//! The letters that both automata read: schema nodes, with wildcards narrowed to a few names.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Mode;
use super::query::Distinctions;
use super::store::{Id, Interner};
use crate::eval::Filter;
use crate::schema::{
    Caveats, NamespaceConstraint, Node, NodeId, NodeKind, ProcessContents, Schema, Wildcard,
};
use crate::source::{Atom, Name, uri};

const NEVER_ASSURED: Caveats =
    Caveats::ASSERTIONS.union(Caveats::ALTERNATIVES).union(Caveats::WIDENED);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Symbol {
    pub node: NodeId,
    pub name: Option<Name>,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    Plain,
    /// Within a wildcard that skips validation.
    Skipped,
    /// Text in element-only content.
    Whitespace,
    /// Text in the simple content of this element.
    PartOf(NodeId),
    /// `xsi:nil`, with what it says.
    Nil(bool),
    /// `xsi:type` on an element of this type.
    TypeName(Option<Name>),
}

/// The symbols that no node test of the query tells apart. Names that it does not spell are `None`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Class {
    pub kind: NodeKind,
    ns: Option<Atom>,
    local: Option<Atom>,
}

impl Class {
    pub fn passes(self, filter: Filter) -> bool {
        match filter {
            Filter::Any => true,
            Filter::Kind(kind) => self.kind == kind,
            Filter::Named(kind, name) => self.kind == kind && self.name() == Some(name),
            Filter::Local(kind, local) => self.kind == kind && self.local == Some(local),
            Filter::Namespace(kind, ns) => self.kind == kind && self.ns == Some(ns),
            Filter::Substitutes(_) => self.kind == NodeKind::Element,
        }
    }

    /// `Some` where all its symbols have one name.
    pub fn name(self) -> Option<Name> {
        Some(Name { ns: self.ns?, local: self.local? })
    }
}

pub type Symbols = Rc<[Id<Symbol>]>;

pub struct Alphabet<'a> {
    schema: &'a Schema,
    distinctions: &'a Distinctions,
    mode: Mode,
    pub symbols: Interner<Symbol>,
    pub classes: Interner<Class>,
    class_of: Vec<Id<Class>>,
    of_node: FxHashMap<(NodeId, Role), Symbols>,
}

impl<'a> Alphabet<'a> {
    pub fn new(schema: &'a Schema, distinctions: &'a Distinctions, mode: Mode) -> Alphabet<'a> {
        Alphabet {
            schema,
            distinctions,
            mode,
            symbols: Interner::default(),
            classes: Interner::default(),
            class_of: Vec::new(),
            of_node: FxHashMap::default(),
        }
    }

    pub fn class(&self, symbol: Id<Symbol>) -> Id<Class> {
        self.class_of[symbol.index()]
    }

    pub fn is_visible_attribute(&self, name: Name) -> bool {
        self.distinctions.any_attribute
            || self.distinctions.locals.contains(&(NodeKind::Attribute, name.local))
    }

    fn symbol(&mut self, symbol: Symbol) -> Id<Symbol> {
        let id = self.symbols.intern(symbol);
        if id.index() == self.class_of.len() {
            let class = self.classify(self.schema.kind(symbol.node), symbol.name);
            self.class_of.push(self.classes.intern(class));
        }
        id
    }

    fn classify(&self, kind: NodeKind, name: Option<Name>) -> Class {
        let Distinctions { namespaces, locals, .. } = self.distinctions;
        Class {
            kind,
            ns: name.map(|name| name.ns).filter(|&ns| namespaces.contains(&(kind, ns))),
            local: name.map(|name| name.local).filter(|&local| locals.contains(&(kind, local))),
        }
    }

    /// What a schema node stands for.
    pub fn of(&mut self, node: NodeId, role: Role) -> Symbols {
        if let Some(known) = self.of_node.get(&(node, role)) {
            return Rc::clone(known);
        }
        let mut found = match self.schema.wildcard(node) {
            Some(wildcard) => self.admitted(node, wildcard, role),
            None if node == NodeId::INSTRUCTION => {
                let named =
                    |local| Symbol { node, name: Some(Name { ns: Atom::EMPTY, local }), role };
                self.locals(NodeKind::Instruction, &|_| false).into_iter().map(named).collect()
            }
            None => vec![Symbol { node, name: self.schema.name(node), role }],
        };
        if self.mode == Mode::Assured {
            found.retain(|symbol| !self.schema.caveats(symbol.node).intersects(NEVER_ASSURED));
        }
        let symbols: Symbols = found.into_iter().map(|symbol| self.symbol(symbol)).collect();
        self.of_node.insert((node, role), Rc::clone(&symbols));
        symbols
    }

    fn admitted(&self, node: NodeId, wildcard: &Wildcard, role: Role) -> Vec<Symbol> {
        let (schema, kind) = (self.schema, self.schema.kind(node));
        let is_skipped = role == Role::Skipped || wildcard.process == ProcessContents::Skip;
        let role = if is_skipped { Role::Skipped } else { Role::Plain };
        let unknown = |name| Symbol { node, name: Some(name), role };
        let mut names = self.representatives(kind, wildcard);
        if self.mode == Mode::Possible || matches!(wildcard.process, ProcessContents::As(_)) {
            return names.into_iter().map(unknown).collect();
        }
        let is_strict = !is_skipped && wildcard.process == ProcessContents::Strict;
        if is_strict {
            let declared = schema.names().filter(|&(name, of)| of == kind && wildcard.admits(name));
            names = declared.map(|(name, _)| name).collect();
        }
        let mut symbols = Vec::new();
        for name in names.into_iter().filter(|name| name.ns != uri::XSI) {
            let global = schema.global(name, kind);
            if wildcard.not_defined && !global.is_empty() {
                continue;
            }
            if is_skipped || (global.is_empty() && !is_strict) {
                symbols.push(unknown(name));
            } else {
                symbols.extend(global.iter().map(|&node| Symbol { node, name: Some(name), role }));
            }
        }
        symbols
    }

    /// One admitted name of each class.
    fn representatives(&self, kind: NodeKind, wildcard: &Wildcard) -> Vec<Name> {
        let spelt = self.distinctions.namespaces.iter().filter(|spelt| spelt.0 == kind);
        let mut namespaces = vec![Atom::EMPTY];
        namespaces.extend(spelt.map(|spelt| spelt.1));
        match &wildcard.namespaces {
            NamespaceConstraint::Only(listed) => namespaces.extend(listed),
            NamespaceConstraint::Not(listed) => namespaces.push(fresh("urn:example", &|ns| {
                listed.contains(&ns)
                    || namespaces.contains(&ns)
                    || wildcard.not_names.iter().any(|name| name.ns == ns)
            })),
        }
        let locals = self.locals(kind, &|local| {
            !self.schema.with_local_name(local).is_empty()
                || wildcard.not_names.iter().any(|name| name.local == local)
        });
        let in_namespace = |ns| locals.iter().map(move |&local| Name { ns, local });
        let mut seen = rustc_hash::FxHashSet::default();
        let names = namespaces.into_iter().flat_map(in_namespace);
        names.filter(|&n| wildcard.admits(n) && seen.insert(self.classify(kind, Some(n)))).collect()
    }

    /// The local names that the query spells, and one that it does not.
    fn locals(&self, kind: NodeKind, is_taken: &dyn Fn(Atom) -> bool) -> Vec<Atom> {
        let spelt = self.distinctions.locals.iter().filter(|spelt| spelt.0 == kind);
        let mut locals = Vec::from_iter(spelt.map(|spelt| spelt.1));
        locals.push(fresh("any", &|local| locals.contains(&local) || is_taken(local)));
        locals
    }

    /// How much a node adds to a witness: more for what is odd to read or may be invalid.
    pub fn cost(&self, symbol: Id<Symbol>) -> u32 {
        let node = self.symbols[symbol].node;
        let own = match self.schema.node(node) {
            Node::Element(element) if element.needs_xsi_type => 4,
            Node::Element(_) | Node::Text => 2,
            Node::Document | Node::Attribute(_) | Node::Namespace => 1,
            Node::Comment => 4,
            Node::Instruction | Node::AnyAttribute(_) => 5,
            Node::AnyElement(_) => 8,
        };
        let caveats = self.schema.caveats(node);
        own + u32::from(caveats.contains(Caveats::IDENTIFIERS))
            + 4 * u32::from(caveats.contains(Caveats::IDENTITY_CONSTRAINTS))
            + 8 * u32::from(caveats.intersects(NEVER_ASSURED))
    }
}

/// `stem`, with a number if it is taken.
pub fn fresh(stem: &str, is_taken: &dyn Fn(Atom) -> bool) -> Atom {
    let (mut name, mut number) = (Atom::new(stem), 1);
    while is_taken(name) {
        number += 1;
        name = Atom::new(&format!("{stem}{number}"));
    }
    name
}
