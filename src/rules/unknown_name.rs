//! A name that the schema does not know, where the context is not certain.

use super::rule::{Check, Finding, Needs, Rule, Severity};
use crate::repair::{DeadStep, Fault, Misfit, OtherVocabulary, describe};
use crate::schema::Schema;
use crate::source::Name;

pub static RULE: Rule = Rule {
    name: "unknown-name",
    level: Severity::Warning,
    needs: Needs::SchemaOrSamples,
    is_opt_in: false,
    checks: &[
        Check::DeadStep(claim),
        Check::OtherVocabulary(other_vocabulary),
        Check::Misfit(misfit),
    ],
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
same name in a schema namespace that the module uses with a prefix, unless a path in the module shows it
to be of another vocabulary. A name that the program asks for in as many places as it has letters is
taken to be intended, and names that the program itself constructs are never reported. Elements with
computed names excuse a missing prefix only if the program asks for more than one such name.

Where a large part of a program is dead, one finding says that the schema or its root does not fit, and
names a better one if it finds one. It has the rule and place of the first, and the program counts as unchecked. That happens where a third of
its element names, and at least four, are in no valid document; where three steps from the document node
are dead and none is live; or where more steps are dead than live, with twelve names or more. Unless
another root explains them, it takes twelve dead steps."#,
};

fn claim(step: &DeadStep) -> Option<Severity> {
    (step.fault == Fault::Undeclared).then_some(Severity::Warning)
}

fn other_vocabulary(
    schema: &Schema,
    OtherVocabulary { ns, names, span }: &OtherVocabulary,
) -> Finding {
    let wanted_names = names.iter().map(|&local| Name { ns: *ns, local }).collect();
    let mut names: Vec<String> = names.iter().map(|local| format!("`{local}`")).collect();
    names.sort();
    let place = if ns.is_empty() { String::new() } else { format!(" in `{ns}`") };
    let listed = describe::list(&names, 3, "and");
    let message = match schema.samples() {
        Some(samples) => format!("each of the elements {listed}{place} never occurs in {samples}"),
        None => format!("the schema has none of the elements {listed}{place}"),
    };
    let severity = if schema.samples().is_some() { Severity::Info } else { Severity::Warning };
    let mut finding = Finding { wanted_names, ..Finding::new(&RULE, severity, *span, message) };
    finding.label = Some("the first step that tests for one of them".to_owned());
    finding.help = Some(
        "this module seems to read other documents: give their schema too, or leave the module out"
            .to_owned(),
    );
    finding
}

fn misfit(Misfit { dead_steps, live_steps, names, foreign, better_root }: &Misfit) -> Finding {
    let culprit = if better_root.is_some() { "the root" } else { "the schema" };
    let mut message = format!(
        "{culprit} does not seem to fit this program, which is left unchecked: {} of {} steps select nothing",
        dead_steps.len(),
        dead_steps.len() + live_steps
    );
    if !foreign.is_empty() {
        let quoted: Vec<String> = foreign.iter().map(|it| format!("`{}`", it.local)).collect();
        message += &format!(", and no valid document has {}", describe::list(&quoted, 3, "or"));
    }
    let help = match better_root {
        Some(root) => format!(
            "it seems to read `{}`: give `--root {root}`, or add that to `roots`",
            root.local
        ),
        None => "give it the schema of its input, or none, under `[[overrides]]` in xpathlint.toml"
            .into(),
    };
    Finding {
        label: Some("the first of them".to_owned()),
        help: Some(help),
        wanted_names: if better_root.is_some() { Vec::new() } else { names.clone() },
        ..Finding::new(&RULE, Severity::Warning, dead_steps[0], message)
    }
}

#[cfg(test)]
mod tests;
