//! Turns the text of an expression into an `Expression`, or into problems.

use rustc_hash::FxHashSet;

use super::{Expression, Module, Parsed, Problem, ProblemKind, StaticError};
use crate::source::{MappedText, Namespaces, Span, TextRange};
use crate::syntax::{
    self, Checker, Comparisons, Expr, Purpose, SyntaxError, Tree, UndeclaredPrefix, Version,
    Violation,
};

/// Any stylesheet may be run by an XSLT 3.0 processor, so XPath 3.1 is never wrong.
pub(super) fn parse_leniently<T>(
    parse: fn(&str, Version) -> Result<T, SyntaxError>,
    text: &str,
    version: Version,
) -> Result<T, SyntaxError> {
    if version != Version::V1_0 {
        return parse(text, Version::V3_1);
    }
    parse(text, version).or_else(|old| {
        let further = |new: SyntaxError| if new.range.start >= old.range.start { new } else { old };
        parse(text, Version::V3_1).map_err(further)
    })
}

impl StaticError {
    /// `first` is the place of what the violation repeats.
    pub(in crate::host) fn of(
        Violation { code, message, help, .. }: Violation,
        first: Option<Span>,
    ) -> StaticError {
        StaticError {
            code,
            message,
            help: Some(help),
            related: first.map(|it| (it, "the other one is here")),
        }
    }
}

/// Reports the static errors of XPath itself, in a module that is not XQuery.
pub(super) fn check_expressions(module: &mut Module) {
    let (mut problems, mut seen) = (Vec::new(), FxHashSet::default());
    module.for_each_expression(|Expression { tree, text, is_tentative, .. }| {
        let mut checker = Checker::default();
        if !is_tentative {
            checker.expr(tree);
        }
        for violation in checker.found {
            let (span, first) =
                (text.span(violation.range), violation.first.map(|it| text.span(it)));
            let kind = ProblemKind::Static(Box::new(StaticError::of(violation, first)));
            // Schematron may use one text in several places.
            problems.extend(seen.insert(span).then_some(Problem { span, kind }));
        }
    });
    module.problems.append(&mut problems);
}

/// What holds for every expression of a file whose bindings do not nest.
#[derive(Clone, Debug)]
pub struct StaticContext {
    pub namespaces: Namespaces,
    pub version: Version,
}

impl Default for StaticContext {
    fn default() -> StaticContext {
        StaticContext { namespaces: Namespaces::default(), version: Version::V3_1 }
    }
}

impl StaticContext {
    /// Resolves the names in what was `parsed` from `text`.
    pub(super) fn accept(
        &self,
        parsed: Result<Expr, SyntaxError>,
        text: MappedText,
        module: &mut Module,
    ) -> Parsed {
        let mut tree = match parsed {
            Ok(tree) => tree,
            Err(SyntaxError { range, message, help, code }) => {
                let kind = ProblemKind::Syntax { code, message, help };
                module.problems.push(Problem { span: text.span(range), kind });
                return None;
            }
        };
        for UndeclaredPrefix { prefix, range } in syntax::resolve(&mut tree, &self.namespaces) {
            let end = range.end.min(range.start.saturating_add(prefix.len() as u32));
            let in_scope = self.namespaces.clone();
            let kind = ProblemKind::UndeclaredPrefix { code: "XPST0081", prefix, in_scope };
            module.problems.push(Problem { span: text.span(TextRange { end, ..range }), kind });
        }
        self.expression(module.adopt(tree), text)
    }

    pub(super) fn expression(&self, tree: Tree, text: MappedText) -> Parsed {
        Some(Box::new(Expression {
            tree,
            text,
            namespaces: self.namespaces.clone(),
            version: self.version,
            comparisons: Comparisons::of(self.version),
            is_tentative: false,
            purpose: Purpose::Value,
        }))
    }
}
