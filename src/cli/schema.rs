//! `xpathlint schema`.

use std::io;

use clap::{Args, ValueEnum};

use super::Status;
use super::schema_flags::SchemaFlags;
use super::terminal::{self, Colour};
use crate::project::parse_root;
use crate::report::Layout;
use crate::report::model::{View, elements_named};
use crate::schema::RootName;
use crate::source::{Problem, Sources};

/// Keeps the indentation, and so the output, within bounds.
const WHOLE_DEPTH: usize = 1000;
const AROUND_DEPTH: usize = 1;

#[derive(Args)]
pub struct Schema {
    #[command(flatten)]
    input: SchemaFlags,

    /// Show only this element, its parents and what it holds; written as for --root
    #[arg(long, value_name = "NAME", value_parser = parse_root)]
    around: Option<RootName>,

    /// How many levels of children to show [default: 1000, or 1 with --around]
    #[arg(long, value_name = "LEVELS")]
    depth: Option<usize>,

    /// How to print the model; `dot` is for Graphviz
    #[arg(long, default_value = "tree")]
    format: Format,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Format {
    Tree,
    Dot,
}

impl Schema {
    pub fn run(self, colour: Colour, sources: &Sources) -> Status {
        let aside = Layout::Pretty { colour: colour.is_on(&io::stderr()) };
        self.print(aside, sources).unwrap_or_else(|it| terminal::fail(&it, aside, sources))
    }

    fn print(self, aside: Layout, sources: &Sources) -> Result<Status, Problem> {
        let input = self.input.load(aside, sources)?;
        if !input.is_given {
            return Err(Problem::new("there is no model: give `--schema` or `--sample`".into()));
        }
        let named = |name| elements_named(&input.schema, &input.context.namespaces, &name);
        let around = self.around.map(named).transpose()?;
        let depth = self.depth.unwrap_or(if around.is_some() { AROUND_DEPTH } else { WHOLE_DEPTH });
        let view = View::new(&input.schema, around, depth);
        terminal::print_results(&match self.format {
            Format::Tree => view.tree(),
            Format::Dot => view.dot(),
        })?;
        Ok(Status::Clean)
    }
}
