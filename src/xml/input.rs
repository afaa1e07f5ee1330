//! Text being read, a file's or an internal entity's, and the references in it.

use std::ops::Range;

use xmlparser::{Stream, XmlCharExt};

use crate::source::{FileId, MappedText, SourceError, SourceFile, Span};

pub const SPACE: [char; 4] = [' ', '\t', '\r', '\n'];

#[derive(Clone, Copy)]
pub enum Origin {
    File(FileId),
    /// Replacement text, whose line ends are already normalised; all of it is reported here.
    Entity(Span),
}

#[derive(Clone, Copy)]
pub struct Input<'t> {
    pub text: &'t str,
    pub origin: Origin,
}

pub enum Reference<'t> {
    Char(char),
    /// One of the five entities that need no declaration.
    Predefined(char),
    Entity(&'t str),
}

impl<'t> Input<'t> {
    pub fn of(file: &'t SourceFile) -> Input<'t> {
        Input { text: &file.text, origin: Origin::File(file.id) }
    }

    pub fn span(self, range: Range<usize>) -> Span {
        match self.origin {
            Origin::File(file) => Span { file, start: range.start as u32, end: range.end as u32 },
            Origin::Entity(span) => span,
        }
    }

    pub fn slice(self, range: Range<usize>) -> &'t str {
        self.text.get(range).unwrap_or("")
    }

    pub fn rest(self, at: usize) -> &'t str {
        self.text.get(at..).unwrap_or("")
    }

    pub fn skip_space(self, at: usize) -> usize {
        self.text.len() - self.rest(at).trim_start_matches(SPACE).len()
    }

    /// The name that starts at `at`.
    pub fn name(self, at: usize) -> Option<&'t str> {
        Some(Stream::from(self.rest(at)).consume_name().ok()?.as_str())
    }

    pub fn error(self, range: Range<usize>, message: impl Into<String>) -> SourceError {
        SourceError::located(self.span(range), message)
    }

    /// An error at the character that starts at `at`.
    pub fn error_at(self, at: usize, message: impl Into<String>) -> SourceError {
        self.error(at..at + self.rest(at).chars().next().map_or(0, char::len_utf8), message)
    }

    pub fn expected(self, at: usize, what: &str) -> SourceError {
        let found = match (self.rest(at).chars().next(), self.origin) {
            (None, Origin::File(_)) => "the end of the file".to_owned(),
            (None, Origin::Entity(_)) => "the end of the entity".to_owned(),
            (Some(c), _) if SPACE.contains(&c) => "white space".to_owned(),
            (Some(c), _) if c.is_control() || c.is_whitespace() => {
                format!("U+{:04X}", u32::from(c))
            }
            (Some(c), _) => format!("`{c}`"),
        };
        self.error_at(at, format!("expected {what}, found {found}"))
    }

    /// The inside of the quoted literal that starts at `at`.
    pub fn literal(self, at: usize) -> Result<Range<usize>, SourceError> {
        let quote = self.rest(at).chars().next().filter(|c| matches!(c, '"' | '\''));
        let quote = quote.ok_or_else(|| self.expected(at, "a quoted value"))?;
        let length = self.rest(at + 1).find(quote);
        let length = length.ok_or_else(|| self.error_at(at, "this quote is never closed"))?;
        Ok(at + 1..at + 1 + length)
    }

    /// The reference whose `&` is at `at`, and its end.
    pub fn reference(
        self,
        at: usize,
        xml_1_1: bool,
    ) -> Result<(Reference<'t>, usize), SourceError> {
        if self.rest(at).starts_with("&#") {
            return self.character_reference(at, xml_1_1);
        }
        let name = self.name(at + 1).filter(|name| self.rest(at + 1 + name.len()).starts_with(';'));
        let name = name.ok_or_else(|| {
            self.error_at(at, "this `&` does not start a reference of the form `&name;`")
                .with_help("write `&amp;` for the character itself")
        })?;
        let reference = match name {
            "lt" => Reference::Predefined('<'),
            "gt" => Reference::Predefined('>'),
            "amp" => Reference::Predefined('&'),
            "quot" => Reference::Predefined('"'),
            "apos" => Reference::Predefined('\''),
            _ => Reference::Entity(name),
        };
        Ok((reference, at + name.len() + 2))
    }

    fn character_reference(
        self,
        at: usize,
        xml_1_1: bool,
    ) -> Result<(Reference<'t>, usize), SourceError> {
        let (start, radix) =
            if self.rest(at).starts_with("&#x") { (at + 3, 16) } else { (at + 2, 10) };
        let end = start + self.rest(start).chars().take_while(|c| c.is_digit(radix)).count();
        if end == start {
            return Err(self.expected(end, "the digits of a character reference"));
        }
        if !self.rest(end).starts_with(';') {
            return Err(self.expected(end, "`;` after the character reference"));
        }
        let code = u32::from_str_radix(self.slice(start..end), radix).ok().and_then(char::from_u32);
        match code.filter(|&c| c.is_xml_char() || xml_1_1 && ('\u{1}'..' ').contains(&c)) {
            Some(c) => Ok((Reference::Char(c), end + 1)),
            None => {
                let written = self.slice(at..end + 1);
                Err(self
                    .error(at..end + 1, format!("`{written}` is not a character that XML allows")))
            }
        }
    }

    /// Appends `text`, which stands for `range`.
    pub fn push(self, out: &mut MappedText, text: &str, range: Range<usize>) {
        match self.origin {
            Origin::File(_) if text.len() == range.len() => {
                out.push_verbatim(text, self.span(range))
            }
            _ => out.push_replacement(text, self.span(range)),
        }
    }

    /// The end of the white-space character at `at`; a file's CRLF is one.
    pub fn after_space(self, at: usize) -> usize {
        let pair = matches!(self.origin, Origin::File(_)) && self.rest(at).starts_with("\r\n");
        at + 1 + usize::from(pair)
    }

    /// Appends `range` with its line ends normalised.
    pub fn push_lines(self, out: &mut MappedText, mut range: Range<usize>) {
        while let (Origin::File(_), Some(found)) =
            (self.origin, self.slice(range.clone()).find('\r'))
        {
            let at = range.start + found;
            self.push(out, self.slice(range.start..at), range.start..at);
            range.start = self.after_space(at);
            self.push(out, "\n", at..range.start);
        }
        self.push(out, self.slice(range.clone()), range);
    }
}
