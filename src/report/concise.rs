//! One line a diagnostic, in the form that editors and `grep` understand.

use super::escape::one_line;
use super::{Entry, Kind, place};
use crate::source::Sources;

pub fn render(entry: &Entry<'_>, sources: &Sources) -> String {
    let place = entry.span.map_or_else(String::new, |span| place(span, sources) + ": ");
    // A finding's first line of help is its repair. Help on the run itself is needed whole.
    let help = if matches!(entry.kind, Kind::Rule(_)) {
        entry.help.and_then(|h| h.lines().next())
    } else {
        entry.help
    };
    let help = help.map_or_else(String::new, |help| format!("; {help}"));
    one_line(&format!("{place}{}: {}{help}", entry.heading(), entry.message)) + "\n"
}
