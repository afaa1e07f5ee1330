//! The scenario test for Boolean patterns (Abiteboul, Bourhis and Marinoiu, Theorem 6).
//!
//! A scenario says which service brings which branch, so that the pattern matches. A service is useful if, in some
//! scenario of which it is part, the others can bring their branches in a form that leaves the pattern unmatched.

use std::collections::{BTreeMap, BTreeSet};

use super::program::{Program, ROOT, RelationId, Rule, Steps, each, only};
use super::skeleton::{Skeleton, Spot, SpotId};
use super::table::Truth;
use crate::axml::{Label, PatternId};
use crate::source::Atom;

/// For one test. Deciding usefulness is NP-complete in the pattern.
const WORK: usize = 50_000;
/// Of spots and calls. Past it the test is not begun, so that its cost does not grow with the document.
const LARGEST_SKELETON: usize = 500;

type Scenario = BTreeSet<(Atom, PatternId)>;

/// The services that have relevant calls, and are needed in no scenario. None, if the work runs out.
pub fn useless_services(skeleton: &Skeleton) -> Vec<Atom> {
    let is_small = skeleton.spots.len() + skeleton.call_count <= LARGEST_SKELETON;
    if !is_small || skeleton.calls.len() < 2 || !skeleton.program.pattern.variables.is_empty() {
        return Vec::new();
    }
    let program = &skeleton.program;
    Test { skeleton, program, work: WORK, effects: BTreeMap::new() }.run().unwrap_or_default()
}

/// Each method gives `None` once the work has run out.
struct Test<'s> {
    skeleton: &'s Skeleton,
    program: &'s Program,
    work: usize,
    effects: BTreeMap<PatternId, BTreeSet<Steps>>,
}

impl<'s> Test<'s> {
    fn run(&mut self) -> Option<Vec<Atom>> {
        let spots = self.bottom_up();
        let mut suspects: BTreeSet<Atom> = self.skeleton.calls.keys().copied().collect();
        for scenario in self.scenarios(&spots)? {
            let services: BTreeSet<Atom> = scenario.iter().map(|(service, _)| *service).collect();
            for &service in &services {
                if suspects.contains(&service)
                    && (services.len() == 1 || self.can_fail_without(service, &scenario, &spots)?)
                {
                    suspects.remove(&service);
                }
            }
        }
        Some(suspects.into_iter().collect())
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work = self.work.checked_sub(work)?;
        Some(())
    }

    fn bottom_up(&self) -> Vec<(SpotId, &'s Spot)> {
        let mut spots = Vec::new();
        let mut next = vec![SpotId::ROOT];
        while let Some((&id, spot)) =
            next.pop().and_then(|it| self.skeleton.spots.get_key_value(&it))
        {
            spots.push((id, spot));
            next.extend(&spot.children);
        }
        spots.reverse();
        spots
    }

    fn scenarios(&mut self, spots: &[(SpotId, &Spot)]) -> Option<BTreeSet<Scenario>> {
        // For each spot, the ways in which it comes to match a branch of its parent.
        let mut offers = BTreeMap::<(SpotId, PatternId), BTreeSet<Scenario>>::new();
        for &(id, spot) in spots {
            let mut branches = BTreeMap::new();
            for step in each(spot.wanted) {
                self.spend(spot.calls.len() + spot.children.len())?;
                let called = spot.calls.keys().map(|&service| Scenario::from([(service, step)]));
                let below = spot.children.iter().filter_map(|&it| offers.remove(&(it, step)));
                branches.insert(step, called.chain(below.flatten()).collect());
            }
            for step in each(spot.hosts) {
                let ways = self.ways(spot, self.program.step(step).condition, &branches)?;
                offers.insert((id, step), ways);
            }
            for (step, ways) in branches.into_iter().filter(|it| spot.relays & only(it.0) != 0) {
                self.spend(ways.len())?;
                offers.entry((id, step)).or_default().extend(ways);
            }
        }
        offers.remove(&(SpotId::ROOT, ROOT))
    }

    fn ways(
        &mut self,
        spot: &Spot,
        relation: RelationId,
        branches: &BTreeMap<PatternId, BTreeSet<Scenario>>,
    ) -> Option<BTreeSet<Scenario>> {
        let mut ways = BTreeSet::new();
        match (spot.truth(relation), &self.program.relation(relation).rule) {
            (Truth::False, _) => {}
            (Truth::True, _) | (_, Rule::Always) => ways.extend([Scenario::new()]),
            (_, Rule::Branch(step)) => {
                ways.extend(branches.get(step).into_iter().flatten().cloned())
            }
            (_, Rule::Join(left, right)) => {
                let left = self.ways(spot, *left, branches)?;
                ways = product(&left, &self.ways(spot, *right, branches)?, self, |a, b| a | b)?;
            }
            (_, Rule::Union(parts)) => {
                for part in parts {
                    ways.extend(self.ways(spot, *part, branches)?);
                }
            }
        }
        self.spend(ways.len() + 1)?;
        Some(ways)
    }

    fn can_fail_without(
        &mut self,
        absent: Atom,
        scenario: &Scenario,
        spots: &[(SpotId, &Spot)],
    ) -> Option<bool> {
        let mut deliveries = BTreeSet::from([BTreeMap::<Atom, Steps>::new()]);
        for &(service, step) in scenario.iter().filter(|(service, _)| *service != absent) {
            deliveries = product(&deliveries, &self.effects(step)?, self, |delivery, effect| {
                let mut delivery = delivery.clone();
                *delivery.entry(service).or_default() |= effect;
                delivery
            })?;
        }
        for delivery in deliveries {
            self.spend(spots.len() + self.skeleton.call_count)?;
            if !self.matches_after(&delivery, spots) {
                return Some(true);
            }
        }
        Some(false)
    }

    /// Whether the pattern matches once each service has brought matches of these branches to all its calls.
    fn matches_after(&self, delivery: &BTreeMap<Atom, Steps>, spots: &[(SpotId, &Spot)]) -> bool {
        let mut offers = BTreeMap::new();
        for &(id, spot) in spots {
            let hosted = each(spot.hosts).fold(0, |all, it| all | self.program.step(it).children);
            let is_sure = |it: &PatternId| spot.truth(self.program.step(*it).branch) == Truth::True;
            let sure = each(hosted | spot.relays).filter(is_sure).map(only).sum();
            let called = spot.calls.keys().filter_map(|it| delivery.get(it));
            let below = spot.children.iter().filter_map(|it| offers.get(it));
            let branches = called.chain(below).fold(sure, |all: Steps, it| all | it);
            offers.insert(id, self.offer(spot.hosts, branches));
        }
        offers.get(&SpotId::ROOT).is_some_and(|it| it & only(ROOT) != 0)
    }

    /// The branches that a node matches for its parent, given those that match below it.
    fn offer(&self, hosts: Steps, branches: Steps) -> Steps {
        let holds = |it: &PatternId| self.program.holds(self.program.step(*it).condition, branches);
        each(hosts).filter(holds).map(only).sum::<Steps>() | (branches & self.program.descendants)
    }

    /// For each barest tree that matches the branch of `step`, all the branches that it matches.
    fn effects(&mut self, step: PatternId) -> Option<BTreeSet<Steps>> {
        if let Some(effects) = self.effects.get(&step) {
            return Some(effects.clone());
        }
        let program = self.program;
        let all = program.satisfiable;
        let label = &program.pattern.node(step).label;
        let stranger = program.accepting(all, None);
        let hosts = match label {
            _ if all & only(step) == 0 => return Some(BTreeSet::new()),
            Label::Element(name) => program.accepting(all, Some(*name)),
            Label::AnyElement => stranger,
            _ => each(all).filter(|it| program.pattern.node(*it).label == *label).map(only).sum(),
        };
        let contents = self.contents(program.step(step).condition)?;
        let mut effects = BTreeSet::new();
        for content in contents {
            let mut effect = self.offer(hosts, content);
            // A descendant may lie under any number of elements that the pattern does not name.
            while effects.insert(effect) && program.descendants & only(step) != 0 {
                self.spend(1)?;
                effect = self.offer(stranger, effect);
            }
        }
        self.effects.insert(step, effects.clone());
        Some(effects)
    }

    /// As `effects`, for each barest forest in which a relation holds.
    fn contents(&mut self, relation: RelationId) -> Option<BTreeSet<Steps>> {
        match &self.program.relation(relation).rule {
            Rule::Branch(step) => self.effects(*step),
            Rule::Always => Some(BTreeSet::from([0])),
            Rule::Join(left, right) => {
                product(&self.contents(*left)?, &self.contents(*right)?, self, |a, b| a | b)
            }
            Rule::Union(parts) => {
                parts.iter().try_fold(BTreeSet::new(), |all, it| Some(&all | &self.contents(*it)?))
            }
        }
    }
}

fn product<A: Ord, B>(
    left: &BTreeSet<A>,
    right: &BTreeSet<B>,
    test: &mut Test<'_>,
    combine: impl Fn(&A, &B) -> A,
) -> Option<BTreeSet<A>> {
    test.spend(left.len().saturating_mul(right.len()))?;
    let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
    Some(pairs.map(|(a, b)| combine(a, b)).collect())
}
