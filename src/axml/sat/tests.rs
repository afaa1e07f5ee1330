//! `sat` and matching, against the enumeration of small documents.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::*;
use crate::axml::{Condition, Edge, PatternId};
use crate::schema::axs::{NAMESPACE, Regex, Symbol};
use crate::source::Namespaces;

const VALUES: [&str; 2] = ["u", "v"];
const MOST_NODES: usize = 6;

fn pick<'a>(rng: &mut Rng, items: &[&'a str]) -> &'a str {
    items[rng.usize(..items.len())]
}

fn regex(rng: &mut Rng, depth: u32) -> String {
    match rng.u32(..if depth == 0 { 1 } else { 5 }) {
        0 => pick(rng, &["a", "b", "b", "c", "c", "f", "g", "()"]).to_owned(),
        1 => format!("({}, {})", regex(rng, depth - 1), regex(rng, depth - 1)),
        2 | 3 => format!("({} | {})", regex(rng, depth - 1), regex(rng, depth - 1)),
        _ => format!("({}){}", regex(rng, depth - 1), pick(rng, &["?", "*", "+"])),
    }
}

fn schema(rng: &mut Rng) -> String {
    let [a, b, f, g] = [2, 1, 2, 1].map(|depth| regex(rng, depth));
    let input = pick(rng, &["", "b", "c", "data"]);
    format!("a = {a}\nb = {b} | data\nc = data\nf({input}) -> {f}\ng() -> {g}")
}

fn path(rng: &mut Rng, depth: u32) -> String {
    let step = format!("{}{}", pick(rng, &["", "", ".//"]), pick(rng, &["a", "b", "c", "*"]));
    match rng.u32(..if depth == 0 { 2 } else { 5 }) {
        0 => step,
        1 => format!("{step}[. = {}]", pick(rng, &["'u'", "'v'", "$x", "$x"])),
        2 => format!("{step}/{}", path(rng, depth - 1)),
        3 => format!("{step}[{} or {}]", path(rng, depth - 1), path(rng, depth - 1)),
        _ => format!("{step}[{}][{}]", path(rng, depth - 1), path(rng, depth - 1)),
    }
}

/// Each forest of at most `room` nodes, with its size. `fuel` bounds the calls made in a row.
fn forests(all: &Definitions, regex: &Regex, room: usize, fuel: u32) -> BTreeSet<(usize, String)> {
    let wrapped = |open: String, close: &str, content| -> BTreeSet<_> {
        let inside = room.checked_sub(1).map(|room| forests(all, content, room, 4));
        inside
            .into_iter()
            .flatten()
            .map(|(n, it)| (n + 1, format!("<{open}>{it}</{close}>")))
            .collect()
    };
    let then = |front: &BTreeSet<(usize, String)>, back: &BTreeSet<(usize, String)>| {
        let pairs = front
            .iter()
            .flat_map(|a| back.iter().take_while(|b| a.0 + b.0 <= room).map(move |b| (a, b)));
        pairs.map(|(a, b)| (a.0 + b.0, format!("{}{}", a.1, b.1))).collect::<BTreeSet<_>>()
    };
    let empty = BTreeSet::from([(0, String::new())]);
    match regex {
        Regex::Symbol(Symbol::Data) => VALUES.iter().map(|it| (0, it.to_string())).collect(),
        Regex::Symbol(Symbol::Element(name)) => {
            wrapped(name.to_string(), &name.local, &all.elements[name].content)
        }
        Regex::Symbol(Symbol::Service(name)) => {
            let open = format!("x:call xmlns:x='{NAMESPACE}' service='{name}'");
            let mut found = wrapped(open, "x:call", &all.services[name].input);
            if fuel > 0 {
                found.extend(forests(all, &all.services[name].output, room, fuel - 1));
            }
            found
        }
        Regex::Choice(items) => items.iter().flat_map(|it| forests(all, it, room, fuel)).collect(),
        Regex::Sequence(items) => items.iter().fold(empty, |front, item| match front.first() {
            Some(least) => then(&front, &forests(all, item, room - least.0, fuel)),
            None => front,
        }),
        Regex::Repeat(item, occurs) => {
            let once = forests(all, item, room, fuel);
            let mut found = once.clone();
            for _ in 1..if occurs.repeats() { room } else { 1 } {
                found.extend(then(&found, &once));
            }
            found.extend(empty.into_iter().filter(|_| occurs.min == 0));
            found
        }
    }
}

/// The definition of an embedding, with `$x` fixed.
fn holds(
    pattern: &Pattern,
    condition: &Condition,
    document: &Document,
    at: NodeId,
    x: &str,
) -> bool {
    let step = match condition {
        Condition::All(parts) => return parts.iter().all(|it| holds(pattern, it, document, at, x)),
        Condition::Any(parts) => return parts.iter().any(|it| holds(pattern, it, document, at, x)),
        Condition::Branch(id) => pattern.node(*id),
    };
    document.children(at).any(|child| {
        let is_element = matches!(document.kind(child), Kind::Element { .. });
        let fits = match step.label {
            Label::Variable(_) => document.value(child) == Some(x),
            _ => step.label.admits(document, child),
        };
        (fits && holds(pattern, &step.condition, document, child, x))
            || (is_element
                && step.edge == Edge::Descendant
                && holds(pattern, condition, document, child, x))
    })
}

fn read(text: &str) -> Document {
    Document::from_xml(&parse(text).unwrap()).unwrap()
}

fn embeds(pattern: &Pattern, document: &Document) -> bool {
    let top = &pattern.node(PatternId(0)).condition;
    let found = VALUES.iter().any(|x| holds(pattern, top, document, NodeId::ROOT, x));
    assert_eq!(found, !matches(pattern, document).is_empty(), "{}", document.to_xml(NodeId::ROOT));
    found
}

#[derive(Default, Debug)]
struct Tally {
    satisfiable: usize,
    unsatisfiable: usize,
    unknown: usize,
}

impl Tally {
    /// `documents` are all those of up to `MOST_NODES` elements.
    fn compare(
        &mut self,
        decision: Decision,
        pattern: &Pattern,
        documents: &[Document],
        case: &str,
    ) {
        match decision {
            Decision::Satisfiable(witness) => {
                self.satisfiable += 1;
                let witness = read(&witness.replace(witness::ANY_VALUE, "u"));
                let text = witness.to_xml(NodeId::ROOT);
                assert!(embeds(pattern, &witness), "{case}\n{text}");
                let is_small = text.matches('<').count() - text.matches("</").count() <= MOST_NODES;
                let is_listed = || documents.iter().any(|it| it.to_xml(NodeId::ROOT) == text);
                assert!(!is_small || is_listed(), "invalid witness: {case}\n{text}");
            }
            Decision::Unsatisfiable(_) => {
                self.unsatisfiable += 1;
                assert!(!documents.iter().any(|it| embeds(pattern, it)), "{case}");
            }
            Decision::Unknown(_) => self.unknown += 1,
        }
    }
}

#[test]
fn verdicts_agree_with_enumeration() {
    let (mut rng, mut tally) = (Rng::with_seed(7), Tally::default());
    let root = Name::new("", "a");
    let calls = |names: [&str; 2]| {
        names.map(|it| format!("<x:call xmlns:x='{NAMESPACE}' service='{it}'/>"))
    };
    for _ in 0..60 {
        let text = schema(&mut rng);
        let all = Definitions::parse(&Sources::default().add_unsaved("s.axs", &text)).unwrap();
        let valid = forests(&all, &encoding::element(root), MOST_NODES, 3);
        if valid.len() > 3000 {
            continue;
        }
        let valid: Vec<_> = valid.iter().map(|it| read(&it.1)).collect();

        let names = [pick(&mut rng, &["f", "g"]), "g"];
        let [first, second] = calls(names);
        let given = |first: &str, second: &str| format!("<a>{first}<c>v</c><b>{second}</b></a>");
        let [firsts, seconds] = [(names[0], &first), (names[1], &second)].map(|(name, call)| {
            let mut found = forests(&all, &Regex::Symbol(Symbol::Service(Atom::new(name))), 3, 4);
            found.insert((1, call.clone()));
            found
        });
        let pairs = firsts.iter().flat_map(|a| seconds.iter().map(move |b| (a, b)));
        let reachable: Vec<_> =
            pairs.filter(|(a, b)| a.0 + b.0 <= 3).map(|(a, b)| read(&given(&a.1, &b.1))).collect();

        for _ in 0..6 {
            let query = format!("/a[{}][{}]", path(&mut rng, 1), path(&mut rng, 1));
            let pattern = Pattern::parse(&query, &Namespaces::default()).unwrap();
            let case = format!("{query}\n{text}");
            tally.compare(in_schema(&pattern, &all, &[root]), &pattern, &valid, &case);
            let decision = in_document(&pattern, &all, &read(&given(&first, &second))).unwrap();
            tally.compare(decision, &pattern, &reachable, &format!("{names:?} {case}"));
        }
    }
    println!("{tally:?}");
    assert!(tally.satisfiable > 100 && tally.unsatisfiable > 100, "{tally:?}");
    assert!(tally.unknown < 10, "{tally:?}");
}
