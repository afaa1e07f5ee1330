//! Finds the catalogs and folders that make the references of a tree resolve.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::excludes::is_set_aside;
use crate::host::{ProblemKind, Workspace};
use crate::source::file_uri::{last_segment, scheme};
use crate::source::{Sources, normalize_path};
use crate::xml::{Catalog, Reference};

/// Where libxml2, and so most systems, keep theirs.
const SYSTEM_CATALOG: &str = "/etc/xml/catalog";

/// Tries each catalog on offer, and loads it only then.
pub struct Locator<'s> {
    sources: &'s Sources,
    /// What holds without a configuration.
    given: Catalog,
    offered: Vec<(PathBuf, OnceLock<Option<Catalog>>)>,
}

pub struct Located {
    pub file: PathBuf,
    /// The one that it takes, if any.
    pub catalog: Option<PathBuf>,
}

impl<'s> Locator<'s> {
    pub fn new(sources: &'s Sources, given: Catalog, mut catalogs: Vec<PathBuf>) -> Locator<'s> {
        // A catalog higher up commonly links to those below it.
        catalogs.sort_by_key(|it| (is_set_aside(Path::new(""), it), it.components().count()));
        if std::env::var_os(crate::project::CATALOG_VARIABLE).is_none() {
            catalogs.push(SYSTEM_CATALOG.into());
        }
        Locator {
            sources,
            given,
            offered: catalogs.into_iter().map(|it| (it, OnceLock::new())).collect(),
        }
    }

    pub fn locate(
        &self,
        Reference { public, location }: &Reference,
        base: &Path,
    ) -> Option<Located> {
        let through = |catalog: &Catalog| {
            let file = catalog.resolve_external(public.as_deref(), location, base).ok();
            file.filter(|it| it.is_file()).map(|it| normalize_path(&it))
        };
        if let Some(file) = through(&self.given) {
            return Some(Located { file, catalog: None });
        }
        self.offered.iter().find_map(|(path, catalog)| {
            let load = || Catalog::load(self.sources, std::slice::from_ref(path)).ok();
            Some(Located {
                file: through(catalog.get_or_init(load).as_ref()?)?,
                catalog: Some(path.clone()),
            })
        })
    }
}

/// What makes the imports of the code resolve.
#[derive(Default)]
pub struct Mappings {
    pub catalogs: BTreeSet<PathBuf>,
    /// The start of a URI, and the folder that it stands for.
    pub folders: Vec<(String, PathBuf)>,
}

impl Mappings {
    pub fn for_imports(locator: &Locator, workspace: &Workspace, code: &[PathBuf]) -> Mappings {
        let (mut mappings, mut custom) = (Mappings::default(), BTreeSet::new());
        for problem in workspace.modules.iter().flat_map(|it| &it.problems) {
            let ProblemKind::MissingModule { location: Some(location), .. } = &problem.kind else {
                continue;
            };
            let importer = locator.sources.get(problem.span.file).path.clone();
            match locator.locate(&Reference { public: None, location: location.clone() }, &importer)
            {
                Some(located) => mappings.catalogs.extend(located.catalog),
                None if scheme(location)
                    .is_some_and(|it| !["http", "https", "ftp", "file"].contains(&it)) =>
                {
                    custom.insert((location.as_str(), importer));
                }
                None => {}
            }
        }
        mappings.folders = fitting_folders(&custom, code);
        mappings
    }
}

/// Cuts each location into a start and the longest path that some file ends in. A start stands for the
/// folder that has most of its paths, or for the one whose name it holds.
fn fitting_folders(
    locations: &BTreeSet<(&str, PathBuf)>,
    code: &[PathBuf],
) -> Vec<(String, PathBuf)> {
    let mut by_name: FxHashMap<&std::ffi::OsStr, Vec<&PathBuf>> = FxHashMap::default();
    code.iter()
        .for_each(|it| by_name.entry(it.file_name().unwrap_or_default()).or_default().push(it));
    let mut votes: BTreeMap<&str, BTreeMap<&Path, usize>> = BTreeMap::new();
    for (location, importer) in locations {
        let namesakes = by_name
            .get(std::ffi::OsStr::new(last_segment(location)))
            .map_or(&[][..], Vec::as_slice);
        let after_colons = location.rfind(':').unwrap_or(0);
        let cuts =
            location.match_indices([':', '/']).map(|it| it.0).filter(|&at| at >= after_colons);
        for (start, rest) in cuts.map(|at| location.split_at(at + 1)) {
            let fits = |file: &&&PathBuf| file.ends_with(rest) && normalize_path(file) != *importer;
            let depth = Path::new(rest).components().count();
            let folders: Vec<&Path> =
                namesakes.iter().filter(fits).filter_map(|it| it.ancestors().nth(depth)).collect();
            folders
                .iter()
                .for_each(|it| *votes.entry(start).or_default().entry(it).or_default() += 1);
            if !folders.is_empty() {
                break;
            }
        }
    }
    let names = |start: &str, folder: &Path| {
        start.split([':', '/']).any(|part| folder.file_name().is_some_and(|it| it == part))
    };
    let starts: Vec<&str> = votes.keys().copied().collect();
    // A folder that one start names is not meant by another, whatever files they share.
    for (start, folders) in &mut votes {
        folders
            .retain(|folder, _| names(start, folder) || !starts.iter().any(|it| names(it, folder)));
    }
    let choose = |(start, folders): (&str, BTreeMap<&Path, usize>)| {
        let rank = |(folder, votes): (&&Path, &usize)| (names(start, folder), *votes);
        let best = folders.iter().map(rank).max()?;
        let mut leaders = folders.iter().filter(|&it| rank(it) == best);
        let folder = leaders.next().filter(|_| leaders.next().is_none())?.0;
        Some((start.to_owned(), folder.to_path_buf()))
    };
    votes.into_iter().filter_map(choose).collect()
}
