//! Reads the table of facts along the code, for what each place asks of the value that it gets.

mod declarations;
mod expressions;
mod instructions;
mod scope;
mod trigger;

pub use declarations::{Call, Declarations};
pub use scope::{Binding, Frame, Scope, asks_for_type, predicates};
pub use trigger::{Trigger, as_test};

use crate::eval::{Count, Fact, Facts, Required, Type};
use crate::host::{Instruction, Variable};
use crate::source::Span;
use crate::syntax::{Expr, Expression, QName, Version};

/// A part of an expression, with the facts about it.
#[derive(Clone, Copy)]
pub struct Code<'a> {
    pub expression: &'a Expression,
    pub expr: &'a Expr,
    facts: &'a Facts,
}

impl<'a> Code<'a> {
    pub fn whole(expression: &'a Expression, facts: &'a Facts) -> Code<'a> {
        Code { expression, expr: &expression.tree, facts }
    }

    /// Another part of the same expression.
    pub fn at(self, expr: &'a Expr) -> Code<'a> {
        Code { expr, ..self }
    }

    pub fn fact(self) -> Fact {
        self.facts.of(&self.expression.tree, self.expr).unwrap_or_default()
    }

    pub fn value(self) -> Type {
        self.fact().value
    }

    pub fn span(self) -> Span {
        self.expression.text.span(self.expr.range)
    }

    /// Whether it surely runs by the rules of XPath 2.0 or later.
    pub fn is_strict(self) -> bool {
        self.expression.comparisons.version.is_some_and(|it| it > Version::V1_0)
    }

    /// Whether it surely runs by the rules of XPath 1.0.
    pub fn is_version_1(self) -> bool {
        self.expression.comparisons.version == Some(Version::V1_0)
    }
}

/// What a place asks of its value.
#[derive(Clone, Copy)]
pub struct Demand<'a> {
    pub required: Required,
    pub conversion: Conversion,
    pub receiver: Receiver<'a>,
    /// That of the error for a value that does not fit.
    pub code: &'static str,
    /// The declaration that asks for it.
    pub declared_at: Option<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Conversion {
    /// As for the argument of a function: nodes are atomized, and numbers promoted.
    Implicit,
    None,
    Cast,
}

#[derive(Clone, Copy)]
pub enum Receiver<'a> {
    /// By position, from 0.
    Argument(&'a QName, usize),
    /// With the operator.
    Operand(&'static str),
    /// A variable or parameter, or what a template or function returns.
    Declaration,
    /// The effective boolean value is taken.
    Test,
    Predicate,
    /// It becomes text.
    Text,
    /// The code runs once for each item.
    Loop,
    SortKey,
    /// Any other place, in words.
    Other(&'static str),
}

impl<'a> Demand<'a> {
    fn new(required: Required, receiver: Receiver<'a>) -> Demand<'a> {
        let conversion = Conversion::Implicit;
        Demand { required, conversion, receiver, code: "XPTY0004", declared_at: None }
    }

    fn any(receiver: Receiver<'a>) -> Demand<'a> {
        Demand::new(Required::ANYTHING, receiver)
    }

    /// What it asks of each part of the value.
    fn each(self) -> Option<Demand<'a>> {
        let is_whole = matches!(self.receiver, Receiver::Test | Receiver::Predicate);
        (!is_whole).then_some(Demand { required: self.required.with_count(Count::ANY), ..self })
    }
}

/// A part of an expression in its place.
pub struct Use<'s, 'a> {
    pub code: Code<'a>,
    pub demand: Option<Demand<'a>>,
    pub scope: Scope<'s, 'a>,
}

/// The instructions that make the content of a node, or a value of a declared type.
pub struct Content<'s, 'a> {
    pub body: &'a [Instruction],
    pub holder: Holder<'a>,
    pub facts: &'a Facts,
    pub scope: Scope<'s, 'a>,
}

#[derive(Clone, Copy)]
pub enum Holder<'a> {
    Element,
    Document,
    Declared(Demand<'a>),
}

/// What a walk over the code shows.
pub enum Seen<'s, 'a> {
    Use(Use<'s, 'a>),
    Content(Content<'s, 'a>),
    /// An instruction that calls or applies templates, with its arguments.
    Invocation(&'a Instruction, &'a [Variable], &'a Facts, Scope<'s, 'a>),
}

struct Walker<'w, 'a> {
    declarations: &'w Declarations<'a>,
    facts: &'a Facts,
    is_schematron: bool,
    frames: Vec<Frame<'a>>,
    visit: &'w mut dyn FnMut(Seen<'_, 'a>),
}

impl<'a> Walker<'_, 'a> {
    /// Runs `walk`, and then forgets the frames that it added.
    fn nested(&mut self, frame: Option<Frame<'a>>, walk: impl FnOnce(&mut Self)) {
        let outer = self.frames.len();
        self.frames.extend(frame);
        walk(self);
        self.frames.truncate(outer);
    }

    fn show(&mut self, seen: impl for<'s> FnOnce(Scope<'s, 'a>) -> Seen<'s, 'a>) {
        (self.visit)(seen(Scope { declarations: self.declarations, frames: &self.frames }));
    }
}
