//! Holds what a program writes against the schema of its result.
//!
//! `writer` turns the code into terms, for one context node at a time and only where the result
//! needs them. `landing` follows those down from the document, and `content` judges each element.

mod content;
mod expressions;
mod instructions;
mod landing;
mod patterns;
mod rules;
mod term;
mod texts;
mod trigger;
mod truth;
mod values;
mod verdict;
mod writer;

pub use verdict::{Defect, Fault, Sureness, WrongValue};

use self::landing::Judge;
use self::verdict::Verdicts;
use self::writer::Writer;
use super::Flow;

/// The faults in the results of the program's entries. With `goes_everywhere`, also those in
/// branches that only other values of the parameters take.
pub fn faults(flow: &mut Flow, goes_everywhere: bool) -> Vec<Fault> {
    let Flow { paths, facts, index, .. } = flow;
    let Some(schema) = &index.workspace.output_schema else { return Vec::new() };
    // The trees of the flow are complete, and only read from here on.
    paths.allow_building(0);
    let mut verdicts = Verdicts::default();
    for (id, entry) in index.entries.iter() {
        let is_imported = index.entries.members(index.entries.of(entry.module)).len() > 1;
        let is_stage = index.workspace.chains.iter().any(|it| it.stylesheet == entry.module);
        if !is_imported && !is_stage {
            let writer = Writer::new(index, facts, paths, id);
            Judge::new(writer, schema, &mut verdicts).run(goes_everywhere);
        }
    }
    verdicts.into_faults()
}
