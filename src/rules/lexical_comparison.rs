//! A boolean or a list is compared with a string.

use super::rule::{Cause, Check, Finding, Needs, Rule, Severity};
use super::wording::demand as words;
use crate::eval::Paths;
use crate::flow::uses::{Code, Use};
use crate::repair::typed_nodes::all_typed;
use crate::schema::{Builtin, NodeId, Variety};
use crate::source::Span;
use crate::syntax::{Comparison, ExprKind};

pub static RULE: Rule = Rule {
    name: "lexical-comparison",
    level: Severity::Warning,
    needs: Needs::Schema,
    is_opt_in: false,
    checks: &[Check::Use(check)],
    summary: "A value is compared with one of its several spellings",
    manual: r#"An `xs:boolean` may be written `true` or `1`, and a list may hold more than the one token. A comparison with a string finds
only one of the ways.

```xml
<sch:rule context="guest[medicated = 'true']">
```

Compare the value, or the tokens of a list with `tokenize(@hookups, '\s+') = 'power'`:

```xml
<sch:rule context="guest[medicated = true()]">
```

In XPath 1.0, `medicated = true()` only asks whether the node is there, so both spellings have to be named. That is reported too.

That mistake is a warning. The rest is an info, as many
documents only ever use one spelling."#,
};

fn check(paths: &mut Paths, &Use { code, .. }: &Use) -> Option<Finding> {
    let (how, left, right) = code.expr.comparison()?;
    matches!(how, Comparison::Equal | Comparison::NotEqual).then_some(())?;
    let judge = |(nodes, other)| {
        let (nodes, other): (Code, Code) = (code.at(nodes), code.at(other));
        match (&other.expr.kind, other.expr.standard_call()) {
            (ExprKind::String(text), _) => {
                boolean(paths, nodes, text).or_else(|| list(paths, nodes, text))
            }
            (_, Some((truth @ ("true" | "false"), []))) if code.is_version_1() => {
                presence(paths, nodes, truth)
            }
            _ => None,
        }
    };
    let Fault { node, severity, message, help } =
        judge((left, right)).or_else(|| judge((right, left)))?;
    // One change of the file's version mends all the tests for presence.
    let file = Span { start: 0, end: 0, ..code.span() };
    Some(Finding {
        cause: (severity == Severity::Warning).then_some(Cause::Place(file)),
        help: Some(help),
        related: words::typed_at(paths, node),
        ..Finding::new(&RULE, severity, code.span(), message)
    })
}

struct Fault {
    node: NodeId,
    severity: Severity,
    message: String,
    help: String,
}

fn both_spellings(nodes: Code, truth: &str) -> String {
    let (text, digit) = (words::text(nodes), u8::from(truth == "true"));
    format!("write `{text} = '{truth}' or {text} = '{digit}'`")
}

fn boolean(paths: &Paths, nodes: Code, text: &str) -> Option<Fault> {
    let (truth, other) = match text {
        "true" => ("true", "1"),
        "1" => ("true", "true"),
        "false" => ("false", "0"),
        "0" => ("false", "false"),
        _ => return None,
    };
    let node = all_typed(paths, nodes, |schema, node, of| {
        of.builtin == Builtin::Boolean && schema.accepts(node, other)
    })?;
    let mut names_other = false;
    nodes.expression.tree.walk(&mut |it| match &it.kind {
        ExprKind::String(text) => names_other |= &**text == other,
        ExprKind::Number(number) => names_other |= &*number.text == other,
        _ => {}
    });
    let message =
        format!("{} is a boolean, which may also be written `{other}`", words::quoted(nodes));
    let help = if nodes.is_strict() {
        format!("write `{} = {truth}()`", words::text(nodes))
    } else {
        both_spellings(nodes, truth)
    };
    (!names_other).then_some(Fault { node, severity: Severity::Info, message, help })
}

fn presence(paths: &Paths, nodes: Code, truth: &str) -> Option<Fault> {
    let node = all_typed(paths, nodes, |_, _, of| of.builtin == Builtin::Boolean)?;
    let message = format!(
        "in XPath 1.0 this asks whether {} is there, and not for its value",
        words::quoted(nodes)
    );
    let help = format!(
        "{}, or declare version 2.0 (in Schematron, `queryBinding=\"xslt2\"`)",
        both_spellings(nodes, truth)
    );
    Some(Fault { node, severity: Severity::Warning, message, help })
}

fn list(paths: &Paths, nodes: Code, token: &str) -> Option<Fault> {
    let is_token = !token.is_empty() && !token.contains(char::is_whitespace);
    let node = all_typed(paths, nodes, |schema, node, of| {
        is_token
            && matches!(of.variety, Variety::List(_))
            && schema.accepts(node, &format!("{token} {token}"))
    })?;
    let text = words::text(nodes);
    let message = format!(
        "{} is a list, and differs from `'{token}'` as soon as it has another token too",
        words::quoted(nodes)
    );
    let help = match nodes.is_strict() {
        true => format!("write `tokenize({text}, '\\s+') = '{token}'`"),
        false => {
            format!("write `contains(concat(' ', normalize-space({text}), ' '), ' {token} ')`")
        }
    };
    Some(Fault { node, severity: Severity::Info, message, help })
}
