//! The whole report of `check`.

use super::remarks::with_remarks;
use super::{Layout, findings, folded, json, sarif, statistics, summary, unchecked};
use crate::adopt::Adopted;
use crate::source::Problem;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// With `fold`, the repeats of one cause are listed under its first finding.
    Text {
        layout: Layout,
        fold: bool,
    },
    Json,
    Sarif,
}

pub struct Printout {
    /// For standard output.
    pub results: String,
    /// For standard error.
    pub aside: String,
}

/// With `counts`, the findings are counted in place of being shown.
pub fn check(adopted: &Adopted, form: Form, counts: bool) -> Result<Printout, Problem> {
    let Adopted { sources, outcome, .. } = adopted;
    let has_extras = counts || outcome.unchecked.is_some();
    if has_extras && matches!(form, Form::Sarif | Form::Text { layout: Layout::Github, .. }) {
        let message =
            "`--statistics` and `--show-unchecked` need the format `pretty`, `concise` or `json`";
        return Err(Problem::new(message.to_owned()));
    }
    let closing_line = with_remarks(&summary::closing_line(outcome), &adopted.summary);
    let (results, aside) = match form {
        Form::Sarif => (sarif::sarif(&outcome.findings, sources), closing_line),
        Form::Json => (json::json(outcome, counts, sources), closing_line),
        Form::Text { layout, fold } => {
            let shown = if counts {
                statistics::table(&outcome.findings)
            } else if fold {
                folded(&outcome.findings, layout, sources)
            } else {
                findings(&outcome.findings, layout, sources)
            };
            let steps = outcome.unchecked.as_deref().unwrap_or_default();
            (shown + &unchecked::unchecked(steps, layout, sources) + &closing_line, String::new())
        }
    };
    Ok(Printout { results, aside })
}
