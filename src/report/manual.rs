//! The rules' manual pages, as Markdown.

use crate::rules::{RULES, Rule};

pub(super) fn summary(rule: &Rule) -> String {
    format!("{}.", rule.summary.trim_end_matches('.'))
}

/// One line a rule.
pub fn list() -> String {
    let width = RULES.iter().map(|rule| rule.name.len()).max().unwrap_or(0);
    RULES.iter().map(|rule| format!("{:width$}  {}\n", rule.name, summary(rule))).collect()
}

pub fn page(rule: &Rule) -> String {
    format!("## {}\n\n{}\n\n{}\n", rule.name, summary(rule), rule.manual.trim())
}

/// Every page, after a table of contents. This is docs/rules.md.
pub fn reference() -> String {
    let row = |rule: &&Rule| format!("| [`{0}`](#{0}) | {1} |\n", rule.name, summary(rule));
    let rows: String = RULES.iter().map(row).collect();
    let pages: Vec<String> = RULES.iter().map(|rule| page(rule)).collect();
    format!(
        "# Rules\n\n`xpathlint explain RULE` prints one of these sections, and `xpathlint explain all` this page.\n\n\
         | Rule | Reports |\n| --- | --- |\n{rows}\n{}",
        pages.join("\n")
    )
}
