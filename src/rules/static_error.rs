use super::rule::{Check, Finding, Label, Needs, Rule, Severity};
use crate::flow::Flow;
use crate::host::{self, Problem, ProblemKind, Program, StaticError, Workspace};

pub static RULE: Rule = Rule {
    name: "static-error",
    level: Severity::Error,
    needs: Needs::Text,
    is_opt_in: false,
    checks: &[Check::Problem(check), Check::Program(across_modules)],
    summary: "XSLT or XQuery forbids this code, so a processor refuses to compile it.",
    manual: r#"These are the static errors of XSLT 1.0 to 3.0 and XQuery 3.1 that no other rule reports. Each finding
has the W3C's error code.

In XSLT they are: an unknown or misplaced element; an attribute that is unknown, missing or has a wrong
value; attributes and content that exclude one another; modules that include or import themselves;
declarations that conflict at one import precedence; unknown or circular attribute sets and character
maps; and a call that leaves out a required parameter or passes an undeclared one. Streaming, the links
between packages, schema types and the names of collations are not checked.

In XQuery they are the errors whose codes start with `XQST`, such as a function that is declared twice.

What XSLT 3.0 allows is accepted in a stylesheet of any version. One of version 1.0 or 1.1 is also let
off what libxslt passes over, such as a needless attribute, unless it is a misspelling.
Nothing is reported under a `use-when` that depends on the processor or on a parameter, and in a
version above 3.0 only an instruction that no processor can run. Conflicts and unknown names are
reported only where all the modules could be read.

## Example

```xml
<xsl:value-of selct="price"/>
```

## Repair

Correct what the message names:

```xml
<xsl:value-of select="price"/>
```
"#,
};

fn across_modules(workspace: &Workspace, program: &Program, _: Option<&mut Flow>) -> Vec<Finding> {
    host::errors_across_modules(workspace, program).iter().filter_map(check).collect()
}

fn check(problem: &Problem) -> Option<Finding> {
    let ProblemKind::Static(error) = &problem.kind else { return None };
    let StaticError { code, message, help, related } = &**error;
    Some(Finding {
        code: Some(code),
        help: help.clone(),
        related: Vec::from_iter(related.map(|(span, text)| Label { span, text: text.to_owned() })),
        ..Finding::new(&RULE, Severity::Error, problem.span, message.clone())
    })
}

#[cfg(test)]
mod xslt_tests;
