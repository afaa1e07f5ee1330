//! A name that the schema does not know, where the context is not certain.

use super::rule::{Check, Finding, Needs, Rule, Severity};
use crate::repair::{DeadStep, Fault, OtherVocabulary, describe};
use crate::schema::Schema;

pub static RULE: Rule = Rule {
    name: "unknown-name",
    level: Severity::Warning,
    needs: Needs::SchemaOrSamples,
    is_opt_in: false,
    checks: &[Check::DeadStep(claim), Check::OtherVocabulary(other_vocabulary)],
    summary: "The schema does not know a name, in a context that cannot be seen in full",
    manual: r#"Where nodes have computed names, or come from another document, a wildcard or an unknown caller,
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

A name is a slip for another if they differ in letter case alone, or by one edit where either has four
letters or more, unless they differ only in digits. An element name without a prefix is a slip for the
same name in a schema namespace that the module uses with a prefix, unless its path also names an
element of another vocabulary. A name that the program asks for in as many places as it has letters is
taken to be intended, and names that the program itself constructs are never reported. Elements with
computed names excuse a missing prefix only if the program asks for more than one such name."#,
};

fn claim(step: &DeadStep) -> Option<Severity> {
    (step.fault == Fault::Undeclared).then_some(Severity::Warning)
}

fn other_vocabulary(
    schema: &Schema,
    OtherVocabulary { ns, names, span }: &OtherVocabulary,
) -> Finding {
    let mut names: Vec<String> = names.iter().map(|local| format!("`{local}`")).collect();
    names.sort();
    let place = if ns.is_empty() { String::new() } else { format!(" in `{ns}`") };
    let listed = describe::list(&names, 3, "and");
    let message = match schema.samples() {
        Some(samples) => format!("each of the elements {listed}{place} never occurs in {samples}"),
        None => format!("the schema has none of the elements {listed}{place}"),
    };
    let mut finding = Finding::new(&RULE, Severity::Warning, *span, message);
    finding.label = Some("the first step that tests for one of them".to_owned());
    finding.help = Some(
        "this module seems to read other documents: give their schema too, or leave the module out"
            .to_owned(),
    );
    finding
}

#[cfg(test)]
mod tests;
