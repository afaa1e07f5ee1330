//! The verdict on a pattern, its dimension trees and its answers.

use std::collections::BTreeSet;

use super::closure::Closure;
use super::pattern::Fact;
use super::search::Search;
use super::{DimensionTree, Dimensions, Graph, NodeId, Pattern, ValueTree, embeddings};
use crate::source::limits::{DIMENSION_TREES, Limit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Satisfiable,
    /// In every document.
    StronglyUnsatisfiable,
    /// In every document with this dimension graph.
    WeaklyUnsatisfiable,
}

pub struct Outcome {
    pub verdict: Verdict,
    pub reason: String,
    pub inferences: Vec<String>,
    /// All of them, or none if a limit was exceeded.
    pub trees: Vec<DimensionTree>,
    pub exceeded: Option<Limit>,
    /// For each document, the nodes at which the output path ends.
    pub answers: Vec<BTreeSet<NodeId>>,
}

impl Outcome {
    fn new(verdict: Verdict, reason: String, inferences: Vec<String>) -> Outcome {
        Outcome {
            verdict,
            reason,
            inferences,
            trees: Vec::new(),
            exceeded: None,
            answers: Vec::new(),
        }
    }
}

/// The graph must cover the documents. Fails where a limit leaves the verdict or answers open.
pub fn solve(
    pattern: &Pattern,
    dimensions: &Dimensions,
    graph: Option<&Graph>,
    documents: &[ValueTree],
) -> Result<Outcome, Limit> {
    let mut outcome = decide(pattern, dimensions, graph).unwrap_or_else(|limit| Outcome {
        exceeded: Some(limit),
        ..Outcome::new(Verdict::WeaklyUnsatisfiable, String::new(), Vec::new())
    });
    for document in documents {
        outcome.answers.push(if outcome.exceeded.is_none() && document.repeats.is_empty() {
            outcome.trees.iter().flat_map(|tree| tree.answers(document)).collect()
        } else {
            embeddings::answers(pattern, document)?
        });
    }
    if outcome.verdict == Verdict::Satisfiable {
        Ok(outcome)
    } else if outcome.answers.iter().any(|it| !it.is_empty()) {
        let reason = match outcome.exceeded {
            Some(_) => "it has answers",
            None => "it has answers, but only where a dimension occurs twice on a path",
        };
        Ok(Outcome {
            verdict: Verdict::Satisfiable,
            reason: reason.to_owned(),
            inferences: Vec::new(),
            ..outcome
        })
    } else {
        outcome.exceeded.map_or(Ok(outcome), Err)
    }
}

fn decide(
    pattern: &Pattern,
    dimensions: &Dimensions,
    graph: Option<&Graph>,
) -> Result<Outcome, Limit> {
    let refuted = |verdict, closure: &Closure, (reason, facts)| {
        Ok(Outcome::new(verdict, reason, closure.chain(facts, pattern, dimensions)))
    };
    let general = Closure::of(pattern, None);
    if let Some(cause) = general.contradiction(pattern, dimensions) {
        return refuted(Verdict::StronglyUnsatisfiable, &general, cause);
    }
    let closure = Closure::of(pattern, graph.map(Graph::nodes).as_ref());
    let mut cause = graph.and_then(|graph| missing_edge(&closure, graph, dimensions));
    cause = cause.or_else(|| closure.contradiction(pattern, dimensions));
    if cause.is_none() {
        let mut search = Search::new(pattern, &closure, graph);
        if let Some(path) = search.path_without_route()? {
            let name = &pattern.paths[path].name;
            let reason = format!(
                "no path of the dimension graph has all dimensions of `{name}` in an allowed order"
            );
            cause = Some((reason, Vec::new()));
        } else if let Some(outcome) = all_trees(&mut search)? {
            return Ok(outcome);
        }
    }
    // The rules miss some contradictions, so only a tree shows that there is none.
    let shared =
        || pattern.facts.iter().copied().filter(|it| matches!(it, Fact::Shared(..))).collect();
    let mut witness = Vec::new();
    if graph.is_some() {
        // If this search gives up, the weaker verdict still holds.
        let is_whole = Search::new(pattern, &general, None).trees(1, &mut witness).is_ok();
        if !is_whole || !witness.is_empty() {
            let reason = "each path fits the dimension graph, but not so that they agree above their shared nodes";
            let cause = cause.unwrap_or_else(|| (reason.to_owned(), shared()));
            return refuted(Verdict::WeaklyUnsatisfiable, &closure, cause);
        }
    }
    let reason = "in every order of the dimensions, the paths disagree above their shared nodes";
    refuted(Verdict::StronglyUnsatisfiable, &general, (reason.to_owned(), shared()))
}

fn all_trees(search: &mut Search) -> Result<Option<Outcome>, Limit> {
    let mut trees = Vec::new();
    let stopped = search.trees(DIMENSION_TREES.max + 1, &mut trees).err();
    let exceeded = stopped.or((trees.len() > DIMENSION_TREES.max).then_some(DIMENSION_TREES));
    let reason = match (trees.len(), exceeded) {
        (0, _) => return exceeded.map_or(Ok(None), Err),
        (_, Some(_)) => "it has dimension trees, too many to list".to_owned(),
        (1, None) => "it has 1 dimension tree".to_owned(),
        (count, None) => format!("it has {count} dimension trees"),
    };
    trees.retain(|_| exceeded.is_none());
    Ok(Some(Outcome { trees, exceeded, ..Outcome::new(Verdict::Satisfiable, reason, Vec::new()) }))
}

fn missing_edge(
    closure: &Closure,
    graph: &Graph,
    dimensions: &Dimensions,
) -> Option<(String, Vec<Fact>)> {
    let nodes = graph.nodes();
    closure.facts.iter().find_map(|&fact| {
        let (what, a, b) = match fact {
            Fact::Parent(_, a, b) if graph.children(a).all(|it| it != b) => ("edge", a, b),
            Fact::Ancestor(_, a, b) if !graph.ancestors(b).contains(&a) => ("path", a, b),
            _ => return None,
        };
        if let Some(absent) = [a, b].into_iter().find(|it| !nodes.contains(it)) {
            return Some((
                format!("the dimension graph has no `{}`", dimensions[absent].name),
                Vec::new(),
            ));
        }
        let (a, b) = (&dimensions[a].name, &dimensions[b].name);
        Some((format!("the dimension graph has no {what} from `{a}` to `{b}`"), vec![fact]))
    })
}
