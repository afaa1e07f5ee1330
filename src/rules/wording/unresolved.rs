//! The finding for a variable, function, template or key that is not declared.

use rustc_hash::FxHashSet;

use crate::host::names::{Kind, Unresolved};
use crate::repair::unresolved::{is_ambiguous, meant, spell};
use crate::rules::rule::{Finding, Label, Repair, Rule, Severity};
use crate::source::Span;
use crate::source::spelling::Slip;

/// More labels than this hide the finding itself.
const MOST_LABELS: usize = 3;

/// A finding with the likely repair; none where the name may well be declared in unseen code.
pub fn report(
    rule: &'static Rule,
    unresolved: &Unresolved<'_>,
    message: String,
) -> Option<Finding> {
    let meant = meant(unresolved);
    if !unresolved.is_certain && meant.is_none() {
        return None;
    }
    let mut finding = finding(rule, unresolved, message);
    if let Some(span) = unresolved.declaration {
        finding.help = Some("include or import the module that declares it".to_owned());
        finding
            .related
            .push(Label { span, text: "declared in a module that is not imported".to_owned() });
    } else if let Some((meant, slip)) = meant {
        let text = spell(meant, unresolved);
        let sigil = if unresolved.kind == Kind::Variable { "$" } else { "" };
        finding.help = Some(format!("did you mean `{sigil}{text}`?"));
        finding.repair = (slip <= Slip::OneEdit && !is_ambiguous(unresolved, meant))
            .then_some(Repair::guess(unresolved.span, text));
    } else if !unresolved.is_up_to_the_language() {
        let help = "declare it, or check this file together with the module that imports it";
        finding.help = Some(help.to_owned());
    }
    Some(finding)
}

pub fn finding(rule: &'static Rule, unresolved: &Unresolved<'_>, message: String) -> Finding {
    let severity = if unresolved.is_certain { Severity::Error } else { Severity::Warning };
    let sigil = if unresolved.kind == Kind::Variable { "$" } else { "" };
    let mut finding = Finding::new(rule, severity, unresolved.span, message);
    finding.code = Some(match unresolved.kind {
        Kind::Variable => "XPST0008",
        Kind::Function { .. } => "XPST0017",
        Kind::Template => "XTSE0650",
        Kind::Key => "XTDE1260",
    });
    finding.subject = Some(format!("{sigil}{}", spell(unresolved.name, unresolved)));
    with_other_uses(finding, &unresolved.other_uses)
}

/// Makes one finding stand for every use of a name in a file.
pub fn with_other_uses(mut finding: Finding, others: &[Span]) -> Finding {
    // Text that is instantiated several times is one use.
    let mut seen = FxHashSet::from_iter([finding.span]);
    let others: Vec<Span> = others.iter().copied().filter(|&span| seen.insert(span)).collect();
    if !others.is_empty() {
        finding.message = format!("{} ({} uses in this file)", finding.message, others.len() + 1);
    }
    let label = |&span| Label { span, text: "also used here".to_owned() };
    finding.related.extend(others.iter().take(MOST_LABELS).map(label));
    finding
}
