//! What a configuration says about a file.

use std::path::{Path, PathBuf};

use globset::{Glob, GlobMatcher};
use ignore::gitignore::Gitignore;

use crate::eval::InputUris;
use crate::project::options::SchemaOptions;
use crate::rules::{Finding, Rule, Severity};
use crate::schema::RootName;
use crate::source::{Binding, absolute};

/// The rules that report a dead step. Which of them does may change between releases.
pub const DEAD_STEP_RULES: [&str; 3] = ["impossible-step", "unknown-name", "dead-alternative"];

/// Its paths are already joined to its folder. The default stands for no configuration.
#[derive(Debug, Default)]
pub struct Config {
    pub file: Option<PathBuf>,
    pub baseline: Option<PathBuf>,
    pub catalogs: Vec<PathBuf>,
    pub(super) uri_folders: Vec<(String, PathBuf)>,
    pub(super) namespaces: Vec<Binding>,
    /// Absolute. Patterns start here.
    pub(super) folder: PathBuf,
    pub(super) exclude: Option<Gitignore>,
    pub(super) base: Settings,
    pub(super) overrides: Vec<(Gitignore, Settings)>,
}

/// What may differ from file to file.
#[derive(Debug, Default)]
pub(super) struct Settings {
    pub schemas: Option<Vec<PathBuf>>,
    pub samples: Option<Vec<PathBuf>>,
    pub roots: Option<Vec<RootName>>,
    pub documents: Option<Vec<Glob>>,
    pub output_schemas: Option<Vec<PathBuf>>,
    pub output_roots: Option<Vec<RootName>>,
    pub rules: Vec<(&'static str, Level)>,
    pub external: Vec<(External, GlobMatcher)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Off,
    On(Severity),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum External {
    Name,
    Variable,
    Function,
}

impl Config {
    /// What it says about the input of the module `entry`, or about any input, unless `flags` do.
    pub fn options(&self, entry: Option<&Path>, flags: &SchemaOptions) -> SchemaOptions {
        let (mut files, mut roots, mut documents) = (&[][..], &[][..], &[][..]);
        let (mut samples, mut output_files, mut output_roots) = (&[][..], &[][..], &[][..]);
        for settings in self.settings(entry) {
            if settings.schemas.is_some() || settings.samples.is_some() {
                // Roots belong to the schemas or samples beside which they stand.
                files = settings.schemas.as_deref().unwrap_or_default();
                (samples, roots) = (settings.samples.as_deref().unwrap_or_default(), &[]);
            }
            roots = settings.roots.as_deref().unwrap_or(roots);
            documents = settings.documents.as_deref().unwrap_or(documents);
            if let Some(own) = &settings.output_schemas {
                (output_files, output_roots) = (own, &[]);
            }
            output_roots = settings.output_roots.as_deref().unwrap_or(output_roots);
        }
        if !flags.output_files.is_empty() {
            (output_files, output_roots) = (&flags.output_files, &[]);
        }
        if !flags.is_empty() {
            (files, samples, roots) = (&flags.files, &flags.samples, &[]);
        }
        let bindings = self.namespaces.iter().chain(flags.context.namespaces.iter());
        let documents: Vec<_> = documents.iter().map(Glob::compile_matcher).collect();
        let options = SchemaOptions::new(
            files.to_vec(),
            given_or(&flags.roots, roots),
            given_or(&flags.catalogs, &self.catalogs),
            bindings.cloned().collect(),
            flags.context.version,
        );
        SchemaOptions {
            samples: samples.to_vec(),
            output_files: output_files.to_vec(),
            output_roots: given_or(&flags.output_roots, output_roots),
            uri_folders: self.uri_folders.clone(),
            input_uris: InputUris(given_or(&flags.input_uris.0, &documents)),
            ..options
        }
    }

    pub fn excludes(&self, path: &Path, is_folder: bool) -> bool {
        self.exclude.as_ref().is_some_and(|patterns| self.matches(patterns, path, is_folder))
    }

    pub fn level(&self, rule: &Rule, path: &Path) -> Option<Level> {
        let levels = self.settings(Some(path)).flat_map(|it| &it.rules);
        levels.filter(|it| it.0 == rule.name).last().map(|it| it.1)
    }

    /// Whether it turns the rule on for any file.
    pub fn enables(&self, rule: &Rule) -> bool {
        let all = self.overrides.iter().map(|it| &it.1).chain([&self.base]);
        all.flat_map(|it| &it.rules).any(|&(name, level)| name == rule.name && level != Level::Off)
    }

    /// Whether the finding, in the file `path`, is about a name that `[external]` lists.
    pub fn supplies(&self, finding: &Finding, path: &Path) -> bool {
        let kind = match finding.rule.name {
            name if DEAD_STEP_RULES.contains(&name) => External::Name,
            "undefined-variable" => External::Variable,
            "unknown-function" => External::Function,
            _ => return false,
        };
        let Some(subject) = &finding.subject else { return false };
        let mut external = self.settings(Some(path)).flat_map(|it| &it.external);
        external.any(|(of, glob)| *of == kind && glob.is_match(subject.trim_start_matches('$')))
    }

    /// The positions of the overrides that say something about the input or the result of `entry`.
    pub fn input_overrides(&self, entry: &Path) -> Vec<usize> {
        let applies = |(files, it): &(Gitignore, Settings)| {
            (it.schemas.is_some()
                || it.samples.is_some()
                || it.roots.is_some()
                || it.documents.is_some()
                || it.output_schemas.is_some()
                || it.output_roots.is_some())
                && self.matches(files, entry, false)
        };
        self.overrides.iter().enumerate().filter(|it| applies(it.1)).map(|it| it.0).collect()
    }

    /// The settings that apply to `path`. Later ones override earlier ones.
    fn settings(&self, path: Option<&Path>) -> impl Iterator<Item = &Settings> {
        let overrides = self.overrides.iter();
        let matching =
            overrides.filter(move |it| path.is_some_and(|p| self.matches(&it.0, p, false)));
        [&self.base].into_iter().chain(matching.map(|it| &it.1))
    }

    fn matches(&self, patterns: &Gitignore, path: &Path, is_folder: bool) -> bool {
        let path = absolute(path);
        let inner = path.strip_prefix(&self.folder).ok().filter(|it| !it.as_os_str().is_empty());
        inner.is_some_and(|it| patterns.matched_path_or_any_parents(it, is_folder).is_ignore())
    }
}

fn given_or<T: Clone>(given: &[T], configured: &[T]) -> Vec<T> {
    if given.is_empty() { configured } else { given }.to_vec()
}
