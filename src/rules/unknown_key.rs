use super::rule::{Check, Finding, Needs, Rule, Severity};
use super::wording::unresolved::report;
use crate::host::names::{Kind, Unresolved};
use crate::repair::unresolved::spell;

pub static RULE: Rule = Rule {
    name: "unknown-key",
    level: Severity::Error,
    needs: Needs::Text,
    is_opt_in: false,
    checks: &[Check::Unresolved(check)],
    summary: "`key()` names a key that is not declared.",
    manual: "\
The call fails, or selects nothing, only when it is reached, so the mistake can stay hidden for long.
Only a name that is written as a string literal is checked.

A module that looks like a part of a larger program gets only a warning, and only for a near miss.

## Example

```xml
<xsl:key name=\"by-id\" match=\"item\" use=\"@id\"/>
<xsl:variable name=\"first\" select=\"key('byid', 'a1')\"/>
```

## Repair

Correct the name, or declare the key with `xsl:key`.
",
};

fn check(unresolved: &Unresolved<'_>) -> Option<Finding> {
    let Kind::Key = unresolved.kind else { return None };
    let name = spell(unresolved.name, unresolved);
    report(&RULE, unresolved, format!("there is no key named `{name}`"))
}

#[cfg(test)]
mod tests {
    use crate::rules::testing::check_declarations;

    const KEY: &str = "<xsl:output/><xsl:key name='by-id' match='a' use='@id'/>";

    #[test]
    fn the_repair_keeps_the_quotes() {
        let outcome = check_declarations(&format!(
            "{KEY}<xsl:template match=\"key('byid', 'x')\"/> <!-- ~ error unknown-key `byid` -->"
        ));
        assert_eq!(outcome.repairs(), ["byid -> by-id"]);
    }

    #[test]
    fn declared_and_computed_names_are_fine() {
        check_declarations(&format!(
            "{KEY}<xsl:variable name='v' xpath-default-namespace='urn:d'
                select=\"key('by-id', 1), key(concat('by', 'x'), 1), f:key('other', 1)\"/>"
        ));
    }
}
