//! Node-focused queries: can what a call returns be part of a match?

use rustc_hash::FxHashMap;

use super::offers::{Algebra, Offers};
use super::shape::{Shape, Steps, members, only};
use super::signatures::service_offers;
use super::{Filter, Techniques, Typing};
use crate::axml::{Document, Kind, NodeId, PatternId};
use crate::schema::axs::Definitions;
use crate::source::Atom;

/// How many outcomes of one forest exact typing tells apart.
const EXACT_WIDTH: usize = 128;

#[derive(Clone)]
struct Summary {
    offers: Offers,
    /// How many children have each set of offers, so that no update has to visit siblings.
    children: Vec<(Offers, usize)>,
}

pub struct Relevance<'s> {
    algebra: Algebra<'s>,
    filter: Filter,
    services: FxHashMap<Atom, Offers>,
    /// What a service without a signature offers.
    anything: Offers,
    /// By node; empty for linear queries.
    summaries: Vec<Summary>,
}

impl<'s> Relevance<'s> {
    pub fn new(
        document: &Document,
        shape: &'s Shape<'s>,
        signatures: Option<&Definitions>,
        techniques: Techniques,
    ) -> Relevance<'s> {
        let width = if techniques.typing == Typing::Exact { EXACT_WIDTH } else { 1 };
        let mut algebra = Algebra::new(shape, width);
        let signatures = signatures.filter(|_| techniques.typing != Typing::Ignored);
        let services = signatures.map(|it| service_offers(it, &mut algebra)).unwrap_or_default();
        let anything = algebra.just(shape.all);
        let filter = techniques.filter;
        let mut this = Relevance { algebra, filter, services, anything, summaries: Vec::new() };
        if filter == Filter::Focused {
            this.summarise(document, &[NodeId::ROOT]);
        }
        this
    }

    /// The steps on whose linear path the call lies, and which its service can satisfy.
    pub fn candidate_steps(&self, document: &Document, call: NodeId) -> Steps {
        let open = self.algebra.shape.position_of(document, call).open;
        open & self.algebra.reach(self.of_call(document, call))
    }

    pub fn relevant_steps(&mut self, document: &Document, call: NodeId) -> Steps {
        let candidates = members(self.candidate_steps(document, call));
        candidates.filter(|&step| self.is_relevant(document, call, step)).map(only).sum()
    }

    /// `call` must lie on the linear path of `step`.
    pub fn is_relevant(&mut self, document: &Document, call: NodeId, step: PatternId) -> bool {
        let mut offers = self.algebra.used_for(self.of_call(document, call), step);
        if offers == Offers::IMPOSSIBLE || self.filter == Filter::Linear {
            return offers != Offers::IMPOSSIBLE;
        }
        let mut node = call;
        while let Some(parent) = document.parent(node) {
            let siblings = self.content(parent, Some(self.summaries[node.index()].offers));
            let content = self.algebra.both(siblings, offers);
            offers = self.around(document, parent, content);
            node = parent;
        }
        self.algebra.matches_by_use(offers)
    }

    /// Takes note that `added` stand under `parent` in place of `call`.
    pub fn replace(&mut self, document: &Document, parent: NodeId, call: NodeId, added: &[NodeId]) {
        if self.filter == Filter::Linear {
            return;
        }
        self.summarise(document, added);
        self.uncount(parent, self.summaries[call.index()].offers);
        for node in added {
            self.count(parent, self.summaries[node.index()].offers);
        }
        let mut node = parent;
        while let Some(parent) = document.parent(node) {
            let new = self.offers_of(document, node);
            let old = std::mem::replace(&mut self.summaries[node.index()].offers, new);
            self.uncount(parent, old);
            self.count(parent, new);
            node = parent;
        }
    }

    fn summarise(&mut self, document: &Document, tops: &[NodeId]) {
        let blank = Summary { offers: Offers::NOTHING, children: Vec::new() };
        self.summaries.resize(document.capacity(), blank);
        let nodes: Vec<NodeId> = tops.iter().flat_map(|&top| visible(document, top)).collect();
        for &node in nodes.iter().rev() {
            if !matches!(document.kind(node), Kind::Call { .. }) {
                for child in document.children(node) {
                    self.count(node, self.summaries[child.index()].offers);
                }
            }
            self.summaries[node.index()].offers = self.offers_of(document, node);
        }
    }

    fn offers_of(&mut self, document: &Document, node: NodeId) -> Offers {
        match document.kind(node) {
            Kind::Call { .. } => self.of_call(document, node),
            Kind::Text(_) => {
                let shape = self.algebra.shape;
                self.algebra.just(document.value(node).map_or(0, |it| shape.valued(Some(it))))
            }
            Kind::Root | Kind::Element { .. } => {
                let content = self.content(node, None);
                self.around(document, node, content)
            }
        }
    }

    fn of_call(&self, document: &Document, call: NodeId) -> Offers {
        let known = service_of(document, call).and_then(|service| self.services.get(&service));
        known.copied().unwrap_or(self.anything)
    }

    fn around(&mut self, document: &Document, node: NodeId, content: Offers) -> Offers {
        let Kind::Element { name, .. } = document.kind(node) else { return content };
        let shape = self.algebra.shape;
        self.algebra.element(shape.named(shape.all, Some(*name)), content)
    }

    /// The children of `node` together, but for one that offers `except`.
    fn content(&mut self, node: NodeId, except: Option<Offers>) -> Offers {
        self.summaries[node.index()].children.iter().fold(Offers::NOTHING, |all, &(each, count)| {
            let these = self.algebra.times(each, count - usize::from(except == Some(each)));
            self.algebra.both(all, these)
        })
    }

    fn count(&mut self, parent: NodeId, offers: Offers) {
        let children = &mut self.summaries[parent.index()].children;
        match children.iter_mut().find(|it| it.0 == offers) {
            Some((_, count)) => *count += 1,
            None if offers == Offers::NOTHING => {}
            None => children.push((offers, 1)),
        }
    }

    fn uncount(&mut self, parent: NodeId, offers: Offers) {
        self.summaries[parent.index()].children.retain_mut(|(each, count)| {
            *count -= usize::from(*each == offers);
            *count > 0
        });
    }
}

pub fn service_of(document: &Document, node: NodeId) -> Option<Atom> {
    match document.kind(node) {
        Kind::Call { service, .. } => Some(*service),
        _ => None,
    }
}

/// `top` and what is below it in document order, without the parameters of calls.
pub fn visible(document: &Document, top: NodeId) -> impl Iterator<Item = NodeId> + '_ {
    let mut pending = vec![top];
    std::iter::from_fn(move || {
        let node = pending.pop()?;
        if service_of(document, node).is_none() {
            let first = pending.len();
            pending.extend(document.children(node));
            pending[first..].reverse();
        }
        Some(node)
    })
}

pub fn calls_in(document: &Document, top: NodeId) -> impl Iterator<Item = NodeId> + '_ {
    visible(document, top).filter(|&it| service_of(document, it).is_some())
}
