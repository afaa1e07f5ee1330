//! The syntax tree shared by XPath, patterns and XQuery.

use super::query::{ComputedNode, Content, DirectElement, Phrase, Piece, Typeswitch};
use crate::source::{Atom, Name, TextRange};

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub range: TextRange,
    pub id: ExprId,
}

/// Numbers the expressions of one module from 1, so an edit elsewhere leaves it as it is.
/// The default is that of an expression which no module holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ExprId(u32);

impl ExprId {
    pub fn next(self) -> ExprId {
        ExprId(self.0 + 1)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Expr {
    pub fn new(kind: ExprKind, range: TextRange) -> Expr {
        Expr { kind, range, id: ExprId::default() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    String(Box<str>),
    Number(Number),
    Variable(QName),
    ContextItem,
    /// A leading `/`: alone, or the first part of a `Path`.
    Root,
    Step(Box<Step>),
    /// Two or more parts joined by `/`. A `//` is a part of its own, spelt `Spelling::Abbreviated`.
    Path(Vec<Expr>),
    Filter {
        base: Box<Expr>,
        predicates: Vec<Expr>,
    },
    /// `()` or two and more items. Parentheses that only group leave no node; `Filter` shows `(a)[1]`.
    Sequence(Vec<Expr>),
    Union(Vec<Expr>),
    Or(Vec<Expr>),
    And(Vec<Expr>),
    Binary {
        operator: Operator,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    Unary {
        negative: bool,
        operand: Box<Expr>,
    },
    /// `a ! b ! c`
    Map(Vec<Expr>),
    Typed {
        operator: TypeOperator,
        operand: Box<Expr>,
        of: Box<SequenceType>,
    },
    If {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    /// XPath's `for` and `let`, and XQuery's FLWOR.
    Flwor {
        clauses: Vec<Clause>,
        result: Box<Expr>,
    },
    Quantified {
        every: bool,
        bindings: Vec<VariableBinding>,
        condition: Box<Expr>,
    },
    /// `a => f(b)` is the call `f(a, b)` with `arrow` set.
    Call {
        name: Box<QName>,
        arguments: Vec<Expr>,
        arrow: bool,
    },
    DynamicCall {
        function: Box<Expr>,
        arguments: Vec<Expr>,
        arrow: bool,
    },
    /// The `?` argument of a partial application.
    Placeholder,
    FunctionReference {
        name: Box<QName>,
        arity: usize,
    },
    InlineFunction(Box<Function>),
    MapConstructor(Vec<(Expr, Expr)>),
    SquareArray(Vec<Expr>),
    CurlyArray(Box<Expr>),
    /// Without a base it looks into the context item.
    Lookup {
        base: Option<Box<Expr>>,
        key: LookupKey,
    },
    Element(Box<DirectElement>),
    Computed(Box<ComputedNode>),
    StringConstructor(Vec<Content>),
    Typeswitch(Box<Typeswitch>),
    Phrase(Box<Phrase>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Number {
    pub text: Box<str>,
    pub value: f64,
}

/// A name as written. `ns` is `None` until resolved, and stays so under an undeclared prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct QName {
    pub qualifier: Qualifier,
    pub local: Atom,
    pub ns: Option<Atom>,
    pub range: TextRange,
}

impl QName {
    pub fn expanded(&self) -> Option<Name> {
        self.ns.map(|ns| Name { ns, local: self.local })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Qualifier {
    None,
    Prefix(Atom),
    /// `Q{uri}`
    Uri(Atom),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub axis: Axis,
    pub spelling: Spelling,
    pub test: NodeTest,
    /// The axis and the test, without the predicates.
    pub head: TextRange,
    pub predicates: Vec<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    /// `axis::test`
    Full,
    /// `name`, `@name`, `..` or `//`
    Abbreviated,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Axis {
    Child,
    Descendant,
    DescendantOrSelf,
    Attribute,
    Namespace,
    Itself,
    Parent,
    Ancestor,
    AncestorOrSelf,
    FollowingSibling,
    PrecedingSibling,
    Following,
    Preceding,
}

#[derive(Clone, Debug, PartialEq)]
pub enum NodeTest {
    Name(NameTest),
    Kind(KindTest),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameTest {
    Exact(QName),
    /// `*`
    Any,
    /// `*:local`
    Local(Atom),
    /// `prefix:*` or `Q{uri}*`; `local` is empty.
    Namespace(QName),
}

#[derive(Clone, Debug, PartialEq)]
pub enum KindTest {
    Node,
    Text,
    Comment,
    Namespace,
    ProcessingInstruction(Option<Box<str>>),
    /// Holds an `Element` or `SchemaElement` test.
    Document(Option<Box<KindTest>>),
    Element {
        name: Option<QName>,
        of_type: Option<Box<QName>>,
        nillable: bool,
    },
    Attribute {
        name: Option<QName>,
        of_type: Option<Box<QName>>,
    },
    SchemaElement(QName),
    SchemaAttribute(QName),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// `=`, `<` and so on.
    General(Comparison),
    /// `eq`, `lt` and so on.
    Value(Comparison),
    Is,
    Precedes,
    Follows,
    Concatenate,
    To,
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
    Intersect,
    Except,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeOperator {
    InstanceOf,
    Treat,
    Castable,
    Cast,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Clause {
    For(VariableBinding),
    Let(VariableBinding),
    Where(Expr),
    /// Windows, grouping, ordering, `count`, and bindings with a position or a score.
    Phrase(Vec<Piece>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct VariableBinding {
    pub variable: Parameter,
    pub value: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub name: QName,
    pub declared: Option<SequenceType>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    pub parameters: Vec<Parameter>,
    pub returns: Option<SequenceType>,
    pub body: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub enum LookupKey {
    Name(Atom),
    Integer(Box<str>),
    Computed(Box<Expr>),
    All,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SequenceType {
    Empty,
    Of(ItemType, Occurrence),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occurrence {
    One,
    Optional,
    ZeroOrMore,
    OneOrMore,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ItemType {
    Item,
    Atomic(QName),
    Node(KindTest),
    /// `None` is `function(*)`.
    Function(Option<Box<(Vec<SequenceType>, SequenceType)>>),
    Map(Option<Box<(QName, SequenceType)>>),
    Array(Option<Box<SequenceType>>),
    /// A kind of node that only one processor has, as written.
    Vendor(Box<str>),
}
