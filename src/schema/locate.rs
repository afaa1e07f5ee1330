//! The file that one schema document names.

use std::path::Path;
use std::sync::Arc;

use crate::source::{Flavour, Problem, SourceFile, Sources, Span};
use crate::xml::Catalog;

/// The outer error is a file that is there but unreadable, the inner one a file that is not.
pub(super) fn locate(
    sources: &Sources,
    catalog: &Catalog,
    (location, written_at): (&str, Span),
    base: &Path,
    flavour: Flavour,
) -> Result<Result<Arc<SourceFile>, Problem>, Problem> {
    let path = match catalog.resolve(location, base) {
        Ok(path) => path,
        Err(why) => return Ok(Err(Problem { span: Some(written_at), ..why })),
    };
    match sources.load(&path, flavour) {
        Ok(file) => Ok(Ok(file)),
        Err(error) if error.not_found => {
            let ending = base.extension().unwrap_or("xsd".as_ref()).display();
            Ok(Err(Problem::at(written_at, error.message).with_help(format!(
                "correct the location, or map it in a catalog given with `--catalog`: \
                 `<uri name=\"{location}\" uri=\"path/to/local.{ending}\"/>`"
            ))))
        }
        Err(error) => Err(Problem::at(error.span, error.message)),
    }
}
