//! `xpathlint partial`.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ValueEnum};

use super::Status;
use super::terminal::{self, Colour};
use crate::partial::{self, Dimensions, Graph, Pattern, ValueTree, Verdict};
use crate::project::{Input, Problem, SchemaOptions, parse_root};
use crate::report::partial::Solved;
use crate::report::{Entry, Layout};
use crate::schema::RootName;
use crate::source::{Flavour, SourceFile, Sources};
use crate::syntax::Version;
use crate::xml::{self, Catalog};

#[derive(Args)]
#[command(
    after_help = "Exit status: 0 satisfiable; 1 unsatisfiable, or the pattern or a document is invalid; 2 could not run."
)]
pub struct Partial {
    /// Paths with `;` between them, such as `p: Work => Year; *q: Work, Artist; Work[p] == Work[q]`
    pattern: String,

    /// The documents to query
    #[arg(value_name = "DOC")]
    documents: Vec<PathBuf>,

    /// A TOML file that groups elements [default: each element name is a dimension]
    #[arg(long, value_name = "FILE")]
    dimensions: Option<PathBuf>,

    /// An XSD or DTD that adds to the dimension graph; repeatable
    #[arg(long, value_name = "FILE")]
    schema: Vec<PathBuf>,

    /// An allowed document element of the schema; repeatable [default: any global element]
    #[arg(long, value_name = "NAME", value_parser = parse_root, requires = "schema")]
    root: Vec<RootName>,

    /// An OASIS XML catalog for the schema; repeatable
    #[arg(long, value_name = "FILE", requires = "schema")]
    catalog: Vec<PathBuf>,

    /// Try all orderings of the dimensions: slower, but the XPath fits any nesting
    #[arg(long, conflicts_with = "schema")]
    no_graph: bool,

    /// How to print the outcome; `dot` draws the dimension graph and trees
    #[arg(long, default_value = "pretty")]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Pretty,
    Json,
    Dot,
}

impl Partial {
    pub fn run(self, colour: Colour, sources: &Sources) -> Status {
        let aside = Layout::Pretty { colour: colour.is_on(&io::stderr()) };
        self.answer(aside, sources).unwrap_or_else(|it| terminal::fail(&it, aside, sources))
    }

    fn answer(self, aside: Layout, sources: &Sources) -> Result<Status, Problem> {
        let mut dimensions = match &self.dimensions {
            Some(path) => {
                Dimensions::parse(&*load(path, Flavour::Text, sources)?).map_err(located)?
            }
            None => Dimensions::default(),
        };
        let finding = |problem: Problem| {
            terminal::print_aside(&Entry::failure(&problem).render(aside, sources));
            Status::Findings
        };
        let pattern =
            match Pattern::parse(&sources.add_unsaved("pattern", &self.pattern), &mut dimensions) {
                Ok(pattern) => pattern,
                Err(error) => return Ok(finding(located(error))),
            };
        let (mut graph, mut notes, mut any_namespace) = (Graph::default(), Vec::new(), false);
        let has_schema = !self.schema.is_empty();
        if has_schema {
            let options =
                SchemaOptions::new(self.schema, self.root, self.catalog, Vec::new(), Version::V1_0);
            let schema = &Input::load(sources, &options, &mut notes)?.schema;
            graph.add_schema(schema, &pattern, &mut dimensions);
            any_namespace = schema.namespaces().any(|it| !it.is_empty());
            notes.extend(caveats(&graph));
        }
        let (mut documents, mut status) = (Vec::new(), Status::Clean);
        for path in &self.documents {
            let file = load(path, Flavour::Xml, sources);
            match file.and_then(|it| Ok(xml::parse(&it, sources, &Catalog::default())?)) {
                Ok(document) => {
                    documents.push(ValueTree::new(&document, &pattern, &mut dimensions))
                }
                Err(problem) => status = finding(problem),
            }
        }
        for document in &documents {
            graph.add_document(document);
            any_namespace |= document.has_namespaces();
            notes.extend(repeat(document, &dimensions));
        }
        let uses_graph = !self.no_graph && (has_schema || !documents.is_empty());
        let outcome =
            partial::solve(&pattern, &dimensions, uses_graph.then_some(&graph), &documents)
                .map_err(|limit| Problem {
                    help: Some(NARROW.to_owned()),
                    ..Problem::new(limit.exceeded())
                })?;
        notes.extend(outcome.exceeded.map(|limit| {
            let message = format!("{}: no XPath is given, but all answers are", limit.exceeded());
            Problem { help: Some(NARROW.to_owned()), ..Problem::new(message) }
        }));
        notes.iter().for_each(|it| terminal::print_aside(&Entry::note(it).render(aside, sources)));
        let (outcome, dimensions, documents, notes) = (&outcome, &dimensions, &*documents, &*notes);
        let solved = Solved { outcome, dimensions, documents, notes, any_namespace, sources };
        terminal::print_results(&match self.format {
            Format::Pretty => solved.pretty(),
            Format::Json => solved.json(),
            Format::Dot => solved.dot(&graph),
        })?;
        Ok(if outcome.verdict == Verdict::Satisfiable { status } else { Status::Findings })
    }
}

const NARROW: &str = "say more about the order of the dimensions, with `->` or `=>`";

fn load(path: &Path, flavour: Flavour, sources: &Sources) -> Result<Arc<SourceFile>, Problem> {
    sources.load(path, flavour).map_err(|error| Problem {
        span: (!error.not_found).then_some(error.span),
        ..Problem::new(error.message)
    })
}

fn located(error: partial::Error) -> Problem {
    Problem { span: Some(error.span), ..Problem::new(error.message) }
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
    Some(Problem { span: Some(first.span), ..Problem::new(message) })
}
