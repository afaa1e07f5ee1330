//! Lowers the children of `xsl:stylesheet`.

use super::site::Given;
use super::site::Site;
use super::{EXSLT_FUNCTIONS, Lowering, SAXON, SAXON_6};
use crate::host::{
    Access, Accumulator, Component, ConstructedName, Declaration, Function, Import, Initializer,
    Instruction, Key, Mode, ModeDeclaration, OnNoMatch, Priority, Template, TemplateRule, Variable,
    VariableRole, context_item,
};
use crate::source::{Atom, Span, uri};
use crate::syntax::{Expr, ExprKind, KindTest, NodeTest};
use crate::xml::{self, Element};

/// A computed alias may pair any two namespaces in scope.
const MOST_ALIASES: usize = 1000;

impl Lowering {
    pub(super) fn declarations(&mut self, parent: &Site<'_>) {
        for element in parent.element.elements() {
            let name = element.name();
            if self.only_imports && !matches!(&*name.local, "import" | "include") {
                continue;
            }
            let is_function = name.is(EXSLT_FUNCTIONS, "function") || name.is(SAXON_6, "function");
            if name.ns != self.xsl && !is_function {
                self.data_element(element);
            } else if let Some(site) = self.enter(element, parent) {
                let declaration = self.declaration(&site);
                self.module.declarations.extend(declaration);
            }
        }
    }

    pub(super) fn declaration(&mut self, site: &Site<'_>) -> Option<Declaration> {
        self.module.exposes_components |=
            site.has("visibility") || site.element.name().local == "expose";
        match site.element.name().local.as_str() {
            "template" => return Some(Declaration::Template(self.template(site))),
            "function" => return Some(Declaration::Function(self.function(site))),
            "variable" | "param" => return Some(Declaration::Global(self.global(site))),
            "key" => return Some(Declaration::Key(self.key(site))),
            "accumulator" => return Some(Declaration::Accumulator(self.accumulator(site))),
            "attribute-set" => return Some(self.attribute_set(site)),
            "mode" => return Some(Declaration::Mode(self.mode_declaration(site))),
            "global-context-item" => return self.global_context_item(site),
            "expose" => self.expose(site),
            "include" | "import" => self.import(site),
            "use-package" => {
                self.module.is_whole = false;
                self.each_named(site, "override", Lowering::declarations);
            }
            "import-schema" => {
                self.module.imports_schema = true;
                let location = site.written("schema-location")?;
                self.module
                    .schema_locations
                    .push((location.value().trim().to_owned(), location.value_span()));
            }
            "output" => self.module.looks_like_main |= !site.has("name"),
            "namespace-alias" => self.namespace_alias(site),
            local @ ("strip-space" | "preserve-space") => {
                self.module.strips_space |= local == "strip-space";
                let list = site.written("elements")?;
                for test in list.value().split_ascii_whitespace().filter(|it| !it.starts_with('*'))
                {
                    self.expand(site, list, test);
                }
            }
            "script" => self.script(site.element),
            _ => {}
        }
        None
    }

    fn template(&mut self, site: &Site<'_>) -> Template {
        let name = site.has("name").then(|| self.name(site));
        let rule = site.has("match").then(|| self.template_rule(site));
        let returns = self.declared_type(site);
        let starts_by_name =
            name.is_some_and(|it| it.is(uri::XSL, "initial-template") || it.is("", "main"));
        let starts_at_root = rule.as_ref().is_some_and(|rule| {
            rule.modes.as_ref().is_none_or(|modes| modes.contains(&self.module.default_mode))
                && rule.pattern.as_ref().is_some_and(|pattern| matches_top(&pattern.tree))
        });
        self.module.looks_like_main |= starts_by_name || starts_at_root;
        let mut context_type = None;
        self.each_named(site, "context-item", |this, item| {
            context_type = this.declared_type(item).filter(|_| !item.is_conditional);
        });
        let access =
            self.access(site).max(if starts_by_name { Access::Call } else { Access::None });
        let (span, is_conditional) = (name_span(site), site.is_conditional);
        Template {
            span,
            name,
            rule,
            context_type,
            returns,
            access,
            is_conditional,
            body: self.body(site),
        }
    }

    fn access(&self, site: &Site<'_>) -> Access {
        match site.written("visibility").map(|it| it.value().trim()) {
            None if !site.has("visibility") => Access::None,
            Some("private" | "hidden") => Access::None,
            Some("final") => Access::Call,
            // Any module may be a part of a package.
            _ => Access::Override,
        }
    }

    fn expose(&mut self, site: &Site<'_>) {
        if self.access(site) == Access::None {
            return;
        }
        let all = [
            ("template", Component::Template),
            ("function", Component::Function),
            ("variable", Component::Variable),
            ("mode", Component::Mode),
            ("attribute-set", Component::AttributeSet),
        ];
        let kind = site.written("component").map_or("*", |it| it.value().trim());
        let Some(list) = self.controlling(site, "names") else { return };
        for token in list.value().split_ascii_whitespace() {
            let name = token.split('#').next().filter(|it| !it.contains('*'));
            let name = name.and_then(|it| self.expand(site, list, it));
            let components = all.iter().filter(|it| kind == "*" || kind == it.0);
            self.module.exposed.extend(components.map(|it| (it.1, name)));
        }
    }

    fn global_context_item(&mut self, site: &Site<'_>) -> Option<Declaration> {
        let declared = self.declared_type(site).filter(|it| !it.admits_document())?;
        Some(Declaration::Global(Variable {
            span: name_span(site),
            name: context_item(),
            role: VariableRole::Parameter,
            declared: Some(declared),
            value: Initializer::None,
            is_conditional: site.is_conditional,
        }))
    }

    fn template_rule(&mut self, site: &Site<'_>) -> TemplateRule {
        let list = self.controlling(site, "mode");
        let modes = match list {
            None if site.has("mode") => None,
            Some(list) if list.value().trim() == "#all" => None,
            Some(list) if !list.value().trim().is_empty() => {
                let tokens = list.value().split_ascii_whitespace();
                Some(tokens.map(|token| self.mode(site, list, token)).collect())
            }
            _ => Some(vec![site.default_mode]),
        };
        TemplateRule {
            pattern: self.pattern(site, "match"),
            modes,
            priority: match site.written("priority").map(|it| it.value().trim().parse()) {
                Some(Ok(priority)) => Priority::Given(priority),
                None if !site.has("priority") => Priority::Default,
                _ => Priority::Computed,
            },
        }
    }

    fn function(&mut self, site: &Site<'_>) -> Function {
        let name = self.name(site);
        if ["override", "override-extension-function"].iter().any(|it| site.flag(it) == Some(false))
        {
            self.module.extension_namespaces.push(name.ns);
        }
        let returns = self.declared_type(site);
        let (parameters, body) = self.parameters_and_body(site);
        // A later XSLT has optional parameters too.
        let is_strict = site.element.name().ns == self.xsl && !site.is_forwards;
        let certain = parameters.iter().filter(|it| !it.is_conditional).count();
        let required = if is_strict { certain } else { 0 };
        // It is not known which argument goes to which parameter.
        self.module.is_whole &= certain == parameters.len();
        Function {
            access: self.access(site),
            is_conditional: site.is_conditional,
            span: name_span(site),
            name,
            parameters,
            required,
            returns,
            body,
        }
    }

    fn global(&mut self, site: &Site<'_>) -> Variable {
        let mut variable = Variable { is_conditional: site.is_conditional, ..self.variable(site) };
        // Like a parameter, these may hold something other than their initializer.
        if [SAXON, SAXON_6].iter().any(|ns| site.element.attribute_ns(ns, "assignable").is_some())
            || self.access(site) == Access::Override
        {
            variable.role = VariableRole::Parameter;
        }
        if variable.role == VariableRole::Variable
            && site.flag("static") == Some(true)
            && !site.is_conditional
            && let Initializer::Select(Some(value)) = &variable.value
            && !value.depends_on_collation()
        {
            self.constants.define(variable.name, &value.tree);
        }
        variable
    }

    /// `xsl:variable`, `xsl:param` or `xsl:with-param`.
    pub(super) fn variable(&mut self, site: &Site<'_>) -> Variable {
        let role = if site.element.name().local == "variable" {
            VariableRole::Variable
        } else {
            self.controlling(site, "tunnel");
            match site.flag("tunnel") {
                Some(true) => VariableRole::TunnelParameter,
                _ => VariableRole::Parameter,
            }
        };
        let name = self.name(site);
        let declared = self.declared_type(site);
        let value = match self.optional_expression(site, "select") {
            Some(select) => Initializer::Select(select),
            None => match self.body(site) {
                content if content.is_empty() => Initializer::None,
                content => Initializer::Content(content),
            },
        };
        let is_conditional = site.is_conditional && site.has("use-when");
        Variable { span: name_span(site), name, role, declared, value, is_conditional }
    }

    fn key(&mut self, site: &Site<'_>) -> Key {
        Key {
            span: name_span(site),
            name: self.name(site),
            pattern: self.pattern(site, "match"),
            body: self.select_and_body(site, "use", Instruction::Inspect),
        }
    }

    fn accumulator(&mut self, site: &Site<'_>) -> Accumulator {
        let name = self.name(site);
        self.declared_type(site);
        let initial = self.expression(site, "initial-value");
        let mut rules = Vec::new();
        self.each_named(site, "accumulator-rule", |this, rule| {
            let pattern = this.pattern(rule, "match");
            rules.push((pattern, this.select_and_body(rule, "select", Instruction::Select)));
        });
        Accumulator { name, initial, rules }
    }

    fn attribute_set(&mut self, site: &Site<'_>) -> Declaration {
        let name = self.name(site);
        let mut body = Vec::new();
        self.used_attribute_sets(site, &mut body);
        self.content(site, &mut body);
        if self.access(site) == Access::Override {
            body.push(Instruction::Opaque(Vec::new()));
        }
        Declaration::AttributeSet { name, body }
    }

    fn mode_declaration(&mut self, site: &Site<'_>) -> ModeDeclaration {
        let mode = match self.controlling(site, "name") {
            Some(name) => self.mode(site, name, name.value()),
            None => Mode::Unnamed,
        };
        let on_no_match = self.controlling(site, "on-no-match").map(|it| match it.value().trim() {
            "text-only-copy" => OnNoMatch::TextOnlyCopy,
            "deep-copy" => OnNoMatch::DeepCopy,
            "shallow-skip" => OnNoMatch::ShallowSkip,
            "deep-skip" => OnNoMatch::DeepSkip,
            "fail" => OnNoMatch::Fail,
            // It reaches the most nodes, so it also stands in for values not known here.
            _ => OnNoMatch::ShallowCopy,
        });
        ModeDeclaration {
            span: name_span(site),
            mode,
            on_no_match,
            access: self.access(site),
            is_conditional: site.is_conditional,
        }
    }

    fn import(&mut self, site: &Site<'_>) {
        let Some(href) = self.controlling(site, "href") else { return };
        // A fragment picks a stylesheet that is embedded in the document.
        let location = href.value().split('#').next().unwrap_or_default().trim();
        if location.is_empty() {
            return;
        }
        let location = xml::apply_base(site.element, location);
        let is_conditional = site.is_conditional;
        self.module.imports.push(Import {
            namespace: None,
            location,
            span: href.value_span(),
            is_conditional,
            has_lower_precedence: site.element.name().local == "import",
        });
    }

    fn namespace_alias(&mut self, site: &Site<'_>) {
        let [written, results] = ["stylesheet-prefix", "result-prefix"].map(|local| {
            let in_scope = site.element.namespaces();
            match site.given(local) {
                Given::Absent => Vec::new(),
                Given::Computed => in_scope.iter().map(|it| it.uri).chain([Atom::EMPTY]).collect(),
                Given::Written(attribute) => Vec::from_iter(match attribute.value().trim() {
                    "#default" => in_scope.resolve(Atom::EMPTY),
                    prefix => self.namespace(site, attribute, prefix),
                }),
            }
        });
        let pairs = written.iter().flat_map(|&it| results.iter().map(move |&result| (it, result)));
        self.module.aliases.extend(pairs.take(MOST_ALIASES));
    }

    /// A lookup table that `document('')` can read, documentation, or a vendor's declaration.
    fn data_element(&mut self, top: Element<'_>) {
        self.script(top);
        let mut pending = vec![top];
        while let Some(element) = pending.pop() {
            self.constructs(ConstructedName::Element(element.name()));
            for attribute in element.attributes() {
                self.constructs(ConstructedName::Attribute(attribute.name()));
            }
            pending.extend(element.elements());
        }
    }

    /// Notes the namespace whose functions the element implements, if it is a script.
    fn script(&mut self, element: Element<'_>) {
        let prefix = match element.name().local.as_str() {
            "script" => element.attribute("implements-prefix"),
            "component" => element.attribute("prefix"),
            _ => None,
        };
        let namespace = prefix.and_then(|it| element.namespaces().resolve(Atom::new(it.value())));
        self.module.extension_namespaces.extend(namespace);
    }
}

/// The value of the `name` attribute, or else the name of the element.
pub(super) fn name_span(site: &Site<'_>) -> Span {
    site.written("name").map_or_else(|| site.element.name_span(), |name| name.value_span())
}

/// Whether the pattern is written for the document node or the document element.
fn matches_top(pattern: &Expr) -> bool {
    match &pattern.kind {
        ExprKind::Root => true,
        ExprKind::Path(parts) => {
            matches!(parts.as_slice(), [root, _] if root.kind == ExprKind::Root)
        }
        ExprKind::Step(step) => matches!(step.test, NodeTest::Kind(KindTest::Document(_))),
        ExprKind::Union(alternatives) => alternatives.iter().any(matches_top),
        _ => false,
    }
}
