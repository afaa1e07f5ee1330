//! The parts of the syntax tree that only XQuery has.

use super::{Expr, Function, Parameter, QName, SequenceType, SyntaxError, Violation};
use crate::source::{Atom, Namespaces, TextRange};

/// A module, as far as it could be read.
#[derive(Debug, Default)]
pub struct Query {
    pub items: Vec<Item>,
    /// Their ranges are offsets into the module.
    pub errors: Vec<SyntaxError>,
    /// One of the errors is in a declaration that binds a namespace.
    pub has_lost_namespace: bool,
    pub is_marklogic: bool,
}

/// A declaration or a query body.
#[derive(Debug)]
pub struct Item {
    /// Its place in the module. The ranges in `kind` are offsets into this stretch.
    pub range: TextRange,
    pub kind: ItemKind,
    /// The static errors in text that leaves no trace in `kind`.
    pub violations: Vec<Violation>,
    /// Each run of annotations in it, at any depth.
    pub annotations: Vec<(Annotated, Vec<QName>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Annotated {
    Function,
    Variable,
    InlineFunction,
    FunctionType,
}

#[derive(Debug)]
pub enum ItemKind {
    Version(Box<str>),
    Library(NamespaceDeclaration),
    /// With an empty prefix, the default element namespace.
    Namespace(NamespaceDeclaration),
    FunctionNamespace(Literal),
    DefaultCollation(Atom),
    ModuleImport {
        prefix: Option<Atom>,
        namespace: Literal,
        locations: Vec<Literal>,
    },
    SchemaImport {
        /// Empty for the default element namespace.
        prefix: Option<Atom>,
        namespace: Literal,
        locations: Vec<Literal>,
    },
    Variable {
        annotations: Vec<QName>,
        variable: Parameter,
        value: Option<Expr>,
        is_external: bool,
    },
    ContextItem {
        declared: Option<SequenceType>,
        value: Option<Expr>,
        is_external: bool,
    },
    Function {
        annotations: Vec<QName>,
        name: QName,
        function: Function,
        is_external: bool,
    },
    /// A declaration that has no bearing on paths, by the words that start it.
    Setting(&'static str),
    Option(QName),
    DecimalFormat {
        name: Option<QName>,
        properties: Vec<(&'static str, Literal)>,
    },
    Body(Expr),
}

/// A URI or another string in quotes. The range leaves them out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Literal {
    pub value: Atom,
    pub range: TextRange,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NamespaceDeclaration {
    pub prefix: Atom,
    pub uri: Literal,
}

/// `<name a="...">...</name>`
#[derive(Clone, Debug, PartialEq)]
pub struct DirectElement {
    pub name: QName,
    pub declarations: Vec<NamespaceDeclaration>,
    /// The bindings inside it, once it is resolved and if it has declarations.
    pub namespaces: Option<Namespaces>,
    pub attributes: Vec<DirectAttribute>,
    pub content: Vec<Content>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct DirectAttribute {
    pub name: QName,
    pub quote: char,
    pub value: Vec<Content>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    /// As written, with its references, comments and processing instructions.
    Text(Box<str>),
    Enclosed(Expr),
    Element(Expr),
}

/// `element name { ... }` or `attribute { name } { ... }`
#[derive(Clone, Debug, PartialEq)]
pub struct ComputedNode {
    pub is_element: bool,
    pub name: NodeName,
    pub content: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub enum NodeName {
    Fixed(QName),
    Computed(Expr),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Typeswitch {
    pub operand: Expr,
    /// The names in the types of the cases, as steps on the self axis, so that they are checked.
    pub name_tests: Vec<Expr>,
    /// The last is the default, and has no types.
    pub cases: Vec<TypeCase>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TypeCase {
    pub variable: Option<QName>,
    pub types: Vec<SequenceType>,
    pub result: Expr,
}

/// A construct of keywords and operands, such as `switch`, `insert node` or `contains text`.
///
/// There are dozens, and they differ only in where their operands' values go, so the tree says just that.
#[derive(Clone, Debug, PartialEq)]
pub struct Phrase {
    pub yields: Yields,
    pub pieces: Vec<Piece>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Yields {
    /// The values of its `Usage::Result` operands.
    Results,
    /// A new node without a name, that holds copies of those values.
    Node,
    /// A copy of its source, changed by updates.
    Copy,
    /// Nothing, but it changes a document.
    Update,
    Boolean,
    String,
    /// Items that no schema describes.
    Foreign,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    /// A keyword or punctuation.
    Word(&'static str),
    /// A literal or the like, as written.
    Text(Box<str>),
    /// The name of an error, a pragma or a type.
    Name(QName),
    Variable(Box<Parameter>, Holds),
    /// With `is_tight`, its place allows no operator outside parentheses.
    Operand {
        expr: Expr,
        usage: Usage,
        is_tight: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    /// Compared, tested or changed: its items go nowhere.
    Inspected,
    Result,
    /// What the variables just before it are bound to.
    Source,
    /// The updates to a copy.
    Modification,
    /// The same, with the copy as its focus.
    FocusedModification,
    /// What an update puts into a document.
    Inserted,
    /// What an update renames a node to.
    NewName,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holds {
    /// Items of the latest `Usage::Source` operand.
    Source,
    /// A copy of them, which updates change.
    Copy,
    Atomic,
    Foreign,
}

/// What happens when a phrase is evaluated.
pub enum Event<'e> {
    Evaluate(&'e Expr, Usage),
    Bind(&'e Parameter, Holds),
}

/// In the order of the text, except that variables come into scope after their source.
pub fn for_each_event<'e>(pieces: &'e [Piece], visit: &mut dyn FnMut(Event<'e>)) {
    for stretch in pieces.split_inclusive(|piece| matches!(piece, Piece::Operand { .. })) {
        let mut operand = match stretch.last() {
            Some(Piece::Operand { expr, usage, .. }) => Some((expr, *usage)),
            _ => None,
        };
        if let Some((expr, usage)) = operand.take_if(|(_, usage)| *usage == Usage::Source) {
            visit(Event::Evaluate(expr, usage));
        }
        for piece in stretch {
            if let Piece::Variable(variable, holds) = piece {
                visit(Event::Bind(variable, *holds));
            }
        }
        if let Some((expr, usage)) = operand {
            visit(Event::Evaluate(expr, usage));
        }
    }
}
