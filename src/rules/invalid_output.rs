//! The program writes a node that the schema of its result does not allow.

#[cfg(test)]
mod tests;

use super::rule::{Cause, Check, Finding, Label, Needs, Rule, Severity};
use super::wording::output::describe;
use crate::flow::Flow;
use crate::flow::output::{Defect, Fault, Sureness, faults};
use crate::source::Span;

/// More calls than this hide the finding itself.
const MOST_CALLS: usize = 4;

pub static RULE: Rule = Rule {
    name: "invalid-output",
    level: Severity::Error,
    needs: Needs::OutputSchema,
    is_opt_in: false,
    checks: &[Check::Graded(check)],
    summary: "The program writes a node that the schema of its result does not allow",
    manual: r#"A processor writes whatever the code says, and only the receiver of the result finds it invalid.
The rule runs where `--output-schema` or `output-schemas` names the schema of the result.

```xml
<xsl:template match="list"><ul><xsl:apply-templates/></ul></xsl:template>
<xsl:template match="head"><h2><xsl:apply-templates/></h2></xsl:template>  <!-- a list may have a head -->
```

Write what the schema allows in that place:

```xml
<xsl:template match="list">
  <xsl:apply-templates select="head"/>
  <ul><xsl:apply-templates select="item"/></ul>
</xsl:template>
```

It finds elements and attributes that are unknown, misplaced or in the wrong namespace, a wrong order, too many of one
element, a required child or attribute that is never written, text where none is allowed, and values outside their type.

It is an error where the node is invalid wherever it lands, and a warning where some valid input makes it so.
What is invalid only when optional input is absent or repeats is an info. So is what depends on a test that
is not followed, or on another value of a global parameter than its default.
`check --witness` adds an input that leads to the fault."#,
};

fn check(flow: &mut Flow, lowest: Severity) -> Vec<Finding> {
    let Some(schema) = flow.output_schema() else { return Vec::new() };
    let faults = faults(flow, lowest == Severity::Info);
    let finding = |fault: Fault| {
        let severity = match fault.sureness {
            Sureness::Certain => Severity::Error,
            Sureness::Probable => Severity::Warning,
            Sureness::Possible => Severity::Info,
        };
        let words = describe(&fault, schema, flow.paths.schema);
        let label = |span, text: &str| Label { span, text: text.to_owned() };
        let parent = fault
            .parent
            .filter(|&it| it != fault.site)
            .map(|it| label(it, "the parent is written here"));
        let calls = fault
            .calls
            .iter()
            .take(MOST_CALLS)
            .map(|&it| label(it, "its content comes through here"));
        let text = match fault.cases[0].0 {
            // The built-in rules have no place of their own.
            Defect::Text(site, _)
                if site != fault.site && flow.modules().all(|it| it.head != site) =>
            {
                Some(label(site, "the text is written here"))
            }
            _ => None,
        };
        // One declaration in the file mends every element that has the wrong namespace.
        let is_namespace =
            words.is_about_namespace && matches!(fault.cases[0].0, Defect::NotAllowed(..));
        let cause = match (&fault.cases[0].0, fault.parent.zip(fault.calls.last())) {
            _ if is_namespace => Some(Cause::Place(Span { start: 0, end: 1, ..fault.site })),
            (Defect::NotAllowed(..), Some((parent, &call))) if severity < Severity::Error => {
                Some(Cause::Content(parent, call))
            }
            _ => None,
        };
        Finding {
            subject: words.subject,
            label: Some(words.label.to_owned()),
            help: words.help,
            related: parent.into_iter().chain(text).chain(calls).chain(words.declaration).collect(),
            cause,
            trigger: fault.trigger,
            ..Finding::new(&RULE, severity, fault.site, words.message)
        }
    };
    faults.into_iter().map(finding).collect()
}
