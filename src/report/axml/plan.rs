//! The calls that a query needs.

use serde_json::{Value, json};

use crate::axml::lazy::{Filter, Plan};
use crate::axml::{Document, Kind, NodeId};
use crate::report::harmless;
use crate::source::Sources;

pub fn json(plan: &Plan, document: &Document, sources: &Sources) -> String {
    let relevant = plan.relevant.iter().map(|call| {
        let (service, line) = (call.service.as_str(), line(call.node, document, sources));
        json!({"service": service, "path": call.path, "line": line, "layer": call.layer + 1})
    });
    let layers = plan.layers.iter().map(|queries| {
        Value::from_iter(queries.iter().map(|query| {
            json!({
                "lpq": query.linear,
                "nfq": query.focused,
                "subquery": query.subquery,
                "independent": query.is_independent,
                "calls": query.calls.len(),
            })
        }))
    });
    format!(
        "{}\n",
        json!({
            "relevant": Value::from_iter(relevant),
            "layers": Value::from_iter(layers),
            "calls_in_document": plan.calls,
        })
    )
}

pub fn pretty(plan: &Plan, filter: Filter, document: &Document, sources: &Sources) -> String {
    let mut text = format!("relevant calls: {} of {}\n", plan.relevant.len(), plan.calls);
    for call in &plan.relevant {
        let (line, layer) = (line(call.node, document, sources), call.layer + 1);
        text += &format!("  line {line}: {}/{}(), in layer {layer}\n", call.path, call.service);
    }
    for (number, queries) in (1..).zip(&plan.layers) {
        text += &format!("layer {number}\n");
        for query in queries {
            let shown = if filter == Filter::Linear { &query.linear } else { &query.focused };
            let manner = if query.is_independent { ", independent" } else { "" };
            text += &format!("  {shown}\n    finds {}{manner}\n", query.calls.len());
        }
    }
    harmless(&text)
}

fn line(call: NodeId, document: &Document, sources: &Sources) -> u32 {
    match document.kind(call) {
        Kind::Call { span: Some(span), .. } => sources.get(span.file).position(span.start).line,
        _ => 0,
    }
}
