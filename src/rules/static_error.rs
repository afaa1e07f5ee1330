use super::rule::{Check, Finding, Label, Needs, Rule, Severity};
use crate::flow::Flow;
use crate::host::{self, Problem, ProblemKind, Program, StaticError, Workspace};

pub static RULE: Rule = Rule {
    name: "static-error",
    level: Severity::Error,
    needs: Needs::Text,
    is_opt_in: false,
    checks: &[Check::Problem(check), Check::Program(across_modules)],
    summary: "XSLT or XQuery forbids this code, so a processor refuses to compile it",
    manual: r#"These are the static errors of XSLT 1.0 to 3.0 and XQuery 3.1 that no other rule reports. Each finding
has the W3C's error code.

```xml
<xsl:value-of selct="price"/>
```

Correct what the message names:

```xml
<xsl:value-of select="price"/>
```"#,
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
