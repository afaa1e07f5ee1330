//! Reads the document and the pattern that a user names.

use std::path::Path;

use super::{Document, Pattern};
use crate::decide::FILE_NAME;
use crate::source::{Flavour, Namespaces, Problem, Sources};
use crate::xml::{self, Catalog};

impl Document {
    pub fn load(sources: &Sources, path: &Path) -> Result<Document, Problem> {
        let file = sources.load(path, Flavour::Xml)?;
        Ok(Document::from_xml(&xml::parse(&file, sources, &Catalog::default())?)?)
    }
}

impl Pattern {
    /// Like `parse`, with an error that a report can show in place.
    pub fn read(
        sources: &Sources,
        text: &str,
        namespaces: &Namespaces,
    ) -> Result<Pattern, Problem> {
        Pattern::parse(text, namespaces).map_err(|error| {
            let file = sources.add_unsaved(FILE_NAME, text);
            let span = file.span(error.range.start as usize, error.range.end as usize);
            Problem { span: Some(span), message: error.message, help: error.help }
        })
    }
}
