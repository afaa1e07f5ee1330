//! A pattern, with the schema and the documents that it is asked of.

use std::path::Path;

use super::decide::{Outcome, solve};
use super::dimensions::Dimensions;
use super::graph::Graph;
use super::pattern::Pattern;
use super::value_tree::ValueTree;
use crate::schema::Schema;
use crate::source::{Flavour, Problem, Sources};
use crate::xml::{self, Catalog};

const NARROW: &str = "say more about the order of the dimensions, with `->` or `=>`";

pub struct Query {
    pattern: Pattern,
    pub dimensions: Dimensions,
    /// `None` until a schema or a document is added.
    pub graph: Option<Graph>,
    pub documents: Vec<ValueTree>,
    pub notes: Vec<Problem>,
    /// Whether the XPath tests local names only.
    pub any_namespace: bool,
}

impl Query {
    pub fn new(
        text: &str,
        mut dimensions: Dimensions,
        sources: &Sources,
    ) -> Result<Query, Problem> {
        let pattern = Pattern::parse(&sources.add_unsaved("pattern", text), &mut dimensions)?;
        let (documents, notes) = (Vec::new(), Vec::new());
        Ok(Query { pattern, dimensions, graph: None, documents, notes, any_namespace: false })
    }

    pub fn add_schema(&mut self, schema: &Schema) {
        let graph = self.graph.get_or_insert_default();
        graph.add_schema(schema, &self.pattern, &mut self.dimensions);
        self.any_namespace |= schema.namespaces().any(|it| !it.is_empty());
        self.notes.extend(caveats(graph));
    }

    pub fn add_document(&mut self, path: &Path, sources: &Sources) -> Result<(), Problem> {
        let parsed = xml::parse(&sources.load(path, Flavour::Xml)?, sources, &Catalog::default())?;
        let document = ValueTree::new(&parsed, &self.pattern, &mut self.dimensions);
        self.graph.get_or_insert_default().add_document(&document);
        self.any_namespace |= document.has_namespaces();
        self.notes.extend(repeat(&document, &self.dimensions));
        self.documents.push(document);
        Ok(())
    }

    /// Without the graph, all orderings of the dimensions are tried.
    pub fn solve(&mut self, uses_graph: bool) -> Result<Outcome, Problem> {
        let graph = self.graph.as_ref().filter(|_| uses_graph);
        let outcome = solve(&self.pattern, &self.dimensions, graph, &self.documents)
            .map_err(|limit| Problem::new(limit.exceeded()).with_help(NARROW))?;
        self.notes.extend(outcome.exceeded.map(|limit| {
            let message = format!("{}: no XPath is given, but all answers are", limit.exceeded());
            Problem::new(message).with_help(NARROW)
        }));
        Ok(outcome)
    }
}

/// What the graph of a schema cannot stand for.
fn caveats(graph: &Graph) -> impl Iterator<Item = Problem> {
    let cycle = graph.has_cycle().then_some(
        "the schema may let a dimension occur twice on a path; the verdict and the XPath are for documents where none does",
    );
    let wildcard = graph.has_wildcard().then_some(
        "the schema has a wildcard; the XPath passes through at most one element on a path that neither schema nor pattern names",
    );
    cycle.into_iter().chain(wildcard).map(|it| Problem::new(it.to_owned()))
}

fn repeat(document: &ValueTree, dimensions: &Dimensions) -> Option<Problem> {
    let first = &document[*document.repeats.first()?];
    let mut message = format!("`{}` occurs twice on this path", dimensions[first.dimension].name);
    if let count @ 2.. = document.repeats.len() {
        message += &format!(", the first of {count} such places");
    }
    message.push_str("; this document is searched directly, so all its answers are given, but the XPath may miss some");
    Some(Problem::at(first.span, message))
}
