use super::rule::{Check, Finding, Label, Needs, Rule, Severity};
use super::wording::unresolved::{finding, report};
use crate::host::names::{Kind, Unresolved};
use crate::repair::unresolved::spell;

pub static RULE: Rule = Rule {
    name: "unknown-function",
    level: Severity::Error,
    needs: Needs::Text,
    is_opt_in: false,
    checks: &[Check::Unresolved(check)],
    summary: "A function does not exist, or does not take that number of arguments.",
    manual: "\
A processor rejects the program, or, in XSLT 1.0, fails only when the call is reached.

The standard functions of every version are accepted. Other namespaces are checked only where the
program itself declares functions in them, and no vendor or script can add more. A call is left alone
if the program asks `function-available()` about it.

## Example

```xml
<xsl:value-of select=\"substring-after(@href)\"/>
<xsl:value-of select=\"normalise-space(title)\"/>
```

## Repair

```xml
<xsl:value-of select=\"substring-after(@href, '#')\"/>
<xsl:value-of select=\"normalize-space(title)\"/>
```
",
};

fn check(unresolved: &Unresolved<'_>) -> Option<Finding> {
    let Kind::Function { arity } = unresolved.kind else { return None };
    let name = spell(unresolved.name, unresolved);
    let Some(signature) = unresolved.signature else {
        return report(&RULE, unresolved, format!("there is no function `{name}`"));
    };
    let mut finding =
        finding(&RULE, unresolved, format!("`{name}` takes {signature}, not {arity}"));
    let label = |span| Label { span, text: "declared here".to_owned() };
    finding.related.extend(unresolved.declaration.map(label));
    Some(finding)
}

#[cfg(test)]
mod tests {
    use crate::rules::testing::{check_body, check_declarations};

    const DOUBLE: &str = "<xsl:output/>
        <xsl:function name='f:double'><xsl:param name='n'/><xsl:sequence select='2 * $n'/></xsl:function>";

    fn with_double(select: &str, rest: &str) -> String {
        format!("{DOUBLE}<xsl:variable name='v' select=\"{select}\"/>{rest}")
    }

    #[test]
    fn a_misspelling_gets_a_repair() {
        let outcome = check_body(
            "<a b='{normalise-space()}'/> <!-- ~ error unknown-function `normalise-space` -->
            <a b='{xs:datetime(.)}'/> <!-- ~ error unknown-function `xs:datetime` -->",
        );
        assert_eq!(
            outcome.repairs(),
            ["normalise-space -> normalize-space", "xs:datetime -> xs:dateTime"]
        );
    }

    #[test]
    fn it_says_what_the_function_takes() {
        let outcome = check_body(
            "<a b='{concat(a)}'/> <!-- ~ error unknown-function `concat` -->
            <a b='{format-date(a, b, c)}'/> <!-- ~ error unknown-function `format-date` -->
            <a b='{a => last()}'/> <!-- ~ error unknown-function `last` -->
            <xsl:sequence select='not#2'/> <!-- ~ error unknown-function `not` -->",
        );
        assert_eq!(
            outcome.messages(),
            [
                "`concat` takes at least 2 arguments, not 1",
                "`format-date` takes 2 or 5 arguments, not 3",
                "`last` takes no arguments, not 1",
                "`not` takes 1 argument, not 2",
            ]
        );
    }

    #[test]
    fn the_functions_of_the_program_are_checked() {
        let outcome = check_declarations(&with_double(
            "f:double(1), f:duoble(1), double(1), f:double(1, 2)",
            "<!-- ~ error unknown-function `f:duoble` ~ error unknown-function `double` \
             ~ error unknown-function `f:double` -->",
        ));
        // `double` may as well be `xs:double`, so that one is only advice.
        assert_eq!(outcome.repairs(), ["f:duoble -> f:double"]);
    }

    #[test]
    fn standard_functions_are_checked_in_a_program_that_is_not_whole() {
        check_declarations(
            "<xsl:use-package name='urn:p'/>
            <xsl:variable name='v' select='cuont(a)'/> <!-- ~ error unknown-function `cuont` -->",
        );
    }

    #[test]
    fn what_a_processor_may_supply_is_left_alone() {
        check_body("<a b='{f:anything()}'/>");
        check_body(
            "<xsl:if test=\"function-available('evaluate')\"><a b='{evaluate(.)}'/></xsl:if>",
        );
        check_body("<xsl:value-of select='foot(a)' version='4.0'/>");
        check_declarations(&with_double("f:size(1)", "<xsl:import-schema namespace='urn:f'/>"));
        check_declarations(&with_double("f:native()", "<f:script implements-prefix='f'/>"));
        check_declarations(&with_double("function-available('f:one'), f:other()", ""));
    }

    #[test]
    fn exslt_functions_are_declarations() {
        check_declarations(
            "<func:function name='f:one' xmlns:func='http://exslt.org/functions'>
              <xsl:param name='p'/><func:result select='$p'/></func:function>
            <xsl:template match='/'>
              <a b='{f:one()} {f:one(1)}'/>
              <a b='{f:one(1, 2)}'/> <!-- ~ error unknown-function `f:one` -->
            </xsl:template>",
        );
    }
}
