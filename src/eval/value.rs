//! What an expression can yield.

use super::{LayerId, Paths};

bitflags::bitflags! {
    /// What a value may hold besides its schema nodes, and how far those can be trusted.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Traits: u16 {
        /// Strings, numbers, maps, functions.
        const ATOMIC = 1;
        /// A string made from the name of a node.
        const NODE_NAME = 1 << 1;
        /// The schema nodes are what the names suggest, and are not proved to be all.
        const GUESSED = 1 << 2;
        /// The schema nodes stand for copies, whose surroundings the program chose.
        const DETACHED = 1 << 3;
        /// Anything that an unseen caller passes; most likely input.
        const UNKNOWN = 1 << 4;
        /// Anything from another document or an extension.
        const FOREIGN = 1 << 5;
        /// Nodes of a tree that the program constructs, with names that it spells out.
        const BUILT = 1 << 6;
        /// That tree has nodes with computed names.
        const COMPUTED = 1 << 7;
        /// That tree has copies of input nodes.
        const COPIED = 1 << 8;
        /// That tree has elements named after other nodes, perhaps in another namespace.
        const RENAMED = 1 << 9;
        /// Never exists at run time. It follows a dead step, so that checking can go on.
        const GHOST = 1 << 10;
        /// The guess is about nodes from outside, which an earlier run may have constructed.
        const SUPPLIED = 1 << 11;
        /// Updates have changed the tree, so that any node may stand anywhere in it.
        const EDITED = 1 << 12;
        /// Every item is a URI that names input. Unlike the others, this trait is lost in a join.
        const INPUT_URI = 1 << 13;

        const TREE = Self::BUILT.bits() | Self::COMPUTED.bits() | Self::COPIED.bits()
            | Self::RENAMED.bits();
        /// Nodes that the schema nodes do not describe.
        const OPEN = Self::TREE.bits() | Self::UNKNOWN.bits() | Self::FOREIGN.bits();
        const DOUBT = Self::GUESSED.bits() | Self::DETACHED.bits() | Self::GHOST.bits()
            | Self::SUPPLIED.bits() | Self::EDITED.bits();
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Value {
    pub nodes: LayerId,
    pub traits: Traits,
}

impl Value {
    pub const NOTHING: Value = Value::of(Traits::empty());
    pub const ATOMIC: Value = Value::of(Traits::ATOMIC);
    pub const UNKNOWN: Value = Value::of(Traits::UNKNOWN);
    pub const FOREIGN: Value = Value::of(Traits::FOREIGN);
    pub const BUILT: Value = Value::of(Traits::BUILT);
    pub const GHOST: Value = Value::of(Traits::GHOST.union(Traits::UNKNOWN));

    pub const fn of(traits: Traits) -> Value {
        Value { nodes: LayerId::EMPTY, traits }
    }

    pub fn input(nodes: LayerId) -> Value {
        Value { nodes, traits: Traits::empty() }
    }

    pub fn with(self, traits: Traits) -> Value {
        Value { nodes: self.nodes, traits: self.traits | traits }
    }

    /// Whether any of `traits` is set.
    pub fn has(self, traits: Traits) -> bool {
        self.traits.intersects(traits)
    }

    /// Whether the schema nodes are proved to cover every node of the value.
    pub fn is_certain(self) -> bool {
        !self.has(Traits::OPEN | Traits::DOUBT)
    }

    /// Whether the value can hold an item at run time.
    pub fn exists(self) -> bool {
        self != Value::NOTHING && !self.has(Traits::GHOST)
    }

    /// Whether anything speaks for the value holding an item: a guess that led nowhere does not.
    pub fn is_live(self) -> bool {
        self.exists() && (!self.nodes.is_empty() || self.has(Traits::OPEN | Traits::ATOMIC))
    }

    /// What a constructed tree holds once this value has been copied into it.
    pub fn copied(self) -> Value {
        let mut traits = Traits::BUILT;
        if self.exists() {
            traits |= self.traits & (Traits::OPEN | Traits::NODE_NAME | Traits::EDITED);
            if !self.nodes.is_empty() || self.has(Traits::GUESSED) {
                traits |= Traits::COPIED;
            }
        }
        Value::of(traits)
    }

    /// A copy of this value that updates may have changed.
    pub fn edited(self) -> Value {
        self.with(Traits::EDITED | Traits::GUESSED | Traits::DETACHED | Traits::TREE)
    }

    /// The string or number taken from this value.
    pub fn atomized(self) -> Value {
        Value::ATOMIC.with(self.traits & Traits::NODE_NAME)
    }
}

impl Paths<'_> {
    /// A ghost gives way to anything that exists, so a dead step never blurs a live one.
    pub fn join_values(&mut self, a: Value, b: Value) -> Value {
        match (a.exists(), b.exists()) {
            (true, false) => a,
            (false, true) => b,
            _ => {
                let lost = (a.traits ^ b.traits) & Traits::INPUT_URI;
                Value { nodes: self.join(a.nodes, b.nodes), traits: (a.traits | b.traits) - lost }
            }
        }
    }

    /// The document nodes above the value.
    pub fn roots(&self, of: Value) -> Value {
        let may_be_input = !of.nodes.is_empty() || of.has(Traits::UNKNOWN | Traits::GUESSED);
        let mut traits = of.traits & (Traits::OPEN | Traits::DOUBT);
        if of.has(Traits::DETACHED) {
            traits |= Traits::BUILT | Traits::COPIED;
        }
        if of.has(Traits::UNKNOWN) {
            traits |= Traits::GUESSED;
        }
        Value { nodes: if may_be_input { self.root } else { LayerId::EMPTY }, traits }
    }

    /// Any node of the documents that hold the value.
    pub fn whole_documents(&mut self, of: Value) -> Value {
        let roots = self.roots(of);
        if roots.nodes.is_empty() {
            roots
        } else {
            Value { nodes: self.anywhere(self.reachable), ..roots }
        }
    }
}
