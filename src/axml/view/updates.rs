//! Reads updates, one JSON object a line, and applies them to a view.

use std::io::{self, BufRead, Read};

use serde::Deserialize;

use super::{Delta, View};
use crate::axml::{Document, NodeId};
use crate::schema::axs::NAMESPACE;
use crate::source::{Atom, Problem, Sources, describe, limits};
use crate::xml::{self, Catalog};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `service`, and `add` or `end`")]
struct Update {
    service: String,
    add: Option<String>,
    #[serde(default)]
    end: bool,
}

pub struct Updates<R> {
    input: R,
    /// Of the last line read.
    number: u64,
}

impl<R: BufRead> Updates<R> {
    pub fn new(input: R) -> Updates<R> {
        Updates { input, number: 0 }
    }

    /// Applies the next good line. `skip` hears of the bad ones before it.
    pub fn apply_next(
        &mut self,
        view: &mut View,
        skip: impl Fn(Problem),
    ) -> Result<Option<Delta>, Problem> {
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
                    skip(Problem::new(message));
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
    // Separate sources, so that the text is freed with the update.
    let sources = Sources::default();
    let file =
        sources.add_unsaved("update", &format!("<add xmlns:axml='{NAMESPACE}'>{content}</add>"));
    let mut forest = Document::default();
    xml::parse(&file, &sources, &Catalog::default())
        .and_then(|wrapper| forest.insert_content(NodeId::ROOT, None, wrapper.root()))
        .map_err(|error| format!("bad XML: {}", error.message))?;
    Ok(forest)
}
