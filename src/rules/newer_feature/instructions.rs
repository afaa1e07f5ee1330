//! The instructions and declarations that an older XSLT lacks, and result tree fragments.

use super::{Feature, version_of};
use crate::flow::Scope;
use crate::host::{Declaration, Focus, Instruction, Parsed, Part, Variable, VariableRole};
use crate::source::Span;
use crate::syntax::{self, Expr, ExprKind, Expression, Reference, Version};

const EXSLT_COMMON: &str = "http://exslt.org/common";

struct Search {
    /// That of the declaration, for what has no expression to tell its own.
    version: Option<Version>,
    least: Version,
    found: Vec<Feature>,
}

pub fn features<'w>(
    declaration: &'w Declaration,
    version: Option<Version>,
    least: Version,
    scope: &mut Scope<'w>,
) -> Vec<Feature> {
    let mut search = Search { version, least, found: Vec::new() };
    search.declaration(declaration);
    let (is_function, mut last) = (matches!(declaration, Declaration::Function(_)), None);
    scope.walk(declaration, &mut |part, scope| match part {
        Part::Instruction(instruction) => search.instruction(instruction, last, is_function, scope),
        Part::Expression(expression) => {
            last = Some(expression);
            let mut operands = Vec::new();
            expression.tree.walk(&mut |expr| operands.extend(node_set_operands(expr)));
            search.fragments(expression, &operands, scope);
        }
    });
    search.found
}

/// The operands that must be node-sets in XPath 1.0.
fn node_set_operands(expr: &Expr) -> &[Expr] {
    match (&expr.kind, expr.standard_call()) {
        (ExprKind::Path(parts), _) => parts.get(..1).unwrap_or_default(),
        (ExprKind::Filter { base, .. }, _) => std::slice::from_ref(base),
        (ExprKind::Union(all), _) => all,
        (
            _,
            Some(("count" | "sum" | "name" | "local-name" | "namespace-uri" | "generate-id", all)),
        ) => all,
        _ => &[],
    }
}

impl Search {
    fn note(&mut self, what: &str, span: Span, since: Version, version: Option<Version>) {
        if version.is_some_and(|it| it < since) {
            let message = format!("{what} needs XSLT {since}");
            self.found.push(Feature { span, message, since, instead: None });
        }
    }

    fn note_at(&mut self, what: &str, select: Option<&Expression>, since: Version) {
        if let Some(select) = select {
            self.note(what, select.text.whole_span(), since, version_of(select, self.least));
        }
    }

    fn declaration(&mut self, declaration: &Declaration) {
        let version = self.version;
        match declaration {
            Declaration::Global(variable) => self.variable(variable),
            Declaration::Accumulator(it) => {
                self.note_at("`xsl:accumulator`", it.initial.as_deref(), Version::V3_0)
            }
            // The parameters of an EXSLT function are all optional, and have no types.
            Declaration::Function(it) if it.required > 0 || it.returns.is_some() => {
                self.note("`xsl:function`", it.span, Version::V2_0, version)
            }
            Declaration::Template(it) if it.returns.is_some() => {
                self.note("`as`", it.span, Version::V2_0, version)
            }
            Declaration::Template(it) => {
                if let Some(rule) =
                    it.rule.as_ref().filter(|it| it.modes.as_ref().is_none_or(|it| it.len() > 1))
                {
                    self.note_at(
                        "a template for several modes",
                        rule.pattern.as_deref(),
                        Version::V2_0,
                    );
                }
            }
            _ => {}
        }
    }

    fn variable(&mut self, variable: &Variable) {
        if variable.role == VariableRole::TunnelParameter {
            self.note("a tunnel parameter", variable.span, Version::V2_0, self.version);
        } else if variable.declared.is_some() {
            self.note("`as`", variable.span, Version::V2_0, self.version);
        }
    }

    /// `last` is the expression just before it.
    fn instruction(
        &mut self,
        instruction: &Instruction,
        last: Option<&Expression>,
        is_in_function: bool,
        scope: &Scope,
    ) {
        match instruction {
            Instruction::Bind(variable) => self.variable(variable),
            Instruction::Select(select) if !is_in_function => {
                self.note_at("`xsl:sequence`", select.as_deref(), Version::V2_0)
            }
            Instruction::ForEachGroup { select, .. } => {
                self.note_at("`xsl:for-each-group`", select.as_deref(), Version::V2_0)
            }
            Instruction::Iterate { select, .. } => {
                self.note_at("`xsl:iterate`", select.as_deref(), Version::V3_0)
            }
            Instruction::Refocus { focus: Focus::String, .. } => {
                self.note_at("`xsl:analyze-string`", last, Version::V2_0)
            }
            Instruction::ForEach { select, .. } => self.selection(select, scope),
            Instruction::ApplyTemplates(apply) => {
                if apply.mode.is_none() {
                    self.note("`#current`", apply.span, Version::V2_0, self.version);
                }
                apply.select.iter().for_each(|it| self.selection(it, scope));
                apply.arguments.iter().for_each(|it| self.variable(it));
            }
            Instruction::CallTemplate { arguments, .. } => {
                arguments.iter().for_each(|it| self.variable(it))
            }
            _ => {}
        }
    }

    fn selection(&mut self, select: &Parsed, scope: &Scope) {
        if let Some(select) = select {
            self.fragments(select, &[&select.tree], scope);
        }
    }

    /// Notes those of the operands that are variables with content.
    fn fragments(&mut self, expression: &Expression, operands: &[&Expr], scope: &Scope) {
        if operands.is_empty() || version_of(expression, self.least) != Some(Version::V1_0) {
            return;
        }
        syntax::references(&expression.tree, &mut |reference| {
            let Reference::Variable(name) = reference else { return };
            let operand =
                operands.iter().find(|it| matches!(&it.kind, ExprKind::Variable(it) if it == name));
            if let Some(operand) =
                operand.filter(|_| name.expanded().and_then(|it| scope.tree(it)).is_some())
            {
                let bound = expression.namespaces.iter().find(|it| it.uri == EXSLT_COMMON);
                let prefix = bound
                    .map(|it| it.prefix.as_str())
                    .filter(|it| !it.is_empty())
                    .unwrap_or("exsl");
                self.found.push(Feature {
                    span: expression.text.span(operand.range),
                    message: format!("`{operand}` is a result tree fragment, which XSLT 1.0 does not take as a node-set"),
                    since: Version::V2_0,
                    instead: Some(format!("{prefix}:node-set({operand})")),
                });
            }
        });
    }
}
