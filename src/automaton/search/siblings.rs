//! Goals that ask for a list: its first node, then the rest, until their demands are met.

use std::rc::Rc;

use super::{Answer, Goal, Run, Search, Table, Waiter, total};
use crate::automaton::alphabet::{Class, Symbols};
use crate::automaton::branches::{Branch, Claims, NO_CLAIMS};
use crate::automaton::formula::{Claim, Move};
use crate::automaton::hedge::{Filler, State};
use crate::automaton::store::{Exhausted, Id};

/// A transition of the product.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Attempt {
    table: Id<Table>,
    symbols: Id<Symbols>,
    class: Id<Class>,
    target: State,
    branch: Branch,
}

impl Search<'_> {
    /// The goal without the obligations that cannot fail there; `None` if one cannot be met.
    pub(super) fn siblings_goal(&mut self, state: State, claims: Claims) -> Option<Goal> {
        if let Some(&known) = self.simplified.get(&(state, claims)) {
            return known;
        }
        let mut kept = self.branches.sets[claims].to_vec();
        let mut can_hold = |claim: Claim| {
            let nodes = self.support.ahead(self.branches.formulas, claim);
            nodes.is_none_or(|nodes| self.hedge.can_reach(state, nodes))
        };
        let is_dead = kept.contains(&Claim::TRUE) && !kept.iter().all(|&claim| can_hold(claim));
        kept.retain(|&claim| claim == Claim::TRUE || can_hold(!claim));
        let goal = (!is_dead).then(|| {
            if kept.is_empty() {
                let shortest = self.hedge.models.shortest(state.model);
                Goal::Siblings(State::new(shortest, Filler::Nothing), NO_CLAIMS)
            } else {
                Goal::Siblings(state, self.branches.set(kept))
            }
        });
        self.simplified.insert((state, claims), goal);
        goal
    }

    pub(super) fn start_siblings(
        &mut self,
        table: Id<Table>,
        state: State,
        claims: Claims,
    ) -> Result<(), Exhausted> {
        let may_end = !self.branches.sets[claims].contains(&Claim::TRUE);
        if may_end && self.hedge.models.least(state.model) == 0 {
            self.propose(table, Answer { demands: NO_CLAIMS, cost: 0, run: Run::End });
            return Ok(());
        }
        // Among equals the latest goes first, and that should be what the schema names first.
        for transition in self.hedge.transitions(state, &mut self.budget)?.iter().rev() {
            let (symbols, class, target) =
                (transition.symbols, transition.class, transition.target);
            let branches = self.branches_of(claims, class)?;
            self.budget.spend(1 + branches.len())?;
            for &branch in branches.iter() {
                if !(transition.is_hidden && branch.next == claims) {
                    self.ask_first(Attempt { table, symbols, class, target, branch });
                }
            }
        }
        Ok(())
    }

    fn branches_of(&mut self, claims: Claims, class: Id<Class>) -> Result<Rc<[Branch]>, Exhausted> {
        self.branches.of(claims, self.hedge.alphabet.classes[class], &mut self.budget)
    }

    fn ask_first(&mut self, attempt: Attempt) {
        let Attempt { table, symbols, target, branch, .. } = attempt;
        if let Some(rest) = self.siblings_goal(target, branch.next)
            && self.can_hold_inside(symbols, branch.inside)
        {
            let beside = [self.estimate(rest), self.cost_of(branch.context)];
            self.ask(Goal::Node(symbols, branch.inside), table, &beside, Waiter::First(attempt));
        }
    }

    fn ask_rest(&mut self, attempt: Attempt, first: Id<Answer>) {
        let Attempt { table, target, branch, .. } = attempt;
        if let Some(rest) = self.siblings_goal(target, branch.next) {
            let beside = [self.answer(first).cost, self.cost_of(branch.context)];
            self.ask(rest, table, &beside, Waiter::Rest(attempt, first));
        }
    }

    /// Goes on with an extended branch, and keeps the first node unless more is now asked of it.
    fn retry(&mut self, old: Attempt, branch: Branch, first: Id<Answer>) {
        let (attempt, keeps_first) =
            (Attempt { branch, ..old }, branch.inside == old.branch.inside);
        match (self.attempted.insert((attempt, keeps_first)), keeps_first) {
            (true, true) => self.ask_rest(attempt, first),
            (true, false) => self.ask_first(attempt),
            (false, _) => {}
        }
    }

    /// The ways to extend the attempt so that it meets the demands of an answer, to which the
    /// attempt's node is the `neighbour`.
    fn meeting(
        &mut self,
        attempt: Attempt,
        answer: Id<Answer>,
        neighbour: Move,
    ) -> Result<Rc<[Branch]>, Exhausted> {
        let demands = self.answer(answer).demands;
        self.budget.spend(1 + self.table(attempt.table).answers.len() / 8)?;
        if self.is_known(attempt.table, attempt.branch.context) {
            return Ok(Rc::new([]));
        }
        if demands == NO_CLAIMS {
            return Ok(Rc::new([attempt.branch]));
        }
        let own = |&demand: &Claim| match self.branches.formulas.passed_on(demand) {
            Some((to, claim)) if to == neighbour => claim,
            _ => demand,
        };
        let mut claims = self.branches.sets[attempt.branch.all].to_vec();
        claims.extend(self.branches.sets[demands].iter().map(own));
        let claims = self.branches.set(claims);
        let branches = self.branches_of(claims, attempt.class)?;
        self.budget.spend(2 + branches.len())?;
        Ok(branches)
    }

    pub(super) fn take_first(&mut self, old: Attempt, first: Id<Answer>) -> Result<(), Exhausted> {
        for &branch in self.meeting(old, first, Move::Parent)?.iter() {
            if self.answer(first).demands == NO_CLAIMS {
                self.ask_rest(old, first);
            } else {
                self.retry(old, branch, first);
            }
        }
        Ok(())
    }

    pub(super) fn take_rest(
        &mut self,
        old: Attempt,
        first: Id<Answer>,
        rest: Id<Answer>,
    ) -> Result<(), Exhausted> {
        for &branch in self.meeting(old, rest, Move::Previous)?.iter() {
            if (branch.inside, branch.next) != (old.branch.inside, old.branch.next) {
                self.retry(old, branch, first);
            } else {
                let cost = total(&[self.answer(first).cost, self.answer(rest).cost]);
                let run = Run::Siblings { first, rest };
                self.propose(old.table, Answer { demands: branch.context, cost, run });
            }
        }
        Ok(())
    }
}
