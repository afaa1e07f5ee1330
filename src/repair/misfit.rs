//! Doubts the schema, or its roots, where a large part of a program is dead.

use rustc_hash::FxHashSet;

use super::dead_step::{DeadStep, Fault};
use super::other_vocabulary::element;
use crate::eval::{Outcome, Paths};
use crate::flow::Observation;
use crate::schema::{NodeId, NodeKind, Schema};
use crate::source::{Name, Span};
use crate::syntax::Axis;

/// Fewer names than this, that no valid document has, are more likely mistakes of their own.
const FEWEST_FOREIGN_NAMES: usize = 4;
/// The same for the steps from the document node, and for names that are only in the wrong place.
const FEWEST_DEAD_STARTS: usize = 3;
const FEWEST_MISPLACED_NAMES: usize = 12;
/// Fewer dead steps than this are shown one by one, unless another root explains them.
const FEWEST_DEAD_STEPS: usize = 12;
/// How many of the missing names are tried as the root.
const MOST_ROOTS_TRIED: usize = 64;

/// How a program fares on a schema.
#[derive(Default)]
pub struct Fit {
    pub live_steps: usize,
    /// Those that are no mere alternatives, in the order of modules and text.
    pub dead_steps: Vec<Span>,
    live_names: FxHashSet<Name>,
    /// The element names of dead steps that are no near misses.
    dead_names: FxHashSet<Name>,
    has_live_start: bool,
    /// The element names that the document node is asked for in vain.
    dead_starts: Vec<Name>,
}

/// The one finding that stands for all the dead steps of a program.
pub struct Misfit {
    /// Not empty.
    pub dead_steps: Vec<Span>,
    pub live_steps: usize,
    /// All the element names that the program asks of its input.
    pub names: Vec<Name>,
    /// Those that no valid document has.
    pub foreign: Vec<Name>,
    /// A global element, below which most of those would be found.
    pub better_root: Option<Name>,
}

fn is_start(paths: &Paths, seen: &Observation) -> bool {
    seen.context.nodes == paths.root && seen.step.axis == Axis::Child
}

impl<'f> FromIterator<&'f Fit> for Fit {
    fn from_iter<I: IntoIterator<Item = &'f Fit>>(parts: I) -> Fit {
        let mut sum = Fit::default();
        for part in parts {
            sum.live_steps += part.live_steps;
            sum.dead_steps.extend(&part.dead_steps);
            sum.live_names.extend(&part.live_names);
            sum.dead_names.extend(&part.dead_names);
            sum.has_live_start |= part.has_live_start;
            sum.dead_starts.extend(&part.dead_starts);
        }
        sum
    }
}

impl Fit {
    pub(super) fn of(paths: &Paths, observations: &[&Observation], dead: &[DeadStep]) -> Fit {
        let mut fit = Fit::default();
        for seen in observations.iter().filter(|it| it.outcome == Outcome::Live) {
            fit.live_steps += 1;
            fit.live_names.extend(element(seen));
            fit.has_live_start |= is_start(paths, seen) && !seen.is_admitted;
        }
        for step in dead.iter().filter(|it| it.fault != Fault::Alternative) {
            fit.dead_steps.push(step.span());
            let name = element(&step.seen).filter(|_| !step.is_near_miss);
            fit.dead_names.extend(name);
            fit.dead_starts.extend(name.filter(|_| is_start(paths, &step.seen)));
        }
        fit
    }

    pub fn finds_its_start(&self) -> bool {
        self.dead_starts.is_empty() || self.has_live_start
    }

    /// A milder test than `misfit`, for a schema that nobody has vouched for yet.
    pub fn is_doubtful(&self) -> bool {
        let (dead, names) = (self.dead_steps.len(), self.dead_names.len());
        // Beside a live start, one missing kind of document is one cause, however often it is asked for.
        let dead_starts = match self.has_live_start {
            true => self.dead_starts.iter().collect::<FxHashSet<_>>().len(),
            false => self.dead_starts.len(),
        };
        (names >= FEWEST_FOREIGN_NAMES && names * 8 >= self.live_names.len())
            || (names > 1 && dead >= self.live_steps)
            || (dead >= FEWEST_DEAD_STEPS && dead * 6 >= self.live_steps)
            || (self.live_names.is_empty() && dead > 1)
            || dead_starts >= FEWEST_DEAD_STARTS
            || (!self.finds_its_start() && dead * 20 >= self.live_steps)
    }

    pub fn misfit(&self, schema: &Schema) -> Option<Misfit> {
        if self.dead_steps.len() < FEWEST_DEAD_STARTS {
            return None;
        }
        let present_roots = schema.children(&schema.set_of([NodeId::DOCUMENT]));
        let mut dead_names: Vec<Name> =
            self.dead_names.difference(&self.live_names).copied().collect();
        dead_names.sort_unstable();
        let nodes = |name: Name| {
            let namesakes = schema.with_local_name(name.local).iter().copied();
            namesakes.filter(move |&it| {
                schema.name(it) == Some(name) && schema.kind(it) == NodeKind::Element
            })
        };
        let mut foreign = dead_names.clone();
        foreign.retain(|&name| !nodes(name).any(|it| schema.reachable().contains(it)));
        // Stray slashes in the rule for the root are mistakes of their own.
        let names_root = present_roots
            .iter()
            .any(|it| schema.name(it).is_some_and(|it| self.live_names.contains(&it)))
            && foreign.is_empty();
        let is_misfit = (foreign.len() >= FEWEST_FOREIGN_NAMES
            && foreign.len() * 2 >= self.live_names.len())
            || (self.dead_starts.len() >= FEWEST_DEAD_STARTS
                && !self.has_live_start
                && !names_root)
            || (self.dead_names.len() >= FEWEST_MISPLACED_NAMES
                && self.dead_steps.len() > self.live_steps);
        if !is_misfit {
            return None;
        }
        let found_below = |root: Name| {
            let own = schema.set_of(schema.global(root, NodeKind::Element).iter().copied());
            let below = schema.descendants(&own);
            let is_found =
                |&&name: &&Name| nodes(name).any(|it| own.contains(it) || below.contains(it));
            (foreign.iter().filter(is_found).count(), self.dead_starts.contains(&root))
        };
        let mut roots: Vec<Name> = self.dead_starts.iter().chain(&foreign).copied().collect();
        roots.extend(schema.names().map(|it| it.0));
        let is_new_root = |&name: &Name| {
            schema.global(name, NodeKind::Element).iter().any(|&it| !present_roots.contains(it))
        };
        let scored = roots
            .into_iter()
            .filter(is_new_root)
            .take(MOST_ROOTS_TRIED)
            .map(|it| (found_below(it), it));
        let better_root = scored.max().filter(|((count, is_asked_for), _)| {
            count * 2 >= foreign.len() && (*count > 0 || *is_asked_for)
        });
        (better_root.is_some() || self.dead_steps.len() >= FEWEST_DEAD_STEPS).then(|| Misfit {
            dead_steps: self.dead_steps.clone(),
            live_steps: self.live_steps,
            names: self.live_names.iter().copied().chain(dead_names).collect(),
            better_root: better_root.map(|it| it.1),
            foreign,
        })
    }
}
