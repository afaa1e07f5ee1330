//! A step or pattern that selects nothing in its context.

mod out_of_sight;

use super::rule::{Check, Needs, Rule, Severity};
use crate::repair::{DeadStep, Fault};

pub static RULE: Rule = Rule {
    name: "impossible-step",
    level: Severity::Error,
    needs: Needs::SchemaOrSamples,
    is_opt_in: false,
    checks: &[Check::DeadStep(claim), Check::Module(out_of_sight::check)],
    summary: "A step or pattern selects nothing in any context that reaches it",
    manual: r#"XPath raises no error for a step that the input can never have. It yields an empty value, so a
field stays blank, a test stays false or a template never runs.

```xml
<xsl:for-each select="order/line">
  <xsl:value-of select="line/price"/>  <!-- the context is already a line -->
</xsl:for-each>
```

Write the path from the context that the finding names:

```xml
  <xsl:value-of select="price"/>
```

The finding is an error where the context is proved. It is a warning where the context was inferred
from names, as below a wildcard or an uncalled template. Temporary trees are checked against what builds them.
The code under a dead test, loop or pattern gets no findings until that is mended, except for a slip in another name."#,
};

fn claim(step: &DeadStep) -> Option<Severity> {
    match step.fault {
        Fault::Proved => Some(Severity::Error),
        Fault::Misplaced => Some(Severity::Warning),
        _ => None,
    }
}

#[cfg(test)]
mod tests;
