//! The lint rules: one file each, and their registry.

mod conflicting_constraints;
mod constant_condition;
mod coverage;
mod dead_alternative;
mod dead_steps;
mod finding;
mod impossible_position;
mod impossible_step;
mod impossible_value;
mod malformed_xml;
mod missing_module;
mod refuted;
#[cfg(test)]
mod schematron_tests;
mod shadowed_rule;
#[cfg(test)]
mod shop;
mod simplifiable_path;
mod syntax_error;
#[cfg(test)]
mod testing;
mod unchecked;
mod undeclared_prefix;
mod undefined_variable;
mod unknown_function;
mod unknown_key;
mod unknown_name;
mod unknown_template;
mod unreachable_template;
mod unresolved;
mod unused_declaration;
mod unused_suppression;
#[cfg(test)]
mod xquery_tests;

pub use coverage::Coverage;
pub use dead_steps::{describe_nodes, lexical, place, written};
pub use finding::{Finding, Label, Repair, RepairKind, Severity};
pub use unchecked::{Reason, Unchecked};
pub use unknown_name::RULE as UNKNOWN_NAME;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::dead_steps::{StepId, Tally};
use crate::eval::Paths;
use crate::host::names::{self, Kind, Unresolved};
use crate::host::{Module, Part, Program, Workspace, walk};
use crate::schema::Schema;
use crate::syntax::Expr;

/// A rule's name and manual page.
#[derive(Debug)]
pub struct Rule {
    pub name: &'static str,
    pub summary: &'static str,
    /// Markdown: why it is bad, an example, the repair.
    pub manual: &'static str,
}

pub static RULES: &[&Rule] = &[
    &malformed_xml::RULE,
    &syntax_error::RULE,
    &missing_module::RULE,
    &undeclared_prefix::RULE,
    &undefined_variable::RULE,
    &unknown_function::RULE,
    &unknown_template::RULE,
    &unknown_key::RULE,
    &impossible_step::RULE,
    &unknown_name::RULE,
    &impossible_value::RULE,
    &impossible_position::RULE,
    &conflicting_constraints::RULE,
    &constant_condition::RULE,
    &dead_alternative::RULE,
    &unreachable_template::RULE,
    &shadowed_rule::RULE,
    &simplifiable_path::RULE,
    &unused_declaration::RULE,
    &unused_suppression::RULE,
];

pub static UNUSED_SUPPRESSION: &Rule = &unused_suppression::RULE;

impl Rule {
    /// Whether a run without a schema may miss its findings.
    pub fn uses_schema(&self) -> bool {
        self.is_among(&[
            &impossible_step::RULE,
            &unknown_name::RULE,
            &impossible_value::RULE,
            &impossible_position::RULE,
            &conflicting_constraints::RULE,
            &dead_alternative::RULE,
            &unreachable_template::RULE,
            &shadowed_rule::RULE,
            &simplifiable_path::RULE,
        ])
    }

    /// Whether a run on samples may miss its findings.
    pub fn needs_proof(&self) -> bool {
        self.uses_schema()
            && !self.is_among(&[
                &impossible_step::RULE,
                &unknown_name::RULE,
                &dead_alternative::RULE,
            ])
    }

    pub fn gives_only_infos(&self) -> bool {
        self.is_among(&[
            &dead_alternative::RULE,
            &simplifiable_path::RULE,
            &unused_declaration::RULE,
        ])
    }

    fn is_among(&self, rules: &[&Rule]) -> bool {
        rules.iter().any(|rule| rule.name == self.name)
    }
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
        coverage::of_modules(modules, &self.tally)
    }
}

/// What the rules made of one program.
struct Judged {
    findings: Vec<Finding>,
    tally: Tally,
    obstacles: Vec<(StepId, Reason)>,
}

/// Runs every rule. The findings are in no particular order, and include those of severity `Info`.
///
/// `schema_of` gives the schema of the input of an entry module. A rule that gives only infos
/// and is costly runs only if it `is_named`. Only a module that `is_reported` has its steps judged.
pub fn check<'s>(
    workspace: &Workspace,
    schema_of: impl Fn(&Module) -> Option<&'s Schema> + Sync,
    is_reported: &(dyn Fn(&Module) -> bool + Sync),
    is_named: &(dyn Fn(&Rule) -> bool + Sync),
    lists_unchecked: bool,
) -> Checked {
    let on_schema = || -> Vec<Judged> {
        let programs = workspace.programs.par_iter();
        let schema = |program: &Program| schema_of(workspace.module(*program.entries.first()?));
        programs
            .map(|program| {
                check_program(
                    workspace,
                    program,
                    schema(program),
                    is_reported,
                    is_named,
                    lists_unchecked,
                )
            })
            .collect()
    };
    // The flow of a program is serial, so all that can do without it runs beside it.
    let on_text = || rayon::join(|| check_text(workspace), || check_all_conditions(workspace));
    let (by_program, ((mut findings, mut coverage), on_conditions)) =
        rayon::join(on_schema, on_text);
    findings.extend(on_conditions);
    let mut tally = Tally::default();
    let mut obstacles = FxHashMap::default();
    for judged in by_program {
        findings.extend(judged.findings);
        tally.add(judged.tally);
        obstacles.extend(judged.obstacles);
    }
    tally.settle(&mut findings);
    coverage.steps_checked = tally.steps_checked();
    let has_schema = |module: &Module| schema_of(module).is_some();
    let unchecked = lists_unchecked
        .then(|| unchecked::list(&workspace.modules, &tally, &obstacles, has_schema));
    Checked { findings, coverage, unchecked, tally }
}

/// Only the rules about steps that select nothing. It stays on the calling thread.
pub fn check_steps(workspace: &Workspace, schema: &Schema) -> Vec<Finding> {
    let mut findings = Vec::new();
    for program in &workspace.programs {
        dead_steps::check(&mut crate::flow::analyse(workspace, program, schema), &mut findings);
    }
    findings
}

/// The rules that need no schema.
pub fn check_text(workspace: &Workspace) -> (Vec<Finding>, Coverage) {
    let resolution = names::resolve(workspace);
    let mut findings: Vec<_> = resolution.unresolved.par_iter().filter_map(check_name).collect();
    for module in &workspace.modules {
        for rule in [malformed_xml::check, syntax_error::check, missing_module::check] {
            findings.extend(module.problems.iter().filter_map(rule));
        }
        findings.extend(undeclared_prefix::check(module));
    }
    let steps: usize = workspace.modules.par_iter().map(coverage::name_tests).sum();
    let repeated = coverage::repeated(&workspace.modules);
    let expressions = resolution.expressions - repeated.expressions;
    (findings, Coverage { expressions, steps: steps - repeated.steps, steps_checked: 0 })
}

fn check_program(
    workspace: &Workspace,
    program: &Program,
    schema: Option<&Schema>,
    is_reported: &dyn Fn(&Module) -> bool,
    is_named: &dyn Fn(&Rule) -> bool,
    lists_unchecked: bool,
) -> Judged {
    let (mut findings, mut tally) = (Vec::new(), Tally::default());
    let mut flow = schema.map(|schema| crate::flow::analyse(workspace, program, schema));
    if let Some(flow) = &mut flow {
        // Schematron modules share their text, so one can spare the steps of another.
        flow.observations
            .retain(|(module, _)| module.language.is_schematron() || is_reported(module));
        tally = dead_steps::check(flow, &mut findings);
    }
    // Samples prove nothing, so the other rules run as they do without a schema.
    let mut proving = flow.as_mut().filter(|it| it.paths.schema.samples().is_none());
    if let Some(flow) = &mut proving {
        unreachable_template::check(flow, &mut findings);
        refuted::check(flow, &mut findings);
        if is_named(&simplifiable_path::RULE) {
            simplifiable_path::check(flow, &mut findings);
        }
    } else {
        refuted::check(
            &mut crate::flow::analyse(workspace, program, &refuted::ANY_XML),
            &mut findings,
        );
    }
    if is_named(&unused_declaration::RULE) {
        unused_declaration::check(workspace, program, &mut findings);
    }
    for &id in &program.modules {
        shadowed_rule::check(workspace.module(id), proving.as_deref_mut(), &mut findings);
    }
    let obstacles = flow.as_ref().filter(|_| lists_unchecked).map(unchecked::obstacles);
    Judged { findings, tally, obstacles: obstacles.unwrap_or_default() }
}

fn check_all_conditions(workspace: &Workspace) -> Vec<Finding> {
    let logic = || Paths::new(&refuted::ANY_XML);
    workspace.modules.par_iter().map_init(logic, check_conditions).flatten_iter().collect()
}

/// The rules about tests and positions that the text alone settles.
fn check_conditions(logic: &mut Paths, module: &Module) -> Vec<Finding> {
    fn visit(expr: &Expr, check: &mut dyn FnMut(&Expr)) {
        check(expr);
        expr.for_each_child(&mut |child| visit(child, check));
    }
    let mut findings = Vec::new();
    for declaration in &module.declarations {
        walk::declaration(declaration, &mut |part| match part {
            Part::Expression(expression) if !expression.is_tentative => {
                visit(&expression.tree, &mut |expr| {
                    constant_condition::check(logic, expression, expr, &mut findings);
                    impossible_position::check_text(expression, expr, &mut findings);
                })
            }
            _ => {}
        });
    }
    findings
}

fn check_name(unresolved: &Unresolved<'_>) -> Option<Finding> {
    match unresolved.kind {
        Kind::Variable => undefined_variable::check(unresolved),
        Kind::Function { arity } => unknown_function::check(unresolved, arity),
        Kind::Template => unknown_template::check(unresolved),
        Kind::Key => unknown_key::check(unresolved),
    }
}
