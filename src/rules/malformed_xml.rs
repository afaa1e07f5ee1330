use super::rule::{Check, Finding, Needs, Rule, Severity};
use crate::host::{Problem, ProblemKind};

pub static RULE: Rule = Rule {
    name: "malformed-xml",
    level: Severity::Error,
    needs: Needs::Text,
    is_opt_in: false,
    checks: &[Check::Problem(check)],
    summary: "A file cannot be read as XML.",
    manual: "\
No processor accepts a file that is not well-formed, and nothing in it can be checked. Modules that
import it get no findings about undeclared names, since it may declare them.

## Example

```xml
<xsl:if test=\"price < 10\">cheap</xsl:if>
```

## Repair

Mend the first fault and run again. In an attribute, write `<` as `&lt;` and `&` as `&amp;`.

```xml
<xsl:if test=\"price &lt; 10\">cheap</xsl:if>
```
",
};

fn check(problem: &Problem) -> Option<Finding> {
    let ProblemKind::Malformed { message, help } = &problem.kind else { return None };
    let finding = Finding::new(&RULE, Severity::Error, problem.span, message.clone());
    Some(Finding { help: help.clone(), ..finding })
}

#[cfg(test)]
mod tests {
    use crate::rules::testing::{Case, check_body, stylesheet};

    #[test]
    fn an_unknown_entity_is_the_only_finding() {
        check_body("<xsl:if test='$x'>&nbsp;</xsl:if> <!-- ~ error malformed-xml `&nbsp;` -->");
    }

    #[test]
    fn a_malformed_module_may_declare_anything() {
        let main = "<xsl:import href='lib.xsl'/><xsl:template match='/'>
            <xsl:call-template name='in-lib'/></xsl:template>";
        Case::default()
            .file("main.xsl", &stylesheet("1.0", main))
            .beside("lib.xsl", &stylesheet("1.0", "&x; <!-- ~ error malformed-xml `&x;` -->"))
            .check();
    }

    #[test]
    fn declared_entities_are_fine() {
        let rule = "<xsl:template match='&blocks;'>&#160;<![CDATA[<]]></xsl:template>";
        let text = format!("<!DOCTYPE x [<!ENTITY blocks 'p|ul'>]>{}", stylesheet("1.0", rule));
        assert_eq!(Case::default().file("a.xsl", &text).check().coverage.expressions, 1);
    }
}
