//! Proposes a first configuration from the evidence in a tree.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::candidates::{Candidate, Candidates};
use super::choose::{Chooser, fits};
use super::excludes::{self, Reason};
use super::locations::{Locator, Mappings};
use super::survey::Survey;
use super::trial::{self, Budget};
use crate::flow::Coverage;
use crate::host::{self, Language, ModuleId, Program, StaticContext, Workspace};
use crate::project::vocabulary::Demand;
use crate::project::{SchemaOptions, discover, load_catalog, reached_from};
use crate::source::{Problem, Sources, normalize_path};

/// Its paths are spelt as that of the top folder is.
#[derive(Default)]
pub struct Proposal {
    /// The schemas of each entry module that tests for any name.
    pub inputs: BTreeMap<PathBuf, Vec<PathBuf>>,
    pub mappings: Mappings,
    pub excludes: BTreeMap<PathBuf, Reason>,
    /// The schemas that only this machine has, each with its address.
    pub borrowed: BTreeMap<PathBuf, String>,
    pub coverage: Coverage,
    /// The coverage of some programs is estimated from their names.
    pub is_estimate: bool,
    /// What the entries without a schema read.
    pub unserved: Demand,
    /// The remote schemas that documents with such roots name, the most common first.
    pub addresses: Vec<String>,
    pub has_code: bool,
}

pub fn propose(
    sources: &Sources,
    top: &Path,
    notes: &mut Vec<Problem>,
) -> Result<Proposal, Problem> {
    let given = || load_catalog(sources, &SchemaOptions::default(), &mut Vec::new());
    let all_code = discover(sources, &[top.to_owned()], notes)?;
    let survey = Survey::of(top, notes);
    let excludes = excludes::propose(sources, top, &all_code, &survey.files);
    let mut code = all_code.clone();
    code.retain(|file| !file.ancestors().any(|it| excludes.contains_key(it)));

    let locator = Locator::new(sources, given()?, survey.catalogs.clone());
    let mut workspace = host::load(sources, &given()?, &code, &StaticContext::default());
    let mappings = Mappings::for_imports(&locator, &workspace, &all_code);
    if !mappings.catalogs.is_empty() || !mappings.folders.is_empty() {
        let catalogs = mappings.catalogs.iter().cloned().collect();
        let options =
            SchemaOptions { catalogs, uri_folders: mappings.folders.clone(), ..Default::default() };
        let catalog = load_catalog(sources, &options, notes)?;
        workspace = host::load(sources, &catalog, &code, &StaticContext::default());
    }

    let demands: Vec<Demand> = workspace.modules.par_iter().map(Demand::of).collect();
    let candidates = Candidates::find(&survey, &locator, &demands.iter().collect());
    let mut proposer = Proposer {
        sources,
        workspace: &workspace,
        demands: &demands,
        chooser: Chooser::new(sources, top, candidates),
        budget: Budget::default(),
        proposal: Proposal {
            mappings,
            excludes,
            has_code: !workspace.modules.is_empty(),
            ..Proposal::default()
        },
    };
    // Large programs give the best evidence, and small ones can then share their choice.
    let mut programs: Vec<(&Program, Demand)> = workspace
        .programs
        .iter()
        .map(|it| (it, proposer.demand(it.modules.iter().copied())))
        .collect();
    programs.sort_by_cached_key(|it| Reverse(it.1.weight(|_| true)));
    programs.iter().for_each(|(program, demand)| proposer.serve(program, demand));

    let Proposer { chooser, mut proposal, .. } = proposer;
    if let Some((promise, path, problem)) = chooser.failure
        && promise > proposal.unserved.weight(|_| true) * 5
        && !proposal.unserved.uses.is_empty()
    {
        let message =
            format!("`{}` may fit, but cannot be loaded: {}", path.display(), problem.message);
        notes.push(Problem { message, ..problem });
    }
    proposal.addresses = survey.remote_schemas(&proposal.unserved);
    // Freeing it just before the exit would only cost time.
    std::mem::forget(workspace);
    Ok(proposal)
}

struct Proposer<'r> {
    sources: &'r Sources,
    workspace: &'r Workspace,
    /// By module.
    demands: &'r [Demand],
    chooser: Chooser<'r>,
    budget: Budget,
    proposal: Proposal,
}

impl Proposer<'_> {
    fn demand(&self, modules: impl Iterator<Item = ModuleId>) -> Demand {
        modules.map(|id| &self.demands[id.0 as usize]).collect()
    }

    /// Gives the entries of one program the same schemas, or none, so that it is analysed at most twice.
    fn serve(&mut self, program: &Program, demand: &Demand) {
        let path = |id: ModuleId| self.sources.get(self.workspace.module(id).file).path.clone();
        let Some(&first) = program.entries.first().filter(|_| !demand.uses.is_empty()) else {
            return;
        };
        let mut choice = self.chooser.choose(demand, &path(first));
        let schema = self.chooser.together(&choice).filter(|_| !choice.is_empty());
        let mut entries = Vec::new();
        for (position, &entry) in program.entries.iter().enumerate() {
            let own = self.demand(reached_from(program, position));
            let is_served = schema.as_ref().is_some_and(|it| fits(it, &own));
            entries.extend((!own.uses.is_empty()).then_some((entry, own, is_served)));
        }
        // The entries that read something else would spoil the trial.
        let tried = entries.iter().all(|it| it.2).then(|| {
            trial::test(
                &mut self.chooser,
                &mut choice,
                (self.workspace, program),
                demand,
                &mut self.budget,
            )
        });
        let is_served = !choice.is_empty() && entries.iter().any(|it| it.2);
        self.proposal.coverage += tried.flatten().unwrap_or_else(|| {
            self.proposal.is_estimate |= is_served;
            let is_known = |it: &(&(_, _), _)| {
                is_served && schema.as_ref().is_some_and(|schema| schema.declares(it.0.0, it.0.1))
            };
            let steps_checked = demand.uses.iter().filter(is_known).map(|it| it.1).sum();
            Coverage { steps: demand.uses.values().sum(), steps_checked, expressions: 0 }
        });

        if is_served {
            self.chooser.remember(&choice);
        }
        let chosen: Vec<&Candidate> = choice
            .iter()
            .filter(|_| is_served)
            .map(|&it| &self.chooser.candidates.all[it])
            .collect();
        for candidate in &chosen {
            self.proposal.mappings.catalogs.extend(candidate.catalogs.iter().cloned());
            self.proposal
                .borrowed
                .extend(candidate.address.clone().map(|it| (candidate.path.clone(), it)));
        }
        let files: BTreeSet<PathBuf> = chosen.iter().map(|it| it.path.clone()).collect();
        for (entry, own, fits) in entries {
            let files = Vec::from_iter(files.iter().filter(|_| fits).cloned());
            // A schema is the input of its own rules, unless the configuration says otherwise.
            if files.is_empty()
                && self.workspace.module(entry).language != Language::SchematronInSchema
            {
                self.proposal.unserved.add(&own);
            }
            self.proposal.inputs.insert(normalize_path(&path(entry)), files);
        }
    }
}
