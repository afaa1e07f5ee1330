//! The schemas, catalogs and documents in a tree.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::host::Language;
use crate::project::look_around;
use crate::project::vocabulary::Demand;
use crate::schema::NodeKind;
use crate::source::file_uri::scheme;
use crate::source::{Name, Problem, has_ending, join_path};
use crate::xml::{CATALOG_NAMESPACE, Head};

const SCHEMA_ENDINGS: &[&str] = &["xsd", "dtd", "rng", "rnc"];
/// Of files that are parts of a schema, but never the whole.
const PART_ENDINGS: &[&str] = &["mod", "ent"];
/// Of common files that are no XML, or whose DOCTYPE says nothing about an input.
const OTHER_ENDINGS: &[&str] = &[
    "html", "htm", "js", "css", "java", "py", "json", "md", "txt", "png", "jpg", "gif", "pdf",
    "jar",
];

/// Of more files than this, an evenly spread sample is read.
const MOST_DOCUMENTS: usize = 4000;

#[derive(Default)]
pub struct Survey {
    /// Of several versions, the newest comes last.
    pub schemas: Vec<PathBuf>,
    pub catalogs: Vec<PathBuf>,
    pub documents: Vec<(PathBuf, Head)>,
    /// Every file, in the order of a walk.
    pub files: Vec<PathBuf>,
}

pub fn is_schema_file(path: &Path) -> bool {
    has_ending(path, SCHEMA_ENDINGS) || has_ending(path, PART_ENDINGS)
}

pub fn is_remote(location: &str) -> bool {
    matches!(scheme(location), Some("http" | "https"))
}

/// Puts `1.10` after `1.9`.
fn version_order(path: &Path) -> Vec<(usize, Vec<u8>)> {
    let runs = path
        .as_os_str()
        .as_encoded_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    runs.map(|run| (run.len(), run.to_vec())).collect()
}

impl Survey {
    pub fn of(folder: &Path, notes: &mut Vec<Problem>) -> Survey {
        let files = look_around(folder, |_| true, &|_| false, notes);
        let is_other = |it: &&PathBuf| {
            !is_schema_file(it) && !has_ending(it, OTHER_ENDINGS) && Language::of(it).is_none()
        };
        let others: Vec<&PathBuf> = files.iter().filter(is_other).collect();
        let stride = others.len().div_ceil(MOST_DOCUMENTS).max(1);
        let read = |(position, path): (usize, &PathBuf)| {
            let may_be_catalog = path.file_name()?.to_string_lossy().to_lowercase().contains("cat");
            (position % stride == 0 || may_be_catalog)
                .then(|| Some((path.clone(), Head::read(path)?)))?
        };
        let mut documents: Vec<_> = others.into_par_iter().enumerate().filter_map(read).collect();
        documents.retain(|it| Language::of_root(it.1.root).is_none());
        let catalogs = documents.extract_if(.., |it| it.1.root.is(CATALOG_NAMESPACE, "catalog"));
        let catalogs = catalogs.map(|it| it.0).collect();
        let is_schema = |it: &&PathBuf| has_ending(it, SCHEMA_ENDINGS) && it.to_str().is_some();
        let mut schemas: Vec<PathBuf> = files.iter().filter(is_schema).cloned().collect();
        schemas.sort_by_cached_key(|it| version_order(it));
        Survey { schemas, catalogs, documents, files }
    }

    /// The schema that is not here, and that most documents name whose roots fit the `demand`.
    pub fn absent_schema(&self, demand: &Demand) -> Option<String> {
        let main = demand.namespaces().first().map(|it| it.0);
        let is_read = |root: Name| match main.filter(|it| !it.is_empty()) {
            Some(main) => root.ns == main,
            None => demand.uses.contains_key(&(root, NodeKind::Element)),
        };
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        for (path, head) in self.documents.iter().filter(|it| is_read(it.1.root)) {
            // `xsi:schemaLocation` may go on with the schemas of other vocabularies.
            let mut locations = head.schemas.iter().map(|it| it.location.as_str());
            let first = locations.find(|it| has_ending(Path::new(it), SCHEMA_ENDINGS));
            if let Some(location) = first.filter(|it| !join_path(path, Path::new(it)).exists()) {
                *counts.entry(location).or_default() += 1;
            }
        }
        let best = counts.into_iter().min_by_key(|it| Reverse((is_remote(it.0), it.1)));
        best.map(|it| it.0.to_owned())
    }
}
