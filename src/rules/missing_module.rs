use super::rule::{Check, Finding, Needs, Rule, Severity};
use crate::host::{Language, Module, Problem, ProblemKind};

pub static RULE: Rule = Rule {
    name: "missing-module",
    level: Severity::Error,
    needs: Needs::Text,
    is_opt_in: false,
    checks: &[Check::Module(check)],
    summary: "An included or imported module cannot be found.",
    manual: "\
The program cannot be compiled without the module. Until it is found, the modules that go with it get
no findings about undeclared names, since it may declare them. The uses of one module are one finding, and so are those of
the modules in one missing folder or on one host, and four or more that one folder lacks.

A module that a build writes gets only a note. That is one whose place git ignores, whose location holds
`${...}` or `@...@`, or that has a template beside it, such as `a.xsl.in` or `a_template.xsl`.

## Example

```xml
<xsl:import href=\"comon.xsl\"/>
<xsl:import href=\"http://example.org/xsl/base.xsl\"/>
```

## Repair

Correct the location, which is relative to the importing file. Nothing is ever fetched from the
network: map an `http` location to a local copy in an XML catalog, and pass that with `--catalog`.
Map a scheme of your own to a folder under `[uris]` in xpathlint.toml.
",
};

fn check(module: &Module) -> Vec<Finding> {
    module.problems.iter().filter_map(|problem| finding(module.language, problem)).collect()
}

fn finding(language: Language, problem: &Problem) -> Option<Finding> {
    let ProblemKind::MissingModule { location, message, help } = &problem.kind else { return None };
    let finding = Finding::new(&RULE, Severity::Error, problem.span, message.clone());
    let code = match language {
        Language::Xslt if location.is_some() => Some("XTSE0165"),
        Language::XQuery if location.is_some() => Some("XQST0059"),
        _ => None,
    };
    Some(Finding { code, subject: location.clone(), help: help.clone(), ..finding })
}

#[cfg(test)]
mod tests {
    use crate::rules::testing::{Case, check_declarations, stylesheet};

    #[test]
    fn it_hides_the_names_that_the_module_may_declare() {
        let outcome = check_declarations(
            "<xsl:include href='gone.xsl'/> <!-- ~ error missing-module `gone.xsl` -->
            <xsl:template match='/'><xsl:value-of select='$from-there'/></xsl:template>",
        );
        assert_eq!(outcome.messages(), ["cannot find the module `gone.xsl`"]);
    }

    #[test]
    fn a_remote_module_needs_a_catalog() {
        let outcome = check_declarations(
            "<xsl:import href='http://example.org/a.xsl'/> \
             <!-- ~ error missing-module `http://example.org/a.xsl` -->",
        );
        assert!(outcome.helps()[0].contains("catalog"), "{:?}", outcome.helps());
    }

    #[test]
    fn locations_are_relative_to_the_importing_file_and_its_base() {
        Case::default()
            .file("x/main.xsl", &stylesheet("2.0", "<xsl:include href='a.xsl' xml:base='lib/'/>"))
            .beside("x/lib/a.xsl", &stylesheet("2.0", "<xsl:include href='../b.xsl'/>"))
            .beside("x/b.xsl", &stylesheet("2.0", ""))
            .check();
    }

    #[test]
    fn a_module_that_may_be_excluded_need_not_exist() {
        check_declarations(
            "<xsl:param name='debug' static='yes' select='false()'/>
            <xsl:include href='debug.xsl' use-when='$debug'/>
            <xsl:include _href='{$debug}.xsl'/>",
        );
    }
}
