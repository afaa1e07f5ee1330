//! The tokens of a DTD, read through parameter entities.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xmlparser::XmlCharExt;

use super::Dtd;
use crate::source::{Atom, MappedText, SourceError, SourceFile, Span};
use crate::xml::entities::{Entity, Expander, Unloaded};
use crate::xml::input::{Input, Origin, Reference};

#[derive(Clone)]
pub enum Source {
    File(Arc<SourceFile>),
    Entity(Arc<str>, Span),
}

impl Source {
    pub fn input(&self) -> Input<'_> {
        match self {
            Source::File(file) => Input::of(file),
            Source::Entity(text, span) => Input { text, origin: Origin::Entity(*span) },
        }
    }
}

pub struct Frame {
    pub source: Source,
    pub at: usize,
}

pub struct Scanner<'e, 's> {
    pub dtd: Dtd,
    pub expander: &'e mut Expander<'s>,
    pub parameters: FxHashMap<Box<str>, Rc<Entity>>,
    pub frame: Frame,
    /// The inputs that parameter entities have interrupted.
    outer: Vec<Frame>,
}

impl<'e, 's> Scanner<'e, 's> {
    pub fn new(frame: Frame, expander: &'e mut Expander<'s>) -> Scanner<'e, 's> {
        Scanner {
            dtd: Dtd::default(),
            expander,
            parameters: FxHashMap::default(),
            frame,
            outer: Vec::new(),
        }
    }

    pub fn input(&self) -> Input<'_> {
        self.frame.source.input()
    }

    pub fn rest(&self) -> &str {
        self.input().rest(self.frame.at)
    }

    pub fn in_entity(&self) -> bool {
        !self.outer.is_empty()
    }

    /// The place of the next `length` bytes.
    pub fn ahead(&self, length: usize) -> Span {
        self.input().span(self.frame.at..self.frame.at + length)
    }

    pub fn expected(&self, what: &str) -> SourceError {
        self.input().expected(self.frame.at, what)
    }

    /// Takes `token` if it comes next, with no space before it.
    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        self.frame.at += if found { token.len() } else { 0 };
        found
    }

    pub fn expect(&mut self, token: &str) -> Result<(), SourceError> {
        self.space()?;
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    /// Takes the name `word` if it comes next.
    pub fn keyword(&mut self, word: &str) -> bool {
        self.rest()
            .strip_prefix(word)
            .is_some_and(|rest| !rest.starts_with(|c: char| c.is_xml_name()))
            && self.eat(word)
    }

    pub fn name(&mut self, what: &str) -> Result<(Atom, Span), SourceError> {
        self.space()?;
        if !self.rest().starts_with(|c: char| c.is_xml_name_start()) {
            return Err(self.expected(what));
        }
        self.name_token(what)
    }

    pub fn name_token(&mut self, what: &str) -> Result<(Atom, Span), SourceError> {
        self.space()?;
        let token = self.rest().split(|c: char| !c.is_xml_name()).next().unwrap_or("");
        if token.is_empty() {
            return Err(self.expected(what));
        }
        let found = (Atom::new(token), self.ahead(token.len()));
        self.frame.at += found.0.len();
        Ok(found)
    }

    /// The inside of a quoted literal, and the text that holds it.
    pub fn literal(&mut self) -> Result<(Source, Range<usize>), SourceError> {
        self.space()?;
        let range = self.input().literal(self.frame.at)?;
        self.frame.at = range.end + 1;
        Ok((self.frame.source.clone(), range))
    }

    /// Moves to the next token inside a declaration, where no entity may be missing.
    pub fn space(&mut self) -> Result<(), SourceError> {
        Ok(self.next_token()?)
    }

    pub fn required_space(&mut self) -> Result<(), SourceError> {
        if self.rest().starts_with(|c: char| c != '%' && !c.is_ascii_whitespace()) {
            return Err(self.expected("white space"));
        }
        self.space()
    }

    /// Moves to the next declaration, past entities that cannot be loaded.
    pub fn space_between_declarations(&mut self) -> Result<(), SourceError> {
        loop {
            match self.next_token() {
                Err(Unloaded::Missing(error)) => {
                    let size = error.message.len() + error.help.as_ref().map_or(0, String::len);
                    self.expander.spend(size, error.span)?;
                    self.dtd.unread.push(error);
                }
                done => return Ok(done?),
            }
        }
    }

    fn next_token(&mut self) -> Result<(), Unloaded> {
        loop {
            self.frame.at = self.input().skip_space(self.frame.at);
            if self.rest().is_empty()
                && let Some(frame) = self.outer.pop()
            {
                self.frame = frame;
                self.expander.leave();
            } else if self.rest().starts_with('%') && self.input().name(self.frame.at + 1).is_some()
            {
                let source = self.frame.source.clone();
                let (name, end) =
                    parameter_reference(source.input(), self.frame.at).map_err(Unloaded::Broken)?;
                let span = source.input().span(self.frame.at..end);
                self.frame.at = end;
                let inner = self.enter(name, span)?;
                self.outer.push(std::mem::replace(&mut self.frame, inner));
            } else {
                return Ok(());
            }
        }
    }

    fn enter(&mut self, name: &str, at: Span) -> Result<Frame, Unloaded> {
        self.expander.spend(0, at).map_err(Unloaded::Broken)?;
        let entity = self.parameters.get(name).map(Rc::as_ref);
        let (entity, frame) = match entity {
            // Its tokens are reported where they are written, which is where a reader must look.
            Some(entity @ Entity::Internal { text, span }) => {
                (entity, Frame { source: Source::Entity(Arc::clone(text), *span), at: 0 })
            }
            Some(entity @ Entity::External(id)) => {
                let (file, at) = self.expander.load(id)?;
                (entity, Frame { source: Source::File(file), at })
            }
            Some(Entity::Unparsed) | None => {
                return Err(Unloaded::Missing(self.dtd.undefined(&format!("%{name};"), at)));
            }
        };
        self.expander
            .enter(name, entity, frame.source.input().text.len(), at)
            .map_err(Unloaded::Broken)?;
        Ok(frame)
    }

    /// Appends the replacement text of the entity value at `range`.
    pub fn entity_value(
        &mut self,
        input: Input<'_>,
        mut range: Range<usize>,
        out: &mut MappedText,
    ) -> Result<(), SourceError> {
        while let Some(found) = memchr::memchr2(b'&', b'%', input.slice(range.clone()).as_bytes()) {
            let at = range.start + found;
            input.push_lines(out, range.start..at);
            if input.rest(at).starts_with('%') {
                let (name, end) = parameter_reference(input, at)?;
                let inner = self.enter(name, input.span(at..end))?;
                let inner_input = inner.source.input();
                self.entity_value(inner_input, inner.at..inner_input.text.len(), out)?;
                self.expander.leave();
                range.start = end;
            } else {
                let (reference, end) = input.reference(at, self.expander.xml_1_1)?;
                match reference {
                    Reference::Char(c) => input.push(out, c.encode_utf8(&mut [0; 4]), at..end),
                    Reference::Predefined(_) | Reference::Entity(_) => {
                        input.push_lines(out, at..end)
                    }
                }
                range.start = end;
            }
        }
        input.push_lines(out, range);
        Ok(())
    }
}

/// The name in the reference whose `%` is at `at`, and the reference's end.
fn parameter_reference(input: Input<'_>, at: usize) -> Result<(&str, usize), SourceError> {
    match input.name(at + 1).filter(|name| input.rest(at + 1 + name.len()).starts_with(';')) {
        Some(name) => Ok((name, at + name.len() + 2)),
        None => Err(input
            .error_at(at, "this `%` does not start a reference of the form `%name;`")
            .with_help("write `&#37;` for the character itself")),
    }
}
