//! The host languages, and the front end of each.

use std::path::Path;
use std::sync::Arc;

use super::{Module, xslt};
use crate::source::{Flavour, SourceFile, Sources};
use crate::xml::Catalog;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Xslt,
}

const ENDINGS: &[(&str, Language)] = &[("xsl", Language::Xslt), ("xslt", Language::Xslt)];

impl Language {
    /// The language that the file's ending stands for, in any letter case.
    pub fn of(path: &Path) -> Option<Language> {
        let ending = path.extension()?;
        ENDINGS.iter().find(|(known, _)| ending.eq_ignore_ascii_case(known)).map(|entry| entry.1)
    }

    pub(super) fn flavour(self) -> Flavour {
        match self {
            Language::Xslt => Flavour::Xml,
        }
    }

    pub(super) fn lower(
        self,
        file: &Arc<SourceFile>,
        sources: &Sources,
        catalog: &Catalog,
    ) -> Module {
        match self {
            Language::Xslt => xslt::lower(file, sources, catalog),
        }
    }
}
