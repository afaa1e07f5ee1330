//! Tries a choice of schemas on the program.

use super::choose::{Choice, Chooser};
use crate::flow::{self, Coverage};
use crate::host::{Module, Program, Workspace};
use crate::project::vocabulary::Demand;
use crate::repair::{self, Usage};
use crate::schema::Schema;

/// How many other versions of a schema are tried.
const MOST_RIVALS: usize = 3;

pub struct Trial {
    pub coverage: Coverage,
    dead_steps: usize,
    is_wrong: bool,
}

impl Trial {
    fn run(workspace: &Workspace, program: &Program, schema: &Schema) -> Trial {
        let mut flow = flow::analyse(workspace, program, schema);
        let usage = Usage::of(&flow);
        let diagnosis = repair::diagnose(&mut flow, &usage);
        let modules: Vec<&Module> =
            program.modules.iter().map(|&id| workspace.module(id)).collect();
        let dead_steps = diagnosis.fit.dead_steps.len();
        // A slip or a wrong namespace is a mistake of the program.
        let unexplained =
            diagnosis.steps.iter().filter(|it| !it.is_near_miss && !it.is_alternative).count();
        Trial {
            coverage: diagnosis.tally.coverage_of(&modules),
            dead_steps,
            is_wrong: diagnosis.misfit(schema).is_some()
                || (unexplained > 1 && dead_steps >= diagnosis.fit.live_steps),
        }
    }
}

/// How much code is left to try, in parts of expressions. It keeps `init` quick on any project.
pub struct Budget(usize);

impl Default for Budget {
    fn default() -> Budget {
        Budget(40_000)
    }
}

impl Budget {
    fn charge(&mut self, workspace: &Workspace, program: &Program) -> Option<()> {
        let size: usize =
            program.modules.iter().map(|&id| workspace.module(id).last_id.index()).sum();
        self.0 = self.0.checked_sub(size)?;
        Some(())
    }
}

/// Changes the choice to a rival under which fewer steps are dead, or to nothing if it is wrong.
/// `None` where the program is too large to try.
pub fn test(
    chooser: &mut Chooser,
    choice: &mut Choice,
    (workspace, program): (&Workspace, &Program),
    demand: &Demand,
    budget: &mut Budget,
) -> Option<Coverage> {
    budget.charge(workspace, program)?;
    let mut best = Trial::run(workspace, program, &*chooser.together(choice)?);
    // What documents name stands, unless it is wrong.
    if let [own] = choice[..]
        && (best.is_wrong || chooser.candidates.all[own].documents == 0)
    {
        for rival in chooser.rivals(own, demand).into_iter().take(MOST_RIVALS) {
            if best.dead_steps > 0
                && budget.charge(workspace, program).is_some()
                && let Some(schema) = chooser.together(&[rival])
                && let trial = Trial::run(workspace, program, &schema)
                && trial.dead_steps < best.dead_steps
                && trial.coverage.steps_checked * 10 >= best.coverage.steps_checked * 9
            {
                (best, *choice) = (trial, vec![rival]);
            }
        }
    }
    if best.is_wrong {
        choice.clear();
        best.coverage.steps_checked = 0;
    }
    Some(best.coverage)
}
