//! The outcome of a partially specified pattern.

use serde_json::{Value, json};

use super::harmless;
use crate::partial::{DimensionTree, NodeId, Outcome, Query, ValueTree, Verdict};
use crate::source::{Problem, Sources};

pub struct Solved<'a> {
    pub outcome: &'a Outcome,
    pub query: &'a Query,
    pub sources: &'a Sources,
}

impl Solved<'_> {
    fn verdict(&self) -> &'static str {
        match self.outcome.verdict {
            Verdict::Satisfiable => "satisfiable",
            Verdict::StronglyUnsatisfiable => "strongly-unsatisfiable",
            Verdict::WeaklyUnsatisfiable => "weakly-unsatisfiable",
        }
    }

    fn xpaths(&self) -> Vec<String> {
        self.outcome
            .trees
            .iter()
            .map(|it| it.xpath(&self.query.dimensions, self.query.any_namespace))
            .collect()
    }

    fn answers(&self) -> impl Iterator<Item = (&ValueTree, NodeId)> {
        let all = self.query.documents.iter().zip(&self.outcome.answers);
        all.flat_map(|(document, ends)| ends.iter().map(move |&end| (document, end)))
    }

    pub fn pretty(&self) -> String {
        let mut text = format!("{}: {}\n", self.verdict(), self.outcome.reason);
        text.extend(
            self.outcome.inferences.iter().chain(&self.xpaths()).map(|it| format!("  {it}\n")),
        );
        match self.answers().count() {
            _ if self.query.documents.is_empty()
                || self.outcome.verdict != Verdict::Satisfiable => {}
            1 => text.push_str("1 answer\n"),
            count => text += &format!("{count} answers\n"),
        }
        for (document, end) in self.answers() {
            let place = super::place(document[end].span, self.sources);
            text += &format!("  {place}: {}\n", path(document, end));
        }
        harmless(&text)
    }

    pub fn json(&self) -> String {
        let answer = |(document, end): (&ValueTree, NodeId)| {
            let file = self.sources.get(document[end].span.file);
            let at = file.position(document[end].span.start);
            let (file, path) = (file.path.display().to_string(), path(document, end));
            json!({"file": file, "line": at.line, "column": at.column, "path": path})
        };
        let note = |note: &Problem| match note.span {
            Some(span) => format!("{}: {}", super::place(span, self.sources), note.message),
            None => note.message.clone(),
        };
        let report = json!({
            "verdict": self.verdict(),
            "reason": self.outcome.reason,
            "inferences": self.outcome.inferences,
            "xpaths": self.xpaths(),
            "answers": self.answers().map(answer).collect::<Value>(),
            "notes": self.query.notes.iter().map(note).collect::<Value>(),
        });
        format!("{report}\n")
    }

    /// The dimension graph, and each dimension tree beside it.
    pub fn dot(&self) -> String {
        let title = quoted(&format!("{}: {}", self.verdict(), self.outcome.reason));
        let mut text = format!("digraph partial {{\n  label={title};\n");
        text.push_str("  subgraph cluster_graph {\n    label=\"dimension graph\";\n");
        for (parent, child) in self.query.graph.iter().flat_map(|it| it.edges()) {
            let [a, b] = [parent, child].map(|it| quoted(&self.query.dimensions[it].name));
            text += &format!("    {a} -> {b};\n");
        }
        text.push_str("  }\n");
        text.extend(
            (1..).zip(&self.outcome.trees).map(|(number, tree)| self.cluster(number, tree)),
        );
        harmless(&(text + "}\n"))
    }

    fn cluster(&self, number: usize, tree: &DimensionTree) -> String {
        let mut text = format!("  subgraph cluster_{number} {{\n    label=\"tree {number}\";\n");
        for (index, step) in tree.steps.iter().enumerate() {
            let mut label = self.query.dimensions[step.dimension].name.clone();
            if let Some(values) = &step.values {
                label += &format!(" = {{{}}}", Vec::from_iter(values.clone()).join(", "));
            }
            let fill = if tree.output.last() == Some(&index) { ", style=filled" } else { "" };
            text += &format!("    \"{number}.{index}\" [label={}{fill}];\n", quoted(&label));
            for &below in &step.below {
                let style = if tree.steps[below].is_child { "" } else { " [style=dashed]" };
                text += &format!("    \"{number}.{index}\" -> \"{number}.{below}\"{style};\n");
            }
        }
        text + "  }\n"
    }
}

/// From the root, with each value that says more than the name.
fn path(document: &ValueTree, end: NodeId) -> String {
    let step = |id: NodeId| {
        let name = document[id].name.local.as_str();
        let value = document[id].value.as_ref().filter(|it| *it != name);
        value.map_or_else(|| name.to_owned(), |value| format!("{name}({value})"))
    };
    let mut steps: Vec<_> =
        document.upwards(end).filter(|&it| it != NodeId::ROOT).map(step).collect();
    steps.reverse();
    format!("/{}", steps.join("/"))
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
