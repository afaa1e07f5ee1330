//! The flags of `check` that accept or repair findings.

use std::path::PathBuf;

use clap::Args;

use crate::adopt::{Options, Safety};

#[derive(Args)]
pub struct AdoptionFlags {
    /// Hide the findings that this file accepts
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,

    /// Accept the present findings: write them to the baseline
    #[arg(long, conflicts_with_all = ["fix", "diff"])]
    write_baseline: bool,

    /// Apply the fixes that keep the meaning, and report what remains
    #[arg(long, conflicts_with = "stdin_filename")]
    fix: bool,

    /// Print what --fix would change, and write nothing
    #[arg(long)]
    pub diff: bool,

    /// With --fix or --diff, also apply the clear repairs that change the meaning
    #[arg(long)]
    unsafe_fixes: bool,
}

impl AdoptionFlags {
    pub fn options(&self) -> Options<'_> {
        let limit = if self.unsafe_fixes { Safety::Unsafe } else { Safety::Safe };
        Options {
            baseline: self.baseline.as_deref(),
            write_baseline: self.write_baseline,
            fix: (self.fix || self.diff).then_some(limit),
        }
    }
}
