//! Patterns and their syntax.

use std::collections::{BTreeMap, BTreeSet};

use super::dimensions::{DimensionId, Dimensions, Values};
use crate::source::limits::{PARTIAL_DIMENSIONS, PARTIAL_PATHS};
use crate::source::{Atom, Problem, SourceFile, Span};
use crate::syntax::is_ncname;

/// An index into `Pattern::paths`.
pub type PathId = usize;

/// A structural expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    Parent(PathId, DimensionId, DimensionId),
    Ancestor(PathId, DimensionId, DimensionId),
    Shared(DimensionId, PathId, PathId),
}

pub struct Path {
    pub name: String,
    /// With their annotations; `None` allows any value. The root is always one.
    pub nodes: BTreeMap<DimensionId, Option<Values>>,
}

#[derive(Default)]
pub struct Pattern {
    pub(super) paths: Vec<Path>,
    pub(super) facts: Vec<Fact>,
    pub(super) output: PathId,
}

impl Pattern {
    pub fn parse(file: &SourceFile, dimensions: &mut Dimensions) -> Result<Pattern, Problem> {
        Parser { file, rest: file.text.trim_start(), dimensions, pattern: Pattern::default() }.all()
    }

    pub(super) fn dimensions(&self) -> BTreeSet<DimensionId> {
        self.paths.iter().flat_map(|path| path.nodes.keys().copied()).collect()
    }

    pub(super) fn annotation(&self, path: PathId, dimension: DimensionId) -> Option<&Values> {
        self.paths[path].nodes.get(&dimension)?.as_ref()
    }

    pub(super) fn show(&self, fact: Fact, dimensions: &Dimensions) -> String {
        let node = |id, path: PathId| format!("{}[{}]", dimensions[id].name, self.paths[path].name);
        match fact {
            Fact::Parent(p, a, b) => format!("{} -> {}", node(a, p), node(b, p)),
            Fact::Ancestor(p, a, b) => format!("{} => {}", node(a, p), node(b, p)),
            Fact::Shared(a, p, q) => format!("{} == {}", node(a, p), node(a, q)),
        }
    }
}

/// Narrows an annotation by another.
pub fn narrow(values: &mut Option<Values>, by: Option<&Values>) {
    if let Some(by) = by {
        values.get_or_insert_with(|| by.clone()).retain(|it| by.contains(it));
    }
}

struct Parser<'a> {
    file: &'a SourceFile,
    rest: &'a str,
    dimensions: &'a mut Dimensions,
    pattern: Pattern,
}

type Token<'a> = (&'a str, Span);

fn fault<T>(span: Span, message: String) -> Result<T, Problem> {
    Err(Problem::at(span, message))
}

impl<'a> Parser<'a> {
    fn all(mut self) -> Result<Pattern, Problem> {
        let mut output = None;
        loop {
            let star = self.next_span();
            if self.eat("*") {
                if output.replace(self.pattern.paths.len()).is_some() {
                    return fault(star, "only one path can be the output".to_owned());
                }
                self.path()?;
            } else if self.follows_word('[') {
                self.sharing()?;
            } else {
                self.path()?;
            }
            if !self.rest.is_empty() && !self.eat(";") {
                return self.expected("`->`, `=>`, `,` or `;`");
            }
            if self.rest.is_empty() {
                break;
            }
        }
        if output.is_none() && self.pattern.paths.len() > 1 {
            let whole = self.file.span(0, self.file.text.len());
            return fault(whole, "no path is the output: put `*` before one".to_owned());
        }
        Ok(Pattern { output: output.unwrap_or(0), ..self.pattern })
    }

    fn path(&mut self) -> Result<(), Problem> {
        let path = self.pattern.paths.len();
        let (mut name, mut span) = (format!("p{}", path + 1), self.next_span());
        if self.follows_word(':') {
            let written = self.word("a path's name")?;
            (name, span) = (written.0.to_owned(), written.1);
            self.expect(":")?;
        }
        PARTIAL_PATHS.check(path + 1).or_else(|message| fault(span, message))?;
        if self.pattern.paths.iter().any(|it| it.name == name) {
            return fault(span, format!("two paths are named `{name}`"));
        }
        self.pattern.paths.push(Path { name, nodes: [(DimensionId::ROOT, None)].into() });
        let mut above = self.node(path)?;
        loop {
            let arrow: Option<fn(_, _, _) -> Fact> = if self.eat("->") {
                Some(Fact::Parent)
            } else if self.eat("=>") {
                Some(Fact::Ancestor)
            } else if self.eat(",") {
                None
            } else {
                return Ok(());
            };
            let below = self.node(path)?;
            self.pattern.facts.extend(arrow.map(|fact| fact(path, above, below)));
            above = below;
        }
    }

    fn node(&mut self, path: PathId) -> Result<DimensionId, Problem> {
        let (id, span) = self.dimension()?;
        self.pattern.paths[path].nodes.entry(id).or_default();
        let count = self.pattern.dimensions().len() - 1;
        PARTIAL_DIMENSIONS.check(count).or_else(|message| fault(span, message))?;
        if self.rest.starts_with("==") {
            return fault(self.next_span(), "write a shared node as `; A[p1] == A[p2]`".to_owned());
        }
        if !self.rest.starts_with("=>") && self.eat("=") && !self.eat("?") {
            if id == DimensionId::ROOT {
                return fault(span, "the root has no value".to_owned());
            }
            let values = self.values(id)?;
            if self.pattern.paths[path].nodes.insert(id, Some(values)).flatten().is_some() {
                let name = &self.dimensions[id].name;
                return fault(span, format!("`{name}` has values already on this path"));
            }
        }
        Ok(id)
    }

    fn values(&mut self, id: DimensionId) -> Result<Values, Problem> {
        self.expect("{")?;
        let mut values = Values::new();
        loop {
            let bare = self.rest.split([',', '}', ';']).next().unwrap_or_default().trim_end();
            let (value, span) = match self.quoted()? {
                Some(token) => token,
                None if bare.is_empty() => return self.expected("a value"),
                None => self.take(bare.len()),
            };
            let dimension = &self.dimensions[id];
            if !dimension.can_have(value) {
                return fault(span, format!("`{value}` is not a value of `{}`", dimension.name));
            }
            values.insert(value.to_owned());
            if !self.eat(",") {
                return self.expect("}").map(|()| values);
            }
        }
    }

    fn sharing(&mut self) -> Result<(), Problem> {
        let (id, _) = self.dimension()?;
        let first = self.path_with(id)?;
        self.expect("==")?;
        loop {
            let (other, span) = self.dimension()?;
            if other != id {
                let name = &self.dimensions[id].name;
                return fault(span, format!("expected `{name}`: a shared node has one dimension"));
            }
            let path = self.path_with(id)?;
            self.pattern.facts.extend((path != first).then_some(Fact::Shared(id, first, path)));
            if !self.eat("==") {
                return Ok(());
            }
        }
    }

    fn path_with(&mut self, id: DimensionId) -> Result<PathId, Problem> {
        self.expect("[")?;
        let (name, span) = self.word("a path's name")?;
        let Some(path) = self.pattern.paths.iter().position(|it| it.name == name) else {
            return fault(span, format!("no path before this is named `{name}`"));
        };
        if !self.pattern.paths[path].nodes.contains_key(&id) {
            return fault(span, format!("`{name}` has no `{}`", self.dimensions[id].name));
        }
        self.expect("]").map(|()| path)
    }

    fn dimension(&mut self) -> Result<(DimensionId, Span), Problem> {
        let quoted = self.quoted()?;
        let (name, span) = quoted.map_or_else(|| self.word("a dimension"), Ok)?;
        if !is_ncname(name) {
            return fault(span, format!("`{name}` is not a name"));
        }
        let root = (name == "R").then_some(DimensionId::ROOT);
        if let Some(id) = root.or(self.dimensions.declared(name)).filter(|_| quoted.is_none()) {
            return Ok((id, span));
        }
        let id = self.dimensions.of_name(Atom::new(name)).pop().unwrap_or(DimensionId::OTHER);
        if self.dimensions[id].is_declared {
            let group = &self.dimensions[id].name;
            return fault(span, format!("`{name}` belongs to the dimension `{group}`: name that"));
        }
        Ok((id, span))
    }

    fn quoted(&mut self) -> Result<Option<Token<'a>>, Problem> {
        let Some(quote @ ('"' | '\'')) = self.rest.chars().next() else { return Ok(None) };
        match self.rest.get(1..).and_then(|it| it.split_once(quote)) {
            Some((text, _)) => Ok(Some((text, self.take(text.len() + 2).1))),
            None => fault(self.next_span(), "this quote is never closed".to_owned()),
        }
    }

    fn word_length(&self) -> usize {
        let is_part = |c: char| {
            c.is_alphanumeric() || "_-.".contains(c) || !(c.is_ascii() || c.is_whitespace())
        };
        let (word, after) =
            self.rest.split_at(self.rest.find(|c| !is_part(c)).unwrap_or(self.rest.len()));
        word.len() - usize::from(word.ends_with('-') && after.starts_with('>'))
    }

    /// Whether `c` follows the next word, which may be in quotes.
    fn follows_word(&self, c: char) -> bool {
        let quoted = self.rest.strip_prefix(['"', '\'']).and_then(|it| it.split_once(['"', '\'']));
        quoted.unwrap_or(self.rest.split_at(self.word_length())).1.trim_start().starts_with(c)
    }

    fn word(&mut self, what: &str) -> Result<Token<'a>, Problem> {
        match self.word_length() {
            0 => self.expected(what),
            length => Ok(self.take(length)),
        }
    }

    fn span(&self, length: usize) -> Span {
        let start = self.file.text.len() - self.rest.len();
        self.file.span(start, start + length)
    }

    fn next_span(&self) -> Span {
        self.span(self.rest.chars().next().map_or(0, char::len_utf8))
    }

    fn take(&mut self, length: usize) -> Token<'a> {
        let (span, (text, rest)) = (self.span(length), self.rest.split_at(length));
        self.rest = rest.trim_start();
        (text, span)
    }

    fn eat(&mut self, symbol: &str) -> bool {
        self.rest.starts_with(symbol) && self.take(symbol.len()).0 == symbol
    }

    fn expect(&mut self, symbol: &str) -> Result<(), Problem> {
        if self.eat(symbol) { Ok(()) } else { self.expected(&format!("`{symbol}`")) }
    }

    fn expected<T>(&self, what: &str) -> Result<T, Problem> {
        fault(self.next_span(), format!("expected {what}"))
    }
}
