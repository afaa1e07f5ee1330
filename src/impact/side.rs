//! The findings under one schema, and which of them the other schema does not give.

use rustc_hash::{FxHashMap, FxHashSet};

use super::dead::Dead;
use crate::adopt::suppress;
use crate::flow::{self, Flow};
use crate::host::{Program, Workspace};
use crate::project::{self, Level, Project, Selection, Selector, put_in_order};
use crate::rules::{Coverage, Finding, Severity, UNKNOWN_NAME};
use crate::schema::Schema;
use crate::source::{Problem, Sources, Span};

/// Their findings say that code selects nothing, never holds or never runs.
const DEAD_CODE_RULES: [&str; 9] = [
    "conflicting-constraints",
    "constant-condition",
    "dead-alternative",
    "impossible-position",
    "impossible-step",
    "impossible-value",
    "shadowed-rule",
    "unknown-name",
    "unreachable-template",
];

/// They find the code that takes one node where there may be several, or none.
const COUNT_RULES: [&str; 3] = ["first-node-only", "too-few-items", "too-many-items"];

/// The code under one of the two schemas.
#[derive(Default)]
pub struct Side<'p> {
    projects: &'p [Project],
    /// Those about dead code.
    findings: Vec<Finding>,
    others: Vec<Finding>,
    dead: Dead,
    pub files: usize,
    pub coverage: Coverage,
}

impl<'p> Side<'p> {
    /// `inspect` is shown the flow of each program.
    pub fn of(
        projects: &'p [Project],
        sources: &Sources,
        notes: &mut Vec<Problem>,
        inspect: &mut dyn FnMut(&Project, &Workspace, &Program, Flow),
    ) -> Side<'p> {
        // A union that loses one branch loses those nodes.
        let also =
            COUNT_RULES.into_iter().chain(["dead-alternative"]).map(Selector::Rule).collect();
        let selection = Selection { also, ..Selection::default() };
        let mut side = Side { projects, ..Side::default() };
        for project in projects {
            let outcome = project.judge(sources, &selection, suppress, notes);
            for finding in outcome.findings {
                let level =
                    project.config.level(finding.rule, &sources.get(finding.span.file).path);
                if DEAD_CODE_RULES.contains(&finding.rule.name) {
                    side.findings.push(finding);
                } else if level != Some(Level::Off) {
                    // `check` doubts that documents use all that a schema allows. An upgrade is made to be used.
                    let is_raised = level.is_none() && COUNT_RULES.contains(&finding.rule.name);
                    let severity = if is_raised { Severity::Warning } else { finding.severity };
                    side.others.push(Finding { severity, ..finding });
                }
            }
            side.files += outcome.files;
            side.coverage += outcome.coverage;
            for (workspace, schema) in groups(std::slice::from_ref(project)) {
                for program in &workspace.programs {
                    let flow = flow::analyse(workspace, program, schema);
                    side.dead.add(&flow);
                    inspect(project, workspace, program, flow);
                }
                side.dead.mark_regions(workspace);
            }
        }
        side
    }

    /// The findings that are not about dead code, and that the `other` side lacks or takes more lightly.
    pub fn introduced_since(&self, other: &Side, sources: &Sources) -> Vec<Finding> {
        let places = other.others.iter().flat_map(|it| it.places().map(move |at| (at, it)));
        let known: FxHashMap<_, _> =
            places.map(|(at, it)| ((at, it.rule.name), it.severity)).collect();
        let mut findings = self.others.clone();
        findings.retain_mut(|finding| {
            let (rule, severity) = (finding.rule.name, finding.severity);
            finding.retain_places(|&at| known.get(&(at, rule)).is_none_or(|&it| it < severity))
        });
        // No count has changed under code that selected nothing before.
        findings.retain(|it| !(COUNT_RULES.contains(&it.rule.name) && other.dead.covers(it.span)));
        put_in_order(&mut findings, sources);
        findings
    }

    /// The code that is dead here, and works on the `other` side.
    pub fn killed_since(&self, other: &Side, sources: &Sources) -> Vec<Finding> {
        let mut findings = self.findings_not_in(other);
        for project in self.projects {
            findings.extend(self.lost_names(other, project, sources));
        }
        put_in_order(&mut findings, sources);
        findings
    }

    /// Where a context is open, the rules let an undeclared name pass as another vocabulary's.
    /// That the `other` schema has it there shows that the input was meant.
    fn lost_names(&self, other: &Side, project: &Project, sources: &Sources) -> Vec<Finding> {
        let places: FxHashSet<Span> = self.findings.iter().map(|it| it.span).collect();
        let summaries = self.findings.iter().filter(|it| sums_up_steps(it));
        let summed_up: FxHashSet<_> = summaries.map(|it| it.span.file).collect();
        let is_wanted = |(span, _): &(Span, &str)| {
            project.reported.contains(&span.file)
                && !places.contains(span)
                && !summed_up.contains(&span.file)
                && project.config.level(&UNKNOWN_NAME, &sources.get(span.file).path)
                    != Some(Level::Off)
        };
        let finding = |(span, name): (Span, &str)| Finding {
            subject: Some(name.to_owned()),
            label: Some("selects nothing of the input".to_owned()),
            ..Finding::new(
                &UNKNOWN_NAME,
                Severity::Warning,
                span,
                format!("the schema has no `{name}`"),
            )
        };
        let mut findings =
            self.dead.names_lost_from(&other.dead).filter(is_wanted).map(finding).collect();
        withhold(project, sources, &mut findings);
        findings
    }

    /// Those about code that works on the `other` side.
    fn findings_not_in(&self, other: &Side) -> Vec<Finding> {
        let shared: FxHashSet<_> = other.findings.iter().map(identity).collect();
        let is_change = |finding: &&Finding| {
            !shared.contains(&identity(finding))
                && match sums_up_steps(finding) {
                    true => self.dead.has_more_than(&other.dead, finding.span.file),
                    false => !other.dead.covers(finding.span),
                }
        };
        self.findings.iter().filter(is_change).cloned().collect()
    }
}

pub fn groups(projects: &[Project]) -> impl Iterator<Item = (&Workspace, &Schema)> {
    let all = projects.iter().flat_map(Project::programs);
    all.filter_map(|(workspace, schema)| Some((workspace, schema?)))
}

/// The wording and even the rule may change with the schema, while the fault stays.
fn identity(finding: &Finding) -> (Span, Option<&str>) {
    (finding.span, sums_up_steps(finding).then_some(&finding.message))
}

/// One finding for all the steps of a module that miss a namespace or a vocabulary.
fn sums_up_steps(finding: &Finding) -> bool {
    ["impossible-step", "unknown-name"].contains(&finding.rule.name)
        && finding.subject.as_deref().is_none_or(|subject| subject.ends_with("}*"))
}

/// Keeps what lies outside the project out of findings that no run of the rules has made.
pub fn withhold(project: &Project, sources: &Sources, findings: &mut Vec<Finding>) {
    let Project { scope, workspace, .. } = project;
    project::withhold(sources, &scope.project_roots, workspace, &[], findings, &mut Vec::new());
}
