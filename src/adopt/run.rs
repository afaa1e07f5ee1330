//! Applies the baseline and the fixes to the outcome of a run.

use std::path::{Path, PathBuf};

use super::baseline::{self, Matched};
use super::fix::{self, Change, Fixed, Safety};
use crate::project::Outcome;
use crate::source::{Problem, ProjectRoots, Sources};

pub struct Options<'a> {
    /// Takes the place of the baselines that configurations name.
    pub baseline: Option<&'a Path>,
    pub write_baseline: bool,
    /// The riskiest fixes to apply, if any.
    pub fix: Option<Safety>,
}

/// What remains to report. Fixes are only in memory until `save` is called.
pub struct Adopted {
    /// With the fixes in them; `outcome` points into these.
    pub sources: Sources,
    pub outcome: Outcome,
    pub summary: Summary,
    changes: Vec<Change>,
}

/// The counts for the closing line.
#[derive(Default)]
pub struct Summary {
    pub baseline: Option<Matched>,
    pub wrote_baseline: bool,
    pub fixed: Option<FixCount>,
    /// How many of the remaining findings have a safe fix.
    pub safe: usize,
    /// How many have an unsafe one.
    pub risky: usize,
}

pub struct FixCount {
    pub edits: usize,
    pub files: usize,
    pub is_saved: bool,
}

/// `lint` repeats the run that gave `outcome`, on changed text.
pub fn run(
    options: &Options,
    sources: &Sources,
    paths: &[PathBuf],
    mut outcome: Outcome,
    lint: impl Fn(&Sources) -> Result<Outcome, Problem>,
) -> Result<Adopted, Problem> {
    let mut summary = Summary { wrote_baseline: options.write_baseline, ..Summary::default() };
    if options.write_baseline {
        baseline::write(sources, options.baseline, &outcome)?;
    }
    summary.baseline = baseline::hide(sources, options.baseline, &mut outcome)?;
    let project = ProjectRoots::new(sources, paths, []);
    let mut fixed = Fixed::unchanged(sources, outcome);
    if let Some(limit) = options.fix {
        fixed = fix::settle(fixed, &project, limit, |sources| {
            let mut outcome = lint(sources)?;
            summary.baseline = baseline::hide(sources, options.baseline, &mut outcome)?;
            Ok(outcome)
        })?;
        let (edits, files) = (fixed.count, fixed.changes.len());
        summary.fixed = Some(FixCount { edits, files, is_saved: false });
    }
    let Fixed { sources, mut outcome, changes, is_settled, .. } = fixed;
    for edit in fix::edits(&sources, &outcome.findings, &project).into_iter().flat_map(|it| it.1) {
        match edit.safety {
            // It was tried, and would break its file.
            safety if is_settled && Some(safety) <= options.fix => {}
            Safety::Safe => summary.safe += 1,
            Safety::Unsafe => summary.risky += 1,
        }
    }
    outcome.fold_consequences();
    Ok(Adopted { sources, outcome, summary, changes })
}

impl Adopted {
    /// Empty if no file changes.
    pub fn unified_diff(&self) -> String {
        self.changes.iter().map(Change::unified_diff).collect()
    }

    /// Writes the fixed files. One that fails does not stop the others.
    pub fn save(&mut self) -> Result<(), Problem> {
        let failures: Vec<_> =
            self.changes.iter().filter_map(|it| Some(it.save().err()?.message)).collect();
        if !failures.is_empty() {
            let help =
                (failures.len() < self.changes.len()).then(|| "the other files were fixed".into());
            return Err(Problem { help, ..Problem::new(failures.join("; ")) });
        }
        if let Some(fixed) = &mut self.summary.fixed {
            fixed.is_saved = true;
        }
        Ok(())
    }
}
