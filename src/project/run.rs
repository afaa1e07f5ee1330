//! The parallel run.

use std::path::PathBuf;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::config::{Config, Level};
use super::embedding::{default_schema, is_about, is_embedded};
use super::groups::agreed;
use super::input::Input;
use super::missing;
use super::open::{Project, Setup};
use super::outcome::{Judged, Outcome, put_in_order};
use super::privacy;
use super::scope::Scope;
use super::selection::Selection;
use super::vocabulary::Demand;
use super::well_known::{Vocabulary, fetch_command};
use crate::host::{self, Language, Module, Workspace};
use crate::rules::{self, Finding, Rule, Severity};
use crate::schema::Schema;
use crate::source::{FileId, Problem, Sources};

/// Applies suppression comments to the findings, before the selection drops any.
pub type Suppress = fn(&Sources, &Workspace, &FxHashMap<FileId, Judged>, &mut Vec<Finding>);

/// Lints what `paths` name. It leaks what it builds, to save time just before the process exits.
pub fn check(
    sources: &Sources,
    paths: &[PathBuf],
    setup: &Setup,
    selection: &Selection,
    suppress: Suppress,
    notes: &mut Vec<Problem>,
) -> Result<Outcome, Problem> {
    let projects = Project::open_with_schemas(sources, paths, setup, notes)?;
    let outcome = judge_all(sources, &projects, selection, suppress, notes);
    std::mem::forget(projects);
    Ok(outcome)
}

/// Like `check`, for a run that is repeated: it frees what it builds, and has no new notes.
pub fn recheck(
    sources: &Sources,
    paths: &[PathBuf],
    setup: &Setup,
    selection: &Selection,
    suppress: Suppress,
) -> Result<Outcome, Problem> {
    let projects = Project::open_with_schemas(sources, paths, setup, &mut Vec::new())?;
    Ok(judge_all(sources, &projects, selection, suppress, &mut Vec::new()))
}

fn judge_all(
    sources: &Sources,
    projects: &[Project],
    selection: &Selection,
    suppress: Suppress,
    notes: &mut Vec<Problem>,
) -> Outcome {
    let mut outcome = Outcome::default();
    for project in projects {
        outcome.absorb(project.judge(sources, selection, suppress, notes));
    }
    if projects.len() > 1 {
        // An XSD is in two projects if it holds Schematron besides XPath of its own.
        outcome.files = outcome.judged.len();
        put_in_order(&mut outcome.findings, sources);
    }
    outcome
}

impl Project {
    pub fn judge(
        &self,
        sources: &Sources,
        selection: &Selection,
        suppress: Suppress,
        notes: &mut Vec<Problem>,
    ) -> Outcome {
        let groups: Vec<_> = self.programs().collect();
        let run = Run { groups: &groups, config: &self.config, reported: &self.reported };
        judge(sources, &self.scope, &self.workspace, &run, selection, suppress, notes)
    }
}

/// Lints the `files` that `paths` name against a schema that is loaded already, from `sources` or what they fork.
pub fn lint(
    sources: &Sources,
    paths: &[PathBuf],
    files: Vec<PathBuf>,
    input: &Input,
    selection: &Selection,
    suppress: Suppress,
    notes: &mut Vec<Problem>,
) -> Outcome {
    let scope = Scope { files, ..Scope::new(sources, &input.catalog, paths, &input.files) };
    let workspace = host::load(sources, &scope.catalog, &scope.files, &input.context);
    let given = input.is_given.then_some(&input.schema);
    let reported = workspace.modules.iter().flat_map(Module::files).collect();
    let run =
        Run { groups: &[(&workspace, given)], config: &Config::default(), reported: &reported };
    judge(sources, &scope, &workspace, &run, selection, suppress, notes)
}

/// The modules with their schemas, and which files to report on.
struct Run<'r> {
    groups: &'r [(&'r Workspace, Option<&'r Schema>)],
    config: &'r Config,
    reported: &'r FxHashSet<FileId>,
}

fn judge(
    sources: &Sources,
    Scope { files, project_roots, catalog }: &Scope,
    workspace: &Workspace,
    run: &Run,
    selection: &Selection,
    suppress: Suppress,
    notes: &mut Vec<Problem>,
) -> Outcome {
    let mut own_notes = Vec::new();
    let embedding = default_schema(sources, catalog, run.without_schema(), files, &mut own_notes);
    own_notes.extend(embedding.iter().flat_map(Schema::notes).cloned());

    own_notes.extend(run.well_known_inputs());
    let Outcome { mut findings, coverage, mut unchecked, .. } =
        run.check(embedding.as_ref(), selection);
    own_notes.extend(missing::sort_out(&mut findings, sources, catalog));
    let judged = run.judged(embedding.is_some(), selection, sources);
    suppress(sources, workspace, &judged, &mut findings);
    findings.retain_mut(|finding| run.shows(finding, selection, sources));
    privacy::withhold(sources, project_roots, workspace, files, &mut findings, &mut own_notes);
    notes.append(&mut own_notes);
    put_in_order(&mut findings, sources);
    if let Some(list) = &mut unchecked {
        list.sort_by_cached_key(|it| {
            (sources.get(it.span.file).path.clone(), it.span.start, it.span.end)
        });
    }
    let models = || run.groups.iter().filter_map(|it| it.1);
    let has_schema = models().any(|it| it.samples().is_none()) || embedding.is_some();
    let has_samples = models().any(|it| it.samples().is_some());
    Outcome {
        findings,
        files: run.reported.len(),
        coverage,
        has_schema,
        has_config: run.config.file.is_some(),
        has_samples,
        unchecked,
        judged,
    }
}

impl Run<'_> {
    fn without_schema(&self) -> impl Iterator<Item = &Module> {
        self.groups.iter().filter(|it| it.1.is_none()).flat_map(|it| &it.0.modules)
    }

    /// Runs the rules for each group, and keeps what is about the reported files.
    fn check(&self, embedding: Option<&Schema>, selection: &Selection) -> Outcome {
        let is_named = |rule: &Rule| selection.names(rule) || self.config.enables(rule);
        let (mut outcome, mut found) = (Outcome::default(), Vec::new());
        let mut uncounted = self.reported.clone();
        for &(workspace, given) in self.groups {
            // A schema is the default only for the rules embedded in it: other files may read anything.
            let schema_of = |module: &Module| match given {
                Some(given) => (!is_embedded(module) || is_about(module, given)).then_some(given),
                None => embedding.filter(|_| is_embedded(module)),
            };
            let is_reported =
                |module: &Module| module.files().any(|it| self.reported.contains(&it));
            let mut checked =
                rules::check(workspace, schema_of, &is_reported, &is_named, selection.extras);
            let own: Vec<&Module> =
                workspace.modules.iter().filter(|it| uncounted.contains(&it.file)).collect();
            let is_all = own.len() == workspace.modules.len();
            let coverage = if is_all { checked.coverage } else { checked.coverage_of(&own) };
            if let Some(list) = &mut checked.unchecked {
                list.retain(|it| is_all || uncounted.contains(&it.span.file));
            }
            for module in own {
                uncounted.remove(&module.file);
            }
            outcome.absorb(Outcome {
                coverage,
                unchecked: checked.unchecked,
                ..Outcome::default()
            });
            found.push((workspace, checked.findings));
        }
        // An entity's file is no module, so drop findings by a list of unreported modules.
        let files = self.groups.iter().flat_map(|it| &it.0.modules).flat_map(Module::files);
        let context: FxHashSet<FileId> = files.filter(|it| !self.reported.contains(it)).collect();
        outcome.findings = agreed(found);
        outcome.findings.retain(|it| !context.contains(&it.span.file));
        outcome
    }

    /// Says how to get the schemas of what the modules without one read.
    fn well_known_inputs(&self) -> Vec<Problem> {
        let bare = self.without_schema().filter(|it| it.language != Language::Xsd);
        let bare: Vec<&Module> =
            bare.filter(|it| self.reported.contains(&it.file) && !is_embedded(it)).collect();
        let demands: Vec<Demand> = bare.into_par_iter().map(Demand::of).collect();
        let note = |known: &Vocabulary| {
            Problem::new(format!("code that reads {} has no schema", known.name))
                .with_help(format!("get one with `{}`", fetch_command(&known.addresses)))
        };
        demands.iter().collect::<Demand>().well_known().into_iter().map(note).collect()
    }

    fn judged(
        &self,
        has_embedding: bool,
        selection: &Selection,
        sources: &Sources,
    ) -> FxHashMap<FileId, Judged> {
        let bare = self.without_schema().filter(|module| !(has_embedding && is_embedded(module)));
        let without_schema: FxHashSet<FileId> = bare.flat_map(Module::files).collect();
        let inferred = self.groups.iter().filter(|it| it.1.and_then(Schema::samples).is_some());
        let sampled: FxHashSet<FileId> =
            inferred.flat_map(|it| &it.0.modules).flat_map(Module::files).collect();
        let writers = self.groups.iter().filter(|it| it.0.output_schema.is_some());
        let writers: FxHashSet<FileId> =
            writers.flat_map(|it| &it.0.modules).flat_map(Module::files).collect();
        let judged = |id: FileId| {
            let path = &sources.get(id).path;
            let ran = |rule: &&'static Rule| {
                let severity =
                    if rule.gives_only_infos() { Severity::Info } else { Severity::Error };
                let example =
                    Finding::new(rule, severity, sources.get(id).span(0, 0), String::new());
                selection.shows(&example, self.config.level(rule, path))
                    && !(rule.uses_schema() && without_schema.contains(&id))
                    && !(rule.needs_proof() && sampled.contains(&id))
                    && (!rule.needs_output_schema() || writers.contains(&id))
            };
            let rules = rules::RULES.iter().copied().filter(ran).collect();
            Judged { rules, baseline: self.config.baseline.clone() }
        };
        self.reported.iter().map(|&id| (id, judged(id))).collect()
    }

    /// Gives the finding its configured severity, too.
    fn shows(&self, finding: &mut Finding, selection: &Selection, sources: &Sources) -> bool {
        let path = &sources.get(finding.span.file).path;
        let level = self.config.level(finding.rule, path);
        if let Some(Level::On(severity)) = level {
            finding.severity = severity;
        }
        selection.shows(finding, level) && !self.config.supplies(finding, path)
    }
}
