//! Repairs the findings that have one clear repair, in memory, until nothing changes.

mod edit;

use std::hash::BuildHasher;
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub use self::edit::{Edit, Editor, Safety};
use crate::host::{self, ProblemKind, StaticContext};
use crate::project::Outcome;
use crate::rules::Finding;
use crate::source::{Problem, ProjectRoots, SourceFile, Sources, describe};
use crate::xml::Catalog;

/// A finding may stand for many uses of a name, and a round repairs one of them.
const MOST_ROUNDS: usize = 100;
/// If the edits of a file break it together, at most this many are tried one by one.
const MOST_TRIALS: usize = 50;

/// A file as it was read, and what it is to become.
pub struct Change {
    pub file: Arc<SourceFile>,
    pub text: String,
}

pub struct Fixed {
    /// With the changes in them; `outcome` points into these.
    pub sources: Sources,
    pub outcome: Outcome,
    /// By path.
    pub changes: Vec<Change>,
    /// How many edits were made.
    pub count: usize,
    pub is_settled: bool,
}

impl Fixed {
    pub fn unchanged(sources: &Sources, outcome: Outcome) -> Fixed {
        let sources = sources.revised([]);
        Fixed { sources, outcome, changes: Vec::new(), count: 0, is_settled: false }
    }
}

impl Change {
    pub fn save(&self) -> Result<(), Problem> {
        self.file.save(&self.text).map_err(|error| {
            Problem::new(format!("cannot fix `{}`: {}", self.file.path.display(), describe(&error)))
        })
    }

    pub fn unified_diff(&self) -> String {
        let path = self.file.path.to_string_lossy();
        let mark = if self.file.encoding.byte_order_mark { "\u{FEFF}" } else { "" };
        let [old, new] = [&self.file.text, &self.text].map(|text| format!("{mark}{text}"));
        similar::TextDiff::from_lines(&old, &new).unified_diff().header(&path, &path).to_string()
    }
}

/// The edits for `findings`, which are in the order of their files, in the files of `project`.
pub fn edits(
    sources: &Sources,
    findings: &[Finding],
    project: &ProjectRoots,
) -> Vec<(Arc<SourceFile>, Vec<Edit>)> {
    let of_file = |findings: &[Finding]| {
        let file = sources.get(findings.iter().find(|it| it.repair.is_some())?.span.file);
        let editor = (!project.excludes(sources, &file.path)).then(|| Editor::new(&file))?;
        let edits = findings.iter().filter_map(|finding| editor.edit(finding)).collect();
        Some((file, edits))
    };
    findings.chunk_by(|a, b| a.span.file == b.span.file).filter_map(of_file).collect()
}

/// Applies the edits that are no riskier than `limit`, and lints again, until there are none.
pub fn settle(
    mut fixed: Fixed,
    project: &ProjectRoots,
    limit: Safety,
    mut lint: impl FnMut(&Sources) -> Result<Outcome, Problem>,
) -> Result<Fixed, Problem> {
    let mut visited = FxHashSet::default();
    for _ in 0..MOST_ROUNDS {
        let mut plans = edits(&fixed.sources, &fixed.outcome.findings, project);
        for (_, edits) in &mut plans {
            edits.retain(|edit| edit.safety <= limit);
            keep_apart(edits);
        }
        plans.retain(|(_, edits)| !edits.is_empty());
        drop_harmful(&fixed.sources, &mut plans);
        fixed.is_settled = plans.is_empty();
        let changes: Vec<_> = plans.iter().map(|(file, edits)| apply(file, edits)).collect();
        // Repairs that undo one another would go on for ever.
        let state: Vec<_> = changes.iter().map(|it| (&it.file.path, &it.text)).collect();
        if fixed.is_settled || !visited.insert(FxBuildHasher.hash_one(state)) {
            break;
        }
        fixed.count += plans.iter().map(|(_, edits)| edits.len()).sum::<usize>();
        fixed.sources = revised(&fixed.sources, &changes);
        fixed.outcome = lint(&fixed.sources)?;
        for change in changes {
            match fixed.changes.binary_search_by(|it| it.file.path.cmp(&change.file.path)) {
                Ok(index) => fixed.changes[index].text = change.text,
                Err(index) => fixed.changes.insert(index, change),
            }
        }
    }
    fixed.changes.retain(|change| change.text != change.file.text);
    Ok(fixed)
}

/// Sorts the edits. One that touches an earlier one waits for the next round.
fn keep_apart(edits: &mut Vec<Edit>) {
    edits.sort_by_key(|edit| (edit.span.start, edit.span.end));
    edits.dedup_by(|next, kept| next.span.start <= kept.span.end);
}

fn apply(file: &Arc<SourceFile>, edits: &[Edit]) -> Change {
    let (mut text, mut at) = (String::with_capacity(file.text.len()), 0);
    for edit in edits {
        text.extend([file.slice(file.span(at, edit.span.start as usize)), &edit.text]);
        at = edit.span.end as usize;
    }
    text.push_str(file.slice(file.span(at, file.text.len())));
    Change { file: Arc::clone(file), text }
}

fn revised(sources: &Sources, changes: &[Change]) -> Sources {
    sources.revised(changes.iter().map(|it| (&*it.file, it.text.as_str())))
}

/// Drops the edits after which a file would have more that cannot be parsed.
fn drop_harmful(sources: &Sources, plans: &mut Vec<(Arc<SourceFile>, Vec<Edit>)>) {
    let changes: Vec<_> = plans.iter().map(|(file, edits)| apply(file, edits)).collect();
    let (before, after) =
        (faults(sources, &changes), faults(&revised(sources, &changes), &changes));
    for (file, edits) in plans.iter_mut() {
        let is_worse =
            |now: &FxHashMap<PathBuf, usize>| now.get(&file.path) > before.get(&file.path);
        if is_worse(&after) {
            let harmless = edits.drain(..).take(MOST_TRIALS).find(|edit| {
                let trial = [apply(file, std::slice::from_ref(edit))];
                !is_worse(&faults(&revised(sources, &trial), &trial))
            });
            edits.extend(harmless);
        }
    }
    plans.retain(|(_, edits)| !edits.is_empty());
}

/// Counted apart from the run, whose selection and suppressions may hide them.
fn faults(sources: &Sources, changes: &[Change]) -> FxHashMap<PathBuf, usize> {
    let files: Vec<_> = changes.iter().map(|it| it.file.path.clone()).collect();
    let workspace = host::load(sources, &Catalog::default(), &files, &StaticContext::default());
    let mut counts: FxHashMap<PathBuf, usize> = FxHashMap::default();
    for problem in workspace.modules.iter().flat_map(|module| &module.problems) {
        let weight = match problem.kind {
            // Malformed XML hides every syntax error, so it must count as worse than any number of them.
            ProblemKind::Malformed { .. } => usize::MAX,
            ProblemKind::Syntax { .. } => 1,
            _ => continue,
        };
        let count = counts.entry(sources.get(problem.span.file).path.clone()).or_default();
        *count = count.saturating_add(weight);
    }
    counts
}
