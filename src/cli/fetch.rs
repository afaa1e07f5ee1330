//! `xpathlint fetch`.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use clap::{Args, value_parser};
use url::Url;

use super::{Status, progress, terminal};
use crate::report::Layout;
use crate::setup::fetch::{Request, fetch, parse_address};
use crate::source::Sources;

#[derive(Args)]
pub struct Fetch {
    /// The address of an XSD, DTD or RELAX NG schema
    #[arg(value_name = "URL", required = true, value_parser = parse_address)]
    addresses: Vec<Url>,

    /// Where to keep the copies [default: schemas/fetched, beside xpathlint.toml]
    #[arg(long, value_name = "DIR")]
    into: Option<PathBuf>,

    /// How long to wait for one file
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = value_parser!(u64).range(1..=1200))]
    timeout: u64,

    /// Let a reference or a redirect lead from https to http
    #[arg(long)]
    allow_http: bool,

    /// Overwrite copies that have been edited
    #[arg(long)]
    force: bool,
}

impl Fetch {
    pub fn run(self, sources: &Sources) -> Status {
        let request = Request {
            addresses: self.addresses,
            folder: self.into,
            timeout: Duration::from_secs(self.timeout),
            allows_http: self.allow_http,
            overwrites_edits: self.force,
        };
        let (requests, mut notes) = (AtomicUsize::new(0), Vec::new());
        let done = || format!("fetching file {}", requests.load(Ordering::Relaxed));
        let summary = progress::showing(done, || fetch(sources, &request, &requests, &mut notes));
        terminal::print_notes(&notes, Layout::Concise, sources);
        match summary {
            Ok(summary) => terminal::show(&summary, sources),
            Err(problem) => terminal::fail(&problem, Layout::Concise, sources),
        }
    }
}
