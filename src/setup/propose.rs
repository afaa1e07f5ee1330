//! Proposes a first configuration from the evidence in a tree.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::candidates::Candidates;
use super::choose::{Choice, Chooser, Loaded};
use super::excludes::{self, Reason};
use super::fit;
use super::locations::{Locator, Mappings};
use super::survey::Survey;
use super::trial::{self, Budget};
use crate::flow::Coverage;
use crate::host::{self, Language, ModuleId, Program, StaticContext, Workspace};
use crate::project::vocabulary::Demand;
use crate::project::{SchemaOptions, discover, load_catalog, reached_from};
use crate::source::{Atom, Name, Problem, Sources, normalize_path};

const MOST_ENTRIES_TO_CHOOSE: usize = 2;
/// Each choice may load schemas, so only the entries that build the most names get one for their result.
const MOST_RESULTS_TO_CHOOSE: usize = 24;

/// What an entry module reads. The default is no schema.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Input {
    pub schemas: Vec<PathBuf>,
    pub roots: BTreeSet<Atom>,
}

/// Its paths are spelt as that of the top folder is.
#[derive(Default)]
pub struct Proposal {
    /// For each entry module that tests for any name, its input and how many steps it has.
    pub inputs: BTreeMap<PathBuf, (Input, usize)>,
    /// The schema of the result, with the entries that write it.
    pub outputs: BTreeMap<PathBuf, BTreeSet<PathBuf>>,
    pub mappings: Mappings,
    pub excludes: BTreeMap<PathBuf, Reason>,
    /// The schemas that only this machine has, each with its address.
    pub borrowed: BTreeMap<PathBuf, String>,
    pub coverage: Coverage,
    /// The coverage of some programs is estimated from their names.
    pub is_estimate: bool,
    /// What the entries without a schema read.
    pub unserved: Demand,
    /// The schema that documents with such roots name, if it is not here.
    pub absent_schema: Option<String>,
    pub has_code: bool,
    /// The entries that lost their schemas in the trial, each with the first of them.
    pub dropped: Vec<(PathBuf, PathBuf)>,
}

pub fn propose(
    sources: &Sources,
    top: &Path,
    notes: &mut Vec<Problem>,
) -> Result<Proposal, Problem> {
    let given = || load_catalog(sources, &SchemaOptions::default(), &mut Vec::new());
    let mut survey_notes = Vec::new();
    let (all_code, survey) = rayon::join(
        || discover(sources, &[top.to_owned()], notes),
        || Survey::of(top, &mut survey_notes),
    );
    notes.append(&mut survey_notes);
    let all_code = all_code?;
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

    let mut demands: Vec<Demand> = workspace.modules.par_iter().map(Demand::of).collect();
    let roots: FxHashSet<Name> = survey.documents.iter().map(|it| it.1.root).collect();
    demands.iter_mut().for_each(|it| it.restore_namespace(&roots));
    let mut sought: Demand = demands.iter().collect();
    sought.add(&sought.of_result());
    let candidates = Candidates::find(&survey, &locator, &sought);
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
    proposer.choose_results();

    let Proposer { chooser, mut proposal, .. } = proposer;
    notes.extend(chooser.failure(&proposal.unserved));
    proposal.absent_schema = survey.absent_schema(&proposal.unserved);
    // Freeing these just before the exit would only cost time.
    std::mem::forget(chooser);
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
        let (sources, workspace) = (self.sources, self.workspace);
        let path = |id: ModuleId| sources.get(workspace.module(id).file).path.clone();
        let Some(&first) = program.entries.first().filter(|_| !demand.uses.is_empty()) else {
            return;
        };
        let entries = 0..program.entries.len();
        let own: Vec<Demand> = entries.map(|it| self.demand(reached_from(program, it))).collect();
        let (mut choice, mut is_served) = self.choose(demand, &own, &path(first));
        let subject = (self.workspace, program);
        let trial = is_served
            .contains(&true)
            .then(|| trial::test(&mut self.chooser, &mut choice, subject, demand, &mut self.budget))
            .flatten();
        for (position, _) in trial.iter().flat_map(|it| &it.is_wrong).enumerate().filter(|it| *it.1)
        {
            if std::mem::take(&mut is_served[position]) {
                let schema = choice.first().map(|&it| self.chooser.candidates.all[it].path.clone());
                self.proposal
                    .dropped
                    .extend(schema.map(|it| (path(program.entries[position]), it)));
            }
        }
        let loaded = self.chooser.together(&choice).filter(|_| is_served.contains(&true));
        // A module gets findings only if all the entries that reach it have a schema.
        let modules = program.modules.iter().zip(&program.reached_from);
        let checked =
            modules.filter(|it| it.1.ones().all(|entry| is_served[entry])).map(|it| *it.0);
        let steps_checked = match (&trial, &loaded) {
            (Some(trial), _) => {
                trial
                    .tally
                    .coverage_of(&checked.map(|id| workspace.module(id)).collect::<Vec<_>>())
                    .steps_checked
            }
            (None, Some(loaded)) => {
                self.demand(checked).steps(|(name, kind)| loaded.schema.declares(name, kind))
            }
            (None, None) => 0,
        };
        let steps = demand.steps(|_| true);
        self.proposal.coverage +=
            Coverage { steps, steps_checked: steps_checked.min(steps), ..Coverage::default() };
        self.proposal.is_estimate |= loaded.is_some() && trial.is_none();
        let input = loaded.map(|it| self.accept(&choice, &it)).unwrap_or_default();
        for ((&entry, own), is_served) in program.entries.iter().zip(own).zip(is_served) {
            // A schema is the input of its own rules, unless the configuration says otherwise.
            if !is_served && self.workspace.module(entry).language != Language::SchematronInSchema {
                self.proposal.unserved.add(&own);
            }
            if !own.uses.is_empty() {
                let input = if is_served { input.clone() } else { Input::default() };
                self.proposal
                    .inputs
                    .insert(normalize_path(&path(entry)), (input, own.steps(|_| true)));
            }
        }
    }

    fn choose_results(&mut self) {
        let entries = self.workspace.programs.iter().flat_map(|program| {
            program.entries.iter().enumerate().map(move |(at, &id)| (id, reached_from(program, at)))
        });
        let mut entries: Vec<_> =
            entries.map(|(id, all)| (id, self.demand(all).of_result())).collect();
        entries.sort_by_key(|it| Reverse(it.1.uses.len()));
        for (id, built) in entries.into_iter().take(MOST_RESULTS_TO_CHOOSE) {
            let entry = normalize_path(&self.sources.get(self.workspace.module(id).file).path);
            if let Some(schema) = self.chooser.choose_result(&built, &entry) {
                self.proposal.outputs.entry(schema).or_default().insert(entry);
            }
        }
    }

    /// The schemas for a program, and which of its entries they fit. Entries that share a module may
    /// read different documents, so where nothing fits all of it, the largest ones choose.
    fn choose(&mut self, whole: &Demand, entries: &[Demand], place: &Path) -> (Choice, Vec<bool>) {
        let mut largest: Vec<&Demand> = entries.iter().filter(|_| entries.len() > 1).collect();
        largest.sort_by_cached_key(|it| Reverse(it.weight(|_| true)));
        for demand in [whole].into_iter().chain(largest.into_iter().take(MOST_ENTRIES_TO_CHOOSE)) {
            let choice = self.chooser.choose(demand, place);
            let Some(loaded) = self.chooser.together(&choice) else { continue };
            let is_served: Vec<bool> =
                entries.iter().map(|it| fit::fits(&loaded.schema, it)).collect();
            let roots = &self.chooser.candidates.roots;
            if is_served.contains(&true) && !fit::is_side_vocabulary(roots, &loaded.schema, demand)
            {
                return (choice, is_served);
            }
        }
        (Choice::new(), vec![false; entries.len()])
    }

    fn accept(&mut self, choice: &Choice, loaded: &Loaded) -> Input {
        self.chooser.remember(choice);
        self.proposal.mappings.catalogs.extend(loaded.catalogs.iter().cloned());
        let chosen = choice.iter().map(|&it| &self.chooser.candidates.all[it]);
        let borrowed = chosen.clone().filter_map(|it| Some((it.path.clone(), it.address.clone()?)));
        self.proposal.borrowed.extend(borrowed);
        Input {
            schemas: chosen.map(|it| it.path.clone()).collect(),
            roots: fit::roots(&self.chooser.candidates.roots, &loaded.schema),
        }
    }
}
