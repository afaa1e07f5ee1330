//! The declared name that an unresolved one was probably meant to be.

use crate::host::names::{Kind, Unresolved};
use crate::source::spelling::{self, Slip};
use crate::source::{Atom, Name, uri};

/// `name` as it can be written at the place of `at`.
pub fn spell(name: Name, at: &Unresolved<'_>) -> String {
    let unprefixed = if matches!(at.kind, Kind::Function { .. }) { uri::FN } else { "" };
    match at.namespaces.prefix_of(name.ns) {
        _ if name.ns == unprefixed => name.local.to_string(),
        Some(prefix) => format!("{prefix}:{}", name.local),
        None => format!("Q{{{}}}{}", name.ns, name.local),
    }
}

/// A near spelling in the same namespace, or the same local name in another.
pub fn meant(unresolved: &Unresolved<'_>) -> Option<(Name, Slip)> {
    let Name { ns, local } = unresolved.name;
    let candidates = || unresolved.candidates.iter().copied().filter(|it| *it != unresolved.name);
    let neighbours = candidates().filter(|it| it.ns == ns).map(|it| it.local.as_str());
    let near = spelling::nearest(&local, neighbours);
    let in_namespace = |(near, slip)| (Name { ns, local: Atom::new(near) }, slip);
    if !unresolved.is_certain {
        let is_lone = unresolved.other_uses.is_empty() && unresolved.declaration.is_none();
        return near.filter(|&(near, _)| is_lone && is_slip(&local, near)).map(in_namespace);
    }
    let namesake = candidates().filter(|it| it.local == local);
    let namesake = namesake.min_by_key(|it| (spell(*it, unresolved).len(), *it));
    namesake.map(|name| (name, Slip::Case)).or(near.map(in_namespace))
}

/// Whether another candidate is as likely as `meant`.
pub fn is_ambiguous(unresolved: &Unresolved<'_>, meant: Name) -> bool {
    let written = unresolved.name;
    let mut others = unresolved.candidates.iter().filter(|&&it| it != written && it != meant);
    if meant.local == written.local {
        return others.any(|it| it.local == meant.local);
    }
    let neighbours = others.filter(|it| it.ns == meant.ns).map(|it| it.local.as_str());
    spelling::is_tied(&written.local, &meant.local, neighbours)
}

/// `$row` and `$rows` are often both declared, so a plural is no slip.
fn is_slip(written: &str, meant: &str) -> bool {
    let is_plural_of = |one: &str, other: &str| one.strip_suffix('s') == Some(other);
    spelling::is_misspelling(written, meant)
        && !is_plural_of(written, meant)
        && !is_plural_of(meant, written)
}
