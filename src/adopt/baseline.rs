//! The findings that a project has accepted for now.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::host::Language;
use crate::project::{DEAD_STEP_RULES, Judged, Outcome};
use crate::rules::Finding;
use crate::source::{
    self, FileId, Flavour, Problem, SourceFile, Sources, describe, folder_of, normalize_path,
};
use crate::xml::{Mark, open_quote, outline};

const VERSION: u64 = 1;
/// In characters: how much of the underlined text is kept, and of the text on either side hashed.
const REACH: usize = 120;

/// Identifies a finding, even after lines move, indentation changes or its message is reworded.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Fingerprint {
    /// Relative to the baseline, with `/`.
    path: String,
    rule: String,
    text: String,
    /// A hash of the attribute value or line.
    context: String,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    #[serde(flatten)]
    fingerprint: Fingerprint,
    count: usize,
}

#[derive(Deserialize)]
struct Header {
    version: u64,
}

#[derive(Deserialize)]
struct Contents {
    findings: Vec<Entry>,
}

struct Baseline {
    path: PathBuf,
    /// Absolute, with links followed.
    folder: PathBuf,
    counts: Counts,
}

type Counts = BTreeMap<Fingerprint, usize>;

/// The files that a run checked. Entries for other files and rules are neither stale nor dropped.
type Extent<'o> = FxHashMap<FileId, &'o Judged>;

#[derive(Clone, Copy, Default)]
pub struct Matched {
    pub hidden: usize,
    /// The entries that allow more findings than there are.
    pub stale: usize,
}

/// The baselines of a run, each with its files. One that is `named` serves for all.
fn extents<'o>(
    named: Option<&'o Path>,
    judged: &'o FxHashMap<FileId, Judged>,
) -> BTreeMap<&'o Path, Extent<'o>> {
    let mut extents: BTreeMap<_, Extent> =
        named.map(|it| (it, Extent::default())).into_iter().collect();
    for (&file, judged) in judged {
        if let Some(path) = named.or(judged.baseline.as_deref()) {
            extents.entry(path).or_default().insert(file, judged);
        }
    }
    extents
}

/// Drops the findings that a baseline accepts. `None` where the run has no baseline.
pub fn hide(
    sources: &Sources,
    named: Option<&Path>,
    outcome: &mut Outcome,
) -> Result<Option<Matched>, Problem> {
    let mut total = None;
    for (path, extent) in extents(named, &outcome.judged) {
        // Read anew, as this run may have written it.
        let baseline = Baseline::read(&Sources::default(), path)?;
        let matched = baseline.hide(sources, &mut outcome.findings, &extent);
        let total: &mut Matched = total.get_or_insert_default();
        total.hidden += matched.hidden;
        total.stale += matched.stale;
    }
    Ok(total)
}

pub fn write(sources: &Sources, named: Option<&Path>, outcome: &Outcome) -> Result<(), Problem> {
    let extents = extents(named, &outcome.judged);
    if extents.is_empty() {
        let help =
            "name it with `--baseline FILE`, or with `baseline` in xpathlint.toml".to_owned();
        return Err(Problem {
            help: Some(help),
            ..Problem::new("there is no baseline to write".into())
        });
    }
    for (path, extent) in extents {
        let mut baseline = match sources.is_file(path) {
            true => Baseline::read(sources, path)?,
            false => Baseline::empty(sources, path),
        };
        // The file of an entity is no module, and has no configuration of its own.
        let is_own = |file| extent.contains_key(&file) || !outcome.judged.contains_key(&file);
        let own: Vec<_> =
            outcome.findings.iter().filter(|it| is_own(it.span.file)).cloned().collect();
        baseline.update(sources, &own, &extent)?;
    }
    Ok(())
}

impl Baseline {
    fn empty(sources: &Sources, path: &Path) -> Baseline {
        let folder = sources.identity(&folder_of(path));
        Baseline { path: path.to_owned(), folder, counts: BTreeMap::new() }
    }

    fn read(sources: &Sources, path: &Path) -> Result<Baseline, Problem> {
        let advised =
            |message, help: &str| Problem { help: Some(help.into()), ..Problem::new(message) };
        let file = sources.load(path, Flavour::Text).map_err(|error| match error.not_found {
            true => advised(error.message, "create the baseline with `--write-baseline`"),
            false => Problem::new(error.message),
        })?;
        let broken = |error: serde_json::Error| {
            let message = format!("`{}` is not a baseline: {error}", path.display());
            advised(message, "repair it, or remove it and run with `--write-baseline`")
        };
        let Header { version } = serde_json::from_str(&file.text).map_err(broken)?;
        if version != VERSION {
            let message = format!(
                "the baseline `{}` has version {version}, and this xpathlint reads version {VERSION}",
                path.display()
            );
            return Err(advised(message, "upgrade xpathlint"));
        }
        let Contents { findings } = serde_json::from_str(&file.text).map_err(broken)?;
        let mut baseline = Baseline::empty(sources, path);
        for Entry { fingerprint, count } in findings {
            let total = baseline.counts.entry(fingerprint).or_default();
            *total = total.saturating_add(count);
        }
        Ok(baseline)
    }

    /// For each of `found`, whether an entry accepts it; and the entries that are left over.
    fn accept(&self, found: &[Fingerprint]) -> (Vec<bool>, Counts) {
        let mut left = self.counts.clone();
        let mut take = |it: &Fingerprint| {
            left.get_mut(it).filter(|count| **count > 0).map(|count| *count -= 1).is_some()
        };
        // Exact matches go first, so that a new finding cannot take the entry of an old one.
        let mut accepted: Vec<bool> = found.iter().map(&mut take).collect();
        for (it, is_accepted) in found.iter().zip(&mut accepted) {
            if !*is_accepted && DEAD_STEP_RULES.contains(&it.rule.as_str()) {
                let under =
                    |rule: &&str| take(&Fingerprint { rule: rule.to_string(), ..it.clone() });
                *is_accepted = DEAD_STEP_RULES.iter().any(under);
            }
        }
        left.retain(|_, count| *count > 0);
        (accepted, left)
    }

    /// Drops the findings that the baseline accepts.
    fn hide(&self, sources: &Sources, findings: &mut Vec<Finding>, extent: &Extent) -> Matched {
        let all = findings.len();
        let (accepted, left) = self.accept(&self.fingerprints(sources, findings));
        let mut accepted = accepted.into_iter();
        findings.retain_mut(|it| it.retain_places(|_| accepted.next() != Some(true)));
        let is_judged = self.judged(sources, extent);
        let stale = left.keys().filter(|it| is_judged(it)).count();
        Matched { hidden: all - findings.len(), stale }
    }

    /// Accepts `findings` in place of the entries within `extent`, and saves the file.
    fn update(
        &mut self,
        sources: &Sources,
        findings: &[Finding],
        extent: &Extent,
    ) -> Result<(), Problem> {
        let found = self.fingerprints(sources, findings);
        let (_, mut counts) = self.accept(&found);
        let is_judged = self.judged(sources, extent);
        counts.retain(|it, _| !is_judged(it));
        drop(is_judged);
        found.iter().for_each(|it| _ = counts.remove(it));
        found.into_iter().for_each(|it| *counts.entry(it).or_default() += 1);
        self.counts = counts;
        self.save().map_err(|error| {
            Problem::new(format!("cannot write `{}`: {}", self.path.display(), describe(&error)))
        })
    }

    /// One entry a line, so that it merges well.
    fn save(&self) -> std::io::Result<()> {
        let mut text = format!("{{\n  \"version\": {VERSION},\n  \"findings\": [");
        for (index, (fingerprint, &count)) in self.counts.iter().enumerate() {
            text += if index == 0 { "\n    " } else { ",\n    " };
            text += &serde_json::to_string(&Entry { fingerprint: fingerprint.clone(), count })?;
        }
        source::replace(&self.path, (text + "\n  ]\n}\n").as_bytes())
    }

    /// Whether the run would have found it, or its file is gone.
    fn judged(&self, sources: &Sources, extent: &Extent) -> impl Fn(&Fingerprint) -> bool {
        let files = extent.iter().map(|(&id, it)| (self.relative(sources, &sources.get(id)), *it));
        let files: FxHashMap<String, &Judged> = files.collect();
        move |it| match files.get(&it.path) {
            Some(judged) => judged.ran(&it.rule),
            None => !sources.is_file(&normalize_path(&self.folder.join(&it.path))),
        }
    }

    fn relative(&self, sources: &Sources, file: &SourceFile) -> String {
        let path = sources.identity(&file.path);
        let pairs = path.components().zip(self.folder.components());
        let shared = pairs.take_while(|(a, b)| a == b).count();
        let up = self.folder.components().skip(shared).map(|_| Component::ParentDir);
        let parts = up.chain(path.components().skip(shared));
        parts.map(|it| it.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
    }

    /// One for each place of each finding.
    fn fingerprints(&self, sources: &Sources, findings: &[Finding]) -> Vec<Fingerprint> {
        let mut all = Vec::with_capacity(findings.len());
        for findings in findings.chunk_by(|a, b| a.span.file == b.span.file) {
            let Some(file) = findings.first().map(|it| sources.get(it.span.file)) else { continue };
            let path = self.relative(sources, &file);
            let markup = if Language::of_file(&file).is_xml() { file.text.as_str() } else { "" };
            let tags = outline(markup).filter(|it| matches!(it.0, Mark::StartTag | Mark::EmptyTag));
            let tags: Vec<_> = tags.map(|(_, range)| range).collect();
            let places = findings.iter().flat_map(|it| it.places().map(|span| (it.rule, span)));
            all.extend(places.map(|(rule, span)| {
                let words: Vec<_> = file.slice(span).split_whitespace().take(REACH).collect();
                Fingerprint {
                    path: path.clone(),
                    rule: rule.name.to_owned(),
                    text: words.join(" ").chars().take(REACH).collect(),
                    context: context(&file.text, &tags, span.start as usize),
                }
            }));
        }
        all
    }
}

/// Hashes the attribute value or else the line around `at`, without its space.
fn context(text: &str, tags: &[Range<usize>], at: usize) -> String {
    let tag = tags.get(tags.partition_point(|tag| tag.end <= at));
    let quote = tag.and_then(|tag| open_quote(text.get(tag.start..at)?));
    let is_inside = |c: &char| quote.map_or(!matches!(c, '\n' | '\r'), |quote| *c != quote);
    let is_ink = |c: &char| !c.is_whitespace();
    let (before, after) = text.split_at_checked(at).unwrap_or_default();
    let before = before.chars().rev().take_while(is_inside).filter(is_ink).take(REACH);
    let after = after.chars().take_while(is_inside).filter(is_ink).take(REACH);
    // FNV-1a, because the hash must be the same in every release and on every machine.
    let mix = |hash: u64, c: char| (hash ^ u64::from(c)).wrapping_mul(0x0100_0000_01B3);
    format!("{:016x}", before.chain(after).fold(0xCBF2_9CE4_8422_2325, mix))
}
