//! Findings as diagnostics and quick fixes.

use std::io;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::analysis::Snapshot;
use super::documents::{Document, QuickFix};
use super::position::{Range, Units};
use super::{Answer, Server, document_uri, parameter, transport};
use crate::adopt::{Edit, Editor, Safety};
use crate::report::headline;
use crate::rules::{Finding, Label, Severity};
use crate::source::{SourceFile, Sources, Span, absolute, file_uri};

pub const PUBLISH: &str = "textDocument/publishDiagnostics";

impl Server {
    /// Lints the document if it is stale, and in the same run the stale ones of its program.
    pub(super) fn publish(&mut self, uri: &str) -> io::Result<()> {
        let Some(first) = self.documents.get(uri).filter(|it| it.is_stale) else { return Ok(()) };
        let names = Sources::default();
        let joins =
            |it: &Document| it.is_stale && first.program_files.contains(&names.identity(&it.path));
        let batch = || self.documents.iter().filter(|(other, it)| *other == uri || joins(it));
        let uris: Vec<String> = batch().map(|(uri, _)| uri.clone()).collect();
        let paths: Vec<PathBuf> =
            batch().filter(|(_, it)| it.is_source()).map(|(_, it)| it.path.clone()).collect();

        let snapshot = self.analyser.snapshot(&self.documents, &paths, None);
        for message in self.analyser.take_messages() {
            let message = format!("xpathlint: {message}");
            transport::notify("window/showMessage", json!({"type": 1, "message": message}))?;
        }
        let findings = snapshot.findings();
        for uri in &uris {
            self.publish_from(uri, &snapshot, &findings)?;
        }
        Ok(())
    }

    fn publish_from(
        &mut self,
        uri: &str,
        snapshot: &Snapshot,
        findings: &[Finding],
    ) -> io::Result<()> {
        let Some(document) = self.documents.get_mut(uri) else { return Ok(()) };
        let (sources, units) = (&snapshot.sources, self.units);
        let mut diagnostics = Vec::new();
        document.fixes.clear();
        document.program_files.clear();
        if let Some(file) = document.is_source().then(|| snapshot.file(&document.path)).flatten() {
            document.program_files = snapshot.program_files(file.id);
            let editor = Editor::new(&file);
            for finding in findings.iter().filter(|it| it.span.file == file.id) {
                let range = units.range(&file, finding.span);
                let diagnostic = diagnostic(finding, range, sources, units);
                let fix = |edit| QuickFix {
                    range,
                    action: action(uri, &file, &edit, &diagnostic, units),
                };
                document.fixes.extend(editor.edit(finding).map(fix));
                diagnostics.push(diagnostic);
            }
        }
        let params = json!({"uri": uri, "version": document.version, "diagnostics": diagnostics});
        document.is_stale = false;

        // An open module that has just been imported has new contexts, so lint it again.
        if std::mem::take(&mut document.has_changed) {
            let (own, program_files) =
                (sources.identity(&document.path), document.program_files.clone());
            for other in self.documents.values_mut().filter(|it| !it.program_files.contains(&own)) {
                other.is_stale |= program_files.contains(&sources.identity(&other.path));
            }
        }
        transport::notify(PUBLISH, params)
    }

    pub(super) fn quick_fixes(&self, params: &Value) -> Answer {
        let range: Range = parameter(params, "/range")?;
        let only: Option<Vec<String>> = parameter(params, "/context/only")?;
        let is_wanted = only.is_none_or(|kinds| kinds.iter().any(|kind| kind == "quickfix"));
        let document = self.documents.get(&document_uri(params)?).filter(|_| is_wanted);
        let fixes = document.iter().flat_map(|it| &it.fixes);
        Ok(fixes.filter(|fix| fix.range.touches(range)).map(|fix| fix.action.clone()).collect())
    }
}

fn diagnostic(finding: &Finding, range: Range, sources: &Sources, units: Units) -> Value {
    let related = |Label { span, text }: &Label| json!({"location": location(*span, sources, units), "message": text});
    let headline = headline(&finding.message, finding.code);
    let lines: Vec<&str> =
        [&headline].into_iter().chain(&finding.help).map(String::as_str).collect();
    json!({
        "range": range,
        "severity": match finding.severity {
            Severity::Error => 1,
            Severity::Warning => 2,
            Severity::Info => 3,
        },
        "source": "xpathlint",
        "code": finding.rule.name,
        "message": lines.join("\n"),
        "relatedInformation": finding.related.iter().map(related).collect::<Value>(),
    })
}

pub fn location(span: Span, sources: &Sources, units: Units) -> Value {
    let file = sources.get(span.file);
    json!({"uri": file_uri::of_path(&absolute(&file.path)), "range": units.range(&file, span)})
}

fn action(uri: &str, file: &SourceFile, edit: &Edit, diagnostic: &Value, units: Units) -> Value {
    let change = json!({"range": units.range(file, edit.span), "newText": edit.text});
    json!({
        "title": match (file.slice(edit.span).trim(), edit.text.trim()) {
            ("", new) => format!("insert `{new}`"),
            (old, "") => format!("remove `{old}`"),
            (old, new) => format!("replace `{old}` with `{new}`"),
        },
        "kind": "quickfix",
        "isPreferred": edit.safety == Safety::Safe,
        "diagnostics": [diagnostic],
        "edit": {"changes": {uri: [change]}},
    })
}
