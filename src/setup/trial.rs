//! Tries a choice of schemas on the program.

use super::choose::{Choice, Chooser};
use super::fit;
use crate::flow::{self, Effort, Tally};
use crate::host::{Program, Workspace};
use crate::project::vocabulary::Demand;
use crate::repair::{self, Diagnosis, Fit, Usage};
use crate::schema::Schema;

/// How many other versions of a schema are tried.
const MOST_RIVALS: usize = 3;

/// How much code may be tried, in parts of expressions: of large programs, and of small ones.
const BUDGETS: [usize; 2] = [25_000, 50_000];
const SMALL_PROGRAM: usize = 5_000;

/// What the documents say for a choice.
#[derive(Clone, Copy)]
enum Trust {
    None,
    Named,
    /// They also have roots that the trial lacks, and that the configuration will list.
    NamedWithOtherRoots,
}

pub struct Trial {
    pub tally: Tally,
    /// For each entry, whether so much of it is dead that it must read something else.
    pub is_wrong: Vec<bool>,
    dead_steps: usize,
    live_steps: usize,
}

impl Trial {
    fn run(workspace: &Workspace, program: &Program, schema: &Schema, trust: Trust) -> Trial {
        let mut flow = flow::analyse_with(Effort::Brief, workspace, program, schema);
        let usage = Usage::of(&flow);
        let Diagnosis { fits, tally, .. } = repair::diagnose(&mut flow, &usage);
        let is_wrong = |entry: usize| {
            let own = fits.iter().zip(&program.reached_from).filter(|it| it.1.contains(entry));
            let fit: Fit = own.map(|it| it.0).collect();
            match trust {
                Trust::None => fit.is_doubtful(),
                Trust::Named => {
                    fit.is_doubtful() && (fit.misfit(schema).is_some() || !fit.finds_its_start())
                }
                Trust::NamedWithOtherRoots => {
                    fit.misfit(schema).is_some_and(|it| it.better_root.is_none())
                }
            }
        };
        let is_wrong: Vec<bool> = (0..program.entries.len()).map(is_wrong).collect();
        let whole: Fit = fits.iter().collect();
        Trial { tally, is_wrong, dead_steps: whole.dead_steps.len(), live_steps: whole.live_steps }
    }
}

/// Keeps `init` quick on any project. `check` doubts the schema of what is not tried.
pub struct Budget([usize; 2]);

impl Default for Budget {
    fn default() -> Budget {
        Budget(BUDGETS)
    }
}

impl Budget {
    fn charge(&mut self, workspace: &Workspace, program: &Program) -> Option<()> {
        let size: usize =
            program.modules.iter().map(|&id| workspace.module(id).last_id.index()).sum();
        let left = &mut self.0[usize::from(size <= SMALL_PROGRAM)];
        *left = left.checked_sub(size)?;
        Some(())
    }
}

/// Changes the choice to a rival under which fewer steps are dead. `None` where nothing was tried.
pub fn test(
    chooser: &mut Chooser,
    choice: &mut Choice,
    (workspace, program): (&Workspace, &Program),
    demand: &Demand,
    budget: &mut Budget,
) -> Option<Trial> {
    budget.charge(workspace, program)?;
    let is_named = choice.iter().all(|&it| chooser.candidates.all[it].documents > 0);
    let loaded = chooser.together(choice)?;
    let trust = match is_named {
        true if fit::roots(&chooser.candidates.roots, &loaded.schema).is_empty() => Trust::Named,
        true => Trust::NamedWithOtherRoots,
        false => Trust::None,
    };
    let mut best = Trial::run(workspace, program, &loaded.schema, trust);
    // What documents name stands, unless it is wrong.
    if let [own] = choice[..]
        && (best.is_wrong.contains(&true) || !is_named)
    {
        for rival in chooser.rivals(own, demand).into_iter().take(MOST_RIVALS) {
            if best.dead_steps > 0
                && budget.charge(workspace, program).is_some()
                && let Some(loaded) = chooser.together(&[rival])
                && let trial = Trial::run(workspace, program, &loaded.schema, Trust::None)
                && trial.dead_steps < best.dead_steps
                && trial.live_steps >= best.live_steps
            {
                (best, *choice) = (trial, vec![rival]);
            }
        }
    }
    Some(best)
}
