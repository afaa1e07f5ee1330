//! Runs the checks that the rules declare.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::registry::RULES;
use super::rule::{Check, Doubt, Finding, Rule, Severity};
use super::wording;
use crate::automaton::{self, Decision};
use crate::eval::Paths;
use crate::flow::uses::{Declarations, Seen};
use crate::flow::{
    self, ANY_XML, Census, Coverage, Flow, InEveryInstance, Obstacles, StepId, Tally, Unchecked,
};
use crate::host::{Language, Module, ModuleId, Program, Vendor, Workspace, names};
use crate::repair::{self, DeadStep, Diagnosis, Usage};
use crate::schema::Schema;
use crate::syntax::Version;

/// The functions of one kind of check, from the rules that run.
macro_rules! checks {
    ($rules:expr, $kind:ident) => {
        $rules
            .iter()
            .flat_map(|rule| rule.checks)
            .filter_map(|check| match check {
                Check::$kind(function) => Some(*function),
                _ => None,
            })
            .collect::<Vec<_>>()
    };
}

pub struct Checked {
    pub findings: Vec<Finding>,
    pub coverage: Coverage,
    /// In no particular order, if it was asked for.
    pub unchecked: Option<Vec<Unchecked>>,
    tally: Tally,
}

impl Checked {
    /// The coverage of these of the checked modules alone.
    pub fn coverage_of(&self, modules: &[&Module]) -> Coverage {
        self.tally.coverage_of(modules)
    }
}

/// What a run finds out besides its findings.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extras {
    /// The steps that could not be judged.
    pub unchecked: bool,
    /// A document for each finding that only some inputs bring about.
    pub witnesses: bool,
}

/// What all the programs of a run are checked with.
struct Settings<'r> {
    rules: &'r [&'static Rule],
    is_reported: &'r (dyn Fn(&Module) -> bool + Sync),
    is_named: &'r (dyn Fn(&Rule) -> bool + Sync),
    extras: Extras,
    vendor: Option<Vendor>,
}

/// The results for a part of the workspace. Schematron programs can share text, so some findings
/// stand only once all parts are added up.
#[derive(Default)]
struct Results {
    findings: Vec<Finding>,
    on_exprs: InEveryInstance<Finding>,
    on_probes: InEveryInstance<Finding>,
    on_steps: InEveryInstance<Finding>,
    /// For each program that its schema does not fit, what to say, and of which modules.
    misfits: Vec<(Finding, Vec<ModuleId>)>,
    census: Census,
    tally: Tally,
    obstacles: Obstacles,
}

impl Results {
    fn merged(mut self, other: Self) -> Self {
        self.findings.extend(other.findings);
        self.on_exprs.add(other.on_exprs);
        self.on_probes.add(other.on_probes);
        self.on_steps.add(other.on_steps);
        self.misfits.extend(other.misfits);
        self.census.add(other.census);
        self.tally.add(other.tally);
        self.obstacles.add(other.obstacles);
        self
    }

    fn into_findings(self) -> (Vec<Finding>, Tally) {
        let Results { mut findings, on_exprs, on_probes, on_steps, tally, .. } = self;
        // Several programs may report one shared step, each with its own context in the message.
        let mut reported = FxHashSet::default();
        let is_new =
            |it: &Finding| !tally.is_judged(StepId::Shared(it.span)) || reported.insert(it.span);
        findings.extend(on_steps.into_faults().filter(is_new));
        findings.extend(on_exprs.into_faults().chain(on_probes.into_faults()));
        (findings, tally)
    }
}

/// Runs every rule. The findings are in no particular order, and include those of severity `Info`.
///
/// `schema_of` gives the schema of the input of an entry module. An opt-in rule runs only if it
/// `is_named`. Only a module that `is_reported` has its steps judged.
pub fn check<'s>(
    workspace: &Workspace,
    schema_of: impl Fn(&Module) -> Option<&'s Schema> + Sync,
    is_reported: &(dyn Fn(&Module) -> bool + Sync),
    is_named: &(dyn Fn(&Rule) -> bool + Sync),
    extras: Extras,
) -> Checked {
    let rules: Vec<&Rule> =
        RULES.iter().copied().filter(|it| !it.is_opt_in || is_named(it)).collect();
    let vendor = usual_vendor(workspace);
    let settings = Settings { rules: &rules, is_reported, is_named, extras, vendor };
    let on_programs = || {
        let each = workspace.programs.par_iter().map(|program| {
            let schema = program.entries.first().and_then(|&id| schema_of(workspace.module(id)));
            check_program(&settings, workspace, program, schema)
        });
        each.reduce_with(Results::merged)
    };
    let on_expressions = || {
        let each = workspace.modules.par_iter().map_init(
            || Paths::new(&ANY_XML),
            |logic, module| check_expressions(&rules, logic, module),
        );
        each.reduce_with(Results::merged)
    };
    // The flow of a program is serial, so the checks that do not need it run beside it.
    let on_text = || rayon::join(|| check_names(&rules, workspace), on_expressions);
    let (by_program, ((findings, expressions), by_module)) = rayon::join(on_programs, on_text);
    let mut results = by_program.unwrap_or_default().merged(by_module.unwrap_or_default());
    results.findings.extend(findings);

    let coverage =
        results.census.coverage(expressions, &results.tally).with_unread(&workspace.modules);
    let has_schema = |module: &Module| schema_of(module).is_some();
    let unchecked = (extras.unchecked)
        .then(|| results.obstacles.unchecked(&workspace.modules, &results.tally, has_schema));
    let misfits = std::mem::take(&mut results.misfits);
    let (mut findings, tally) = results.into_findings();
    for (summary, modules) in misfits {
        let modules: Vec<&Module> = modules.into_iter().map(|id| workspace.module(id)).collect();
        put_in_doubt(&mut findings, &modules, summary, &tally);
    }
    Checked { findings, coverage, unchecked, tally }
}

/// Not every query shows its processor, so one in ten that do speak for the others.
fn usual_vendor(workspace: &Workspace) -> Option<Vendor> {
    let queries = || workspace.modules.iter().filter(|it| it.language == Language::XQuery);
    let shown = || queries().filter_map(|it| it.vendor);
    shown().max().filter(|_| shown().count() * 10 >= queries().count())
}

/// Marks all that the schema finds in these modules.
fn put_in_doubt(findings: &mut [Finding], modules: &[&Module], summary: Finding, tally: &Tally) {
    let files: FxHashSet<_> = modules.iter().flat_map(|it| it.files()).collect();
    let is_affected = |it: &Finding| it.rule.finds_dead_code() && files.contains(&it.span.file);
    let doubt = Arc::new(Doubt {
        summary,
        findings: findings
            .iter()
            .filter(|it| is_affected(it) && it.severity > Severity::Info)
            .count(),
        steps_checked: tally.coverage_of(modules).steps_checked,
    });
    for finding in findings.iter_mut().filter(|it| is_affected(it)) {
        (finding.doubt, finding.repair) = (Some(Arc::clone(&doubt)), None);
    }
}

/// Only the rules about steps that select nothing. It stays on the calling thread.
pub fn check_steps(workspace: &Workspace, schema: &Schema) -> Vec<Finding> {
    let mut results = Results::default();
    for program in &workspace.programs {
        let mut flow = flow::analyse(workspace, program, schema);
        let usage = Usage::of(&flow);
        let diagnosis = repair::diagnose(&mut flow, &usage);
        check_dead_steps(RULES, &mut flow, diagnosis, &mut results);
    }
    results.into_findings().0
}

/// Only the rules about what cannot be read or resolved. Counts the expressions too.
pub fn check_text(workspace: &Workspace) -> (Vec<Finding>, usize) {
    check_names(RULES, workspace)
}

fn check_names(rules: &[&Rule], workspace: &Workspace) -> (Vec<Finding>, usize) {
    let (on_name, on_problem, on_module) =
        (checks!(rules, Unresolved), checks!(rules, Problem), checks!(rules, Module));
    let resolution = names::resolve(workspace);
    let unresolved = resolution.unresolved.par_iter();
    let mut findings: Vec<Finding> =
        unresolved.flat_map_iter(|name| on_name.iter().filter_map(|check| check(name))).collect();
    for module in &workspace.modules {
        findings
            .extend(on_problem.iter().flat_map(|check| module.problems.iter().filter_map(check)));
        findings.extend(on_module.iter().flat_map(|check| check(module)));
    }
    (findings, resolution.expressions)
}

/// The one walk over the expressions of a module.
fn check_expressions(rules: &[&Rule], logic: &mut Paths, module: &Module) -> Results {
    let (checks, mut results) = (checks!(rules, Expr), Results::default());
    let may_repeat = module.language.is_schematron();
    module.for_each_expression(|expression| {
        expression.tree.walk(&mut |expr| {
            results.census.count(module, expression, expr);
            if !expression.is_tentative {
                let found = checks.iter().filter_map(|check| check(logic, expression, expr));
                results.on_exprs.record(may_repeat.then(|| flow::anchor(expression, expr)), found);
            }
        });
    });
    results
}

fn check_program(
    settings: &Settings,
    workspace: &Workspace,
    program: &Program,
    schema: Option<&Schema>,
) -> Results {
    let Settings { rules, is_reported, extras, .. } = *settings;
    let mut results = Results::default();
    let mut flow = flow::analyse(workspace, program, schema.unwrap_or_else(|| &ANY_XML));
    let usage = Usage::of(&flow);
    if let Some(schema) = schema {
        // Schematron modules share text, so a step may be live only in one that is not reported.
        let is_judged = |module: &Module| module.language.is_schematron() || is_reported(module);
        flow.observations.retain(|(module, _)| is_judged(module));
        let judged: Vec<_> =
            program.modules.iter().copied().filter(|&id| is_judged(workspace.module(id))).collect();
        let diagnosis = repair::diagnose(&mut flow, &usage);
        if let Some((misfit, modules)) = diagnosis.misfit(schema, program, &judged) {
            results.misfits.extend(
                checks!(rules, Misfit).iter().map(|check| (check(&misfit), modules.clone())),
            );
        }
        check_dead_steps(rules, &mut flow, diagnosis, &mut results);
        if extras.unchecked {
            results.obstacles = Obstacles::of(&flow);
        }
    }
    // Samples prove nothing, so the other checks run as they do without a schema.
    let is_inferred = flow.paths.schema.samples().is_some();
    if is_inferred {
        flow = flow::analyse(workspace, program, &ANY_XML);
    }
    flow.reported.retain(|&id| is_reported(workspace.module(id)));
    let has_schema = schema.is_some() && !is_inferred;
    if has_schema {
        results.findings.extend(checks!(rules, Flow).iter().flat_map(|check| check(&mut flow)));
    }
    for check in checks!(rules, Program) {
        results.findings.extend(check(workspace, program, has_schema.then_some(&mut flow)));
    }
    for &rule in rules {
        let lowest = if (settings.is_named)(rule) { Severity::Info } else { Severity::Warning };
        let found = checks!([rule], Graded).into_iter().flat_map(|check| check(&mut flow, lowest));
        results.findings.extend(found.filter(|it| it.severity >= lowest));
    }
    results.findings.extend(check_uses(settings, workspace, program, &mut flow));
    if extras.witnesses {
        let is_shown =
            |it: &&mut Finding| it.severity > Severity::Info || (settings.is_named)(it.rule);
        let schema = flow.paths.schema;
        results.findings.par_iter_mut().filter(is_shown).for_each(|it| find_witness(schema, it));
    }
    let (on_probe, on_refuted) = (checks!(rules, Probe), checks!(rules, Refuted));
    results.on_probes = flow::judge_probes(&mut flow, |paths, probe, refuted| {
        let mut found: Vec<_> =
            on_probe.iter().flat_map(|check| check(paths, probe, &usage)).collect();
        found.extend(on_refuted.iter().filter_map(|check| check(paths, refuted?)));
        found
    });
    results
}

fn check_uses(
    settings: &Settings,
    workspace: &Workspace,
    program: &Program,
    flow: &mut Flow,
) -> Vec<Finding> {
    let (on_use, on_instructions) =
        (checks!(settings.rules, Use), checks!(settings.rules, Instructions));
    let mut declarations = Declarations::new(workspace, program, &flow.facts, settings.vendor);
    declarations.wants_triggers = settings.extras.witnesses;
    let (paths, mut findings) = (&mut flow.paths, Vec::new());
    declarations.walk(settings.is_reported, &mut |seen| match &seen {
        Seen::Use(used) => findings.extend(on_use.iter().filter_map(|check| check(paths, used))),
        _ => findings.extend(on_instructions.iter().filter_map(|check| check(paths, &seen))),
    });
    findings
}

fn find_witness(schema: &Schema, finding: &mut Finding) {
    let decision = finding.trigger.as_ref().map(|it| automaton::decide(schema, it, Version::V3_1));
    if let Some(Decision::Satisfiable(document)) = decision {
        finding.witness = Some(document);
    }
}

fn check_dead_steps(
    rules: &[&'static Rule],
    flow: &mut Flow,
    diagnosis: Diagnosis,
    results: &mut Results,
) {
    let schema = flow.paths.schema;
    // What samples lack may well be valid, so only a near miss is a warning, and none gets an edit.
    let is_inferred = schema.samples().is_some();
    let claim = |step: &DeadStep| {
        let gravest = match is_inferred {
            true if step.is_near_miss => Severity::Warning,
            true => Severity::Info,
            false => Severity::Error,
        };
        rules.iter().find_map(|&rule| {
            let severity = checks!([rule], DeadStep).iter().find_map(|claim| claim(step))?;
            Some((rule, severity.min(gravest)))
        })
    };
    let on_vocabulary = checks!(rules, OtherVocabulary);
    let vocabularies = diagnosis.vocabularies.iter();
    let vocabularies =
        vocabularies.flat_map(|it| on_vocabulary.iter().map(move |check| check(schema, it)));
    let namespaces = diagnosis.namespaces.iter().filter_map(|cause| {
        let (rule, severity) = claim(cause.steps.iter().max_by_key(|step| step.fault)?)?;
        wording::namespace_cause::finding(rule, severity, schema, cause)
    });
    let steps = diagnosis.steps.iter().filter_map(|step| {
        let (rule, severity) = claim(step)?;
        Some(wording::dead_step::finding(rule, severity, &mut flow.paths, step))
    });
    for mut finding in vocabularies.chain(namespaces).chain(steps) {
        finding.repair.take_if(|_| is_inferred);
        results.on_steps.record(Some(finding.span), [finding]);
    }
    results.on_steps.record_sound(diagnosis.live);
    results.tally.add(diagnosis.tally);
}
