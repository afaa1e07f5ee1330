//! What the closing line says about the baseline and about fixes.

use std::sync::Arc;

use super::escape;
use super::summary::counted;
use crate::project::baseline::Matched;
use crate::project::fix::{Edit, Safety};
use crate::source::SourceFile;

#[derive(Default)]
pub struct Remarks {
    pub baseline: Option<Matched>,
    pub wrote_baseline: bool,
    pub fixed: Option<FixCount>,
    safe: usize,
    risky: usize,
}

pub struct FixCount {
    pub edits: usize,
    pub files: usize,
    pub is_saved: bool,
}

impl Remarks {
    pub fn count_fixable(&mut self, files: &[(Arc<SourceFile>, Vec<Edit>)]) {
        for edit in files.iter().flat_map(|(_, edits)| edits) {
            match edit.safety {
                Safety::Safe => self.safe += 1,
                Safety::Unsafe => self.risky += 1,
            }
        }
    }

    /// `line`, continued.
    pub fn after(&self, line: &str) -> String {
        let mut sentences = vec![line.trim_end().to_owned()];
        if let Some(Matched { hidden, stale }) = self.baseline {
            let hidden = counted(hidden, "finding");
            let entries = if stale == 1 { "entry is" } else { "entries are" };
            sentences.push(match stale {
                _ if self.wrote_baseline => format!("Wrote {hidden} to the baseline."),
                0 => format!("The baseline hides {hidden}."),
                _ => format!("The baseline hides {hidden}; {stale} {entries} stale (--write-baseline drops them)."),
            });
        }
        if let Some(FixCount { edits, files, is_saved }) = self.fixed {
            let verb = if is_saved { "Fixed" } else { "Would fix" };
            sentences.push(match files {
                0 => format!("{verb} nothing."),
                _ => format!("{verb} {} in {}.", counted(edits, "finding"), counted(files, "file")),
            });
        }
        sentences.extend(match (self.safe, self.risky) {
            (0, 0) => None,
            (safe, 0) => Some(format!("--fix can repair {safe}.")),
            (0, risky) => Some(format!("--fix --unsafe-fixes can repair {risky}.")),
            (safe, risky) => {
                Some(format!("--fix can repair {safe}, and {risky} more with --unsafe-fixes."))
            }
        });
        format!("{}\n", sentences.join(" ").trim_start())
    }
}

/// The lines of `text` with control characters as escapes.
pub fn harmless(text: &str) -> String {
    let mut shown = String::new();
    for c in text.replace("\r\n", "\n").chars() {
        match c {
            '\n' | '\t' => shown.push(c),
            _ if escape::steers_terminal(c) => shown.extend(c.escape_unicode()),
            _ => shown.push(c),
        }
    }
    shown
}
