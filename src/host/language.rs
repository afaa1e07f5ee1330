//! The host languages, and the front end of each.

use std::path::Path;
use std::sync::Arc;

use super::schematron::{self, Library};
use super::{Module, StaticContext, chained, reader, xpath, xproc, xquery, xsd, xslt};
use crate::source::{Atom, Flavour, Name, SourceFile, Sources, has_ending, uri};
use crate::xml::{Catalog, Head};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Xslt,
    XQuery,
    Schematron,
    SchematronInSchema,
    /// The identity constraints, assertions and type alternatives of an XSD. No ending stands for it.
    Xsd,
    /// A list of expressions.
    XPath,
    /// Read only to learn which stylesheets it chains.
    XProc,
}

/// What a front end may need besides its file.
pub(super) struct Surroundings<'r> {
    pub schematron: Library,
    /// For expressions that stand in no host.
    pub given: &'r StaticContext,
}

const ENDINGS: &[(&str, Language)] = &[
    ("xsl", Language::Xslt),
    ("xslt", Language::Xslt),
    ("xq", Language::XQuery),
    ("xql", Language::XQuery),
    ("xqm", Language::XQuery),
    ("xqy", Language::XQuery),
    ("xquery", Language::XQuery),
    ("sch", Language::Schematron),
    ("xsd", Language::SchematronInSchema),
    ("rng", Language::SchematronInSchema),
    ("rnc", Language::SchematronInSchema),
    ("xpath", Language::XPath),
    ("xpl", Language::XProc),
    ("xproc", Language::XProc),
];

/// Whether the file is a RELAX NG grammar in the compact syntax.
pub fn is_compact(path: &Path) -> bool {
    has_ending(path, &["rnc"])
}

impl Language {
    /// The language that the file's ending stands for, in any letter case.
    pub fn of(path: &Path) -> Option<Language> {
        let ending = path.extension()?;
        ENDINGS.iter().find(|(known, _)| ending.eq_ignore_ascii_case(known)).map(|entry| entry.1)
    }

    /// The language of documents with this root.
    pub fn of_root(root: Name) -> Option<Language> {
        match root.local.as_str() {
            "stylesheet" | "transform" | "package" if root.ns == uri::XSL => Some(Language::Xslt),
            "schema" if schematron::NAMESPACES.contains(&&*root.ns) => Some(Language::Schematron),
            _ => None,
        }
    }

    /// By its ending, or else by its look.
    pub fn of_file(file: &SourceFile) -> Language {
        let by_look = || match file.text.trim_start().starts_with('<') {
            true => Language::of_markup(&file.text).unwrap_or(Language::Xslt),
            false => Language::XQuery,
        };
        Language::of(&file.path).unwrap_or_else(by_look)
    }

    pub fn of_markup(text: &str) -> Option<Language> {
        Language::of_root(Head::of(text)?.root)
    }

    /// Of a file that is given to be linted: by its ending, or else by its root, or else XSLT.
    pub fn of_given(sources: &Sources, path: &Path) -> Language {
        let by_root = || Language::of_markup(&sources.load(path, Flavour::Xml).ok()?.text);
        Language::of(path).or_else(by_root).unwrap_or(Language::Xslt)
    }

    pub fn is_xml(self) -> bool {
        self.flavour() == Flavour::Xml
    }

    pub fn is_schematron(self) -> bool {
        matches!(self, Language::Schematron | Language::SchematronInSchema)
    }

    /// The language of the modules that a module of this one imports.
    pub(super) fn of_imports(self) -> Language {
        if self.is_xml() { Language::Xslt } else { self }
    }

    /// The text that binds `prefix` to `uri`.
    pub fn prefix_declaration(self, prefix: Atom, uri: &str) -> String {
        match self {
            Language::XQuery => format!("declare namespace {prefix} = \"{uri}\";"),
            Language::Xslt | Language::XProc | Language::Xsd => format!("xmlns:{prefix}=\"{uri}\""),
            Language::Schematron | Language::SchematronInSchema => {
                format!("<sch:ns prefix=\"{prefix}\" uri=\"{uri}\"/>")
            }
            Language::XPath => format!("--ns {prefix}={uri}"),
        }
    }

    /// How to put the unprefixed names of expressions into `ns`.
    pub fn default_namespace_advice(self, ns: Atom) -> String {
        match self {
            Language::XQuery => format!(
                "add `declare default element namespace \"{ns}\";`, or bind a prefix to that namespace and use it"
            ),
            Language::Xslt | Language::XProc => format!(
                "add `xpath-default-namespace=\"{ns}\"` (XSLT 2.0 and later), or bind a prefix to that namespace and use it"
            ),
            Language::Schematron | Language::SchematronInSchema => format!(
                "bind a prefix to `{ns}` with `sch:ns` and use it: Schematron has no default namespace"
            ),
            Language::Xsd => format!(
                "bind a prefix to `{ns}` and use it, or add `xpathDefaultNamespace=\"{ns}\"` (XSD 1.1)"
            ),
            Language::XPath => {
                format!("pass `--ns ={ns}`, or bind a prefix to that namespace and use it")
            }
        }
    }

    pub fn flavour_of(self, path: &Path) -> Flavour {
        if is_compact(path) { Flavour::Text } else { self.flavour() }
    }

    fn flavour(self) -> Flavour {
        match self {
            Language::XQuery | Language::XPath => Flavour::Text,
            _ => Flavour::Xml,
        }
    }

    pub(super) fn lower(
        self,
        file: &Arc<SourceFile>,
        sources: &Sources,
        catalog: &Catalog,
        around: &Surroundings,
    ) -> Module {
        let mut module = match self {
            Language::XProc => return xproc::lower(file, sources, catalog),
            Language::Xsd => {
                let module = xsd::lower(file, sources, catalog);
                return module.unwrap_or_else(|| Module::new(self, file.span(0, 0)));
            }
            Language::XQuery => xquery::lower(file),
            Language::Xslt => xslt::lower(file, sources, catalog),
            Language::Schematron | Language::SchematronInSchema => {
                schematron::lower(file, self, &around.schematron)
            }
            Language::XPath => xpath::lower(file, around.given),
        };
        if self != Language::XQuery {
            reader::check_expressions(&mut module);
        }
        module.chained = chained::by_transform(&module);
        module
    }
}
