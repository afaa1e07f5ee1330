//! The names in a document of any size. Text and values are passed over, and never kept.

mod scope;
mod window;

use std::path::Path;
use std::rc::Rc;

use xmlparser::{ElementEnd, Token, Tokenizer};

use self::scope::Scope;
use self::window::Window;
use super::dtd::{self, Dtd};
use super::entities::{Entity, Expander};
use super::input::{Input, Origin, Reference, SPACE};
use crate::source::{MappedText, Name, Sources, TextStream, limits};

/// How many bytes of entity text each byte of the file earns, beyond the usual limit.
const EXPANSION_PER_BYTE: u64 = 10;

/// An error ends the reading.
pub trait Visitor {
    fn element(&mut self, parent: Option<Name>, name: Name, prefix: &str) -> Result<(), String>;
    fn attribute(&mut self, owner: Name, name: Name, prefix: &str) -> Result<(), String>;
}

/// Gives the first entity whose text is external, if one was used. An error starts with its place.
pub fn read(path: &Path, visitor: &mut impl Visitor) -> Result<Option<String>, String> {
    let stream = TextStream::open(path).map_err(|why| format!("{}: {why}", path.display()))?;
    let mut window = Window::new(Some(stream), String::new());
    let mut reader = Reader {
        visitor,
        dtd: None,
        scope: Scope::default(),
        open: Vec::new(),
        open_tags: String::new(),
        has_root: false,
        entity_depth: 0,
        expanded: 0,
        earned: 0,
        unread: None,
        nowhere: Input::of(&Sources::default().add_unsaved("", "")).origin,
    };
    let outcome = reader.content(&mut window).and_then(|()| match reader.has_root {
        true => Ok(reader.unread),
        false => Err("there is no root element".to_owned()),
    });
    outcome.map_err(|why| {
        let (line, column) = window.place();
        format!("{}:{line}:{column}: {why}", path.display())
    })
}

struct Reader<'v, V> {
    visitor: &'v mut V,
    dtd: Option<Rc<Dtd>>,
    scope: Scope,
    open: Vec<Open>,
    /// The names of the open elements as written, end to end.
    open_tags: String,
    has_root: bool,
    entity_depth: usize,
    expanded: u64,
    earned: u64,
    unread: Option<String>,
    /// For errors of which only the message is used.
    nowhere: Origin,
}

struct Open {
    name: Name,
    /// Where its name starts in `open_tags`.
    tag: usize,
    outer_scope: usize,
}

impl<V: Visitor> Reader<'_, V> {
    /// Reads to the end of `window`, which must close the elements that it opens and no others.
    fn content(&mut self, window: &mut Window) -> Result<(), String> {
        let outer = self.open.len();
        loop {
            let rest = window.rest();
            let markup = memchr::memchr2(b'<', b'&', rest.as_bytes());
            let text = rest.get(..markup.unwrap_or(rest.len())).unwrap_or_default();
            if self.open.is_empty()
                && let Some(stray) = text.find(|c| !SPACE.contains(&c))
            {
                window.advance(stray);
                return Err("text stands outside the root element".to_owned());
            }
            window.advance(text.len());
            if markup.is_some() {
                self.markup(window, outer)?;
            } else if !window.extend()? {
                return match self.open.len() > outer {
                    true => Err(format!("`<{}>` is not closed", self.innermost())),
                    false => Ok(()),
                };
            }
        }
    }

    fn markup(&mut self, window: &mut Window, outer: usize) -> Result<(), String> {
        window.look_ahead("<!".len())?;
        if window.rest().starts_with("<!") {
            window.look_ahead("<![CDATA[".len())?;
        }
        if self.entity_depth == 0 {
            self.earned = window.offset().saturating_mul(EXPANSION_PER_BYTE);
        }
        let (rest, is_inside) = (window.rest(), !self.open.is_empty());
        let length = match rest.as_bytes() {
            [b'&', ..] if is_inside => self.reference(window)?,
            [b'<', b'?', ..] => return window.skip("<?", "?>"),
            [b'<', b'!', b'-', b'-', ..] => return window.skip("<!--", "-->"),
            [b'<', b'!', ..] if is_inside && rest.starts_with("<![CDATA[") => {
                return window.skip("<![CDATA[", "]]>");
            }
            [b'<', b'!', ..] if !self.has_root && rest.starts_with("<!DOCTYPE") => {
                self.doctype(window)?
            }
            [b'&', ..] | [b'<', b'!', ..] => return Err("this markup cannot stand here".to_owned()),
            [b'<', b'/', ..] => self.end_tag(window, outer)?,
            _ => {
                let mut quotes = Quotes::default();
                let length = window.measure("tag", |it| !quotes.hide(it) && it == b'>')?;
                self.start_tag(window.rest().get(..length).unwrap_or_default())?;
                length
            }
        };
        window.advance(length);
        Ok(())
    }

    fn innermost(&self) -> &str {
        self.open.last().and_then(|it| self.open_tags.get(it.tag..)).unwrap_or_default()
    }

    fn end_tag(&mut self, window: &mut Window, outer: usize) -> Result<usize, String> {
        let length = window.measure("tag", |byte| byte == b'>')?;
        let name = window.rest().get(2..length - 1).unwrap_or_default().trim_end_matches(SPACE);
        if self.open.len() == outer {
            return Err("this end tag closes nothing".to_owned());
        }
        if name != self.innermost() {
            return Err(format!("expected `</{}>`", self.innermost()));
        }
        self.close();
        Ok(length)
    }

    fn close(&mut self) {
        if let Some(open) = self.open.pop() {
            self.open_tags.truncate(open.tag);
            self.scope.shrink_to(open.outer_scope);
        }
    }

    fn start_tag(&mut self, tag: &str) -> Result<(), String> {
        if self.has_root && self.open.is_empty() {
            return Err("a document has only one root element".to_owned());
        }
        limits::ELEMENT_NESTING.check(self.open.len() + 1)?;
        let (dtd, outer_scope) = (self.dtd.clone(), self.scope.size());
        let (mut written, mut attributes, mut is_empty) = ("", Vec::new(), false);
        for token in Tokenizer::from_fragment(tag, 0..tag.len()) {
            match token.map_err(|_| "this tag is not well-formed")? {
                Token::ElementStart { span, .. } => {
                    written = span.as_str().trim_start_matches('<');
                    // Defaults come first, so that a written `xmlns` wins.
                    let list = dtd.as_ref().and_then(|dtd| dtd.attribute_list(written));
                    for (declared, value) in list.iter().flat_map(|it| it.defaults()) {
                        self.spend(declared.name.len())?;
                        match split(declared.name.as_str()) {
                            ("xmlns", prefix) | (prefix @ "", "xmlns") => {
                                self.scope.bind(prefix, value.as_str())?
                            }
                            name => attributes.push(name),
                        }
                    }
                }
                Token::Attribute { prefix, local, value, .. } => {
                    match (prefix.as_str(), local.as_str()) {
                        ("xmlns", prefix) | (prefix @ "", "xmlns") => self.bind(prefix, &value)?,
                        name => attributes.push(name),
                    }
                }
                Token::ElementEnd { end, .. } => is_empty = end == ElementEnd::Empty,
                _ => {}
            }
        }
        let (prefix, local) = split(written);
        let name = self.scope.element(prefix, local)?;
        self.visitor.element(self.open.last().map(|it| it.name), name, prefix)?;
        for (prefix, local) in attributes {
            self.visitor.attribute(name, self.scope.attribute(prefix, local)?, prefix)?;
        }
        self.has_root = true;
        self.open.push(Open { name, tag: self.open_tags.len(), outer_scope });
        self.open_tags.push_str(written);
        if is_empty {
            self.close();
        }
        Ok(())
    }

    fn bind(&mut self, prefix: &str, value: &str) -> Result<(), String> {
        if !value.contains('&') {
            return self.scope.bind(prefix, value);
        }
        let (sources, dtd) = (Sources::default(), self.dtd.clone().unwrap_or_default());
        let file = sources.add_unsaved("", value);
        let mut uri = MappedText::empty_at(file.span(0, 0));
        let mut expander = Expander::new(&sources, None);
        let read = expander.attribute_value(&dtd, Input::of(&file), 0..value.len(), &mut uri);
        read.map_err(|error| error.message)?;
        self.spend(expander.spent)?;
        self.scope.bind(prefix, uri.as_str())
    }

    fn doctype(&mut self, window: &mut Window) -> Result<usize, String> {
        let mut end = DoctypeEnd::default();
        let length = window.measure("DOCTYPE", |byte| end.is_at(byte))?;
        let sources = Sources::default();
        let file = sources.add_unsaved("", window.rest().get(..length).unwrap_or_default());
        let read = dtd::read_doctype(&file, 0, &mut Expander::new(&sources, None));
        if self.dtd.replace(Rc::new(read.map_err(|error| error.message)?.0)).is_some() {
            return Err("a document has only one DOCTYPE".to_owned());
        }
        Ok(length)
    }

    fn reference(&mut self, window: &mut Window) -> Result<usize, String> {
        let length = window.measure("reference", |it| b";< \t\r\n".contains(&it))?;
        let written = window.rest().get(..length).unwrap_or_default();
        let name = match (Input { text: written, origin: self.nowhere }).reference(0, true) {
            Ok((Reference::Entity(name), _)) => name,
            Ok(_) => return Ok(length),
            Err(error) => return Err(error.message),
        };
        let dtd = self.dtd.clone().unwrap_or_default();
        match dtd.declared_entity(name) {
            Some(Entity::Internal { text, .. }) => {
                self.spend(text.len() + length)?;
                self.entity_depth += 1;
                limits::ENTITY_DEPTH.check(self.entity_depth)?;
                self.content(&mut Window::new(None, text.to_string()))?;
                self.entity_depth -= 1;
            }
            None if dtd.unread.is_empty() => {
                return Err(format!("the entity `{written}` is not defined"));
            }
            _ => drop(self.unread.get_or_insert_with(|| written.to_owned())),
        }
        Ok(length)
    }

    fn spend(&mut self, bytes: usize) -> Result<(), String> {
        self.expanded += bytes as u64;
        let unearned = self.expanded.saturating_sub(self.earned);
        limits::ENTITY_EXPANSION.check(usize::try_from(unearned).unwrap_or(usize::MAX))
    }
}

/// Prefix and local name.
fn split(name: &str) -> (&str, &str) {
    name.split_once(':').unwrap_or(("", name))
}

/// The quote that is open.
#[derive(Default)]
struct Quotes(Option<u8>);

impl Quotes {
    /// Whether the next byte is part of a literal.
    fn hide(&mut self, byte: u8) -> bool {
        match (self.0, byte) {
            (Some(open), _) => self.0 = (open != byte).then_some(open),
            (None, b'"' | b'\'') => self.0 = Some(byte),
            (None, _) => return false,
        }
        true
    }
}

/// Finds the `>` that ends a DOCTYPE.
#[derive(Default)]
struct DoctypeEnd {
    quotes: Quotes,
    recent: [u8; 4],
    /// What ends the comment or processing instruction that is open.
    awaited: Option<&'static [u8]>,
    in_subset: bool,
}

impl DoctypeEnd {
    fn is_at(&mut self, byte: u8) -> bool {
        self.recent.rotate_left(1);
        self.recent[3] = byte;
        if self.awaited.is_some() {
            self.awaited.take_if(|end| self.recent.ends_with(end));
        } else if !self.quotes.hide(byte) {
            match &self.recent {
                b"<!--" => self.awaited = Some(b"-->"),
                [.., b'<', b'?'] => self.awaited = Some(b"?>"),
                [.., b'[' | b']'] => self.in_subset = byte == b'[',
                _ => return byte == b'>' && !self.in_subset,
            }
        }
        false
    }
}
