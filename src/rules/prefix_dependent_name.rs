//! `name()` held against a string, where the answer depends on the document's prefixes.

use super::rule::{Check, Finding, Needs, Rule, Severity};
use super::wording::repeats::fold;
use crate::eval::{Facts, Paths, Type};
use crate::flow::Flow;
use crate::repair::describe::lexical;
use crate::schema::NodeKind;
use crate::source::{Atom, Name, uri};
use crate::syntax::{Comparison, Expr, ExprKind, Expression, is_ncname};

pub static RULE: Rule = Rule {
    name: "prefix-dependent-name",
    level: Severity::Info,
    needs: Needs::Text,
    is_opt_in: true,
    checks: &[Check::Graded(check)],
    summary: "`name()` is compared with a string, so the result depends on the document's prefixes",
    manual: r#"`name()` gives the name with whichever prefix the document has chosen. The test fails on a valid
document that binds the namespace to another prefix, or to none.

```xml
<xsl:if test="name() = 'cbc:Note'">
```

Test the name itself:

```xml
<xsl:if test="self::cbc:Note">
```

A string with a prefix other than `xml` is reported always, and one without where the schema has
that name in a namespace. Nodes that the program constructs are left alone. It is an info, since the
documents of most projects keep to one set of prefixes. Each file gets one finding for each prefix."#,
};

fn check(flow: &mut Flow, _: Severity) -> Vec<Finding> {
    let mut found = Vec::new();
    for module in flow.modules() {
        let Some(facts) = flow.facts.get(&module.file) else { continue };
        module.for_each_expression(|expression| {
            let site = Site { paths: &flow.paths, facts, expression };
            if !expression.is_tentative {
                expression.tree.walk(&mut |expr| found.extend(site.finding(expr)));
            }
        });
    }
    fold(found, |it| it.subject.as_deref().and_then(|it| it.split_once(':')).map_or("", |it| it.0))
}

struct Site<'a, 's> {
    paths: &'a Paths<'s>,
    facts: &'a Facts,
    expression: &'a Expression,
}

/// A call of `name()`, the strings that it is held against, and whether they are to equal it.
fn operands(expr: &Expr) -> Option<(&Expr, &[Expr], Option<bool>)> {
    let is_name = |it: &Expr| {
        it.parts().last().is_some_and(|it| matches!(it.standard_call(), Some(("name", [] | [_]))))
    };
    let (sides, is_equal) = match (expr.comparison(), expr.standard_call()) {
        (Some((how @ (Comparison::Equal | Comparison::NotEqual), left, right)), _) => {
            ([left, right], Some(how == Comparison::Equal))
        }
        (_, Some(("starts-with", [name, start]))) if is_name(name) => ([name, start], None),
        _ => return None,
    };
    let [call, other] = if is_name(sides[0]) { sides } else { [sides[1], sides[0]] };
    let strings = match &other.kind {
        ExprKind::Sequence(items) => items,
        _ => std::slice::from_ref(other),
    };
    is_name(call).then_some((call, strings, is_equal))
}

impl Site<'_, '_> {
    fn finding(&self, expr: &Expr) -> Option<Finding> {
        let (whole, strings, is_equal) = operands(expr)?;
        let (call, before) = whole.parts().split_last()?;
        let operand = call.standard_call()?.1.first().filter(|it| it.kind != ExprKind::ContextItem);
        let fact =
            self.facts.of(&self.expression.tree, operand.unwrap_or(call)).unwrap_or_default();
        let nodes = if operand.is_some() { fact.value } else { fact.focus };
        if !nodes.is_open() && !nodes.nodes.is_empty() && self.paths.is_all_constructed(nodes.nodes)
        {
            return None;
        }
        let (written, name, kind) = strings.iter().find_map(|it| match &it.kind {
            ExprKind::String(text) if is_equal.is_some() || text.contains(':') => {
                self.meant(text, nodes).map(|(name, kind)| (&**text, name, kind))
            }
            _ => None,
        })?;
        let message = match written.split_once(':') {
            Some((prefix, _)) => {
                format!("`{whole}` has the prefix `{prefix}` only if the document uses it")
            }
            None => format!(
                "`{whole}` is `{written}` only if the document gives that element no prefix"
            ),
        };
        let span = self.expression.text.span(expr.range);
        let mut finding = Finding::new(&RULE, Severity::Info, span, message);
        finding.subject = Some(written.to_owned());
        finding.label = Some("depends on the document's prefixes".to_owned());
        let test = name.and_then(|it| lexical(it, kind, &self.expression.namespaces));
        finding.help = Some(match (test, is_equal) {
            (Some(test), Some(is_equal)) if kind == NodeKind::Element => {
                let from: String =
                    before.iter().chain(operand).map(|it| format!("{it}/")).collect();
                let from = if before.len() > 1 { String::new() } else { from };
                match is_equal {
                    true => format!("test the name itself, as in `{from}self::{test}`"),
                    false => format!("test the name itself, as in `not({from}self::{test})`"),
                }
            }
            _ => "compare `local-name()` and `namespace-uri()` instead".to_owned(),
        });
        Some(finding)
    }

    /// The name that a string stands for, as far as it is known. `None` where no prefix can matter.
    fn meant(&self, text: &str, nodes: Type) -> Option<(Option<Name>, NodeKind)> {
        let (prefix, local) = text.split_once(':').unwrap_or(("", text));
        let local = Atom::new(local);
        let members = || self.paths.members(nodes.nodes);
        let namesakes = || {
            let named =
                members().filter_map(|it| Some((self.paths.name(it)?, self.paths.kind(it))));
            named.filter(|it| it.0.local == local)
        };
        if prefix.is_empty() {
            let needs_default =
                |it: (Name, NodeKind)| it.1 == NodeKind::Element && !it.0.ns.is_empty();
            let (name, kind) = namesakes().next().filter(|_| namesakes().all(needs_default))?;
            return Some((Some(name), kind));
        }
        let ns = self.expression.namespaces.resolve(Atom::new(prefix));
        if !is_ncname(prefix) || prefix == "xmlns" || ns.is_some_and(|it| it == uri::XML) {
            return None;
        }
        let is_attribute = !nodes.nodes.is_empty()
            && members().all(|it| self.paths.kind(it) == NodeKind::Attribute);
        let kind = if is_attribute { NodeKind::Attribute } else { NodeKind::Element };
        Some((ns.map(|ns| Name { ns, local }).or(namesakes().next().map(|it| it.0)), kind))
    }
}

#[cfg(test)]
mod tests {
    use crate::rules::shop;
    use crate::rules::testing::{Case, Outcome};

    #[track_caller]
    fn check(case: Case, test: &str, is_found: bool) -> Outcome {
        let mark =
            if is_found { format!("~ info prefix-dependent-name `{test}`") } else { String::new() };
        let rule = format!(
            "<xsl:template match='*'><xsl:if test=\"{test}\"/><xsl:apply-templates/></xsl:template><!-- {mark} -->"
        );
        shop::check(case.select("prefix-dependent-name"), &rule)
    }

    #[test]
    fn a_prefix_needs_no_schema() {
        for (test, help) in [
            ("name() = 'f:item'", "`self::f:item`"),
            ("'f:item' != name(..)", "`not(../self::f:item)`"),
            ("name() = ('a', 'g:item')", "`local-name()`"),
            ("starts-with(name(), 'f:')", "`namespace-uri()`"),
        ] {
            assert!(check(Case::default(), test, true).helps()[0].contains(help), "{test}");
        }
    }

    #[test]
    fn a_bare_name_depends_on_the_schema() {
        assert!(
            check(shop::namespaced(), "name() = 'item'", true).helps()[0].contains("self::f:item")
        );
        check(shop::plain(), "name() = 'item'", false);
        check(shop::namespaced(), "name(@*[1]) = 'code'", false);
    }

    #[test]
    fn fixed_prefixes_and_other_functions_are_silent() {
        for test in ["name(@*[1]) = 'xml:id'", "local-name() = 'item'", "name() = name(..)"] {
            check(Case::default(), test, false);
        }
    }
}
