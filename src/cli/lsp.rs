//! `xpathlint lsp`.

use clap::Args;

use super::schema_flags::SchemaFlags;
use super::{Status, terminal};
use crate::lsp::{self, Ending};
use crate::report::Layout;
use crate::source::{Problem, Sources, describe};

#[derive(Args)]
pub struct Lsp {
    #[command(flatten)]
    schema: SchemaFlags,

    /// Changes nothing; some clients always pass it
    #[arg(long, hide = true)]
    stdio: bool,
}

impl Lsp {
    pub fn run(self, sources: &Sources) -> Status {
        match lsp::serve(self.schema.setup()) {
            Ok(Ending::AfterShutdown) => Status::Clean,
            // The protocol asks for status 1.
            Ok(Ending::Abrupt) => Status::Findings,
            Err(error) => {
                let problem =
                    Problem::new(format!("cannot talk to the editor: {}", describe(&error)));
                terminal::fail(&problem, Layout::Concise, sources)
            }
        }
    }
}
