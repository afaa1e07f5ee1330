//! What one module declares and uses, as far as the errors across modules depend on it.

use std::ops::Range;

use crate::source::{Atom, Name, Span};

#[derive(Default)]
pub struct Outline {
    /// The document holds a stylesheet, at its top or further in.
    pub(super) is_stylesheet: bool,
    /// The document is one stylesheet, and the names of all its declarations are known.
    pub(super) is_complete: bool,
    pub(super) declared: Vec<Declared>,
    pub(super) references: Vec<Reference>,
    pub(super) calls: Vec<Call>,
    /// Those of all templates and calls.
    pub(super) parameters: Vec<Parameter>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Accumulator,
    Alias,
    AttributeSet,
    CharacterMap,
    ContextItem,
    DecimalFormat,
    /// With its arity.
    Function(usize),
    Key,
    Mode,
    Module,
    Output,
    /// A name test whose whitespace is stripped or preserved.
    Space,
    /// A static variable, which is a `Variable` too.
    Static,
    Template,
    Variable,
}

/// What two declarations can disagree about: a named thing, or one attribute of it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Subject {
    pub kind: Kind,
    pub name: Name,
    pub attribute: Atom,
}

impl Subject {
    pub fn new(kind: Kind, name: Name) -> Subject {
        Subject { kind, name, attribute: Atom::EMPTY }
    }
}

pub(super) struct Declared {
    pub subject: Subject,
    pub value: Atom,
    pub span: Span,
    /// False where it may be excluded or is computed. It may still override another.
    pub is_sure: bool,
    /// A processor of XSLT 1.0 may accept a conflict with it.
    pub is_tolerated: bool,
    /// Into `Outline::parameters`.
    pub parameters: Range<usize>,
}

/// The use of an attribute set, a character map or an accumulator.
pub(super) struct Reference {
    pub subject: Subject,
    /// The declaration of the same kind that makes it.
    pub from: Option<Name>,
    pub span: Span,
    /// A processor of XSLT 1.0 may accept that nothing has the name.
    pub is_tolerated: bool,
}

pub(super) struct Call {
    pub name: Name,
    pub span: Span,
    /// Into `Outline::parameters`.
    pub arguments: Range<usize>,
}

pub(super) struct Parameter {
    pub name: Name,
    pub span: Span,
    pub is_tunnel: bool,
    pub is_required: bool,
    pub is_sure: bool,
}
