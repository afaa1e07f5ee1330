//! `xpathlint init`.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use super::{Status, progress, terminal};
use crate::project::{self, CONFIG_NAME, Problem, describe};
use crate::report::{Entry, Layout};
use crate::source::{Sources, normalize_path};

#[derive(Args)]
pub struct Init {
    /// The top of the project
    #[arg(value_name = "DIRECTORY", default_value = ".")]
    folder: PathBuf,
}

impl Init {
    pub fn run(self, sources: &Sources) -> Status {
        self.write(sources)
            .unwrap_or_else(|problem| terminal::fail(&problem, Layout::Concise, sources))
    }

    fn write(self, sources: &Sources) -> Result<Status, Problem> {
        let path = normalize_path(&self.folder.join(CONFIG_NAME));
        let shown = path.display();
        if path.symlink_metadata().is_ok() {
            return Err(Problem::new(format!("`{shown}` exists already, and is left as it is")));
        }
        let mut notes = Vec::new();
        let proposal =
            progress::during(sources, || project::propose(sources, &self.folder, &mut notes))?;
        for note in &notes {
            terminal::print_aside(&Entry::note(note).render(Layout::Concise, sources));
        }
        File::create_new(&path)
            .and_then(|mut file| file.write_all(proposal.text.as_bytes()))
            .map_err(|it| Problem::new(format!("cannot write `{shown}`: {}", describe(&it))))?;
        let advice = match (proposal.matched, proposal.entries) {
            (0, _) => "no schema here fits the sources, so name one under `schemas`".to_owned(),
            (some, all) => format!("{some} of {all} entry modules got a schema; look it over"),
        };
        terminal::print_results(&format!(
            "wrote `{shown}`: {advice}, then run `xpathlint check`\n"
        ))?;
        Ok(Status::Clean)
    }
}
