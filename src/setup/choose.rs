//! Chooses the schemas that have the names which a program asks for.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::candidates::{Candidate, Candidates};
use super::excludes::is_set_aside;
use super::fit::{has_nearly_all, is_output, is_result};
use crate::project::vocabulary::{Demand, Tested};
use crate::project::{SchemaOptions, load_catalog};
use crate::schema::{self, NodeKind, Schema};
use crate::source::{Atom, Problem, Sources, shared_depth};

const MOST_LOADS_FOR_A_PICK: usize = 3;
/// Beyond the first size, only a candidate that promises much more is loaded. Beyond the second, none is.
const LOADED_BYTES: (usize, usize) = (5 << 20, 40 << 20);
/// After so many candidates that do not convince, the search ends.
const MOST_REFUSALS: usize = 3;
/// A program with fewer names takes any earlier choice that has them all.
const FEWEST_NAMES_TO_DIFFER: usize = 3;
const MOST_SCHEMAS: usize = 12;
/// A schema among the tests or the retired files is taken for a real one if it has so many of the element names.
const FEWEST_NAMES_OF_A_FIXTURE: usize = 10;

/// In tenths, what the names of a candidate count for.
#[derive(Clone, Copy)]
enum Standing {
    SetAside = 5,
    PartOfAnother = 9,
    Ordinary = 10,
    NamedByDocuments = 12,
    ChosenBefore = 13,
    NearerThanThose = 14,
    NamesakeOfTheCode = 15,
}

/// Positions among the candidates, sorted.
pub type Choice = Vec<usize>;

pub struct Loaded {
    pub schema: Schema,
    /// Those that it needs.
    pub catalogs: Vec<PathBuf>,
    /// A grammar that changes the start of another still declares what its documents cannot have.
    names: FxHashSet<Tested>,
}

impl Loaded {
    fn new(schema: Schema, catalogs: Vec<PathBuf>) -> Loaded {
        let named = |node| Some((schema.name(node)?, schema.kind(node)));
        Loaded { names: schema.reachable().iter().filter_map(named).collect(), schema, catalogs }
    }

    fn has(&self, name: Tested) -> bool {
        self.names.contains(&name)
    }
}

pub struct Chooser<'r> {
    sources: &'r Sources,
    top: &'r Path,
    pub candidates: Candidates,
    /// The choices so far, which later programs share where they can.
    earlier: Vec<Choice>,
    loaded: FxHashMap<Choice, Result<Arc<Loaded>, Problem>>,
}

impl<'r> Chooser<'r> {
    pub fn new(sources: &'r Sources, top: &'r Path, candidates: Candidates) -> Chooser<'r> {
        Chooser { sources, top, candidates, earlier: Vec::new(), loaded: FxHashMap::default() }
    }

    /// For a program that lies at `place`. Empty where nothing fits.
    pub fn choose(&mut self, demand: &Demand, place: &Path) -> Choice {
        let has_all = |choice: &&Choice| self.explained(choice, demand) == demand.weight(|_| true);
        if let Some(choice) =
            self.earlier.iter().find(has_all).filter(|_| demand.uses.len() < FEWEST_NAMES_TO_DIFFER)
        {
            return choice.clone();
        }
        let (mut chosen, mut left) = (Choice::new(), demand.clone());
        let mut refused = FxHashSet::default();
        while chosen.len() < MOST_SCHEMAS && refused.len() < MOST_REFUSALS {
            let Some((best, loaded)) = self.pick(&left, place, &refused, chosen.is_empty()) else {
                break;
            };
            let schema = &loaded.schema;
            if self.is_convincing(best, &loaded, &left, &chosen) && !is_output(schema, demand) {
                chosen.push(best);
                left.uses.retain(|&name, _| !loaded.has(name));
            } else {
                refused.insert(best);
            }
        }
        let explained = demand.weight(|it| !left.uses.contains_key(&it));
        let nearness = |choice: &Choice| choice.iter().map(|&it| self.nearness(it, place)).max();
        let is_as_good = |choice: &&Choice| {
            let own = self.explained(choice, demand);
            own > 0 && own * 10 >= explained * 9 && nearness(choice) >= nearness(&chosen)
        };
        if let Some(choice) = self.earlier.iter().find(is_as_good) {
            return choice.clone();
        }
        self.complete_family(&mut chosen);
        self.add_named_versions(&mut chosen, demand);
        // Those that came last add least.
        while !chosen.is_empty() && self.together(&chosen).is_none() {
            chosen.pop();
        }
        chosen.sort_unstable();
        chosen
    }

    /// The one schema in the tree that has nearly all of `built`. Between versions, nothing here can decide.
    pub fn choose_result(&mut self, built: &Demand, place: &Path) -> Option<PathBuf> {
        let promises = |&position: &usize| {
            let candidate = &self.candidates.all[position];
            candidate.is_top
                && candidate.address.is_none()
                && has_nearly_all(built, |it| self.candidates.may_declare(candidate, it))
                && !self.is_set_aside(candidate)
        };
        let mut all: Vec<usize> = (0..self.candidates.all.len()).filter(promises).collect();
        let nearest = all.iter().map(|&it| self.nearness(it, place)).max();
        all.retain(|&it| Some(self.nearness(it, place)) == nearest);
        // One schema often comes in several languages.
        let stem = |&position: &usize| self.candidates.all[position].path.file_stem();
        let &first = all.first().filter(|first| all.iter().all(|it| stem(it) == stem(first)))?;
        let loaded = self.together(&[first])?;
        (loaded.catalogs.is_empty() && is_result(&loaded.schema, built))
            .then(|| self.candidates.all[first].path.clone())
    }

    fn explained(&self, choice: &Choice, demand: &Demand) -> usize {
        let all: Vec<&Loaded> = choice.iter().filter_map(|&it| self.alone(it)).collect();
        demand.weight(|name| all.iter().any(|it| it.has(name)))
    }

    /// Later programs prefer it.
    pub fn remember(&mut self, choice: &Choice) {
        if !self.earlier.contains(choice) {
            self.earlier.push(choice.clone());
        }
    }

    /// Other schemas that may have all the names of `demand` that this one has, such as other versions.
    pub fn rivals(&self, own: usize, demand: &Demand) -> Vec<usize> {
        let Some(loaded) = self.alone(own) else { return Vec::new() };
        let names: Vec<_> =
            demand.elements().filter(|&it| loaded.has((it, NodeKind::Element))).collect();
        let is_rival = |&other: &usize| {
            let candidate = &self.candidates.all[other];
            other != own
                && candidate.is_top
                && !self.is_set_aside(candidate)
                && names.iter().all(|&name| self.candidates.may_declare(candidate, name))
        };
        (0..self.candidates.all.len()).rev().filter(is_rival).collect()
    }

    /// The schemas of a choice, as `check` will load them.
    pub fn together(&mut self, choice: &[usize]) -> Option<Arc<Loaded>> {
        let mut choice = Some(choice.to_vec()).filter(|it| !it.is_empty())?;
        choice.sort_unstable();
        if !self.loaded.contains_key(&choice) {
            self.loaded.insert(choice.clone(), self.load(&choice));
        }
        self.loaded.get(&choice)?.as_ref().ok().cloned()
    }

    fn load(&self, choice: &[usize]) -> Result<Arc<Loaded>, Problem> {
        let members = || choice.iter().map(|&it| &self.candidates.all[it]);
        let files: Vec<PathBuf> = members().map(|it| it.path.clone()).collect();
        let with = |catalogs: Vec<PathBuf>| {
            let options = SchemaOptions { catalogs, ..Default::default() };
            let catalog = load_catalog(self.sources, &options, &mut Vec::new())?;
            let schema = schema::load(self.sources, &catalog, &files, &[])?;
            Ok(Arc::new(Loaded::new(schema, options.catalogs)))
        };
        // Skimming also finds references that the schema does not use.
        let catalogs: BTreeSet<PathBuf> = members().flat_map(|it| it.catalogs.clone()).collect();
        match with(Vec::new()) {
            Ok(plain) if plain.schema.notes().is_empty() => Ok(plain),
            plain if catalogs.is_empty() => plain,
            _ => with(Vec::from_iter(catalogs)),
        }
    }

    /// A note on the candidate that seems to have most of `demand`, but that did not load.
    pub fn failure(&self, demand: &Demand) -> Option<Problem> {
        let failed = self.loaded.iter().filter_map(|(choice, result)| {
            let (&[position], Err(problem)) = (&choice[..], result) else { return None };
            let candidate = Some(&self.candidates.all[position]).filter(|it| it.is_top)?;
            let promise = demand.weight(|(name, _)| self.candidates.may_declare(candidate, name));
            Some(((promise, &candidate.path), candidate.documents > 0, problem))
        });
        let ((promise, path), is_named, problem) = failed.max_by_key(|it| it.0)?;
        let message =
            format!("`{}` may fit, but cannot be loaded: {}", path.display(), problem.message);
        (promise * 3 > demand.weight(|_| true) * if is_named { 1 } else { 2 })
            .then(|| Problem { message, ..problem.clone() })
    }

    /// One candidate, if that has been loaded.
    fn alone(&self, position: usize) -> Option<&Loaded> {
        self.loaded.get(&[position][..])?.as_deref().ok()
    }

    fn is_set_aside(&self, candidate: &Candidate) -> bool {
        is_set_aside(self.top, &candidate.path)
    }

    fn nearness(&self, position: usize, place: &Path) -> usize {
        shared_depth(&self.candidates.all[position].path, place)
    }

    /// The candidate that declares most of what is `left`. Skimming gives a bound on that, so few are loaded.
    fn pick(
        &mut self,
        left: &Demand,
        place: &Path,
        refused: &FxHashSet<usize>,
        is_first: bool,
    ) -> Option<(usize, Arc<Loaded>)> {
        let used: Vec<usize> = self.earlier.concat();
        let nearest_used = used.iter().map(|&it| self.nearness(it, place)).max();
        let rank = |this: &Self, position: usize, gain: usize| {
            let candidate = &this.candidates.all[position];
            let standing = match (
                this.is_set_aside(candidate),
                is_first && candidate.documents > 0,
                candidate.is_top,
            ) {
                (true, ..) => Standing::SetAside,
                _ if is_first && candidate.path.with_extension("") == place.with_extension("") => {
                    Standing::NamesakeOfTheCode
                }
                (_, _, true)
                    if nearest_used.is_some_and(|it| this.nearness(position, place) > it) =>
                {
                    Standing::NearerThanThose
                }
                // Each folder of a tree of versions has its own copy of a family.
                _ if used.contains(&position)
                    && Some(this.nearness(position, place)) == nearest_used =>
                {
                    Standing::ChosenBefore
                }
                (_, true, _) => Standing::NamedByDocuments,
                (_, _, true) => Standing::Ordinary,
                _ => Standing::PartOfAnother,
            };
            // Of several versions, the newest has the last name.
            let depth = Reverse(candidate.path.components().count());
            (
                gain * standing as usize,
                this.nearness(position, place),
                (candidate.documents, depth),
                position,
            )
        };
        let bound = |position: usize| {
            let candidate = &self.candidates.all[position];
            let gain = match self.loaded.get(&[position][..]) {
                Some(Ok(loaded)) => left.weight(|it| loaded.has(it)),
                Some(Err(_)) => 0,
                None => left.weight(|(name, _)| self.candidates.may_declare(candidate, name)),
            };
            rank(self, position, gain)
        };
        let open = (0..self.candidates.all.len()).filter(|it| !refused.contains(it));
        let mut bounds: Vec<_> = open.map(bound).filter(|it| it.0 > 0).collect();
        bounds.sort_unstable_by_key(|&it| Reverse(it));
        if self.loaded.is_empty() {
            // Large schemas take long to load, and the first pick mostly needs several.
            let first = bounds.par_iter().take(MOST_LOADS_FOR_A_PICK).map(|it| vec![it.3]);
            self.loaded = first.map(|it| (it.clone(), self.load(&it))).collect();
        }
        let (mut best, mut loads, all) = (None, 0, left.weight(|_| true));
        for bound @ (.., position) in bounds {
            let is_new = self.alone(position).is_none();
            let singles = self.loaded.keys().filter(|it| it.len() == 1).flatten();
            let bytes: usize = singles.map(|&it| self.candidates.all[it].bytes).sum();
            let is_much_more = bound.0 >= 2 * best.map_or(0, |it: (usize, _, _, _)| it.0)
                && bound.0 * 3 >= Standing::Ordinary as usize * all;
            let is_spent = loads == MOST_LOADS_FOR_A_PICK
                || bytes > LOADED_BYTES.1
                || (bytes > LOADED_BYTES.0 && (loads > 0 || !is_much_more));
            if best.is_some_and(|it| it >= bound) || (is_new && is_spent) {
                continue;
            }
            if let Some(loaded) = self.together(&[position]) {
                loads += usize::from(is_new);
                let gain = left.weight(|it| loaded.has(it));
                best = best.max(Some(rank(self, position, gain)));
            }
        }
        let (.., position) = best.filter(|it| it.0 > 0)?;
        Some((position, self.together(&[position])?))
    }

    /// Whether the names that it adds are more than chance: any vocabulary has a `title` and an `@id`.
    fn is_convincing(
        &self,
        position: usize,
        loaded: &Loaded,
        left: &Demand,
        chosen: &[usize],
    ) -> bool {
        let candidate = &self.candidates.all[position];
        let is_added = |name: Tested| loaded.has(name);
        let elements: Vec<_> =
            left.elements().filter(|&it| is_added((it, NodeKind::Element))).collect();
        if self.is_set_aside(candidate) && elements.len() < FEWEST_NAMES_OF_A_FIXTURE {
            return false;
        }
        if !elements.is_empty() && chosen.iter().any(|&it| self.is_family(position, it)) {
            return true;
        }
        let served: FxHashSet<Atom> =
            left.uses.keys().filter(|&&it| is_added(it)).map(|it| it.0.ns).collect();
        let is_namespaced = elements.iter().any(|it| !it.ns.is_empty());
        let is_served = |(name, kind): Tested| {
            served.contains(&name.ns) && !(is_namespaced && kind == NodeKind::Attribute)
        };
        let has_documents = self.has_documents(position);
        // Documents hold the chosen vocabulary in a wildcard, and the code reads the attributes around it.
        let is_envelope = has_documents
            && !loaded.schema.reachable().iter().all(|it| loaded.schema.wildcard(it).is_none())
            && !chosen.iter().any(|&it| self.has_documents(it));
        let fewest = if chosen.is_empty() { 2 } else { 3 };
        let added = left.uses.keys().filter(|&&it| is_added(it)).count();
        // A large program also reads its own trees and settings, so the word of documents counts too.
        let one_in = if chosen.is_empty() && candidate.documents > 0 { 3 } else { 2 };
        left.weight(|it| is_served(it) && is_added(it)) * one_in >= left.weight(is_served)
            && (chosen.is_empty() || !elements.is_empty() || is_envelope)
            && (is_namespaced
                || has_documents
                || (!elements.is_empty() && added >= fewest.min(left.uses.len())))
    }

    fn has_documents(&self, position: usize) -> bool {
        let is_root = |&root| {
            self.alone(position).is_some_and(|it| it.schema.is_global(root, NodeKind::Element))
        };
        self.candidates.all[position].documents > 0 || self.candidates.roots.keys().any(is_root)
    }

    /// Where documents name several versions of a vocabulary, the code has to read them all.
    fn add_named_versions(&mut self, chosen: &mut Choice, demand: &Demand) {
        let Some(&first) = chosen.first() else { return };
        let all = &self.candidates.all;
        let is_version = |&other: &usize| {
            let shared = demand.weight(|(name, _)| self.candidates.may_declare(&all[other], name));
            all[other].documents > 0
                && all[other].path.parent() == all[first].path.parent()
                && !chosen.iter().any(|&it| self.is_family(other, it))
                && shared * 3 >= demand.weight(|_| true) * 2
        };
        let versions: Vec<usize> =
            (0..all.len()).filter(is_version).take(MOST_LOADS_FOR_A_PICK).collect();
        chosen.extend(versions);
    }

    /// Whether they are two document types that share half of their files.
    fn is_family(&self, one: usize, other: usize) -> bool {
        let [one, other] = [one, other].map(|it| &self.candidates.all[it].parts);
        one.intersection_count(other) * 2 >= one.count_ones(..).min(other.count_ones(..))
    }

    /// Adds the relatives of the chosen schemas that documents need, as one program may read them all.
    fn complete_family(&mut self, chosen: &mut Choice) {
        let known = self.earlier.iter().find(|it| it.iter().any(|member| chosen.contains(member)));
        let is_relative = |&&it: &&usize| {
            !chosen.contains(&it) && chosen.iter().any(|&own| self.is_family(it, own))
        };
        let relatives: Vec<usize> =
            known.into_iter().flatten().filter(is_relative).copied().collect();
        chosen.extend(relatives);
        let mut refused = FxHashSet::default();
        while chosen.len() < MOST_SCHEMAS && refused.len() < MOST_REFUSALS {
            let is_root = |position: usize, root| {
                self.alone(position).is_some_and(|it| it.schema.is_global(root, NodeKind::Element))
            };
            let mut roots: Vec<_> = self.candidates.roots.keys().copied().collect();
            roots.retain(|&root| !chosen.iter().any(|&it| is_root(it, root)));
            let rank = |position: usize| {
                let candidate = &self.candidates.all[position];
                let is_offered = candidate.documents > 0 || candidate.is_top;
                let is_open = is_offered
                    && !chosen.contains(&position)
                    && !refused.contains(&position)
                    && chosen.iter().any(|&it| self.is_family(position, it));
                let served = roots
                    .iter()
                    .filter(|&&it| is_open && self.candidates.may_declare(candidate, it));
                (
                    served.map(|it| self.candidates.roots[it]).sum::<usize>(),
                    candidate.documents,
                    position,
                )
            };
            let Some((1.., _, best)) = (0..self.candidates.all.len()).map(rank).max() else {
                break;
            };
            match self.together(&[best]) {
                Some(loaded)
                    if roots.iter().any(|&it| loaded.schema.is_global(it, NodeKind::Element)) =>
                {
                    chosen.push(best)
                }
                _ => _ = refused.insert(best),
            }
        }
    }
}
