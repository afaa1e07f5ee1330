//! The static errors that show only when the modules of a stylesheet are put together.
//!
//! What could be at fault is picked once for the program. Only that is judged for each entry.

mod conflicts;
mod imports;
mod uses;

use rustc_hash::{FxHashMap, FxHashSet};

use self::imports::{Edge, Ranking};
use super::fault::Fault;
use super::outline::{Declared, Subject};
use crate::host::{Language, Module, Problem, Program, Workspace};

/// A thing, with the position of its module in the program.
type In<'w, T> = (usize, &'w T);

struct Linker<'w> {
    program: &'w Program,
    modules: Vec<&'w Module>,
    /// Parallel to `modules`, each in the order of the text.
    edges: Vec<Vec<Edge>>,
    declared: FxHashMap<Subject, Vec<In<'w, Declared>>>,
}

pub fn errors_across_modules(workspace: &Workspace, program: &Program) -> Vec<Problem> {
    let modules = Vec::from_iter(program.modules.iter().map(|&id| workspace.module(id)));
    if modules.iter().all(|module| module.language != Language::Xslt) {
        return Vec::new();
    }
    let mut declared: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for (position, module) in modules.iter().enumerate() {
        for it in &module.outline.declared {
            declared.entry(it.subject).or_default().push((position, it));
        }
    }
    let linker = Linker { program, edges: imports::edges(workspace, program), modules, declared };
    let (mut problems, mut seen) = (Vec::new(), FxHashSet::default());
    let mut keep = |faults: &mut Vec<Fault>| {
        problems.extend(faults.drain(..).map(Problem::from).filter(|it| seen.insert(it.span)));
    };
    let mut faults = Vec::new();
    linker.check_imports(&mut faults);
    let has_cycle = !faults.is_empty();
    keep(&mut faults);
    let (disputed, formats) = (linker.disputed(), linker.decimal_formats());
    let (calls, unknown) = (linker.doubtful_calls(), linker.unknown_references());
    let circular = uses::circular(linker.references());
    for entry in program.entries.iter().filter_map(|id| program.modules.binary_search(id).ok()) {
        // An unseen module may declare or override anything.
        let Some(ranking) = linker.rank(entry) else { continue };
        linker.check_conflicts(&ranking, &disputed, &mut faults);
        linker.check_decimal_formats(&ranking, &formats, &mut faults);
        if !has_cycle {
            linker.check_repeated_includes(&ranking, &mut faults);
        }
        linker.check_calls(&ranking, &calls, &mut faults);
        linker.check_references(&ranking, &unknown, &circular, &mut faults);
        keep(&mut faults);
    }
    problems
}

impl<'w> Linker<'w> {
    fn declarations(&self, subject: Subject) -> &[In<'w, Declared>] {
        self.declared.get(&subject).map_or(&[], Vec::as_slice)
    }
}

impl Ranking {
    /// Those of `all` that have the highest import precedence.
    fn winners<'a, 'w>(
        &'a self,
        all: &'a [In<'w, Declared>],
    ) -> impl Iterator<Item = In<'w, Declared>> + 'a {
        let best = all.iter().filter_map(|it| self.rank(it.0)).min();
        all.iter().copied().filter(move |it| best.is_some() && self.rank(it.0) == best)
    }

    fn is_sure_of(&self, (module, declared): In<'_, Declared>) -> bool {
        declared.is_sure && self.is_sure(module)
    }
}
