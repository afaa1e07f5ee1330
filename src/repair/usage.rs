//! Evidence, from the rest of a program, on whether a name that the schema lacks is intended.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lost_prefix::needs_renaming;
use crate::eval::{Observation, Outcome, Subject};
use crate::flow::{Flow, place};
use crate::host::{ConstructedName, Module};
use crate::source::{Atom, Span};
use crate::syntax::ExprKind;

pub struct Usage<'w> {
    modules: Vec<&'w Module>,
    /// For each local name, the steps that do not find it and the strings that compare it with `name()`.
    places: FxHashMap<Atom, FxHashSet<Span>>,
}

impl<'w> Usage<'w> {
    pub fn of(flow: &Flow<'w, '_>) -> Usage<'w> {
        let mut places: FxHashMap<Atom, FxHashSet<Span>> = FxHashMap::default();
        for seen in flow.observations.iter().flat_map(|(_, observations)| observations) {
            let Some((_, local)) = seen.filter.spelling() else { continue };
            if seen.outcome == Outcome::Missing || needs_renaming(flow.paths.schema, seen) {
                places.entry(local).or_default().insert(place(seen.expression, seen.step));
            }
        }
        for probe in flow.probes.iter().filter(|it| matches!(it.subject, Subject::OwnName)) {
            probe.expr.walk(&mut |part| {
                if let ExprKind::String(name) = &part.kind {
                    let local = Atom::new(name.rsplit(':').next().unwrap_or(name));
                    places.entry(local).or_default().insert(probe.expression.text.span(part.range));
                }
            });
        }
        Usage { modules: flow.observations.iter().map(|&(module, _)| module).collect(), places }
    }

    /// Whether the program asks for the name so often that other documents probably have it.
    /// Slips get copied too, and a long name is rarely close to another word, so it needs more places.
    pub fn recurs(&self, local: Atom) -> bool {
        self.places.get(&local).is_some_and(|places| places.len() >= local.chars().count())
    }

    pub(super) fn recurs_at(&self, seen: &Observation) -> bool {
        seen.filter.spelling().is_some_and(|(_, local)| self.recurs(local))
    }

    pub fn constructs(&self, local: Atom) -> bool {
        self.modules.iter().flat_map(|module| &module.constructed).any(|made| match *made {
            ConstructedName::Element(name) | ConstructedName::Attribute(name) => {
                name.local == local
            }
            ConstructedName::Local(made) => made == local,
            ConstructedName::Computed { .. } => false,
        })
    }
}
