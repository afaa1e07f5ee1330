//! The one form that every host language is lowered to.

use fixedbitset::FixedBitSet;

use super::Language;
use super::xslt::Outline;
use crate::eval::Destination;
use crate::schema::NodeKind;
use crate::source::{Atom, Binding, FileId, Name, Namespaces, Span, limits};
use crate::syntax::{Expr, ExprId, Expression, SequenceType, Tree};

/// An index into `Workspace::modules`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ModuleId(pub u32);

/// Modules that include, import or run one another, directly or through a shared module.
/// They are analysed once, for all their entries.
pub struct Program {
    pub modules: Vec<ModuleId>,
    /// The modules that no other imports (one of each cycle that nothing else imports).
    pub entries: Vec<ModuleId>,
    /// Parallel to `modules`: which of `entries`, by position, reach the module.
    pub reached_from: Vec<FixedBitSet>,
    /// False where a module is missing or could not be parsed: declarations and callers may be unseen.
    pub is_whole: bool,
}

pub struct Module {
    pub file: FileId,
    /// The name in the start tag of the document element, where a missing declaration belongs.
    pub head: Span,
    pub declarations: Vec<Declaration>,
    /// The mode in which a run starts if this module is the entry.
    pub default_mode: Mode,
    /// Element and attribute names that constructors spell out, and those of top-level data elements.
    pub constructed: Vec<ConstructedName>,
    pub language: Language,
    /// `xmlns="..."` on the document element, which XPath does not see.
    pub default_xmlns: Option<Binding>,
    pub imports: Vec<Import>,
    /// What the XSLT errors across modules depend on.
    pub outline: Outline,
    /// The files whose text was spliced into this module.
    pub included: Vec<FileId>,
    /// What could not be read.
    pub problems: Vec<Problem>,
    /// Code that was passed over without a problem of its own.
    pub skipped: Vec<Span>,
    /// Evaluated before the run and without a focus: `use-when` and shadow attributes.
    pub static_expressions: Vec<Expression>,
    /// False where declarations or callers may be unseen: a missing import, a computed name, a package.
    pub is_whole: bool,
    /// It says how a run starts or ends, as a main module does and a mere part of one does not.
    pub looks_like_main: bool,
    /// It is part of an XSLT package, and says what other packages may use.
    pub exposes_components: bool,
    /// The names of the declarations that XQuery marks `%private`.
    pub private: Vec<Span>,
    /// Any type of an imported schema has a constructor function.
    pub imports_schema: bool,
    /// Where the imported schemas are said to be.
    pub schema_locations: Vec<(String, Span)>,
    /// Namespaces with functions that a script or the processor implements.
    pub extension_namespaces: Vec<Atom>,
    /// The bytes of the expressions that were to be parsed so far.
    pub expression_text: usize,
    /// The processor that a query shows signs of.
    pub vendor: Option<Vendor>,
    /// That of an XQuery library module.
    pub namespace: Option<Atom>,
    /// What its program constructs may end up in stored documents.
    pub stores_documents: bool,
    /// The local names that its updates put into stored documents. `None` is any that its program constructs.
    pub insertions: Vec<(Option<Atom>, Destination)>,
    pub calls_transform: bool,
    /// The stylesheets that it runs.
    pub chained: Vec<Chained>,
    /// What `xsl:expose` opens to other packages. `None` is any name.
    pub exposed: Vec<(Component, Option<Name>)>,
    /// The fixed `regex` of each `xsl:analyze-string`, with its flags.
    pub regular_expressions: Vec<(Span, String, String)>,
    /// From `xsl:namespace-alias`: the namespace as written, and that in the result.
    pub aliases: Vec<(Atom, Atom)>,
    /// The id of its last expression.
    pub last_id: ExprId,
    /// It has an `xsl:strip-space`.
    pub strips_space: bool,
    /// The attributes of literal result elements that have no braces, but may hold an expression.
    pub literal_attributes: Vec<(crate::source::MappedText, Namespaces)>,
    /// It says `xquery version "1.0"`.
    pub is_xquery_1: bool,
}

impl Module {
    /// A module that holds nothing yet.
    pub fn new(language: Language, head: Span) -> Module {
        Module {
            file: head.file,
            head,
            declarations: Vec::new(),
            default_mode: Mode::Unnamed,
            constructed: Vec::new(),
            language,
            default_xmlns: None,
            imports: Vec::new(),
            outline: Outline::default(),
            included: Vec::new(),
            problems: Vec::new(),
            skipped: Vec::new(),
            static_expressions: Vec::new(),
            is_whole: true,
            looks_like_main: false,
            exposes_components: false,
            private: Vec::new(),
            imports_schema: false,
            schema_locations: Vec::new(),
            extension_namespaces: Vec::new(),
            expression_text: 0,
            vendor: None,
            namespace: None,
            stores_documents: false,
            insertions: Vec::new(),
            calls_transform: false,
            chained: Vec::new(),
            exposed: Vec::new(),
            regular_expressions: Vec::new(),
            aliases: Vec::new(),
            last_id: ExprId::default(),
            strips_space: false,
            literal_attributes: Vec::new(),
            is_xquery_1: false,
        }
    }

    /// Gives ids to a tree whose names are resolved.
    pub fn adopt(&mut self, tree: Expr) -> Tree {
        self.note_calls(&tree);
        Tree::numbered(tree, &mut self.last_id)
    }

    /// Gives ids of its own to a tree that another expression has too.
    pub fn share(&mut self, tree: &Tree) -> Tree {
        self.note_calls(tree);
        tree.shared(&mut self.last_id)
    }

    fn note_calls(&mut self, tree: &Expr) {
        tree.walk(&mut |part| {
            self.calls_transform |= matches!(part.standard_call(), Some(("transform", _)));
        });
    }

    /// Its own file, and those spliced into it.
    pub fn files(&self) -> impl Iterator<Item = FileId> {
        self.included.iter().copied().chain([self.file])
    }

    /// `None` once the module's expressions exceed their limit, which is reported where it happens.
    pub fn charge_budget(&mut self, bytes: usize, span: Span) -> Option<()> {
        let was_within = self.expression_text <= limits::EXPRESSION_TEXT.max;
        self.expression_text = self.expression_text.saturating_add(bytes);
        let Err(message) = limits::EXPRESSION_TEXT.check(self.expression_text) else {
            return Some(());
        };
        if was_within {
            let (span, kind) =
                (Span { end: span.start, ..span }, ProblemKind::syntax(message, None));
            self.problems.push(Problem { span, kind });
            self.is_whole = false;
        } else {
            self.skipped.push(span);
        }
        None
    }

    /// One place for each expression, declaration or module that was not read.
    pub fn unread(&self) -> impl Iterator<Item = Span> {
        let problems = self.problems.iter().filter(|it| it.kind.hides_code());
        problems.map(|it| it.span).chain(self.skipped.iter().copied())
    }

    /// Whether some of its code, or a name in it, could not be read.
    pub fn has_unread_text(&self) -> bool {
        self.problems.iter().any(|it| !matches!(it.kind, ProblemKind::Static(_)))
    }

    /// Stands for a file of which nothing could be read.
    pub fn unreadable(language: Language, problem: Problem) -> Module {
        let head = problem.span;
        Module { problems: vec![problem], is_whole: false, ..Module::new(language, head) }
    }
}

/// A reference to another module.
pub struct Import {
    /// Empty where there is only a namespace.
    pub location: String,
    /// That of the XQuery library that is asked for.
    pub namespace: Option<Atom>,
    pub span: Span,
    /// Under a condition that could not be decided, so the module need not exist.
    pub is_conditional: bool,
    /// `xsl:import`, whose declarations give way to those of the importer.
    pub has_lower_precedence: bool,
}

/// A stylesheet that `transform()` or a pipeline runs.
pub struct Chained {
    pub location: String,
    pub span: Span,
    /// Its source is known to the analysis, and it starts in the usual way.
    pub is_followed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Component {
    AttributeSet,
    Template,
    Function,
    Variable,
    Mode,
}

/// What code outside the program may do with a declaration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    #[default]
    None,
    Call,
    /// A package that uses this one may also put its own in place.
    Override,
}

pub struct Problem {
    pub span: Span,
    pub kind: ProblemKind,
}

pub enum ProblemKind {
    Malformed { message: String, help: Option<String> },
    Syntax { code: &'static str, message: String, help: Option<String> },
    Static(Box<StaticError>),
    MissingModule { location: Option<String>, message: String, help: Option<String> },
    UndeclaredPrefix { code: &'static str, prefix: Atom, in_scope: Namespaces },
}

/// Code that can be read, but that a processor refuses.
pub struct StaticError {
    /// The W3C's code, such as `XTSE0010`.
    pub code: &'static str,
    pub message: String,
    pub help: Option<String>,
    /// Another place that explains it, such as the first of two declarations, with a few words.
    pub related: Option<(Span, &'static str)>,
}

impl ProblemKind {
    /// A syntax error that has no code of its own.
    pub fn syntax(message: String, help: Option<String>) -> ProblemKind {
        ProblemKind::Syntax { code: "XPST0003", message, help }
    }

    pub fn hides_code(&self) -> bool {
        !matches!(self, ProblemKind::UndeclaredPrefix { .. } | ProblemKind::Static(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ConstructedName {
    Element(Name),
    Attribute(Name),
    /// A spelt-out local name whose namespace is computed.
    Local(Atom),
}

impl ConstructedName {
    pub fn local(self) -> Atom {
        match self {
            ConstructedName::Element(name) | ConstructedName::Attribute(name) => name.local,
            ConstructedName::Local(local) => local,
        }
    }
}

/// `None` is an expression that could not be parsed or is computed; its value is unknown.
pub type Parsed = Option<Box<Expression>>;

/// The name of the global that stands for a declared context item, which no variable can have.
pub fn context_item() -> Name {
    Name::new("", ".")
}

pub enum Declaration {
    /// Runs once, on the document node.
    Main(Vec<Instruction>),
    Template(Template),
    Function(Function),
    /// A global variable or parameter.
    Global(Variable),
    Key(Key),
    AttributeSet {
        name: Name,
        body: Vec<Instruction>,
    },
    Accumulator(Accumulator),
    Mode(ModeDeclaration),
    /// Stylesheets that run one after another.
    Pipeline(Vec<Stage>),
}

pub struct ModeDeclaration {
    pub span: Span,
    pub mode: Mode,
    pub on_no_match: Option<OnNoMatch>,
    pub access: Access,
    pub is_conditional: bool,
}

pub struct Stage {
    pub location: String,
    pub span: Span,
    pub source: StageSource,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StageSource {
    Input,
    /// The result of the stage at this position.
    Stage(usize),
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Mode {
    Unnamed,
    Named(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnNoMatch {
    TextOnlyCopy,
    ShallowCopy,
    DeepCopy,
    ShallowSkip,
    DeepSkip,
    Fail,
}

pub struct Template {
    pub span: Span,
    pub name: Option<Name>,
    pub rule: Option<TemplateRule>,
    /// That of `xsl:context-item`.
    pub context_type: Option<SequenceType>,
    pub returns: Option<SequenceType>,
    pub access: Access,
    /// Under a `use-when` that could not be decided, so it may be absent.
    pub is_conditional: bool,
    /// Starts with the parameters, as `Instruction::Bind`.
    pub body: Vec<Instruction>,
}

pub struct TemplateRule {
    pub pattern: Parsed,
    /// `None` is `#all`.
    pub modes: Option<Vec<Mode>>,
    pub priority: Priority,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Priority {
    /// It follows from the form of the pattern.
    Default,
    Given(f64),
    Computed,
}

pub struct Function {
    pub span: Span,
    pub name: Name,
    pub parameters: Vec<Variable>,
    /// How many of them a call must supply: in EXSLT, none.
    pub required: usize,
    pub returns: Option<SequenceType>,
    pub access: Access,
    pub is_conditional: bool,
    pub body: Vec<Instruction>,
}

pub struct Key {
    pub span: Span,
    pub name: Name,
    pub pattern: Parsed,
    /// The `use` attribute as one `Instruction::Inspect`, or the content.
    pub body: Vec<Instruction>,
}

pub struct Accumulator {
    pub name: Name,
    pub initial: Parsed,
    /// Each body sees `$value`.
    pub rules: Vec<(Parsed, Vec<Instruction>)>,
}

/// A variable, a parameter, or the value passed to one.
pub struct Variable {
    pub span: Span,
    pub name: Name,
    pub role: VariableRole,
    pub declared: Option<SequenceType>,
    pub value: Initializer,
    /// Under a `use-when` that could not be decided, so the name may mean another variable.
    pub is_conditional: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariableRole {
    Variable,
    Parameter,
    TunnelParameter,
}

pub enum Initializer {
    None,
    Select(Parsed),
    /// A temporary tree, or with a declared type the sequence itself.
    Content(Vec<Instruction>),
}

pub enum Instruction {
    /// The value becomes part of the result as it is: `xsl:sequence`.
    Select(Parsed),
    /// Deep copies become part of the result: `xsl:copy-of`.
    CopyOf(Parsed),
    /// A text node with the string of the value: `xsl:value-of`.
    ValueOf(Parsed),
    /// Text that is not blank, or the fixed part of an attribute. Long or partly computed text has no value.
    Text {
        span: Span,
        value: Option<Box<str>>,
    },
    /// Only a string or number is taken from the value: value templates, sort keys, assertions.
    Inspect(Parsed),
    /// A pattern that is matched outside any mode: `count` and `from` of `xsl:number`.
    Match(Parsed),
    /// In scope for the instructions that follow it.
    Bind(Box<Variable>),
    /// A scope whose result is part of the result: `xsl:fork`, `xsl:sequence` with content.
    Block(Vec<Instruction>),
    /// A scope whose result goes elsewhere: `xsl:message`.
    Discard(Vec<Instruction>),
    /// The content of another document than the principal result.
    ResultDocument(Vec<Instruction>),
    /// The run ends here: `xsl:message` with `terminate`.
    Stop,
    /// Sort keys, which come first in the body of a loop. A bare `Inspect` is sorted as its type says.
    Sort(Vec<Instruction>),
    /// `xsl:if`, `xsl:choose`, and whatever else may or may not run. The otherwise branch has no test.
    Choose(Vec<Branch>),
    /// `body` runs with each selected item as the focus.
    /// Also `xsl:perform-sort`, and the `select` of `xsl:number` and `xsl:copy`.
    ForEach {
        select: Parsed,
        body: Vec<Instruction>,
    },
    /// A Schematron rule: `body` runs on each node of the document that `pattern` matches,
    /// unless such an instruction before it in the same list has taken the node.
    ForEachMatch {
        pattern: Parsed,
        body: Vec<Instruction>,
    },
    /// `keys` (`Inspect` or `Match`) run on each item, and `body` on each group.
    ForEachGroup {
        select: Parsed,
        keys: Vec<Instruction>,
        body: Vec<Instruction>,
    },
    Iterate {
        select: Parsed,
        parameters: Vec<Variable>,
        on_completion: Vec<Instruction>,
        body: Vec<Instruction>,
    },
    NextIteration(Vec<Variable>),
    /// `body` runs with a focus that is no input node known here.
    Refocus {
        focus: Focus,
        body: Vec<Instruction>,
    },
    ApplyTemplates(Box<ApplyTemplates>),
    /// `xsl:next-match`, or with `only_imports`, `xsl:apply-imports`.
    NextMatch {
        arguments: Vec<Variable>,
        only_imports: bool,
    },
    CallTemplate {
        name: Name,
        span: Span,
        arguments: Vec<Variable>,
        /// The bindings with which `name` was written; `None` where the call need not be valid.
        namespaces: Option<Namespaces>,
    },
    UseAttributeSet(Name),
    /// A new node.
    Construct {
        span: Span,
        name: NewName,
        content: Vec<Instruction>,
    },
    /// Yields what cannot be seen: `xsl:evaluate`, `xsl:map`, extension instructions.
    Opaque(Vec<Instruction>),
}

pub struct Branch {
    pub test: Option<Parsed>,
    pub body: Vec<Instruction>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Focus {
    /// `xsl:analyze-string`
    String,
    /// `xsl:source-document`, `xsl:merge`
    OtherDocument,
    /// The elements that the constraint, assertion or type alternative of an XSD applies to.
    Declared { at: Span, view: super::xsd::View },
}

pub struct ApplyTemplates {
    pub span: Span,
    /// `None` selects the children.
    pub select: Option<Parsed>,
    /// `None` is `#current`.
    pub mode: Option<Mode>,
    /// Run on each selected item.
    pub sort_keys: Vec<Instruction>,
    pub arguments: Vec<Variable>,
}

pub enum NewName {
    /// A document, a text node, or another node whose name is not followed.
    Unnamed(NodeKind),
    Fixed(NodeKind, Name),
    /// `xsl:copy`
    OfContext,
    Computed(Box<ComputedName>),
}

pub struct ComputedName {
    pub kind: NodeKind,
    pub name: Vec<TemplatePart>,
    pub namespace: Option<Vec<TemplatePart>>,
    /// The prefixes that the name may use, and the namespace of a name without one.
    pub prefixes: Namespaces,
    pub default: Atom,
}

impl ComputedName {
    pub fn expressions(&self) -> impl Iterator<Item = &Parsed> {
        self.name.iter().chain(self.namespace.iter().flatten()).filter_map(|part| match part {
            TemplatePart::Text(_) => None,
            TemplatePart::Expression(parsed) => Some(parsed),
        })
    }
}

/// A part of a value template.
pub enum TemplatePart {
    Text(Box<str>),
    Expression(Parsed),
}

impl Instruction {
    /// `body`, which may or may not run.
    pub fn optional(body: Vec<Instruction>) -> Instruction {
        Instruction::Choose(vec![Branch { test: Some(None), body }])
    }
}

/// An XQuery processor that takes more than the standard does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Vendor {
    Exist,
    MarkLogic,
}
