use super::rule::{Check, Finding, Needs, Rule, Severity};
use super::wording::unresolved::report;
use crate::host::names::{Kind, Unresolved};
use crate::repair::unresolved::spell;

pub static RULE: Rule = Rule {
    name: "unknown-template",
    level: Severity::Error,
    needs: Needs::Text,
    is_opt_in: false,
    checks: &[Check::Unresolved(check)],
    summary: "`xsl:call-template` names a template that is not declared.",
    manual: "\
A processor rejects the program, or, in XSLT 1.0, may fail only when the call is reached.

A module that looks like a part of a larger program gets only a warning, and only for a near miss.

## Example

```xml
<xsl:template name=\"page-header\">...</xsl:template>
<xsl:template match=\"/\"><xsl:call-template name=\"page_header\"/></xsl:template>
```

## Repair

Correct the name, or include the module that declares the template.
",
};

fn check(unresolved: &Unresolved<'_>) -> Option<Finding> {
    let Kind::Template = unresolved.kind else { return None };
    let name = spell(unresolved.name, unresolved);
    report(&RULE, unresolved, format!("there is no template named `{name}`"))
}

#[cfg(test)]
mod tests {
    use crate::rules::testing::{Case, check_body, check_declarations, stylesheet};

    #[test]
    fn calls_of_one_name_are_one_finding() {
        let outcome = check_declarations(
            "<xsl:template name='header'/><xsl:template name='f:footer'/>
            <xsl:template match='/'>
              <xsl:call-template name='Header'/> <!-- ~ error unknown-template `Header` -->
              <xsl:call-template name='Header'/>
              <xsl:call-template name='footer'/> <!-- ~ error unknown-template `footer` -->
            </xsl:template>",
        );
        assert_eq!(
            outcome.messages()[0],
            "there is no template named `Header` (2 uses in this file)"
        );
        assert_eq!(outcome.repairs(), ["Header -> header", "footer -> f:footer"]);
    }

    #[test]
    fn names_compare_by_namespace_across_modules() {
        let main = "<xsl:include href='lib.xsl'/><xsl:template match='/' xmlns:g='urn:f'>
            <xsl:call-template name='g:t'/><xsl:call-template name='Q{urn:f}t'/></xsl:template>";
        Case::default()
            .file("main.xsl", &stylesheet("3.0", main))
            .beside("lib.xsl", &stylesheet("3.0", "<xsl:template name='f:t'/>"))
            .check();
    }

    #[test]
    fn a_call_that_may_be_excluded_is_left_alone() {
        check_body("<xsl:call-template name='t' use-when=\"element-available('f:e')\"/>");
    }
}
