//! What the rules about undeclared names have in common.

use rustc_hash::FxHashSet;

use super::{Finding, Label, Repair, Rule, Severity};
use crate::host::names::{Kind, Unresolved};
use crate::source::spelling::{self, Slip};
use crate::source::{Atom, Name, Span, uri};

/// More labels than this hide the finding itself.
const MOST_LABELS: usize = 3;

/// `name` as it can be written at the place of `at`.
pub fn spell(name: Name, at: &Unresolved<'_>) -> String {
    let unprefixed = if matches!(at.kind, Kind::Function { .. }) { uri::FN } else { "" };
    match at.namespaces.prefix_of(name.ns) {
        _ if name.ns == unprefixed => name.local.to_string(),
        Some(prefix) => format!("{prefix}:{}", name.local),
        None => format!("Q{{{}}}{}", name.ns, name.local),
    }
}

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
        finding.repair = (slip <= Slip::OneEdit && !has_rival(unresolved, meant))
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

/// A near spelling in the same namespace, or the same local name in another.
fn meant(unresolved: &Unresolved<'_>) -> Option<(Name, Slip)> {
    let Name { ns, local } = unresolved.name;
    let candidates = || unresolved.candidates.iter().copied().filter(|it| *it != unresolved.name);
    let neighbours = candidates().filter(|it| it.ns == ns).map(|it| it.local.as_str());
    let near = spelling::nearest(&local, neighbours);
    let in_namespace = |(near, slip)| (Name { ns, local: Atom::new(near) }, slip);
    if !unresolved.is_certain {
        let is_lone = unresolved.other_uses.is_empty() && unresolved.declaration.is_none();
        return near
            .filter(|&(near, slip)| is_lone && is_telling(&local, near, slip))
            .map(in_namespace);
    }
    let namesake = candidates().filter(|it| it.local == local);
    let namesake = namesake.min_by_key(|it| (spell(*it, unresolved).len(), *it));
    namesake.map(|name| (name, Slip::Case)).or(near.map(in_namespace))
}

fn has_rival(unresolved: &Unresolved<'_>, meant: Name) -> bool {
    let written = unresolved.name;
    let mut others = unresolved.candidates.iter().filter(|&&it| it != written && it != meant);
    if meant.local == written.local {
        return others.any(|it| it.local == meant.local);
    }
    let neighbours = others.filter(|it| it.ns == meant.ns).map(|it| it.local.as_str());
    spelling::is_tied(&written.local, &meant.local, neighbours)
}

/// Whether the difference suggests a slip more than a second name, such as `rows` or `vRow`.
fn is_telling(written: &str, meant: &str, slip: Slip) -> bool {
    let stem = |name: &str| name.trim_end_matches('s').replace(|c: char| c.is_ascii_digit(), "");
    let is_one_change = slip == Slip::Case || strsim::damerau_levenshtein(written, meant) == 1;
    is_one_change && written.len() >= 4 && stem(written) != stem(meant)
}
