//! OASIS XML catalogs.

#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::entities::Expander;
use super::location::Location;
use super::write::push_attribute;
use super::{Element, content};
use crate::source::file_uri::percent_decode;
use crate::source::{
    FileId, Flavour, Problem, ProjectRoots, SourceError, Sources, folder_of, limits, uri,
};

pub const NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";

/// The index of a catalog file.
type CatalogId = usize;

#[derive(Debug, Default)]
pub struct Catalog {
    files: Vec<CatalogFile>,
    roots: Vec<CatalogId>,
    /// About the entries and linked catalogs that were passed over.
    notes: Vec<Problem>,
    /// Where linted files may take entities from. `None` for schemas, which the user named.
    project_roots: Option<Arc<ProjectRoots>>,
}

#[derive(Clone, Debug, Default)]
struct CatalogFile {
    /// The `uri` and `system` families alike: users cannot know which a processor will ask.
    locations: Entries,
    public_ids: Entries,
    next: Vec<CatalogId>,
}

#[derive(Clone, Debug, Default)]
struct Entries {
    exact: Vec<(String, Location)>,
    rewrites: Vec<(String, Location)>,
    suffixes: Vec<(String, Location)>,
    delegates: Vec<(String, CatalogId)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Identifier {
    Location,
    Public,
}

impl Identifier {
    fn normalize(self, text: &str) -> String {
        match self {
            Identifier::Location => percent_decode(text.trim()),
            Identifier::Public => text.split_whitespace().collect::<Vec<_>>().join(" "),
        }
    }
}

impl Catalog {
    /// Each of `files` is a path or a `file:` URI.
    pub fn load(sources: &Sources, files: &[PathBuf]) -> Result<Catalog, SourceError> {
        let mut loader = Loader { sources, catalog: Catalog::default(), ids: FxHashMap::default() };
        for file in files {
            let uri = file.to_str().filter(|text| text.starts_with("file:"));
            let id = match uri.map(|uri| Location::Directory(PathBuf::new()).join(uri)) {
                Some(Location::File(path)) => loader.file(&path, 0)?,
                _ => loader.file(file, 0)?,
            };
            loader.catalog.roots.push(id);
        }
        Ok(loader.catalog)
    }

    /// Puts these before all other entries: each start of a URI, with the folder that it stands for.
    pub fn with_folders(mut self, folders: &[(String, PathBuf)]) -> Catalog {
        if !folders.is_empty() {
            let mut file = CatalogFile::default();
            file.locations.rewrites.extend(folders.iter().map(|(start, folder)| {
                (Identifier::Location.normalize(start), Location::Directory(folder.clone()))
            }));
            self.roots.insert(0, self.files.len());
            self.files.push(file);
        }
        self
    }

    pub fn notes(&self) -> &[Problem] {
        &self.notes
    }

    /// The same mappings, for files that may not take text from beyond `project_roots`.
    pub fn confined_to(&self, project_roots: Arc<ProjectRoots>) -> Catalog {
        Catalog {
            files: self.files.clone(),
            roots: self.roots.clone(),
            notes: Vec::new(),
            project_roots: Some(project_roots),
        }
    }

    pub(super) fn project_roots(&self) -> Option<&ProjectRoots> {
        self.project_roots.as_deref()
    }

    /// The folders that entries map into.
    pub fn folders(&self) -> impl Iterator<Item = PathBuf> {
        let entries = self.files.iter().flat_map(|file| [&file.locations, &file.public_ids]);
        let targets = entries.flat_map(|it| [&it.exact, &it.rewrites, &it.suffixes]).flatten();
        targets.filter_map(|(_, target)| match target {
            Location::File(path) => Some(folder_of(path)),
            Location::Directory(path) => Some(path.clone()),
            Location::Remote(_) => None,
        })
    }

    /// The local file that `location`, written in the file `base`, stands for.
    pub fn resolve(&self, location: &str, base: &Path) -> Result<PathBuf, Problem> {
        self.resolve_external(None, location, base)
    }

    /// As `resolve`, for a location that may come with a public identifier.
    pub fn resolve_external(
        &self,
        public: Option<&str>,
        location: &str,
        base: &Path,
    ) -> Result<PathBuf, Problem> {
        let location = location.trim();
        let written = Location::File(base.to_owned()).join(location);
        let found = self
            .find(Identifier::Location, location)
            .or_else(|| self.find(Identifier::Public, public?))
            .or_else(|| self.find_absolute(&written))
            .unwrap_or(written);
        match found {
            Location::File(path) | Location::Directory(path) => Ok(path),
            Location::Remote(remote) => Err(unresolved(location, &remote)),
        }
    }

    /// The local file that a catalog gives for `name`, such as a namespace imported without a location.
    pub fn lookup(&self, name: &str) -> Option<PathBuf> {
        match self.find(Identifier::Location, name)? {
            Location::File(path) => Some(path),
            Location::Directory(_) | Location::Remote(_) => None,
        }
    }

    /// Processors ask for a relative location by its absolute URI, so catalogs name it that way.
    fn find_absolute(&self, location: &Location) -> Option<Location> {
        if self.roots.is_empty() {
            return None;
        }
        self.find(Identifier::Location, &location.file_uri()?)
    }

    fn find(&self, kind: Identifier, written: &str) -> Option<Location> {
        let key = kind.normalize(written);
        let mut waiting: Vec<CatalogId> = self.roots.iter().rev().copied().collect();
        let mut seen = FxHashSet::default();
        while let Some(id) = waiting.pop() {
            if !seen.insert(id) {
                continue;
            }
            let file = &self.files[id];
            let entries =
                if kind == Identifier::Public { &file.public_ids } else { &file.locations };
            if let Some(found) = entries.find(&key) {
                return Some(found);
            }
            waiting.extend(file.next.iter().rev());
            let mut delegates: Vec<_> =
                entries.delegates.iter().filter(|(prefix, _)| key.starts_with(prefix)).collect();
            delegates.sort_by_key(|(prefix, _)| Reverse(prefix.len()));
            waiting.extend(delegates.iter().rev().map(|(_, id)| id));
        }
        None
    }
}

impl Entries {
    fn find(&self, key: &str) -> Option<Location> {
        fn longest(
            entries: &[(String, Location)],
            fits: impl Fn(&str) -> bool,
        ) -> Option<&(String, Location)> {
            entries
                .iter()
                .filter(|(part, _)| fits(part))
                .min_by_key(|(part, _)| Reverse(part.len()))
        }
        if let Some((_, target)) = longest(&self.exact, |name| name == key) {
            return Some(target.clone());
        }
        if let Some((prefix, target)) = longest(&self.rewrites, |prefix| key.starts_with(prefix)) {
            return Some(target.extend(key.strip_prefix(prefix)?));
        }
        longest(&self.suffixes, |suffix| key.ends_with(suffix)).map(|(_, target)| target.clone())
    }
}

fn unresolved(location: &str, remote: &str) -> Problem {
    let message = if remote == location {
        format!("`{location}` is not a local file, and nothing is fetched from the network")
    } else {
        format!("a catalog maps `{location}` to `{remote}`, which is not a local file")
    };
    let copy = location.rsplit(['/', ':']).find(|part| !part.is_empty()).unwrap_or("copy");
    let mut entry = String::new();
    push_attribute(&mut entry, "name", location);
    push_attribute(&mut entry, "uri", copy);
    let help =
        format!("save a copy, and add `<uri{entry}/>` to an XML catalog given with `--catalog`");
    Problem::new(message).with_help(help)
}

struct Loader<'s> {
    sources: &'s Sources,
    catalog: Catalog,
    ids: FxHashMap<FileId, CatalogId>,
}

impl Loader<'_> {
    fn file(&mut self, path: &Path, depth: usize) -> Result<CatalogId, SourceError> {
        let file = self.sources.load(path, Flavour::Xml)?;
        if let Some(&id) = self.ids.get(&file.id) {
            return Ok(id);
        }
        let document = content::parse(&file, Expander::new(self.sources, None))?;
        let root = document.root();
        limits::CATALOG_DEPTH
            .check(depth)
            .map_err(|message| SourceError::located(root.name_span(), message))?;
        if !root.name().is(NAMESPACE, "catalog") {
            return Err(SourceError::located(root.name_span(), "this is not an XML catalog")
                .with_help(format!("the root must be `<catalog xmlns=\"{NAMESPACE}\">`")));
        }
        let id = self.catalog.files.len();
        self.catalog.files.push(CatalogFile::default());
        self.ids.insert(file.id, id);
        let mut entries = CatalogFile::default();
        let mut waiting = vec![(root, Location::File(file.path.clone()))];
        while let Some((element, outer)) = waiting.pop() {
            let base =
                outer.join(element.attribute_ns(uri::XML, "base").map_or("", |base| base.value()));
            if matches!(element.name().local.as_str(), "catalog" | "group") {
                let children = element.elements().filter(|child| child.name().ns == NAMESPACE);
                waiting.extend(children.rev().map(|child| (child, base.clone())));
            } else if let Err(error) = self.entry(element, &base, depth, &mut entries) {
                // The standard has a resolver carry on without what it cannot use.
                let message = format!("a part of a catalog was passed over: {}", error.message);
                self.catalog.notes.push(Problem { message, ..error.into() });
            }
        }
        self.catalog.files[id] = entries;
        Ok(id)
    }

    fn entry(
        &mut self,
        element: Element<'_>,
        base: &Location,
        depth: usize,
        file: &mut CatalogFile,
    ) -> Result<(), SourceError> {
        let kind = element.name().local;
        let required = |name: &str| match element.attribute(name) {
            Some(attribute) => Ok(attribute.value().trim()),
            None => Err(SourceError::located(
                element.name_span(),
                format!("`<{kind}>` needs the attribute `{name}`"),
            )),
        };
        let location = |key| required(key).map(|text| Identifier::Location.normalize(text));
        let public = |key| required(key).map(|text| Identifier::Public.normalize(text));
        let target = |name| required(name).map(|text| base.join(text));
        let mut linked = || self.linked(&target("catalog")?, depth + 1);
        let CatalogFile { locations, public_ids, next } = file;
        match kind.as_str() {
            "uri" => locations.exact.push((location("name")?, target("uri")?)),
            "system" => locations.exact.push((location("systemId")?, target("uri")?)),
            "public" => public_ids.exact.push((public("publicId")?, target("uri")?)),
            "rewriteURI" => {
                locations.rewrites.push((location("uriStartString")?, target("rewritePrefix")?))
            }
            "rewriteSystem" => locations
                .rewrites
                .push((location("systemIdStartString")?, target("rewritePrefix")?)),
            "uriSuffix" => locations.suffixes.push((location("uriSuffix")?, target("uri")?)),
            "systemSuffix" => {
                locations.suffixes.push((location("systemIdSuffix")?, target("uri")?))
            }
            "delegateURI" => {
                locations.delegates.extend(Some(location("uriStartString")?).zip(linked()?))
            }
            "delegateSystem" => {
                locations.delegates.extend(Some(location("systemIdStartString")?).zip(linked()?))
            }
            "delegatePublic" => {
                public_ids.delegates.extend(Some(public("publicIdStartString")?).zip(linked()?))
            }
            "nextCatalog" => next.extend(linked()?),
            _ => {}
        }
        Ok(())
    }

    /// Catalogs commonly link to others that are remote or not installed, which is worth no note.
    fn linked(
        &mut self,
        location: &Location,
        depth: usize,
    ) -> Result<Option<CatalogId>, SourceError> {
        match location {
            Location::File(path) if self.sources.is_file(path) => self.file(path, depth).map(Some),
            _ => Ok(None),
        }
    }
}
