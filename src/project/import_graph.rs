//! Finds the files that share a program with the named ones, from a quick scan of their text.
//! It may find too many, which only costs time: loading resolves the real imports.

use std::path::{Path, PathBuf};

use memchr::memmem;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::host::Language;
use crate::source::Sources;
use crate::xml::Catalog;

/// An updating query can add names to stored documents, which affects every module.
const UPDATE_WORDS: &[&str] = &["insert", "rename", "replace node", "node-replace", "update"];

/// How far back the start of a tag is looked for, and how far ahead the end of an import.
const REACH: usize = 4096;

/// Files that have a link in common may share a program.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Link {
    File(PathBuf),
    /// The last part of a location that leads to no file as it stands.
    FileName(String),
    Namespace(String),
}

struct Scan {
    path: PathBuf,
    links: Vec<Link>,
    may_update: bool,
}

/// Whether a module in the `other` language can matter to one in this. An updating query does to all.
pub fn can_meet(one: Language, other: Language) -> bool {
    let is_xml = |it: Language| it == Language::Xslt || it == Language::Schematron;
    other == Language::XQuery
        || (one.is_schematron() && other.is_schematron())
        || (is_xml(one) && is_xml(other))
}

/// Those of the `candidates` that imports connect with `named`, in either direction.
pub fn among(
    sources: &Sources,
    catalog: &Catalog,
    named: &[PathBuf],
    mut candidates: Vec<PathBuf>,
) -> Vec<PathBuf> {
    let own: FxHashSet<PathBuf> = named.iter().map(|it| sources.identity(it)).collect();
    let mut seen = own.clone();
    candidates.retain(|it| seen.insert(sources.identity(it)));
    if candidates.is_empty() {
        return candidates;
    }
    let mut scans: Vec<Scan> = Vec::new();
    // The named files come first. Later waves hold imported files that no search would find.
    let mut wave = [named, &candidates].concat();
    while !wave.is_empty() {
        let (new, imported): (Vec<Scan>, Vec<Vec<PathBuf>>) =
            wave.into_par_iter().map(|it| scan_imports(sources, catalog, it)).unzip();
        scans.extend(new);
        wave =
            imported.into_iter().flatten().filter(|it| seen.insert(sources.identity(it))).collect();
    }

    let mut holders: FxHashMap<Link, Vec<usize>> = FxHashMap::default();
    for (index, scan) in scans.iter().enumerate() {
        scan.links.iter().for_each(|link| holders.entry(link.clone()).or_default().push(index));
    }
    for (index, scan) in scans.iter_mut().enumerate() {
        let name = Link::FileName(last_part(&scan.path.to_string_lossy()));
        if let Some(sharing) = holders.get_mut(&name) {
            sharing.push(index);
            scan.links.push(name);
        }
    }
    let mut is_related = vec![false; scans.len()];
    let mut waiting: Vec<usize> =
        (0..scans.len()).filter(|&it| it < named.len() || scans[it].may_update).collect();
    while let Some(index) = waiting.pop() {
        if !std::mem::replace(&mut is_related[index], true) {
            waiting.extend(scans[index].links.iter().filter_map(|it| holders.remove(it)).flatten());
        }
    }
    let verdicts = is_related.into_iter().skip(named.len());
    candidates.into_iter().zip(verdicts).filter(|it| it.1).map(|it| it.0).collect()
}

/// Gives the files that it imports, too.
fn scan_imports(sources: &Sources, catalog: &Catalog, path: PathBuf) -> (Scan, Vec<PathBuf>) {
    let language = Language::of(&path).unwrap_or(Language::Xslt);
    let file = sources.load(&path, language.flavour());
    let text = file.as_ref().map_or("", |it| &it.text);
    let is_query = language == Language::XQuery;
    let (namespaces, locations) =
        if is_query { query_imports(text) } else { (Vec::new(), xml_imports(text)) };
    let (mut links, mut imported) = (vec![Link::File(sources.identity(&path))], Vec::new());
    links.extend(namespaces.into_iter().map(|it| Link::Namespace(it.to_owned())));
    for location in locations {
        let location = location.split('#').next().unwrap_or_default();
        match catalog.resolve(location, &path) {
            Ok(target) if sources.is_file(&target) => {
                links.push(Link::File(sources.identity(&target)));
                imported.extend((!is_query || Language::of(&target).is_some()).then_some(target));
            }
            _ => links.push(Link::FileName(last_part(location))),
        }
    }
    let may_update = is_query && UPDATE_WORDS.iter().any(|word| text.contains(word));
    (Scan { path, links, may_update }, imported)
}

/// An entity reference may stand for the folder.
fn last_part(location: &str) -> String {
    let name = location.rsplit([';', '}']).next().and_then(|it| Path::new(it).file_name());
    name.unwrap_or_default().to_string_lossy().into_owned()
}

fn xml_imports(text: &str) -> Vec<&str> {
    let location = |at: usize| {
        let from = at.saturating_sub(REACH);
        let open = from + memchr::memrchr(b'<', text.as_bytes().get(from..at)?)?;
        let tag = text.get(open + 1..at)?.split_ascii_whitespace().next()?.rsplit(':').next()?;
        let rest = text.get(at + "href".len()..)?.trim_start().strip_prefix('=')?;
        ["import", "include", "extends"].contains(&tag).then(|| literal(rest))?.map(|it| it.0)
    };
    memmem::find_iter(text.as_bytes(), "href").filter_map(location).collect()
}

/// The namespaces in module declarations and imports, and the locations in the latter.
fn query_imports(text: &str) -> (Vec<&str>, Vec<&str>) {
    let (mut namespaces, mut locations) = (Vec::new(), Vec::new());
    for at in memmem::find_iter(text.as_bytes(), "module") {
        let end = (at..text.len().min(at + REACH) + 1).rfind(|&it| text.is_char_boundary(it));
        let mut rest = text.get(at + "module".len()..end.unwrap_or(at)).unwrap_or_default();
        if !["namespace", "\"", "'", "(:"].iter().any(|it| rest.trim_start().starts_with(it)) {
            continue;
        }
        let mut list = &mut namespaces;
        while let Some((value, after)) = literal(rest) {
            list.push(value);
            (list, rest) = (&mut locations, after);
        }
    }
    (namespaces, locations)
}

/// The next quoted string before any `;`, and the text after it.
fn literal(text: &str) -> Option<(&str, &str)> {
    let mut rest = text.get(text.find(['"', '\'', ';'])?..)?.chars();
    let quote = rest.next().filter(|&it| it != ';')?;
    rest.as_str().split_once(quote)
}
