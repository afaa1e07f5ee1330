//! The text of a compact schema to tokens.

use xmlparser::XmlCharExt;

use crate::source::{Atom, MappedText, SourceError, Span};
use crate::xml::input::{Input, SPACE};

/// Those of two characters come first.
const SYMBOLS: [&str; 17] =
    ["|=", "&=", ">>", "=", "{", "}", "(", ")", "[", "]", ",", "&", "|", "?", "*", "+", "-"];

#[derive(Clone, Debug)]
pub enum Kind {
    /// An identifier or a keyword.
    Word(Atom),
    /// A word after a backslash, which is no keyword.
    Quoted(Atom),
    Prefixed(Atom, Atom),
    /// `prefix:*`
    AnyIn(Atom),
    /// With all that `~` joins to it.
    Literal(MappedText),
    /// Adjacent lines of `##` comment.
    Documentation(MappedText),
    Symbol(&'static str),
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// Reads one token at a time. A copy of it can look ahead.
#[derive(Clone, Copy)]
pub struct Lexer<'t> {
    input: Input<'t>,
    at: usize,
}

/// Escapes are undone before anything else, so one can stand for any character of any token.
#[derive(Clone, Copy)]
struct Character {
    value: char,
    end: usize,
    /// An escaped line feed ends neither a literal nor a comment.
    ends_line: bool,
}

impl<'t> Lexer<'t> {
    pub fn new(input: Input<'t>) -> Lexer<'t> {
        Lexer { input, at: 0 }
    }

    pub fn token(&mut self) -> Result<Token, SourceError> {
        self.skip_space()?;
        let start = self.at;
        let kind = match self.peek()?.map(|it| it.value) {
            None => Kind::End,
            Some('#') => Kind::Documentation(self.documentation()?),
            Some('"' | '\'') => Kind::Literal(self.literal()?),
            Some('\\') => {
                self.eat("\\");
                Kind::Quoted(self.name("a name after `\\`")?)
            }
            Some(c) if c.is_xml_name_start() => self.word()?,
            Some(_) => match SYMBOLS.into_iter().find(|symbol| self.eat(symbol)) {
                Some(symbol) => Kind::Symbol(symbol),
                None => return Err(self.stray()),
            },
        };
        Ok(Token { kind, span: self.input.span(start..self.at) })
    }

    fn stray(&self) -> SourceError {
        let error = self.input.expected(self.at, "a name, a literal or an operator");
        match self.input.rest(self.at).starts_with('<') {
            true => error.with_help("a schema in the XML syntax must end in `.rng`"),
            false => error,
        }
    }

    fn peek(&self) -> Result<Option<Character>, SourceError> {
        let rest = self.input.rest(self.at);
        let Some(value) = rest.chars().next() else { return Ok(None) };
        let escape = rest.strip_prefix("\\x").map(|it| it.trim_start_matches('x'));
        if let Some(digits) = escape.and_then(|it| it.strip_prefix('{')) {
            return self.escape(digits).map(Some);
        }
        Ok(Some(match value {
            '\r' | '\n' => {
                Character { value: '\n', end: self.input.after_space(self.at), ends_line: true }
            }
            _ => Character { value, end: self.at + value.len_utf8(), ends_line: false },
        }))
    }

    /// `rest` is the text after `\x{`.
    fn escape(&self, rest: &str) -> Result<Character, SourceError> {
        let after = rest.trim_start_matches(|c: char| c.is_ascii_hexdigit());
        let digits = &rest[..rest.len() - after.len()];
        let at = self.input.text.len() - after.len();
        if digits.is_empty() || !after.starts_with('}') {
            return Err(self.input.expected(at, "hexadecimal digits and `}` after `\\x{`"));
        }
        let value = u32::from_str_radix(digits, 16).ok().and_then(char::from_u32);
        let value = value.filter(XmlCharExt::is_xml_char).ok_or_else(|| {
            let message = format!("`\\x{{{digits}}}` is not a character that XML allows");
            self.input.error(self.at..at + 1, message)
        })?;
        Ok(Character { value, end: at + 1, ends_line: false })
    }

    /// A malformed escape is not taken, and is reported by whatever reads on.
    fn take_if(&mut self, test: impl Fn(Character) -> bool) -> Option<char> {
        let next = self.peek().ok()?.filter(|&it| test(it))?;
        self.at = next.end;
        Some(next.value)
    }

    fn eat(&mut self, text: &str) -> bool {
        let mut ahead = *self;
        let is_there = text.chars().all(|c| ahead.take_if(|it| it.value == c).is_some());
        if is_there {
            *self = ahead;
        }
        is_there
    }

    /// Stops at a `##` comment.
    fn skip_space(&mut self) -> Result<(), SourceError> {
        loop {
            while self.take_if(|it| SPACE.contains(&it.value)).is_some() {}
            if self.clone().eat("##") || !self.eat("#") {
                return self.peek().map(drop);
            }
            while self.take_if(|it| !it.ends_line).is_some() {}
        }
    }

    fn name(&mut self, what: &str) -> Result<Atom, SourceError> {
        let first = self.take_if(|it| it.value != ':' && it.value.is_xml_name_start());
        let mut name = String::from(first.ok_or_else(|| self.input.expected(self.at, what))?);
        while let Some(c) = self.take_if(|it| it.value != ':' && it.value.is_xml_name()) {
            name.push(c);
        }
        Ok(Atom::new(&name))
    }

    fn word(&mut self) -> Result<Kind, SourceError> {
        let first = self.name("a name")?;
        Ok(if self.eat(":*") {
            Kind::AnyIn(first)
        } else if self.eat(":") {
            Kind::Prefixed(first, self.name("a name or `*` after the prefix")?)
        } else {
            Kind::Word(first)
        })
    }

    fn copy(&mut self, next: Character, text: &mut MappedText) {
        self.input.push(text, next.value.encode_utf8(&mut [0; 4]), self.at..next.end);
        self.at = next.end;
    }

    fn documentation(&mut self) -> Result<MappedText, SourceError> {
        let mut text = MappedText::empty_at(self.input.span(self.at..self.at));
        loop {
            while self.eat("#") {}
            self.eat(" ");
            while let Some(next) = self.peek()?.filter(|it| !it.ends_line) {
                self.copy(next, &mut text);
            }
            let mut ahead = *self;
            ahead.take_if(|it| it.ends_line);
            while ahead.eat(" ") || ahead.eat("\t") {}
            match self.peek()? {
                Some(line_end) if ahead.eat("##") => self.copy(line_end, &mut text),
                _ => return Ok(text),
            }
            *self = ahead;
        }
    }

    fn literal(&mut self) -> Result<MappedText, SourceError> {
        let mut joined = None;
        loop {
            let start = self.at;
            let quote = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| self.eat(quote));
            let quote = quote.ok_or_else(|| self.input.expected(start, "a literal after `~`"))?;
            let mut text =
                joined.unwrap_or_else(|| MappedText::empty_at(self.input.span(self.at..self.at)));
            while !self.eat(quote) {
                match self.peek()? {
                    Some(next) if !next.ends_line || quote.len() == 3 => self.copy(next, &mut text),
                    _ => {
                        let error = self.input.error_at(start, "this quote is never closed");
                        return Err(error.with_help("only triple quotes can hold several lines"));
                    }
                }
            }
            let mut ahead = *self;
            ahead.skip_space()?;
            if !ahead.eat("~") {
                return Ok(text);
            }
            ahead.skip_space()?;
            (*self, joined) = (ahead, Some(text));
        }
    }
}
