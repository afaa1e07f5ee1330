//! Emptiness of the product of the two automata: a best-first search from the top, with tabling.
//!
//! A goal asks for a node, or for a list of siblings, that meets some claims. An answer is such a
//! tree together with what it demands of the nodes above and before it. Whoever takes the answer
//! must meet those demands, and asks again if that puts new claims on what lies below. Each goal is
//! solved once, and answers only flow upwards, so recursion ends in the least fixpoint.

mod node;
mod siblings;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Mode;
use super::alphabet::{Symbol, Symbols};
use super::branches::{Branches, Claims, NO_CLAIMS};
use super::formula::{Claim, Formulas};
use super::hedge::{Hedge, State};
use super::query::Distinctions;
use super::store::{Budget, Exhausted, Id, is_subset};
use super::support::Support;
use super::text::Text;
use crate::schema::Schema;

/// What an outstanding node is taken to cost. It exceeds the true cost, which makes the search
/// finish what it has begun before it tries every other start.
const COST_OF_EFFORT: u32 = 10;
/// The same for a node that only the schema asks for.
const COST_OF_REQUIRED: u32 = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Goal {
    /// The rest of a list, with the obligations of its first node.
    Siblings(State, Claims),
    /// One of the symbols, with claims about its inside.
    Node(Id<Symbols>, Claims),
}

struct Table {
    goal: Goal,
    /// The estimated cost of the rest of the document.
    outside: u32,
    is_started: bool,
    /// It has an answer that demands nothing, so it needs no other.
    is_solved: bool,
    answers: Vec<Id<Answer>>,
    waiting: Vec<Waiter>,
    /// The answers on the agenda.
    offered: Vec<Id<Answer>>,
    /// The goals that it has asked, each with the cost of what it needs beside that one.
    asked: Vec<(Id<Table>, u32)>,
}

impl Table {
    fn gains_from(&self, outside: u32) -> bool {
        let worthwhile = if self.is_started { COST_OF_EFFORT / 2 } else { 0 };
        !self.is_solved && outside.saturating_add(worthwhile) < self.outside
    }
}

pub struct Answer {
    demands: Claims,
    pub cost: u32,
    pub run: Run,
}

/// An accepting run, which is the witness in outline.
pub enum Run {
    End,
    Siblings { first: Id<Answer>, rest: Id<Answer> },
    Node(NodeRun),
}

pub struct NodeRun {
    pub symbol: Id<Symbol>,
    /// The claims that `text` was chosen for.
    pub claims: Claims,
    pub text: Option<Text>,
    pub attributes: Option<Id<Answer>>,
    pub children: Option<Id<Answer>>,
}

/// What to do with each answer to a goal.
#[derive(Clone, Copy)]
enum Waiter {
    Forward(Id<Table>),
    First(siblings::Attempt),
    Rest(siblings::Attempt, Id<Answer>),
    Attributes(Id<node::Shape>),
    Children(Id<node::Shape>, Id<Answer>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Task {
    Start(Id<Table>),
    Publish(Id<Table>, Id<Answer>),
    /// With a lower cost for the rest of the document.
    Hasten(Id<Table>, u32),
}

pub struct Search<'a> {
    pub schema: &'a Schema,
    mode: Mode,
    pub hedge: Hedge<'a>,
    pub branches: Branches<'a>,
    support: Support<'a>,
    budget: Budget,
    goals: FxHashMap<Goal, Id<Table>>,
    tables: Vec<Table>,
    answers: Vec<Answer>,
    shapes: Vec<node::Shape>,
    simplified: FxHashMap<(State, Claims), Option<Goal>>,
    attempted: FxHashSet<(siblings::Attempt, bool)>,
    /// The cheapest task first, and among equals the latest.
    agenda: BinaryHeap<(Reverse<u32>, usize, Task)>,
    scheduled: usize,
    ready: Vec<(Waiter, Id<Answer>)>,
}

impl<'a> Search<'a> {
    pub fn new(
        schema: &'a Schema,
        formulas: &'a mut Formulas,
        distinctions: &'a Distinctions,
        mode: Mode,
        budget: Budget,
    ) -> Search<'a> {
        Search {
            schema,
            mode,
            hedge: Hedge::new(schema, distinctions, mode),
            branches: Branches::new(formulas),
            support: Support::new(schema),
            budget,
            goals: FxHashMap::default(),
            tables: Vec::new(),
            answers: Vec::new(),
            shapes: Vec::new(),
            simplified: FxHashMap::default(),
            attempted: FxHashSet::default(),
            agenda: BinaryHeap::new(),
            scheduled: 0,
            ready: Vec::new(),
        }
    }

    /// A list that holds one document node, at which the claim is true.
    pub fn run(&mut self, claim: Claim) -> Result<Option<Id<Answer>>, Exhausted> {
        let (start, claims) = (self.hedge.start(), self.branches.set([Claim::TRUE, claim]));
        let Some(goal) = self.siblings_goal(start, claims) else { return Ok(None) };
        let top = self.table_of(goal, 0);
        loop {
            self.budget.spend(1)?;
            if let Some(&answer) = self.table(top).answers.first() {
                return Ok(Some(answer));
            }
            if let Some((waiter, answer)) = self.ready.pop() {
                self.resume(waiter, answer)?;
                continue;
            }
            match self.agenda.pop() {
                Some((.., Task::Start(table))) => self.start(table)?,
                Some((.., Task::Publish(table, answer))) => self.publish(table, answer)?,
                Some((.., Task::Hasten(table, outside))) => self.hasten(table, outside)?,
                None => return Ok(None),
            }
        }
    }

    pub fn answer(&self, answer: Id<Answer>) -> &Answer {
        &self.answers[answer.index()]
    }

    fn table(&self, table: Id<Table>) -> &Table {
        &self.tables[table.index()]
    }

    fn estimate(&self, goal: Goal) -> u32 {
        match goal {
            Goal::Siblings(state, claims) => {
                let required = self.hedge.models.least(state.model);
                required.saturating_mul(COST_OF_REQUIRED).saturating_add(self.cost_of(claims))
            }
            Goal::Node(symbols, claims) => {
                let own = match self.hedge.choices[symbols][..] {
                    [only] => self.hedge.alphabet.cost(only),
                    _ => 0,
                };
                self.cost_of(claims).saturating_add(own)
            }
        }
    }

    fn cost_of(&self, claims: Claims) -> u32 {
        self.branches.effort(claims).saturating_mul(COST_OF_EFFORT)
    }

    fn schedule(&mut self, priority: u32, task: Task) {
        self.scheduled += 1;
        self.agenda.push((Reverse(priority), self.scheduled, task));
    }

    fn table_of(&mut self, goal: Goal, outside: u32) -> Id<Table> {
        let unused = Id::new(self.tables.len());
        let id = *self.goals.entry(goal).or_insert(unused);
        if id == unused {
            self.tables.push(Table {
                goal,
                outside,
                is_started: false,
                is_solved: false,
                answers: Vec::new(),
                waiting: Vec::new(),
                offered: Vec::new(),
                asked: Vec::new(),
            });
            self.schedule(outside.saturating_add(self.estimate(goal)), Task::Start(id));
        } else if self.table(id).gains_from(outside) {
            self.schedule(outside, Task::Hasten(id, outside));
        }
        id
    }

    /// A document that is nearer to completion needs the goal, so its open tasks move up.
    fn hasten(&mut self, id: Id<Table>, outside: u32) -> Result<(), Exhausted> {
        let table = &mut self.tables[id.index()];
        if !table.gains_from(outside) {
            return Ok(());
        }
        table.outside = outside;
        let (goal, offered) = (table.goal, std::mem::take(&mut table.offered));
        if !table.is_started {
            self.schedule(outside.saturating_add(self.estimate(goal)), Task::Start(id));
        }
        self.budget.spend(offered.len() + self.table(id).asked.len() / 4)?;
        offered.into_iter().for_each(|answer| self.offer(id, answer));
        for index in 0..self.table(id).asked.len() {
            let (asked, beside) = self.table(id).asked[index];
            let outside = outside.saturating_add(beside);
            if self.table(asked).gains_from(outside) {
                self.schedule(outside, Task::Hasten(asked, outside));
            }
        }
        Ok(())
    }

    /// `beside` is the cost of what the asking goal needs apart from this one.
    fn ask(&mut self, goal: Goal, asker: Id<Table>, beside: &[u32], waiter: Waiter) {
        let beside = total(beside);
        let id = self.table_of(goal, beside.saturating_add(self.table(asker).outside));
        let table = &mut self.tables[id.index()];
        self.ready.extend(table.answers.iter().map(|&answer| (waiter, answer)));
        if !table.is_solved {
            table.waiting.push(waiter);
            self.tables[asker.index()].asked.push((id, beside));
        }
    }

    fn is_known(&self, table: Id<Table>, demands: Claims) -> bool {
        let sets = &self.branches.sets;
        let covers =
            |&known: &Id<Answer>| is_subset(&sets[self.answer(known).demands], &sets[demands]);
        self.table(table).answers.iter().any(covers)
    }

    fn propose(&mut self, table: Id<Table>, answer: Answer) {
        self.answers.push(answer);
        self.offer(table, Id::new(self.answers.len() - 1));
    }

    fn offer(&mut self, table: Id<Table>, id: Id<Answer>) {
        let answer = self.answer(id);
        if self.is_known(table, answer.demands) {
            return;
        }
        let priority =
            total(&[self.table(table).outside, answer.cost, self.cost_of(answer.demands)]);
        self.schedule(priority, Task::Publish(table, id));
        self.tables[table.index()].offered.push(id);
    }

    fn publish(&mut self, id: Id<Table>, answer: Id<Answer>) -> Result<(), Exhausted> {
        let demands = self.answer(answer).demands;
        self.budget.spend(self.table(id).answers.len() / 8)?;
        if !self.is_known(id, demands) {
            let table = &mut self.tables[id.index()];
            table.is_solved = demands == NO_CLAIMS;
            table.answers.push(answer);
            self.ready.extend(table.waiting.iter().map(|&waiter| (waiter, answer)));
        }
        Ok(())
    }

    fn start(&mut self, id: Id<Table>) -> Result<(), Exhausted> {
        if std::mem::replace(&mut self.tables[id.index()].is_started, true) {
            return Ok(());
        }
        match self.table(id).goal {
            Goal::Siblings(state, claims) => self.start_siblings(id, state, claims),
            Goal::Node(symbols, claims) => self.start_node(id, symbols, claims),
        }
    }

    fn resume(&mut self, waiter: Waiter, answer: Id<Answer>) -> Result<(), Exhausted> {
        match waiter {
            Waiter::Forward(table) => self.offer(table, answer),
            Waiter::First(attempt) => self.take_first(attempt, answer)?,
            Waiter::Rest(attempt, first) => self.take_rest(attempt, first, answer)?,
            Waiter::Attributes(shape) => self.take_attributes(shape, answer),
            Waiter::Children(shape, attributes) => self.take_children(shape, attributes, answer),
        }
        Ok(())
    }
}

fn total(costs: &[u32]) -> u32 {
    costs.iter().fold(0, |sum, &cost| sum.saturating_add(cost))
}
