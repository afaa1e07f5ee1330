//! The schema model: one graph of what may stand where, whichever language it was written in.

mod axes;
pub mod axs;
mod builder;
mod content;
mod counts;
mod dtd;
mod identity;
mod locate;
mod model;
mod node;
mod order;
pub mod relaxng;
mod roots;
mod samples;
mod simple;
mod values;
mod wildcard;
mod xsd;

pub use axes::Direction;
pub use content::*;
pub use identity::*;
pub use model::*;
pub use node::*;
pub use order::Order;
pub use relaxng::is_relax_ng;
pub use roots::RootName;
pub use samples::{Samples, infer, sample_paths};
pub use simple::*;
pub use values::*;
pub use wildcard::*;

use std::path::PathBuf;

use crate::source::{Problem, Sources, spelling};
use crate::xml::Catalog;

/// Loads the files together. Without `roots`, the document element is any global element, or one that
/// the `start` of a grammar allows.
pub fn load(
    sources: &Sources,
    catalog: &Catalog,
    files: &[PathBuf],
    roots: &[RootName],
) -> Result<Schema, Problem> {
    let mut builder = builder::Builder::new();
    let (active, files): (Vec<_>, Vec<_>) = files.iter().cloned().partition(|f| axs::is_axs(f));
    let (grammars, files): (Vec<_>, Vec<_>) =
        files.into_iter().partition(|f| relaxng::is_relax_ng(f));
    let (dtds, xsds): (Vec<_>, Vec<_>) = files.into_iter().partition(|f| dtd::is_dtd(f));
    for path in &active {
        axs::load(&mut builder, &axs::Definitions::load(sources, path)?, &|name| name);
    }
    if !xsds.is_empty() {
        xsd::load(&mut builder, sources, catalog, &xsds)?;
    }
    for path in &dtds {
        dtd::load(&mut builder, sources, catalog, path)?;
    }
    if !grammars.is_empty() {
        relaxng::load(&mut builder, sources, catalog, &grammars, !roots.is_empty())?;
    }
    builder.finish(roots)
}

/// The schema against which every document is valid.
pub fn anything() -> Schema {
    builder::Builder::new().with_roots(vec![NodeId::ANY_ELEMENT])
}

/// The candidate that `wanted` most likely misspells.
fn nearest<'a>(wanted: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    spelling::nearest(wanted, candidates).map(|(meant, _)| meant)
}

#[cfg(test)]
mod tests;
