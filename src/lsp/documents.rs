//! The files that are open in the editor.

use std::collections::BTreeMap;
use std::path::PathBuf;

use rustc_hash::FxHashSet;
use serde::Deserialize;
use serde_json::Value;

use super::position::{Range, Units};
use crate::host::Language;
use crate::source::uri;

/// By URI, as the client spells it.
pub type Documents = BTreeMap<String, Document>;

pub struct Document {
    pub path: PathBuf,
    pub text: String,
    pub version: i64,
    /// Its diagnostics must be worked out again.
    pub is_stale: bool,
    /// Its own text is the cause.
    pub has_changed: bool,
    /// The identities of the files of its program, when it was last linted.
    pub program_files: FxHashSet<PathBuf>,
    pub fixes: Vec<QuickFix>,
}

pub struct QuickFix {
    /// That of the diagnostic.
    pub range: Range,
    pub action: Value,
}

/// Without a range, the text is the whole document.
#[derive(Deserialize)]
pub struct Change {
    range: Option<Range>,
    text: String,
}

impl Document {
    pub fn new(path: PathBuf, text: String, version: i64) -> Document {
        Document {
            path,
            text,
            version,
            is_stale: true,
            has_changed: true,
            program_files: FxHashSet::default(),
            fixes: Vec::new(),
        }
    }

    /// Clients also open plain schemas and other XML, which hold nothing to lint.
    pub fn is_source(&self) -> bool {
        match Language::of(&self.path) {
            Some(Language::SchematronInSchema) => {
                self.text.contains("/schematron")
                    || crate::host::xsd::may_hold_xpath(&self.path, &self.text)
            }
            Some(_) => true,
            None if Language::of_markup(&self.text).is_some() => true,
            None => self.text.trim_start().starts_with('<') && self.text.contains(uri::XSL),
        }
    }

    pub fn apply(&mut self, Change { range, text }: Change, units: Units) {
        match range {
            Some(Range { start, end }) => {
                let (start, end) = (units.offset(&self.text, start), units.offset(&self.text, end));
                self.text.replace_range(start.min(end)..end.max(start), &text);
            }
            None => self.text = text,
        }
    }
}
