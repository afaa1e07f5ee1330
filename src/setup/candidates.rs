//! The schemas that could describe an input. A tree may hold hundreds, so each is skimmed for the
//! wanted words and the files that it refers to, and is loaded only when that looks promising.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::locations::Locator;
use super::survey::{Survey, is_schema_file};
use crate::project::vocabulary::Demand;
use crate::source::file_uri::{last_segment, scheme};
use crate::source::{Name, has_ending, limits, normalize_path, read_start};
use crate::xml::Reference;

pub struct Candidate {
    pub path: PathBuf,
    /// The skimmed files that it is made of, by their positions.
    pub parts: FixedBitSet,
    pub bytes: usize,
    /// Those that it may need.
    pub catalogs: BTreeSet<PathBuf>,
    /// No other schema refers to it, unless in a circle.
    pub is_top: bool,
    /// How many documents name it.
    pub documents: usize,
    /// The remote address by which documents name it, where only the system has a copy.
    pub address: Option<String>,
    words: FixedBitSet,
}

/// The roots of the documents in the tree, each with their number.
pub type Roots = FxHashMap<Name, usize>;

pub struct Candidates {
    pub all: Vec<Candidate>,
    pub roots: Roots,
    /// The position of each local name and namespace that is looked for.
    words: FxHashMap<&'static str, usize>,
}

struct Skimmed {
    path: PathBuf,
    bytes: usize,
    words: FixedBitSet,
    refers_to: Vec<PathBuf>,
    catalogs: Vec<PathBuf>,
}

impl Candidates {
    pub fn find(survey: &Survey, locator: &Locator, demand: &Demand) -> Candidates {
        let (mut roots, mut words) = (FxHashMap::default(), FxHashMap::default());
        survey.documents.iter().for_each(|it| *roots.entry(it.1.root).or_default() += 1);
        for name in demand.uses.keys().map(|it| &it.0).chain(roots.keys()) {
            for word in [name.local.as_str(), name.ns.as_str()] {
                let next = words.len();
                words.entry(word).or_insert(next);
            }
        }
        let named = named_by_documents(survey, locator);
        let mut tops: Vec<PathBuf> = survey.schemas.iter().map(|it| normalize_path(it)).collect();
        let own: FxHashSet<PathBuf> = tops.iter().cloned().collect();
        tops.extend(named.keys().filter(|it| !own.contains(*it)).cloned().collect::<BTreeSet<_>>());
        let (files, links) = skim_all(&tops, locator, &words);

        let closures: Vec<FixedBitSet> = (0..tops.len()).map(|it| closure(&links, it)).collect();
        let candidate = |(position, path): (usize, PathBuf)| {
            let (parts, naming) = (closures[position].clone(), named.get(&path));
            let is_above = |(other, its_parts): (usize, &FixedBitSet)| {
                its_parts.contains(position) && !parts.contains(other)
            };
            Candidate {
                catalogs: parts.ones().flat_map(|it| files[it].catalogs.clone()).collect(),
                words: parts.ones().fold(FixedBitSet::new(), |all, it| &all | &files[it].words),
                bytes: parts.ones().map(|it| files[it].bytes).sum(),
                is_top: !closures.iter().enumerate().any(is_above),
                documents: naming.map_or(0, |it| it.0),
                address: naming
                    .filter(|it| !own.contains(&path) && scheme(&it.1).is_some())
                    .map(|it| it.1.clone()),
                path,
                parts,
            }
        };
        Candidates { all: tops.into_par_iter().enumerate().map(candidate).collect(), roots, words }
    }

    /// False where the candidate surely lacks the name.
    pub fn may_declare(&self, candidate: &Candidate, name: Name) -> bool {
        let has = |word: &str| self.words.get(word).is_some_and(|&it| candidate.words.contains(it));
        has(&name.local) && (name.ns.is_empty() || has(&name.ns))
    }
}

/// For each schema, how many documents name it, and one of their ways to do so.
fn named_by_documents(survey: &Survey, locator: &Locator) -> FxHashMap<PathBuf, (usize, String)> {
    let mut references: FxHashMap<(&Reference, Option<&Path>), (usize, &Path)> =
        FxHashMap::default();
    for (path, head) in &survey.documents {
        for reference in head.schemas.iter().filter(|it| is_schema_file(Path::new(&it.location))) {
            references.entry((reference, path.parent())).or_insert((0, path)).0 += 1;
        }
    }
    let (mut named, mut guessed) =
        (FxHashMap::<PathBuf, (usize, String)>::default(), FxHashMap::default());
    for ((reference, _), (count, document)) in references {
        let located = locator.locate(reference, document).map(|it| it.file);
        // A copy in the tree is better than one that only this machine has.
        let files = match located {
            Some(file) if file.is_relative() || survey.schemas.contains(&file) => vec![file],
            _ => {
                let copies = guessed
                    .entry(&reference.location)
                    .or_insert_with(|| copies_of(&reference.location, survey));
                if copies.is_empty() { Vec::from_iter(located) } else { copies.clone() }
            }
        };
        for file in files {
            let known = named.entry(file).or_insert_with(|| (0, reference.location.clone()));
            *known = (known.0 + count, known.1.clone().min(reference.location.clone()));
        }
    }
    named
}

/// The schemas in the tree whose paths end most like a location that leads nowhere.
fn copies_of(location: &str, survey: &Survey) -> Vec<PathBuf> {
    let likeness = |path: &PathBuf| {
        let segments = [last_segment(location)].into_iter().chain(location.rsplit('/').skip(1));
        path.iter().rev().zip(segments).take_while(|(part, segment)| part == segment).count()
    };
    let most = survey.schemas.iter().map(likeness).max().unwrap_or(0).max(1);
    survey.schemas.iter().filter(|it| likeness(it) == most).map(|it| normalize_path(it)).collect()
}

/// `tops` and all that they lead to, and for each the positions of the files that it refers to.
fn skim_all(
    tops: &[PathBuf],
    locator: &Locator,
    words: &FxHashMap<&str, usize>,
) -> (Vec<Skimmed>, Vec<Vec<usize>>) {
    let mut positions: FxHashMap<PathBuf, usize> = tops.iter().cloned().zip(0..).collect();
    let (mut files, mut links, mut wave) = (Vec::new(), Vec::new(), tops.to_vec());
    while !wave.is_empty() {
        let skimmed: Vec<_> =
            std::mem::take(&mut wave).into_par_iter().map(|it| skim(it, locator, words)).collect();
        for file in skimmed {
            let position_of = |target: &PathBuf| {
                let next = positions.len();
                *positions.entry(target.clone()).or_insert_with(|| {
                    wave.push(target.clone());
                    next
                })
            };
            links.push(file.refers_to.iter().map(position_of).collect());
            files.push(file);
        }
    }
    (files, links)
}

/// Looks at words and not at syntax, so one pass serves all four languages.
fn skim(path: PathBuf, locator: &Locator, words: &FxHashMap<&str, usize>) -> Skimmed {
    let text = read_start(&path, limits::FILE_SIZE.max).unwrap_or_default();
    let mut file = Skimmed {
        path,
        bytes: text.len(),
        words: FixedBitSet::with_capacity(words.len()),
        refers_to: Vec::new(),
        catalogs: Vec::new(),
    };
    // XML syntax quotes its names, so the words of its documentation can be left out.
    let has_bare_names = !has_ending(&file.path, &["xsd", "rng"]) || text.contains("name>");
    let mut pieces = text.split("<!--");
    let first = pieces.next();
    for piece in first.into_iter().chain(pieces.filter_map(|it| Some(it.split_once("-->")?.1))) {
        if has_bare_names {
            let ends_name =
                |c: char| c.is_ascii() && !c.is_ascii_alphanumeric() && !"_-.".contains(c);
            let names = piece.split(ends_name).filter(|it| !it.is_empty());
            file.words.extend(names.filter_map(|it| words.get(it)).copied());
        }
        let mut public = None;
        for literal in piece.split(['"', '\'']).map(str::trim).filter(|it| !it.is_empty()) {
            file.words.extend(
                [literal, last_segment(literal)].iter().filter_map(|it| words.get(it)).copied(),
            );
            if !literal.contains(['<', '>', '\n'])
                && literal.contains('.')
                && is_schema_file(Path::new(literal))
            {
                let reference =
                    Reference { public: public.map(str::to_owned), location: literal.to_owned() };
                let located = locator.locate(&reference, &file.path);
                file.catalogs.extend(located.iter().filter_map(|it| it.catalog.clone()));
                file.refers_to.extend(located.map(|it| it.file));
            }
            public = Some(literal).filter(|it| it.starts_with(['-', '+']));
        }
    }
    file
}

fn closure(links: &[Vec<usize>], start: usize) -> FixedBitSet {
    let (mut reached, mut waiting) = (FixedBitSet::with_capacity(links.len()), vec![start]);
    while let Some(next) = waiting.pop() {
        if !reached.put(next) {
            waiting.extend(&links[next]);
        }
    }
    reached
}
