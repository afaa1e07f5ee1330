//! What an upgrade of the schema does to the expressions that read it.

mod dead;

use std::collections::BTreeMap;
use std::path::PathBuf;

use rustc_hash::FxHashSet;

use self::dead::Dead;
use crate::adopt::suppress;
use crate::eval::Filter;
use crate::host::Workspace;
use crate::project::{
    self, Level, Project, SchemaOptions, Selection, Selector, Setup, put_in_order,
};
use crate::rules::{Coverage, Finding, Severity, UNKNOWN_NAME};
use crate::schema::{NodeKind, Schema};
use crate::source::{Name, Problem, Sources, Span, uri};
use crate::syntax::ExprKind;

pub struct Impact {
    /// Findings that only the new schema causes.
    pub killed: Vec<Finding>,
    /// Findings that only the old schema causes.
    pub revived: Vec<Finding>,
    pub unnamed: Vec<NewName>,
    pub files: usize,
    /// Under the old schema: what could not be judged there is not known to survive.
    pub coverage: Coverage,
}

/// An element or attribute that only the new schema allows, and that no expression names.
pub struct NewName {
    pub kind: NodeKind,
    pub name: Name,
    pub declared_at: Option<Span>,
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
    let (before, after) = (Side::of(&old, sources, notes), Side::of(&new, sources, notes));
    let mut said = FxHashSet::default();
    notes.retain(|note| said.insert((note.span, note.message.clone())));
    Ok(Impact {
        killed: after.changes_from(&before, sources),
        revived: before.changes_from(&after, sources),
        unnamed: unnamed(&old, &new),
        files: before.files,
        coverage: before.coverage,
    })
}

/// The code under one of the two schemas.
#[derive(Default)]
struct Side<'p> {
    projects: &'p [Project],
    findings: Vec<Finding>,
    dead: Dead,
    files: usize,
    coverage: Coverage,
}

impl<'p> Side<'p> {
    fn of(projects: &'p [Project], sources: &Sources, notes: &mut Vec<Problem>) -> Side<'p> {
        // A union that loses one branch loses those nodes.
        let selection =
            Selection { also: vec![Selector::Rule("dead-alternative")], ..Selection::default() };
        let mut side = Side { projects, ..Side::default() };
        for project in projects {
            let outcome = project.judge(sources, &selection, suppress, notes);
            side.findings.extend(outcome.findings);
            side.files += outcome.files;
            side.coverage += outcome.coverage;
        }
        side.findings.retain(|finding| finding.rule.finds_dead_code());
        for (workspace, schema) in groups(projects) {
            side.dead.add(workspace, schema);
        }
        side
    }

    fn changes_from(&self, other: &Side, sources: &Sources) -> Vec<Finding> {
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
        let Project { scope, workspace, .. } = project;
        project::withhold(
            sources,
            &scope.project_roots,
            workspace,
            &[],
            &mut findings,
            &mut Vec::new(),
        );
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

fn groups(projects: &[Project]) -> impl Iterator<Item = (&Workspace, &Schema)> {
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

fn unnamed(old: &[Project], new: &[Project]) -> Vec<NewName> {
    let mut filters = FxHashSet::default();
    for module in new.iter().flat_map(|it| &it.workspace.modules) {
        module.for_each_expression(|expression| {
            expression.tree.walk(&mut |expr| {
                if let ExprKind::Step(step) = &expr.kind {
                    filters.extend(Filter::of(step.axis, &step.test));
                }
            });
        });
    }
    let heads = filters.iter().filter_map(|filter| match filter {
        Filter::Substitutes(head) => Some(*head),
        _ => None,
    });
    for head in heads.collect::<Vec<_>>() {
        for (_, schema) in groups(new) {
            let members = schema.substitutes(head);
            let names = members.iter().filter_map(|node| schema.name(node));
            filters.extend(names.map(|name| Filter::Named(NodeKind::Element, name)));
        }
    }

    let known = names(old);
    let all = names(new).into_iter().map(|((kind, name), declared_at)| NewName {
        kind,
        name,
        declared_at,
    });
    let is_wanted = |&NewName { kind, name, .. }: &NewName| {
        name.ns != uri::XSI
            && !known.contains_key(&(kind, name))
            && !filters.contains(&Filter::Named(kind, name))
            && !filters.contains(&Filter::Local(kind, name.local))
    };
    all.filter(is_wanted).collect()
}

/// The names that can occur in a document, each with one of its declarations.
fn names(projects: &[Project]) -> BTreeMap<(NodeKind, Name), Option<Span>> {
    let mut names = BTreeMap::new();
    for (_, schema) in groups(projects) {
        let named =
            |node| Some(((schema.kind(node), schema.name(node)?), schema.declared_at(node)));
        names.extend(schema.reachable().iter().filter_map(named));
    }
    names
}
