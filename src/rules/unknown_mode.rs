//! An `xsl:apply-templates` in a mode that no template has.

use super::rule::{Check, Finding, Needs, Rule, Severity};
use super::wording::repeats::fold;
use crate::flow::{Flow, StrayMode, stray_modes};
use crate::source::Name;
use crate::source::spelling::{is_misspelling, nearest};

pub static RULE: Rule = Rule {
    name: "unknown-mode",
    level: Severity::Warning,
    needs: Needs::Text,
    is_opt_in: false,
    checks: &[Check::Graded(check)],
    summary: "`xsl:apply-templates` uses a mode that no template has",
    manual: r#"A mode needs no declaration, so a wrong name is no error. Only the built-in rules run in it, and
they copy the text and drop the markup.

```xml
<xsl:apply-templates select="line" mode="total"/>
<xsl:template match="line" mode="totals">...</xsl:template>
```

Correct the name. If the built-in rules are what you want, write `xsl:value-of`, or declare the mode
with `xsl:mode`.

It is a warning where the name is a misspelling of another mode, or lacks that mode's prefix, and
otherwise an info. In a part of a larger stylesheet, or where a template for `#all` serves the mode,
only such a near miss is reported. A stylesheet with an unread module is left alone."#,
};

fn check(flow: &mut Flow, _: Severity) -> Vec<Finding> {
    fold(stray_modes(flow).into_iter().filter_map(finding).collect(), |it| &it.message)
}

fn finding(StrayMode { span, name, mut others, is_certain }: StrayMode) -> Option<Finding> {
    others.sort_unstable();
    let is_slip = |it: &&Name| it.local == name.local || is_misspelling(&name.local, &it.local);
    let slip = others.iter().find(is_slip);
    if slip.is_none() && !is_certain {
        return None;
    }
    let severity = if slip.is_some() { Severity::Warning } else { Severity::Info };
    let message = format!("no template has the mode `{}`", name.local);
    let mut finding = Finding::new(&RULE, severity, span, message);
    finding.subject = Some(name.local.to_string());
    finding.label = Some("no template is written for this mode".to_owned());
    finding.help = Some(match slip.or_else(|| resembling(name, &others)) {
        Some(meant) if meant.ns != name.ns => {
            format!("did you mean `Q{{{}}}{}`?", meant.ns, meant.local)
        }
        Some(meant) => format!("did you mean `{}`?", meant.local),
        None => "write its templates, or use `xsl:value-of` if only the text is wanted".to_owned(),
    });
    Some(finding)
}

/// A mode that is two edits away, or else the longest whose name starts or ends this one.
fn resembling(name: Name, others: &[Name]) -> Option<&Name> {
    // Numbered modes are all close to one another.
    if name.local.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let near = nearest(&name.local, others.iter().map(|it| it.local.as_str()));
    let is_part = |it: &&Name| {
        (name.local.starts_with(&*it.local) || name.local.ends_with(&*it.local))
            && it.local.len() * 2 > name.local.len()
    };
    near.and_then(|(near, _)| others.iter().find(|it| it.local == near))
        .or_else(|| others.iter().filter(is_part).max_by_key(|it| it.local.len()))
}

#[cfg(test)]
mod tests {
    use crate::rules::testing::{Case, Outcome, stylesheet};

    #[track_caller]
    fn check(body: &str, rest: &str) -> Outcome {
        let text = format!(
            "<xsl:template match='/'>{body}</xsl:template>
            <xsl:template match='a' mode='totals f:index'/>{rest}"
        );
        Case::default().select("unknown-mode").file("main.xsl", &stylesheet("3.0", &text)).check()
    }

    #[test]
    fn a_near_miss_is_a_warning() {
        let outcome = check(
            "<xsl:apply-templates mode='total'/> <!-- ~ warning unknown-mode `xsl:apply-templates` -->
            <xsl:apply-templates mode='total'/>
            <xsl:apply-templates mode='index'/> <!-- ~ warning unknown-mode `xsl:apply-templates` -->
            <xsl:apply-templates mode='all-totals'/> <!-- ~ info unknown-mode `xsl:apply-templates` -->",
            "",
        );
        assert_eq!(
            outcome.messages()[0],
            "no template has the mode `total` (the first of 2 places)"
        );
        assert_eq!(
            outcome.helps(),
            ["did you mean `totals`?", "did you mean `Q{urn:f}index`?", "did you mean `totals`?"]
        );
    }

    #[test]
    fn a_mode_that_is_served_is_left_alone() {
        let apply = "<xsl:apply-templates mode='copy'/><xsl:apply-templates mode='totals'/>";
        check(apply, "<xsl:mode name='copy' on-no-match='deep-copy'/>");
        check(apply, "<xsl:template match='*' mode='#all'/>");
        check(apply, "<xsl:use-package name='urn:p'/>");
    }

    #[test]
    fn a_part_of_a_stylesheet_may_use_the_modes_of_the_rest() {
        let text = "<xsl:template match='a'><xsl:apply-templates mode='toc'/></xsl:template>";
        Case::default().select("unknown-mode").file("part.xsl", &stylesheet("1.0", text)).check();
    }
}
