//! Decides lone expressions from the document node, by the cheapest stage that can.

mod answer;
mod reach;

pub use answer::{Answer, Forms, Verdict};

use self::answer::range_of;
use self::reach::{DeadEnd, reach};
use super::{Input, Problem, on_workers};
use crate::automaton::{self, Decision};
use crate::eval::Paths;
use crate::host::{StaticContext, Workspace, names};
use crate::rewrite::{self, Rewriting};
use crate::rules::{self, Finding, Severity};
use crate::schema::{self, Schema};
use crate::source::Sources;
use crate::syntax::{self, Expr, ExprKind, Operator, Reference};
use crate::{conflict, source};

/// What reports call the text of the expression.
pub const FILE_NAME: &str = "query";

/// An expression within both bounds nests little enough for any thread's stack.
const SMALL_BYTES: usize = 400;
const SMALL_BRACKETS: usize = 24;
/// The automaton recurses as deep as the schema goes, which in one of this size is not far.
const SMALL_SCHEMA_NODES: usize = 200;

#[derive(Clone, Copy)]
pub struct Decider<'a> {
    pub input: &'a Input,
    /// Those from which `input` was loaded.
    pub sources: &'a Sources,
}

impl Decider<'_> {
    pub fn decide(self, text: &str) -> Answer {
        let decide = || Ok(self.judge(&mut self.paths(), text, &self.parse(text)?));
        with_stack_for(text, decide).unwrap_or_else(|answer| *answer)
    }

    /// `None` where no schema path exists; an error where the expression cannot be read.
    pub fn forms(self, text: &str) -> Result<Option<Forms>, Box<Answer>> {
        with_stack_for(text, || Ok(self.forms_of(&mut self.paths(), &self.parse(text)?)))
    }

    /// `decide` and `forms` in one.
    pub fn explain(self, text: &str) -> (Answer, Option<Forms>) {
        let explain = || {
            let (mut paths, expr) = (self.paths(), self.parse(text)?);
            Ok((self.judge(&mut paths, text, &expr), self.forms_of(&mut paths, &expr)))
        };
        with_stack_for(text, explain).unwrap_or_else(|answer| (*answer, None))
    }

    fn paths(&self) -> Paths<'_> {
        Paths::new(&self.input.schema)
    }

    fn parse(self, text: &str) -> Result<Expr, Box<Answer>> {
        let invalid = |reason| Box::new(Answer::new(Verdict::Invalid, reason));
        source::limits::FILE_SIZE.check(text.len()).map_err(invalid)?;
        let StaticContext { namespaces, version } = &self.input.context;
        let mut expr = syntax::parse_expression(text, *version).map_err(|error| {
            let parts = vec![(error.range, String::new())];
            Box::new(Answer { help: error.help, parts, ..*invalid(error.message) })
        })?;
        if syntax::resolve(&mut expr, namespaces).is_empty() && !calls_unknown_function(&expr) {
            return Ok(expr);
        }
        let check = || rules::check_text(&self.workspace(text)).0;
        match first_error(on_workers(check).map_err(undecided)?, |_| true) {
            Some(finding) => Err(Box::new(Answer::of_finding(Verdict::Invalid, finding))),
            None => Ok(expr),
        }
    }

    fn judge(self, paths: &mut Paths, text: &str, expr: &Expr) -> Answer {
        let answer = self.judge_on_model(paths, text, expr);
        let Some(samples) = paths.schema.samples() else { return answer };
        if answer.verdict == Verdict::Satisfiable {
            let reason =
                format!("it selects something in a document that is nested like {samples}");
            return Answer { reason, ..answer };
        }
        let by_logic = self.judge_on_model(&mut Paths::new(&schema::anything()), text, expr);
        match (by_logic.verdict, answer.verdict) {
            (Verdict::Unsatisfiable, _) => by_logic,
            (_, Verdict::Unsatisfiable) => {
                let findings = rules::check_steps(&self.workspace(text), paths.schema);
                let warnings = findings.into_iter().filter(|it| it.severity == Severity::Warning);
                match warnings.min_by_key(|it| it.span.start) {
                    Some(finding) => Answer::of_finding(Verdict::Unknown, finding),
                    None => {
                        Answer::new(Verdict::Unknown, format!("a match never occurs in {samples}"))
                    }
                }
            }
            _ => answer,
        }
    }

    fn judge_on_model(self, paths: &mut Paths, text: &str, expr: &Expr) -> Answer {
        let (root, version) = (paths.root, self.input.context.version);
        if let Err(end) = reach(paths, expr, Some(root)) {
            return self.dead_end(paths.schema, text, end);
        }
        let refute = |paths: &mut Paths, expr| {
            is_empty_if_false(expr).then(|| conflict::refute(paths, expr, root, version))?
        };
        if let Some(conflict) = refute(paths, expr) {
            return Answer::of_conflict(conflict);
        }
        let Some(Rewriting { expr: rewritten, .. }) = self.rewrite(paths, expr) else {
            return self.dead_end(paths.schema, text, DeadEnd(expr.range));
        };
        if rewritten != *expr
            && let Some(conflict) = refute(paths, &rewritten)
        {
            return Answer::of_conflict(conflict);
        }
        self.search(paths.schema, expr)
    }

    fn search(self, schema: &Schema, expr: &Expr) -> Answer {
        let decide = || automaton::decide(schema, expr, self.input.context.version);
        let is_small = schema.node_count() <= SMALL_SCHEMA_NODES;
        match if is_small { Ok(decide()) } else { on_workers(decide) } {
            Ok(Decision::Satisfiable(witness)) => {
                let reason = "it selects something in a valid document".to_owned();
                Answer { witness: Some(witness), ..Answer::new(Verdict::Satisfiable, reason) }
            }
            Ok(Decision::Unsatisfiable(reason)) => Answer::new(Verdict::Unsatisfiable, reason),
            Ok(Decision::Unknown(reason)) => Answer::new(Verdict::Unknown, reason),
            Err(problem) => *undecided(problem),
        }
    }

    /// In the words of `check`, where that proves a step of this part dead.
    fn dead_end(self, schema: &Schema, text: &str, DeadEnd(part): DeadEnd) -> Answer {
        let findings = rules::check_steps(&self.workspace(text), schema);
        match first_error(findings, |finding| part.contains(range_of(finding.span))) {
            Some(finding) => Answer::of_finding(Verdict::Unsatisfiable, finding),
            None => {
                let reason = format!("no valid document has a match for `{}`", part.of(text));
                let parts = vec![(part, "selects nothing here".to_owned())];
                Answer { parts, ..Answer::new(Verdict::Unsatisfiable, reason) }
            }
        }
    }

    fn forms_of(self, paths: &mut Paths, expr: &Expr) -> Option<Forms> {
        reach(paths, expr, Some(paths.root)).ok()?;
        let Rewriting { expr: rewritten, regular } = match paths.schema.samples() {
            // What is equivalent on the samples need not be on the next document.
            Some(_) => Rewriting { expr: expr.clone(), regular: None },
            None => self.rewrite(paths, expr)?,
        };
        let paths = rewrite::schema_paths(paths, expr, &self.input.context.namespaces);
        Some(Forms { paths, rewritten: rewritten.to_string(), regular })
    }

    fn rewrite(self, paths: &mut Paths, expr: &Expr) -> Option<Rewriting> {
        let StaticContext { namespaces, version } = &self.input.context;
        rewrite::rewrite(paths, expr, paths.root, namespaces, *version)
    }

    fn workspace(self, text: &str) -> Workspace {
        let file = self.sources.fork().add_unsaved(FILE_NAME, text);
        Workspace::of_expression(&file, &self.input.context)
    }
}

/// Only an expression that may nest deeply pays for the change to a thread with a large stack.
fn with_stack_for<T: Send>(
    text: &str,
    work: impl FnOnce() -> Result<T, Box<Answer>> + Send,
) -> Result<T, Box<Answer>> {
    let brackets = || text.bytes().filter(|byte| b"([{".contains(byte)).count();
    if text.len() <= SMALL_BYTES && brackets() <= SMALL_BRACKETS {
        return work();
    }
    on_workers(work).map_err(undecided)?
}

fn undecided(problem: Problem) -> Box<Answer> {
    Box::new(Answer::new(Verdict::Unknown, problem.message))
}

/// The conflict rules take `0` and `''` for false, though a query that yields them selects something.
fn is_empty_if_false(expr: &Expr) -> bool {
    automaton::is_boolean(expr) || yields_nodes(expr)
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

fn calls_unknown_function(expr: &Expr) -> bool {
    let mut found = false;
    syntax::references(expr, &mut |reference| {
        if let Reference::Function { name, arity, .. } = reference {
            found |= name.expanded().is_some_and(|name| !names::may_be_function(name, arity));
        }
    });
    found
}

fn first_error(findings: Vec<Finding>, counts: impl Fn(&Finding) -> bool) -> Option<Finding> {
    let errors = findings.into_iter().filter(|it| it.severity == Severity::Error && counts(it));
    errors.min_by_key(|finding| finding.span.start)
}
