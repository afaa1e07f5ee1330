//! What is kept of a document: the paths to the calls that still matter, with the facts derived on them.
//!
//! A subtree without such a call can never change. It is collected, and lives on in its parent's tables.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use super::program::{Consumer, Program, ROOT, RelationId, Rule, Steps, each, only};
use super::table::{Change, Table, Truth, Tuple, unify};
use crate::axml::{Document, Kind, NodeId, PatternId};
use crate::source::Atom;

/// A parent's id is less than those of its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SpotId(u64);

impl SpotId {
    pub const ROOT: SpotId = SpotId(0);
}

/// An element, or the document node.
#[derive(Default)]
pub struct Spot {
    parent: Option<SpotId>,
    pub children: BTreeSet<SpotId>,
    /// With the branches for which each call counts as a `maybe`.
    pub calls: BTreeMap<Atom, Steps>,
    /// The steps that are tried on it.
    pub hosts: Steps,
    /// The descendant branches that it looks for on behalf of its parent.
    pub relays: Steps,
    /// The branches whose new matches below it can change the view. It only shrinks.
    pub wanted: Steps,
    tables: FxHashMap<RelationId, Table>,
}

impl Spot {
    pub fn truth(&self, relation: RelationId) -> Truth {
        self.tables.get(&relation).map_or(Truth::False, Table::truth)
    }

    fn is_open(&self, relation: RelationId) -> bool {
        self.tables.get(&relation).is_some_and(Table::is_open)
    }

    /// The branches through which a relation can still grow.
    fn open_branches(&self, program: &Program, relation: RelationId) -> Steps {
        let below = |part: &RelationId| self.open_branches(program, *part);
        match &program.relation(relation).rule {
            _ if !self.is_open(relation) => 0,
            Rule::Branch(step) => only(*step),
            Rule::Always => 0,
            Rule::Join(left, right) => below(left) | below(right),
            Rule::Union(parts) => parts.iter().map(below).sum(),
        }
    }
}

/// What has happened since the journal was last taken.
#[derive(Default)]
pub struct Journal {
    /// The first and the last truth of each answer that changed.
    pub answers: BTreeMap<Tuple, (Truth, Truth)>,
    /// Those that gained or lost a call.
    pub services: BTreeSet<Atom>,
}

pub struct Skeleton {
    pub program: Program,
    pub spots: FxHashMap<SpotId, Spot>,
    /// Where each service is called; never an empty set.
    pub calls: BTreeMap<Atom, BTreeSet<SpotId>>,
    pub call_count: usize,
    pub journal: Journal,
    /// Whether a kept spot has gained a fact, or gained or lost a call.
    pub has_changed: bool,
    last_id: SpotId,
    /// The last spot from before the data that is being read.
    last_kept: SpotId,
    /// First in, first out, so that no derivation is taken back before it is counted.
    pending: VecDeque<(SpotId, RelationId, Change)>,
    /// The spots that may want less than they say.
    stale: BTreeSet<SpotId>,
}

impl Skeleton {
    pub fn new(program: Program) -> Skeleton {
        let mut skeleton = Skeleton {
            program,
            spots: FxHashMap::default(),
            calls: BTreeMap::new(),
            call_count: 0,
            journal: Journal::default(),
            has_changed: false,
            last_id: SpotId::ROOT,
            last_kept: SpotId::ROOT,
            pending: VecDeque::new(),
            stale: BTreeSet::from([SpotId::ROOT]),
        };
        skeleton.add_spot(SpotId::ROOT, None, only(ROOT), 0);
        skeleton
    }

    pub fn truth(&self) -> Truth {
        let answers = self.program.step(ROOT).condition;
        self.spots.get(&SpotId::ROOT).map_or(Truth::False, |root| root.truth(answers))
    }

    /// Reads the children of the root of `forest` as new children of `target`.
    pub fn graft(&mut self, target: SpotId, forest: &Document, is_open: &dyn Fn(Atom) -> bool) {
        self.last_kept = self.last_id;
        let mut path = vec![(target, forest.children(NodeId::ROOT))];
        while let Some((id, children)) = path.last_mut() {
            let id = *id;
            let Some(child) = children.next() else {
                path.pop();
                if id != target {
                    self.collect(id);
                }
                continue;
            };
            let wanted = self.spots.get(&id).map_or(0, |spot| spot.wanted);
            match forest.kind(child) {
                Kind::Element { name, .. } => {
                    let hosts = self.program.accepting(wanted, Some(*name));
                    let relays = wanted & self.program.descendants;
                    if hosts | relays != 0 {
                        self.last_id.0 += 1;
                        self.add_spot(self.last_id, Some(id), hosts, relays);
                        path.push((self.last_id, forest.children(child)));
                    }
                }
                Kind::Text(_) => {
                    let Some(text) = forest.value(child) else { continue };
                    for step in each(wanted) {
                        if let Some(tuple) = self.program.match_text(step, text) {
                            let change = Change { tuple, from: Truth::False, to: Truth::True };
                            self.pending.push_back((id, self.program.step(step).branch, change));
                        }
                    }
                    self.propagate();
                }
                Kind::Call { service, .. } if is_open(*service) => self.open_call(id, *service),
                Kind::Call { .. } | Kind::Root => {}
            }
        }
    }

    /// Drops every call to a service.
    pub fn close(&mut self, service: Atom) {
        for id in self.calls.get(&service).cloned().unwrap_or_default() {
            self.close_call(id, service);
        }
    }

    /// Narrows what spots want, from the top down, and drops the calls that can bring nothing wanted.
    pub fn drop_irrelevant_calls(&mut self) {
        while let Some(id) = self.stale.pop_first() {
            let Some(spot) = self.spots.get(&id) else { continue };
            let asked = spot.parent.and_then(|it| self.spots.get(&it)).map_or(!0, |it| it.wanted);
            let step = |id| self.program.step(id);
            let relayed = each(asked & spot.relays).map(|it| step(it).branch);
            let hosted = each(asked & spot.hosts).map(|it| step(it).condition);
            let open = relayed.chain(hosted).map(|it| spot.open_branches(&self.program, it));
            let wanted = spot.wanted & open.fold(0, |all, it| all | it);
            if wanted != spot.wanted {
                self.stale.extend(&spot.children);
                self.spots.entry(id).and_modify(|spot| spot.wanted = wanted);
            }
            if wanted == 0 {
                let calls = self.spots.get(&id).into_iter().flat_map(|spot| spot.calls.keys());
                for service in calls.copied().collect::<Vec<_>>() {
                    self.close_call(id, service);
                }
            }
        }
    }

    fn add_spot(&mut self, id: SpotId, parent: Option<SpotId>, hosts: Steps, relays: Steps) {
        let mut wanted = relays;
        for step in each(hosts).map(|it| self.program.step(it)) {
            wanted |= step.children;
            for &fact in &step.facts {
                let tuple = self.program.unbound.clone();
                let change = Change { tuple, from: Truth::False, to: Truth::True };
                self.pending.push_back((id, fact, change));
            }
        }
        self.spots.insert(id, Spot { parent, hosts, relays, wanted, ..Spot::default() });
        self.propagate();
    }

    /// Frees a spot if no call is left below it, and else ties it to its parent. Gives the parent of a freed one.
    fn collect(&mut self, id: SpotId) -> Option<SpotId> {
        let spot = self.spots.get(&id)?;
        let parent = spot.parent?;
        if spot.calls.is_empty() && spot.children.is_empty() {
            self.spots.remove(&id);
            self.stale.remove(&id);
            self.spots.get_mut(&parent)?.children.remove(&id);
            return Some(parent);
        }
        if self.spots.get_mut(&parent)?.children.insert(id) {
            self.stale.insert(id);
        }
        None
    }

    fn open_call(&mut self, id: SpotId, service: Atom) {
        let Some(spot) = self.spots.get_mut(&id) else { return };
        // A second call beside the first would only bring copies.
        if self.calls.entry(service).or_default().insert(id) {
            let branches = spot.wanted & self.program.satisfiable;
            spot.calls.insert(service, branches);
            self.call_count += 1;
            self.stale.insert(id);
            self.change_call(id, service, branches, Truth::False, Truth::Maybe);
        }
    }

    fn close_call(&mut self, id: SpotId, service: Atom) {
        let Some(branches) = self.spots.get_mut(&id).and_then(|it| it.calls.remove(&service))
        else {
            return;
        };
        if self.calls.get_mut(&service).is_some_and(|spots| spots.remove(&id) && spots.is_empty()) {
            self.calls.remove(&service);
        }
        self.call_count -= 1;
        self.change_call(id, service, branches, Truth::Maybe, Truth::False);
        let mut next = Some(id);
        while let Some(id) = next {
            next = self.collect(id);
        }
    }

    fn change_call(&mut self, id: SpotId, service: Atom, branches: Steps, from: Truth, to: Truth) {
        for step in each(branches).map(|it| self.program.step(it)) {
            let change = Change { tuple: step.unknown.clone(), from, to };
            self.pending.push_back((id, step.branch, change));
        }
        self.journal.services.insert(service);
        self.has_changed = true;
        self.propagate();
    }

    /// Carries changes upwards, as far as they change a tuple.
    fn propagate(&mut self) {
        while let Some((id, relation_id, derivation)) = self.pending.pop_front() {
            let Some(spot) = self.spots.get_mut(&id) else { continue };
            let relation = self.program.relation(relation_id);
            let table = spot.tables.entry(relation_id).or_default();
            let Some(change) = table.apply(derivation, &relation.join_columns) else { continue };
            self.has_changed |= id <= self.last_kept;
            if change.from == Truth::Maybe && !table.is_open() {
                self.stale.insert(id);
            }
            let branch = |step: PatternId| self.program.step(step).branch;
            if let (Rule::Branch(step), Some(parent)) = (&relation.rule, spot.parent)
                && spot.relays & only(*step) != 0
            {
                self.pending.push_back((parent, relation_id, change.clone()));
            }
            match (relation.consumer, spot.parent) {
                _ if spot.hosts & only(relation.owner) == 0 => {}
                (Consumer::Owner, Some(parent)) => {
                    self.pending.push_back((parent, branch(relation.owner), change));
                }
                (Consumer::Owner, None) => {
                    let Change { tuple, from, to } = change;
                    self.journal.answers.entry(tuple).or_insert((from, to)).1 = to;
                }
                (Consumer::Union(result), _) => self.pending.push_back((id, result, change)),
                (Consumer::Join { result, other }, _) => {
                    let Some(other) = spot.tables.get(&other) else { continue };
                    for (partner, truth) in other.candidates(&change.tuple, &relation.join_columns)
                    {
                        let (from, to) = (change.from.min(truth), change.to.min(truth));
                        if let Some(tuple) = unify(&change.tuple, partner).filter(|_| from != to) {
                            self.pending.push_back((id, result, Change { tuple, from, to }));
                        }
                    }
                }
            }
        }
    }
}
