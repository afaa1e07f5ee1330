//! What a query's dialect changes about its names, and whether the grammar knows that dialect.

use std::sync::LazyLock;

use regex::Regex;
use rustc_hash::FxHashSet;

use crate::host::Vendor;
use crate::source::{Atom, Name, SourceFile, has_ending, uri};
use crate::syntax::{self, Expr, ExprKind, ItemKind, QName, Qualifier, Query, Reference};

/// What MarkLogic has in the namespace of the standard functions, with the number of arguments.
const MARKLOGIC_FUNCTIONS: &[(&str, usize)] =
    &[("concat", 1), ("count", 2), ("map", 2), ("map-pairs", 3)];

/// What BaseX has of the functions that version 4 adds, by namespace.
const BASEX_FUNCTIONS: &[(&str, &str)] = &[
    (
        uri::FN,
        "all-different all-equal atomic-equal atomic-type-annotation build-dateTime build-uri char \
         characters civil-timezone collation collation-available contains-subsequence csv-doc \
         csv-to-arrays csv-to-xml decode-from-uri distinct-ordered-nodes divide-decimals do-until \
         duplicate-values element-to-map element-to-map-plan ends-with-subsequence every foot \
         function-annotations function-identity generate graphemes hash highest html-doc identity \
         in-scope-namespaces index-where insert-separator invisible-xml is-NaN items-at jkey \
         jposition jtree jvalue location lowest map-to-element matching-segments message \
         node-type-annotation op pad-string parse-QName parse-csv parse-html parse-integer parse-uri \
         partial-apply partition parts-of-dateTime regex replicate scan schema-type seconds siblings \
         slice some sort-by sort-with starts-with-subsequence subsequence-where system-properties \
         take-while transitive-closure trunk type-of unix-dateTime unparsed-binary void while-do \
         xsd-validator",
    ),
    (uri::MAP, "build empty entries filter items"),
    (
        uri::ARRAY,
        "build empty foot index-of index-where items members of-members slice sort-by sort-with \
         split trunk",
    ),
    (uri::MATH, "cosh e sinh tanh"),
];

/// Calls to those functions are moved here, where they count as a processor's own and are not checked.
const PROCESSOR_FUNCTIONS: &str = "urn:xpathlint:processor";

/// Where the grammar stumbles over version 4: braces, templates, keyword arguments and new types.
const VERSION_4_TOKENS: &[&str] = &["{", "`", ":=", "fn", "enum", "record", "type"];

/// The static errors that a processor is known to raise, where it lets many others pass.
const MARKLOGIC_ERRORS: &[&str] = &["XQST0034", "XQST0039", "XQST0040"];
const EXIST_ERRORS: &[&str] = &[
    "XQST0031", "XQST0033", "XQST0034", "XQST0039", "XQST0040", "XQST0049", "XQST0088", "XPST0051",
    "XQST0052",
];

/// What BaseX allows ahead of version 4, or has more of. Zorba has its own annotations and types too.
const EXTENDED: &[&str] = &["XQST0045", "XQST0048", "XQST0060", "XQST0109", "XPST0051"];

#[derive(Default)]
pub(super) struct Dialect {
    /// Version 4 or MarkLogic's `0.9-ml`, in which what does not parse may still be right.
    pub is_unknown: bool,
    /// It shows no processor that rules eXist out, whose modules need not show it either.
    pub may_be_exist: bool,
    is_basex: bool,
    is_marklogic: bool,
    pub vendor: Option<Vendor>,
    /// The static errors that its processor does not raise.
    waived_errors: &'static [&'static str],
    /// That of a MarkLogic library, in which its own names need no prefix.
    library: Option<Atom>,
    variables: FxHashSet<Atom>,
    functions: FxHashSet<(Atom, usize)>,
}

impl Dialect {
    pub fn of(query: &Query, file: &SourceFile) -> Dialect {
        let text = file.text.as_str();
        let kinds = || query.items.iter().map(|item| &item.kind);
        let version = kinds().find_map(|kind| match kind {
            ItemKind::Version(version) => Some(&**version),
            _ => None,
        });
        // BaseX takes a query without a version for one of version 4.
        let is_basex = version.is_none() && shows_basex(text);
        let has_new_syntax =
            query.errors.iter().any(|error| VERSION_4_TOKENS.contains(&error.range.of(text)));
        let mut dialect = Dialect {
            is_unknown: is_basex && has_new_syntax
                || version.is_some_and(|it| it.starts_with('4') || it == "0.9-ml"),
            may_be_exist: !shows_basex(text) && !text.contains("//saxon.sf.net/"),
            is_basex,
            // MarkLogic calls this version strict.
            is_marklogic: query.is_marklogic && version != Some("1.0"),
            vendor: match query.is_marklogic || shows_marklogic(text) {
                true => Some(Vendor::MarkLogic),
                false => shows_exist(file).then_some(Vendor::Exist),
            },
            waived_errors: if shows_basex(text) || text.contains("zorba") { EXTENDED } else { &[] },
            ..Dialect::default()
        };
        // MarkLogic's dialect is its default, and the standard forbids such a variable in a library.
        let has_bare_variable = kinds().any(|kind| {
            matches!(kind, ItemKind::Variable { variable, .. } if variable.name.qualifier == Qualifier::None)
        });
        let needs_no_prefix = dialect.is_marklogic || version.is_none() && has_bare_variable;
        let library = kinds().find_map(|kind| match kind {
            ItemKind::Library(library) if needs_no_prefix => Some(library),
            _ => None,
        });
        let Some(library) = library else { return dialect };
        dialect.library = Some(library.uri.value);
        let is_own = |name: &QName| {
            [Qualifier::None, Qualifier::Prefix(library.prefix)].contains(&name.qualifier)
        };
        let owns_functions = dialect.is_marklogic
            && !kinds().any(|kind| matches!(kind, ItemKind::FunctionNamespace(_)));
        for kind in kinds() {
            match kind {
                ItemKind::Variable { variable, .. } if is_own(&variable.name) => {
                    dialect.variables.insert(variable.name.local);
                }
                ItemKind::Function { name, function, .. } if is_own(name) && owns_functions => {
                    dialect.functions.insert((name.local, function.parameters.len()));
                }
                _ => {}
            }
        }
        dialect
    }

    /// Whether the processor that the query is written for raises this static error.
    pub fn enforces(&self, code: &str) -> bool {
        let raised = |vendor| if vendor == Vendor::Exist { EXIST_ERRORS } else { MARKLOGIC_ERRORS };
        !self.is_unknown
            && self.vendor.is_none_or(|it| raised(it).contains(&code))
            && !self.waived_errors.contains(&code)
    }

    /// Whether its processor may have types that need no prefix.
    pub fn has_own_types(&self) -> bool {
        self.vendor.is_some()
    }

    /// The name by which other modules know a global variable.
    pub fn global(&self, name: Name) -> Name {
        Name { ns: self.library.filter(|_| name.ns.is_empty()).unwrap_or(name.ns), ..name }
    }

    /// Corrects the namespaces that the standard rules gave. `parameters` are in scope around `tree`.
    pub fn adjust(&self, tree: &mut Expr, parameters: &[Name]) {
        if !self.is_marklogic && !self.is_basex && self.library.is_none() {
            return;
        }
        let mut globals = FxHashSet::default();
        syntax::references(tree, &mut |reference| {
            if let Reference::Variable(name) = reference
                && name.qualifier == Qualifier::None
                && self.variables.contains(&name.local)
                && !name.expanded().is_some_and(|it| parameters.contains(&it))
            {
                globals.insert(name.range.start);
            }
        });
        self.rename(tree, &globals);
    }

    /// `globals` are the offsets of the references to the library's own variables.
    fn rename(&self, expr: &mut Expr, globals: &FxHashSet<u32>) {
        match &mut expr.kind {
            ExprKind::Variable(name) if globals.contains(&name.range.start) => {
                name.ns = self.library
            }
            ExprKind::Call { name, arguments, .. } => self.rename_function(name, arguments.len()),
            ExprKind::FunctionReference { name, arity } => self.rename_function(name, *arity),
            _ => {}
        }
        expr.for_each_child_mut(&mut |child| self.rename(child, globals));
    }

    fn rename_function(&self, name: &mut QName, arity: usize) {
        let Some(Name { ns, local }) = name.expanded() else { return };
        let is_listed =
            |(own, names): &(&str, &str)| ns == *own && names.split(' ').any(|it| local == it);
        if name.qualifier == Qualifier::None && self.functions.contains(&(local, arity)) {
            name.ns = self.library;
        } else if self.is_basex && BASEX_FUNCTIONS.iter().any(is_listed)
            || self.is_marklogic
                && ns == uri::FN
                && MARKLOGIC_FUNCTIONS.contains(&(local.as_str(), arity))
        {
            name.ns = Some(Atom::new(PROCESSOR_FUNCTIONS));
        }
    }
}

fn shows_marklogic(text: &str) -> bool {
    text.contains("//marklogic.com/") || text.contains("cts:")
}

/// Whether it has eXist's file ending or address, or calls into one of its modules.
fn shows_exist(file: &SourceFile) -> bool {
    static SIGN: LazyLock<Result<Regex, regex::Error>> = LazyLock::new(|| {
        let modules = "ft|request|response|session|sm|system|transform|util|xmldb";
        Regex::new(&format!(r#"(?-u)exist-db|exist:|["']/db/|\b(?:{modules}):[a-z-]+\("#))
    });
    has_ending(&file.path, &["xql"]) || SIGN.as_ref().is_ok_and(|sign| sign.is_match(&file.text))
}

/// Whether it names BaseX, or calls into a module that only BaseX has.
fn shows_basex(text: &str) -> bool {
    static SIGN: LazyLock<Result<Regex, regex::Error>> = LazyLock::new(|| {
        let modules = "admin|archive|convert|db|fetch|hof|job|proc|prof|store|web|ws|xquery";
        Regex::new(&format!(r"(?-u)(?i:basex)|\b(?:{modules}):[a-z-]+\("))
    });
    SIGN.as_ref().is_ok_and(|sign| sign.is_match(text))
}
