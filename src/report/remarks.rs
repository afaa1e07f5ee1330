//! What the closing line says about the baseline and about fixes.

use super::summary::counted;
use crate::adopt::{FixCount, Matched, Summary};

/// `line`, followed by the sentences about the baseline and the fixes.
pub fn with_remarks(line: &str, summary: &Summary) -> String {
    let mut sentences = vec![line.trim_end().to_owned()];
    if let Some(Matched { hidden, stale }) = summary.baseline {
        let hidden = counted(hidden, "finding");
        let entries = if stale == 1 { "entry is" } else { "entries are" };
        sentences.push(match stale {
                _ if summary.wrote_baseline => format!("Wrote {hidden} to the baseline."),
                0 => format!("The baseline hides {hidden}."),
                _ => format!("The baseline hides {hidden}; {stale} {entries} stale (--write-baseline drops them)."),
            });
    }
    if let Some(FixCount { edits, files, is_saved }) = summary.fixed {
        let verb = if is_saved { "Fixed" } else { "Would fix" };
        sentences.push(match files {
            0 => format!("{verb} nothing."),
            _ => format!("{verb} {} in {}.", counted(edits, "finding"), counted(files, "file")),
        });
    }
    sentences.extend(match (summary.safe, summary.risky) {
        (0, 0) => None,
        (safe, 0) => Some(format!("--fix can repair {safe}.")),
        (0, risky) => Some(format!("--fix --unsafe-fixes can repair {risky}.")),
        (safe, risky) => {
            Some(format!("--fix can repair {safe}, and {risky} more with --unsafe-fixes."))
        }
    });
    format!("{}\n", sentences.join(" ").trim_start())
}
