//! `xpathlint axml plan`, and the flags that it shares with `eval`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde_json::{Value, json};

use super::{CommonFlags, Format, Session};
use crate::axml::lazy::{self, Filter, Shape, Techniques, Typing};
use crate::axml::{Document, Kind, NodeId, Pattern};
use crate::cli::{Status, terminal};
use crate::project::Problem;
use crate::report::harmless;
use crate::schema::axs::Definitions;

#[derive(Args)]
pub struct Plan {
    #[command(flatten)]
    question: Question,
}

#[derive(Args)]
pub(super) struct Question {
    /// An XML document with calls
    #[arg(value_name = "DOC")]
    pub document: PathBuf,

    /// A tree pattern
    query: String,

    /// An .axs file with the signatures of the services
    #[arg(long, value_name = "FILE")]
    schema: Option<PathBuf>,

    /// Which queries find the relevant calls
    #[arg(long, value_name = "KIND", default_value = "nfq")]
    relevance: Relevance,

    /// How the signatures of `--schema` rule calls out
    #[arg(long, value_name = "HOW", default_value = "exact")]
    types: Types,

    #[command(flatten)]
    pub common: CommonFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum Relevance {
    /// Linear path queries: the place of a call
    Lpq,
    /// Node-focused queries: its place, and the conditions around it
    Nfq,
}

#[derive(Clone, Copy, ValueEnum)]
enum Types {
    /// With choices and counts
    Exact,
    /// By what may stand in what
    Lenient,
    /// Not at all
    Off,
}

impl Question {
    pub fn load(
        &self,
        session: Session,
    ) -> Result<(Document, Pattern, Option<Definitions>), Problem> {
        let pattern = session.pattern(&self.query, &self.common)?;
        let schema = self.schema.as_deref().map(|path| session.definitions(path)).transpose()?;
        Ok((session.document(&self.document)?, pattern, schema))
    }

    pub fn techniques(&self) -> Techniques {
        let filter = match self.relevance {
            Relevance::Lpq => Filter::Linear,
            Relevance::Nfq => Filter::Focused,
        };
        let typing = match self.types {
            Types::Exact => Typing::Exact,
            Types::Lenient => Typing::Lenient,
            Types::Off => Typing::Ignored,
        };
        Techniques { filter, typing, layers: true, guide: true, push: true, whole_results: true }
    }
}

impl Plan {
    pub(super) fn run(self, session: Session) -> Result<Status, Problem> {
        let (document, pattern, schema) = self.question.load(session)?;
        let techniques = self.question.techniques();
        let plan = lazy::plan(&document, &Shape::new(&pattern), schema.as_ref(), techniques);
        let line = |call: NodeId| match document.kind(call) {
            Kind::Call { span: Some(span), .. } => {
                session.sources.get(span.file).position(span.start).line
            }
            _ => 0,
        };
        terminal::print_results(&match self.question.common.format {
            Format::Json => format!("{}\n", json(&plan, line)),
            Format::Pretty => harmless(&pretty(&plan, techniques.filter, line)),
        })?;
        Ok(Status::Clean)
    }
}

fn json(plan: &lazy::Plan, line: impl Fn(NodeId) -> u32) -> Value {
    let relevant = plan.relevant.iter().map(|call| {
        let (service, line) = (call.service.as_str(), line(call.node));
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
    json!({
        "relevant": Value::from_iter(relevant),
        "layers": Value::from_iter(layers),
        "calls_in_document": plan.calls,
    })
}

fn pretty(plan: &lazy::Plan, filter: Filter, line: impl Fn(NodeId) -> u32) -> String {
    let mut text = format!("relevant calls: {} of {}\n", plan.relevant.len(), plan.calls);
    for call in &plan.relevant {
        let (line, layer) = (line(call.node), call.layer + 1);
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
    text
}
