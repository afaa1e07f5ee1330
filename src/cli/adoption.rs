//! The flags of `check` that accept or repair findings.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::Args;

use super::{Status, terminal};
use crate::project::fix::{self, Fixed, Safety};
use crate::project::{Outcome, Problem, baseline};
use crate::report::{self, Remarks};
use crate::source::{Sources, Territory};

#[derive(Args)]
pub struct AdoptionFlags {
    /// Hide the findings that this file accepts
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,

    /// Accept the present findings: write them to the baseline
    #[arg(long, conflicts_with_all = ["fix", "diff"])]
    write_baseline: bool,

    /// Apply the fixes that keep the meaning, and report what remains
    #[arg(long, conflicts_with = "stdin_filename")]
    fix: bool,

    /// Print what --fix would change, and write nothing
    #[arg(long)]
    diff: bool,

    /// With --fix or --diff, also apply the clear repairs that change the meaning
    #[arg(long)]
    unsafe_fixes: bool,
}

impl AdoptionFlags {
    /// `print` gets what remains, and the sentences that end the closing line.
    pub fn run(
        &self,
        sources: &Sources,
        paths: &[PathBuf],
        mut outcome: Outcome,
        lint: impl Fn(&Sources) -> Result<Outcome, Problem>,
        print: impl FnOnce(&Outcome, &Sources, Remarks) -> Result<Status, Problem>,
    ) -> Result<Status, Problem> {
        let (named, mut remarks) = (self.baseline.as_deref(), Remarks::default());
        if self.write_baseline {
            baseline::write(sources, named, &outcome)?;
            remarks.wrote_baseline = true;
        }
        remarks.baseline = baseline::hide(sources, named, &mut outcome)?;
        let project = Territory::new(sources, paths, []);
        if !self.fix && !self.diff {
            remarks.count_fixable(&fix::edits(sources, &outcome.findings, &project));
            return print(&outcome, sources, remarks);
        }

        let limit = if self.unsafe_fixes { Safety::Unsafe } else { Safety::Safe };
        let fixed = fix::settle(sources, outcome, &project, limit, |sources| {
            let mut outcome = lint(sources)?;
            remarks.baseline = baseline::hide(sources, named, &mut outcome)?;
            Ok(outcome)
        })?;
        let Fixed { sources, outcome, changes, count, is_settled } = &fixed;
        let mut left = fix::edits(sources, &outcome.findings, &project);
        if *is_settled {
            // Those were tried, and would break their file.
            left.iter_mut().for_each(|(_, edits)| edits.retain(|edit| edit.safety > limit));
        }
        remarks.count_fixable(&left);
        remarks.fixed =
            Some(report::FixCount { edits: *count, files: changes.len(), is_saved: !self.diff });
        if self.diff {
            let diff: String = changes.iter().map(fix::Change::unified_diff).collect();
            // A pipe gets a patch that applies; a terminal gets nothing that steers it.
            terminal::print_results(&if io::stdout().is_terminal() {
                report::harmless(&diff)
            } else {
                diff
            })?;
            terminal::print_aside(&remarks.after(""));
            return Ok(if changes.is_empty() { Status::Clean } else { Status::Findings });
        }
        let failures: Vec<_> = changes.iter().filter_map(|it| it.save().err()).collect();
        if !failures.is_empty() {
            let messages: Vec<_> = failures.iter().map(|it| it.message.as_str()).collect();
            let help =
                (failures.len() < changes.len()).then(|| "the other files were fixed".into());
            return Err(Problem { help, ..Problem::new(messages.join("; ")) });
        }
        print(outcome, sources, remarks)
    }
}
