//! What the evaluator found at each expression. The rules and the editor only read it.

use rustc_hash::FxHashMap;

use super::Type;
use crate::syntax::{Expr, ExprId, Tree};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Outcome {
    /// A schema, of the input or of a constructed tree, has such a node in this context.
    #[default]
    Live,
    /// The context is not all known, and the schema declares the name.
    Declared,
    /// The context is not all known, and the program constructs nodes of this name that can get here.
    Constructed,
    /// Nothing known has this name here. The context says whether that proves anything.
    Missing,
    /// The axis never holds a node of this kind, whatever the context.
    OffAxis,
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Notes: u16 {
        const EVALUATED = 1;
        /// Anywhere in a pattern, its predicates included.
        const IN_PATTERN = 1 << 1;
        /// The first step of a pattern, whose context is the candidates themselves.
        const STARTS_PATTERN = 1 << 2;
        /// A wildcard or a computed name admits the name of the step here.
        const ADMITTED = 1 << 3;
        /// It is a computed name that does.
        const MAY_BE_COMPUTED = 1 << 4;
        /// A variable in scope is spelt like the step.
        const NAMES_VARIABLE = 1 << 5;
        /// The expression is the whole value of a variable or parameter.
        const INITIALIZER = 1 << 6;
        /// The context of the step has no nodes but those of the input.
        const ON_INPUT = 1 << 7;
        /// The context item of the step is never a node.
        const ON_OTHER_ITEM = 1 << 8;
        /// It stands in a branch that is never taken.
        const UNTAKEN = 1 << 9;
    }
}

/// It holds for all the contexts that reach the expression.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fact {
    pub focus: Type,
    pub value: Type,
    /// Of a step, before its predicates.
    pub outcome: Outcome,
    pub notes: Notes,
}

/// A `Fact` with the numbers of its types, which few expressions have to themselves.
#[derive(Clone, Copy, Default)]
struct Entry {
    focus: u32,
    value: u32,
    outcome: Outcome,
    notes: Notes,
}

/// The facts about one module, by expression id. It borrows nothing from the module.
#[derive(Default)]
pub struct Facts {
    entries: Vec<Entry>,
    types: Vec<Type>,
    numbers: FxHashMap<Type, u32>,
}

impl Facts {
    pub fn up_to(last: ExprId) -> Facts {
        Facts { entries: vec![Entry::default(); last.index() + 1], ..Facts::default() }
    }

    /// `expr` is a part of `tree`.
    pub fn of(&self, tree: &Tree, expr: &Expr) -> Option<Fact> {
        let &Entry { focus, value, outcome, notes } = self.entries.get(tree.index_of(expr))?;
        notes.contains(Notes::EVALUATED).then(|| {
            let [focus, value] = [focus, value].map(|number| self.types[number as usize]);
            Fact { focus, value, outcome, notes }
        })
    }

    pub fn record(&mut self, tree: &Tree, expr: &Expr, fact: Fact) {
        let Some(entry) = self.entries.get_mut(tree.index_of(expr)) else { return };
        let [focus, value] = [fact.focus, fact.value].map(|found| {
            *self.numbers.entry(found).or_insert_with(|| {
                self.types.push(found);
                self.types.len() as u32 - 1
            })
        });
        *entry =
            Entry { focus, value, outcome: fact.outcome, notes: fact.notes | Notes::EVALUATED };
    }

    /// Adds to the notes on the whole of `tree`.
    pub fn note(&mut self, tree: &Tree, notes: Notes) {
        if let Some(entry) = self.entries.get_mut(tree.index_of(tree)) {
            entry.notes |= notes;
        }
    }
}
