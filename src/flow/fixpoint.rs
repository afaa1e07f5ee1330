//! Runs the tasks of a program until nothing changes.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::cells::{Instance, Task};
use super::index::{Index, UnitId, UnitKind};
use super::links::{Deferred, FlowState, Links, TreeReach};
use super::run::{CurrentMode, Run, Trace};
use crate::eval::{Facts, Pass, Paths, Reader, State, Type, Unseen};
use crate::host::{Access, ModuleId};
use crate::source::FileId;

/// How many expressions may be evaluated to build trees, beyond so many for each of the program.
#[derive(Clone, Copy)]
pub enum Effort {
    Full = 1_000_000,
    Brief = 30_000,
}
const WORK_PER_EXPRESSION: usize = 4;
/// What evaluating an instance counts for in that budget.
const WORK_PER_INSTANCE: usize = 4;

pub struct Fixpoint<'a, 's, 'w> {
    index: &'a Index<'w>,
    pub paths: Paths<'s>,
    pub flow: FlowState<'w>,
    pub facts: FxHashMap<FileId, Facts>,
    /// By unit.
    pub traces: Vec<Trace>,
    deferred: Vec<Vec<Deferred>>,
    state: State,
}

impl<'a, 's, 'w> Fixpoint<'a, 's, 'w> {
    pub fn solve(
        index: &'a Index<'w>,
        mut paths: Paths<'s>,
        modules: &[ModuleId],
        effort: Effort,
    ) -> Self {
        for reach in [TreeReach::Everywhere, TreeReach::WithinUnits] {
            let attempt = Fixpoint::attempt(index, paths, modules, reach, effort);
            if !attempt.is_over_budget() {
                return attempt;
            }
            paths = Paths::new(attempt.paths.schema);
        }
        Fixpoint::attempt(index, paths, modules, TreeReach::Nowhere, effort)
    }

    fn is_over_budget(&self) -> bool {
        self.flow.tree_reach != TreeReach::Nowhere && !self.paths.may_build()
    }

    fn attempt(
        index: &'a Index<'w>,
        mut paths: Paths<'s>,
        modules: &[ModuleId],
        reach: TreeReach,
        effort: Effort,
    ) -> Self {
        paths.strips_space = modules.iter().any(|&id| index.workspace.module(id).strips_space);
        paths.may_be_validated =
            modules.iter().any(|&id| index.workspace.module(id).imports_schema);
        let last_ids =
            modules.iter().map(|&id| index.workspace.module(id)).map(|it| (it.file, it.last_id));
        let size: usize = last_ids.clone().map(|it| it.1.index()).sum();
        if reach != TreeReach::Nowhere {
            paths.allow_building(effort as usize + WORK_PER_EXPRESSION * size);
        }
        let mut this = Fixpoint {
            index,
            paths,
            flow: FlowState::new(index, reach),
            facts: last_ids.map(|(id, last)| (id, Facts::up_to(last))).collect(),
            traces: index.units.iter().map(|_| Trace::default()).collect(),
            deferred: vec![Vec::new(); index.units.len()],
            state: State::default(),
        };
        this.start();
        this.settle();
        this.reach_dead_code();
        this.settle();
        // What no context reaches never runs, but its names are still worth checking.
        this.flow.open_units = Some(FixedBitSet::new());
        for unit in index.unit_ids().filter(|&it| index.unit(it).module.is_some()) {
            if !this.traces[unit.index()].was_reached && !this.is_over_budget() {
                this.run(Reader(unit.0), unit, Pass::Check, |run| run.check(true));
            }
        }
        this
    }

    /// Gives the entries their input, and what is open to outside callers whatever they pass.
    fn start(&mut self) {
        let (index, paths, cells) = (self.index, &mut self.paths, &mut self.flow.cells);
        for (id, _) in index.entries.iter().filter(|it| it.1.reads_input) {
            let input = Type::node(paths.root);
            index
                .initial_offer(id)
                .into_iter()
                .for_each(|it| cells.write(paths, cells.focus_of(it), input));
        }
        for id in index.unit_ids().filter(|&id| index.unit(id).access != Access::None) {
            let unknown = Type::unknown(index.outside_callers(index.unit(id).entries));
            let focus = match index.unit(id).kind {
                // Whoever starts a run in a mode passes it input, so its patterns are partly known.
                UnitKind::Offer(_) => paths.whole_trees(unknown),
                _ => unknown,
            };
            cells.write(paths, cells.focus_of(id), focus.item());
        }
    }

    fn settle(&mut self) {
        while !self.is_over_budget()
            && let Some((reader, task)) = self.flow.cells.next_task(&mut self.paths)
        {
            match task {
                Task::Check(unit) => {
                    self.deferred[unit.index()].clear();
                    self.run(reader, unit, Pass::Check, |run| run.check(false));
                }
                Task::Build(instance) => {
                    let (Instance::Body { unit, .. }
                    | Instance::Rules { offer: unit, .. }
                    | Instance::Rule { offer: unit, .. }) = instance;
                    self.paths.charge_budget(WORK_PER_INSTANCE);
                    let result = self.run(reader, unit, Pass::Build, |run| run.build(instance));
                    self.flow.cells.write_result(&mut self.paths, reader, result);
                }
            }
        }
    }

    /// Templates that only dead code calls, or that others override, are checked next, on what they
    /// would get. That changes nothing for the rest, and gives at most warnings.
    fn reach_dead_code(&mut self) {
        let is_unreached = |unit: &UnitId| {
            !self.traces[unit.index()].was_reached
                && self.index.unit(*unit).module.is_some()
                && !matches!(self.index.unit(*unit).kind, UnitKind::Pattern(_))
        };
        let open: FixedBitSet =
            self.index.unit_ids().filter(is_unreached).map(UnitId::index).collect();
        for Deferred { unit, cell, value } in self.deferred.iter().flatten() {
            if open.contains(unit.index()) {
                let value =
                    if value.nodes.is_empty() { *value } else { value.as_guess(Unseen::ASSUMED) };
                self.flow.cells.write(&mut self.paths, *cell, value);
            }
        }
        self.flow.open_units = Some(open);
    }

    fn run<T>(
        &mut self,
        reader: Reader,
        unit: UnitId,
        pass: Pass,
        work: impl FnOnce(&mut Run<'_, 's, 'w>) -> T,
    ) -> T {
        self.paths.start_evaluation(reader);
        self.state.variables.truncate(0);
        (self.state.pass, self.state.origin, self.state.stage) = (pass, None, 0);
        let mut no_facts = Facts::default();
        let facts = self
            .index
            .unit(unit)
            .module
            .and_then(|id| self.facts.get_mut(&self.index.workspace.module(id).file));
        let deferred = &mut self.deferred[unit.index()];
        work(&mut Run {
            links: Links { index: self.index, flow: &mut self.flow, unit, reader, deferred },
            paths: &mut self.paths,
            state: &mut self.state,
            facts: facts.unwrap_or(&mut no_facts),
            trace: &mut self.traces[unit.index()],
            current_mode: CurrentMode::Any,
        })
    }
}
