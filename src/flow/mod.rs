//! Context flow: a fixpoint that carries types to every expression of a program.
//!
//! A program is cut into units (a template's pattern, its body, a function, ...) that talk through
//! cells. A unit is checked again whenever a cell that it read has grown, so the facts that it
//! records last hold for all the contexts that reach it. What a unit constructs is built apart from
//! that, for one context at a time, and only where something looks at it.

mod ambiguity;
mod calls;
mod cells;
mod cover;
mod coverage;
mod declared;
mod dispatch;
mod effect;
mod entries;
mod fixpoint;
mod index;
mod instances;
mod instructions;
mod links;
mod modes;
mod observations;
pub mod output;
mod overlap;
mod places;
mod receivers;
mod refute;
mod run;
mod scopes;
mod shadowing;
mod templates;
mod unavoidable;
mod unchecked;
pub mod uses;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub use ambiguity::{Ambiguity, Extent, ambiguities};
pub use coverage::{Census, Coverage, Tally};
pub use effect::{DeadPlaces, Role, effect_of_falsehood, is_ruled_out};
pub use fixpoint::Effort;
pub use instances::{InEveryInstance, Instances, StepId, anchor, place, written};
pub use modes::{StrayMode, stray_modes};
pub use observations::{Observation, Probe, Subject};
pub use places::PlaceSet;
pub use receivers::{Route, StrayArgument, stray_arguments};
pub use refute::{ANY_XML, Refuted, extent, judge_probes, repeats_schema};
pub use scopes::Scope;
pub use shadowing::shadowed_rules;
pub use unchecked::{Obstacles, Reason, Unchecked};

use self::fixpoint::Fixpoint;
use self::index::{Index, UnitKind};
use crate::eval::{Facts, Paths, Type};
use crate::host::{Access, Mode, Module, ModuleId, Program, Template, Workspace};
use crate::schema::Schema;
use crate::source::{FileId, Span};

/// What reaches each expression and template of one program.
pub struct Flow<'w, 's> {
    /// What the types in the facts refer to.
    pub paths: Paths<'s>,
    /// By the file of each module.
    pub facts: FxHashMap<FileId, Facts>,
    /// The steps and the probes of each module, as the facts describe them.
    pub observations: Vec<(&'w Module, Vec<Observation<'w>>)>,
    pub probes: Vec<Probe<'w>>,
    pub rules: Vec<RuleReach<'w>>,
    pub applications: Vec<Application>,
    /// The modules that were asked for.
    pub reported: Vec<ModuleId>,
    index: Index<'w>,
}

impl<'w> Flow<'w, '_> {
    pub fn modules(&self) -> impl Iterator<Item = &'w Module> {
        self.index.modules.iter().map(|&id| self.index.workspace.module(id))
    }

    pub fn output_schema(&self) -> Option<&'w Schema> {
        self.index.workspace.output_schema.as_deref()
    }

    /// The modules in which a run that has this one can start.
    pub fn entries_of(&self, module: &Module) -> impl Iterator<Item = &'w Module> {
        let Index { workspace, modules, entries, .. } = &self.index;
        let id = modules.iter().find(|&&id| workspace.module(id).file == module.file);
        let own = id.into_iter().flat_map(|&id| entries.members(entries.of(id)));
        own.map(|&entry| workspace.module(entries.get(entry).module))
    }
}

pub struct RuleReach<'w> {
    pub template: &'w Template,
    /// What the pattern matches anywhere in a tree.
    pub matches: Type,
    /// All that its modes are applied to, in the entries that have the rule.
    pub offered: Type,
    /// The pattern matches some of that, whether or not another rule goes first.
    pub is_reached: bool,
    /// Nothing in the program applies its modes, so their callers are unknown.
    pub is_entered_from_outside: bool,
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
    pub selected: Type,
}

pub fn analyse<'w, 's>(
    workspace: &'w Workspace,
    program: &Program,
    schema: &'s Schema,
) -> Flow<'w, 's> {
    analyse_with(Effort::Full, workspace, program, schema)
}

pub fn analyse_with<'w, 's>(
    effort: Effort,
    workspace: &'w Workspace,
    program: &Program,
    schema: &'s Schema,
) -> Flow<'w, 's> {
    let mut paths = Paths::new(schema);
    let mut index = Index::new(workspace, program, &mut paths);
    calls::connect(&mut index);
    let Fixpoint { mut paths, flow, facts, traces, .. } =
        Fixpoint::solve(&index, paths, &program.modules, effort);

    let mut rules = Vec::new();
    for (unit, trace) in index.units.iter().zip(&traces) {
        let UnitKind::Pattern(template) = unit.kind else { continue };
        let offered =
            unit.partners.iter().map(|&inbox| flow.cells.peek(flow.cells.focus_of(inbox)));
        let is_exposed = |&inbox: &index::UnitId| {
            index.unit(inbox).partners.iter().any(|&offer| index.unit(offer).access != Access::None)
        };
        rules.push(RuleReach {
            template,
            matches: trace.matches,
            offered: offered.fold(Type::NEVER, |sum, one| paths.join_types(sum, one)),
            is_reached: trace.is_offered,
            is_entered_from_outside: unit.partners.iter().all(is_exposed),
            is_in_entry: unit.module.is_some_and(|id| program.entries.contains(&id)),
        });
    }
    let read = |id: &ModuleId| {
        let module = workspace.module(*id);
        let (observations, probes) = observations::read(module, &facts[&module.file]);
        ((module, observations), probes)
    };
    let (observations, probes): (_, Vec<Vec<Probe>>) = match &program.modules[..] {
        // A lone query is checked on the caller's thread.
        [only] => [read(only)].into_iter().unzip(),
        several => several.par_iter().map(read).unzip(),
    };
    let probes = probes.into_iter().reduce(|mut all, more| {
        all.extend(more);
        all
    });
    let applications = traces.into_iter().flat_map(|trace| trace.applications).collect();
    let probes = probes.unwrap_or_default();
    Flow {
        paths,
        facts,
        observations,
        probes,
        rules,
        applications,
        reported: program.modules.clone(),
        index,
    }
}
