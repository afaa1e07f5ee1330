//! RELAX NG, in both syntaxes, into the same model as XML Schema.
//!
//! `reader` simplifies the `documents` to shared `patterns`. `variants` takes each element's attributes
//! and content apart, and `lower` fills the model with them. The model may be wider than the grammar,
//! so the patterns are kept, and a witness is validated against those.

mod datatypes;
mod documents;
mod lower;
mod names;
mod patterns;
mod reader;
mod site;
mod values;
mod variants;

use std::path::{Path, PathBuf};

pub use self::names::NameClass;
pub use self::patterns::{Holds, Operator, Pattern, PatternId, Patterns};
use super::builder::Builder;
use super::{Literal, NodeId};
use crate::source::{Problem, Sources, has_ending};
use crate::xml::Catalog;

type Result<T> = std::result::Result<T, Problem>;

/// All the grammars that were loaded together, simplified.
#[derive(Default)]
pub struct Grammar {
    pub patterns: Patterns,
    pub elements: Vec<ElementPattern>,
    pub attributes: Vec<AttributePattern>,
}

pub struct ElementPattern {
    pub names: NameClass,
    pub content: PatternId,
    /// What stands for it in the model.
    pub nodes: Vec<NodeId>,
}

pub struct AttributePattern {
    pub names: NameClass,
    pub value: PatternId,
    default: Option<Literal>,
}

pub fn is_relax_ng(path: &Path) -> bool {
    has_ending(path, &["rng", "rnc"])
}

/// A grammar needs no `start` if the user `has_roots`.
pub(super) fn load(
    builder: &mut Builder,
    sources: &Sources,
    catalog: &Catalog,
    files: &[PathBuf],
    has_roots: bool,
) -> Result<()> {
    let mut grammar = Grammar::default();
    for path in files {
        let documents = documents::Documents::read(sources, catalog, path)?;
        let first = grammar.elements.len();
        let start = reader::read(builder, &mut grammar, &documents, has_roots)?;
        lower::lower(builder, &mut grammar, first, start);
        builder.prefixes.extend(documents.prefixes());
    }
    builder.definitions.grammar = Some(grammar);
    Ok(())
}
