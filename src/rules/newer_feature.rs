//! What a processor of the declared version refuses.

mod functions;
mod instructions;
mod query;

use rustc_hash::FxHashSet;

use super::rule::{Check, Finding, Needs, Rule, Severity};
use super::wording::repeats::fold;
use crate::flow::{Flow, Scope};
use crate::host::{Declaration, Language, Module, Part, walk};
use crate::source::{Span, TextRange};
use crate::syntax::{self, Expr, ExprKind, Expression, SyntaxError, Version};

pub static RULE: Rule = Rule {
    name: "newer-feature",
    level: Severity::Info,
    needs: Needs::Text,
    is_opt_in: true,
    checks: &[Check::Graded(check)],
    summary: "The code needs a later version than it declares",
    manual: r#"Saxon runs any stylesheet as XSLT 3.0, but libxslt, Xalan and browsers know only 1.0, and so does
Schematron without a `queryBinding`. This rule finds the syntax, the functions and the commoner
instructions that came after the declared version of XSLT, XQuery or the query binding. In XSLT 1.0
it also finds a result tree fragment that is used as a node-set.

```xml
<xsl:stylesheet version="1.0" ...>
  <xsl:variable name="best"><xsl:copy-of select="item[@top]"/></xsl:variable>
  <xsl:value-of select="upper-case($best/item)"/>
```

Declare the version that the code needs, or keep to the older one:

```xml
  <xsl:value-of select="translate(exsl:node-set($best)/item, $lower, $upper)"/>
```

XSLT 1.1 counts as 1.0. A module is left alone as far as one that imports it declares a later version,
and so is a template that asks which functions or version the processor has. A file with more than
three such places gets one finding."#,
};

/// With more places than this, the declared version is the fault.
const MOST_SLIPS: usize = 3;

/// Something that needs a later version.
struct Feature {
    span: Span,
    /// What it is, and what it needs.
    message: String,
    since: Version,
    /// How the older version says it.
    instead: Option<String>,
}

fn check(flow: &mut Flow, _: Severity) -> Vec<Finding> {
    let (mut scope, mut found) = (Scope::of(flow), Vec::new());
    for module in flow.modules() {
        let mut features = match module.language {
            Language::XQuery if module.is_xquery_1 => query::features(module),
            Language::XQuery | Language::XPath | Language::XProc => continue,
            _ => {
                // An importer may need a later processor anyway.
                let entries = flow.entries_of(module).filter(|_| module.language == Language::Xslt);
                let least = entries.filter_map(highest_version).max().unwrap_or(Version::V1_0);
                let each = module.declarations.iter();
                each.flat_map(|it| features(it, module.language, least, &mut scope)).collect()
            }
        };
        // The parts of a value template share their text, and so do the instances of a pattern.
        let mut seen = FxHashSet::default();
        features.retain(|it: &Feature| seen.insert((it.span, it.message.clone())));
        let all: Vec<_> = features.into_iter().map(|it| finding(it, module.language)).collect();
        found.extend(if all.len() > MOST_SLIPS { fold(all, |_| "") } else { all });
    }
    found
}

fn highest_version(module: &Module) -> Option<Version> {
    let mut highest = None;
    module.for_each_expression(|it| highest = highest.max(Some(it.version)));
    highest
}

fn finding(Feature { span, message, since, instead }: Feature, language: Language) -> Finding {
    let declare = match (language, since) {
        (Language::XQuery, _) => "declare `xquery version \"3.1\"`",
        (Language::Xslt, Version::V2_0) => "declare `version=\"2.0\"`",
        (Language::Xslt, _) => "declare `version=\"3.0\"`",
        (_, Version::V2_0) => "declare `queryBinding=\"xslt2\"`",
        _ => "declare `queryBinding=\"xslt3\"`",
    };
    let mut finding = Finding::new(&RULE, Severity::Info, span, message);
    finding.label = Some("newer than the declared version".to_owned());
    finding.help = Some(match instead {
        Some(instead) => format!("write `{instead}`, or {declare}"),
        None => format!("{declare}, if the processor has it"),
    });
    finding
}

fn features<'w>(
    declaration: &'w Declaration,
    language: Language,
    least: Version,
    scope: &mut Scope<'w>,
) -> Vec<Feature> {
    let (mut found, mut asks_processor, mut first) = (Vec::new(), false, None);
    let pattern = match declaration {
        Declaration::Template(it) => it.rule.as_ref().and_then(|it| it.pattern.as_deref()),
        Declaration::Key(it) => it.pattern.as_deref(),
        _ => None,
    };
    walk::declaration(declaration, &mut |part| {
        let Part::Expression(expression) = part else { return };
        let Some(version) = version_of(expression, least) else { return };
        first.get_or_insert(version);
        found.extend(newer_syntax(
            expression,
            version,
            pattern.is_some_and(|it| std::ptr::eq(it, expression)),
        ));
        expression.tree.walk(&mut |expr| {
            asks_processor |= matches!(
                expr.standard_call(),
                Some(("function-available" | "element-available" | "system-property", _))
            );
            found.extend(functions::feature(expression, expr, version, language));
        });
    });
    if language == Language::Xslt {
        found.extend(instructions::features(declaration, first, least, scope));
    }
    if asks_processor { Vec::new() } else { found }
}

/// `None` where it is not known, or is the latest.
fn version_of(expression: &Expression, least: Version) -> Option<Version> {
    let version = expression.comparisons.version.filter(|_| !expression.is_tentative)?.max(least);
    (version < Version::V3_0).then_some(version)
}

/// The grammar knows what each version lacks, so the text is read again as the declared one.
fn newer_syntax(expression: &Expression, version: Version, is_pattern: bool) -> Option<Feature> {
    let text = expression.text.as_str();
    let is_template = text.contains('{') && syntax::parse_expression(text, Version::V3_1).is_err();
    let error = |version| match (is_pattern, is_template) {
        (true, _) => syntax::parse_pattern(text, version).err(),
        (_, true) => syntax::parse_value_template(text, version).err(),
        _ => syntax::parse_expression(text, version).err(),
    };
    let SyntaxError { range, message, .. } = error(version)?;
    let since = [Version::V2_0, Version::V3_1]
        .into_iter()
        .find(|&it| it > version && error(it).is_none())?;
    let message = match message.contains(" needs ") {
        true => message,
        false => format!("this is no XPath {version}: {message}"),
    };
    let instead = call_as_step(&expression.tree, range, text).filter(|_| version == Version::V1_0);
    Some(Feature { span: expression.text.span(range), message, since, instead })
}

/// `name(a)` for the `a/name()` whose call starts at `at`.
fn call_as_step(tree: &Expr, at: TextRange, text: &str) -> Option<String> {
    let mut found = None;
    tree.walk(&mut |expr| {
        if let ExprKind::Path(parts) = &expr.kind
            && let [.., before, call] = &parts[..]
            && call.range.start == at.start
            && let Some((name, [] | [Expr { kind: ExprKind::ContextItem, .. }])) =
                call.standard_call()
            && crate::eval::signature_of_call(call).is_some_and(|it| it.from_focus == Some(0))
        {
            let operand = TextRange { start: expr.range.start, end: before.range.end };
            found = Some(format!("{name}({})", operand.of(text)));
        }
    });
    found
}

#[cfg(test)]
mod tests;
