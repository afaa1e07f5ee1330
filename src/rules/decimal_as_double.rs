//! Decimal nodes are computed with as doubles, and compared exactly.

use super::rule::{Cause, Check, Finding, Needs, Rule, Severity};
use super::wording::demand as words;
use crate::eval::{Count, Paths};
use crate::flow::uses::{Code, Scope, Use};
use crate::repair::typed_nodes::all_typed;
use crate::schema::{Builtin, NodeId, Schema, SimpleType};
use crate::source::uri;
use crate::syntax::{Comparison, Expr, ExprKind, Operator};

pub static RULE: Rule = Rule {
    name: "decimal-as-double",
    level: Severity::Warning,
    needs: Needs::Schema,
    is_opt_in: false,
    checks: &[Check::Use(check)],
    summary: "Decimals are added as binary fractions, and the result is tested for equality",
    manual: r#"Arithmetic turns the value of an unvalidated node into a double, in which `0.1 + 0.2` is not `0.3`. So a correct total is
now and then rejected.

```xml
<sch:assert test="gross = tare + load">The weights do not add up.</sch:assert>
```

Cast each operand. In XPath 1.0, which has no decimals, round both sides instead.

```xml
<sch:assert test="xs:decimal(gross) = xs:decimal(tare) + xs:decimal(load)">The weights do not add up.</sch:assert>
```

It is a warning where a sum, difference or product of nodes with fractions is tested for equality without being rounded,
and no alternative allows a tolerance."#,
};

/// Variables that use one another could double the search with each.
const DEEPEST_SEARCH: usize = 6;

/// The nodes with fractions that arithmetic in `code` takes as doubles.
fn inexact<'a>(
    paths: &Paths,
    code: Code<'a>,
    scope: Scope<'_, 'a>,
    is_computed: bool,
    depth: usize,
) -> Option<(Code<'a>, NodeId)> {
    let (code, scope) = scope.definition(code);
    let inner = |expr, is_computed| {
        inexact(paths, code.at(expr), scope, is_computed, depth.checked_sub(1)?)
    };
    match (&code.expr.kind, code.expr.standard_call()) {
        (ExprKind::Binary { operator: Operator::Multiply, left, right }, _)
            if is_power_of_two(left) || is_power_of_two(right) =>
        {
            inner(left, is_computed).or_else(|| inner(right, is_computed))
        }
        (
            ExprKind::Binary {
                operator: Operator::Add | Operator::Subtract | Operator::Multiply,
                left,
                right,
            },
            _,
        ) => inner(left, true).or_else(|| inner(right, true)),
        (_, Some(("sum", [nodes, ..]))) => {
            inner(nodes, is_computed || code.at(nodes).value().count.contains(Count::MANY))
        }
        (_, Some(("number" | "abs", [value]))) => inner(value, is_computed),
        // A cast of the result comes too late.
        (ExprKind::Call { name, arguments, .. }, _) if name.expanded()?.is(uri::XS, "decimal") => {
            inner(arguments.first()?, false)
        }
        _ => {
            let has_fraction = |schema: &Schema, node, of: &SimpleType| {
                of.builtin == Builtin::Decimal
                    && ["0.1", "0.10", "10.1"].iter().any(|it| schema.accepts(node, it))
            };
            Some((code, all_typed(paths, code, has_fraction).filter(|_| is_computed)?))
        }
    }
}

/// Such a factor changes only the sign or the exponent of a double.
fn is_power_of_two(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Unary { operand, .. } => is_power_of_two(operand),
        ExprKind::Number(it) => it.value.log2().fract() == 0.0,
        _ => false,
    }
}

/// In `a = b or abs(a - b) < 0.01`, the other operand allows for the error.
fn has_tolerance(code: Code) -> bool {
    let mut found = false;
    code.expression.tree.walk(&mut |expr| {
        if let ExprKind::Or(all) = &expr.kind
            && all.iter().any(|it| std::ptr::eq(it, code.expr))
        {
            found = all.iter().filter_map(Expr::comparison).any(|(_, left, _)| {
                matches!(left.standard_call(), Some(("abs" | "round", _)))
                    && code.expr.comparison().is_some_and(|own| !std::ptr::eq(own.1, left))
            });
        }
    });
    found
}

fn check(paths: &mut Paths, &Use { code, scope, .. }: &Use) -> Option<Finding> {
    let (how, left, right) = code.expr.comparison()?;
    let is_zero = |expr: &Expr| matches!(&expr.kind, ExprKind::Number(it) if it.value == 0.0);
    if !matches!(how, Comparison::Equal | Comparison::NotEqual)
        || [left, right].iter().any(|it| is_zero(it))
    {
        return None;
    }
    let (nodes, node) = [left, right]
        .into_iter()
        .find_map(|it| inexact(paths, code.at(it), scope, false, DEEPEST_SEARCH))
        .filter(|_| !has_tolerance(code))?;
    let message = format!(
        "{} is a decimal, but arithmetic makes it a double, so equal totals may differ",
        words::quoted(nodes)
    );
    let text = words::text(nodes);
    let help = match (code.is_strict(), nodes.value().count.contains(Count::MANY)) {
        (true, false) => format!("cast each operand, as in `xs:decimal({text})`"),
        (true, true) => format!("cast each operand, as in `{text}/xs:decimal(.)`"),
        (false, _) => "round both sides, as in `round(100 * (a + b)) = round(100 * c)`".to_owned(),
    };
    Some(Finding {
        help: Some(help),
        cause: Some(Cause::Place(code.expression.text.whole_span())),
        related: words::typed_at(paths, node),
        ..Finding::new(&RULE, Severity::Warning, code.span(), message)
    })
}
