//! The calls that are relevant now, and why, without making any.

use super::guide::Guide;
use super::layers::Layers;
use super::relevance::{Relevance, calls_in, service_of};
use super::shape::{Shape, members, only, path_to};
use super::{Filter, Techniques, print};
use crate::axml::{Document, NodeId};
use crate::schema::axs::Definitions;
use crate::source::Atom;

pub struct Plan {
    /// In the order in which they run.
    pub layers: Vec<Vec<Query>>,
    /// In document order.
    pub relevant: Vec<RelevantCall>,
    /// Relevant or not.
    pub calls: usize,
}

pub struct Query {
    pub linear: String,
    pub focused: String,
    /// What its calls are needed for, and what is pushed to them.
    pub subquery: String,
    pub is_independent: bool,
    pub calls: Vec<NodeId>,
}

pub struct RelevantCall {
    pub node: NodeId,
    pub service: Atom,
    /// Of its parent.
    pub path: String,
    /// The first that finds it, as an index.
    pub layer: usize,
}

pub fn plan(
    document: &Document,
    shape: &Shape,
    signatures: Option<&Definitions>,
    techniques: Techniques,
) -> Plan {
    let mut relevance = Relevance::new(document, shape, signatures, techniques);
    let (guide, Layers { order, independent }) = (Guide::new(document), Layers::new(shape));
    let mut query = |step| {
        let mut calls = guide.calls(shape, step);
        calls.retain(|&call| relevance.is_relevant(document, call, step));
        Query {
            linear: print::linear(shape, step),
            focused: print::focused(shape, step),
            subquery: print::subquery(shape, step),
            is_independent: techniques.filter == Filter::Linear || independent & only(step) != 0,
            calls,
        }
    };
    let layers: Vec<Vec<Query>> =
        order.into_iter().map(|layer| members(layer).map(&mut query).collect()).collect();
    let describe = |node| {
        let finds = |query: &Query| query.calls.binary_search(&node).is_ok();
        let layer = layers.iter().position(|queries| queries.iter().any(finds))?;
        let path = path_to(document, node).iter().map(|name| format!("/{name}")).collect();
        Some(RelevantCall { node, service: service_of(document, node)?, path, layer })
    };
    let relevant = calls_in(document, NodeId::ROOT).filter_map(describe).collect();
    Plan { layers, relevant, calls: calls_in(document, NodeId::ROOT).count() }
}
