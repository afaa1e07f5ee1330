//! Whether a pattern can match: the product of its automaton and the schema's, and its emptiness.
//!
//! `encoding` spells values and parameters as elements, so that the common automata are exact on
//! them. `outline` folds a document into a few more definitions, and `witness` reads the answer back.

mod answer;
mod encoding;
mod outline;
#[cfg(test)]
mod tests;
mod witness;

pub use answer::answer;

use std::collections::BTreeSet;

use self::encoding::Encoding;
use self::outline::Outline;
use super::matching::{data_nodes, matches};
use super::{Document, Kind, Label, NodeId, Pattern};
use crate::automaton::Decision;
use crate::schema::axs::Definitions;
use crate::source::{Atom, Name, SourceError, Sources};
use crate::xml::{self, Catalog};

/// How many assignments of values to joined variables are tried.
const MOST_ASSIGNMENTS: usize = 256;
/// The same, as assignments times the nodes of the document.
const MOST_ASSIGNED_NODES: usize = 4_000_000;

#[derive(Clone, Copy)]
enum Start<'a> {
    Roots(&'a [Name]),
    Document(&'a Document),
}

/// Whether some valid document with one of these roots matches.
fn in_schema(pattern: &Pattern, definitions: &Definitions, roots: &[Name]) -> Decision {
    Question { definitions, start: Start::Roots(roots) }.decide(pattern)
}

/// Whether the document can come to match, if its calls return what their signatures allow.
fn in_document(
    pattern: &Pattern,
    definitions: &Definitions,
    document: &Document,
) -> Result<Decision, SourceError> {
    let nodes = data_nodes(document, NodeId::ROOT);
    for child in nodes.iter().flat_map(|&node| document.children(node)) {
        if let Kind::Call { service, span: Some(span) } = *document.kind(child)
            && !definitions.services.contains_key(&service)
        {
            let message = format!("the schema has no service `{service}`");
            let help = Some(format!("give its signature, as `{service}(input) -> output`"));
            return Err(SourceError { span, message, help });
        }
    }
    if !matches(pattern, document).is_empty() {
        return Ok(Decision::Satisfiable(document.to_xml(NodeId::ROOT)));
    }
    Ok(Question { definitions, start: Start::Document(document) }.decide(pattern))
}

#[derive(Clone, Copy)]
struct Question<'a> {
    definitions: &'a Definitions,
    start: Start<'a>,
}

impl Question<'_> {
    /// The automaton lets each use of a variable take any value. Where that is too lax, joined
    /// variables are given every value that could matter.
    fn decide(self, pattern: &Pattern) -> Decision {
        let relaxed = self.search(pattern, pattern);
        let uses = |name| pattern.nodes.iter().filter(move |it| it.label == Label::Variable(name));
        let joined: Vec<Atom> =
            pattern.variables.iter().copied().filter(|&it| uses(it).count() > 1).collect();
        if joined.is_empty() || !matches!(relaxed, Decision::Unknown(_)) {
            return relaxed;
        }
        let values = self.values(pattern, &joined);
        let count = values.len().saturating_pow(joined.len() as u32);
        let budget = match self.start {
            Start::Roots(_) => MOST_ASSIGNMENTS,
            Start::Document(it) => MOST_ASSIGNMENTS.min(MOST_ASSIGNED_NODES / it.capacity()),
        };
        let mut doubt = (count > budget).then(|| "its joins have too many values to try".into());
        for mut number in 0..count.min(budget) {
            let mut assigned = pattern.clone();
            for &name in &joined {
                for node in assigned.nodes.iter_mut().filter(|it| it.label == Label::Variable(name))
                {
                    node.label = Label::Value(values[number % values.len()].into());
                }
                number /= values.len();
            }
            match self.search(&assigned, pattern) {
                found @ Decision::Satisfiable(_) => return found,
                Decision::Unknown(reason) => doubt = doubt.or(Some(reason)),
                Decision::Unsatisfiable(_) => {}
            }
        }
        let refuted = || Decision::Unsatisfiable("no values meet all its joins".to_owned());
        doubt.map_or_else(refuted, Decision::Unknown)
    }

    /// A pattern never asks for values to differ, so any other value can give way to one of these.
    fn values<'v>(&'v self, pattern: &'v Pattern, joined: &[Atom]) -> Vec<&'v str> {
        let mut values: BTreeSet<&str> = encoding::constants(pattern).collect();
        if let Start::Document(document) = self.start {
            let uses = pattern.nodes.iter().filter(|it| match it.label {
                Label::Variable(name) => joined.contains(&name),
                _ => false,
            });
            let holders: Vec<_> = uses.filter_map(|it| Some(pattern.node(it.parent?))).collect();
            for node in data_nodes(document, NodeId::ROOT) {
                if holders.iter().any(|it| it.label.admits(document, node)) {
                    values.extend(document.children(node).filter_map(|it| document.value(it)));
                }
            }
        }
        if values.is_empty() { vec![witness::ANY_VALUE] } else { Vec::from_iter(values) }
    }

    /// A witness for `searched` counts once its text has been read again, and `whole` matches it.
    fn search(self, searched: &Pattern, whole: &Pattern) -> Decision {
        let mut encoding = Encoding::new(self.definitions, searched);
        let (outline, refuted) = match self.start {
            Start::Roots(roots) => {
                encoding.start_with(roots);
                (None, "no valid document matches it")
            }
            Start::Document(document) => (
                Some(Outline::new(document, searched, &mut encoding)),
                "it does not match, whatever the calls return",
            ),
        };
        let encoded = match encoding.decide(searched) {
            Decision::Satisfiable(encoded) => encoded,
            Decision::Unsatisfiable(_) => return Decision::Unsatisfiable(refuted.to_owned()),
            unknown => return unknown,
        };
        let text = parse(&encoded).map(|it| witness::decode(&it, &encoding, outline.as_ref()));
        let is_confirmed = |text: &String| {
            let document = parse(text).and_then(|it| Document::from_xml(&it).ok());
            document.is_some_and(|document| !matches(whole, &document).is_empty())
        };
        let doubt = || Decision::Unknown("no witness was found that has all its values".to_owned());
        text.filter(is_confirmed).map_or_else(doubt, Decision::Satisfiable)
    }
}

fn parse(text: &str) -> Option<xml::Document> {
    let sources = Sources::default();
    xml::parse(&sources.add_unsaved("witness", text), &sources, &Catalog::default()).ok()
}
