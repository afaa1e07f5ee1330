//! What the modules of one program declare, and who can see it.

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Kind;
use crate::eval::{Arities, is_reserved};
use crate::host::{Declaration, Language, Program, Workspace};
use crate::source::{Atom, Name, Span, uri};

pub(super) struct Symbols<'w> {
    declared: FxHashMap<Name, Vec<Symbol<'w>>>,
    /// Namespaces whose functions are all declared in the program.
    closed_namespaces: FxHashSet<Atom>,
    pub imports_schema: bool,
    is_xquery: bool,
    is_schematron: bool,
}

struct Symbol<'w> {
    kind: Kind,
    span: Span,
    /// Who sees its module.
    entries: &'w FixedBitSet,
}

/// Vendors and libraries with native functions, for some of which a program may hold a fallback.
const EXTENSION_NAMESPACES: &[&str] = &[
    "java:",
    "clitype:",
    "xalan:",
    "urn:schemas-microsoft-com:",
    "http://exslt.org/",
    "http://expath.org/",
    "http://icl.com/saxon",
    "http://saxon.sf.net/",
    "http://saxonica.com/",
    "http://xml.apache.org/",
    "http://www.jclark.com/xt",
    "http://www.oracle.com/XSL/",
    "http://www.altova.com/xslt-extensions",
    "http://xmlsoft.org/XSLT/",
    "http://php.net/xsl",
    "http://basex.org/modules/",
    "http://exist-db.org/xquery/",
    "http://marklogic.com/xdmp",
];

/// What the skeleton implementation and SchXslt declare in the stylesheets that they generate.
const SCHEMATRON_VARIABLES: &[&str] = &[
    "archiveDirParameter",
    "archiveNameParameter",
    "document-uri",
    "fileDirParameter",
    "fileNameParameter",
    "schxslt.validate.initial-document-uri",
];

/// SchXslt and SchXslt2 keep their other variables in these.
const SCHXSLT_NAMESPACES: &[&str] =
    &["https://doi.org/10.5281/zenodo.1495494", "http://dmaus.name/ns/2023/schxslt"];

impl<'w> Symbols<'w> {
    pub fn of(program: &Program, workspace: &Workspace, seen_by: &'w [FixedBitSet]) -> Symbols<'w> {
        let modules = || program.modules.iter().map(|&id| workspace.module(id));
        let mut declared: FxHashMap<Name, Vec<Symbol<'w>>> = FxHashMap::default();
        let mut closed_namespaces = FxHashSet::default();
        for (module, entries) in modules().zip(seen_by) {
            for (name, kind, span) in module.declarations.iter().flat_map(declared_by) {
                declared.entry(name).or_default().push(Symbol { kind, span, entries });
                if matches!(kind, Kind::Function { .. }) {
                    closed_namespaces.insert(name.ns);
                }
            }
        }
        let is_xquery = modules().any(|module| module.language == Language::XQuery);
        closed_namespaces.extend(modules().filter_map(|module| module.namespace));
        closed_namespaces.extend(is_xquery.then(|| Atom::new(uri::LOCAL)));
        closed_namespaces.retain(|ns| {
            !EXTENSION_NAMESPACES.iter().any(|start| ns.starts_with(start))
                && !modules().any(|module| module.extension_namespaces.contains(ns))
        });
        let imports_schema = modules().any(|module| module.imports_schema);
        let is_schematron = modules().any(|module| module.language.is_schematron());
        Symbols { declared, closed_namespaces, imports_schema, is_xquery, is_schematron }
    }

    /// Whether the processor or one of its modules may supply this variable.
    pub fn may_be_predeclared(&self, Name { ns, local }: Name) -> bool {
        if ns.is_empty() {
            self.is_schematron && SCHEMATRON_VARIABLES.contains(&local.as_str())
        } else if self.is_xquery {
            !self.is_closed(ns) && !is_reserved(ns)
        } else {
            self.is_schematron && SCHXSLT_NAMESPACES.contains(&ns.as_str())
        }
    }

    pub fn is_closed(&self, ns: Atom) -> bool {
        self.closed_namespaces.contains(&ns)
    }

    fn named(&self, name: Name) -> impl Iterator<Item = &Symbol<'w>> {
        self.declared.get(&name).into_iter().flatten()
    }

    /// Whether one of `entries` reaches a declaration.
    pub fn declares(&self, name: Name, kind: Kind, entries: &FixedBitSet) -> bool {
        self.named(name).any(|symbol| symbol.kind == kind && symbol.is_seen_from(entries))
    }

    /// A declaration anywhere in the program.
    pub fn declaration(&self, name: Name, kind: Kind) -> Option<Span> {
        self.named(name).find(|symbol| symbol.kind == kind).map(|symbol| symbol.span)
    }

    /// What the functions of this name take, and where the first is declared.
    pub fn signature(&self, name: Name, entries: &FixedBitSet) -> Option<(Arities, Span)> {
        let mut signature = None;
        for symbol in self.named(name).filter(|symbol| symbol.is_seen_from(entries)) {
            if let Kind::Function { arity } = symbol.kind {
                let (arities, _) = signature.get_or_insert((Arities::default(), symbol.span));
                *arities = arities.with(arity);
            }
        }
        signature
    }

    /// The names of this kind that `entries` reach; of functions, those of any arity.
    pub fn visible(&self, kind: Kind, entries: &FixedBitSet) -> impl Iterator<Item = Name> {
        let fits = move |symbol: &Symbol<'_>| {
            std::mem::discriminant(&symbol.kind) == std::mem::discriminant(&kind)
                && symbol.is_seen_from(entries)
        };
        self.declared.iter().filter(move |(_, all)| all.iter().any(fits)).map(|(name, _)| *name)
    }
}

impl Symbol<'_> {
    fn is_seen_from(&self, entries: &FixedBitSet) -> bool {
        !self.entries.is_disjoint(entries)
    }
}

/// A function with optional parameters is declared once for each arity.
fn declared_by(declaration: &Declaration) -> Vec<(Name, Kind, Span)> {
    match declaration {
        Declaration::Template(it) => {
            Vec::from_iter(it.name.map(|name| (name, Kind::Template, it.span)))
        }
        Declaration::Function(it) => (it.required..=it.parameters.len())
            .map(|arity| (it.name, Kind::Function { arity }, it.span))
            .collect(),
        Declaration::Global(it) => vec![(it.name, Kind::Variable, it.span)],
        Declaration::Key(it) => vec![(it.name, Kind::Key, it.span)],
        Declaration::AttributeSet { .. }
        | Declaration::Main(_)
        | Declaration::Accumulator(_)
        | Declaration::Pipeline(_)
        | Declaration::Mode(_) => Vec::new(),
    }
}
