//! `xpathlint.toml`: where it is, and what it says about a file.

mod locate;
mod parse;
mod settings;

pub use locate::{CONFIG_NAME, ConfigChoice, Configs};
pub use settings::{Config, DEAD_STEP_RULES, Level};
