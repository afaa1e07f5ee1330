//! The plain evaluation of a pattern: data nodes only, and no call is made.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Condition, Document, Edge, Kind, Label, NodeId, Pattern, PatternId};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Match<'d> {
    pub node: NodeId,
    /// One for each of `Pattern::variables`; `None` where only an unused side of an `or` has it.
    pub bindings: Vec<Option<&'d str>>,
}

/// The distinct matches, in document order and then by their bindings.
pub fn matches<'d>(pattern: &Pattern, document: &'d Document) -> Vec<Match<'d>> {
    let order = data_nodes(document, NodeId::ROOT);
    let mut rank = vec![0; document.capacity()];
    for (place, node) in order.iter().enumerate() {
        rank[node.index()] = place;
    }
    let rows = Matcher { pattern, document, known: FxHashMap::default() }.all();
    let mut found: Vec<Match> = rows
        .iter()
        .filter_map(|row| Some(Match { node: row.output?, bindings: row.bindings.clone() }))
        .collect();
    found.sort_by(|a, b| (rank[a.node.index()], a).cmp(&(rank[b.node.index()], b)));
    found
}

/// The node and those below it that a pattern can see, in document order.
pub fn data_nodes(document: &Document, top: NodeId) -> Vec<NodeId> {
    let (mut nodes, mut pending) = (Vec::new(), vec![top]);
    while let Some(node) = pending.pop() {
        if !matches!(document.kind(node), Kind::Call { .. }) {
            nodes.push(node);
            let first = pending.len();
            pending.extend(document.children(node));
            pending[first..].reverse();
        }
    }
    nodes
}

impl Label {
    pub fn admits(&self, document: &Document, node: NodeId) -> bool {
        match (self, document.kind(node)) {
            (Label::Root, Kind::Root) | (Label::AnyElement, Kind::Element { .. }) => true,
            (Label::Element(wanted), Kind::Element { name, .. }) => wanted == name,
            (Label::Value(wanted), _) => document.value(node) == Some(wanted),
            (Label::Variable(_), _) => document.value(node).is_some(),
            _ => false,
        }
    }
}

/// What a match of a part of the pattern has fixed.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Row<'d> {
    output: Option<NodeId>,
    bindings: Vec<Option<&'d str>>,
}

type Rows<'d> = FxHashSet<Row<'d>>;

struct Matcher<'p, 'd> {
    pattern: &'p Pattern,
    document: &'d Document,
    /// For descendant steps, which reach a node once from each ancestor.
    known: FxHashMap<(PatternId, NodeId), Rc<Rows<'d>>>,
}

impl<'d> Matcher<'_, 'd> {
    fn all(mut self) -> Rows<'d> {
        self.at(PatternId(0), NodeId::ROOT)
    }

    fn blank(&self) -> Row<'d> {
        Row { output: None, bindings: vec![None; self.pattern.variables.len()] }
    }

    fn at(&mut self, id: PatternId, node: NodeId) -> Rows<'d> {
        let step = self.pattern.node(id);
        let mut own = Row { output: (id == self.pattern.output).then_some(node), ..self.blank() };
        for (binding, &name) in own.bindings.iter_mut().zip(&self.pattern.variables) {
            *binding = self.document.value(node).filter(|_| step.label == Label::Variable(name));
        }
        join(&Rows::from_iter([own]), &self.meeting(&step.condition, node))
    }

    fn meeting(&mut self, condition: &Condition, node: NodeId) -> Rows<'d> {
        match condition {
            Condition::Branch(id) => self.branch(*id, node),
            Condition::Any(parts) => parts.iter().flat_map(|it| self.meeting(it, node)).collect(),
            Condition::All(parts) => {
                let mut rows = Rows::from_iter([self.blank()]);
                for part in parts {
                    if !rows.is_empty() {
                        rows = join(&rows, &self.meeting(part, node));
                    }
                }
                rows
            }
        }
    }

    fn branch(&mut self, id: PatternId, parent: NodeId) -> Rows<'d> {
        let (step, document) = (self.pattern.node(id), self.document);
        let fits = |node: &NodeId| step.label.admits(document, *node);
        if step.edge == Edge::Child {
            return document.children(parent).filter(fits).flat_map(|it| self.at(id, it)).collect();
        }
        let mut rows = Rows::default();
        for node in data_nodes(document, parent).into_iter().skip(1).filter(fits) {
            let known = self.known.get(&(id, node)).cloned();
            let found = known.unwrap_or_else(|| Rc::new(self.at(id, node)));
            rows.extend(found.iter().cloned());
            self.known.insert((id, node), found);
        }
        rows
    }
}

/// A hash join on the variables that every row binds.
fn join<'d>(left: &Rows<'d>, right: &Rows<'d>) -> Rows<'d> {
    let width = left.iter().next().map_or(0, |row| row.bindings.len());
    let is_shared = |&at: &usize| left.iter().chain(right).all(|row| row.bindings[at].is_some());
    let shared: Vec<usize> = (0..width).filter(is_shared).collect();
    let key = |row: &Row<'d>| -> Vec<_> { shared.iter().map(|&at| row.bindings[at]).collect() };
    let mut index: FxHashMap<_, Vec<&Row>> = FxHashMap::default();
    for row in left {
        index.entry(key(row)).or_default().push(row);
    }
    let pairs =
        right.iter().flat_map(|b| index.get(&key(b)).into_iter().flatten().map(move |a| (a, b)));
    pairs.filter_map(|(a, b)| merge(a, b)).collect()
}

fn merge<'d>(a: &Row<'d>, b: &Row<'d>) -> Option<Row<'d>> {
    let bindings = a.bindings.iter().zip(&b.bindings).map(|pair| match pair {
        (Some(a), Some(b)) if a != b => None,
        (a, b) => Some(a.or(*b)),
    });
    Some(Row { output: a.output.or(b.output), bindings: bindings.collect::<Option<_>>()? })
}
