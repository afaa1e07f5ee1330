//! A template rule that no `xsl:apply-templates` gives a node.

use rustc_hash::FxHashMap;

use super::rule::{Check, Finding, Label, Needs, Rule, Severity};
use crate::eval::{Filter, Paths, SetId};

use crate::flow::{Application, Flow, RuleReach};
use crate::host::Mode;
use crate::source::Span;
use crate::source::spelling::{Slip, slip};
use crate::syntax::{Axis, Expr, ExprKind};

pub static RULE: Rule = Rule {
    name: "unreachable-template",
    level: Severity::Warning,
    needs: Needs::Schema,
    is_opt_in: false,
    checks: &[Check::Flow(check)],
    summary: "A template matches nodes that are never processed in its mode",
    manual: r#"The pattern fits the schema, but no `xsl:apply-templates` and no built-in rule brings such a
node to the template's mode. Usually a `mode` was dropped or misspelt on the way.

```xml
<xsl:template match="order" mode="totals">
  <xsl:apply-templates select="line"/>
</xsl:template>
<xsl:template match="line" mode="totals">...</xsl:template>
```

Pass the mode on, or remove the template:

```xml
  <xsl:apply-templates select="line" mode="totals"/>
```

A mode that nothing applies may be an initial mode, and is left alone unless the stylesheet shows
where it was meant. Empty templates, generic patterns and modules that only serve others are not
reported. The finding is a warning, since a caller can start a run in any mode."#,
};

fn check(flow: &mut Flow) -> Vec<Finding> {
    let mut handled: FxHashMap<Mode, SetId> = FxHashMap::default();
    for rule in &flow.rules {
        for &mode in modes_of(rule) {
            let sum = handled.entry(mode).or_insert(SetId::EMPTY);
            *sum = flow.paths.union(*sum, flow.paths.nodes(rule.matches.nodes));
        }
    }
    // Selections that only the built-in rule of their mode takes up.
    let unhandled: Vec<&Application> = (flow.applications.iter())
        .filter(|apply| apply.selected.is_proved() && !apply.selected.nodes.is_empty())
        .filter(|apply| {
            let handled = handled.get(&apply.mode).copied().unwrap_or(SetId::EMPTY);
            flow.paths.restrict(apply.selected.nodes, handled).is_empty()
        })
        .collect();
    let empty_selections: Vec<&Application> =
        flow.applications.iter().filter(|a| !a.selected.is_live()).collect();

    let mut findings = Vec::new();
    for rule in flow.rules.iter().filter(|rule| !rule.matches.nodes.is_empty()) {
        let Some(span) = specific_pattern(rule) else { continue };
        let Some(&mode) = modes_of(rule).first() else { continue };
        let is_never_applied = rule.is_entered_from_outside;
        let is_bypassed = !rule.is_reached
            && rule.offered.exists()
            && rule.offered.is_proved()
            && !empty_selections.iter().any(|apply| would_feed(&mut flow.paths, apply, rule));
        if !is_never_applied && !is_bypassed {
            continue;
        }
        let culprit = unhandled.iter().find(|apply| {
            let matched =
                flow.paths.restrict(apply.selected.nodes, flow.paths.nodes(rule.matches.nodes));
            let is_aimed_at_it = apply.has_select && matched == apply.selected.nodes;
            let is_mode_slip = is_misspelt(apply.mode, mode) && !handled.contains_key(&apply.mode);
            let is_dropped = apply.mode == Mode::Unnamed || mode == Mode::Unnamed;
            !matched.is_empty()
                && (is_mode_slip || (is_aimed_at_it && is_dropped) || !is_never_applied)
        });
        if culprit.is_some() || (is_bypassed && rule.is_in_entry) {
            findings.push(finding(span, mode, culprit.copied()));
        }
    }
    findings
}

fn modes_of<'w>(rule: &RuleReach<'w>) -> &'w [Mode] {
    rule.template.rule.as_ref().and_then(|rule| rule.modes.as_deref()).unwrap_or_default()
}

/// The pattern of a template that has a body and no name, and that matches nodes by name.
fn specific_pattern(rule: &RuleReach) -> Option<Span> {
    let pattern = rule.template.rule.as_ref()?.pattern.as_ref()?;
    let is_plain = rule.template.name.is_none() && !rule.template.body.is_empty();
    (is_plain && ends_in_names(&pattern.tree)).then(|| pattern.text.span(pattern.tree.range))
}

fn ends_in_names(pattern: &Expr) -> bool {
    match &pattern.kind {
        ExprKind::Step(step) => {
            Filter::of(step.axis, &step.test).and_then(Filter::spelling).is_some()
        }
        ExprKind::Path(parts) => parts.last().is_some_and(ends_in_names),
        ExprKind::Union(all) => all.iter().all(ends_in_names),
        _ => false,
    }
}

/// Whether `apply`, which selects nothing because of another fault, may reach the rule once repaired.
fn would_feed(paths: &mut Paths, apply: &Application, rule: &RuleReach) -> bool {
    if !modes_of(rule).contains(&apply.mode) || apply.within == Some(rule.template.span) {
        return false;
    }
    let below = paths.along(apply.selected.nodes, Axis::DescendantOrSelf);
    (apply.has_select
        && below.is_empty()
        && (apply.selected.is_after_dead_step || !apply.selected.guessed.is_empty()))
        || !paths.restrict(below, paths.nodes(rule.matches.nodes)).is_empty()
}

fn is_misspelt(written: Mode, meant: Mode) -> bool {
    matches!((written, meant), (Mode::Named(written), Mode::Named(meant))
        if slip(&written.local, &meant.local).is_some_and(|slip| slip <= Slip::OneEdit))
}

fn finding(span: Span, mode: Mode, culprit: Option<&Application>) -> Finding {
    let words = |mode: Mode| match mode {
        Mode::Unnamed => "the default mode".to_owned(),
        Mode::Named(name) => format!("mode `{}`", name.local),
    };
    let message = format!("no node that this template matches is processed in {}", words(mode));
    let mut finding = Finding::new(&RULE, Severity::Warning, span, message);
    if let Mode::Named(name) = mode {
        finding.subject = Some(name.local.to_string());
    }
    finding.guard = culprit.map(|apply| apply.span);
    finding.label = Some("never gets a node".to_owned());
    finding.help = Some(match (culprit, mode) {
        (Some(_), Mode::Named(name)) => {
            format!("did you mean `mode=\"{}\"` on that `xsl:apply-templates`?", name.local)
        }
        (Some(_), Mode::Unnamed) => {
            "give the template the mode of that `xsl:apply-templates`".to_owned()
        }
        (None, _) => format!(
            "select these nodes with `xsl:apply-templates` in {}, or remove the template",
            words(mode)
        ),
    });
    finding.related.extend(culprit.map(|apply| Label {
        span: apply.span,
        text: format!("selects them in {}, where no template matches them", words(apply.mode)),
    }));
    finding
}

#[cfg(test)]
mod tests;
