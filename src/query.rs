//! Answers a query given as text: parses it, has `decide` judge it, and words the reason as `check` would.

use crate::decide::{Answer, FILE_NAME, Forms, Question, Refutation, Verdict};
use crate::eval::Paths;
use crate::host::{StaticContext, Workspace, names};
use crate::project::{Input, on_workers};
use crate::rules::{self, Finding, Severity};
use crate::schema::{self, Schema};
use crate::source::{Problem, Sources, Span, TextRange, limits};
use crate::syntax::{self, Expr, Reference};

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
        with_stack_for(text, || Ok(self.question(&self.parse(text)?).forms(&mut self.paths())))
    }

    /// `decide` and `forms` in one.
    pub fn explain(self, text: &str) -> (Answer, Option<Forms>) {
        let explain = || {
            let (mut paths, expr) = (self.paths(), self.parse(text)?);
            Ok((self.judge(&mut paths, text, &expr), self.question(&expr).forms(&mut paths)))
        };
        with_stack_for(text, explain).unwrap_or_else(|answer| (*answer, None))
    }

    fn paths(&self) -> Paths<'_> {
        Paths::new(&self.input.schema)
    }

    fn parse(self, text: &str) -> Result<Expr, Box<Answer>> {
        let invalid = |reason| Box::new(Answer::new(Verdict::Invalid, reason));
        limits::FILE_SIZE.check(text.len()).map_err(invalid)?;
        let StaticContext { namespaces, version } = &self.input.context;
        let mut expr = syntax::parse_expression(text, *version).map_err(Answer::of_syntax_error)?;
        if syntax::resolve(&mut expr, namespaces).is_empty() && !calls_unknown_function(&expr) {
            return Ok(expr);
        }
        let check = || rules::check_text(&self.workspace(text)).0;
        match first_error(on_workers(check).map_err(undecided)?, |_| true) {
            Some(finding) => Err(Box::new(of_finding(Verdict::Invalid, finding))),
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
                    Some(finding) => of_finding(Verdict::Unknown, finding),
                    None => {
                        Answer::new(Verdict::Unknown, format!("a match never occurs in {samples}"))
                    }
                }
            }
            _ => answer,
        }
    }

    fn judge_on_model(self, paths: &mut Paths, text: &str, expr: &Expr) -> Answer {
        let (question, schema) = (self.question(expr), paths.schema);
        match question.refute(paths) {
            Some(Refutation::DeadEnd(part)) => self.dead_end(schema, text, part),
            Some(Refutation::Conflict(answer)) => *answer,
            None if schema.node_count() <= SMALL_SCHEMA_NODES => question.search(schema),
            None => on_workers(|| question.search(schema)).unwrap_or_else(|it| *undecided(it)),
        }
    }

    /// Uses the finding of `check` as the reason, if it proves a step of `part` dead.
    fn dead_end(self, schema: &Schema, text: &str, part: TextRange) -> Answer {
        let findings = rules::check_steps(&self.workspace(text), schema);
        match first_error(findings, |finding| part.contains(range_of(finding.span))) {
            Some(finding) => of_finding(Verdict::Unsatisfiable, finding),
            None => {
                let reason = format!("no valid document has a match for `{}`", part.of(text));
                let parts = vec![(part, "selects nothing here".to_owned())];
                Answer { parts, ..Answer::new(Verdict::Unsatisfiable, reason) }
            }
        }
    }

    fn question<'q>(&'q self, expr: &'q Expr) -> Question<'q> {
        let StaticContext { namespaces, version } = &self.input.context;
        Question { expr, namespaces, version: *version }
    }

    fn workspace(self, text: &str) -> Workspace {
        let file = self.sources.fork().add_unsaved(FILE_NAME, text);
        Workspace::of_expression(&file, &self.input.context)
    }
}

/// Moves to a thread with a large stack only if `text` may nest deeply, because the move is slow.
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

/// The finding is in a file that holds just the expression.
fn of_finding(verdict: Verdict, finding: Finding) -> Answer {
    let own = (finding.span, finding.label.unwrap_or_default());
    let (parts, related): (Vec<_>, _) = std::iter::once(own)
        .chain(finding.related.into_iter().map(|label| (label.span, label.text)))
        .partition(|(span, _)| span.file == finding.span.file);
    let parts = parts.into_iter().map(|(span, text)| (range_of(span), text)).collect();
    Answer { help: finding.help, parts, related, ..Answer::new(verdict, finding.message) }
}

fn range_of(span: Span) -> TextRange {
    TextRange { start: span.start, end: span.end }
}
