//! Random patterns and documents, against a search through all mappings.

use std::collections::BTreeSet;
use std::process::Command;

use fastrand::Rng;

use super::closure::Closure;
use super::decide::solve;
use super::dimensions::DimensionId;
use super::pattern::{Fact, PathId};
use super::*;
use crate::source::Sources;
use crate::xml;

/// Each kind of dimension: by attribute, by name, split by value, and what the split leaves.
const DIMENSIONS: &str = "A = {elements = ['a'], value = '@v'}\nB = {elements = ['b0', 'b1', 'b2']}
    C = {elements = ['c'], value = '@v', values = ['0', '1', '2']}";
const NAMES: [&str; 4] = ["A", "B", "C", "c"];

fn value(name: &str, number: usize) -> String {
    match name {
        "B" => format!("b{number}"),
        "c" => format!("x{number}"),
        _ => number.to_string(),
    }
}

fn element(name: &str, value: &str, content: &str) -> String {
    let tag = if name == "B" { value.to_owned() } else { name.to_lowercase() };
    format!("<{tag} v='{value}'>{content}</{tag}>")
}

fn random_content(rng: &mut Rng, free: &[&str], depth: usize, may_repeat: bool) -> String {
    let child = |rng: &mut Rng| {
        let name = free[rng.usize(..free.len())];
        let rest: Vec<_> = free.iter().copied().filter(|&it| may_repeat || it != name).collect();
        element(
            name,
            &value(name, rng.usize(..3)),
            &random_content(rng, &rest, depth - 1, may_repeat),
        )
    };
    (0..if depth == 0 { 0 } else { rng.usize(1..3) }).map(|_| child(rng)).collect()
}

fn random_pattern(rng: &mut Rng) -> String {
    let (mut parts, mut paths) = (Vec::new(), Vec::<Vec<&str>>::new());
    let count = rng.usize(1..4);
    let output = rng.usize(..count);
    for p in 0..count {
        let mut names = NAMES.to_vec();
        rng.shuffle(&mut names);
        names.truncate(rng.usize(1..4));
        let mut text =
            format!("{}p{p}: {}", if p == output { "*" } else { "" }, ["R", "top"][rng.usize(..2)]);
        for name in &names {
            text += &format!("{} {name}", [",", ",", ",", " =>", " =>", "->"][rng.usize(..6)]);
            if rng.usize(..4) == 0 {
                text += &format!(
                    " = {{{}, {}}}",
                    value(name, rng.usize(..3)),
                    value(name, rng.usize(..3))
                );
            }
        }
        parts.push(text);
        for (q, other) in paths.iter().enumerate() {
            let shared = names.iter().filter(|it| other.contains(it) && rng.bool());
            parts.extend(shared.map(|it| format!("{it}[p{p}] == {it}[p{q}]")));
        }
        paths.push(names);
    }
    parts.join("; ")
}

struct Case {
    text: String,
    xml: String,
    pattern: Pattern,
    dimensions: Dimensions,
    documents: [ValueTree; 1],
}

type Mapping = Vec<(PathId, DimensionId, NodeId)>;

impl Case {
    fn new(text: &str, content: &str) -> Case {
        let (sources, xml) = (Sources::default(), format!("<top>{content}</top>"));
        let mut dimensions = Dimensions::parse(&sources.add_unsaved("d", DIMENSIONS)).unwrap();
        let pattern = Pattern::parse(&sources.add_unsaved("p", text), &mut dimensions).unwrap();
        let document = xml::parse_alone(&sources.add_unsaved("x", &xml), &sources).unwrap();
        let documents = [ValueTree::new(&document, &pattern, &mut dimensions)];
        Case { text: text.to_owned(), xml, pattern, dimensions, documents }
    }

    fn random(seed: u64, may_repeat: bool) -> Case {
        let rng = &mut Rng::with_seed(seed);
        Case::new(&random_pattern(rng), &random_content(rng, &NAMES, 4, may_repeat))
    }

    fn solve(&self, on_graph: bool) -> Outcome {
        let mut graph = Graph::default();
        graph.add_document(&self.documents[0]);
        solve(&self.pattern, &self.dimensions, on_graph.then_some(&graph), &self.documents).unwrap()
    }

    fn end(mapping: &Mapping, path: PathId) -> Option<NodeId> {
        mapping.iter().filter(|it| it.0 == path).map(|it| it.2).max()
    }

    /// `None` if the fact speaks of a node that `find` does not know.
    fn holds(
        &self,
        fact: Fact,
        find: impl Fn(PathId, DimensionId) -> Option<NodeId>,
    ) -> Option<bool> {
        let document = &self.documents[0];
        Some(match fact {
            Fact::Parent(p, a, b) => document[find(p, b)?].parent == Some(find(p, a)?),
            Fact::Ancestor(p, a, b) => find(p, a)? < find(p, b)?,
            Fact::Shared(a, p, q) => find(p, a)? == find(q, a)?,
        })
    }

    fn embeddings(&self) -> Vec<Mapping> {
        let (document, mut all) = (&self.documents[0], vec![Mapping::new()]);
        let is_above = |a, b| document.upwards(b).any(|it| it == a);
        for (p, path) in self.pattern.paths.iter().enumerate() {
            for (&dimension, values) in &path.nodes {
                let nodes =
                    || document.ids().filter(|&it| document[it].fits(dimension, values.as_ref()));
                let longer = |old: &Mapping| {
                    Vec::from_iter(nodes().map(|it| [&old[..], &[(p, dimension, it)]].concat()))
                };
                all = all.iter().flat_map(longer).collect();
                all.retain(|mapping| {
                    let find =
                        |p, a| mapping.iter().find(|it| (it.0, it.1) == (p, a)).map(|it| it.2);
                    mapping.iter().all(|it| is_above(it.2, Case::end(mapping, it.0).unwrap()))
                        && self.pattern.facts.iter().all(|&it| self.holds(it, find) != Some(false))
                });
            }
        }
        all
    }

    fn answers(&self) -> BTreeSet<NodeId> {
        self.embeddings().iter().filter_map(|it| Case::end(it, self.pattern.output)).collect()
    }

    /// The content of a document that has the shape of the tree.
    fn witness(&self, tree: &DimensionTree, index: usize) -> String {
        let step = &tree.steps[index];
        let content: String = step.below.iter().map(|&it| self.witness(tree, it)).collect();
        let name = &self.dimensions[step.dimension].name;
        let chosen = step.values.iter().flatten().next().cloned().unwrap_or(value(name, 0));
        if NAMES.contains(&name.as_str()) { element(name, &chosen, &content) } else { content }
    }
}

#[test]
fn answers_equal_all_embeddings_and_unsatisfiable_patterns_have_none() {
    let (mut answered, mut refuted) = (0, 0);
    for seed in 0..600 {
        let case = Case::random(seed, seed % 3 == 0);
        let expected = case.answers();
        assert_eq!(embeddings::answers(&case.pattern, &case.documents[0]).unwrap(), expected);
        for outcome in [case.solve(true), case.solve(false)] {
            assert_eq!(outcome.answers[0], expected, "{} on {}", case.text, case.xml);
            assert!(outcome.verdict == Verdict::Satisfiable || expected.is_empty());
            refuted += usize::from(outcome.verdict != Verdict::Satisfiable);
        }
        answered += usize::from(!expected.is_empty());
    }
    assert!(answered > 100 && refuted > 100, "{answered} {refuted}");
}

#[test]
fn every_embedding_keeps_the_closure() {
    for seed in 0..400 {
        let case = Case::random(seed, false);
        let document = &case.documents[0];
        let universe = document.ids().map(|it| document[it].dimension).collect();
        let closure = Closure::of(&case.pattern, Some(&universe));
        for mapping in case.embeddings().iter().take(20) {
            let find = |p, a| {
                document.upwards(Case::end(mapping, p)?).find(|&it| document[it].dimension == a)
            };
            for &fact in &closure.facts {
                assert_eq!(case.holds(fact, find), Some(true), "{fact:?} of {}", case.text);
            }
        }
    }
}

#[test]
fn a_satisfiable_pattern_embeds_in_each_of_its_trees() {
    for seed in 0..300 {
        let case = Case::random(seed, false);
        let outcome = case.solve(true);
        assert_eq!(outcome.verdict == Verdict::Satisfiable, !outcome.trees.is_empty());
        for tree in outcome.trees.iter().take(3) {
            let witness = Case::new(&case.text, &case.witness(tree, 0));
            assert!(witness.documents[0].repeats.is_empty());
            assert!(!witness.answers().is_empty(), "{} on {}", case.text, witness.xml);
        }
    }
}

#[test]
fn a_contradiction_that_the_rules_miss_is_found() {
    // Whichever of `A` and `B` is lower, the other is shared too, and its values clash.
    let case = Case::new(
        "*p: A = {0}, B = {b0}; q: A, B = {b1}; r: A = {1}, B; A[p] == A[q]; B[p] == B[r]",
        "",
    );
    assert!(
        Closure::of(&case.pattern, None).contradiction(&case.pattern, &case.dimensions).is_none()
    );
    assert_eq!(case.solve(true).verdict, Verdict::StronglyUnsatisfiable);
}

#[test]
fn xmllint_selects_the_same_nodes() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for seed in 0..300 {
        let case = Case::random(seed, false);
        let outcome = case.solve(seed % 2 == 0);
        let xpaths: Vec<_> =
            outcome.trees.iter().map(|it| it.xpath(&case.dimensions, seed % 5 == 0)).collect();
        if !(1..200).contains(&xpaths.len()) {
            continue;
        }
        let union = xpaths.join("|");
        let expected = outcome.answers[0].iter().map(|it| format!("|(//*)[{}]", it.0));
        let query =
            format!("concat(count({union}), ' ', count({union}{}))", String::from_iter(expected));
        std::fs::write(file.path(), &case.xml).unwrap();
        let Ok(output) =
            Command::new("xmllint").args(["--xpath", &query]).arg(file.path()).output()
        else {
            return eprintln!("skipped: xmllint is not installed");
        };
        let counts = format!("{0} {0}", outcome.answers[0].len());
        assert_eq!(
            String::from_utf8_lossy(&output.stdout).trim(),
            counts,
            "{union} on {}",
            case.xml
        );
    }
}
