//! What a run found, and the stable order of its findings.

use std::cmp::Reverse;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use crate::rules::{Coverage, Finding, Rule, Severity, Unchecked, fold_consequences, fold_repeats};
use crate::source::{FileId, Sources};

#[derive(Debug, Default)]
pub struct Outcome {
    /// By path, position and rule.
    pub findings: Vec<Finding>,
    /// Every module that was read, included and imported ones too.
    pub files: usize,
    pub coverage: Coverage,
    pub has_schema: bool,
    pub has_config: bool,
    /// Whether samples stood in for the schema of any module.
    pub has_samples: bool,
    /// By path and position, if the selection asks for it.
    pub unchecked: Option<Vec<Unchecked>>,
    /// The files that were reported on.
    pub judged: FxHashMap<FileId, Judged>,
}

/// How one file was checked.
#[derive(Debug)]
pub struct Judged {
    /// The rules that ran in full, and whose findings would have been shown.
    pub rules: Vec<&'static Rule>,
    /// The baseline that the file's configuration names.
    pub baseline: Option<PathBuf>,
}

impl Judged {
    pub fn ran(&self, rule: &str) -> bool {
        self.rules.iter().any(|it| it.name == rule)
    }
}

impl Outcome {
    pub fn count(&self, severity: Severity) -> usize {
        self.findings.iter().filter(|finding| finding.severity == severity).count()
    }

    /// To be called last, once nothing more is to be hidden.
    pub fn fold_consequences(&mut self) {
        fold_consequences(&mut self.findings, &mut self.coverage);
    }

    /// Comes after `fold_consequences`.
    pub fn fold_repeats(&mut self) {
        fold_repeats(&mut self.findings);
    }

    pub(super) fn absorb(&mut self, other: Outcome) {
        self.findings.extend(other.findings);
        self.files += other.files;
        self.judged.extend(other.judged);
        self.coverage += other.coverage;
        self.has_config |= other.has_config;
        self.has_schema |= other.has_schema;
        self.has_samples |= other.has_samples;
        if let Some(list) = other.unchecked {
            self.unchecked.get_or_insert_default().extend(list);
        }
    }

    pub fn is_clean(&self) -> bool {
        self.findings.iter().all(|finding| finding.severity == Severity::Info)
    }
}

/// Sorts the findings. Of duplicates, keeps the most severe.
pub fn put_in_order(findings: &mut Vec<Finding>, sources: &Sources) {
    findings.sort_by_cached_key(|f| {
        let place = (sources.get(f.span.file).path.clone(), f.span.start);
        (place, f.rule.name, f.span.end, f.message.clone(), Reverse(f.severity), f.help.clone())
    });
    findings
        .dedup_by(|a, b| a.span == b.span && a.rule.name == b.rule.name && a.message == b.message);
}
