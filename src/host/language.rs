//! The host languages, and the front end of each.

use std::path::Path;
use std::sync::Arc;

use super::{Module, xslt};
use crate::source::{Atom, Flavour, SourceFile, Sources};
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

    /// How to put the unprefixed names of expressions into `ns`.
    pub fn default_namespace_advice(self, ns: Atom) -> String {
        match self {
            Language::Xslt => format!(
                "add `xpath-default-namespace=\"{ns}\"` (XSLT 2.0 and later), or bind a prefix to that namespace and use it"
            ),
        }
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
