//! Makes calls until the document is complete for the query.

use rustc_hash::{FxHashMap, FxHashSet};

use super::conformance::Grammar;
use super::guide::{self, Guide};
use super::layers::Layers;
use super::relevance::{Relevance, calls_in, service_of};
use super::shape::{Shape, Steps, members, only};
use super::{Filter, Techniques, print};
use crate::axml::services::{Provider, Reply, Request, call_all};
use crate::axml::{Document, Kind, NodeId, PatternId, matching};
use crate::schema::axs::Definitions;
use crate::source::{Atom, Span};

/// No call is made once the document has grown to this many nodes.
const MOST_NODES: usize = 10_000_000;
/// Bounds the replies that are held at once.
const CALLS_IN_A_BATCH: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub calls: usize,
    /// A call of the document has depth 1, and a call in its reply depth 2.
    pub depth: usize,
    /// How many calls may be under way at once.
    pub jobs: usize,
}

/// A needed call that gave no data.
#[derive(Debug)]
pub struct Failure {
    pub service: Atom,
    /// Of the call in the input that it is or came from.
    pub span: Option<Span>,
    pub reason: String,
}

#[derive(Debug, Default)]
pub struct Outcome {
    /// The services that were called, in order.
    pub called: Vec<Atom>,
    /// How many times calls were sent off together and waited for.
    pub rounds: usize,
    pub bytes_received: usize,
    /// The document is complete for the query only if there are none.
    pub failures: Vec<Failure>,
}

/// Without `techniques` it is eager, and makes every call.
pub fn evaluate(
    document: &mut Document,
    shape: &Shape,
    signatures: Option<&Definitions>,
    techniques: Option<Techniques>,
    provider: &dyn Provider,
    limits: Limits,
) -> Outcome {
    let (origins, failed, outcome) = Default::default();
    let grammar = signatures.map(Grammar::new);
    let mut caller = Caller { document, grammar, provider, limits, origins, failed, outcome };
    let Some(techniques) = techniques else {
        caller.materialise(&[NodeId::ROOT]);
        return caller.outcome;
    };
    let mut lazy = Lazy {
        relevance: Relevance::new(caller.document, shape, signatures, techniques),
        guide: techniques.guide.then(|| Guide::new(caller.document)),
        dismissed: FxHashMap::default(),
        caller: &mut caller,
        shape,
        techniques,
    };
    let Layers { order, independent } = Layers::new(shape);
    for layer in if techniques.layers { order } else { vec![shape.all] } {
        while members(layer).fold(false, |any, step| lazy.run_query(step, independent) | any) {}
    }
    if techniques.whole_results {
        let matches = matching::matches(shape.pattern, caller.document);
        let mut results: Vec<NodeId> = matches.iter().map(|it| it.node).collect();
        results.dedup();
        caller.materialise(&results);
    }
    caller.outcome
}

struct Lazy<'l, 'c> {
    caller: &'l mut Caller<'c>,
    shape: &'l Shape<'l>,
    techniques: Techniques,
    relevance: Relevance<'l>,
    guide: Option<Guide>,
    /// The steps for which a call was found irrelevant. Replies only ever narrow what may happen.
    dismissed: FxHashMap<NodeId, Steps>,
}

impl Lazy<'_, '_> {
    /// Makes the calls that the query of `step` finds, and says whether it found any.
    fn run_query(&mut self, step: PatternId, independent: Steps) -> bool {
        let document = &*self.caller.document;
        let mut calls = match &self.guide {
            Some(guide) => guide.calls(self.shape, step),
            None => guide::search(document, self.shape, step),
        };
        calls.retain(|&call| self.is_needed(call, step));
        // A reply can make another call of this query needless only by failing a different step.
        let all_safe = self.techniques.filter == Filter::Linear || independent & only(step) != 0;
        let (together, alone): (Vec<NodeId>, Vec<NodeId>) = calls.iter().partition(|&&call| {
            all_safe || self.relevance.candidate_steps(self.caller.document, call) == only(step)
        });
        for call in alone {
            if self.is_needed(call, step) {
                self.invoke(&[call]);
            }
        }
        for batch in together.chunks(CALLS_IN_A_BATCH) {
            let batch: Vec<_> =
                batch.iter().copied().filter(|&it| self.is_needed(it, step)).collect();
            self.invoke(&batch);
        }
        !calls.is_empty()
    }

    fn is_needed(&mut self, call: NodeId, step: PatternId) -> bool {
        let dismissed = self.dismissed.entry(call).or_default();
        if *dismissed & only(step) != 0 || self.caller.failed.contains(&call) {
            return false;
        }
        let is_relevant = self.relevance.is_relevant(self.caller.document, call, step);
        if !is_relevant {
            *dismissed |= only(step);
        }
        is_relevant
    }

    fn invoke(&mut self, calls: &[NodeId]) {
        let calls: Vec<_> = calls.iter().map(|&call| (call, self.subqueries(call))).collect();
        if let Some(guide) = &mut self.guide {
            calls.iter().for_each(|(call, _)| guide.remove(self.caller.document, *call));
        }
        self.caller.invoke(calls, |document, parent, call, added| {
            self.relevance.replace(document, parent, call, added);
            if let Some(guide) = &mut self.guide {
                let calls = added.iter().flat_map(|&top| calls_in(document, top));
                calls.for_each(|call| guide.add(document, call));
            }
        });
    }

    /// All that the reply is needed for, or none if the whole of it is.
    fn subqueries(&mut self, call: NodeId) -> Vec<String> {
        let Caller { document, provider, .. } = &*self.caller;
        let accepts = service_of(document, call).is_some_and(|it| provider.accepts_queries(it));
        if !self.techniques.push || !accepts || self.shape.position_of(document, call).in_result {
            return Vec::new();
        }
        let steps = members(self.relevance.relevant_steps(document, call));
        steps.map(|step| print::subquery(self.shape, step)).collect()
    }
}

#[derive(Clone, Copy)]
struct Origin {
    depth: usize,
    span: Option<Span>,
}

struct Caller<'c> {
    document: &'c mut Document,
    grammar: Option<Grammar>,
    provider: &'c dyn Provider,
    limits: Limits,
    /// Of the calls that came in replies.
    origins: FxHashMap<NodeId, Origin>,
    failed: FxHashSet<NodeId>,
    outcome: Outcome,
}

impl Caller<'_> {
    /// Makes every call at or below `tops`, and every call in the replies.
    fn materialise(&mut self, tops: &[NodeId]) {
        let mut calls: Vec<NodeId> =
            tops.iter().flat_map(|&it| calls_in(self.document, it)).collect();
        calls.sort_unstable();
        calls.dedup();
        calls.retain(|call| !self.failed.contains(call));
        while !calls.is_empty() {
            for batch in std::mem::take(&mut calls).chunks(CALLS_IN_A_BATCH) {
                let batch = batch.iter().map(|&call| (call, Vec::new())).collect();
                self.invoke(batch, |document, _, _, added| {
                    calls.extend(added.iter().flat_map(|&top| calls_in(document, top)));
                });
            }
        }
    }

    /// Makes the calls at once, each with its subqueries. `replaced` hears of each reply: the
    /// parent, the call and the nodes in its place.
    fn invoke(
        &mut self,
        calls: Vec<(NodeId, Vec<String>)>,
        mut replaced: impl FnMut(&Document, NodeId, NodeId, &[NodeId]),
    ) {
        let (mut sent, mut requests) = (Vec::new(), Vec::new());
        for (call, queries) in calls {
            let Some(service) = service_of(self.document, call) else { continue };
            if let Some(reason) = self.refusal(call, service) {
                self.fail(call, service, reason);
                continue;
            }
            self.outcome.called.push(service);
            sent.push(call);
            requests.push(Request { service, call: self.document.to_xml(call), queries });
        }
        self.outcome.rounds += usize::from(!sent.is_empty());
        let replies = call_all(self.provider, &requests, self.limits.jobs);
        for ((call, request), reply) in sent.into_iter().zip(&requests).zip(replies) {
            let Some(parent) = self.document.parent(call) else { continue };
            match reply.and_then(|reply| self.accept(parent, call, request, &reply)) {
                Ok(added) => replaced(self.document, parent, call, &added),
                Err(reason) => self.fail(call, request.service, reason),
            }
        }
    }

    fn refusal(&self, call: NodeId, service: Atom) -> Option<String> {
        let Limits { calls, depth, .. } = self.limits;
        Some(if !self.provider.knows(service) {
            "it is not in the services file".to_owned()
        } else if self.outcome.called.len() >= calls {
            format!("the limit on calls (`--max-calls {calls}`) is reached")
        } else if self.origin(call).depth > depth {
            format!("the limit on calls within replies (`--max-depth {depth}`) is reached")
        } else if self.document.capacity() > MOST_NODES {
            format!("the document has grown beyond {MOST_NODES} nodes")
        } else {
            return None;
        })
    }

    /// Puts the reply in place of the call, or changes nothing.
    fn accept(
        &mut self,
        parent: NodeId,
        call: NodeId,
        request: &Request,
        reply: &Reply,
    ) -> Result<Vec<NodeId>, String> {
        self.outcome.bytes_received += reply.bytes;
        let added = (self.document.insert_content(parent, Some(call), reply.document.root()))
            .map_err(|error| format!("its reply has a bad call: {}", error.message))?;
        let is_filtered = !request.queries.is_empty();
        let breach = self.grammar.as_ref().and_then(|grammar| {
            grammar.breach(request.service, self.document, &added, is_filtered)
        });
        if let Some(breach) = breach {
            added.iter().for_each(|&node| self.document.detach(node));
            return Err(format!("its reply breaks its signature: {breach}"));
        }
        let outer = self.origin(call);
        let inner = added.iter().flat_map(|&top| calls_in(self.document, top));
        self.origins.extend(inner.map(|it| (it, Origin { depth: outer.depth + 1, ..outer })));
        self.document.detach(call);
        Ok(added)
    }

    fn origin(&self, call: NodeId) -> Origin {
        let span = match self.document.kind(call) {
            Kind::Call { span, .. } => *span,
            _ => None,
        };
        self.origins.get(&call).copied().unwrap_or(Origin { depth: 1, span })
    }

    fn fail(&mut self, call: NodeId, service: Atom, reason: String) {
        self.failed.insert(call);
        self.outcome.failures.push(Failure { service, span: self.origin(call).span, reason });
    }
}
