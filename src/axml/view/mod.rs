//! The answers of a pattern, kept up to date while streams add to a document.
//!
//! After Abiteboul, Bourhis and Marinoiu, "Incremental View Maintenance for Active Documents" (2007).

mod datalog;
mod program;
mod scenario;
mod skeleton;
mod table;
#[cfg(test)]
mod tests;
mod updates;
mod xquery;

use std::collections::BTreeSet;
use std::mem;

use rustc_hash::FxHashMap;

use super::{Document, Kind, NodeId, Pattern};
use crate::source::{Atom, limits};
pub use datalog::to_datalog;
use program::Program;
use skeleton::{Skeleton, SpotId};
pub use table::{Cell, Truth, Tuple};
pub use updates::Updates;
pub use xquery::to_xquery;

#[derive(Clone, Copy, PartialEq)]
enum Stream {
    Open,
    Ended,
}

/// How the view has changed. Each list is sorted.
#[derive(Debug, Default, PartialEq)]
pub struct Delta {
    /// The answers that became true.
    pub added: Vec<Tuple>,
    /// The answers that became `maybe`.
    pub possible: Vec<Tuple>,
    /// The answers that were `maybe`, and became false.
    pub withdrawn: Vec<Tuple>,
    /// The services that became useless.
    pub useless: Vec<Atom>,
}

pub struct View {
    skeleton: Skeleton,
    streams: FxHashMap<Atom, Stream>,
    useless: BTreeSet<Atom>,
}

impl View {
    pub fn new(pattern: Pattern, document: &Document) -> (View, Delta) {
        let skeleton = Skeleton::new(Program::new(pattern));
        let mut view = View { skeleton, streams: FxHashMap::default(), useless: BTreeSet::new() };
        let delta = view.deliver(&[SpotId::ROOT], document);
        (view, delta)
    }

    /// Whether there is an answer.
    pub fn truth(&self) -> Truth {
        self.skeleton.truth()
    }

    /// The open streams none of whose calls can change the true answers.
    pub fn useless(&self) -> &BTreeSet<Atom> {
        &self.useless
    }

    /// Puts the children of the root of `forest` beside every call to `service`. On an error nothing changes.
    pub fn add(&mut self, service: Atom, forest: &Document) -> Result<Delta, String> {
        self.check_open(service)?;
        let targets: Vec<_> =
            self.skeleton.calls.get(&service).into_iter().flatten().copied().collect();
        // A stream that delivers calls to itself doubles them with each update.
        let calls = targets.len().saturating_mul(services_of(forest).len());
        limits::OPEN_CALLS.check(calls.saturating_add(self.skeleton.call_count))?;
        Ok(self.deliver(&targets, forest))
    }

    /// On an error nothing changes.
    pub fn end(&mut self, service: Atom) -> Result<Delta, String> {
        self.check_open(service)?;
        self.streams.insert(service, Stream::Ended);
        self.useless.remove(&service);
        self.skeleton.close(service);
        Ok(self.settle())
    }

    fn check_open(&self, service: Atom) -> Result<(), String> {
        let name = service.escape_debug();
        match self.streams.get(&service) {
            Some(Stream::Open) => Ok(()),
            Some(Stream::Ended) => Err(format!("the stream of `{name}` has ended")),
            None => Err(format!("the document has no call to `{name}`")),
        }
    }

    fn deliver(&mut self, targets: &[SpotId], forest: &Document) -> Delta {
        for service in services_of(forest) {
            self.streams.entry(service).or_insert(Stream::Open);
            self.skeleton.journal.services.insert(service);
        }
        let is_open = |service| self.streams.get(&service) == Some(&Stream::Open);
        for &target in targets {
            self.skeleton.graft(target, forest, &is_open);
        }
        self.settle()
    }

    fn settle(&mut self) -> Delta {
        self.skeleton.drop_irrelevant_calls();
        if self.skeleton.has_changed {
            for service in scenario::useless_services(&self.skeleton) {
                self.skeleton.close(service);
            }
            self.skeleton.drop_irrelevant_calls();
            self.skeleton.has_changed = false;
        }
        let journal = mem::take(&mut self.skeleton.journal);
        let mut delta = Delta::default();
        for (tuple, (from, to)) in journal.answers {
            match to {
                _ if from == to => {}
                Truth::True => delta.added.push(tuple),
                Truth::Maybe => delta.possible.push(tuple),
                Truth::False => delta.withdrawn.push(tuple),
            }
        }
        for service in journal.services {
            if self.skeleton.calls.contains_key(&service) {
                self.useless.remove(&service);
            } else if self.streams.get(&service) == Some(&Stream::Open)
                && self.useless.insert(service)
            {
                delta.useless.push(service);
            }
        }
        delta
    }
}

/// One for each call that is no parameter of another.
fn services_of(forest: &Document) -> Vec<Atom> {
    let (mut services, mut next) = (Vec::new(), vec![NodeId::ROOT]);
    while let Some(node) = next.pop() {
        match forest.kind(node) {
            Kind::Call { service, .. } => services.push(*service),
            _ => next.extend(forest.children(node)),
        }
    }
    services
}
