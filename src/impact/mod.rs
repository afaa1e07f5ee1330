//! What an upgrade of the schema does to the expressions that read it.

mod children;
mod choices;
mod dead;
mod defaults;
mod earlier;
mod reads;
mod side;
mod sweeps;
mod unnamed;

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use self::earlier::Earlier;
use self::side::{Side, groups, withhold};
pub use self::unnamed::NewName;
use crate::flow::uses::Declarations;
use crate::project::{Project, SchemaOptions, Setup, put_in_order};
use crate::rules::{Coverage, Finding, Severity};
use crate::source::{Problem, Sources};

pub struct Impact {
    /// The code that only the new schema rules out.
    pub killed: Vec<Finding>,
    /// The code that only the old schema rules out.
    pub revived: Vec<Finding>,
    /// New children and values that the code passes over.
    pub unhandled: Vec<Finding>,
    /// The other findings that only the new schema causes.
    pub introduced: Vec<Finding>,
    pub unnamed: Vec<NewName>,
    pub files: usize,
    /// Under the old schema: what could not be judged there is not known to survive.
    pub coverage: Coverage,
}

impl Impact {
    /// Whether the code can stay as it is.
    pub fn is_harmless(&self) -> bool {
        let mut others = self.unhandled.iter().chain(&self.introduced);
        self.killed.is_empty() && others.all(|it| it.severity == Severity::Info)
    }
}

/// `setup` names the new schema. The `old` one takes its place, and all else stays.
pub fn compare(
    sources: &Sources,
    paths: &[PathBuf],
    old: Vec<PathBuf>,
    setup: &Setup,
    notes: &mut Vec<Problem>,
) -> Result<Impact, Problem> {
    let flags = SchemaOptions { files: old, samples: Vec::new(), ..setup.flags.clone() };
    let earlier = Setup { flags, ..setup.clone() };
    let blame = |flag: &str, problem: Problem| Problem {
        message: format!("with `{flag}`: {}", problem.message),
        ..problem
    };
    let opened = [&earlier, setup].map(|setup| Project::open(sources, paths, setup, notes));
    let (old, new) = match opened {
        [Ok(old), Ok(new)] => (old, new),
        [Err(problem), Ok(_)] => return Err(blame("--old", problem)),
        [Ok(_), Err(problem)] => return Err(blame("--new", problem)),
        [Err(problem), Err(_)] => return Err(problem),
    };
    if new
        .iter()
        .flat_map(Project::programs)
        .any(|it| it.1.is_some_and(|it| it.samples().is_some()))
    {
        return Err(Problem::new(
            "samples cannot show what an upgrade kills: give a schema".into(),
        ));
    }
    let mut modules = new.iter().flat_map(|it| &it.workspace.modules);
    if modules.any(|module| module.has_unread_text()) {
        let message = "some of the code cannot be read and is left out; `xpathlint check` shows it";
        notes.push(Problem::new(message.to_owned()));
    }
    let (mut earlier, mut unhandled) = (Earlier::default(), Vec::new());
    groups(&old).for_each(|(_, schema)| earlier.add(schema));
    let before = Side::of(&old, sources, notes, &mut |_, _, _, _| {});
    let after = Side::of(&new, sources, notes, &mut |project, workspace, program, mut flow| {
        // Code that could not be read may handle anything.
        if !program.is_whole {
            return;
        }
        let facts = std::mem::take(&mut flow.facts);
        let declarations = Declarations::new(workspace, program, &facts, None);
        let mut found = children::unhandled(&mut flow, &facts, &declarations, &earlier);
        found.extend(choices::unhandled(&mut flow, &facts, &declarations, &earlier));
        found.retain_mut(|it| it.retain_places(|at| project.reported.contains(&at.file)));
        withhold(project, sources, &mut found);
        unhandled.append(&mut found);
    });
    put_in_order(&mut unhandled, sources);
    let mut said = FxHashSet::default();
    notes.retain(|note| said.insert((note.span, note.message.clone())));
    Ok(Impact {
        killed: after.killed_since(&before, sources),
        revived: before.killed_since(&after, sources),
        unhandled,
        introduced: after.introduced_since(&before, sources),
        unnamed: unnamed::unnamed(&old, &new),
        files: before.files,
        coverage: before.coverage,
    })
}
