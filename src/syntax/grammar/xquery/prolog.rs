//! A module: its declarations and its body, and where to go on after an error.

use super::reader::{Read, Reader};
use crate::source::{Atom, TextRange, is_encoding_name};
use crate::syntax::grammar::{Dialect, Grammar};
use crate::syntax::{
    Annotated, Expr, ExprKind, Item, ItemKind, Literal, NamespaceDeclaration, Occurrence, QName,
    Query, SequenceType,
};

/// Its address, and calls that a query makes without declaring their prefixes.
const EXIST_SIGNS: &[&str] =
    &["//exist-db.org/", "request:get-", "session:get-", "xmldb:", "util:eval"];

/// An error may lie far before the place where it was noticed, so each can cost a pass over the text.
const MOST_ERRORS: usize = 100;

/// `1.1` is what the drafts of 3.0 were called, and some processors still take it.
const VERSIONS: &[&str] = &["1.0", "1.1", "3.0", "3.1", "4.0"];

/// The words that make a declaration of the `declare` before them.
const DECLARED: &str = "function variable namespace default option context private updating \
    boundary-space base-uri construction ordering copy-namespaces decimal-format revalidation \
    ft-option";
const SETTINGS: &[(&str, &[&str])] = &[
    ("boundary-space", &["preserve", "strip"]),
    ("construction", &["preserve", "strip"]),
    ("ordering", &["ordered", "unordered"]),
    ("default order empty", &["greatest", "least"]),
    ("revalidation", &["strict", "lax", "skip"]),
    ("copy-namespaces preserve ,", &["inherit", "no-inherit"]),
    ("copy-namespaces no-preserve ,", &["inherit", "no-inherit"]),
];
const FORMAT_PROPERTIES: &[&str] = &[
    "decimal-separator",
    "grouping-separator",
    "infinity",
    "minus-sign",
    "NaN",
    "percent",
    "per-mille",
    "zero-digit",
    "digit",
    "pattern-separator",
    "exponent-separator",
];

pub(in crate::syntax) fn query(text: &str) -> Query {
    // MarkLogic's own dialect is its default, so its queries need not declare it.
    let mut query = Query { is_marklogic: text.contains("xdmp:"), ..Query::default() };
    let mut rest = text;
    let mut may_end = false;
    let mut declared = Dialect::XQuery;
    while query.errors.len() < MOST_ERRORS {
        let dialect = if query.is_marklogic { Dialect::MarkLogic } else { declared };
        let start = Grammar::new(rest, dialect).skip(rest);
        if start.is_empty() && may_end {
            break;
        }
        // An error at the end of the text points at the last character before it.
        let grammar = Grammar::new(if start.is_empty() { text } else { start }, dialect);
        let offset = text.len() - grammar.text.len();
        let is_library =
            query.items.iter().take(2).any(|it| matches!(it.kind, ItemKind::Library(_)));
        let mut reader = Reader::new(&grammar, start);
        match reader.item(is_library) {
            Ok(kind) => {
                if let ItemKind::Version(version) = &kind {
                    query.is_marklogic |= version.ends_with("-ml");
                    declared = match EXIST_SIGNS.iter().any(|it| text.contains(it)) {
                        _ if version.starts_with('4') => Dialect::XQuery,
                        true => Dialect::Exist,
                        false => Dialect::Versioned,
                    };
                }
                may_end |=
                    query.is_marklogic || matches!(kind, ItemKind::Library(_) | ItemKind::Body(_));
                rest = reader.rest;
                let range = TextRange::new(offset, text.len() - rest.len());
                let (mut violations, annotations) =
                    (grammar.violations.take(), grammar.annotations.take());
                // What the grammar looks ahead to is read twice.
                violations.sort_by_key(|it| it.range);
                violations.dedup();
                query.items.push(Item { range, kind, violations, annotations });
            }
            Err(failure) => {
                let mut error = grammar.explain(failure);
                let at = error.range.start as usize;
                error.range = TextRange::new(offset + at, offset + error.range.end as usize);
                query.errors.push(error);
                query.has_lost_namespace |=
                    start.split_whitespace().take(4).any(|it| it == "namespace");
                let Some(next) = grammar.next_declaration(at.max(1)) else { break };
                (rest, may_end) = (next, true);
            }
        }
    }
    query
}

impl<'t> Grammar<'t> {
    fn starts_declaration(&self, start: &'t str) -> bool {
        let Some((rest, first)) = self.next_word(start) else { return false };
        match (first, self.next_word(rest).map(|(_, second)| second)) {
            ("declare", Some(second)) => DECLARED.split(' ').any(|word| word == second),
            ("import", Some("stylesheet")) => self.dialect == Dialect::MarkLogic,
            ("declare", None) => self.after(rest, "%").is_some(),
            (_, second) => matches!(
                (first, second),
                ("import", Some("module" | "schema"))
                    | ("module", Some("namespace"))
                    | ("xquery", Some("version" | "encoding"))
            ),
        }
    }

    /// The first declaration from the offset `from` on that starts a line or follows a `;`.
    fn next_declaration(&self, from: usize) -> Option<&'t str> {
        let initials = memchr::memchr2_iter(b'd', b'i', self.text.as_bytes());
        initials.skip_while(|&at| at < from).map(|at| self.text.split_at(at)).find_map(
            |(before, start)| {
                let is_first = before.trim_end_matches([' ', '\t']).ends_with(['\n', '\r', ';']);
                (is_first && self.starts_declaration(start)).then_some(start)
            },
        )
    }
}

impl Reader<'_, '_> {
    fn item(&mut self, is_library: bool) -> Read<ItemKind> {
        if self.grammar.starts_declaration(self.rest) {
            let kind = self.declaration()?;
            // That dialect has no semicolons.
            if !matches!(&kind, ItemKind::Version(version) if &**version == "0.9-ml") {
                self.expect(";")?;
            }
            return Ok(kind);
        }
        if is_library {
            return Err(self
                .grammar
                .expected(self.rest, "a declaration, as this is a library module"));
        }
        let body = self.parse(Grammar::expression)?;
        // MarkLogic runs the statements between semicolons one after another.
        let is_statement = self.grammar.dialect == Dialect::MarkLogic && self.take(";");
        if !is_statement && !self.grammar.skip(self.rest).is_empty() {
            return Err(self.grammar.expected(self.rest, "an operator or the end of the query"));
        }
        Ok(ItemKind::Body(body))
    }

    fn declaration(&mut self) -> Read<ItemKind> {
        if self.take("xquery") {
            return self.version();
        } else if self.take("module namespace") {
            return self.binding().map(ItemKind::Library);
        } else if self.take("import stylesheet at") {
            return self.string().map(|()| ItemKind::Setting("import stylesheet"));
        } else if self.take("import") {
            return self.import();
        }
        self.expect("declare")?;
        if self.take("namespace") {
            self.binding().map(ItemKind::Namespace)
        } else if self.take("default element namespace") {
            let uri = self.parse(Grammar::uri_literal)?;
            Ok(ItemKind::Namespace(NamespaceDeclaration { prefix: Atom::EMPTY, uri }))
        } else if self.take("default function namespace") {
            Ok(ItemKind::FunctionNamespace(self.parse(Grammar::uri_literal)?))
        } else if self.take("default collation") {
            Ok(ItemKind::DefaultCollation(self.parse(Grammar::uri_literal)?.value))
        } else if self.take("context item") {
            let item = self.take("as").then(|| self.parse(Grammar::item_type)).transpose()?;
            let declared = item.map(|item| SequenceType::Of(item, Occurrence::One));
            let (value, is_external) = self.initializer()?;
            Ok(ItemKind::ContextItem { declared, value, is_external })
        } else if let Some(setting) = self.setting()? {
            Ok(setting)
        } else {
            self.function_or_variable()
        }
    }

    fn version(&mut self) -> Read<ItemKind> {
        let mut kind = ItemKind::Setting("xquery encoding");
        if self.take("version") {
            let Literal { value, range } = self.parse(Grammar::placed_literal)?;
            if !VERSIONS.contains(&&*value) && !value.ends_with("-ml") {
                let message = format!("there is no XQuery version `{value}`");
                self.grammar.violation("XQST0031", range, message, "write `1.0`, `3.0` or `3.1`");
            }
            kind = ItemKind::Version(value.as_str().into());
        }
        if self.take("encoding") {
            let Literal { value, range } = self.parse(Grammar::placed_literal)?;
            if !is_encoding_name(&value) {
                let message = format!("`{value}` is not the name of an encoding");
                self.grammar.violation("XQST0087", range, message, "write a name such as `UTF-8`");
            }
        }
        Ok(kind)
    }

    fn prefix(&mut self) -> Read<Atom> {
        let prefix = Atom::new(self.parse(Grammar::unprefixed_name)?);
        self.expect("=").map(|()| prefix)
    }

    fn binding(&mut self) -> Read<NamespaceDeclaration> {
        Ok(NamespaceDeclaration { prefix: self.prefix()?, uri: self.parse(Grammar::uri_literal)? })
    }

    fn import(&mut self) -> Read<ItemKind> {
        let is_schema = self.expect_any(&["module", "schema"])? == "schema";
        let prefix = match is_schema && self.take("default element namespace") {
            true => Some(Atom::EMPTY),
            false => self.take("namespace").then(|| self.prefix()).transpose()?,
        };
        let namespace = self.parse(Grammar::uri_literal)?;
        let mut locations = Vec::new();
        while self.take(if locations.is_empty() { "at" } else { "," }) {
            locations.push(self.parse(Grammar::uri_literal)?);
        }
        Ok(match is_schema {
            true => ItemKind::SchemaImport { prefix, namespace, locations },
            false => ItemKind::ModuleImport { prefix, namespace, locations },
        })
    }

    fn setting(&mut self) -> Read<Option<ItemKind>> {
        let kind = if let Some((words, values)) = SETTINGS.iter().find(|it| self.take(it.0)) {
            self.expect_any(values).map(|_| ItemKind::Setting(words))
        } else if self.take("base-uri") {
            self.string().map(|()| ItemKind::Setting("base-uri"))
        } else if self.take("option") {
            let name = self.parse(|g, i| g.name(i, "the name of an option"))?;
            self.string().map(|()| ItemKind::Option(name))
        } else if self.take("ft-option") {
            self.match_options().map(|_| ItemKind::Setting("ft-option"))
        } else if self.take("default decimal-format") {
            self.decimal_format(None)
        } else if self.take("decimal-format") {
            let name = self.parse(|g, i| g.name(i, "the name of a decimal format"))?;
            self.decimal_format(Some(name))
        } else {
            return Ok(None);
        };
        kind.map(Some)
    }

    fn decimal_format(&mut self, name: Option<QName>) -> Read<ItemKind> {
        let mut properties = Vec::new();
        while let Some(&property) = FORMAT_PROPERTIES.iter().find(|it| self.take(it)) {
            self.expect("=")?;
            properties.push((property, self.parse(Grammar::placed_literal)?));
        }
        Ok(ItemKind::DecimalFormat { name, properties })
    }

    fn function_or_variable(&mut self) -> Read<ItemKind> {
        let mut annotations = self.parse(Grammar::annotations)?;
        while self.take_any(&["private", "updating"]) {
            annotations.extend(self.parse(Grammar::annotations)?);
        }
        let is_variable = self.expect_any(&["function", "variable"])? == "variable";
        let annotated = if is_variable { Annotated::Variable } else { Annotated::Function };
        self.grammar.annotations.borrow_mut().push((annotated, annotations.clone()));
        if is_variable {
            let variable = self.parse(Grammar::parameter)?;
            let takes_braces = matches!(self.grammar.dialect, Dialect::XQuery | Dialect::Exist);
            let (value, is_external) = match self.sees("{") {
                true if takes_braces => (Some(self.parse(Grammar::enclosed)?), false),
                true => {
                    let message = "expected `:=` or `external`, found `{`";
                    let help = "write `:= value` in place of `{ value }`";
                    return Err(self.grammar.invalid(self.rest, message, Some(help)));
                }
                false => self.initializer()?,
            };
            return Ok(ItemKind::Variable { annotations, variable, value, is_external });
        }
        let start = self.grammar.skip(self.rest);
        let name = self.parse(|g, i| g.name(i, "the name of a function"))?;
        self.grammar.check_function_name(start, &name)?;
        let mut is_external = false;
        let function = self.parse(|g, i| {
            g.function(i, |g, i| match g.after_word(i, "external") {
                Some(rest) => {
                    is_external = true;
                    g.node(i, rest, ExprKind::Sequence(Vec::new()))
                }
                None => g.enclosed(i),
            })
        })?;
        Ok(ItemKind::Function { annotations, name, function, is_external })
    }

    /// The value or default, and whether the declaration is external.
    fn initializer(&mut self) -> Read<(Option<Expr>, bool)> {
        let is_external = self.expect_any(&[":=", "external"])? == "external";
        let has_value = !is_external || self.take(":=");
        // eXist takes a list without brackets.
        let value = if self.grammar.dialect == Dialect::Exist {
            Grammar::expression
        } else {
            Grammar::single
        };
        Ok((has_value.then(|| self.parse(value)).transpose()?, is_external))
    }
}
