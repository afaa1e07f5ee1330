//! A suppression comment hides nothing. `adopt::suppress` finds these, once all else has run.

use super::rule::{Needs, Rule, Severity};

pub static RULE: Rule = Rule {
    name: "unused-suppression",
    level: Severity::Warning,
    needs: Needs::Text,
    is_opt_in: false,
    checks: &[],
    summary: "A suppression comment hides nothing, or names no known rule.",
    manual: "\
A comment that has outlived its finding would hide the next real one. It is not reported where its rule
did not run: without a schema, when the rule is not selected, or in a program with an unreadable part.

## Example

```xml
<!-- xpathlint: ignore undefined-variable -->
<xsl:value-of select=\"1\"/>
```

## Repair

Remove the comment, which `--fix` does, or correct the name of the rule.
",
};
