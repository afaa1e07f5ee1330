//! A step or pattern that selects nothing in its context.

use super::dead_steps::{DeadStep, Knowledge};
use super::{Rule, Severity};

pub static RULE: Rule = Rule {
    name: "impossible-step",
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
from names, as below a temporary tree, a wildcard or an uncalled template."#,
};

pub(super) fn claim(step: &DeadStep) -> Option<Severity> {
    match step.knowledge {
        Knowledge::Proved => Some(Severity::Error),
        Knowledge::Guessed if !step.is_undeclared => Some(Severity::Warning),
        _ => None,
    }
}

#[cfg(test)]
mod tests;
