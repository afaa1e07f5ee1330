//! The view against recomputation, on random documents, patterns and updates.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{Cell, Delta, Program, Skeleton, SpotId, Truth, Tuple, View};
use crate::axml::matching::{data_nodes, matches};
use crate::axml::{Condition, Document, Edge, Kind, Label, NodeId, Pattern, PatternId};
use crate::source::{Atom, Name, Namespaces};

const NAMES: [&str; 2] = ["a", "b"];
const VALUES: [&str; 2] = ["1", "2"];
const SERVICES: [&str; 4] = ["f", "g", "h", "k"];

fn pick(rng: &mut Rng, choices: &[&'static str]) -> &'static str {
    choices[rng.usize(..choices.len())]
}

fn random_path(rng: &mut Rng, depth: u32, operands: &[&'static str]) -> String {
    let name = pick(rng, &["a", "a", "b", "b", "*"]);
    let part = |rng: &mut Rng| {
        format!("{}{}", pick(rng, &["", "", ".//"]), random_path(rng, depth - 1, operands))
    };
    match rng.u32(..if depth == 0 { 2 } else { 6 }) {
        0 => name.to_owned(),
        1 => format!("{name}[. = {}]", pick(rng, operands)),
        2 => format!("{name}[{}]", part(rng)),
        3 => format!("{name}[{} or {}]", part(rng), part(rng)),
        _ => format!("{name}[{} and {}]", part(rng), part(rng)),
    }
}

fn element(name: &str) -> Kind {
    Kind::Element { name: Name::new("", name), attributes: Vec::new() }
}

fn grow(
    rng: &mut Rng,
    document: &mut Document,
    parent: NodeId,
    depth: u32,
    calls: &[&'static str],
) {
    for _ in 0..rng.u32(1..4) {
        match rng.u32(..6) {
            0 => drop(document.insert(parent, None, Kind::Text(pick(rng, &VALUES).into()))),
            1 | 2 if !calls.is_empty() => {
                let service = Atom::new(pick(rng, calls));
                document.insert(parent, None, Kind::Call { service, span: None });
            }
            _ => {
                let child = document.insert(parent, None, element(pick(rng, &NAMES)));
                if depth > 0 && rng.u32(..4) > 0 {
                    grow(rng, document, child, depth - 1, calls);
                }
            }
        }
    }
}

fn random_forest(rng: &mut Rng, depth: u32, calls: &[&'static str]) -> Document {
    let mut forest = Document::default();
    grow(rng, &mut forest, NodeId::ROOT, depth, calls);
    forest
}

fn random_case(rng: &mut Rng, operands: &[&'static str]) -> (String, Pattern, Document) {
    let [left, right] = [(); 2].map(|()| random_path(rng, 2, operands));
    let (start, edge) = (pick(rng, &["/", "/", "//"]), pick(rng, &["", ".//"]));
    // Branches that overlap let one service do the work of another.
    let query = match rng.u32(..3) {
        0 => format!("{start}*[.//{right}][{}/{edge}{right}]", pick(rng, &NAMES)),
        _ => format!("{start}*[{left}][{edge}{right}]"),
    }
    .replace("/.//", "//");
    let mut document = Document::default();
    let root = document.insert(NodeId::ROOT, None, element("a"));
    grow(rng, &mut document, root, 2, &SERVICES);
    (query.clone(), Pattern::parse(&query, &Namespaces::default()).unwrap(), document)
}

fn calls(document: &Document) -> Vec<(NodeId, Atom)> {
    let nodes = data_nodes(document, NodeId::ROOT).into_iter().flat_map(|it| document.children(it));
    let call = |node| match document.kind(node) {
        Kind::Call { service, .. } => Some((node, *service)),
        _ => None,
    };
    nodes.filter_map(call).collect()
}

fn copy(from: &Document, node: NodeId, to: &mut Document, parent: NodeId) {
    for child in from.children(node) {
        let twin = to.insert(parent, None, from.kind(child).clone());
        copy(from, child, to, twin);
    }
}

fn deliver(document: &mut Document, service: Atom, forest: &Document) {
    for (call, _) in calls(document).into_iter().filter(|it| it.1 == service) {
        let parent = document.parent(call).unwrap();
        copy(forest, NodeId::ROOT, document, parent);
    }
}

fn true_answers(pattern: &Pattern, document: &Document) -> BTreeSet<Tuple> {
    let cell = |it: &Option<&str>| it.map_or(Cell::Unbound, |value| Cell::Value(value.into()));
    matches(pattern, document).iter().map(|it| it.bindings.iter().map(cell).collect()).collect()
}

/// The true and the possible answers by their definition: a call stands for any branch.
fn possible(
    pattern: &Pattern,
    document: &Document,
    node: NodeId,
    condition: &Condition,
) -> BTreeSet<Tuple> {
    let tuple =
        |cell: &dyn Fn(Atom) -> Cell| pattern.variables.iter().map(|it| cell(*it)).collect();
    let part = |it| possible(pattern, document, node, it);
    let id = match condition {
        Condition::Branch(id) => *id,
        Condition::Any(parts) => return parts.iter().flat_map(part).collect(),
        Condition::All(parts) => {
            return parts.iter().map(part).fold(
                [tuple(&|_| Cell::Unbound)].into(),
                |left, right| {
                    let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
                    pairs.filter_map(|(a, b)| super::table::unify(a, b)).collect()
                },
            );
        }
    };
    let step = pattern.node(id);
    let is_below = |variable| {
        let uses = (0..pattern.nodes.len() as u32).map(PatternId);
        uses.filter(|it| pattern.node(*it).label == Label::Variable(variable)).any(|it| {
            std::iter::successors(Some(it), |it| pattern.node(*it).parent).any(|it| it == id)
        })
    };
    let parents = if step.edge == Edge::Child { vec![node] } else { data_nodes(document, node) };
    let mut found = BTreeSet::new();
    for child in parents.into_iter().flat_map(|it| document.children(it)) {
        match (document.kind(child), &step.label) {
            (Kind::Call { .. }, _) => {
                found.insert(tuple(&|it| if is_below(it) { Cell::Unknown } else { Cell::Unbound }));
            }
            (Kind::Text(text), Label::Variable(name)) => {
                let value = Cell::Value((**text).into());
                found.insert(tuple(&|it| if it == *name { value.clone() } else { Cell::Unbound }));
            }
            (_, label) if label.admits(document, child) => {
                found.extend(possible(pattern, document, child, &step.condition));
            }
            _ => {}
        }
    }
    found
}

/// What a reader of the deltas knows.
#[derive(Default)]
struct Reader {
    sure: BTreeSet<Tuple>,
    maybe: BTreeSet<Tuple>,
}

impl Reader {
    fn read(&mut self, delta: Delta) {
        for tuple in delta.added {
            self.maybe.remove(&tuple);
            assert!(self.sure.insert(tuple));
        }
        assert!(delta.withdrawn.iter().all(|it| self.maybe.remove(it)));
        assert!(delta.possible.into_iter().all(|it| self.maybe.insert(it)));
    }
}

fn check_against_recomputation(operands: &[&'static str]) {
    let mut seen = BTreeSet::new();
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let (query, pattern, mut document) = random_case(rng, operands);
        let (mut view, delta) = View::new(pattern.clone(), &document);
        let (mut reader, mut open) = (Reader::default(), SERVICES.to_vec());
        reader.read(delta);
        for _ in 0..8 {
            let sure = true_answers(&pattern, &document);
            let all = possible(&pattern, &document, NodeId::ROOT, &pattern.nodes[0].condition);
            let truth = match (sure.is_empty(), all.is_empty()) {
                (false, _) => Truth::True,
                (true, false) => Truth::Maybe,
                (true, true) => Truth::False,
            };
            let actual = (view.truth(), &reader.sure, &reader.maybe);
            assert_eq!(actual, (truth, &sure, &(&all - &sure)), "seed {seed}: {query}");
            seen.insert(truth);
            let Some((_, service)) = rng.choice(calls(&document)) else { break };
            if rng.u32(..4) == 0 {
                open.retain(|it| service != *it);
                for (call, _) in calls(&document).into_iter().filter(|it| it.1 == service) {
                    document.detach(call);
                }
                reader.read(view.end(service).unwrap());
            } else {
                let calls = if rng.u32(..4) == 0 { &open[..] } else { &[] };
                let forest = random_forest(rng, 1, calls);
                deliver(&mut document, service, &forest);
                reader.read(view.add(service, &forest).unwrap());
            }
        }
    }
    assert_eq!(seen.len(), 3);
}

#[test]
fn a_boolean_view_equals_recomputation() {
    check_against_recomputation(&["'1'", "'2'"]);
}

#[test]
fn a_view_with_joins_equals_recomputation() {
    check_against_recomputation(&["'1'", "$x", "$x", "$y"]);
}

#[test]
fn a_useless_service_never_changes_the_outcome() {
    let (mut undecided, mut by_scenarios) = (0, 0);
    for seed in 0..4000 {
        let rng = &mut Rng::with_seed(seed);
        let operands = if seed % 4 == 0 { ["$x", "$y"] } else { ["'1'", "'2'"] };
        let (query, pattern, document) = random_case(rng, &operands);
        let (view, _) = View::new(pattern.clone(), &document);
        if view.truth() != Truth::Maybe || view.useless().is_empty() {
            continue;
        }
        undecided += 1;
        let mut skeleton = Skeleton::new(Program::new(pattern.clone()));
        skeleton.graft(SpotId::ROOT, &document, &|_| true);
        skeleton.drop_irrelevant_calls();
        by_scenarios += usize::from(skeleton.calls.keys().any(|it| view.useless().contains(it)));
        for _ in 0..5 {
            let (mut with, mut without) = (document.clone(), document.clone());
            for _ in 0..6 {
                let (service, forest) =
                    (Atom::new(pick(rng, &SERVICES)), random_forest(rng, 2, &[]));
                deliver(&mut with, service, &forest);
                if !view.useless().contains(&service) {
                    deliver(&mut without, service, &forest);
                }
                let [with, without] = [&with, &without].map(|it| true_answers(&pattern, it));
                assert_eq!(with, without, "seed {seed}: {query}");
            }
        }
    }
    assert!(undecided > 100 && by_scenarios > 20, "{undecided}, {by_scenarios}");
}

#[test]
fn subtrees_that_cannot_matter_are_collected() {
    let mut document = Document::default();
    let root = document.insert(NodeId::ROOT, None, element("r"));
    for number in 0..100 {
        let manager = document.insert(root, None, element("m"));
        let name = document.insert(manager, None, element("name"));
        document.insert(name, None, Kind::Text(number.to_string().into()));
        let reports = document.insert(manager, None, element("reports"));
        let service = Atom::new(&format!("s{number}"));
        document.insert(reports, None, Kind::Call { service, span: None });
    }
    let pattern = Pattern::parse("/r/m[name = $n]/reports/done", &Namespaces::default()).unwrap();
    let (mut view, _) = View::new(pattern, &document);
    assert_eq!(view.skeleton.spots.len(), 202);
    let mut done = Document::default();
    done.insert(NodeId::ROOT, None, element("done"));
    let service = Atom::new("s7");
    assert_eq!(view.add(service, &done).unwrap().useless, [service]);
    view.end(Atom::new("s8")).unwrap();
    assert_eq!(view.skeleton.spots.len(), 198);
}
