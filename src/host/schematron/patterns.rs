//! Patterns, their rules and assertions, and variables.

use super::parameters::Parameters;
use super::{Definition, Lowering, is_abstract, local_name, value};
use crate::host::{Declaration, Focus, Initializer, Instruction, Key, Variable, VariableRole};
use crate::source::{Atom, Name, Span, uri};
use crate::syntax::Purpose;
use crate::xml::Element;

impl<'d> Lowering<'d> {
    pub(super) fn pattern(&mut self, pattern: Element<'d>) {
        let mut children = self.children(pattern);
        let mut located = pattern;
        if let Some(is_a) = pattern.attribute("is-a") {
            let id = is_a.value().trim();
            let Some(model) = self.definition(Definition::Pattern, id, pattern, is_a) else {
                return;
            };
            children.extend(self.children(model));
            // Those of the abstract pattern come last, so they serve as defaults.
            let declared: Vec<_> =
                children.extract_if(.., |&mut it| local_name(it) == Some("param")).collect();
            self.parameters = Parameters::new(&declared, self.variables.clone(), &mut self.budget);
            if pattern.attribute("documents").is_none() {
                located = model;
            }
        }
        let mut body = Vec::new();
        for child in children {
            match local_name(child) {
                // Processors make these global, and schemas rely on it.
                Some("let") => self.global(child, VariableRole::Variable),
                Some("rule") if is_abstract(child) => {}
                // The rules of a group do not compete for nodes.
                Some("rule") if local_name(pattern) == Some("group") => {
                    body.push(Instruction::Block(vec![self.rule(child)]));
                }
                Some("rule") => body.push(self.rule(child)),
                None if child.name().ns == uri::XSL => self.xslt().declaration(child),
                _ => {}
            }
        }
        if located.attribute("documents").is_some() {
            body = vec![Instruction::Refocus { focus: Focus::OtherDocument, body }];
            self.inspect(located, "documents", &mut body);
        }
        self.parameters = Parameters::default();
        self.module.declarations.push(Declaration::Main(body));
    }

    pub(super) fn rule(&mut self, rule: Element<'d>) -> Instruction {
        let pattern = self.expression(rule, "context", Purpose::RuleContext);
        let mut body = Vec::new();
        self.rule_content(rule, rule, &mut body);
        self.inspect(rule, "subject", &mut body);
        if rule.attribute("visit-each").is_some() {
            let select = self.expression(rule, "visit-each", Purpose::Value);
            body = vec![Instruction::ForEach { select, body }];
        }
        body.shrink_to_fit();
        Instruction::ForEachMatch { pattern, body }
    }

    /// The children of `holder`, which is `rule` or an abstract rule that it extends.
    pub(super) fn rule_content(
        &mut self,
        holder: Element<'d>,
        rule: Element<'d>,
        out: &mut Vec<Instruction>,
    ) {
        for child in self.children(holder) {
            match local_name(child) {
                Some("let") => {
                    let variable = self.variable(child, VariableRole::Variable);
                    out.push(Instruction::Bind(Box::new(variable)));
                }
                Some("assert") => self.assertion(child, Purpose::Assertion, out),
                Some("report") => self.assertion(child, Purpose::Report, out),
                Some("key") => self.key(child, rule),
                Some("extends") => {
                    if let Some(id) = child.attribute("rule")
                        && let Some(base) =
                            self.definition(Definition::Rule, id.value().trim(), child, id)
                    {
                        self.expand(base, id, |this| this.rule_content(base, rule, out));
                    }
                }
                None if child.name().ns == uri::XSL => self.xslt().instruction(child, out),
                _ => {}
            }
        }
    }

    fn assertion(&mut self, assertion: Element<'d>, purpose: Purpose, out: &mut Vec<Instruction>) {
        out.push(Instruction::Inspect(self.expression(assertion, "test", purpose)));
        self.inspect(assertion, "subject", out);
        self.message(assertion, out);
        for (list, kind) in
            [("diagnostics", Definition::Diagnostic), ("properties", Definition::Property)]
        {
            let Some(list) = assertion.attribute(list) else { continue };
            for id in list.value().split_ascii_whitespace() {
                if let Some(named) = self.definition(kind, id, assertion, list) {
                    self.message(named, out);
                }
            }
        }
    }

    /// The expressions in the text of an assertion, a diagnostic or a property.
    pub(super) fn message(&mut self, holder: Element<'d>, out: &mut Vec<Instruction>) {
        let mut body = Vec::new();
        let mut pending = self.children(holder);
        pending.reverse();
        while let Some(element) = pending.pop() {
            match local_name(element) {
                Some("value-of") => self.inspect(element, "select", &mut body),
                Some("name") => self.inspect(element, "path", &mut body),
                None if element.name().ns == uri::XSL => {
                    self.xslt().instruction(element, &mut body)
                }
                _ => pending.extend(self.children(element).into_iter().rev()),
            }
        }
        if !body.is_empty() {
            out.push(Instruction::Discard(body));
        }
    }

    fn inspect(&mut self, element: Element<'d>, attribute: &str, out: &mut Vec<Instruction>) {
        if element.attribute(attribute).is_some() {
            out.push(Instruction::Inspect(self.expression(element, attribute, Purpose::Value)));
        }
    }

    /// In Schematron 1.5, a key indexes the nodes of the rule that holds it.
    pub(super) fn key(&mut self, key: Element<'d>, rule: Element<'d>) {
        let pattern = match key.attribute("match") {
            Some(_) => self.expression(key, "match", Purpose::RuleContext).map(|mut pattern| {
                pattern.purpose = Purpose::Value;
                pattern
            }),
            None => self.expression(rule, "context", Purpose::RuleContext),
        };
        let mut body = Vec::new();
        ["path", "use"].into_iter().for_each(|attribute| self.inspect(key, attribute, &mut body));
        let (name, span) = self.name(key);
        self.module.declarations.push(Declaration::Key(Key { span, name, pattern, body }));
    }

    pub(super) fn global(&mut self, element: Element<'d>, role: VariableRole) {
        let variable = self.variable(element, role);
        self.module.declarations.push(Declaration::Global(variable));
    }

    fn variable(&mut self, element: Element<'d>, role: VariableRole) -> Variable {
        let value = if element.attribute("value").is_some() {
            Initializer::Select(self.expression(element, "value", Purpose::Value))
        } else {
            let mut content = Vec::new();
            self.xslt().content(element, &mut content);
            // With a declared type the content is a sequence, and no tree.
            if element.attribute("as").is_some() {
                content = vec![Instruction::Opaque(content)];
            }
            Initializer::Content(content)
        };
        let (name, span) = self.name(element);
        Variable { span, name, role, declared: None, value, is_conditional: false }
    }

    /// Where the name is not known, neither is the whole program.
    fn name(&mut self, element: Element<'d>) -> (Name, Span) {
        let span = element.attribute("name").map_or(element.name_span(), |it| it.value_span());
        let written = value(element, "name").unwrap_or_default();
        let (prefix, local) = written.split_once(':').unwrap_or(("", written));
        let ns = self.context.namespaces.resolve(Atom::new(prefix));
        self.module.is_whole &= ns.is_some() && !written.contains('$');
        (Name { ns: ns.unwrap_or_default(), local: Atom::new(local) }, span)
    }
}
