//! Writes a first configuration.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use super::propose::propose;
use crate::project::CONFIG_NAME;
use crate::source::{Problem, Sources, describe, normalize_path};

/// Never overwrites a configuration. Gives the line that tells the user what to do next.
pub fn init(sources: &Sources, folder: &Path, notes: &mut Vec<Problem>) -> Result<String, Problem> {
    let path = normalize_path(&folder.join(CONFIG_NAME));
    let shown = path.display();
    if path.symlink_metadata().is_ok() {
        return Err(Problem::new(format!("`{shown}` exists already, and is left as it is")));
    }
    let proposal = propose(sources, folder, notes)?;
    File::create_new(&path)
        .and_then(|mut file| file.write_all(proposal.text.as_bytes()))
        .map_err(|it| Problem::new(format!("cannot write `{shown}`: {}", describe(&it))))?;
    let advice = match (proposal.matched, proposal.entries) {
        (0, _) => "no schema here fits the sources, so name one under `schemas`".to_owned(),
        (some, all) => format!("{some} of {all} entry modules got a schema; look it over"),
    };
    Ok(format!("wrote `{shown}`: {advice}, then run `xpathlint check`\n"))
}
