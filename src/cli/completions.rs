//! `xpathlint completions`.

use clap::builder::PossibleValuesParser;
use clap::{Arg, Args, CommandFactory};
use clap_complete::Shell;

use super::Arguments;
use crate::rules::RULES;

#[derive(Args)]
pub struct Completions {
    /// The shell to write the script for
    shell: Shell,
}

impl Completions {
    pub fn script(&self) -> String {
        let mut command = Arguments::command().mut_subcommands(|it| it.mut_args(offer_rules));
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "xpathlint", &mut script);
        String::from_utf8_lossy(&script).into_owned()
    }
}

/// Only the script lists the names: in `--help` they would bury the flags.
fn offer_rules(argument: Arg) -> Arg {
    match argument.get_value_names() {
        Some([name]) if name.starts_with("RULE") => {
            let names = RULES.iter().map(|rule| rule.name).chain(["all"]);
            argument.value_parser(PossibleValuesParser::new(names))
        }
        _ => argument,
    }
}
