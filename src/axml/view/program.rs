//! A pattern as a non-recursive program: relations, each of which feeds one other.

use std::collections::BTreeSet;

use super::table::{Cell, Tuple};
use crate::axml::document::trim;
use crate::axml::{Condition, Edge, Label, Pattern, PatternId};
use crate::source::Name;

/// A set of pattern nodes. The parser allows no more than fit.
pub type Steps = u128;

pub const ROOT: PatternId = PatternId(0);

pub fn only(step: PatternId) -> Steps {
    1 << step.0
}

pub fn each(mut steps: Steps) -> impl Iterator<Item = PatternId> {
    std::iter::from_fn(move || {
        let step = (steps != 0).then(|| PatternId(steps.trailing_zeros()))?;
        steps &= steps - 1;
        Some(step)
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RelationId(usize);

/// What a relation holds at a document node.
pub enum Rule {
    /// The matches of the branch that starts with this step, below the node.
    Branch(PatternId),
    /// The tuple that binds nothing.
    Always,
    Join(RelationId, RelationId),
    Union(Vec<RelationId>),
}

#[derive(Clone, Copy)]
pub enum Consumer {
    /// The relation is the whole condition of its owner.
    Owner,
    Join {
        result: RelationId,
        other: RelationId,
    },
    Union(RelationId),
}

pub struct Relation {
    pub rule: Rule,
    /// The step whose condition it is part of.
    pub owner: PatternId,
    pub consumer: Consumer,
    pub join_columns: Vec<usize>,
}

pub struct Step {
    /// Its matches below a node.
    pub branch: RelationId,
    /// Its matches at a node.
    pub condition: RelationId,
    pub children: Steps,
    /// The `Always` relations of its condition.
    pub facts: Vec<RelationId>,
    /// What a stream may bring for its branch.
    pub unknown: Tuple,
}

pub struct Program {
    pub pattern: Pattern,
    relations: Vec<Relation>,
    steps: Vec<Step>,
    pub descendants: Steps,
    /// The steps whose branch some data matches.
    pub satisfiable: Steps,
    pub unbound: Tuple,
}

impl Program {
    pub fn new(pattern: Pattern) -> Program {
        let unbound: Tuple = pattern.variables.iter().map(|_| Cell::Unbound).collect();
        let (mut relations, mut steps) = (Vec::new(), Vec::new());
        for (index, node) in pattern.nodes.iter().enumerate() {
            let (id, branch) = (PatternId(index as u32), RelationId(index));
            relations.push(Relation::new(Rule::Branch(id), node.parent.unwrap_or(ROOT)));
            let unknown = unbound.clone();
            steps.push(Step { branch, condition: branch, children: 0, facts: Vec::new(), unknown });
        }
        let mut program =
            Program { pattern, relations, steps, descendants: 0, satisfiable: 0, unbound };
        for index in (0..program.steps.len()).rev() {
            program.compile_step(PatternId(index as u32));
        }
        program
    }

    pub fn step(&self, id: PatternId) -> &Step {
        &self.steps[id.0 as usize]
    }

    pub fn relation(&self, id: RelationId) -> &Relation {
        &self.relations[id.0]
    }

    /// Those of `steps` that accept an element with this name; `None` is a name that the pattern lacks.
    pub fn accepting(&self, steps: Steps, name: Option<Name>) -> Steps {
        let accepts = |step: &PatternId| match self.pattern.node(*step).label {
            Label::Element(wanted) => Some(wanted) == name,
            Label::AnyElement => true,
            Label::Root | Label::Value(_) | Label::Variable(_) => false,
        };
        each(steps).filter(accepts).map(only).sum()
    }

    /// The match of a step on the value of a text node.
    pub fn match_text(&self, step: PatternId, text: &str) -> Option<Tuple> {
        match &self.pattern.node(step).label {
            Label::Value(value) if **value == *text => Some(self.unbound.clone()),
            Label::Variable(variable) => {
                let cell =
                    |it| if it == variable { Cell::Value(text.into()) } else { Cell::Unbound };
                Some(self.pattern.variables.iter().map(cell).collect())
            }
            _ => None,
        }
    }

    /// Whether a relation holds, joins aside, where just these branches match.
    pub fn holds(&self, relation: RelationId, branches: Steps) -> bool {
        match &self.relation(relation).rule {
            Rule::Branch(step) => branches & only(*step) != 0,
            Rule::Always => true,
            Rule::Join(left, right) => self.holds(*left, branches) && self.holds(*right, branches),
            Rule::Union(parts) => parts.iter().any(|it| self.holds(*it, branches)),
        }
    }

    /// Its children must be compiled.
    fn compile_step(&mut self, id: PatternId) {
        let node = self.pattern.node(id).clone();
        let (condition, mut columns) = self.compile(id, &node.condition);
        if let Label::Variable(variable) = node.label {
            columns.extend(self.pattern.variables.iter().position(|it| *it == variable));
        }
        let cell = |column| if columns.contains(&column) { Cell::Unknown } else { Cell::Unbound };
        let step = &mut self.steps[id.0 as usize];
        step.condition = condition;
        step.unknown = (0..self.unbound.len()).map(cell).collect();
        if node.edge == Edge::Descendant {
            self.descendants |= only(id);
        }
        if can_be_brought(&self.pattern, id) {
            self.satisfiable |= only(id);
        }
    }

    /// The relation, and the columns that it may bind.
    fn compile(
        &mut self,
        owner: PatternId,
        condition: &Condition,
    ) -> (RelationId, BTreeSet<usize>) {
        match condition {
            Condition::Branch(id) => {
                self.steps[owner.0 as usize].children |= only(*id);
                let Step { branch, unknown, .. } = self.step(*id);
                (*branch, (0..unknown.len()).filter(|&it| unknown[it] == Cell::Unknown).collect())
            }
            Condition::All(parts) => {
                let parts: Vec<_> = parts.iter().map(|it| self.compile(owner, it)).collect();
                let joined = parts.into_iter().reduce(|(left, ours), (right, theirs)| {
                    let result = self.add(Rule::Join(left, right), owner);
                    for (side, other) in [(left, right), (right, left)] {
                        self.relations[side.0].consumer = Consumer::Join { result, other };
                        self.relations[side.0].join_columns =
                            (&ours & &theirs).into_iter().collect();
                    }
                    (result, &ours | &theirs)
                });
                joined.unwrap_or_else(|| {
                    let fact = self.add(Rule::Always, owner);
                    self.steps[owner.0 as usize].facts.push(fact);
                    (fact, BTreeSet::new())
                })
            }
            Condition::Any(parts) => {
                let (parts, columns): (Vec<_>, Vec<_>) =
                    parts.iter().map(|it| self.compile(owner, it)).unzip();
                let result = self.add(Rule::Union(parts.clone()), owner);
                for part in parts {
                    self.relations[part.0].consumer = Consumer::Union(result);
                }
                (result, columns.into_iter().flatten().collect())
            }
        }
    }

    fn add(&mut self, rule: Rule, owner: PatternId) -> RelationId {
        self.relations.push(Relation::new(rule, owner));
        RelationId(self.relations.len() - 1)
    }
}

impl Relation {
    fn new(rule: Rule, owner: PatternId) -> Relation {
        Relation { rule, owner, consumer: Consumer::Owner, join_columns: Vec::new() }
    }
}

/// Text is compared trimmed, so some values equal none.
fn can_match(label: &Label) -> bool {
    !matches!(label, Label::Value(value) if value.is_empty() || trim(value) != &**value)
}

/// Whether any data matches the branch.
pub fn can_be_brought(pattern: &Pattern, id: PatternId) -> bool {
    fn can_hold(pattern: &Pattern, condition: &Condition) -> bool {
        match condition {
            Condition::Branch(id) => can_be_brought(pattern, *id),
            Condition::All(parts) => parts.iter().all(|it| can_hold(pattern, it)),
            Condition::Any(parts) => parts.iter().any(|it| can_hold(pattern, it)),
        }
    }
    can_match(&pattern.node(id).label) && can_hold(pattern, &pattern.node(id).condition)
}
