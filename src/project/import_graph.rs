//! Finds the files that share a program with the named ones.

use std::path::PathBuf;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::host::{Language, References, scan_imports};
use crate::source::{Atom, Sources};
use crate::xml::Catalog;

/// Files that have a link in common share a program.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Link {
    File(PathBuf),
    Namespace(Atom),
    /// The end of a location that leads to no file.
    FileName(String),
}

/// Whether a module in the `other` language can matter to one in this. An updating query does to all.
pub fn can_meet(one: Language, other: Language) -> bool {
    let holds_xslt = |it| matches!(it, Language::Xslt | Language::Schematron | Language::XProc);
    other == Language::XQuery
        || (one.is_schematron() && other.is_schematron())
        || (holds_xslt(one) && holds_xslt(other))
}

/// Those of the `candidates` that imports connect with `named`, in either direction.
pub fn among(
    sources: &Sources,
    catalog: &Catalog,
    named: &[PathBuf],
    mut candidates: Vec<PathBuf>,
) -> Vec<PathBuf> {
    let mut seen: FxHashSet<PathBuf> = named.iter().map(|it| sources.identity(it)).collect();
    candidates.retain(|it| seen.insert(sources.identity(it)));
    if candidates.is_empty() {
        return candidates;
    }
    let (mut links, mut waiting) = (Vec::<Vec<Link>>::new(), Vec::from_iter(0..named.len()));
    let (mut own_names, mut wanted_names) = (Vec::new(), FxHashSet::default());
    // The named files come first. Later waves hold imported files that no search would find.
    let mut wave = [named, &candidates].concat();
    while !wave.is_empty() {
        let scan = |path: PathBuf| (scan_imports(&path, sources, catalog), path);
        let scans: Vec<_> = std::mem::take(&mut wave).into_par_iter().map(scan).collect();
        for (References { files, unfollowed, namespaces, updates_documents }, path) in scans {
            waiting.extend(updates_documents.then_some(links.len()));
            let own = files.iter().chain([&path]).map(|it| Link::File(sources.identity(it)));
            let wanted: Vec<_> = unfollowed.into_iter().map(Link::FileName).collect();
            wanted_names.extend(wanted.iter().cloned());
            links.push(
                own.chain(wanted).chain(namespaces.into_iter().map(Link::Namespace)).collect(),
            );
            own_names.push(Link::FileName(
                path.file_name().unwrap_or_default().to_string_lossy().to_lowercase(),
            ));
            wave.extend(files.into_iter().filter(|it| seen.insert(sources.identity(it))));
        }
    }
    for (own, name) in links.iter_mut().zip(own_names) {
        own.extend(wanted_names.contains(&name).then_some(name));
    }

    let mut holders: FxHashMap<&Link, Vec<usize>> = FxHashMap::default();
    for (index, own) in links.iter().enumerate() {
        own.iter().for_each(|link| holders.entry(link).or_default().push(index));
    }
    let mut is_related = vec![false; links.len()];
    while let Some(index) = waiting.pop() {
        if !std::mem::replace(&mut is_related[index], true) {
            waiting.extend(links[index].iter().filter_map(|it| holders.remove(it)).flatten());
        }
    }
    let verdicts = is_related.into_iter().skip(named.len());
    candidates.into_iter().zip(verdicts).filter(|it| it.1).map(|it| it.0).collect()
}
