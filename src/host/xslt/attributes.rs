//! Reads attribute values: expressions, patterns, value templates, types and names.

use super::Lowering;
use super::fault::Fault;
use super::site::{Given, Site, has_braces};
use crate::host::reader::parse_leniently;
use crate::host::{Instruction, Mode, Parsed, Problem, ProblemKind, StaticError, TemplatePart};
use crate::source::{Atom, MappedText, Name, Span, TextRange};
use crate::syntax::{
    self, Checker, Expr, ExprKind, SequenceType, SyntaxError, UndeclaredPrefix, Version,
};
use crate::xml::Attribute;

/// Where `part`, a slice of the attribute's value, is written.
pub(super) fn span_of(attribute: Attribute<'_>, part: &str) -> Span {
    let start = part.as_ptr().addr().saturating_sub(attribute.value().as_ptr().addr());
    attribute.mapped().span(TextRange::new(start, start + part.len()))
}

impl Lowering {
    /// The expression in the attribute `local`; unknown where there is none.
    pub(super) fn expression(&mut self, site: &Site<'_>, local: &str) -> Parsed {
        self.parse_expression(site, site.written(local)?)
    }

    pub(super) fn optional_expression(&mut self, site: &Site<'_>, local: &str) -> Option<Parsed> {
        match site.given(local) {
            Given::Absent => None,
            Given::Computed => Some(None),
            Given::Written(attribute) => Some(self.parse_expression(site, attribute)),
        }
    }

    pub(super) fn parse_expression(&mut self, site: &Site<'_>, attribute: Attribute<'_>) -> Parsed {
        let text = attribute.mapped();
        self.module.charge_budget(text.as_str().len(), attribute.value_span())?;
        let parsed = parse_leniently(syntax::parse_expression, text.as_str(), site.version);
        let tree = self.accept(site, &text, parsed)?;
        self.resolve(site, tree, text)
    }

    pub(super) fn pattern(&mut self, site: &Site<'_>, local: &str) -> Parsed {
        let text = site.written(local)?.mapped();
        self.module.charge_budget(text.as_str().len(), text.whole_span())?;
        match parse_leniently(syntax::parse_pattern, text.as_str(), site.version) {
            Ok(tree) => {
                let pattern = self.resolve(site, tree, text)?;
                if !site.is_tentative() && pattern.text.as_str().contains("current-") {
                    pattern.tree.walk(&mut |part| {
                        self.module.problems.extend(call_without_group(part, &pattern.text));
                    });
                }
                Some(pattern)
            }
            Err(mut error) => {
                // Only what stands in a predicate is XPath.
                let before = text.as_str().get(..error.range.start as usize).unwrap_or_default();
                if before.matches('[').count() <= before.matches(']').count() {
                    error.code = "XTSE0340";
                }
                // A later XSLT has new syntax, but no path of today's XPath becomes a pattern in it.
                let is_known_path = || {
                    let expression = syntax::parse_expression(text.as_str(), Version::V3_1);
                    expression.is_ok_and(|it| matches!(it.kind, ExprKind::Path(_)))
                };
                if !site.is_forwards || is_known_path() {
                    self.syntax_error(site, &text, error);
                } else {
                    self.module.skipped.push(text.whole_span());
                }
                None
            }
        }
    }

    /// The expressions in a value template. Most have none, so `text` is made only on demand.
    pub(super) fn parse_template(
        &mut self,
        site: &Site<'_>,
        value: &str,
        text: impl FnOnce() -> MappedText,
    ) -> Vec<Parsed> {
        if !has_braces(value) {
            return Vec::new();
        }
        let text = text();
        // Each of the expressions keeps a copy of the text, at a 70th of the cost of parsing it.
        let copies = value.len().saturating_mul(value.matches('{').count()) / 70;
        if self
            .module
            .charge_budget(value.len().saturating_add(copies), text.whole_span())
            .is_none()
        {
            return vec![None];
        }
        let parsed = parse_leniently(syntax::parse_value_template, value, site.version);
        match self.accept(site, &text, parsed) {
            Some(trees) => {
                trees.into_iter().map(|it| self.resolve(site, it, text.clone())).collect()
            }
            None => vec![None],
        }
    }

    /// The texts and the expressions of a value template, in their order.
    pub(super) fn template_parts(
        &mut self,
        site: &Site<'_>,
        attribute: Attribute<'_>,
    ) -> Vec<TemplatePart> {
        let value = attribute.value();
        // Doubled braces, and braces with nothing in them, make the text unknown.
        let text = |text: &str| match has_braces(text) {
            true => TemplatePart::Expression(None),
            false => TemplatePart::Text(text.into()),
        };
        let (mut parts, mut position) = (Vec::new(), 0);
        for parsed in self.parse_template(site, value, || attribute.mapped()) {
            if let Some(TextRange { start, end }) = parsed.as_ref().map(|it| it.tree.range) {
                let before = value.get(position..start as usize).unwrap_or("{");
                parts.push(text(before.rsplit_once('{').map_or("{", |it| it.0)));
                let after = value.get(end as usize..).and_then(|rest| rest.find('}'));
                position = after.map_or(value.len(), |offset| end as usize + offset + 1);
            }
            parts.push(TemplatePart::Expression(parsed));
        }
        parts.push(text(&value[position..]));
        parts
    }

    pub(super) fn value_template(
        &mut self,
        site: &Site<'_>,
        attribute: Attribute<'_>,
        out: &mut Vec<Instruction>,
    ) {
        let parts = self.parse_template(site, attribute.value(), || attribute.mapped());
        out.extend(parts.into_iter().map(Instruction::Inspect));
    }

    pub(super) fn value_templates(
        &mut self,
        site: &Site<'_>,
        locals: &[&str],
        out: &mut Vec<Instruction>,
    ) {
        for attribute in locals.iter().filter_map(|local| site.written(local)) {
            self.value_template(site, attribute, out);
        }
    }

    /// The `as` attribute. One that cannot be read allows anything.
    pub(super) fn declared_type(&mut self, site: &Site<'_>) -> Option<SequenceType> {
        let anything = SequenceType::Of(syntax::ItemType::Item, syntax::Occurrence::ZeroOrMore);
        let text = match site.given("as") {
            Given::Absent => return None,
            Given::Computed => return Some(anything),
            Given::Written(attribute) => attribute.mapped(),
        };
        let parsed = syntax::parse_sequence_type(text.as_str(), Version::V3_1);
        let Some(mut declared) = self.accept(site, &text, parsed) else { return Some(anything) };
        let undeclared = syntax::resolve_sequence_type(&mut declared, &site.namespaces);
        self.undeclared_prefixes(site, &text, undeclared);
        if site.version > Version::V1_0 && !site.is_tentative() {
            // A module that imports a schema may be anywhere in the program, but none has its own `string`.
            let has_only_builtin_types =
                ["string", "integer", "boolean", "element", "node", "item"]
                    .contains(&text.as_str().trim().trim_end_matches(['?', '*', '+']));
            let mut checker = Checker { has_only_builtin_types, ..Checker::default() };
            checker.sequence_type(&declared);
            for violation in checker.found {
                let span = text.span(violation.range);
                self.report(
                    site,
                    span,
                    ProblemKind::Static(Box::new(StaticError::of(violation, None))),
                );
            }
        }
        Some(if site.has_unknown_names { anything } else { declared })
    }

    fn accept<T>(
        &mut self,
        site: &Site<'_>,
        text: &MappedText,
        parsed: Result<T, SyntaxError>,
    ) -> Option<T> {
        match parsed {
            Ok(value) => return Some(value),
            Err(_) if site.is_forwards || has_build_token(text.as_str()) => {
                self.module.skipped.push(text.whole_span())
            }
            Err(error) => self.syntax_error(site, text, error),
        }
        None
    }

    fn syntax_error(&mut self, site: &Site<'_>, text: &MappedText, error: SyntaxError) {
        let kind =
            ProblemKind::Syntax { code: error.code, message: error.message, help: error.help };
        self.report(site, text.span(error.range), kind);
    }

    fn resolve(&mut self, site: &Site<'_>, mut tree: Expr, text: MappedText) -> Parsed {
        let undeclared = syntax::resolve(&mut tree, &site.namespaces);
        self.undeclared_prefixes(site, &text, undeclared);
        self.module.skipped.extend(site.has_unknown_names.then(|| text.whole_span()));
        site.expression(self.module.adopt(tree), text)
    }

    fn undeclared_prefixes(
        &mut self,
        site: &Site<'_>,
        text: &MappedText,
        all: Vec<UndeclaredPrefix>,
    ) {
        // A later XSLT can bind prefixes in other ways.
        for UndeclaredPrefix { prefix, range } in all.into_iter().filter(|_| !site.is_forwards) {
            let end = range.end.min(range.start.saturating_add(prefix.len() as u32));
            self.undeclared_prefix(site, "XPST0081", prefix, text.span(TextRange { end, ..range }));
        }
    }

    fn undeclared_prefix(&mut self, site: &Site<'_>, code: &'static str, prefix: Atom, span: Span) {
        let in_scope = site.namespaces.clone();
        self.report(site, span, ProblemKind::UndeclaredPrefix { code, prefix, in_scope });
    }

    /// What `prefix`, a slice of the attribute's value, is bound to.
    pub(super) fn namespace(
        &mut self,
        site: &Site<'_>,
        attribute: Attribute<'_>,
        prefix: &str,
    ) -> Option<Atom> {
        let atom = Atom::new(prefix);
        let namespace = site.namespaces.resolve(atom);
        if namespace.is_none() {
            let code = match (site.element.name().local.as_str(), attribute.name().local.as_str()) {
                (_, "exclude-result-prefixes") => "XTSE0808",
                (_, "extension-element-prefixes") => "XTSE1430",
                ("namespace-alias", _) => "XTSE0812",
                ("element", "name") => "XTDE0830",
                ("attribute", "name") => "XTDE0860",
                _ => "XTSE0280",
            };
            self.undeclared_prefix(site, code, atom, span_of(attribute, prefix));
        }
        namespace
    }

    /// Expands `token`, a slice of the attribute's value. Without a prefix it is in no namespace.
    pub(super) fn expand(
        &mut self,
        site: &Site<'_>,
        attribute: Attribute<'_>,
        token: &str,
    ) -> Option<Name> {
        let token = token.trim();
        if let Some((ns, local)) = token.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) {
            return Some(Name::new(ns.trim(), local));
        }
        let Some((prefix, local)) = token.split_once(':') else {
            return Some(Name::new("", token));
        };
        Some(Name { ns: self.namespace(site, attribute, prefix)?, local: Atom::new(local) })
    }

    /// The `name` of a declaration or call. Where it is not known, neither is the whole program.
    pub(super) fn name(&mut self, site: &Site<'_>) -> Name {
        let name = site.written("name").and_then(|it| self.expand(site, it, it.value()));
        name.unwrap_or_else(|| self.unknown_name())
    }

    /// A name that no reference can spell.
    fn unknown_name(&mut self) -> Name {
        self.module.is_whole = false;
        Name { ns: Atom::EMPTY, local: Atom::EMPTY }
    }

    pub(super) fn mode(&mut self, site: &Site<'_>, attribute: Attribute<'_>, token: &str) -> Mode {
        match token.trim() {
            "#default" | "" => site.default_mode,
            "#unnamed" => Mode::Unnamed,
            _ => Mode::Named(
                self.expand(site, attribute, token).unwrap_or_else(|| self.unknown_name()),
            ),
        }
    }

    /// An attribute on which the flow of control depends, so that computing it hides callers.
    pub(super) fn controlling<'d>(
        &mut self,
        site: &Site<'d>,
        local: &str,
    ) -> Option<Attribute<'d>> {
        self.module.is_whole &= !matches!(site.given(local), Given::Computed);
        site.written(local)
    }

    /// Those that an instruction or a declaration names, which may be computed.
    pub(super) fn used_attribute_sets(&mut self, site: &Site<'_>, out: &mut Vec<Instruction>) {
        let list = self.controlling(site, "use-attribute-sets");
        if list.is_none() && site.has("use-attribute-sets") {
            out.push(Instruction::Opaque(Vec::new()));
        }
        self.attribute_sets(site, list, out);
    }

    pub(super) fn attribute_sets(
        &mut self,
        site: &Site<'_>,
        list: Option<Attribute<'_>>,
        out: &mut Vec<Instruction>,
    ) {
        let Some(list) = list else { return };
        for token in list.value().split_ascii_whitespace() {
            out.extend(self.expand(site, list, token).map(Instruction::UseAttributeSet));
        }
    }
}

/// A pattern is matched where there is no current group.
fn call_without_group(part: &Expr, text: &MappedText) -> Option<Problem> {
    let (name, _) = part.standard_call()?;
    let code = match name {
        "current-group" => "XTSE1060",
        "current-grouping-key" => "XTSE1070",
        "current-merge-group" => "XTSE3470",
        "current-merge-key" => "XTSE3500",
        _ => return None,
    };
    let fault =
        Fault::new(code, text.span(part.range), format!("a pattern cannot call `{name}()`"));
    Some(fault.help("bind its value to a variable first").into())
}

/// Ant and Autoconf replace `@name@` before the stylesheet runs.
pub(super) fn has_build_token(text: &str) -> bool {
    let is_in_name = |c: char| c.is_alphanumeric() || "_.-".contains(c);
    text.match_indices('@').any(|(at, _)| {
        let after = text[at + 1..].trim_start_matches(is_in_name);
        !text[..at].ends_with(is_in_name)
            && text[at + 1..].starts_with(is_in_name)
            && after.strip_prefix('@').is_some_and(|it| !it.starts_with(is_in_name))
    })
}
