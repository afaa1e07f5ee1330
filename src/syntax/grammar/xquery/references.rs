//! Entity and character references, and the literals that may hold them.

use std::borrow::Cow;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::{char, digit1, hex_digit1};
use nom::sequence::{delimited, preceded};

use crate::source::{Atom, TextRange};
use crate::syntax::grammar::errors::Failure;
use crate::syntax::grammar::lexical::{self, is_space};
use crate::syntax::grammar::{Dialect, Grammar, Parsed};
use crate::syntax::{ExprKind, Literal, Yields};

impl<'t> Grammar<'t> {
    /// `start` is at the `&`.
    pub(super) fn reference(&self, start: &'t str) -> Parsed<'t, char> {
        let numbered = |digits, radix| {
            let code = u32::from_str_radix(digits, radix).ok();
            Some(code.and_then(char::from_u32).unwrap_or('\0'))
        };
        let named = |name| match name {
            "lt" => Some('<'),
            "gt" => Some('>'),
            "amp" => Some('&'),
            "quot" => Some('"'),
            "apos" => Some('\''),
            // MarkLogic also knows the entities of HTML.
            _ => (self.dialect == Dialect::MarkLogic).then_some(char::REPLACEMENT_CHARACTER),
        };
        let body = alt((
            preceded(tag("#x"), hex_digit1).map(|digits| numbered(digits, 16)),
            preceded(char('#'), digit1).map(|digits| numbered(digits, 10)),
            lexical::ncname.map(named),
        ));
        match delimited(char('&'), body, char(';')).parse(start) {
            // The other control characters are those of XML 1.1.
            Ok((rest, Some('\0' | '\u{FFFE}' | '\u{FFFF}'))) => {
                let range = self.range(start, rest);
                let message = format!("`{}` is not a character that XML allows", range.of(self.text));
                self.violation("XQST0090", range, message, "correct the number, or remove the reference");
                Ok((rest, char::REPLACEMENT_CHARACTER))
            }
            Ok((rest, Some(character))) => Ok((rest, character)),
            _ => Err(self.invalid(
                start,
                "this `&` starts no reference that XQuery knows",
                Some("write `&amp;` for an ampersand, and a number such as `&#160;` for other characters"),
            )),
        }
    }

    /// The first `length` bytes of `input`, with their references replaced in XQuery.
    pub(in crate::syntax::grammar) fn decoded(
        &self,
        input: &'t str,
        length: usize,
    ) -> Result<Cow<'t, str>, Failure> {
        let (mut value, mut at) = (String::new(), 0);
        while self.is_xquery()
            && let Some(plain) = input[at..length].find('&')
        {
            let (rest, character) = self.reference(&input[at + plain..])?;
            value.push_str(&input[at..at + plain]);
            value.push(character);
            at = input.len() - rest.len();
        }
        Ok(if at == 0 { input[..length].into() } else { (value + &input[at..length]).into() })
    }

    /// No literal with an ampersand reads alike in XPath and XQuery, so that one is kept as written.
    pub(in crate::syntax::grammar) fn string_expression(
        &self,
        start: &'t str,
    ) -> Parsed<'t, ExprKind> {
        let (rest, value) = self.string(start)?;
        if self.is_xquery() && value.contains('&') {
            return self.phrase(start, Yields::String, |reader| reader.string());
        }
        Ok((rest, ExprKind::String(value)))
    }

    pub(super) fn literal(&self, start: &'t str) -> Parsed<'t, Box<str>> {
        if !start.starts_with(['\'', '"']) {
            return Err(self.expected(start, "a string in quotes"));
        }
        self.string(start)
    }

    pub(super) fn placed_literal(&self, start: &'t str) -> Parsed<'t, Literal> {
        let (rest, text) = self.literal(start)?;
        let range = TextRange::new(self.offset(start) + 1, self.offset(rest) - 1);
        Ok((rest, Literal { value: Atom::new(&text), range }))
    }

    pub(super) fn uri_literal(&self, start: &'t str) -> Parsed<'t, Literal> {
        let (rest, Literal { value, range }) = self.placed_literal(start)?;
        let words: Vec<&str> = value.split(is_space).filter(|word| !word.is_empty()).collect();
        Ok((rest, Literal { value: Atom::new(&words.join(" ")), range }))
    }
}
