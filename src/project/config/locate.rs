//! Finds the configuration of a file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::parse;
use super::settings::Config;
use crate::source::{Problem, Sources, absolute, folder_of, spelt_like};

pub const CONFIG_NAME: &str = "xpathlint.toml";

/// Which configuration a run uses.
#[derive(Clone, Debug, Default)]
pub enum ConfigChoice {
    /// For each file, the nearest one above it.
    #[default]
    Nearest,
    File(PathBuf),
    None,
}

impl Config {
    /// The configuration for a file or folder, which need not exist.
    pub fn find(
        sources: &Sources,
        path: &Path,
        choice: &ConfigChoice,
    ) -> Result<Arc<Config>, Problem> {
        Configs::new(sources, choice).of(path)
    }
}

/// Finds configurations, and reads each once.
pub struct Configs<'r> {
    sources: &'r Sources,
    choice: &'r ConfigChoice,
    by_folder: FxHashMap<PathBuf, Option<PathBuf>>,
    by_file: FxHashMap<Option<PathBuf>, Arc<Config>>,
}

impl<'r> Configs<'r> {
    pub fn new(sources: &'r Sources, choice: &'r ConfigChoice) -> Configs<'r> {
        Configs { sources, choice, by_folder: Default::default(), by_file: Default::default() }
    }

    pub fn of(&mut self, path: &Path) -> Result<Arc<Config>, Problem> {
        let file = self.locate(path);
        let key = file.as_deref().map(absolute);
        if let Some(config) = self.by_file.get(&key) {
            return Ok(Arc::clone(config));
        }
        let config = file.map(|file| parse::read(self.sources, &file)).transpose()?;
        Ok(Arc::clone(self.by_file.entry(key).or_insert(Arc::new(config.unwrap_or_default()))))
    }

    /// The search ends at the root of a repository.
    pub fn locate(&mut self, path: &Path) -> Option<PathBuf> {
        match self.choice {
            ConfigChoice::None => return None,
            ConfigChoice::File(file) => return Some(file.clone()),
            ConfigChoice::Nearest => {}
        }
        let start = if path.is_dir() { path.to_owned() } else { folder_of(path) };
        let search = |start: &PathBuf| {
            let is_last = |it: &&Path| {
                self.sources.is_file(&it.join(CONFIG_NAME)) || it.join(".git").exists()
            };
            let file = absolute(start).ancestors().find(is_last)?.join(CONFIG_NAME);
            self.sources.is_file(&file).then(|| spelt_like(&file, start))
        };
        self.by_folder.entry(start).or_insert_with_key(search).clone()
    }
}
