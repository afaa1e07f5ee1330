//! Hover, completion and definition.

use lsp_server::ResponseError;
use serde_json::{Value, json};

use super::diagnostics::location;
use super::documents::Document;
use super::{Answer, Server, document_uri, parameter};
use crate::host::Language;
use crate::ide::{self, Candidate, Context, StepView};
use crate::schema::NodeKind;
use crate::source::Sources;

const MOST_PATHS: usize = 8;
const MOST_VALUES: usize = 4;

impl Server {
    pub(super) fn hover(&mut self, params: &Value) -> Answer {
        let units = self.units;
        self.about_step(params, |step, sources| {
            let range = units.range(&sources.get(step.span().file), step.span());
            json!({"contents": {"kind": "markdown", "value": hover_text(step)}, "range": range})
        })
    }

    pub(super) fn definition(&mut self, params: &Value) -> Answer {
        let units = self.units;
        self.about_step(params, |step, sources| {
            step.declarations().into_iter().map(|span| location(span, sources, units)).collect()
        })
    }

    pub(super) fn completion(&mut self, params: &Value) -> Answer {
        let Some((document, cursor)) = self.cursor(params)? else { return Ok(Value::Null) };
        let typed =
            Sources::default().add_unsaved(&document.path.to_string_lossy(), &document.text);
        let language = Language::of_file(&typed);
        let Some(draft) = ide::drafts(&document.text, cursor, language) else {
            return Ok(json!([]));
        };
        let range = self.units.range(&typed, typed.span(draft.name.start, draft.name.end));
        let item = |Candidate { text, name, kind, values }| {
            const FIELD: u8 = 5;
            const PROPERTY: u8 = 10;
            // Clients match what is typed against the start, and `*:` or `Q{uri}` is never typed.
            let is_plain = !text.contains(['*', '{']);
            json!({
                "label": text,
                "kind": if kind == NodeKind::Attribute { PROPERTY } else { FIELD },
                "detail": values,
                "filterText": if is_plain { &text } else { name.local.as_str() },
                "textEdit": {"range": range, "newText": text},
            })
        };
        let path = [document.path.clone()];
        let candidates = draft.texts.iter().find_map(|text| {
            let snapshot = self.analyser.snapshot(&self.documents, &path, Some(text));
            Some(snapshot.step(&path[0], draft.name.start)?.candidates())
        });
        Ok(candidates.into_iter().flatten().map(item).collect())
    }

    fn about_step(
        &mut self,
        params: &Value,
        answer: impl FnOnce(&mut StepView, &Sources) -> Value,
    ) -> Answer {
        let Some((document, cursor)) = self.cursor(params)? else { return Ok(Value::Null) };
        let path = [document.path.clone()];
        let snapshot = self.analyser.snapshot(&self.documents, &path, None);
        let step = snapshot.step(&path[0], cursor);
        Ok(step.map(|mut step| answer(&mut step, &snapshot.sources)).unwrap_or_default())
    }

    /// `None` for a document that is not open, or is no source.
    fn cursor(&self, params: &Value) -> Result<Option<(&Document, usize)>, ResponseError> {
        let (uri, position) = (document_uri(params)?, parameter(params, "/position")?);
        let document = self.documents.get(&uri).filter(|it| it.is_source());
        Ok(document.map(|it| (it, self.units.offset(&it.text, position))))
    }
}

fn hover_text(step: &mut StepView) -> String {
    let mut parts = Vec::from_iter(match step.context() {
        Context::Certain(nodes) => Some(format!("context: {nodes}")),
        Context::Likely(nodes) => Some(format!("likely context: {nodes}")),
        Context::Unknown => Some("the context is not known".to_owned()),
        Context::Pattern(parents) => parents.map(|nodes| format!("matches under {nodes}")),
    });
    let mut paths = step.schema_paths();
    if paths.len() > MOST_PATHS {
        paths.splice(MOST_PATHS.., ["... and more".to_owned()]);
    }
    parts.push(if paths.is_empty() {
        "the schema declares no such node here".to_owned()
    } else {
        format!("```\n{}\n```", paths.join("\n"))
    });
    let values = step.values();
    if (1..=MOST_VALUES).contains(&values.len()) {
        parts.push(format!("value: {}", values.join("; or ")));
    }
    parts.join("\n\n")
}
