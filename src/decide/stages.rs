//! The order of the stages: evaluation, conflict rules, rewriting, and last the automaton.

use super::answer::{Answer, Forms, Verdict};
use super::reach::{DeadEnd, reach};
use crate::eval::Paths;
use crate::rewrite::{self, Rewriting};
use crate::schema::Schema;
use crate::source::{Namespaces, TextRange};
use crate::syntax::{Expr, ExprKind, Operator, Version};
use crate::{automaton, conflict};

/// An expression whose names are resolved, with its static context.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub expr: &'a Expr,
    pub namespaces: &'a Namespaces,
    pub version: Version,
}

/// Why an expression selects nothing.
pub enum Refutation {
    /// No schema path is left after this part. The caller words the reason.
    DeadEnd(TextRange),
    Conflict(Box<Answer>),
}

impl Question<'_> {
    /// Runs the cheap stages. If they give `None`, `search` has to decide.
    pub fn refute(self, paths: &mut Paths) -> Option<Refutation> {
        if let Err(DeadEnd(part)) = reach(paths, self.expr, Some(paths.root)) {
            return Some(Refutation::DeadEnd(part));
        }
        self.conflict(paths, self.expr).or_else(|| match self.rewrite(paths) {
            None => Some(Refutation::DeadEnd(self.expr.range)),
            Some(Rewriting { expr, .. }) if expr != *self.expr => self.conflict(paths, &expr),
            Some(_) => None,
        })
    }

    /// Runs the automaton, which recurses as deep as the schema goes.
    pub fn search(self, schema: &Schema) -> Answer {
        let decision = automaton::decide(schema, self.expr, self.version);
        Answer::of_decision(decision, "it selects something in a valid document")
    }

    /// `None` where no schema path exists.
    pub fn forms(self, paths: &mut Paths) -> Option<Forms> {
        reach(paths, self.expr, Some(paths.root)).ok()?;
        let Rewriting { expr: rewritten, regular } = match paths.schema.samples() {
            // What is equivalent on the samples need not be on the next document.
            Some(_) => Rewriting { expr: self.expr.clone(), regular: None },
            None => self.rewrite(paths)?,
        };
        let paths = rewrite::schema_paths(paths, self.expr, self.namespaces);
        Some(Forms { paths, rewritten: rewritten.to_string(), regular })
    }

    fn rewrite(self, paths: &mut Paths) -> Option<Rewriting> {
        rewrite::rewrite(paths, self.expr, paths.root, self.namespaces, self.version)
    }

    fn conflict(self, paths: &mut Paths, expr: &Expr) -> Option<Refutation> {
        let root = paths.root;
        let found = is_empty_if_false(expr)
            .then(|| conflict::refute(paths, expr, root, self.version))??;
        let answer = Answer::new(Verdict::Unsatisfiable, found.reason);
        Some(Refutation::Conflict(Box::new(Answer { parts: found.parts, ..answer })))
    }
}

/// The conflict rules take `0` and `''` for false, though a query that yields them selects something.
fn is_empty_if_false(expr: &Expr) -> bool {
    crate::eval::is_boolean(expr) || yields_nodes(expr)
}

fn yields_nodes(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Root | ExprKind::Step(_) | ExprKind::Union(_) => true,
        ExprKind::Binary { operator, .. } => {
            matches!(operator, Operator::Intersect | Operator::Except)
        }
        ExprKind::Path(parts) | ExprKind::Map(parts) => {
            parts.iter().rfind(|it| it.kind != ExprKind::ContextItem).is_some_and(yields_nodes)
        }
        ExprKind::Filter { base, .. } => yields_nodes(base),
        ExprKind::Sequence(items) => items.iter().all(yields_nodes),
        _ => false,
    }
}
