//! Context flow: a fixpoint that carries values to every expression of a program.
//!
//! A program is cut into units (a template's pattern, its body, a function, ...) that talk
//! through cells. A unit is evaluated again whenever a cell that it read has grown, and what it
//! observed last holds for all the contexts that reach it.

mod calls;
mod cells;
mod cover;
mod coverage;
mod effect;
mod index;
mod instances;
mod instructions;
mod modes;
mod refute;
mod run;
mod shadowing;
mod unchecked;

pub use coverage::{Census, Coverage, Tally};
pub use effect::{DeadPlaces, effect_of_falsehood};
pub use instances::{InEveryInstance, Instances, StepId, anchor, place, written};
pub use refute::{ANY_XML, ProbeKey, Refuted, extent, judge_probes, repeats_schema};
pub use shadowing::shadowed_rules;
pub use unchecked::{Obstacles, Reason, Unchecked};

use rustc_hash::FxHashMap;

use self::cells::Cells;
use self::index::{Index, UnitKind};
use self::run::{Run, Trace};
use crate::eval::{Observation, Paths, Probe, Value};
use crate::host::{Mode, Module, ModuleId, Program, Template, Workspace};
use crate::schema::Schema;
use crate::source::Span;
use crate::syntax::Expression;

/// What reaches each step and template of one program.
pub struct Flow<'w, 's> {
    pub paths: Paths<'s>,
    /// Grouped by module.
    pub observations: Vec<(&'w Module, Vec<Observation<'w>>)>,
    pub probes: Vec<Probe<'w>>,
    /// Expressions that are the whole value of a variable or parameter, and select nothing.
    pub empty_defaults: Vec<&'w Expression>,
    /// What the context of each Schematron rule matches, by the address of the expression.
    pub rule_contexts: FxHashMap<*const Expression, Value>,
    pub rules: Vec<RuleReach<'w>>,
    pub applications: Vec<Application>,
    pub modes: Vec<ModeReach>,
}

pub struct RuleReach<'w> {
    pub template: &'w Template,
    /// What the pattern matches anywhere in a document.
    pub matches: Value,
    pub is_reached: bool,
    /// In a module that no other imports; a shared module may serve callers that are not here.
    pub is_in_entry: bool,
}

/// One `xsl:apply-templates` in one of its modes.
#[derive(Clone, Copy)]
pub struct Application {
    pub span: Span,
    /// The template that holds it.
    pub within: Option<Span>,
    pub mode: Mode,
    pub has_select: bool,
    pub selected: Value,
}

pub struct ModeReach {
    pub mode: Mode,
    pub offered: Value,
    /// Nothing in the program applies it, so its callers are unknown.
    pub is_entered_from_outside: bool,
}

pub fn analyse<'w, 's>(
    workspace: &'w Workspace,
    program: &Program,
    schema: &'s Schema,
) -> Flow<'w, 's> {
    let index = Index::new(workspace, program);
    let mut paths = Paths::new(schema);
    paths.strips_space = program.modules.iter().any(|&id| workspace.module(id).strips_space);
    let mut cells = Cells::new(&index, &mut paths);
    let mut traces: Vec<Trace> = index.units.iter().map(|_| Trace::default()).collect();

    while let Some(unit) = cells.next_stale() {
        Run::new(&index, &mut cells, &mut paths, unit, &mut traces[unit.index()]).unit();
    }
    // What no context reaches never runs, but its names are still worth checking.
    cells.freeze();
    for unit in index.unit_ids() {
        let trace = &mut traces[unit.index()];
        if !trace.was_reached {
            Run::new(&index, &mut cells, &mut paths, unit, trace).unit();
        }
    }

    let mut flow = Flow {
        paths,
        observations: Vec::new(),
        probes: Vec::new(),
        empty_defaults: Vec::new(),
        rule_contexts: FxHashMap::default(),
        rules: Vec::new(),
        applications: Vec::new(),
        modes: modes::reach(&index, &cells),
    };
    let mut last: Option<ModuleId> = None;
    for (unit, mut trace) in index.units.iter().zip(traces) {
        if let UnitKind::Pattern { template, body } = unit.kind {
            let is_reached = cells.peek(cells.context_of(body)).exists();
            let is_in_entry = unit.module.is_some_and(|id| program.entries.contains(&id));
            flow.rules.push(RuleReach {
                template,
                matches: trace.matches,
                is_reached,
                is_in_entry,
            });
        }
        flow.probes.append(&mut trace.probes);
        flow.empty_defaults.append(&mut trace.empty_defaults);
        let contexts = trace.rule_contexts.iter();
        flow.rule_contexts.extend(contexts.map(|&(it, nodes)| (std::ptr::from_ref(it), nodes)));
        flow.applications.append(&mut trace.applications);
        match (unit.module, flow.observations.last_mut()) {
            (Some(_), Some((_, seen))) if unit.module == last => {
                seen.append(&mut trace.observations)
            }
            (Some(id), _) => flow.observations.push((workspace.module(id), trace.observations)),
            (None, _) => {}
        }
        last = unit.module;
    }
    flow
}
