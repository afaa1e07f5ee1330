//! Configuration, file discovery, cached files, and the parallel run over a user's files.

mod cache;
mod config;
mod discovery;
mod embedding;
mod git;
mod groups;
mod import_graph;
mod imported;
mod input;
mod missing;
mod open;
mod options;
mod outcome;
mod privacy;
mod run;
mod scope;
mod selection;
pub mod vocabulary;
pub mod well_known;
mod workers;
mod xsd;

pub use cache::SchemaCache;
pub use config::{CONFIG_NAME, Config, ConfigChoice, Configs, DEAD_STEP_RULES, Level};
pub use discovery::{discover, look_around};
pub use groups::reached_from;
pub use input::{CATALOG_VARIABLE, Input, load_catalog};
pub use open::{Project, Setup};
pub use options::{SchemaOptions, binding, parse_root};
pub use outcome::{Judged, Outcome, put_in_order};
pub use privacy::withhold;
pub use run::{check, lint, recheck};
pub use selection::{Selection, Selector};
pub use workers::on_workers;
