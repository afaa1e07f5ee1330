//! The verdict on a pattern, with its reason and the likely repair.

use std::path::Path;

use super::{in_document, in_schema};
use crate::axml::{Document, Kind, Label, NodeId, Pattern};
use crate::decide::{Answer, Verdict};
use crate::schema::axs::Definitions;
use crate::schema::{self, RootName};
use crate::source::{Name, Namespaces, Problem, Sources};

/// Whether the pattern `text` can match a valid document, or `document` once its calls are made.
pub fn answer(
    sources: &Sources,
    text: &str,
    namespaces: &Namespaces,
    definitions: &Definitions,
    roots: &[RootName],
    document: Option<&Path>,
) -> Result<Answer, Problem> {
    let schema = definitions.schema(roots, &|name| name)?;
    let tops: Vec<Name> =
        schema.edges(schema::NodeId::DOCUMENT).filter_map(|it| schema.name(it.0)).collect();
    let allows = |name: &Name| roots.is_empty() || tops.contains(name);
    let document = document.map(|path| load(sources, path, allows)).transpose()?;
    let pattern = match Pattern::parse(text, namespaces) {
        Ok(pattern) => pattern,
        Err(error) => return Ok(Answer::of_syntax_error(error)),
    };
    let (decision, reason) = match document {
        Some(document) => (
            in_document(&pattern, definitions, &document)?,
            "it matches the document, or can once calls are made",
        ),
        None => (in_schema(&pattern, definitions, &tops), "it matches a valid document"),
    };
    let mut answer = Answer::of_decision(decision, reason);
    for node in &pattern.nodes {
        if answer.verdict == Verdict::Unsatisfiable
            && let Label::Element(name) = node.label
            && !definitions.elements.contains_key(&name)
        {
            answer.parts.push((node.range, "the schema has no such element".to_owned()));
            let near = definitions.nearest_element(name);
            answer.help = answer.help.or(near.map(|it| format!("did you mean `{it}`?")));
        }
    }
    Ok(answer)
}

fn load(
    sources: &Sources,
    path: &Path,
    allows: impl Fn(&Name) -> bool,
) -> Result<Document, Problem> {
    let document = Document::load(sources, path)?;
    for top in document.children(NodeId::ROOT) {
        if let Kind::Element { name, .. } = document.kind(top)
            && !allows(name)
        {
            let path = path.display();
            let message =
                format!("the root of `{path}` is `{name}`, which `--root` does not allow");
            return Err(Problem::new(message));
        }
    }
    Ok(document)
}
