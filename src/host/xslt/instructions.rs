//! Lowers sequence constructors.

use super::constructors::{fixed_text, new_node, validation};
use super::declarations::name_span;
use super::site::{Site, is_yes};
use super::{EXSLT_FUNCTIONS, Lowering, SAXON_6};
use crate::host::{
    ApplyTemplates, Branch, Focus, Initializer, Instruction, Parsed, Variable, VariableRole,
};
use crate::schema::NodeKind;
use crate::source::{Name, uri};
use crate::syntax::ExprKind;
use crate::xml::Child;

const ERROR_VARIABLES: &[&str] =
    &["code", "description", "value", "module", "line-number", "column-number", "additional"];

/// Children that are no instructions; their parents deal with them.
const PARTS: &[&str] = &["sort", "with-param", "catch", "on-completion", "context-item"];

const SORT_TEMPLATES: &[&str] =
    &["lang", "order", "collation", "stable", "case-order", "data-type"];
/// With one of these, a key is not sorted just as its type says.
const ORDER_SETTINGS: &[&str] = &["data-type", "collation"];
const NUMBER_TEMPLATES: &[&str] = &[
    "format",
    "lang",
    "letter-value",
    "ordinal",
    "start-at",
    "grouping-separator",
    "grouping-size",
];
/// Every other attribute of `xsl:result-document` is a value template.
const RESULT_DOCUMENT_LITERALS: &[&str] =
    &["type", "use-character-maps", "use-when", "default-mode", "xpath-default-namespace"];

fn elsewhere(body: Vec<Instruction>) -> Instruction {
    Instruction::Refocus { focus: Focus::OtherDocument, body }
}

impl Lowering {
    pub(super) fn body(&mut self, site: &Site<'_>) -> Vec<Instruction> {
        let mut body = Vec::new();
        self.content(site, &mut body);
        body.shrink_to_fit();
        body
    }

    pub(super) fn content(&mut self, parent: &Site<'_>, out: &mut Vec<Instruction>) {
        let mut pieces = Vec::new();
        for child in parent.element.children() {
            match child {
                Child::Text(text)
                    if !parent.expands_text && text.value().trim_ascii().is_empty() => {}
                Child::Text(text) => pieces.push(text),
                Child::Comment => {}
                Child::Element(element) => {
                    self.text(parent, &pieces, out);
                    pieces.clear();
                    let name = element.name();
                    if !(name.ns == self.xsl && PARTS.contains(&name.local.as_str()))
                        && let Some(site) = self.enter(element, parent)
                    {
                        self.instruction(&site, out);
                    }
                }
            }
        }
        self.text(parent, &pieces, out);
    }

    /// The expression in the attribute `local`, if any, and then the content.
    pub(super) fn select_and_body(
        &mut self,
        site: &Site<'_>,
        local: &str,
        usage: fn(Parsed) -> Instruction,
    ) -> Vec<Instruction> {
        let mut body = Vec::from_iter(self.optional_expression(site, local).map(usage));
        self.content(site, &mut body);
        body
    }

    fn result(&mut self, site: &Site<'_>) -> Vec<Instruction> {
        self.select_and_body(site, "select", Instruction::Select)
    }

    pub(super) fn parameters_and_body(
        &mut self,
        site: &Site<'_>,
    ) -> (Vec<Variable>, Vec<Instruction>) {
        let (mut parameters, mut body) = (Vec::new(), Vec::new());
        for instruction in self.body(site) {
            match instruction {
                Instruction::Bind(it) if it.role != VariableRole::Variable => parameters.push(*it),
                other => body.push(other),
            }
        }
        (parameters, body)
    }

    pub(super) fn instruction(&mut self, site: &Site<'_>, out: &mut Vec<Instruction>) {
        let name = site.element.name();
        let instruction = if name.ns == self.xsl {
            self.xslt_instruction(site, out)
        } else if name.is(EXSLT_FUNCTIONS, "result") || name.is(SAXON_6, "return") {
            match self.optional_expression(site, "select") {
                Some(select) => Instruction::Select(select),
                None => new_node(site, NodeKind::Document, self.body(site)),
            }
        } else if site.extension_namespaces.contains(&name.ns) {
            self.extension(site)
        } else {
            self.literal_element(site)
        };
        let may_be_excluded = site.is_conditional
            && (site.has("use-when") || site.element.attribute_ns(uri::XSL, "use-when").is_some());
        out.push(match instruction {
            Instruction::Bind(_) => instruction,
            _ if may_be_excluded => Instruction::optional(vec![instruction]),
            _ => instruction,
        });
    }

    /// What is evaluated with the outer focus, though the instruction changes it, goes to `before`.
    fn xslt_instruction(&mut self, site: &Site<'_>, before: &mut Vec<Instruction>) -> Instruction {
        match site.element.name().local.as_str() {
            "variable" | "param" => Instruction::Bind(Box::new(self.variable(site))),
            "value-of" => text_node(site, self.simple_content(site, &["separator"])),
            "text" => text_node(site, self.body(site)),
            "comment" => new_node(site, NodeKind::Comment, self.simple_content(site, &[])),
            "processing-instruction" => {
                new_node(site, NodeKind::Instruction, self.simple_content(site, &["name"]))
            }
            "namespace" => {
                new_node(site, NodeKind::Namespace, self.simple_content(site, &["name"]))
            }
            "element" => self.element(site),
            "attribute" => self.attribute(site),
            "copy" => self.copy(site),
            "copy-of" => {
                before.extend(validation(site));
                Instruction::CopyOf(self.expression(site, "select"))
            }
            "document" if !site.has("href") => {
                new_node(site, NodeKind::Document, self.element_content(site))
            }
            "sequence" if site.element.elements().next().is_none() && site.has("select") => {
                Instruction::Select(self.expression(site, "select"))
            }
            "sequence" | "break" | "fork" => Instruction::Block(self.result(site)),
            "on-empty" | "on-non-empty" | "where-populated" | "fallback" => {
                Instruction::optional(self.result(site))
            }
            "if" => Instruction::Choose(vec![self.branch(site)]),
            "choose" => {
                let mut branches = Vec::new();
                self.each_child(site, |this, child| branches.push(this.branch(child)));
                Instruction::Choose(branches)
            }
            "assert" => Instruction::Choose(vec![
                Branch { test: Some(self.expression(site, "test")), body: Vec::new() },
                Branch { test: None, body: vec![self.message(site)] },
            ]),
            "message" if site.written("terminate").is_some_and(|it| is_yes(it.value())) => {
                before.push(self.message(site));
                Instruction::Stop
            }
            "message" => self.message(site),
            "document" | "result-document" => self.result_document(site),
            "for-each" => {
                let select = self.expression(site, "select");
                Instruction::ForEach { select, body: self.sorted_body(site, before) }
            }
            "for-each-group" => self.for_each_group(site, before),
            "perform-sort" => self.perform_sort(site, before),
            "iterate" => self.iterate(site),
            "next-iteration" => Instruction::NextIteration(self.arguments(site)),
            "apply-templates" => self.apply_templates(site, before),
            local @ ("apply-imports" | "next-match") => Instruction::NextMatch {
                arguments: self.arguments(site),
                only_imports: local == "apply-imports",
            },
            "call-template" => Instruction::CallTemplate {
                name: self.name(site),
                span: name_span(site),
                arguments: self.arguments(site),
                namespaces: (!site.is_conditional).then(|| site.namespaces.clone()),
            },
            "number" => self.number(site),
            "analyze-string" => self.analyze_string(site, before),
            "source-document" | "stream" => {
                self.value_templates(site, &["href"], before);
                elsewhere(self.body(site))
            }
            "merge" => self.merge(site, before),
            "try" => self.try_catch(site),
            "evaluate" => self.evaluate(site),
            "map" => Instruction::Opaque(self.body(site)),
            "map-entry" => {
                let key = Instruction::Inspect(self.expression(site, "key"));
                Instruction::Opaque(std::iter::once(key).chain(self.result(site)).collect())
            }
            // Of an instruction from a later XSLT, today's processors run only the fallback.
            _ => self.extension(&site.as_conditional()),
        }
    }

    fn branch(&mut self, site: &Site<'_>) -> Branch {
        let test = self.optional_expression(site, "test");
        // An `xsl:otherwise` that may be excluded is not sure to run.
        Branch { test: test.or(site.is_conditional.then_some(None)), body: self.result(site) }
    }

    fn arguments(&mut self, site: &Site<'_>) -> Vec<Variable> {
        let mut arguments = Vec::new();
        self.each_named(site, "with-param", |this, child| arguments.push(this.variable(child)));
        arguments
    }

    fn message(&mut self, site: &Site<'_>) -> Instruction {
        Instruction::Discard(self.simple_content(site, &["terminate", "error-code"]))
    }

    fn result_document(&mut self, site: &Site<'_>) -> Instruction {
        let mut body = Vec::new();
        for attribute in site.element.attributes() {
            let Name { ns, local } = attribute.name();
            let is_literal = RESULT_DOCUMENT_LITERALS.contains(&local.as_str());
            if ns.is_empty() && !is_literal && !local.starts_with('_') {
                self.value_template(site, attribute, &mut body);
            }
        }
        self.content(site, &mut body);
        let is_principal = site.written("href").is_none_or(|it| it.value().trim().is_empty());
        if is_principal { Instruction::Block(body) } else { Instruction::ResultDocument(body) }
    }

    /// The keys in the `xsl:sort` or `xsl:merge-key` children.
    fn keys(
        &mut self,
        site: &Site<'_>,
        local: &str,
        before: &mut Vec<Instruction>,
    ) -> Vec<Instruction> {
        let mut keys = Vec::new();
        self.each_named(site, local, |this, key| {
            this.value_templates(key, SORT_TEMPLATES, before);
            let select = this.optional_expression(key, "select").map(Instruction::Inspect);
            let is_plain = local == "sort" && ORDER_SETTINGS.iter().all(|it| !key.has(it));
            keys.extend(
                select.map(|it| if is_plain { it } else { Instruction::Discard(vec![it]) }),
            );
            keys.push(Instruction::Discard(this.body(key)));
        });
        keys
    }

    fn sorted_body(&mut self, site: &Site<'_>, before: &mut Vec<Instruction>) -> Vec<Instruction> {
        let keys = self.keys(site, "sort", before);
        let mut body = Vec::from_iter((!keys.is_empty()).then_some(Instruction::Sort(keys)));
        self.content(site, &mut body);
        body
    }

    fn for_each_group(&mut self, site: &Site<'_>, before: &mut Vec<Instruction>) -> Instruction {
        let select = self.expression(site, "select");
        self.value_templates(site, &["collation"], before);
        let mut keys = Vec::new();
        for local in ["group-by", "group-adjacent"] {
            keys.extend(self.optional_expression(site, local).map(Instruction::Inspect));
        }
        self.patterns(site, ["group-starting-with", "group-ending-with"], &mut keys);
        Instruction::ForEachGroup { select, keys, body: self.sorted_body(site, before) }
    }

    fn patterns(&mut self, site: &Site<'_>, locals: [&str; 2], out: &mut Vec<Instruction>) {
        for local in locals.into_iter().filter(|local| site.has(local)) {
            out.push(Instruction::Match(self.pattern(site, local)));
        }
    }

    fn perform_sort(&mut self, site: &Site<'_>, before: &mut Vec<Instruction>) -> Instruction {
        let select = self.optional_expression(site, "select");
        let keys = Instruction::Sort(self.keys(site, "sort", before));
        let item = Instruction::Select(site.implied(&mut self.module, ExprKind::ContextItem, "."));
        match select {
            Some(select) => Instruction::ForEach { select, body: vec![keys, item] },
            None => {
                before.push(Instruction::Discard(vec![elsewhere(vec![keys])]));
                let mut body = vec![Instruction::Sort(Vec::new())];
                self.content(site, &mut body);
                Instruction::Block(body)
            }
        }
    }

    fn iterate(&mut self, site: &Site<'_>) -> Instruction {
        let select = self.expression(site, "select");
        let (parameters, body) = self.parameters_and_body(site);
        let mut on_completion = Vec::new();
        self.each_named(site, "on-completion", |this, child| {
            on_completion.extend(this.result(child))
        });
        Instruction::Iterate { select, parameters, on_completion, body }
    }

    fn apply_templates(&mut self, site: &Site<'_>, before: &mut Vec<Instruction>) -> Instruction {
        let mode = match self.controlling(site, "mode") {
            Some(mode) if mode.value().trim() == "#current" => None,
            Some(mode) => Some(self.mode(site, mode, mode.value())),
            None => Some(site.default_mode),
        };
        Instruction::ApplyTemplates(Box::new(ApplyTemplates {
            span: site.element.name_span(),
            select: self.optional_expression(site, "select"),
            mode,
            sort_keys: self.keys(site, "sort", before),
            arguments: self.arguments(site),
        }))
    }

    fn number(&mut self, site: &Site<'_>) -> Instruction {
        let mut content =
            Vec::from_iter(self.optional_expression(site, "value").map(Instruction::Inspect));
        self.value_templates(site, NUMBER_TEMPLATES, &mut content);
        let mut body = Vec::new();
        self.patterns(site, ["count", "from"], &mut body);
        match self.optional_expression(site, "select") {
            Some(select) => content.push(Instruction::ForEach { select, body }),
            None => content.append(&mut body),
        }
        content.push(fixed_text(site.element.name_span(), None));
        new_node(site, NodeKind::Text, content)
    }

    fn analyze_string(&mut self, site: &Site<'_>, before: &mut Vec<Instruction>) -> Instruction {
        before.push(Instruction::Inspect(self.expression(site, "select")));
        self.value_templates(site, &["regex", "flags"], before);
        if let (Some(regex), false) = (site.written("regex"), site.is_tentative())
            && let Some(pattern) = without_expressions(regex.value())
            && let Some(flags) = site
                .written("flags")
                .map_or(Some(String::new()), |it| without_expressions(it.value()))
        {
            self.module.regular_expressions.push((regex.value_span(), pattern, flags));
        }
        let mut body = Vec::new();
        self.each_child(site, |this, child| {
            let is_fallback = child.element.name().local == "fallback";
            body.push(if is_fallback { Instruction::optional } else { Instruction::Block }(
                this.result(child),
            ));
        });
        Instruction::Refocus { focus: Focus::String, body }
    }

    fn merge(&mut self, site: &Site<'_>, before: &mut Vec<Instruction>) -> Instruction {
        let mut sources = Vec::new();
        self.each_named(site, "merge-source", |this, source| {
            let select = this.expression(source, "select");
            let body = this.keys(source, "merge-key", &mut sources);
            let mut items = Instruction::ForEach { select, body };
            if let Some(select) = this.optional_expression(source, "for-each-item") {
                items = Instruction::ForEach { select, body: vec![items] };
            }
            for local in ["for-each-source", "for-each-stream"] {
                if let Some(locations) = this.optional_expression(source, local) {
                    sources.push(Instruction::Inspect(locations));
                    items = elsewhere(vec![items]);
                }
            }
            sources.push(items);
        });
        before.push(Instruction::Discard(sources));
        let mut action = Vec::new();
        self.each_named(site, "merge-action", |this, child| this.content(child, &mut action));
        elsewhere(action)
    }

    fn try_catch(&mut self, site: &Site<'_>) -> Instruction {
        let mut branches = vec![Branch { test: Some(None), body: self.result(site) }];
        self.each_named(site, "catch", |this, catch| {
            let error_variables = ERROR_VARIABLES.iter().map(|local| {
                Instruction::Bind(Box::new(Variable {
                    span: catch.element.name_span(),
                    name: Name::new(uri::ERR, local),
                    role: VariableRole::Variable,
                    declared: None,
                    value: Initializer::Select(None),
                    is_conditional: false,
                }))
            });
            let body = error_variables.chain(this.result(catch)).collect();
            branches.push(Branch { test: Some(None), body });
        });
        Instruction::Choose(branches)
    }

    fn evaluate(&mut self, site: &Site<'_>) -> Instruction {
        let mut operands = vec![Instruction::Inspect(self.expression(site, "xpath"))];
        self.value_templates(site, &["base-uri", "schema-aware"], &mut operands);
        for local in ["context-item", "namespace-context", "with-params"] {
            operands.extend(self.optional_expression(site, local).map(Instruction::Select));
        }
        self.passed_on(site, &mut operands);
        Instruction::Opaque(operands)
    }

    /// The values of `xsl:with-param` children, for a receiver that cannot be seen.
    fn passed_on(&mut self, site: &Site<'_>, out: &mut Vec<Instruction>) {
        self.each_named(site, "with-param", |this, child| {
            out.push(Instruction::Block(this.result(child)));
        });
    }

    /// By custom, `select` and `test` hold expressions and other attributes value templates.
    fn extension(&mut self, site: &Site<'_>) -> Instruction {
        let guessed = site.as_conditional();
        let mut operands = Vec::new();
        for attribute in site.element.attributes().filter(|it| it.name().ns.is_empty()) {
            if matches!(attribute.name().local.as_str(), "select" | "test") {
                operands.push(Instruction::Select(self.parse_expression(&guessed, attribute)));
            } else {
                self.value_template(&guessed, attribute, &mut operands);
            }
        }
        self.passed_on(site, &mut operands);
        let body = self.body(site);
        operands.push(match site.element.name().local.as_str() {
            // As EXSLT, Saxon 6 and Xalan call it.
            "document" | "output" | "write" if site.has("href") || site.has("file") => {
                Instruction::ResultDocument(body)
            }
            // It may run its content once for each item that it selects.
            _ if site.has("select") => elsewhere(body),
            _ => Instruction::Block(body),
        });
        Instruction::Opaque(operands)
    }
}

/// Most text has at most one expression, and needs no list of content.
fn text_node(site: &Site<'_>, mut body: Vec<Instruction>) -> Instruction {
    match body.pop() {
        // Such text may spell out any markup.
        last if site.written("disable-output-escaping").is_some_and(|it| is_yes(it.value())) => {
            body.extend(last.into_iter().chain([Instruction::Opaque(Vec::new())]));
            new_node(site, NodeKind::Text, body)
        }
        Some(Instruction::Inspect(only @ Some(_)) | Instruction::ValueOf(only))
            if body.is_empty() =>
        {
            Instruction::ValueOf(only)
        }
        Some(text @ Instruction::Text { .. }) if body.is_empty() => text,
        last => {
            body.extend(last);
            new_node(site, NodeKind::Text, body)
        }
    }
}

/// The text of a value template, if it is fixed.
fn without_expressions(template: &str) -> Option<String> {
    let is_fixed = !template.replace("{{", "").replace("}}", "").contains(['{', '}']);
    is_fixed.then(|| template.replace("{{", "{").replace("}}", "}"))
}
