//! Nothing refers to a declaration.

use rustc_hash::{FxHashMap, FxHashSet};

use super::rule::{Check, Finding, Needs, Rule, Severity};
use crate::flow::Flow;
use crate::host::{
    Declaration, Instruction, Language, Module, Part, Program, VariableRole, Workspace,
    context_item, walk,
};
use crate::source::{Name, Span, uri};
use crate::syntax::{self, Clause, Expr, ExprKind, Expression, Piece, Reference};

pub static RULE: Rule = Rule {
    name: "unused-declaration",
    level: Severity::Info,
    needs: Needs::Text,
    is_opt_in: true,
    checks: &[Check::Program(check)],
    summary: "Nothing refers to a variable, parameter, template, function or key.",
    manual: "\
It is left over, or what should use it uses something else. The rule runs only when it is selected.

It is quiet about what others may use: stylesheet parameters, initial templates, annotated functions, what
an XQuery library does not mark `%private`, and the top level of a stylesheet that is not a main one. It is
also quiet in programs with a missing part or dynamic evaluation, and about names that start with `_`.

## Example

```xml
<xsl:template match=\"/\">
  <xsl:variable name=\"total\" select=\"sum(//price)\"/>
</xsl:template>
```

## Repair

Remove the declaration, or use it.
",
};

/// Functions that reach declarations by a computed name.
const DYNAMIC: [&str; 6] =
    ["evaluate", "eval", "eval-inline", "expression", "function-lookup", "value"];
const INITIAL: [&str; 2] = ["main", "initial-template"];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Variable,
    Parameter,
    Template,
    Function,
    Key,
}

/// What some code refers to.
#[derive(Default)]
struct Uses<'w> {
    names: FxHashSet<(Kind, Name)>,
    /// Functions that are passed as values, whose receiver dictates their parameters.
    callbacks: FxHashSet<Name>,
    /// The local parts of strings: `key()` and lookups in `document('')` name things so.
    strings: FxHashSet<&'w str>,
    computes_key: bool,
    is_dynamic: bool,
}

fn check(workspace: &Workspace, program: &Program, _: Option<&mut Flow>) -> Vec<Finding> {
    let modules = || program.modules.iter().map(|&id| workspace.module(id));
    if !program.is_whole || modules().any(Module::has_unread_text) {
        return Vec::new();
    }
    let (mut all, mut unused, mut parameters) = (Uses::default(), Vec::new(), Vec::new());
    for module in modules() {
        module.static_expressions.iter().for_each(|it| all.expression(it));
        for declaration in &module.declarations {
            let (mut own, locals) = scan(declaration);
            if !own.is_dynamic && matches!(module.language, Language::Xslt | Language::XQuery) {
                unused.extend(locals.into_iter().map(|(name, span)| (Kind::Variable, name, span)));
                if let Declaration::Function(function) = declaration
                    && private_name(module, declaration).is_some()
                {
                    let idle = function.parameters.iter();
                    let idle = idle.filter(|it| !own.names.contains(&(Kind::Variable, it.name)));
                    parameters.extend(idle.map(|parameter| (function.name, parameter)));
                }
            }
            // A recursive call does not count as a use.
            if let Some((kind @ (Kind::Function | Kind::Template), name, _)) = named(declaration) {
                own.names.remove(&(kind, name));
            }
            all.add(own);
        }
    }
    if !all.is_dynamic {
        for module in modules() {
            let private = module.declarations.iter().filter_map(|it| private_name(module, it));
            unused.extend(private.filter(|&(kind, name, _)| !all.includes(kind, name)));
        }
        parameters.retain(|(function, _)| !all.callbacks.contains(function));
        unused.extend(parameters.iter().map(|(_, it)| (Kind::Parameter, it.name, it.span)));
    }
    unused.retain(|(_, name, _)| !name.local.starts_with('_'));
    unused.into_iter().map(finding).collect()
}

fn finding((kind, name, span): (Kind, Name, Span)) -> Finding {
    let (noun, sigil) = match kind {
        Kind::Variable => ("variable", "$"),
        Kind::Parameter => ("parameter", "$"),
        Kind::Template => ("template", ""),
        Kind::Function => ("function", ""),
        Kind::Key => ("key", ""),
    };
    let subject = format!("{sigil}{}", name.local);
    let message = format!("the {noun} `{subject}` is never used");
    Finding { subject: Some(subject), ..Finding::new(&RULE, Severity::Info, span, message) }
}

/// A declaration that takes effect only through its name.
fn named(declaration: &Declaration) -> Option<(Kind, Name, Span)> {
    match declaration {
        Declaration::Template(it) if it.rule.is_none() => Some((Kind::Template, it.name?, it.span)),
        Declaration::Function(it) if it.access == crate::host::Access::None => {
            Some((Kind::Function, it.name, it.span))
        }
        Declaration::Global(it)
            if it.role == VariableRole::Variable && it.name != context_item() =>
        {
            Some((Kind::Variable, it.name, it.span))
        }
        Declaration::Key(it) => Some((Kind::Key, it.name, it.span)),
        _ => None,
    }
}

/// The same, if nothing outside the program can be meant to use it.
fn private_name(module: &Module, declaration: &Declaration) -> Option<(Kind, Name, Span)> {
    let (kind, name, span) = named(declaration)?;
    let holds = |test: fn(&Declaration) -> bool| module.declarations.iter().any(test);
    let is_private = match module.language {
        Language::XQuery if module.namespace.is_some() => module.private.contains(&span),
        Language::XQuery => matches!(module.declarations.last(), Some(Declaration::Main(_))),
        Language::Xslt if !module.looks_like_main || module.exposes_components => false,
        Language::Xslt if kind == Kind::Template => {
            // Without rules, a run can only start at a named template.
            !INITIAL.contains(&name.local.as_str())
                && holds(|it| matches!(it, Declaration::Template(it) if it.rule.is_some()))
        }
        Language::Xslt => true,
        _ => false,
    };
    is_private.then_some((kind, name, span))
}

/// What a declaration refers to, and its local variables that nothing after them names.
fn scan(declaration: &Declaration) -> (Uses<'_>, Vec<(Name, Span)>) {
    let (mut uses, mut unused) = (Uses::default(), Vec::new());
    let mut waiting: FxHashMap<Name, Vec<Span>> = FxHashMap::default();
    walk::declaration(declaration, &mut |part| match part {
        Part::Instruction(Instruction::Bind(it)) if it.role == VariableRole::Variable => {
            waiting.entry(it.name).or_default().push(it.span);
        }
        Part::Instruction(Instruction::CallTemplate { name, .. }) => {
            uses.names.insert((Kind::Template, *name));
        }
        // `xsl:evaluate`, or an extension whose attributes are not read.
        Part::Instruction(Instruction::Opaque(operands)) => {
            uses.is_dynamic |= matches!(operands.first(), None | Some(Instruction::Inspect(_)));
        }
        Part::Instruction(_) => {}
        Part::Expression(expression) => {
            uses.expression(expression);
            unused.extend(unused_lets(expression));
            syntax::references(&expression.tree, &mut |reference| {
                if let Reference::Variable(written) = reference
                    && let Some(name) = written.expanded()
                {
                    waiting.remove(&name);
                }
            });
        }
    });
    unused.extend(waiting.iter().flat_map(|(&name, all)| all.iter().map(move |&it| (name, it))));
    (uses, unused)
}

fn unused_lets(expression: &Expression) -> Vec<(Name, Span)> {
    let (mut bindings, mut last_use) = (Vec::new(), FxHashMap::default());
    let mut note = |name: &syntax::QName| {
        let last = last_use.entry(name.local).or_insert(0);
        *last = name.range.start.max(*last);
    };
    expression.tree.walk(&mut |expr| match &expr.kind {
        ExprKind::Variable(name) => note(name),
        ExprKind::Flwor { clauses, .. } => {
            for clause in clauses {
                match clause {
                    Clause::Let(binding) => bindings.push(binding),
                    Clause::Phrase(pieces) => pieces.iter().for_each(|piece| {
                        if let Piece::Variable(grouped, _) = piece {
                            note(&grouped.name);
                        }
                    }),
                    Clause::For(_) | Clause::Where(_) => {}
                }
            }
        }
        _ => {}
    });
    // `let $done := db:store(...)` is how a query asks for a side effect.
    let may_act = |value: &Expr| {
        let mut found = false;
        value.walk(&mut |it| {
            found |= matches!(&it.kind, ExprKind::Call { name, .. }
                if name.ns.is_none_or(|ns| ns != uri::FN && ns != uri::XS));
        });
        found
    };
    let unused = bindings.into_iter().filter(|it| {
        last_use.get(&it.variable.name.local).is_none_or(|&at| at < it.value.range.end)
            && !may_act(&it.value)
    });
    let names = unused.map(|it| it.variable.name);
    names.filter_map(|it| Some((it.expanded()?, expression.text.span(it.range)))).collect()
}

impl<'w> Uses<'w> {
    fn expression(&mut self, expression: &'w Expression) {
        syntax::references(&expression.tree, &mut |reference| match reference {
            Reference::Variable(name) => {
                self.names.extend(name.expanded().map(|it| (Kind::Variable, it)));
            }
            Reference::Function { name, arity, arguments } => {
                let Some(name) = name.expanded() else { return };
                self.names.insert((Kind::Function, name));
                self.callbacks.extend((arguments.len() < arity).then_some(name));
                self.is_dynamic |= DYNAMIC.contains(&name.local.as_str());
                self.computes_key |= name.is(uri::FN, "key")
                    && !matches!(arguments.first(), Some(Expr { kind: ExprKind::String(_), .. }));
            }
        });
        expression.tree.walk(&mut |expr| {
            if let ExprKind::String(text) = &expr.kind {
                self.strings.extend(text.trim().rsplit([':', '}']).next());
            }
        });
    }

    fn add(&mut self, other: Uses<'w>) {
        self.names.extend(other.names);
        self.callbacks.extend(other.callbacks);
        self.strings.extend(other.strings);
        self.computes_key |= other.computes_key;
        self.is_dynamic |= other.is_dynamic;
    }

    fn includes(&self, kind: Kind, name: Name) -> bool {
        self.names.contains(&(kind, name))
            || self.strings.contains(name.local.as_str())
            || (kind == Kind::Key && self.computes_key)
    }
}

#[cfg(test)]
mod tests;
