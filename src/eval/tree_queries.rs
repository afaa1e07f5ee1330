//! Questions about constructed trees, which grow while they are read.
//!
//! Each answer is kept with those who asked for it. `refresh` finds the answers that have changed.

use rustc_hash::FxHashMap;

use super::interner::Id;
use super::paths::{LayerOperation, Relation};
use super::pending::Pending;
use super::{LayerId, Paths, SetId, Type, Unseen};
use crate::schema::{Direction, NodeId, NodeKind, NodeSet};
use crate::syntax::Axis;

/// What an answer counts for in the budget, besides a part for each node that it is about.
const WORK_PER_ANSWER: usize = 16;
/// A parameter that gets more documents than this is taken to get any tree.
const MOST_DOCUMENTS: usize = 24;

/// A task that is evaluated again when something that it read has changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reader(pub u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Query {
    Related(Relation, SetId),
    Siblings {
        parents: SetId,
        of: SetId,
        direction: Direction,
    },
    /// Those of the nodes that can be the root of a tree.
    Tops(SetId),
    Documents(Id<Pending>),
}

struct Answer {
    query: Query,
    nodes: SetId,
    readers: Vec<Reader>,
}

#[derive(Default)]
pub(super) struct Queries {
    pub reader: Reader,
    /// Counts the evaluations, to tell one of a reader from its next.
    pub evaluation: u32,
    answers: Vec<Answer>,
    positions: FxHashMap<Query, usize>,
    /// What the current evaluation has derived from answers.
    pub layers: FxHashMap<LayerOperation, LayerId>,
}

impl Paths<'_> {
    /// From now on it is `reader` who asks.
    pub fn start_evaluation(&mut self, reader: Reader) {
        self.queries.reader = reader;
        self.queries.evaluation += 1;
        if !self.queries.layers.is_empty() {
            self.queries.layers = FxHashMap::default();
        }
    }

    pub(super) fn ask(&mut self, query: Query) -> SetId {
        let position = self.queries.positions.get(&query).copied().unwrap_or_else(|| {
            let nodes = self.answer(query);
            self.queries.answers.push(Answer { query, nodes, readers: Vec::new() });
            self.queries.positions.insert(query, self.queries.answers.len() - 1);
            self.queries.answers.len() - 1
        });
        let answer = &mut self.queries.answers[position];
        if answer.readers.last() != Some(&self.queries.reader) {
            answer.readers.push(self.queries.reader);
        }
        answer.nodes
    }

    fn answer(&mut self, query: Query) -> SetId {
        if let Query::Related(_, of) | Query::Siblings { parents: of, .. } = query {
            self.charge_budget(WORK_PER_ANSWER + self.set(of).len() / 4);
        }
        let nodes = match query {
            Query::Related(relation, of) => self.trees.related(self.schema, relation, self.set(of)),
            Query::Siblings { parents, of, direction } => {
                self.constructed_siblings(parents, of, direction)
            }
            Query::Tops(of) => {
                let is_top = |&node: &NodeId| {
                    self.kind(node) == NodeKind::Document || self.trees.parentless.contains(node)
                };
                self.set(of).iter().filter(is_top).collect()
            }
            Query::Documents(pending) => {
                // The copy of a wildcard stands for trees that are not followed.
                let unknown = self.trees.copy(NodeId::ANY_ELEMENT);
                let Some(documents) = self.trees.pending.resolve(pending, MOST_DOCUMENTS) else {
                    return self.set_of([unknown]);
                };
                documents.into_iter().map(|it| self.trees.make(it).unwrap_or(unknown)).collect()
            }
        };
        self.intern(nodes)
    }

    /// Those who must build a document, because something has looked into it.
    pub fn take_requests(&mut self) -> Vec<Reader> {
        std::mem::take(&mut self.trees.pending.requests)
    }

    /// How much work `refresh` would be; `None` if no tree has changed.
    pub fn refresh_cost(&self) -> Option<usize> {
        let has_changed = !self.trees.adopted.is_empty()
            || self.trees.pending.has_grown
            || self.orders.has_changed;
        has_changed.then_some(self.queries.answers.len())
    }

    /// Brings the answers up to date, and gives the readers of those that have changed.
    pub fn refresh(&mut self) -> Vec<Reader> {
        let closure = |this: &Self, mut nodes: NodeSet, relations: &[Relation]| {
            for &relation in relations {
                nodes.union_with(&this.trees.related(this.schema, relation, &nodes));
            }
            nodes
        };
        let (grown, adopted) =
            (std::mem::take(&mut self.trees.grown), std::mem::take(&mut self.trees.adopted));
        let above = closure(self, grown.clone(), &[Relation::Ancestors]);
        let below = closure(self, adopted.clone(), &[Relation::Descendants, Relation::Attributes]);
        let has_new_documents = std::mem::take(&mut self.trees.pending.has_grown);
        let has_new_order = self.orders.forget_derived() || !grown.is_empty();
        self.charge_budget(self.queries.answers.len() / WORK_PER_ANSWER);
        let mut woken = Vec::new();
        for position in 0..self.queries.answers.len() {
            let Answer { query, nodes: old, .. } = self.queries.answers[position];
            let may_differ = match query {
                Query::Related(Relation::Children | Relation::Attributes, of) => {
                    grown.intersects(self.set(of))
                }
                Query::Related(Relation::Descendants, of) => above.intersects(self.set(of)),
                Query::Related(Relation::Parents, of) | Query::Tops(of) => {
                    adopted.intersects(self.set(of))
                }
                Query::Related(Relation::Ancestors, of) => below.intersects(self.set(of)),
                Query::Siblings { .. } => has_new_order,
                Query::Documents(_) => has_new_documents,
            };
            if may_differ {
                let new = self.answer(query);
                let nodes = self.union(old, new);
                let answer = &mut self.queries.answers[position];
                if std::mem::replace(&mut answer.nodes, nodes) != nodes {
                    woken.append(&mut answer.readers);
                }
            }
        }
        woken
    }

    /// The value with its pending documents as nodes.
    pub fn with_documents(&mut self, value: Type) -> Type {
        let Some(pending) = value.pending else { return value };
        let documents = self.ask(Query::Documents(pending));
        let unknown = self.set_of([self.trees.copy(NodeId::ANY_ELEMENT)]);
        let known = self.difference(documents, unknown);
        let (is_unknown, documents) = (known != documents, self.anywhere(known));
        let value = Type { pending: None, ..value }.with_nodes(self.join(value.nodes, documents));
        if is_unknown { value.or_unknown(Unseen::TEMPORARY_TREE) } else { value }
    }

    /// The roots above constructed nodes.
    pub(super) fn tops(&mut self, constructed: LayerId) -> LayerId {
        if constructed.is_empty() {
            return constructed;
        }
        let line = self.along(constructed, Axis::AncestorOrSelf);
        let tops = self.ask(Query::Tops(self.nodes(line)));
        self.restrict(line, tops)
    }

    /// The nodes with their descendants and all their attributes.
    pub fn subtrees(&mut self, tops: SetId) -> SetId {
        if tops == SetId::EMPTY {
            return tops;
        }
        let nodes = self.with_descendants(tops);
        let attributes = self.related(Relation::Attributes, nodes);
        self.union(nodes, attributes)
    }
}
