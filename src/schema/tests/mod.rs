//! Helpers that load schemas from text and describe what the model holds.

mod axes;
mod composition;
mod dtd;
mod elements;
mod problems;
mod relaxng;
mod types;

use std::collections::BTreeSet;
use std::path::Path;

use super::*;
use crate::source::{Name, Span, uri};

/// A schema document; the prefixes `t` and `o` stand for `urn:t` and `urn:o`.
fn xsd(attributes: &str, body: &str) -> String {
    let prefixes = "xmlns:t='urn:t' xmlns:o='urn:o'";
    format!("<xs:schema xmlns:xs='{}' {prefixes} {attributes}>{body}</xs:schema>", uri::XS)
}

/// The first `given` files are named by the user; the others are only there.
fn load_files(
    files: &[(&str, String)],
    given: usize,
    roots: &[RootName],
) -> (Sources, Result<Schema, Problem>) {
    let sources = Sources::default();
    for (path, text) in files {
        sources.add(Path::new(path), text);
    }
    let paths: Vec<PathBuf> = files[..given].iter().map(|(path, _)| path.into()).collect();
    let schema = load(&sources, &Catalog::default(), &paths, roots);
    (sources, schema)
}

fn together(files: &[(&str, String)], given: usize) -> Schema {
    load_files(files, given, &[]).1.unwrap()
}

pub(super) fn schema(body: &str) -> Schema {
    together(&[("a.xsd", xsd("", body))], 1)
}

/// The global element `r` with an anonymous complex type.
fn root(content: &str) -> String {
    format!("<xs:element name='r'><xs:complexType>{content}</xs:complexType></xs:element>")
}

/// A sequence of elements with these names.
fn sequence(names: &str) -> String {
    let element = |name| format!("<xs:element name='{name}' type='xs:int'/>");
    format!("<xs:sequence>{}</xs:sequence>", names.split(' ').map(element).collect::<String>())
}

fn derived(name: &str, method: &str, base: &str, content: &str) -> String {
    format!(
        "<xs:complexType name='{name}'><xs:complexContent><xs:{method} base='{base}'>{content}\
         </xs:{method}></xs:complexContent></xs:complexType>"
    )
}

/// Follows local names from the document node; `*` is a wildcard node.
fn select(schema: &Schema, path: &str) -> NodeSet {
    path.split('/').fold(schema.set_of([NodeId::DOCUMENT]), |context, step| {
        let (found, wanted) = match step.strip_prefix('@') {
            Some(local) => (schema.attributes(&context), local),
            None => (schema.children(&context), step),
        };
        schema.set_of(found.iter().filter(|&node| label(schema, node) == Some(wanted)))
    })
}

pub(super) fn only(schema: &Schema, path: &str) -> NodeId {
    let nodes = select(schema, path);
    assert_eq!(nodes.len(), 1, "{path}");
    nodes.iter().next().unwrap()
}

fn label(schema: &Schema, node: NodeId) -> Option<&'static str> {
    let named = schema.name(node).map(|name| name.local.as_str());
    named.or(schema.wildcard(node).map(|_| "*"))
}

/// The sorted local names of the elements and attributes, without those of xsi.
fn labels(schema: &Schema, nodes: &NodeSet) -> String {
    let shown = nodes.iter().filter(|&node| schema.name(node).is_none_or(|n| n.ns != uri::XSI));
    let labels: BTreeSet<_> = shown.filter_map(|node| label(schema, node)).collect();
    Vec::from_iter(labels).join(" ")
}

fn children(schema: &Schema, path: &str) -> String {
    labels(schema, &schema.children(&select(schema, path)))
}

fn attributes(schema: &Schema, path: &str) -> String {
    labels(schema, &schema.attributes(&select(schema, path)))
}

fn edge(schema: &Schema, parent: &str, step: &str) -> Edge {
    let child = only(schema, &format!("{parent}/{step}"));
    *schema.edges(only(schema, parent)).find(|&(node, _)| node == child).unwrap().1
}

fn written(sources: &Sources, span: Option<Span>) -> String {
    let span = span.unwrap();
    sources.get(span.file).text[span.start as usize..span.end as usize].to_owned()
}
