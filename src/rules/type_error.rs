//! An operation that fails whenever it gets a value.

mod content;
mod conversion;
mod focus;
mod operators;
#[cfg(test)]
mod tests;

use super::rule::{Check, Finding, Label, Needs, Rule, Severity};
use crate::eval::{Constant, Count, Items, Notes, Paths, Type};
use crate::flow::uses::{Binding, Call, Code, Frame, Scope, Use, asks_for_type, predicates};
use crate::source::{Name, Span};
use crate::syntax::{Expr, ExprKind};

pub static RULE: Rule = Rule {
    name: "type-error",
    level: Severity::Error,
    needs: Needs::Schema,
    is_opt_in: false,
    checks: &[
        Check::Use(check),
        Check::Instructions(content::check),
        Check::Module(operators::regular_expressions),
    ],
    summary: "An operation stops the run whenever it gets a value",
    manual: r#"A processor may notice this only when the code runs, so it can hide in a rare branch for years.

```xml
<xsl:if test="@litres gt 100">large</xsl:if>  <!-- `gt` takes an untyped node for a string -->
```

Give the value the type that the operation takes:

```xml
<xsl:if test="xs:integer(@litres) gt 100">large</xsl:if>
```

The rule finds a step or `.` without a node as its context, operands that cannot be compared or added, an argument
or a value that does not fit its type, a condition without a truth value, a faulty regular expression, and an
attribute after a child. With a schema, it also finds a cast that no valid value survives; that is a warning where
the context is inferred. Where the value comes from a parameter, the finding names the call.

Nodes count as untyped unless the program imports a schema. Nothing is reported inside `try`, under a test with
`instance of`, `castable as` or `system-property()`, in XPath 1.0 mode, or in queries for MarkLogic and eXist, which
convert more than the standard does. Nor is a cast under a test that looks at a text, as `contains()` does,
or an operation on one parameter under a test on another."#,
};

/// The type to take for an operand.
type ValueOf<'f> = &'f dyn Fn(Code) -> Type;

fn fault(span: Span, code: &'static str, message: String) -> Finding {
    Finding { code: Some(code), ..Finding::new(&RULE, Severity::Error, span, message) }
}

fn helped(finding: Finding, help: impl Into<Option<String>>) -> Finding {
    Finding { help: help.into(), ..finding }
}

fn gets_value(value: Type) -> bool {
    value.exists() && value.count != Count::EMPTY
}

fn judge(paths: &mut Paths, used: &Use, value_of: ValueOf) -> Option<Finding> {
    focus::check(used)
        .or_else(|| operators::check(paths, used, value_of))
        .or_else(|| conversion::check(paths, used, value_of(used.code)))
}

fn check(paths: &mut Paths, used: &Use) -> Option<Finding> {
    let Use { code, scope, .. } = *used;
    if !code.is_strict() || scope.declarations.vendor.is_some() {
        return None;
    }
    let finding = match judge(paths, used, &|it| it.value()) {
        Some(finding) => for_all_calls(paths, used, finding)?,
        None => for_one_call(paths, used)?,
    };
    let notes = code.fact().notes;
    let is_cast = finding.code == Some("FORG0001");
    let is_guarded = scope.is_protected()
        || is_chosen_by_caller(used, is_cast)
        || predicates(code.expr).iter().any(asks_for_type)
        || (is_cast && scope.any_condition(&inspects_text));
    (notes.contains(Notes::EVALUATED) && !notes.contains(Notes::UNTAKEN) && !is_guarded)
        .then_some(finding)
}

/// A test on the shape of a text may keep out all that a cast fails on.
fn inspects_text(expr: &Expr) -> bool {
    const FUNCTIONS: &[&str] = &[
        "contains",
        "starts-with",
        "ends-with",
        "matches",
        "string-length",
        "substring",
        "translate",
        "number",
    ];
    expr.standard_call().is_some_and(|it| FUNCTIONS.contains(&it.0))
}

fn operands<'a>(used: &Use<'_, 'a>) -> Vec<Code<'a>> {
    let exprs: Vec<&Expr> = match &used.code.expr.kind {
        ExprKind::Binary { left, right, .. } => vec![left, right],
        ExprKind::Call { arguments, .. } => arguments.iter().collect(),
        ExprKind::Variable(_) if used.demand.is_some() => vec![used.code.expr],
        _ => Vec::new(),
    };
    exprs
        .into_iter()
        .filter(|it| matches!(it.kind, ExprKind::Variable(_)))
        .map(|it| used.code.at(it))
        .collect()
}

/// The name of the local parameter without a declared type that `code` stands for.
fn open_parameter<'a>(code: Code<'a>, scope: Scope<'_, 'a>) -> Option<Name> {
    let (code, scope) = scope.definition(code);
    match scope.binding(code.expr)? {
        (Binding::Parameter(it), outer) if it.declared.is_none() && !outer.frames.is_empty() => {
            Some(it.name)
        }
        _ => None,
    }
}

fn may_fail<'a>(call: &Call<'a>, scope: Scope<'_, 'a>) -> bool {
    /// Past so many calls, an error is taken to reach the user.
    const MOST_CALLS: usize = 64;
    let mut waiting = vec![call];
    for _ in 0..MOST_CALLS {
        let Some(call) = waiting.pop() else { return false };
        let caller = Scope { frames: &call.frames, ..scope };
        if !caller.is_protected() {
            // A template rule may also be reached by the built-in rules.
            if caller.calls().next().is_none()
                || matches!(caller.frames, [_, Frame::Pattern(_), ..])
            {
                return true;
            }
            waiting.extend(caller.calls().take(MOST_CALLS));
        }
    }
    true
}

/// In `if ($numeric) then $v * 2 else $v`, each caller may pass a value that suits the branch it chooses.
fn is_chosen_by_caller(&Use { code, scope, .. }: &Use, is_cast: bool) -> bool {
    let parameter = |expr| match scope.binding(scope.definition(code.at(expr)).0.expr)? {
        (Binding::Parameter(it), _) => Some(it),
        _ => None,
    };
    let mut passed = Vec::new();
    code.expr
        .walk(&mut |it| passed.extend(parameter(it).filter(|it| is_cast || it.declared.is_none())));
    let is_other_parameter = |expr: &Expr| {
        matches!(scope.binding(expr), Some((Binding::Parameter(it), _))
            if passed.iter().all(|own| own.name != it.name))
    };
    !passed.is_empty() && scope.any_condition(&is_other_parameter)
}

fn with_call(mut finding: Finding, span: Span) -> Finding {
    finding.related.push(Label { span, text: "the value comes from here".to_owned() });
    finding
}

/// The operation fails on all that gets there. That may be a mere default, which a test keeps out.
fn for_all_calls(paths: &Paths, used: &Use, finding: Finding) -> Option<Finding> {
    let scope = used.scope;
    let mut sources = Vec::new();
    for operand in operands(used) {
        let (value, ExprKind::Variable(name)) = (operand.value(), &operand.expr.kind) else {
            continue;
        };
        let constants = paths.constants_of(value);
        let is_it = |expr: &Expr| matches!(&expr.kind, ExprKind::Variable(it) if it.expanded() == name.expanded());
        let is_literal = !matches!(scope.definition(operand).0.expr.kind, ExprKind::Variable(_));
        let may_be_default =
            !is_literal && (constants.is_some() || value.items.intersects(Items::BOOLEAN));
        let is_unset = matches!(constants, Some([Constant::Text(it)]) if it.is_empty());
        if may_be_default && (is_unset || scope.any_condition(&is_it)) {
            return None;
        }
        sources.extend(open_parameter(operand, scope));
    }
    let takes_focus = matches!(finding.code, Some("XPTY0020")) && scope.focus().is_none();
    // A template may fall back on its context only where a parameter is not given.
    if takes_focus && scope.any_condition(&|it| matches!(it.kind, ExprKind::Variable(_))) {
        return None;
    }
    if (sources.is_empty() && !takes_focus) || scope.calls().next().is_none() {
        return Some(finding);
    }
    let failing = || scope.calls().filter(|it| may_fail(it, scope));
    let passed = failing().flat_map(|it| &it.arguments).find(|it| sources.contains(&it.0));
    Some(with_call(finding, passed.map(|it| it.1.span()).or(failing().next().map(|it| it.span))?))
}

/// The operation runs on each call of a function or named template, and fails on what one of them passes.
fn for_one_call(paths: &mut Paths, used: &Use) -> Option<Finding> {
    let scope = used.scope;
    for operand in operands(used) {
        let Some(name) = open_parameter(operand, scope) else { continue };
        if !scope.is_unconditional() || matches!(scope.frames, [_, Frame::Pattern(_), ..]) {
            return None;
        }
        for call in scope.calls() {
            let Some(&(_, argument)) = call.arguments.iter().find(|it| it.0 == name) else {
                continue;
            };
            let (fact, caller) = (argument.fact(), Scope { frames: &call.frames, ..scope });
            let is_passed_on =
                matches!(caller.definition(argument).0.expr.kind, ExprKind::Variable(_));
            let value_of = |it: Code| {
                if std::ptr::eq(it.expr, operand.expr) { fact.value } else { it.value() }
            };
            if !is_passed_on
                && !fact.notes.contains(Notes::UNTAKEN)
                && let Some(finding) =
                    judge(paths, used, &value_of).filter(|_| may_fail(call, scope))
            {
                return Some(with_call(finding, argument.span()));
            }
        }
    }
    None
}
