//! XML text to a tree with exact spans; entities, DTD declarations and catalogs.

mod base;
mod catalog;
mod compact;
mod content;
pub mod dtd;
mod entities;
mod head;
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

use crate::source::{SourceError, SourceFile, Sources};

pub use base::apply_base;
pub use catalog::{Catalog, NAMESPACE as CATALOG_NAMESPACE};
pub use compact::parse_compact;
pub use head::{Head, Reference};
pub use outline::{Mark, open_quote, outline};
pub use tree::{Attribute, Child, Document, Element, ElementId, Text};
pub use write::{entity_reference, push_attribute, push_text};

pub fn parse(
    file: &Arc<SourceFile>,
    sources: &Sources,
    catalog: &Catalog,
) -> Result<Document, SourceError> {
    content::parse(file, entities::Expander::of_document(file, sources, catalog))
}

/// Reads no external entity or DTD.
pub fn parse_alone(file: &Arc<SourceFile>, sources: &Sources) -> Result<Document, SourceError> {
    content::parse(file, entities::Expander::new(sources, None))
}
