//! Keeps the text of files from outside the project out of a report.

use std::collections::BTreeSet;
use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::host::{ProblemKind, Workspace};
use crate::rules::Finding;
use crate::source::{FileId, Problem, ProjectRoots, Sources};

/// Drops or masks what would quote such a file. `given` are the files that were to be linted.
pub fn withhold(
    sources: &Sources,
    project_roots: &ProjectRoots,
    workspace: &Workspace,
    given: &[PathBuf],
    findings: &mut Vec<Finding>,
    notes: &mut Vec<Problem>,
) {
    let mut known = FxHashMap::default();
    let mut is_outside = |id: FileId| {
        *known.entry(id).or_insert_with(|| {
            let file = sources.get(id);
            !file.text.is_empty() && project_roots.excludes(sources, &file.path)
        })
    };

    for note in notes.iter_mut() {
        if let Some(span) = note.span.filter(|span| is_outside(span.file)) {
            let path = sources.get(span.file).path.clone();
            *note = Problem::new(format!("`{}` is not fully used, and {HIDDEN}", path.display()));
        }
    }

    let problems = workspace.modules.iter().flat_map(|module| &module.problems);
    let broken: FxHashSet<FileId> = problems
        .filter(|it| matches!(it.kind, ProblemKind::Malformed { .. } | ProblemKind::Syntax { .. }))
        .map(|it| it.span.file)
        .collect();
    let hidden: FxHashSet<FileId> =
        findings.iter().map(|it| it.span.file).filter(|&id| is_outside(id)).collect();
    let missed: BTreeSet<PathBuf> = (hidden.iter().map(|&id| sources.get(id)))
        .filter(|file| broken.contains(&file.id) || given.contains(&file.path))
        .map(|file| file.path.clone())
        .collect();
    let note = |path: &PathBuf| format!("`{}` has faults, but {HIDDEN}", path.display());
    notes.extend(missed.iter().map(note).map(Problem::new));
    findings.retain(|it| !hidden.contains(&it.span.file));

    // Any other file that a label points to is a part of the schema.
    let borrowed = project_roots.borrowed();
    let modules = workspace.modules.iter().flat_map(|it| it.included.iter().chain([&it.file]));
    let read: FxHashSet<FileId> = modules.chain(&borrowed).copied().collect();
    let entities: Vec<_> = borrowed.iter().map(|&id| sources.get(id)).collect();
    let private: FxHashSet<&str> = entities.iter().flat_map(|it| words(&it.text)).collect();
    for finding in findings {
        finding.related.retain(|it| !(read.contains(&it.span.file) && is_outside(it.span.file)));
        if !private.is_empty() {
            let own = sources.get(finding.span.file);
            mask_finding(finding, &|word| private.contains(word) && !own.text.contains(word));
        }
    }
    for note in notes.iter_mut().filter(|it| it.span.is_some() && !private.is_empty()) {
        for text in note.help.iter_mut().chain([&mut note.message]) {
            mask(text, &|word| private.contains(word));
        }
    }
}

const HIDDEN: &str =
    "it lies outside the project, so nothing in it is shown; name its real folder to check it";

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

fn mask_finding(finding: &mut Finding, is_private: &impl Fn(&str) -> bool) {
    finding.repair.take_if(|repair| words(&repair.text).any(is_private));
    finding.subject.take_if(|subject| words(subject).any(is_private));
    let related = finding.related.iter_mut().map(|label| &mut label.text);
    let own = finding.label.iter_mut().chain(&mut finding.help).chain([&mut finding.message]);
    own.chain(related).for_each(|text| mask(text, is_private));
}

/// Replaces the private words in what `text` quotes, which starts at its first backtick.
fn mask(text: &mut String, is_private: &impl Fn(&str) -> bool) {
    let Some(start) = text.find('`') else { return };
    let quoted = text.split_off(start);
    for piece in quoted.split_inclusive(|c: char| !c.is_alphanumeric()) {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        text.push_str(if is_private(word) { "…" } else { word });
        text.push_str(piece.strip_prefix(word).unwrap_or(""));
    }
}
