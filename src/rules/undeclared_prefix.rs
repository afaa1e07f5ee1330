use rustc_hash::FxHashMap;

use super::rule::{Check, Finding, Needs, Repair, RepairKind, Rule, Severity};
use super::wording::unresolved::with_other_uses;
use crate::host::{Language, Module, ProblemKind};
use crate::source::spelling;
use crate::source::{Atom, Namespaces, Span, uri};

pub static RULE: Rule = Rule {
    name: "undeclared-prefix",
    level: Severity::Error,
    needs: Needs::Text,
    is_opt_in: false,
    checks: &[Check::Module(check)],
    summary: "A name has a prefix that is not bound to a namespace.",
    manual: "\
A processor rejects the name. Prefixes are not inherited from the input document or from an importing
module: each file declares its own. There is one finding for each prefix and file.

## Example

```xml
<xsl:value-of select=\"xs:integer(@count)\"/>
```

## Repair

Correct the prefix, or declare it on the document element:
`xmlns:xs=\"http://www.w3.org/2001/XMLSchema\"`.
",
};

const CUSTOMARY: &[(&str, &str)] = &[
    ("array", uri::ARRAY),
    ("err", uri::ERR),
    ("exsl", "http://exslt.org/common"),
    ("fn", uri::FN),
    ("map", uri::MAP),
    ("math", uri::MATH),
    ("xlink", "http://www.w3.org/1999/xlink"),
    ("xs", uri::XS),
    ("xsd", uri::XS),
    ("xsi", uri::XSI),
];

/// A place, the bindings there, and the error code.
type Use<'m> = (Span, &'m Namespaces, &'static str);

fn check(module: &Module) -> Vec<Finding> {
    let mut uses: FxHashMap<Atom, Vec<Use>> = FxHashMap::default();
    for problem in &module.problems {
        if let ProblemKind::UndeclaredPrefix { code, prefix, in_scope } = &problem.kind {
            uses.entry(*prefix).or_default().push((problem.span, in_scope, code));
        }
    }
    let report = |(prefix, mut uses): (Atom, Vec<Use>)| {
        uses.sort_by_key(|it| it.0.start);
        let (&(span, in_scope, code), others) = uses.split_first()?;
        let others: Vec<Span> = others.iter().map(|it| it.0).collect();
        let finding = Finding { code: Some(code), ..finding(module, prefix, span, in_scope) };
        Some(with_other_uses(finding, &others))
    };
    uses.into_iter().filter_map(report).collect()
}

fn finding(module: &Module, prefix: Atom, span: Span, in_scope: &Namespaces) -> Finding {
    let message = format!("the prefix `{prefix}` is not declared");
    let mut finding = Finding::new(&RULE, Severity::Error, span, message);
    finding.subject = Some(prefix.to_string());
    let customary = CUSTOMARY.iter().find(|(known, _)| prefix == *known).map(|(_, uri)| *uri);
    let declared = || in_scope.iter().map(|binding| binding.prefix.as_str());
    let meant = match customary {
        Some(uri) => in_scope.prefix_of(Atom::new(uri)).map(Atom::as_str),
        None => spelling::nearest(&prefix, declared()).map(|(meant, _)| meant),
    };
    finding.help = Some(match meant {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!(
            "declare it: `{}`",
            module.language.prefix_declaration(prefix, customary.unwrap_or("..."))
        ),
    });
    finding.repair = match (meant, customary) {
        (Some(meant), None) if spelling::is_tied(&prefix, meant, declared()) => None,
        (Some(meant), _) => Some(Repair::guess(span, meant.to_owned())),
        (None, customary) => customary.and_then(|uri| declaration(module, prefix, uri)),
    };
    finding
}

/// Binds the prefix on the document element. `math` is also customary for EXSLT.
fn declaration(module: &Module, prefix: Atom, uri: &str) -> Option<Repair> {
    (module.language == Language::Xslt && uri != uri::MATH).then(|| Repair {
        span: Span { start: module.head.end, ..module.head },
        text: format!(" {}", module.language.prefix_declaration(prefix, uri)),
        kind: RepairKind::Markup,
    })
}

#[cfg(test)]
mod tests {
    use crate::rules::testing::{check_body, check_declarations};

    #[test]
    fn one_finding_counts_the_uses() {
        let outcome = check_body(
            "<xsl:copy-of select='map:size($map:m)'/> <!-- ~ error undeclared-prefix `map` -->
            <xsl:copy-of select='map:*'/>",
        );
        assert_eq!(outcome.messages(), ["the prefix `map` is not declared (3 uses in this file)"]);
        assert_eq!(
            outcome.helps(),
            ["declare it: `xmlns:map=\"http://www.w3.org/2005/xpath-functions/map\"`"]
        );
    }

    #[test]
    fn it_offers_a_declared_prefix() {
        let outcome = check_body(
            "<a xmlns:cbc='urn:b' b='{cbx:ID}'/> <!-- ~ error undeclared-prefix `cbx` -->
            <a b='{xsd:int(1)}'/> <!-- ~ error undeclared-prefix `xsd` -->",
        );
        assert_eq!(outcome.repairs(), ["cbx -> cbc", "xsd -> xs"]);
    }

    #[test]
    fn names_outside_expressions_count() {
        check_declarations(
            "<xsl:strip-space elements='* a:x *:y'/> <!-- ~ error undeclared-prefix `a` -->
            <xsl:template match='/' mode='m b:m'> <!-- ~ error undeclared-prefix `b` -->
              <xsl:element name='c:e'/> <!-- ~ error undeclared-prefix `c` -->
              <xsl:call-template name='d:t'/> <!-- ~ error undeclared-prefix `d` -->
            </xsl:template>",
        );
    }

    #[test]
    fn some_prefixes_need_no_declaration() {
        check_body(
            "<xsl:element name='p:e' namespace='urn:p'/>
            <xsl:copy-of select='@xml:lang, q:a' xmlns:q='urn:q'/>",
        );
    }
}
