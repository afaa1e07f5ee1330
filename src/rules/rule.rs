//! What a rule declares, and what it reports.

use std::path::PathBuf;
use std::sync::Arc;

use crate::eval::{Filter, Paths};
use crate::flow::Probe;
use crate::flow::uses::{Seen, Use};
use crate::flow::{Flow, Refuted};
use crate::host::names::Unresolved;
use crate::host::{Module, Problem, Program, Workspace};
use crate::repair::{DeadStep, Misfit, OtherVocabulary, Usage};
use crate::schema::Schema;
use crate::source::{Atom, FileId, Name, Span};
use crate::syntax::{Expr, Expression};

pub struct Rule {
    pub name: &'static str,
    /// The gravest severity that it gives.
    pub level: Severity,
    pub needs: Needs,
    /// It runs only when it is selected.
    pub is_opt_in: bool,
    pub checks: &'static [Check],
    pub summary: &'static str,
    /// Markdown: why it is bad, an example, the repair.
    pub manual: &'static str,
}

/// What a rule needs to give all its findings. With less, it may still give some.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Needs {
    Text,
    SchemaOrSamples,
    Schema,
    OutputSchema,
}

/// A function of a rule, by what the driver calls it for.
#[derive(Clone, Copy)]
pub enum Check {
    /// Each part of a module that could not be read.
    Problem(fn(&Problem) -> Option<Finding>),
    Module(fn(&Module) -> Vec<Finding>),
    /// Each name that has no declaration.
    Unresolved(fn(&Unresolved) -> Option<Finding>),
    /// Each part of each expression. The paths are those of a schema that allows any XML.
    Expr(fn(&mut Paths, &Expression, &Expr) -> Option<Finding>),
    /// Each program, with its flow if it has a real schema.
    Program(fn(&Workspace, &Program, Option<&mut Flow>) -> Vec<Finding>),
    /// The flow of each program that has a real schema.
    Flow(fn(&mut Flow) -> Vec<Finding>),
    /// The flow of each program, with or without a schema, and the lowest severity that is wanted.
    Graded(fn(&mut Flow, Severity) -> Vec<Finding>),
    /// Each dead step. At most one rule claims it, by giving a severity; the wording is shared.
    DeadStep(fn(&DeadStep) -> Option<Severity>),
    /// Each module's names that belong to other documents.
    OtherVocabulary(fn(&Schema, &OtherVocabulary) -> Finding),
    /// Each program that its schema does not fit. The finding stands for all that the schema gives.
    Misfit(fn(&Misfit) -> Finding),
    /// Each part of each expression, with what its place asks of it.
    Use(fn(&mut Paths, &Use) -> Option<Finding>),
    /// The content of each node or typed value, and each instruction that invokes templates.
    Instructions(fn(&mut Paths, &Seen) -> Option<Finding>),
    /// Each comparison, condition and filtered path, with its context.
    Probe(fn(&mut Paths, &Probe, &Usage) -> Vec<Finding>),
    /// Each condition or filtered path that cannot hold.
    Refuted(fn(&mut Paths, &Refuted) -> Option<Finding>),
}

impl Rule {
    /// Whether a run without a schema may miss its findings.
    pub fn uses_schema(&self) -> bool {
        matches!(self.needs, Needs::SchemaOrSamples | Needs::Schema)
    }

    pub fn needs_output_schema(&self) -> bool {
        self.needs == Needs::OutputSchema
    }

    /// Whether a run on samples may miss its findings.
    pub fn needs_proof(&self) -> bool {
        self.needs == Needs::Schema
    }

    pub fn gives_only_infos(&self) -> bool {
        self.level == Severity::Info
    }

    /// Whether its findings say that code cannot work on the schema.
    pub fn finds_dead_code(&self) -> bool {
        self.uses_schema() && !self.is_opt_in
    }
}

impl std::fmt::Debug for Rule {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(self.name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Info,
    /// A probable mistake, where something could not be seen.
    Warning,
    /// Proved.
    Error,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    /// The W3C's code for the error that a processor raises, such as `XPTY0004`.
    pub code: Option<&'static str>,
    /// The name that the finding is about, as it is written.
    pub subject: Option<String>,
    /// A few words under the span.
    pub label: Option<String>,
    /// May hold several lines; the likely repair comes first.
    pub help: Option<String>,
    /// Other places that explain the finding, in any file.
    pub related: Vec<Label>,
    pub repair: Option<Repair>,
    /// The later places, in its file, of the faults that it sums up. A baseline lists each.
    pub folded: Vec<Span>,
    /// The dead step that keeps this place from running.
    pub guard: Option<Span>,
    /// Set where it may come from a wrong schema.
    pub doubt: Option<Arc<Doubt>>,
    pub cause: Option<Cause>,
    /// Where the schema is in doubt, the element names that a better one would have.
    pub wanted_names: Vec<Name>,
    /// A query that selects something in the documents on which the fault shows.
    pub trigger: Option<Arc<Expr>>,
    /// The text of such a document, if one was asked for and found.
    pub witness: Option<String>,
}

/// That a schema does not fit some modules.
#[derive(Debug)]
pub struct Doubt {
    /// What to show in place of their findings.
    pub summary: Finding,
    /// How many errors and warnings those are, before any is hidden.
    pub findings: usize,
    pub steps_checked: usize,
}

/// What several findings may have in common, so that a report shows them as one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    /// What is missing for a module to be found: its file, a folder above it, or a copy of its host.
    Module(PathBuf),
    /// A name that the schema has elsewhere, and that one file asks for in vain, with the message.
    Misplaced(FileId, String),
    /// A name that the schema lacks, and that is no slip.
    Undeclared(Filter),
    /// A namespace of which the schema has no name.
    Namespace(Atom),
    /// A name that the Schematron rule or assertion at this place asks for in vain.
    InCheck(Span, Filter),
    /// The expression at this place has its names in the wrong namespace.
    Prefixes(Span),
    /// One edit at this place mends them all.
    Place(Span),
    /// The constructor of a parent, and the call that brings it children which it does not allow.
    Content(Span, Span),
}

#[derive(Clone, Debug)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

/// The one likely edit.
#[derive(Clone, Debug)]
pub struct Repair {
    pub span: Span,
    pub text: String,
    pub kind: RepairKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RepairKind {
    /// What was probably meant. The text is not yet escaped for the host file.
    Guess,
    /// An expression with the same meaning, not yet escaped either.
    Equivalent,
    /// Text in the syntax of the host file that changes no meaning.
    Markup,
}

impl Repair {
    pub fn guess(span: Span, text: String) -> Repair {
        Repair { span, text, kind: RepairKind::Guess }
    }
}

impl Finding {
    pub fn new(rule: &'static Rule, severity: Severity, span: Span, message: String) -> Finding {
        Finding {
            rule,
            severity,
            span,
            message,
            code: None,
            subject: None,
            label: None,
            help: None,
            related: Vec::new(),
            repair: None,
            folded: Vec::new(),
            guard: None,
            doubt: None,
            cause: None,
            wanted_names: Vec::new(),
            trigger: None,
            witness: None,
        }
    }

    /// The place of each fault that it stands for.
    pub fn places(&self) -> impl Iterator<Item = Span> {
        std::iter::once(self.span).chain(self.folded.iter().copied())
    }

    /// Stands for only some of its places, and moves to the first of them. False if none is left.
    pub fn retain_places(&mut self, keep: impl FnMut(&Span) -> bool) -> bool {
        let kept: Vec<Span> = self.places().filter(keep).collect();
        let Some((&first, later)) = kept.split_first() else { return false };
        if later.len() < self.folded.len() {
            (self.span, self.folded, self.related) = (first, later.to_vec(), Vec::new());
        }
        true
    }

    /// Adds what follows for the Schematron rule or assertion around the finding.
    pub(super) fn with_effect(mut self, effect: Option<&str>) -> Finding {
        if let Some(effect) = effect {
            let link = if self.severity == Severity::Error { "so" } else { "which suggests that" };
            self.message = format!("{}, {link} {effect}", self.message);
        }
        self
    }
}
