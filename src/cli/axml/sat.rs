//! `xpathlint axml sat`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::{CommonFlags, Format, Session};
use crate::automaton::Decision;
use crate::axml::{Document, Kind, Label, NodeId, Pattern, sat};
use crate::cli::{Status, terminal};
use crate::project::query::{Answer, Verdict};
use crate::project::{Problem, SchemaOptions, parse_root};
use crate::report::answer::Answered;
use crate::schema::axs::Definitions;
use crate::schema::{self, RootName};
use crate::source::Name;
use crate::syntax::Version;

#[derive(Args)]
#[command(
    after_help = "Exit status: 0 satisfiable or unknown, 1 unsatisfiable or invalid, 2 could not run."
)]
pub struct Sat {
    /// A tree pattern, written as XPath
    query: String,

    /// The schema, an .axs file
    #[arg(long, value_name = "FILE")]
    schema: PathBuf,

    /// An allowed document element; repeatable [default: any element]
    #[arg(long, value_name = "NAME", value_parser = parse_root)]
    root: Vec<RootName>,

    /// Ask whether making the calls of this document can lead to a match
    #[arg(long, value_name = "DOC")]
    document: Option<PathBuf>,

    /// Print a document that matches
    #[arg(long)]
    witness: bool,

    #[command(flatten)]
    common: CommonFlags,
}

impl Sat {
    pub(super) fn run(self, session: Session) -> Result<Status, Problem> {
        let definitions = session.definitions(&self.schema)?;
        let roots = self.roots(&definitions)?;
        let document = self.document.as_deref().map(|path| self.load(session, path, &roots));
        let document = document.transpose()?;
        let mut answer = match Pattern::parse(&self.query, &self.common.namespaces()) {
            Ok(pattern) => decide(&pattern, &definitions, &roots, document.as_ref())?,
            Err(error) => Answer {
                help: error.help,
                parts: vec![(error.range, String::new())],
                ..Answer::new(Verdict::Invalid, error.message)
            },
        };
        answer.witness.take_if(|_| !self.witness);
        let is_fault = matches!(answer.verdict, Verdict::Unsatisfiable | Verdict::Invalid);
        let answered = Answered { expression: &self.query, answer, forms: None };
        terminal::print_results(&match self.common.format {
            Format::Pretty => answered.pretty(session.colour, session.sources),
            Format::Json => answered.json(),
        })?;
        Ok(if is_fault { Status::Findings } else { Status::Clean })
    }

    fn roots(&self, definitions: &Definitions) -> Result<Vec<Name>, Problem> {
        let (roots, bindings) = (self.root.clone(), self.common.ns.clone());
        let options = SchemaOptions::new(Vec::new(), roots, Vec::new(), bindings, Version::V3_1);
        let schema = definitions.schema(&options.roots, &|name| name)?;
        Ok(schema.edges(schema::NodeId::DOCUMENT).filter_map(|it| schema.name(it.0)).collect())
    }

    fn load(&self, session: Session, path: &Path, roots: &[Name]) -> Result<Document, Problem> {
        let document = session.document(path)?;
        for top in document.children(NodeId::ROOT) {
            if let Kind::Element { name, .. } = document.kind(top)
                && !(self.root.is_empty() || roots.contains(name))
            {
                let path = path.display();
                let message =
                    format!("the root of `{path}` is `{name}`, which `--root` does not allow");
                return Err(Problem::new(message));
            }
        }
        Ok(document)
    }
}

fn decide(
    pattern: &Pattern,
    definitions: &Definitions,
    roots: &[Name],
    document: Option<&Document>,
) -> Result<Answer, Problem> {
    let (decision, reason) = match document {
        Some(document) => (
            sat::in_document(pattern, definitions, document)?,
            "it matches the document, or can once calls are made",
        ),
        None => (sat::in_schema(pattern, definitions, roots), "it matches a valid document"),
    };
    Ok(match decision {
        Decision::Satisfiable(witness) => Answer {
            witness: Some(witness),
            ..Answer::new(Verdict::Satisfiable, reason.to_owned())
        },
        Decision::Unknown(reason) => Answer::new(Verdict::Unknown, reason),
        Decision::Unsatisfiable(reason) => {
            let mut answer = Answer::new(Verdict::Unsatisfiable, reason);
            for node in &pattern.nodes {
                if let Label::Element(name) = node.label
                    && !definitions.elements.contains_key(&name)
                {
                    answer.parts.push((node.range, "the schema has no such element".to_owned()));
                    let near = definitions.nearest_element(name);
                    answer.help = answer.help.or(near.map(|it| format!("did you mean `{it}`?")));
                }
            }
            answer
        }
    })
}
