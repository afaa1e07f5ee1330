//! XML text to a tree with exact spans; entities, DTD declarations and catalogs.

mod base;
mod catalog;
mod content;
pub mod dtd;
mod entities;
mod input;
mod location;
mod outline;
mod prolog;
mod start_tag;
pub mod stream;
#[cfg(test)]
mod tests;
mod token_error;
mod tree;
mod write;

use std::sync::Arc;

use crate::source::{Problem, ReadError, SourceFile, Sources, Span};

pub use base::apply_base;
pub use catalog::Catalog;
pub use outline::{Mark, open_quote, outline};
pub use tree::{Attribute, Child, Document, Element, Text};
pub use write::{entity_reference, push_attribute, push_text};

#[derive(Clone, Debug)]
pub struct XmlError {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
}

impl XmlError {
    fn new(span: Span, message: impl Into<String>) -> XmlError {
        XmlError { span, message: message.into(), help: None }
    }

    /// An error in replacement text is shown at the reference, where its cause cannot be seen.
    fn in_entity(self, name: &str) -> XmlError {
        if self.help.is_some() {
            self
        } else {
            self.with_help(format!("this is in the text of `&{name};`"))
        }
    }

    fn with_help(self, help: impl Into<String>) -> XmlError {
        XmlError { help: Some(help.into()), ..self }
    }
}

impl From<ReadError> for XmlError {
    fn from(error: ReadError) -> XmlError {
        XmlError::new(error.span, error.message)
    }
}

impl From<XmlError> for Problem {
    fn from(error: XmlError) -> Problem {
        Problem { span: Some(error.span), message: error.message, help: error.help }
    }
}

pub fn parse(
    file: &Arc<SourceFile>,
    sources: &Sources,
    catalog: &Catalog,
) -> Result<Document, XmlError> {
    content::parse(file, entities::Expander::of_document(file, sources, catalog))
}

/// Reads no external entity or DTD.
pub fn parse_alone(file: &Arc<SourceFile>, sources: &Sources) -> Result<Document, XmlError> {
    content::parse(file, entities::Expander::new(sources, None))
}
