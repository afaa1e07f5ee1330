//! Holds what a program writes against the schema of its result.
//!
//! `writer` turns the code into terms, for one context node at a time and only where the result
//! needs them. `landing` follows those down from the document, and `content`, `order` and `typed_text`
//! judge each element.

mod content;
mod expressions;
mod instructions;
mod landing;
mod order;
mod patterns;
mod rules;
mod selections;
mod summary;
mod term;
mod texts;
mod trigger;
mod truth;
mod typed_text;
mod values;
mod verdict;
mod writer;

pub use verdict::{Defect, Fault, Sureness, WrongValue};

use self::landing::Judge;
use self::verdict::Verdicts;
use self::writer::Writer;
use super::Flow;
use super::entries::EntryId;
use super::index::Index;
use crate::host::ModuleId;

/// The faults in the results of the program's entries. With `finds_infos`, also the merely possible ones
/// that take long to find.
pub fn faults(flow: &mut Flow, finds_infos: bool) -> Vec<Fault> {
    let Flow { paths, facts, index, reported, .. } = flow;
    let Some(schema) = &index.workspace.output_schema else { return Vec::new() };
    // The trees of the flow are complete, and only read from here on.
    paths.allow_building(0);
    let mut verdicts = Verdicts::default();
    for entry in judged_entries(index, reported) {
        let writer = Writer::new(index, facts, paths, entry);
        Judge::new(writer, schema, &mut verdicts, finds_infos).run();
    }
    verdicts.into_faults()
}

/// The outermost of the entries that were asked for, or else of all. A stage of a chain writes no final result.
fn judged_entries(index: &Index, reported: &[ModuleId]) -> Vec<EntryId> {
    let entries = &index.entries;
    let is_stage = |module| index.workspace.chains.iter().any(|it| it.stylesheet == module);
    let mut all: Vec<_> = entries.iter().filter(|it| !is_stage(it.1.module)).collect();
    if all.iter().any(|it| reported.contains(&it.1.module)) {
        all.retain(|it| reported.contains(&it.1.module));
    }
    let is_outermost =
        |id, module| all.iter().all(|it| it.0 == id || entries.depth(module, it.0).is_none());
    all.iter().filter(|it| is_outermost(it.0, it.1.module)).map(|it| it.0).collect()
}
