//! A name that the schema does not know, where the context is not certain.

use super::dead_steps::{DeadStep, Knowledge};
use super::{Rule, Severity};

pub static RULE: Rule = Rule {
    name: "unknown-name",
    summary: "The schema does not know a name, in a context that cannot be seen in full",
    manual: r#"Where nodes come from a temporary tree, another document, a wildcard or an unknown caller,
nothing can be proved. A name is still very likely wrong if the schema defines its namespace and
declares it nowhere, or if it is one slip away from a name that fits.

```xml
<xsl:function name="f:total">
  <xsl:param name="order"/>
  <xsl:sequence select="sum($order//o:prcie)"/>
</xsl:function>
```

Correct the name:

```xml
  <xsl:sequence select="sum($order//o:price)"/>
```

Names that the program itself constructs are never reported."#,
};

pub(super) fn claim(step: &DeadStep) -> Option<Severity> {
    let is_suspect = match step.knowledge {
        Knowledge::Proved => false,
        Knowledge::Guessed => true,
        Knowledge::Partial => step.is_in_schema_namespace || step.is_near_miss,
        Knowledge::Nothing => step.is_in_schema_namespace,
    };
    (is_suspect && step.is_undeclared).then_some(Severity::Warning)
}

#[cfg(test)]
mod tests;
