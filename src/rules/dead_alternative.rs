//! One alternative of a union is dead while another is live.

use super::rule::{Check, Needs, Rule, Severity};
use crate::repair::{DeadStep, Fault};

pub static RULE: Rule = Rule {
    name: "dead-alternative",
    level: Severity::Info,
    needs: Needs::SchemaOrSamples,
    is_opt_in: false,
    checks: &[Check::DeadStep(claim)],
    summary: "One alternative of a union selects nothing, while another can",
    manual: r#"Stylesheets that serve several versions of a schema list the names of all of them, so a dead
alternative is often deliberate. It is only noise once the other versions are gone.

```xml
<xsl:apply-templates select="info | bookinfo"/>
```

Remove the alternative that the schema no longer has:

```xml
<xsl:apply-templates select="info"/>
```

The items of `(a, b)[1]` and the operands of `self::a or parent::b` count as alternatives too, and so
does the test of an `xsl:when` or `else if` that has a live one beside it. An alternative that is one slip away from a live name is reported as `impossible-step` or
`unknown-name` instead."#,
};

fn claim(step: &DeadStep) -> Option<Severity> {
    (step.fault == Fault::Alternative).then_some(Severity::Info)
}

#[cfg(test)]
mod tests;
