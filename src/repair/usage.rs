//! Evidence, from the rest of a program, on whether a name that the schema lacks is intended.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::eval::{Filter, Outcome, Paths, SetId};
use crate::flow::{Flow, Subject, place};
use crate::host::Module;
use crate::schema::NodeId;
use crate::source::spelling::{Slip, slip};
use crate::source::{Atom, Name, Span};
use crate::syntax::ExprKind;

/// A node whose local name is a slip away from another.
pub type Similar = (Slip, Name, NodeId);

pub struct Usage<'w> {
    modules: Vec<&'w Module>,
    /// For each local name, the steps that do not find it and the strings that compare it with `name()`.
    places: FxHashMap<Atom, FxHashSet<Span>>,
    /// The tests that find a constructed node somewhere.
    found: FxHashSet<Filter>,
    /// Old stylesheets ask for the same missing name many times.
    similar: RefCell<FxHashMap<(SetId, Atom), Vec<Similar>>>,
}

impl<'w> Usage<'w> {
    pub fn of(flow: &Flow<'w, '_>) -> Usage<'w> {
        let mut places: FxHashMap<Atom, FxHashSet<Span>> = FxHashMap::default();
        let mut found = FxHashSet::default();
        for seen in flow.observations.iter().flat_map(|(_, observations)| observations) {
            let Some((_, local)) = seen.filter.spelling() else { continue };
            if seen.outcome == Outcome::Missing {
                places.entry(local).or_default().insert(place(seen.expression, seen.step));
            } else if seen.outcome == Outcome::Live && !seen.is_on_input {
                found.insert(seen.filter);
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
        Usage {
            modules: flow.observations.iter().map(|&(module, _)| module).collect(),
            places,
            found,
            similar: RefCell::default(),
        }
    }

    /// Whether the program asks for the name so often that other documents probably have it.
    /// Slips get copied too, and a long name is rarely close to another word, so it needs more places.
    pub fn recurs(&self, local: Atom) -> bool {
        self.places.get(&local).is_some_and(|places| places.len() >= local.chars().count().max(3))
    }

    /// Whether another step with this test finds something in a constructed tree.
    pub fn finds(&self, filter: Filter) -> bool {
        self.found.contains(&filter)
    }

    pub fn similar(&self, paths: &Paths, among: SetId, local: Atom) -> Vec<Similar> {
        let compare = |node| {
            let name = paths.name(node)?;
            Some((slip(&local, &name.local)?, name, node))
        };
        let search = || paths.set(among).iter().filter_map(compare).collect();
        self.similar.borrow_mut().entry((among, local)).or_insert_with(search).clone()
    }

    pub fn constructs(&self, local: Atom) -> bool {
        self.modules.iter().flat_map(|module| &module.constructed).any(|made| made.local() == local)
    }
}
