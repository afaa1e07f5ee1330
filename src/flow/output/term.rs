//! What code writes, as a regular expression over nodes.

use std::rc::Rc;

use super::values::Arguments;
use crate::eval::{COMPUTED_PART, Count, PartialName, SetId};
use crate::host::Mode;
use crate::schema::{NodeId, NodeKind};
use crate::source::{Atom, Name, Span};
use crate::syntax::{Expr, QName};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TermId(pub u32);

impl TermId {
    pub const EMPTY: TermId = TermId(0);
    pub const UNKNOWN: TermId = TermId(1);
    pub const STOP: TermId = TermId(2);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What speaks against some valid input taking a way through the code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Doubt {
    #[default]
    None,
    /// It depends on something that is not followed, and that may rule it out.
    Unsure,
    /// It takes another value of a global parameter than the default, or a node that the input's schema lacks.
    Remote,
}

#[derive(Clone)]
pub enum Term<'a> {
    /// Any nodes at all.
    Unknown,
    /// The run ends, and has no result.
    Stop,
    Node(NewNode),
    Text(Span, Texts),
    Sequence(Rc<[TermId]>),
    Choice(Rc<[Branch<'a>]>),
    Each(Rc<Each<'a>>),
    /// The same action for each of many elements, whose parents make no difference to it.
    Many(SetId, Action),
    /// What is written elsewhere: in a template, a function or a variable.
    Call(Span, TermId),
    /// The same for a variable, whose code has run on another context.
    Variable(Span, TermId),
    /// The content of another document than the principal result.
    Document(TermId),
    /// It is worked out when it is first needed, and may be shared or hold itself.
    Lazy(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Action {
    Apply(Mode, Arguments),
    DeepCopy(Span),
}

/// An element or an attribute.
#[derive(Clone, Copy)]
pub struct NewNode {
    pub site: Span,
    pub kind: NodeKind,
    /// The local name may hold `COMPUTED_PART`.
    pub name: PartialName,
    /// The code spells the name out, and does not take it from the input.
    pub is_spelt: bool,
    pub content: TermId,
}

impl NewNode {
    pub fn full_name(&self) -> Option<Name> {
        let local = self.name.local.filter(|it| !it.contains(COMPUTED_PART))?;
        Some(Name { ns: self.name.ns?, local })
    }

    pub fn may_be_named(&self, name: Name) -> bool {
        let fits = |pattern: Atom| match pattern.split_once(COMPUTED_PART) {
            Some((start, rest)) => {
                let end = rest.rsplit(COMPUTED_PART).next().unwrap_or_default();
                name.local.starts_with(start) && name.local.ends_with(end)
            }
            None => pattern == name.local,
        };
        self.name.ns.is_none_or(|it| it == name.ns) && self.name.local.is_none_or(fits)
    }
}

/// It is taken where its guard holds, and those of the earlier branches do not.
#[derive(Clone, Copy)]
pub struct Branch<'a> {
    pub term: TermId,
    pub doubt: Doubt,
    pub guard: Guard<'a>,
}

#[derive(Clone, Copy)]
pub enum Guard<'a> {
    None,
    Test(&'a Expr),
    Pattern(&'a Expr),
    Unknown,
}

/// A term for each of the items that something selects.
pub struct Each<'a> {
    pub selection: Selection<'a>,
    pub count: Count,
    /// Set where the items are children of this node, in document order.
    pub parent: Option<NodeId>,
    /// No predicate leaves any of them out.
    pub takes_all: bool,
    pub items: Vec<(Option<NodeId>, TermId, Doubt)>,
}

#[derive(Clone, Copy)]
pub enum Selection<'a> {
    Children,
    AttributesAndChildren,
    /// The items become the context.
    Of(&'a Expr),
    /// They become the value of this variable.
    ForVariable(&'a Expr, &'a QName),
    Unknown,
}

/// One of the values that a text can have.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Text {
    /// It may hold `COMPUTED_PART`.
    String(Rc<str>),
    Number(Rc<str>),
    Boolean(bool),
    /// The value of a node of the input.
    Copied(NodeId),
    /// Empty, as something optional is absent.
    Absent,
    Blank,
}

pub type Texts = Rc<[(Text, Doubt)]>;

impl Text {
    pub fn unknown() -> Text {
        Text::String(COMPUTED_PART.into())
    }

    pub fn alone(self) -> Texts {
        Rc::new([(self, Doubt::None)])
    }

    /// With `COMPUTED_PART` for what is not known.
    pub fn spelling(&self) -> &str {
        match self {
            Text::String(text) | Text::Number(text) => text,
            Text::Boolean(true) => "true",
            Text::Boolean(false) => "false",
            Text::Absent => "",
            Text::Copied(_) | Text::Blank => COMPUTED_PART,
        }
    }

    pub fn known(&self) -> Option<&str> {
        Some(self.spelling()).filter(|it| !it.contains(COMPUTED_PART))
    }
}
