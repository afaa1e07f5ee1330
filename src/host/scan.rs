//! What one file refers to, as its front end reads it, without following anything.

use std::path::{Path, PathBuf};

use memchr::memmem;

use super::language::Surroundings;
use super::schematron::Library;
use super::{Language, StaticContext, xslt};
use crate::source::{Atom, Sources, file_uri, uri};
use crate::xml::Catalog;

/// A file without any of these words refers to no other and updates nothing, and need not be parsed.
const KEYWORDS: &[&str] = &[
    "import",
    "include",
    "extends",
    "ENTITY",
    "module",
    "transform",
    "xslt",
    "insert",
    "replace",
    "rename",
    "update",
];

#[derive(Default)]
pub struct References {
    /// What it imports, includes or runs.
    pub files: Vec<PathBuf>,
    /// In lower case, the file names in the locations that lead to no file.
    pub unfollowed: Vec<String>,
    /// The XQuery library namespaces that it declares or imports.
    pub namespaces: Vec<Atom>,
    pub updates_documents: bool,
}

pub fn scan_imports(path: &Path, sources: &Sources, catalog: &Catalog) -> References {
    let (language, mut found) = (Language::of_given(sources, path), References::default());
    let Ok(file) = sources.load(path, language.flavour_of(path)) else { return found };
    let mentions = |word: &&str| memmem::find(file.text.as_bytes(), word.as_bytes()).is_some();
    if !KEYWORDS.iter().any(mentions) {
        return found;
    }
    let schematron = Library::read(sources, catalog, std::slice::from_ref(&file.path));
    found.files.extend(schematron.included_by(file.id).map(|id| sources.get(id).path.clone()));
    let module = match language {
        Language::Xslt if !mentions(&"stylesheet-") => xslt::lower_imports(&file, sources, catalog),
        _ if language.is_schematron() && !mentions(&uri::XSL) => return found,
        _ => language.lower(
            &file,
            sources,
            catalog,
            &Surroundings { schematron, given: &StaticContext::default() },
        ),
    };
    let imports = module.imports.iter().map(|it| (&it.location, it.span));
    let locations = imports.chain(module.chained.iter().map(|it| (&it.location, it.span)));
    for (location, at) in locations.filter(|it| !it.0.is_empty()) {
        match catalog.resolve(location, &sources.get(at.file).path) {
            Ok(path) if sources.is_file(&path) => found.files.push(path),
            _ => found.unfollowed.push(file_uri::last_segment(location).to_lowercase()),
        }
    }
    found
        .namespaces
        .extend(module.imports.iter().filter_map(|it| it.namespace).chain(module.namespace));
    found.updates_documents = !module.insertions.is_empty();
    found
}
