//! `xpathlint init`.

use std::path::PathBuf;

use clap::Args;

use super::{Status, progress, terminal};
use crate::report::{self, Layout};
use crate::setup;
use crate::source::Sources;

#[derive(Args)]
pub struct Init {
    /// The top of the project
    #[arg(value_name = "DIRECTORY", default_value = ".")]
    folder: PathBuf,
}

impl Init {
    pub fn run(self, sources: &Sources) -> Status {
        let mut notes = Vec::new();
        let advice = progress::during(sources, || setup::init(sources, &self.folder, &mut notes));
        terminal::print_notes(&notes, Layout::Concise, sources);
        match advice {
            Ok(advice) => terminal::show(&report::harmless(&advice), sources),
            Err(problem) => terminal::fail(&problem, Layout::Concise, sources),
        }
    }
}
