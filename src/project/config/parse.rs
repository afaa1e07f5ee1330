//! Reads a configuration, and says where it is wrong.

use std::ops::Range;
use std::path::{Path, PathBuf};

use globset::Glob;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::settings::{Config, External, Level, Settings};
use crate::project::options::{binding, parse_root};
use crate::rules::{RULES, Severity};
use crate::source::{
    Flavour, Problem, SourceFile, Sources, absolute, folder_of, join_path, spelling,
};

type Value<'t> = Spanned<DeValue<'t>>;
type Read<T> = Result<T, Problem>;

const SETTINGS: &[&str] = &[
    "schemas",
    "samples",
    "roots",
    "documents",
    "output-schemas",
    "output-roots",
    "rules",
    "external",
];
const TOP_ONLY: &[&str] =
    &["version", "catalogs", "uris", "namespaces", "exclude", "baseline", "overrides"];
const EXTERNALS: &[(&str, External)] = &[
    ("names", External::Name),
    ("variables", External::Variable),
    ("functions", External::Function),
];
const LEVELS: &[(&str, Level)] = &[
    ("off", Level::Off),
    ("info", Level::On(Severity::Info)),
    ("warning", Level::On(Severity::Warning)),
    ("error", Level::On(Severity::Error)),
];

pub fn read(sources: &Sources, path: &Path) -> Read<Config> {
    let file = sources.load(path, Flavour::Text)?;
    let reader = Reader { sources, file: &file, path };
    let top = DeTable::parse(&file.text).map_err(|error| {
        let message = format!("this is not valid TOML: {}", error.message());
        reader.problem(error.span().unwrap_or_default(), message)
    })?;
    reader.config(top.get_ref())
}

struct Reader<'r> {
    sources: &'r Sources,
    file: &'r SourceFile,
    path: &'r Path,
}

impl Reader<'_> {
    fn config(&self, top: &DeTable) -> Read<Config> {
        // First, because a later version may have keys that are unknown here.
        if let Some(version) = top.get("version")
            && version.get_ref().as_integer().is_none_or(|it| it.as_str() != "1")
        {
            let message = "this xpathlint reads only `version = 1`";
            return Err(self.problem(version.span(), message.into()));
        }
        self.known_keys(top, "key", &[SETTINGS, TOP_ONLY].concat())?;
        let baseline = top.get("baseline").map(|it| self.text(it)).transpose()?;
        let mut config = Config {
            file: Some(self.path.to_owned()),
            folder: absolute(&folder_of(self.path)),
            baseline: baseline.map(|it| join_path(self.path, Path::new(it))),
            catalogs: self.list(top, "catalogs", |it| self.existing(it))?.unwrap_or_default(),
            exclude: self.patterns(top, "exclude")?,
            base: self.settings(top)?,
            ..Config::default()
        };
        for (prefix, uri) in self.section(top, "namespaces")?.into_iter().flatten() {
            let wrong = || self.problem(prefix.span(), "expected a prefix and its URI".into());
            config.namespaces.push(binding(prefix.get_ref(), self.text(uri)?).ok_or_else(wrong)?);
        }
        for (start, folder) in self.section(top, "uris")?.into_iter().flatten() {
            let folder = join_path(self.path, Path::new(self.text(folder)?));
            config.uri_folders.push((start.get_ref().to_string(), folder));
        }
        for value in self.items(top, "overrides")?.unwrap_or_default() {
            let table = self.table(value)?;
            self.known_keys(table, "key of an override", &[&["files"], SETTINGS].concat())?;
            let missing = || self.problem(value.span(), "an override needs `files`".into());
            let files = self.patterns(table, "files")?.ok_or_else(missing)?;
            config.overrides.push((files, self.settings(table)?));
        }
        Ok(config)
    }

    fn settings(&self, table: &DeTable) -> Read<Settings> {
        let root = |text: &str| parse_root(text).map_err(str::to_owned);
        let mut settings = Settings {
            schemas: self.list(table, "schemas", |it| self.existing(it))?,
            samples: self.list(table, "samples", |it| self.file_or_folder(it))?,
            roots: self.list(table, "roots", root)?,
            output_schemas: self.list(table, "output-schemas", |it| self.existing(it))?,
            output_roots: self.list(table, "output-roots", root)?,
            documents: self.list(table, "documents", glob)?,
            ..Settings::default()
        };
        if let Some(rules) = self.section(table, "rules")? {
            let names: Vec<_> = RULES.iter().map(|rule| rule.name).collect();
            self.known_keys(rules, "rule", &names)?;
            for (name, value) in names.into_iter().filter_map(|it| Some((it, rules.get(it)?))) {
                let word = self.text(value)?;
                let words: Vec<_> = LEVELS.iter().map(|it| it.0).collect();
                let unknown = || self.unknown(value.span(), "severity", word, &words);
                let level = LEVELS.iter().find(|it| it.0 == word).ok_or_else(unknown)?;
                settings.rules.push((name, level.1));
            }
        }
        if let Some(external) = self.section(table, "external")? {
            let keys: Vec<_> = EXTERNALS.iter().map(|it| it.0).collect();
            self.known_keys(external, "key of `external`", &keys)?;
            for &(key, kind) in EXTERNALS {
                let name = |it: &str| glob(it.trim_start_matches('$').trim_end_matches("()"));
                let globs = self.list(external, key, name)?.unwrap_or_default();
                settings.external.extend(globs.iter().map(|it| (kind, it.compile_matcher())));
            }
        }
        Ok(settings)
    }

    fn existing(&self, written: &str) -> Result<PathBuf, String> {
        let path = join_path(self.path, Path::new(written));
        match self.sources.is_file(&path) {
            true => Ok(path),
            false => Err(format!("there is no file `{}`", path.display())),
        }
    }

    fn file_or_folder(&self, written: &str) -> Result<PathBuf, String> {
        let path = join_path(self.path, Path::new(written));
        if path.is_dir() { Ok(path) } else { self.existing(written) }
    }

    fn patterns(&self, table: &DeTable, key: &str) -> Read<Option<Gitignore>> {
        let mut builder = GitignoreBuilder::new(".");
        let add = |line: &str| {
            let line = line.strip_prefix('.').filter(|it| it.starts_with('/')).unwrap_or(line);
            glob(line)?;
            builder.add_line(None, line).map(drop).map_err(|it| it.to_string())
        };
        let listed = self.list(table, key, add)?;
        let place = table.get(key).map(Spanned::span).unwrap_or_default();
        listed
            .map(|_| builder.build().map_err(|it| self.problem(place, it.to_string())))
            .transpose()
    }

    fn list<T>(
        &self,
        table: &DeTable,
        key: &str,
        mut convert: impl FnMut(&str) -> Result<T, String>,
    ) -> Read<Option<Vec<T>>> {
        let one = |it: &Value| convert(self.text(it)?).map_err(|why| self.problem(it.span(), why));
        self.items(table, key)?.map(|items| items.iter().map(one).collect()).transpose()
    }

    fn items<'v, 't>(&self, table: &'v DeTable<'t>, key: &str) -> Read<Option<&'v [Value<'t>]>> {
        let Some(value) = table.get(key) else { return Ok(None) };
        let wrong = || self.problem(value.span(), format!("`{key}` must be a list, in `[...]`"));
        Ok(Some(value.get_ref().as_array().ok_or_else(wrong)?))
    }

    fn section<'v, 't>(&self, table: &'v DeTable<'t>, key: &str) -> Read<Option<&'v DeTable<'t>>> {
        table.get(key).map(|it| self.table(it)).transpose()
    }

    fn table<'v, 't>(&self, value: &'v Value<'t>) -> Read<&'v DeTable<'t>> {
        let wrong = || self.problem(value.span(), "expected a table of keys and values".into());
        value.get_ref().as_table().ok_or_else(wrong)
    }

    fn text<'v>(&self, value: &'v Value) -> Read<&'v str> {
        let wrong = || self.problem(value.span(), "expected a string in quotes".into());
        value.get_ref().as_str().ok_or_else(wrong)
    }

    fn known_keys(&self, table: &DeTable, what: &str, known: &[&str]) -> Read<()> {
        let strays = table.keys().filter(|key| !known.contains(&&**key.get_ref()));
        match strays.min_by_key(|key| key.span().start) {
            Some(key) => Err(self.unknown(key.span(), what, key.get_ref(), known)),
            None => Ok(()),
        }
    }

    fn unknown(&self, at: Range<usize>, what: &str, word: &str, known: &[&str]) -> Problem {
        let lower = word.to_lowercase();
        let nearest = spelling::nearest(word, known).map(|(meant, _)| meant);
        let help = match nearest.or_else(|| known.iter().find(|it| it.starts_with(&lower))) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None if TOP_ONLY.contains(&word) || SETTINGS.contains(&word) => {
                format!("move `{word}` above the first `[table]` of the file")
            }
            None => format!("write one of `{}`", known.join("`, `")),
        };
        Problem { help: Some(help), ..self.problem(at, format!("`{word}` is not a known {what}")) }
    }

    fn problem(&self, at: Range<usize>, message: String) -> Problem {
        Problem::at(self.file.span(at.start, at.end), message)
    }
}

fn glob(text: &str) -> Result<Glob, String> {
    Glob::new(text).map_err(|error| format!("`{text}` is no valid pattern: {}", error.kind()))
}
