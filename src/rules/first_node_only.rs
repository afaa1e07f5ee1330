//! XPath 1.0 makes a string or number of nodes that can repeat.

use super::rule::{Check, Finding, Needs, Rule, Severity};
use super::wording::{cardinality, demand as words};
use crate::eval::{Count, Filter, Paths};
use crate::flow::uses::{Receiver, Use};
use crate::repair::cardinality::repeating;
use crate::schema::NodeKind;

pub static RULE: Rule = Rule {
    name: "first-node-only",
    level: Severity::Info,
    needs: Needs::Schema,
    is_opt_in: true,
    checks: &[Check::Use(check)],
    summary: "XPath 1.0 takes the first of several nodes, and drops the others",
    manual: r#"Where XPath 1.0 needs a string or a number, it silently takes the first node.

```xml
<xsl:value-of select="allergen"/>
```

Take each, or say that the first is meant with `allergen[1]`:

```xml
<xsl:for-each select="allergen"><xsl:value-of select="."/>;</xsl:for-each>
```

It runs only when it is selected."#,
};

fn check(paths: &mut Paths, &Use { code, demand, scope }: &Use) -> Option<Finding> {
    let demand = demand.filter(|_| code.is_version_1() && code.value().exists())?;
    let takes_one =
        matches!(demand.receiver, Receiver::Text) || !demand.required.count.contains(Count::MANY);
    let culprit =
        *takes_one.then(|| repeating(paths, code, scope))?.iter().find(|it| !it.is_filtered)?;
    let help = match (culprit.filter, demand.receiver) {
        (Filter::Kind(NodeKind::Text), Receiver::Argument(name, 0))
            if code.expr.parts().len() == 1 =>
        {
            format!("take the whole text: `{name}(.)`")
        }
        (Filter::Kind(NodeKind::Text), _) => {
            "take the whole text of the element, without `text()`".to_owned()
        }
        _ => format!(
            "take each with `xsl:for-each`, or say that the first is meant: `({})[1]`",
            words::text(code)
        ),
    };
    let message = format!(
        "only the first node counts here, but {}",
        cardinality::allowance(paths, &culprit, false)
    );
    Some(Finding {
        help: Some(help),
        subject: Some(words::text(culprit.step)),
        related: Vec::from_iter(cardinality::declaration(paths, &culprit)),
        ..Finding::new(&RULE, Severity::Info, code.span(), message)
    })
}
