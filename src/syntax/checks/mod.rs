//! The static errors that show in one expression whose names are resolved.

mod constructors;
mod types;

pub use constructors::reserved_binding;

use super::{
    Axis, Clause, Expr, ExprKind, Function, NodeTest, Parameter, Piece, QName, Reference, Spelling,
    Usage, references,
};
use crate::source::TextRange;

/// The namespace of namespace declarations, which no name may have.
pub(super) const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

/// Text that the grammar allows and the language does not.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    /// The W3C error code.
    pub code: &'static str,
    pub range: TextRange,
    pub message: String,
    pub help: String,
    /// What it repeats.
    pub first: Option<TextRange>,
}

impl Violation {
    pub fn new(
        code: &'static str,
        range: TextRange,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Violation {
        Violation { code, range, message: message.into(), help: help.into(), first: None }
    }
}

#[derive(Default)]
pub struct Checker {
    pub is_xquery: bool,
    /// No schema is imported, so there are no other types.
    pub has_only_builtin_types: bool,
    pub found: Vec<Violation>,
}

impl Checker {
    pub fn expr(&mut self, tree: &Expr) {
        tree.walk(&mut |expr| match &expr.kind {
            ExprKind::Typed { operator, of, .. } => self.operand_type(*operator, of),
            ExprKind::InlineFunction(function) => self.signature(function),
            ExprKind::Flwor { clauses, .. } => self.clauses(clauses, tree),
            ExprKind::Quantified { bindings, .. } => {
                bindings.iter().for_each(|it| self.variable(&it.variable));
            }
            ExprKind::Typeswitch(switch) => {
                switch.cases.iter().flat_map(|it| &it.types).for_each(|of| self.sequence_type(of));
            }
            ExprKind::Element(element) => self.element(element),
            ExprKind::Step(step) => {
                if let NodeTest::Kind(kind) = &step.test {
                    self.kind_test(kind);
                }
                if self.is_xquery
                    && (step.axis, step.spelling) == (Axis::Namespace, Spelling::Abbreviated)
                {
                    let message = "this step is on the namespace axis, which XQuery lacks";
                    self.report("XQST0134", step.head, message, "use `in-scope-prefixes()`");
                }
            }
            _ => {}
        });
    }

    pub fn signature(&mut self, Function { parameters, returns, .. }: &Function) {
        returns.iter().for_each(|of| self.sequence_type(of));
        parameters.iter().for_each(|it| self.variable(it));
        self.distinct("XQST0039", parameters.iter().map(|it| &it.name), |name| {
            (format!("the function has two parameters named `${name}`"), "rename one of them")
        });
    }

    pub fn variable(&mut self, variable: &Parameter) {
        variable.declared.iter().for_each(|of| self.sequence_type(of));
    }

    fn report(
        &mut self,
        code: &'static str,
        range: TextRange,
        message: impl Into<String>,
        help: impl Into<String>,
    ) {
        self.found.push(Violation::new(code, range, message, help));
    }

    /// Reports each name that repeats an earlier one.
    fn distinct<'n>(
        &mut self,
        code: &'static str,
        names: impl Iterator<Item = &'n QName>,
        describe: impl Fn(&QName) -> (String, &'static str),
    ) {
        let mut seen = rustc_hash::FxHashMap::default();
        for name in names.filter(|it| it.ns.is_some()) {
            let first = *seen.entry(name.expanded()).or_insert(name.range);
            if first != name.range {
                let (message, help) = describe(name);
                let violation = Violation::new(code, name.range, message, help);
                self.found.push(Violation { first: Some(first), ..violation });
            }
        }
    }

    fn clauses(&mut self, clauses: &[Clause], tree: &Expr) {
        let mut bound: Vec<&Parameter> = Vec::new();
        for clause in clauses {
            let pieces = match clause {
                Clause::For(binding) | Clause::Let(binding) => {
                    bound.push(&binding.variable);
                    continue;
                }
                Clause::Where(_) => continue,
                Clause::Phrase(pieces) => pieces,
            };
            let before = bound.len();
            bound.extend(pieces.iter().filter_map(|piece| match piece {
                Piece::Variable(variable, _) => Some(&**variable),
                _ => None,
            }));
            let code = match pieces.first() {
                Some(Piece::Word("for")) => "XQST0089",
                Some(Piece::Word("for tumbling window" | "for sliding window")) => "XQST0103",
                Some(Piece::Word("group by")) => {
                    self.grouping(pieces, &bound, tree);
                    continue;
                }
                _ => continue,
            };
            self.distinct(code, bound[before..].iter().map(|it| &it.name), |name| {
                (format!("this clause binds `${name}` twice"), "rename one of the two")
            });
        }
        bound.into_iter().for_each(|it| self.variable(it));
    }

    fn grouping(&mut self, pieces: &[Piece], bound: &[&Parameter], tree: &Expr) {
        for piece in pieces {
            if let Piece::Operand { expr, usage: Usage::Inspected, .. } = piece
                && let ExprKind::Variable(key) = &expr.kind
                && key.ns.is_some()
                && bound.iter().all(|it| it.name.expanded() != key.expanded())
                && !is_free(key, tree)
            {
                let message = format!(
                    "`${key}` is bound outside this FLWOR expression, which cannot group by it"
                );
                self.report("XQST0094", key.range, message, format!("write `$key := ${key}`"));
            }
        }
    }
}

/// Such a variable may be undefined, which has a finding of its own.
fn is_free(variable: &QName, tree: &Expr) -> bool {
    let mut is_free = false;
    references(tree, &mut |it| {
        is_free |= matches!(it, Reference::Variable(name) if name == variable)
    });
    is_free
}
