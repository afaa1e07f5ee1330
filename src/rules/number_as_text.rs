//! Nodes that the schema makes numbers are compared or sorted as strings.

use super::rule::{Check, Finding, Needs, Rule, Severity};
use super::wording::demand as words;
use crate::eval::{Items, Paths};
use crate::flow::uses::{Code, Receiver, Use};
use crate::repair::typed_nodes::{all_typed, constructor, is_number};
use crate::schema::NodeId;
use crate::syntax::{Comparison, ExprKind, Operator};

pub static RULE: Rule = Rule {
    name: "number-as-text",
    level: Severity::Warning,
    needs: Needs::Schema,
    is_opt_in: false,
    checks: &[Check::Use(check)],
    summary: "Numbers are compared or sorted as text",
    manual: r#"A processor that does not validate sees the value of a node as text, in which `10` comes before `9`, and `1.0` differs from `1.00`.

```xml
<sch:assert test="top &lt; base">A stratum must end below its top.</sch:assert>
```

Convert the values, or in `xsl:sort` say `data-type="number"`:

```xml
<sch:assert test="number(top) &lt; number(base)">A stratum must end below its top.</sch:assert>
```

It is a warning for `<` and its like from XPath 2.0 on, where the type allows two numbers that text puts in the wrong order,
and for a sort key with fractions. An integer as a sort key, which is often one digit, and a test for equality are infos."#,
};

/// The first of each is the smaller number, and the greater text.
const MISORDERED: &[[&str; 2]] =
    &[["9", "10"], ["99", "100"], ["999", "1000"], ["9.50", "10.50"], ["-2", "-1"]];

fn misordered(paths: &Paths, code: Code) -> Option<NodeId> {
    all_typed(paths, code, |schema, node, of| {
        is_number(of)
            && MISORDERED.iter().any(|pair| pair.iter().all(|it| schema.accepts(node, it)))
    })
}

fn check(paths: &mut Paths, &Use { code, demand, .. }: &Use) -> Option<Finding> {
    let (node, severity, message, help) = match &code.expr.kind {
        _ if demand.is_some_and(|it| matches!(it.receiver, Receiver::SortKey)) => {
            let (node, text) = (misordered(paths, code)?, words::text(code));
            let help = match code.is_strict() {
                true => format!("sort by `{}({text})`", constructor(paths.schema, node)),
                false => "add `data-type=\"number\"`".to_owned(),
            };
            (
                node,
                if paths.schema.accepts(node, "9.50") { Severity::Warning } else { Severity::Info },
                format!("{} is sorted as text, so 10 comes before 9", words::quoted(code)),
                help,
            )
        }
        ExprKind::Binary {
            operator: Operator::General(how) | Operator::Value(how),
            left,
            right,
        } => {
            let sides = [code.at(left), code.at(right)];
            let is_equality = matches!(how, Comparison::Equal | Comparison::NotEqual);
            let numbers = sides.map(|side| match is_equality {
                true => all_typed(paths, side, |schema, node, of| {
                    is_number(of) && schema.accepts(node, "1.0")
                }),
                false => misordered(paths, side).filter(|_| code.is_strict()),
            });
            let is_string = |side: Code| {
                !is_equality
                    && side.value().items == Items::STRING
                    && !side.value().may_hold_nodes()
            };
            let node = numbers[0]
                .or(numbers[1])
                .filter(|_| (0..2).all(|it| numbers[it].is_some() || is_string(sides[it])))?;
            let [left, right] = sides.map(words::text);
            let help = format!("convert both: `number({left})` and `number({right})`");
            match is_equality {
                true => (
                    node,
                    Severity::Info,
                    "these numbers are compared as text, so 1.0 differs from 1.00".to_owned(),
                    help,
                ),
                false => (
                    node,
                    Severity::Warning,
                    "these numbers are compared as text, so 10 is less than 9".to_owned(),
                    help,
                ),
            }
        }
        _ => return None,
    };
    Some(Finding {
        help: Some(help),
        related: words::typed_at(paths, node),
        ..Finding::new(&RULE, severity, code.span(), message)
    })
}
