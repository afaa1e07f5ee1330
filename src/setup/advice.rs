//! Names the schema that would fit, where `check` doubts the one that it has.

use std::path::Path;

use super::candidates::Candidates;
use super::choose::Chooser;
use super::locations::Locator;
use super::survey::Survey;
use crate::project::Outcome;
use crate::project::vocabulary::{Demand, declares};
use crate::project::well_known::fetch_command;
use crate::repair::describe::list;
use crate::rules::Finding;
use crate::source::Sources;
use crate::xml::Catalog;

/// A run over more files does not pay for a search, unless most of it went unchecked.
const MOST_FILES: usize = 50;

/// Puts the advice first in the help of each such finding. It looks for schemas in `top`.
pub fn advise(sources: &Sources, top: &Path, outcome: &mut Outcome) {
    let Outcome { findings, files, coverage, .. } = outcome;
    let doubts = findings.iter_mut().filter(|it| !it.wanted_names.is_empty());
    let doubts: Vec<(Demand, &mut Finding)> =
        doubts.map(|it| (Demand::of_elements(&it.wanted_names), it)).collect();
    if doubts.is_empty() {
        return;
    }
    let is_worth_a_search = *files <= MOST_FILES || coverage.steps_checked * 2 < coverage.steps;
    let survey =
        if is_worth_a_search { Survey::of(top, &mut Vec::new()) } else { Survey::default() };
    let locator = Locator::new(sources, Catalog::default(), survey.catalogs.clone());
    let candidates = Candidates::find(&survey, &locator, &doubts.iter().map(|it| &it.0).collect());
    let mut chooser = Chooser::new(sources, top, candidates);
    for (demand, finding) in doubts {
        let choice = chooser.choose(&demand, &sources.get(finding.span.file).path);
        let lacking = chooser
            .together(&choice)
            .map(|loaded| demand.elements().filter(|&it| !declares(&loaded.schema, it)).count());
        let advice = if lacking.is_some_and(|it| it * 5 <= demand.uses.len()) {
            let paths = choice.iter().map(|&it| chooser.candidates.all[it].path.display());
            let quoted: Vec<String> = paths.map(|it| format!("`{it}`")).collect();
            format!("{} would fit", list(&quoted, 3, "and"))
        } else if let Some(known) = demand.well_known().first() {
            format!(
                "it reads {}: get that schema with `{}`",
                known.name,
                fetch_command(&known.addresses)
            )
        } else {
            continue;
        };
        finding.help = Some(format!("{advice}\n{}", finding.help.take().unwrap_or_default()));
    }
}
