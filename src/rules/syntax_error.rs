use super::rule::{Check, Finding, Needs, Rule, Severity};
use crate::host::{Problem, ProblemKind};

pub static RULE: Rule = Rule {
    name: "syntax-error",
    level: Severity::Error,
    needs: Needs::Text,
    is_opt_in: false,
    checks: &[Check::Problem(check)],
    summary: "An expression, pattern, value template or type does not parse.",
    manual: "\
A processor rejects the whole program, or, in XSLT 1.0, may fail only when the expression is reached.

XPath 3.1 is accepted in a stylesheet of any version, because a newer processor may run it. Code under
a `use-when` that depends on the processor or on a parameter need not be valid and is not reported.
Nor is syntax that an XSLT later than 3.0 may allow, in a stylesheet that declares such a version, or an
expression in a stylesheet with a token such as `@name@`, which a build replaces.

## Example

```xml
<xsl:value-of select=\"item[@id = 'a'\"/>
```

## Repair

```xml
<xsl:value-of select=\"item[@id = 'a']\"/>
```
",
};

fn check(problem: &Problem) -> Option<Finding> {
    let ProblemKind::Syntax { code, message, help } = &problem.kind else { return None };
    let finding = Finding::new(&RULE, Severity::Error, problem.span, message.clone());
    Some(Finding { code: Some(code), help: help.clone(), ..finding })
}

#[cfg(test)]
mod tests {
    use crate::rules::testing::{Case, check_body, check_declarations, stylesheet};

    #[test]
    fn points_at_the_token_behind_entities() {
        check_body("<xsl:if test='a &lt; b)'/> <!-- ~ error syntax-error `)` -->");
    }

    #[test]
    fn covers_patterns_templates_and_types() {
        check_declarations(
            "<xsl:template match='a/]'/> <!-- ~ error syntax-error `]` -->
            <xsl:variable name='v' as='xs:string)'> <!-- ~ error syntax-error `)` -->
              <a b='{c,,d}'/> <!-- ~ error syntax-error `,` -->
              <a xsl:expand-text='yes'>{1 2}</a> <!-- ~ error syntax-error `2` -->
              <a xsl:use-when='3 4'/> <!-- ~ error syntax-error `4` -->
            </xsl:variable>",
        );
    }

    #[test]
    fn a_token_for_the_build_is_no_error() {
        check_body(
            "<xsl:if test='@is-draft@'/>
            <xsl:if test='@a@b'/> <!-- ~ error syntax-error `@` -->",
        );
    }

    #[test]
    fn braces_are_text_outside_value_templates() {
        check_body("<style a='{{'>p { margin: 0 }</style>");
    }

    #[test]
    fn version_1_0_takes_old_and_new_syntax() {
        let rule = "<xsl:template match='/'>
            <xsl:value-of select='a = b = c'/><xsl:value-of select='a ! b'/></xsl:template>";
        Case::default().file("a.xsl", &stylesheet("1.0", rule)).check();
    }

    #[test]
    fn code_that_may_be_excluded_need_not_parse() {
        check_body(
            "<xsl:if test='((' use-when='false()'/>
            <xsl:if test='((' use-when=\"system-property('xsl:vendor') = 'x'\"/>
            <xsl:if test='a otherwise b' version='4.0'/>
            <xsl:if test=')' use-when='not(false())'/> <!-- ~ error syntax-error `)` -->",
        );
    }

    #[test]
    fn a_wrong_xslt_namespace_is_reported() {
        let text = "<x:stylesheet xmlns:x='urn:x'/> <!-- ~ error syntax-error `x:stylesheet` -->";
        Case::default().file("a.xsl", text).check();
    }

    #[test]
    fn other_xml_is_reported_only_where_it_was_asked_for() {
        Case::default()
            .file("settings.xsl", "<settings/>")
            .file("order.xml", "<order/> <!-- ~ error syntax-error `order` -->")
            .check();
    }
}
