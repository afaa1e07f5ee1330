//! A change of a view, as a JSON line.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::axml::view::{Cell, Delta, Truth, Tuple, View};
use crate::source::Atom;

/// By variable; `None` is unknown.
type Answer<'t> = BTreeMap<&'static str, Option<&'t str>>;

#[derive(Serialize)]
struct Line<'t> {
    truth: Truth,
    added: Vec<Answer<'t>>,
    useless: Vec<&'static str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    possible: Vec<Answer<'t>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    withdrawn: Vec<Answer<'t>>,
}

/// With `newly_useless`, only the services that `delta` made useless are listed.
pub fn line<'t>(view: &View, delta: &'t Delta, variables: &[Atom], newly_useless: bool) -> String {
    let answers = |tuples: &'t [Tuple]| tuples.iter().map(|it| answer(it, variables)).collect();
    // Without variables `truth` says it all.
    let maybes = |tuples| if variables.is_empty() { Vec::new() } else { answers(tuples) };
    let useless = if newly_useless {
        delta.useless.iter().map(|it| it.as_str()).collect()
    } else {
        view.useless().iter().map(|it| it.as_str()).collect()
    };
    let line = Line {
        truth: view.truth(),
        added: answers(&delta.added),
        useless,
        possible: maybes(&delta.possible),
        withdrawn: maybes(&delta.withdrawn),
    };
    serde_json::to_string(&line).unwrap_or_default() + "\n"
}

fn answer<'t>(tuple: &'t Tuple, variables: &[Atom]) -> Answer<'t> {
    let cells = variables.iter().zip(tuple.iter()).filter_map(|(variable, cell)| match cell {
        Cell::Unbound => None,
        Cell::Unknown => Some((variable.as_str(), None)),
        Cell::Value(value) => Some((variable.as_str(), Some(&**value))),
    });
    cells.collect()
}
