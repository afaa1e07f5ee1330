//! `xpathlint explain`.

use clap::Args;

use crate::project::Selector;
use crate::report::manual;
use crate::rules::RULES;

#[derive(Args)]
pub struct Explain {
    /// A rule's name, or `all` [default: list the rules]
    #[arg(value_name = "RULE")]
    rule: Option<Selector>,
}

impl Explain {
    pub fn text(&self) -> String {
        match self.rule {
            None => manual::list(),
            Some(Selector::All) => manual::reference(),
            Some(Selector::Rule(name)) => RULES
                .iter()
                .filter(|rule| rule.name == name)
                .map(|rule| manual::page(rule))
                .collect(),
        }
    }
}
