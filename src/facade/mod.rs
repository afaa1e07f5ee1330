//! The public interface of the library. Whatever is exported here must work in every later release.

mod builder;
mod decision;
mod error;
mod location;
mod report;

pub use builder::{SchemaBuilder, XPathVersion};
pub use decision::{Decision, Rewriting};
pub use error::Error;
pub use location::Location;
pub use report::{Diagnostic, Report, Severity};

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::adopt::suppress;
use crate::project::{self, Input, Selection, Selector};
use crate::query::Decider;
use crate::source::{Problem, Sources};

/// A loaded schema, with the namespace bindings and the XPath version for lone expressions.
///
/// It never changes, is cheap to clone, and can be used from many threads at once.
#[derive(Clone)]
pub struct Schema(Arc<Loaded>);

struct Loaded {
    input: Input,
    sources: Sources,
    notes: Vec<String>,
}

impl Schema {
    /// Loads one XSD, DTD or RELAX NG grammar, with what it includes or imports.
    ///
    /// # Errors
    ///
    /// If a file cannot be read or is no usable schema.
    pub fn from_file(path: impl Into<PathBuf>) -> Result<Schema, Error> {
        Schema::builder().file(path).load()
    }

    /// Loads the text of one XSD. Its locations are relative to the current directory.
    ///
    /// # Errors
    ///
    /// If the text is no usable schema.
    pub fn from_text(xsd: impl Into<String>) -> Result<Schema, Error> {
        Schema::builder().text("schema.xsd", xsd).load()
    }

    /// For several files, roots, catalogs, namespace bindings or another XPath version.
    pub fn builder() -> SchemaBuilder {
        SchemaBuilder::default()
    }

    /// What loading passed over, such as an import that has no local copy.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// Decides whether the expression, evaluated from the document node, can select anything.
    pub fn decide(&self, expression: &str) -> Decision {
        Decision::new(self.decider().decide(expression))
    }

    /// Rewrites the expression with the help of the schema; `None` if it has no schema path.
    ///
    /// # Errors
    ///
    /// If the expression is [invalid](crate::Verdict::Invalid).
    pub fn rewrite(&self, expression: &str) -> Result<Option<Rewriting>, Error> {
        let forms =
            self.decider().forms(expression).map_err(|it| Error::of_answer(*it, expression));
        Ok(forms?.map(Rewriting))
    }

    /// Lints files and directories as `xpathlint check` does. Each call reads them anew.
    ///
    /// # Errors
    ///
    /// If a path does not exist. An unreadable or malformed file is a [`Diagnostic`].
    pub fn lint_paths(
        &self,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<Report, Error> {
        let paths: Vec<PathBuf> = paths.into_iter().map(|it| it.as_ref().to_owned()).collect();
        self.lint(&paths, |sources, notes| project::discover(sources, &paths, notes))
    }

    /// Lints `text` as if it were saved at `path`, whose ending names the language.
    /// The modules that it includes or imports are read from disk.
    ///
    /// # Errors
    ///
    /// If the text is larger than a file may be.
    pub fn lint_text(&self, path: impl AsRef<Path>, text: &str) -> Result<Report, Error> {
        let path = path.as_ref();
        let paths = [path.to_owned()];
        self.lint(&paths, |sources, _| add_text(sources, path, text).map(|()| paths.to_vec()))
    }

    fn lint(
        &self,
        paths: &[PathBuf],
        files: impl FnOnce(&Sources, &mut Vec<Problem>) -> Result<Vec<PathBuf>, Problem> + Send,
    ) -> Result<Report, Error> {
        let (sources, mut notes) = (self.0.sources.fork(), Vec::new());
        let everything = Selection { only: vec![Selector::All], ..Selection::default() };
        let mut outcome = on_workers(&sources, || {
            let files = files(&sources, &mut notes)?;
            Ok(project::lint(
                &sources,
                paths,
                files,
                &self.0.input,
                &everything,
                suppress,
                &mut notes,
            ))
        })?;
        outcome.fold_consequences();
        outcome.fold_repeats();
        Ok(Report::new(outcome, error::notes(notes, &sources), &sources))
    }

    fn decider(&self) -> Decider<'_> {
        Decider { input: &self.0.input, sources: &self.0.sources }
    }
}

impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Schema").finish_non_exhaustive()
    }
}

fn on_workers<T: Send>(
    sources: &Sources,
    work: impl FnOnce() -> Result<T, Problem> + Send,
) -> Result<T, Error> {
    project::on_workers(work).and_then(|done| done).map_err(|it| Error::of_problem(it, sources))
}

fn add_text(sources: &Sources, path: &Path, text: &str) -> Result<(), Problem> {
    crate::source::limits::FILE_SIZE
        .check(text.len())
        .map_err(|cause| Problem::new(format!("cannot read `{}`: {cause}", path.display())))?;
    sources.add(path, text);
    Ok(())
}
