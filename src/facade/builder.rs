//! The settings from which a schema is loaded.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Error, Loaded, Schema, add_text, error, on_workers};
use crate::project::{self, Input, SchemaOptions};
use crate::source::{Problem, Sources};
use crate::syntax::Version;

/// The grammar and the comparison rules for expressions that stand in no host file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum XPathVersion {
    /// XPath 1.0.
    V1_0,
    /// XPath 2.0.
    V2_0,
    /// XPath 3.0.
    V3_0,
    /// XPath 3.1.
    #[default]
    V3_1,
}

/// Collects the settings of a [`Schema`]. Each method but `xpath` may be repeated.
///
/// With no file and no text, the schema allows every document.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SchemaBuilder {
    files: Vec<(PathBuf, Option<String>)>,
    roots: Vec<String>,
    catalogs: Vec<PathBuf>,
    namespaces: Vec<(String, String)>,
    version: XPathVersion,
}

impl SchemaBuilder {
    /// Adds an XSD, or a DTD if the path ends in `.dtd`. All are loaded together.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.files.push((path.into(), None));
        self
    }

    /// Adds a schema as if `text` were saved at `path`. Others may include or import it from there.
    pub fn text(mut self, path: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        self.files.push((path.into(), Some(text.into())));
        self
    }

    /// Allows a document element: `local`, `prefix:local` or `Q{uri}local`.
    /// The default is any global element.
    pub fn root(mut self, name: impl Into<String>) -> Self {
        self.roots.push(name.into());
        self
    }

    /// Adds an OASIS XML catalog, which is tried before those in `XML_CATALOG_FILES`.
    pub fn catalog(mut self, path: impl Into<PathBuf>) -> Self {
        self.catalogs.push(path.into());
        self
    }

    /// Binds a prefix for expressions, `.xpath` files and roots. The empty prefix sets the default.
    pub fn namespace(mut self, prefix: impl Into<String>, uri: impl Into<String>) -> Self {
        self.namespaces.push((prefix.into(), uri.into()));
        self
    }

    /// Sets the version of expressions and `.xpath` files. The default is 3.1.
    pub fn xpath(mut self, version: XPathVersion) -> Self {
        self.version = version;
        self
    }

    /// Reads the catalogs and the schema. Nothing is fetched from the network.
    ///
    /// # Errors
    ///
    /// If a file is unreadable or unusable, a root is not declared, or a binding is malformed.
    pub fn load(self) -> Result<Schema, Error> {
        let (sources, mut notes) = (Sources::default(), Vec::new());
        let load = || Input::load(&sources, &self.options(&sources)?, &mut notes);
        let input = on_workers(&sources, load)?;
        let notes = error::notes(notes, &sources);
        Ok(Schema(Arc::new(Loaded { input, sources, notes })))
    }

    fn options(self, sources: &Sources) -> Result<SchemaOptions, Problem> {
        let root = |name: &String| {
            let fault = |cause| Problem::new(format!("cannot use the root `{name}`: {cause}"));
            if self.files.is_empty() {
                return Err(fault("no schema is given"));
            }
            project::parse_root(name).map_err(fault)
        };
        let binding = |(prefix, uri): &(String, String)| {
            project::binding(prefix, uri).ok_or_else(|| {
                Problem::new(format!("cannot bind the prefix `{prefix}` to `{uri}`"))
            })
        };
        let roots = self.roots.iter().map(root).collect::<Result<_, _>>()?;
        let bindings = self.namespaces.iter().map(binding).collect::<Result<_, _>>()?;
        let mut files = Vec::new();
        for (path, text) in self.files {
            if let Some(text) = text {
                add_text(sources, &path, &text)?;
            }
            files.push(path);
        }
        let version = match self.version {
            XPathVersion::V1_0 => Version::V1_0,
            XPathVersion::V2_0 => Version::V2_0,
            XPathVersion::V3_0 => Version::V3_0,
            XPathVersion::V3_1 => Version::V3_1,
        };
        Ok(SchemaOptions::new(files, roots, self.catalogs, bindings, version))
    }
}
