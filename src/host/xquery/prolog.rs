//! The static errors of a module's declarations.

use super::{Lowering, formats};
use crate::host::{Problem, ProblemKind, StaticError};
use crate::source::{Atom, Name, Span, TextRange, spelling, uri};
use crate::syntax::{
    Annotated, Checker, Item, ItemKind, Literal, NamespaceDeclaration, QName, Qualifier, Violation,
    reserved_binding,
};

/// That of annotations and options without a prefix.
const XQUERY: &str = "http://www.w3.org/2012/xquery";
const OUTPUT: &str = "http://www.w3.org/2010/xslt-xquery-serialization";
const RESERVED: &[&str] =
    &[uri::XML, uri::XS, uri::XSI, uri::FN, uri::MATH, uri::MAP, uri::ARRAY, XQUERY];

/// What a prolog may say once, by its first words.
const SETTERS: &[(&str, &str)] = &[
    ("base-uri", "XQST0032"),
    ("default collation", "XQST0038"),
    ("copy-namespaces", "XQST0055"),
    ("ordering", "XQST0065"),
    ("default element namespace", "XQST0066"),
    ("default function namespace", "XQST0066"),
    ("construction", "XQST0067"),
    ("boundary-space", "XQST0068"),
    ("default order empty", "XQST0069"),
    ("context item", "XQST0099"),
    ("default decimal-format", "XQST0111"),
    ("revalidation", "XUST0003"),
];

const OUTPUT_PARAMETERS: &str = "allow-duplicate-names byte-order-mark cdata-section-elements \
    doctype-public doctype-system encoding escape-uri-attributes html-version include-content-type \
    indent item-separator json-node-output-method media-type method normalization-form \
    omit-xml-declaration parameter-document standalone suppress-indentation undeclare-prefixes version";
/// Those of version 4, BaseX and eXist, whose queries need not show their processor in any other way.
const OTHER_OUTPUT_PARAMETERS: &str = "escape-solidus json-lines canonical binary csv json format \
    indents indent-attributes limit newline tabulator jsonp expand-xincludes highlight-matches \
    indent-spaces process-xsl-pi add-exist-id json-ignore-whitespace-text-nodes";

impl Lowering<'_> {
    /// To be called before the declaration takes effect.
    pub(super) fn check_item(&mut self, item: &Item) {
        item.violations.iter().for_each(|it| self.violation(it.clone()));
        for (annotated, names) in &item.annotations {
            self.check_annotations(*annotated, names);
        }
        match &item.kind {
            ItemKind::Library(declaration) => {
                self.check_target(declaration.uri);
                reserved_binding(declaration).into_iter().for_each(|it| self.violation(it));
            }
            ItemKind::Namespace(declaration) => self.check_binding(declaration),
            &ItemKind::FunctionNamespace(uri) => {
                self.check_setter("default function namespace");
                let declaration = NamespaceDeclaration { prefix: Atom::EMPTY, uri };
                reserved_binding(&declaration).into_iter().for_each(|it| self.violation(it));
            }
            ItemKind::DefaultCollation(_) => self.check_setter("default collation"),
            &ItemKind::ModuleImport { prefix, namespace: uri, .. } => {
                self.check_target(uri);
                self.check_import("XQST0047", "module", prefix, uri);
            }
            &ItemKind::SchemaImport { prefix, namespace: uri, .. } => {
                if uri.value.is_empty() && prefix.is_some_and(|it| !it.is_empty()) {
                    let message = "a prefix cannot stand for a schema without a target namespace";
                    self.report("XQST0057", uri.range, message, "write `import schema \"\"`");
                }
                self.check_import("XQST0058", "schema", prefix, uri);
            }
            ItemKind::Variable { variable, .. } => self.check_variable(&variable.name),
            ItemKind::Function { name, function, .. } => {
                self.check_function(name, function.parameters.len());
            }
            ItemKind::ContextItem { value, .. } => {
                self.check_setter("context item");
                if let Some(value) = value.as_ref().filter(|_| self.module.namespace.is_some()) {
                    let message = "a library module cannot give the context item a value";
                    self.report("XQST0113", value.range, message, "write `external` in its place");
                }
            }
            ItemKind::Setting(words) => self.check_setter(words),
            ItemKind::Option(name) => self.check_option(name),
            ItemKind::DecimalFormat { name, properties } => {
                match name {
                    Some(name) => {
                        let what = format!("the decimal format `{name}` is declared");
                        self.once("XQST0111", self.expand(name, ""), 0, name.range, what);
                    }
                    None => self.check_setter("default decimal-format"),
                }
                formats::check(properties).into_iter().for_each(|it| self.violation(it));
            }
            // In MarkLogic another statement may follow, with a prolog of its own.
            ItemKind::Body(_) => self.declared.clear(),
            ItemKind::Version(_) => {}
        }
    }

    /// Reports what `visit` finds in the parts of the declaration, once their names are resolved.
    pub(super) fn check(&mut self, visit: impl FnOnce(&mut Checker)) {
        let has_only_builtin_types = !self.module.imports_schema && !self.dialect.has_own_types();
        let mut checker = Checker { is_xquery: true, has_only_builtin_types, found: Vec::new() };
        visit(&mut checker);
        checker.found.into_iter().for_each(|it| self.violation(it));
    }

    fn report(
        &mut self,
        code: &'static str,
        range: TextRange,
        message: impl Into<String>,
        help: impl Into<String>,
    ) {
        self.violation(Violation::new(code, range, message, help));
    }

    fn violation(&mut self, violation: Violation) {
        let first = violation.first.map(|it| self.span(it));
        self.violation_after(violation, first);
    }

    fn violation_after(&mut self, violation: Violation, first: Option<Span>) {
        let span = self.span(violation.range);
        if span.start < self.trusted_end && self.dialect.enforces(violation.code) {
            let kind = ProblemKind::Static(Box::new(StaticError::of(violation, first)));
            self.module.problems.push(Problem { span, kind });
        }
    }

    /// Reports the second declaration with this code, name and arity.
    fn once(
        &mut self,
        code: &'static str,
        name: Option<Name>,
        arity: usize,
        range: TextRange,
        what: String,
    ) {
        let (Some(name), span) = (name, self.span(range)) else { return };
        let first = *self.declared.entry((code, name, arity)).or_insert(span);
        if first != span {
            let help = match code {
                "XQST0047" | "XQST0058" => "import it once, and list all its locations after `at`",
                "XQST0033" | "XQST0034" | "XQST0049" => "remove or rename one of them",
                _ => "remove one of them",
            };
            self.violation_after(
                Violation::new(code, range, format!("{what} twice"), help),
                Some(first),
            );
        }
    }

    /// `default` is the namespace of a name without a prefix.
    fn expand(&self, name: &QName, default: &str) -> Option<Name> {
        let ns = match name.qualifier {
            Qualifier::None => Atom::new(default),
            Qualifier::Prefix(prefix) => self.namespaces.resolve(prefix)?,
            Qualifier::Uri(ns) => ns,
        };
        Some(Name { ns, local: name.local })
    }

    fn check_setter(&mut self, words: &str) {
        let Some(&(setter, code)) = SETTERS.iter().find(|it| words.starts_with(it.0)) else {
            return;
        };
        let whole = TextRange::new(0, (self.item.end - self.item.start) as usize);
        self.once(
            code,
            Some(Name::new(XQUERY, setter)),
            0,
            whole,
            format!("the prolog has `declare {setter}`"),
        );
    }

    fn check_binding(&mut self, declaration: &NamespaceDeclaration) {
        let NamespaceDeclaration { prefix, uri } = *declaration;
        if let Some(violation) = reserved_binding(declaration) {
            self.violation(violation);
        } else if prefix.is_empty() {
            self.check_setter("default element namespace");
        } else {
            let what = format!("the prefix `{prefix}` is declared");
            self.once("XQST0033", Some(Name::new("", &prefix)), 0, uri.range, what);
        }
    }

    fn check_target(&mut self, uri: Literal) {
        if uri.value.is_empty() {
            let message = "the namespace of a library module cannot be empty";
            self.report("XQST0088", uri.range, message, "write the module's namespace URI");
        }
    }

    fn check_import(&mut self, code: &'static str, noun: &str, prefix: Option<Atom>, uri: Literal) {
        let before = self.module.problems.len();
        let what = format!("the {noun} `{}` is imported", uri.value);
        self.once(code, Some(Name::new(&uri.value, "")), 0, uri.range, what);
        // A repeated import repeats its prefix too.
        if let Some(prefix) = prefix.filter(|_| self.module.problems.len() == before) {
            self.check_binding(&NamespaceDeclaration { prefix, uri });
        }
    }

    fn check_variable(&mut self, written: &QName) {
        let Some(name) = self.expand(written, "").map(|it| self.dialect.global(it)) else { return };
        self.check_membership(name, written, &format!("the variable `${written}`"));
        let what = format!("the variable `${written}` is declared");
        self.once("XQST0049", Some(name), 0, written.range, what);
    }

    fn check_function(&mut self, written: &QName, arity: usize) {
        let Some(name) = self.expand(written, &self.function_namespace) else { return };
        let own = self.module.namespace.and_then(|ns| self.namespaces.prefix_of(ns));
        let help = format!("name it `{}:{}`", own.map_or("local", |it| it.as_str()), name.local);
        if name.ns.is_empty() {
            self.report(
                "XQST0060",
                written.range,
                format!("the function `{written}` is in no namespace"),
                help,
            );
        } else if RESERVED.contains(&&*name.ns) && self.module.namespace != Some(name.ns) {
            let message =
                format!("the function `{written}` is in the reserved namespace `{}`", name.ns);
            self.report("XQST0045", written.range, message, help);
        } else if !self.dialect.may_be_exist {
            // eXist lets a library declare functions in any namespace.
            self.check_membership(name, written, &format!("the function `{written}`"));
        }
        let plural = if arity == 1 { "" } else { "s" };
        let what = format!("the function `{written}` with {arity} parameter{plural} is declared");
        self.once("XQST0034", Some(name), arity, written.range, what);
    }

    fn check_membership(&mut self, name: Name, written: &QName, subject: &str) {
        if let Some(own) = self.module.namespace.filter(|&it| it != name.ns) {
            let message = format!("{subject} is not in the namespace of its library module");
            let help = match self.namespaces.prefix_of(own) {
                Some(prefix) => format!("give it the prefix `{prefix}`"),
                None => format!("put it in `{own}`"),
            };
            self.report("XQST0048", written.range, message, help);
        }
    }

    fn check_annotations(&mut self, annotated: Annotated, names: &[QName]) {
        let mut visibility = None;
        for written in names {
            let Some(name) = self.expand(written, XQUERY) else { continue };
            match (name.ns.as_str(), name.local.as_str()) {
                (XQUERY, "public" | "private") => {
                    let first = visibility.replace(written.range);
                    let (code, message) = match annotated {
                        Annotated::InlineFunction => {
                            ("XQST0125", format!("an inline function cannot be `%{written}`"))
                        }
                        Annotated::Function if first.is_some() => (
                            "XQST0106",
                            "the function has more than one `%public` or `%private`".into(),
                        ),
                        Annotated::Variable if first.is_some() => (
                            "XQST0116",
                            "the variable has more than one `%public` or `%private`".into(),
                        ),
                        _ => continue,
                    };
                    let violation =
                        Violation::new(code, written.range, message, "remove this annotation");
                    self.violation(Violation { first, ..violation });
                }
                (XQUERY, "updating" | "simple") => {}
                (ns, local) if RESERVED.contains(&ns) => {
                    let message = format!(
                        "`%{written}` is no standard annotation, but is in a reserved namespace"
                    );
                    let help = match spelling::nearest(local, super::PLAIN_ANNOTATIONS) {
                        Some((meant, _)) => format!("did you mean `%{meant}`?"),
                        None => "give it a prefix for a namespace of your own".to_owned(),
                    };
                    self.report("XQST0045", written.range, message, help);
                }
                _ => {}
            }
        }
    }

    fn check_option(&mut self, written: &QName) {
        let Some(name) = self.expand(written, XQUERY).filter(|it| it.ns == OUTPUT) else { return };
        let mut known = OUTPUT_PARAMETERS.split(' ').chain(OTHER_OUTPUT_PARAMETERS.split(' '));
        if !known.any(|it| name.local == it) {
            let help = match spelling::nearest(&name.local, OUTPUT_PARAMETERS.split(' ')) {
                Some((meant, _)) => format!("did you mean `{meant}`?"),
                None => "remove the option".to_owned(),
            };
            let message =
                format!("`{}` is no serialization parameter that a query can set", name.local);
            self.report("XQST0109", written.range, message, help);
        } else if self.module.namespace.is_some() && !self.dialect.may_be_exist {
            let message = format!("a library module cannot set `{written}`");
            self.report("XQST0108", written.range, message, "move the option to the main module");
        } else {
            self.once(
                "XQST0110",
                Some(name),
                0,
                written.range,
                format!("the option `{written}` is declared"),
            );
        }
    }
}
