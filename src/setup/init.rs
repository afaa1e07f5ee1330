//! Writes a first configuration, and says what it chose.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::draft::Draft;
use super::propose::{Proposal, propose};
use super::survey::is_remote;
use crate::flow::Coverage;
use crate::project::CONFIG_NAME;
use crate::project::well_known::{fetch_command, of_namespace};
use crate::repair::describe::list;
use crate::source::{Problem, Sources, absolute, describe, normalize_path};

const MOST_SHOWN: usize = 3;

/// Never overwrites a configuration. Gives the lines for the user.
pub fn init(sources: &Sources, folder: &Path, notes: &mut Vec<Problem>) -> Result<String, Problem> {
    let path = normalize_path(&folder.join(CONFIG_NAME));
    let shown = path.display();
    if path.symlink_metadata().is_ok() {
        return Err(Problem::new(format!("`{shown}` exists already, and is left as it is")));
    }
    let proposal = propose(sources, folder, notes)?;
    let draft = Draft::new(folder, &proposal);
    File::create_new(&path)
        .and_then(|mut file| file.write_all(draft.text().as_bytes()))
        .map_err(|it| Problem::new(format!("cannot write `{shown}`: {}", describe(&it))))?;
    let lines = [
        Some(format!("Wrote `{shown}`.")),
        schemas(&draft, &proposal),
        result(&proposal),
        dropped(&proposal),
        left_out(&proposal),
        share(&proposal),
    ];
    Ok(lines
        .into_iter()
        .flatten()
        .chain([next_step(&proposal, folder)])
        .map(|it| it + "\n")
        .collect())
}

fn schemas(draft: &Draft, proposal: &Proposal) -> Option<String> {
    let mut paths: Vec<&PathBuf> = Vec::new();
    for path in draft.groups.iter().flat_map(|it| &it.0.schemas) {
        paths.extend((!paths.contains(&path)).then_some(path));
    }
    let name = |&path: &&PathBuf| match paths
        .iter()
        .filter(|it| it.file_name() == path.file_name())
        .count()
    {
        1 => format!("`{}`", path.file_name().unwrap_or_default().display()),
        _ => format!("`{}`", path.display()),
    };
    let names: Vec<String> = paths.iter().map(name).collect();
    let (served, all) = (
        proposal.inputs.values().filter(|it| !it.0.schemas.is_empty()).count(),
        proposal.inputs.len(),
    );
    Some(match served {
        _ if !proposal.has_code => "There is no XSLT, XQuery or Schematron here.".to_owned(),
        _ if all == 0 => return None,
        0 => "Input: no schema here fits the code.".to_owned(),
        _ if served == all => format!("Input: {}.", list(&names, MOST_SHOWN, "and")),
        _ => format!(
            "Input: {}, for {served} of {all} entry modules.",
            list(&names, MOST_SHOWN, "and")
        ),
    })
}

fn result(proposal: &Proposal) -> Option<String> {
    let names: Vec<_> = proposal.outputs.keys().map(|it| format!("`{}`", it.display())).collect();
    (!names.is_empty()).then(|| format!("Output: {}.", list(&names, MOST_SHOWN, "and")))
}

fn dropped(proposal: &Proposal) -> Option<String> {
    let ((entry, schema), others) = proposal.dropped.split_first()?;
    let more = if others.is_empty() {
        String::new()
    } else {
        format!(", and likewise for {} more", others.len())
    };
    Some(format!(
        "Not taken: `{}` for `{}`, as too much of it would be dead{more}.",
        schema.display(),
        entry.display()
    ))
}

fn left_out(proposal: &Proposal) -> Option<String> {
    let reasons: BTreeSet<_> = proposal.excludes.values().collect();
    let words: Vec<&str> = reasons.iter().map(|it| it.words()).collect();
    (!words.is_empty()).then(|| format!("Left out: {}.", words.join("; ")))
}

fn share(proposal: &Proposal) -> Option<String> {
    let Coverage { steps, steps_checked, .. } = proposal.coverage;
    let percent = (steps_checked * 100).checked_div(steps)?;
    Some(match steps_checked {
        0 => "Without a schema, `check` finds errors of syntax and names, but no dead paths."
            .to_owned(),
        _ if proposal.is_estimate => format!("It can check up to {percent}% of the steps."),
        _ => format!("It can check about {percent}% of the steps."),
    })
}

/// To get a schema comes first only where that would serve more of the code than those that are here.
fn next_step(proposal: &Proposal, folder: &Path) -> String {
    let is_here = absolute(folder) == absolute(Path::new("."));
    let next =
        if is_here { "Next:".to_owned() } else { format!("Next, in `{}`:", folder.display()) };
    let Coverage { steps, steps_checked, .. } = proposal.coverage;
    let is_mostly_unserved =
        proposal.unserved.steps(|_| true) * 2 > steps && steps_checked * 2 < steps;
    let known = proposal.unserved.well_known();
    let main = proposal.unserved.namespaces().first().map(|it| it.0).filter(|it| !it.is_empty());
    let is_main_known = main.map_or(!known.is_empty(), |ns| of_namespace(&ns).is_some());
    match (&known[..], &proposal.absent_schema) {
        _ if !is_mostly_unserved => format!("{next} `xpathlint check`"),
        ([] | [_], Some(named)) if is_remote(named) => {
            format!(
                "{next} get the schema that the documents here name, with `{}`",
                fetch_command(std::slice::from_ref(named))
            )
        }
        (_, Some(named)) if !is_main_known => format!(
            "{next} the documents name `{}`, which is not here: get it, and list it under `schemas`",
            named.escape_debug()
        ),
        ([_, ..], _) => {
            let names: Vec<String> = known.iter().map(|it| it.name.clone()).collect();
            let addresses: Vec<String> = known.iter().flat_map(|it| it.addresses.clone()).collect();
            let names = list(&names, MOST_SHOWN, "and");
            format!(
                "{next} the code reads {names}, which you get with `{}`",
                fetch_command(&addresses)
            )
        }
        _ if steps_checked > 0 => format!("{next} `xpathlint check`"),
        _ => format!(
            "{next} name the input's schema under `schemas`, or documents under `samples`, and run `xpathlint check`"
        ),
    }
}
