//! What the library found in source files.

use super::Location;
use crate::project::Outcome;
use crate::rules::{self, Coverage, Finding};
use crate::source::Sources;

/// The result of one run of the linter.
#[derive(Clone, Debug)]
pub struct Report {
    diagnostics: Vec<Diagnostic>,
    notes: Vec<String>,
    coverage: Coverage,
}

impl Report {
    pub(super) fn new(outcome: Outcome, notes: Vec<String>, sources: &Sources) -> Report {
        let diagnostics = outcome.findings.into_iter().map(|it| Diagnostic::new(it, sources));
        Report { diagnostics: diagnostics.collect(), notes, coverage: outcome.coverage }
    }

    /// The findings of every rule, infos included, by path, position and rule.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Whether there is no error and no warning.
    pub fn is_clean(&self) -> bool {
        self.diagnostics.iter().all(|found| found.severity == Severity::Info)
    }

    /// What the run passed over, such as a directory that could not be read.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// How many name tests the files have.
    pub fn steps(&self) -> usize {
        self.coverage.steps
    }

    /// How many of them could be judged against the schema, which is what a clean run is worth.
    pub fn steps_checked(&self) -> usize {
        self.coverage.steps_checked
    }
}

/// How sure and how grave a finding is. A graver one compares greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// Harmless, but dead or needless.
    Info,
    /// A probable mistake, where something could not be seen.
    Warning,
    /// A proved mistake.
    Error,
}

/// One finding. Its wording may change between releases.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    rule: &'static str,
    severity: Severity,
    location: Location,
    message: String,
    code: Option<&'static str>,
    help: Option<String>,
    related: Vec<(Location, String)>,
}

impl Diagnostic {
    fn new(finding: Finding, sources: &Sources) -> Diagnostic {
        let related = finding.related.into_iter();
        Diagnostic {
            rule: finding.rule.name,
            severity: match finding.severity {
                rules::Severity::Info => Severity::Info,
                rules::Severity::Warning => Severity::Warning,
                rules::Severity::Error => Severity::Error,
            },
            location: Location::new(finding.span, sources),
            message: finding.message,
            code: finding.code,
            help: finding.help,
            related: related.map(|it| (Location::new(it.span, sources), it.text)).collect(),
        }
    }

    /// The name of the rule, such as `impossible-step`.
    pub fn rule(&self) -> &str {
        self.rule
    }

    /// How sure and how grave it is.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The step or name at fault.
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The W3C's code for the error that a processor raises there, such as `XPTY0004`.
    pub fn code(&self) -> Option<&str> {
        self.code
    }

    /// One or more lines of advice, with the likely repair first.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// Other places that explain it, such as a declaration in the schema, each with a few words.
    pub fn related(&self) -> impl Iterator<Item = (&Location, &str)> {
        self.related.iter().map(|(location, text)| (location, text.as_str()))
    }
}
