//! The flags that describe the input documents.

use std::path::{Path, PathBuf};

use clap::Args;

use super::terminal;
use crate::project::{Config, ConfigChoice, Input, SchemaOptions, Setup, binding, parse_root};
use crate::report::Layout;
use crate::schema::RootName;
use crate::source::{Binding, Problem, Sources};
use crate::syntax::Version;

#[derive(Args)]
pub struct SchemaFlags {
    /// The schema of the input: XML Schema, RELAX NG (.rng, .rnc) or a DTD; repeat it to load several
    /// together
    #[arg(long, value_name = "FILE")]
    schema: Vec<PathBuf>,

    /// A document, or a folder of .xml files, from which to infer the structure if there is no
    /// schema; repeatable
    #[arg(long, value_name = "PATH")]
    sample: Vec<PathBuf>,

    /// An allowed document element, as `local`, `prefix:local` or `Q{uri}local`; repeatable
    /// [default: any global element, or the `start` of a RELAX NG grammar]
    #[arg(long, value_name = "NAME", value_parser = parse_root)]
    root: Vec<RootName>,

    /// An OASIS XML catalog, tried before those in XML_CATALOG_FILES; repeatable
    #[arg(long, value_name = "FILE")]
    catalog: Vec<PathBuf>,

    /// A namespace binding for queries, .xpath files and --root; `=URI` sets the default namespace; repeatable
    #[arg(long, value_name = "PREFIX=URI", value_parser = parse_binding)]
    ns: Vec<Binding>,

    /// The XPath version of queries and .xpath files: 1.0, 2.0, 3.0 or 3.1
    #[arg(long, value_name = "VERSION", value_parser = parse_version, default_value = "3.1")]
    xpath: Version,

    /// Use this configuration [default: the nearest xpathlint.toml above each file]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// Use no configuration
    #[arg(long, conflicts_with = "config")]
    no_config: bool,
}

impl SchemaFlags {
    pub fn setup(self) -> Setup {
        let config = match self.config {
            Some(file) => ConfigChoice::File(file),
            None if self.no_config => ConfigChoice::None,
            None => ConfigChoice::Nearest,
        };
        let flags = SchemaOptions::new(self.schema, self.root, self.catalog, self.ns, self.xpath);
        Setup { config, flags: SchemaOptions { samples: self.sample, ..flags }, schemas: None }
    }

    /// Loads what the flags and the working directory's configuration name, and prints the notes.
    pub fn load(self, aside: Layout, sources: &Sources) -> Result<Input, Problem> {
        let (setup, mut notes) = (self.setup(), Vec::new());
        let config = Config::find(sources, Path::new("."), &setup.config)?;
        let input = Input::load(sources, &config.options(None, &setup.flags), &mut notes);
        terminal::print_notes(&notes, aside, sources);
        input
    }
}

fn parse_version(text: &str) -> Result<Version, &'static str> {
    let all = [Version::V1_0, Version::V2_0, Version::V3_0, Version::V3_1];
    all.into_iter().find(|it| it.to_string() == text).ok_or("write 1.0, 2.0, 3.0 or 3.1")
}

pub fn parse_binding(text: &str) -> Result<Binding, &'static str> {
    let parsed = text.split_once('=').and_then(|(prefix, uri)| binding(prefix, uri));
    parsed.ok_or("write `PREFIX=URI`, or `=URI` for the default namespace")
}
