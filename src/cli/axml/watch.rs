//! `xpathlint axml watch`: updates in, changes of the view out, both as JSON lines.

use std::collections::BTreeMap;
use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use super::{CommonFlags, Format, Session};
use crate::axml::view::{self, Cell, Delta, Truth, Tuple, View};
use crate::axml::{Document, NodeId};
use crate::cli::{Status, terminal};
use crate::project::{Problem, describe};
use crate::report::{Entry, Layout};
use crate::schema::axs::NAMESPACE;
use crate::source::{Atom, Sources, limits};
use crate::xml::{self, Catalog};

#[derive(Args)]
#[command(mut_arg("format", |format| format.default_value("json").hide(true)))]
pub struct Watch {
    /// The active document
    document: PathBuf,

    /// A tree pattern; its variables make up the answers
    query: String,

    /// List a service under `useless` only in the line in which it becomes so
    #[arg(long)]
    newly_useless: bool,

    /// Print the pattern as a program in this language, and read nothing
    #[arg(long, value_name = "LANGUAGE")]
    emit: Option<Language>,

    #[command(flatten)]
    common: CommonFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum Language {
    Datalog,
    Xquery,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `service`, and `add` or `end`")]
struct Update {
    service: String,
    add: Option<String>,
    #[serde(default)]
    end: bool,
}

/// By variable; `None` is unknown.
type Answer<'t> = BTreeMap<&'static str, Option<&'t str>>;

#[derive(Serialize)]
struct Line<'t> {
    truth: Truth,
    added: Vec<Answer<'t>>,
    useless: Vec<&'static str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    possible: Vec<Answer<'t>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    withdrawn: Vec<Answer<'t>>,
}

impl Watch {
    pub(super) fn run(self, session: Session) -> Result<Status, Problem> {
        if self.common.format != Format::Json {
            return Err(Problem::new("`watch` prints JSON lines only".to_owned()));
        }
        let pattern = session.pattern(&self.query, &self.common)?;
        if let Some(language) = self.emit {
            terminal::print_results(&match language {
                Language::Datalog => view::to_datalog(&pattern),
                Language::Xquery => view::to_xquery(&pattern),
            })?;
            return Ok(Status::Clean);
        }
        let variables = pattern.variables.clone();
        let (mut view, mut delta) = View::new(pattern, &session.document(&self.document)?);
        let mut updates = Updates { input: io::stdin().lock(), number: 0 };
        while print(&self.line(&view, &delta, &variables))? {
            match updates.apply_next(&mut view, session.sources)? {
                Some(next) => delta = next,
                None => break,
            }
        }
        Ok(Status::Clean)
    }

    fn line<'t>(&self, view: &View, delta: &'t Delta, variables: &[Atom]) -> Line<'t> {
        let answers = |tuples: &'t [Tuple]| tuples.iter().map(|it| answer(it, variables)).collect();
        // Without variables `truth` says it all.
        let maybes = |tuples| if variables.is_empty() { Vec::new() } else { answers(tuples) };
        let useless = if self.newly_useless {
            delta.useless.iter().map(|it| it.as_str()).collect()
        } else {
            view.useless().iter().map(|it| it.as_str()).collect()
        };
        Line {
            truth: view.truth(),
            added: answers(&delta.added),
            useless,
            possible: maybes(&delta.possible),
            withdrawn: maybes(&delta.withdrawn),
        }
    }
}

fn answer<'t>(tuple: &'t Tuple, variables: &[Atom]) -> Answer<'t> {
    let cells = variables.iter().zip(tuple.iter()).filter_map(|(variable, cell)| match cell {
        Cell::Unbound => None,
        Cell::Unknown => Some((variable.as_str(), None)),
        Cell::Value(value) => Some((variable.as_str(), Some(&**value))),
    });
    cells.collect()
}

/// Whether the reader is still there.
fn print(line: &Line) -> Result<bool, Problem> {
    let written = serde_json::to_string(line).map_err(io::Error::from).and_then(|text| {
        let mut stdout = io::stdout().lock();
        stdout.write_all((text + "\n").as_bytes()).and_then(|()| stdout.flush())
    });
    match written {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(false),
        Err(error) => Err(Problem::new(format!("cannot write the view: {}", describe(&error)))),
    }
}

struct Updates<R> {
    input: R,
    /// Of the last line read.
    number: u64,
}

impl<R: BufRead> Updates<R> {
    /// Applies the next good line, and reports the bad ones before it.
    fn apply_next(&mut self, view: &mut View, sources: &Sources) -> Result<Option<Delta>, Problem> {
        let unreadable = |it| Problem::new(format!("cannot read the updates: {}", describe(&it)));
        while let Some(line) = self.read_line().map_err(unreadable)? {
            if line.trim_ascii().is_empty() {
                continue;
            }
            match apply(&line, view) {
                Ok(delta) => return Ok(Some(delta)),
                Err(cause) => {
                    let message =
                        format!("line {} of the updates is skipped: {cause}", self.number);
                    let problem = Problem::new(message);
                    terminal::print_aside(
                        &Entry::failure(&problem).render(Layout::Concise, sources),
                    );
                }
            }
        }
        Ok(None)
    }

    /// Cut just past the limit on its size.
    fn read_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        (&mut self.input).take(limits::UPDATE_SIZE.max as u64 + 1).read_until(b'\n', &mut line)?;
        if line.len() > limits::UPDATE_SIZE.max && !line.ends_with(b"\n") {
            self.input.skip_until(b'\n')?;
        }
        self.number += 1;
        Ok(Some(line).filter(|it| !it.is_empty()))
    }
}

fn apply(line: &[u8], view: &mut View) -> Result<Delta, String> {
    limits::UPDATE_SIZE.check(line.len())?;
    let update: Update = serde_json::from_slice(line.trim_ascii_end())
        .map_err(|error| format!("bad JSON: {error}").replace(" line 1 column ", " column "))?;
    let service = Atom::new(&update.service);
    match (update.add, update.end) {
        (Some(content), false) => view.add(service, &forest(&content)?),
        (None, true) => view.end(service),
        _ => Err("it must have either `add` or `\"end\": true`".to_owned()),
    }
}

/// Read as the content of an element, where no entity can be declared.
fn forest(content: &str) -> Result<Document, String> {
    // Its own, so that the text is freed with the update.
    let sources = Sources::default();
    let file =
        sources.add_unsaved("update", &format!("<add xmlns:axml='{NAMESPACE}'>{content}</add>"));
    let mut forest = Document::default();
    xml::parse(&file, &sources, &Catalog::default())
        .and_then(|wrapper| forest.insert_content(NodeId::ROOT, None, wrapper.root()))
        .map_err(|error| format!("bad XML: {}", error.message))?;
    Ok(forest)
}
