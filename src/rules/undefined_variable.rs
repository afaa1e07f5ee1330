use super::rule::{Check, Finding, Label, Needs, Rule, Severity};
use super::wording::unresolved::{finding, report};
use crate::host::names::{Kind, Unresolved};
use crate::repair::unresolved::{meant, spell};
use crate::source::spelling::Slip;

pub static RULE: Rule = Rule {
    name: "undefined-variable",
    level: Severity::Error,
    needs: Needs::Text,
    is_opt_in: false,
    checks: &[Check::Unresolved(check)],
    summary: "A variable is used where none of that name is in scope.",
    manual: "\
A processor rejects the program, or, in XSLT 1.0, may fail only when the expression is reached. A local
variable is visible to the instructions that follow it inside its parent, and nowhere else.

A module that looks like a part of a larger program gets only a warning, and only for a near miss. Check
it together with the stylesheet that imports it to get every finding. In Schematron, a name that resembles
no declared one gets a warning, since the program that compiles the rules may supply it.

## Example

```xml
<xsl:if test=\"@rush\"><xsl:variable name=\"fee\" select=\"5\"/></xsl:if>
<xsl:value-of select=\"$fee\"/>
```

## Repair

Correct the name, or move the condition into the variable.

```xml
<xsl:variable name=\"fee\"><xsl:if test=\"@rush\">5</xsl:if></xsl:variable>
<xsl:value-of select=\"$fee\"/>
```
",
};

fn check(unresolved: &Unresolved<'_>) -> Option<Finding> {
    let Kind::Variable = unresolved.kind else { return None };
    let name = spell(unresolved.name, unresolved);
    let Some(span) = unresolved.out_of_scope.filter(|_| unresolved.is_certain) else {
        let mut finding =
            report(&RULE, unresolved, format!("the variable `${name}` is not declared"))?;
        if unresolved.is_in_schematron && meant(unresolved).is_none_or(|it| it.1 > Slip::OneEdit) {
            finding.severity = Severity::Warning;
            finding.help = Some(format!(
                "if the validator supplies it, add `variables = [\"{name}\"]` under `[external]` in xpathlint.toml"
            ));
        }
        return Some(finding);
    };
    let mut finding =
        finding(&RULE, unresolved, format!("the variable `${name}` is not in scope here"));
    finding.help =
        Some("a variable is visible only to what follows it inside its parent".to_owned());
    finding.related.push(Label { span, text: "declared here".to_owned() });
    Some(finding)
}

#[cfg(test)]
mod tests {
    use crate::rules::testing::{Case, check_body, check_declarations, stylesheet};

    #[test]
    fn a_misspelling_gets_a_repair() {
        let outcome = check_body(
            "<xsl:variable name='total' select='1'/>
            <a b='{$totl}'/> <!-- ~ error undefined-variable `totl` -->",
        );
        assert_eq!(outcome.messages(), ["the variable `$totl` is not declared"]);
        assert_eq!(outcome.helps(), ["did you mean `$total`?"]);
        assert_eq!(outcome.repairs(), ["totl -> total"]);
    }

    #[test]
    fn scope_is_the_following_siblings() {
        let outcome = check_body(
            "<xsl:if test='a'><xsl:variable name='inner'/><a b='{$inner}'/></xsl:if>
            <a b='{$inner}'/> <!-- ~ error undefined-variable `inner` -->
            <xsl:variable name='own' select='$own'/> <!-- ~ error undefined-variable `own` -->",
        );
        assert_eq!(outcome.messages()[0], "the variable `$inner` is not in scope here");
    }

    #[test]
    fn implicit_variables_have_their_own_scopes() {
        check_declarations(
            "<xsl:accumulator name='n' initial-value='0'>
              <xsl:accumulator-rule match='a' select='$value + 1'/></xsl:accumulator>
            <xsl:template match='/' xmlns:err='http://www.w3.org/2005/xqt-errors'>
              <xsl:try select='$err:value'> <!-- ~ error undefined-variable `err:value` -->
                <xsl:catch select='$err:code, for $i in 1 return $i'/></xsl:try>
              <xsl:iterate select='*'><xsl:param name='sum'/>
                <xsl:on-completion select='$sum'/><a b='{$sum}'/></xsl:iterate>
            </xsl:template>",
        );
    }

    #[test]
    fn a_module_sees_the_globals_of_its_importers_but_not_theirs_of_one_another() {
        let import = "<xsl:import href='lib.xsl'/><xsl:output/>";
        let second = "<xsl:param name='p' select='$a'/> <!-- ~ error undefined-variable `a` -->";
        let outcome = Case::default()
            .file(
                "a.xsl",
                &stylesheet("1.0", &format!("{import}<xsl:param name='a' select='$l'/>")),
            )
            .file("b.xsl", &stylesheet("1.0", &format!("{import}{second}")))
            .beside("lib.xsl", &stylesheet("1.0", "<xsl:param name='l' select='$a + $p'/>"))
            .check();
        assert_eq!(outcome.helps(), ["include or import the module that declares it"]);
    }

    #[test]
    fn a_fragment_gets_only_near_misses() {
        check_declarations(
            "<xsl:template name='row'><xsl:param name='width'/><xsl:param name='col1'/>
              <xsl:param name='vMediaType'/>
              <a b='{$page.size} {$widths} {$col2} {$mediaType}'/>
              <a b='{$widht}'/> <!-- ~ warning undefined-variable `widht` -->
            </xsl:template>",
        );
    }

    #[test]
    fn many_undeclared_names_show_a_fragment() {
        check_body("<a b='{$a, $b, $c, $d, $e, $f, $g, $h, $i}'/>");
        check_body("<a b='{$a, $b}'/><a b='{$a, $b}'/>");
    }

    #[test]
    fn one_lost_declaration_is_one_finding() {
        let outcome = check_body(
            "<a b='{$rate}'/> <!-- ~ error undefined-variable `rate` -->
            <a b='{$rate * $rate}'/>",
        );
        assert_eq!(outcome.findings[0].related.len(), 2);
    }

    #[test]
    fn a_far_guess_is_offered_but_is_no_repair() {
        let outcome = check_body(
            "<xsl:variable name='tr.class'/><a b='{$its.class}'/> \
             <!-- ~ error undefined-variable `its.class` -->",
        );
        assert_eq!(outcome.helps(), ["did you mean `$tr.class`?"]);
        assert!(outcome.repairs().is_empty());
    }

    #[test]
    fn a_package_or_computed_name_may_declare_anything() {
        let rule = "<xsl:template match='/'><a b='{$x}'/></xsl:template>";
        check_declarations(&format!("<xsl:use-package name='urn:p'/>{rule}"));
        check_declarations(&format!("<xsl:variable _name='{{\"x\"}}'/>{rule}"));
    }
}
