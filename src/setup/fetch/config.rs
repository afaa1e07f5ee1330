//! Adds to `xpathlint.toml`, and keeps its comments and layout.

use std::path::{Path, PathBuf};

use toml_edit::{Array, DocumentMut, Item, Value};

use super::changes::read_if_present;
use crate::project::{CONFIG_NAME, ConfigChoice, Configs};
use crate::source::{Problem, Sources, absolute, folder_of, join_path, relative_to, with_slashes};

pub struct ConfigFile {
    pub path: PathBuf,
    old_text: String,
    document: DocumentMut,
    is_changed: bool,
}

impl ConfigFile {
    /// The one that `check` finds from the working directory, or else a new one there.
    /// It is not validated yet, because it may name the copies that this run restores.
    pub fn nearest() -> Result<ConfigFile, Problem> {
        let found =
            Configs::new(&Sources::default(), &ConfigChoice::Nearest).locate(Path::new("."));
        let path = found.unwrap_or(CONFIG_NAME.into());
        let bytes = read_if_present(&path)?.unwrap_or_else(|| b"version = 1\n".to_vec());
        let invalid =
            |why: &str| Problem::new(format!("`{}` is not valid TOML: {why}", path.display()));
        let old_text = String::from_utf8(bytes).map_err(|_| invalid("it is not UTF-8"))?;
        let document =
            old_text.parse().map_err(|it: toml_edit::TomlError| invalid(it.message()))?;
        Ok(ConfigFile { path, old_text, document, is_changed: false })
    }

    /// Lists `file` under `key`, and gives the new entry. `None` if it is there, or in an override.
    pub fn add(&mut self, key: &str, file: &Path) -> Option<String> {
        let names_file =
            |it: &str| absolute(&join_path(&self.path, Path::new(it))) == absolute(file);
        let top = self.document.as_item();
        let overrides = (0..).map_while(|index| top.get("overrides")?.get(index));
        let lists = overrides.chain([top]).filter_map(|it| it.get(key)?.as_array());
        if lists.flatten().filter_map(Value::as_str).any(names_file) {
            return None;
        }
        let way = relative_to(&absolute(file), &absolute(&folder_of(&self.path)));
        let entry = with_slashes(&way.unwrap_or_else(|| absolute(file)));
        let list = self.document.entry(key).or_insert(Item::from(Array::new())).as_array_mut()?;
        append(list, &entry);
        self.is_changed = true;
        Some(entry)
    }

    pub fn text(&self) -> String {
        match self.document.to_string() {
            _ if !self.is_changed => self.old_text.clone(),
            // toml_edit writes line feeds only.
            text if self.old_text.contains("\r\n") => {
                text.replace("\r\n", "\n").replace('\n', "\r\n")
            }
            text => text,
        }
    }
}

/// In a list of several lines the entry gets its own, after any comment on the last one.
fn append(list: &mut Array, entry: &str) {
    let text = |raw: Option<&toml_edit::RawString>| {
        raw.and_then(|it| it.as_str()).unwrap_or("").to_owned()
    };
    let last = list.iter().last().map(Value::decor).cloned().unwrap_or_default();
    let end = text(last.suffix()) + &text(Some(list.trailing()));
    let Some((comments, closing)) = end.rsplit_once('\n') else { return list.push(entry) };
    let before = text(last.prefix());
    let indent = before.rsplit_once('\n').map_or("  ", |it| it.1);
    list.iter_mut().last().into_iter().for_each(|it| it.decor_mut().set_suffix(""));
    list.push_formatted(Value::from(entry).decorated(format!("{comments}\n{indent}"), ""));
    list.set_trailing(format!("\n{closing}"));
}
