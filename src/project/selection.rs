//! Which findings the user asked to see.

use std::str::FromStr;

use super::config::Level;
use crate::rules::{Extras, Finding, RULES, Rule, Severity};
use crate::source::spelling;

/// One word of `--select`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selector {
    All,
    Rule(&'static str),
}

impl Selector {
    fn names(self, rule: &Rule) -> bool {
        [Selector::All, Selector::Rule(rule.name)].contains(&self)
    }
}

impl FromStr for Selector {
    type Err = String;

    fn from_str(word: &str) -> Result<Selector, String> {
        let word = word.trim();
        if word.eq_ignore_ascii_case("all") {
            return Ok(Selector::All);
        }
        let names = || RULES.iter().map(|rule| rule.name);
        if let Some(name) = names().find(|&name| name == word) {
            return Ok(Selector::Rule(name));
        }
        Err(match spelling::nearest(word, names()) {
            Some((name, _)) => format!("there is no such rule; did you mean `{name}`?"),
            None => format!(
                "there is no such rule; the rules are {}",
                names().collect::<Vec<_>>().join(", ")
            ),
        })
    }
}

/// Without `only`, every error and warning is shown. A rule that is named shows its infos too.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    pub only: Vec<Selector>,
    pub also: Vec<Selector>,
    /// Never shown.
    pub ignored: Vec<Selector>,
    pub extras: Extras,
}

impl Selection {
    /// `level` is what the configuration says about the rule in that file.
    pub fn shows(&self, finding: &Finding, level: Option<Level>) -> bool {
        let is_on = level.map_or(finding.severity > Severity::Info, |it| it != Level::Off);
        let is_ignored = self.ignored.iter().any(|it| it.names(finding.rule));
        !is_ignored && (self.names(finding.rule) || (self.only.is_empty() && is_on))
    }

    pub fn names(&self, rule: &Rule) -> bool {
        self.only.iter().chain(&self.also).any(|it| it.names(rule))
    }
}
