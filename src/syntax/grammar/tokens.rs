//! Space, punctuation, keywords, names, literals and lists.

use nom::Parser;
use nom::multi::separated_list1;

use super::errors::Problem;
use super::lexical::{self, is_name_char, is_name_start, is_space};
use super::{Grammar, Parsed};
use crate::source::Atom;
use crate::syntax::checks::XMLNS;
use crate::syntax::{Number, QName, Qualifier, Version};

impl<'t> Grammar<'t> {
    /// The text from the next token on. It stops at a comment that is unclosed or not allowed.
    #[inline]
    pub(super) fn skip(&self, input: &'t str) -> &'t str {
        match input.as_bytes() {
            [b' ' | b'\t' | b'\n' | b'\r', ..] | [b'(', b':', ..] => self.skip_some(input),
            _ => input,
        }
    }

    fn skip_some(&self, mut input: &'t str) -> &'t str {
        loop {
            let spaces = input.bytes().take_while(|&byte| is_space(byte.into())).count();
            input = &input[spaces..];
            if !input.starts_with("(:") || self.version() == Version::V1_0 {
                return input;
            }
            match lexical::comment(input) {
                Ok((rest, ())) => input = rest,
                Err(_) => return input,
            }
        }
    }

    /// The text after `symbol`, if that comes next.
    #[inline]
    pub(super) fn after(&self, input: &'t str, symbol: &str) -> Option<&'t str> {
        let input = self.skip(input);
        input.strip_prefix(symbol).filter(|rest| symbol != "(" || !rest.starts_with(':'))
    }

    /// The text after the keyword `word`, if that comes next.
    #[inline]
    pub(super) fn after_word(&self, input: &'t str, word: &str) -> Option<&'t str> {
        let rest = self.after(input, word)?;
        (!rest.starts_with(is_name_char) && lexical::local_part(rest).is_err()).then_some(rest)
    }

    /// A parser of `symbol` whose mismatch nom's combinators may recover from.
    pub(super) fn symbol(&self, symbol: &'static str) -> impl Fn(&'t str) -> Parsed<'t, ()> {
        move |input| match self.after(input, symbol) {
            Some(rest) => Ok((rest, ())),
            None => Err(nom::Err::Error(Problem::Mismatch { remaining: input.len() })),
        }
    }

    pub(super) fn expect(&self, input: &'t str, symbol: &str) -> Parsed<'t, ()> {
        let rest = self.after(input, symbol);
        Ok((rest.ok_or_else(|| self.expected(input, &format!("`{symbol}`")))?, ()))
    }

    pub(super) fn expect_word(&self, input: &'t str, word: &str) -> Parsed<'t, ()> {
        let rest = self.after_word(input, word);
        Ok((rest.ok_or_else(|| self.expected(input, &format!("`{word}`")))?, ()))
    }

    /// Reads `content` between the two `brackets`. `otherwise` lists what could continue the content.
    #[inline]
    pub(super) fn bracketed<T>(
        &self,
        input: &'t str,
        (open, close): (&str, &str),
        otherwise: &str,
        content: impl FnOnce(&'t str) -> Parsed<'t, T>,
    ) -> Parsed<'t, T> {
        let (rest, ()) = self.expect(input, open)?;
        let (rest, value) = content(rest)?;
        match self.after(rest, close) {
            Some(rest) => Ok((rest, value)),
            None => Err(self.unclosed(input, rest, close, otherwise)),
        }
    }

    /// Any number of `item`, with commas between them and brackets around.
    pub(super) fn list<T>(
        &self,
        input: &'t str,
        brackets: (&str, &str),
        item: impl FnMut(&'t str) -> Parsed<'t, T>,
    ) -> Parsed<'t, Vec<T>> {
        self.bracketed(input, brackets, " or `,`", |input| match self.after(input, brackets.1) {
            Some(_) => Ok((input, Vec::new())),
            None => separated_list1(self.symbol(","), item).parse(input),
        })
    }

    /// `local`, `prefix:local` or `Q{uri}local`; `what` is its role, for the message.
    pub(super) fn name(&self, input: &'t str, what: &str) -> Parsed<'t, QName> {
        let start = self.skip(input);
        let (rest, qualifier, local, ns) = if start.starts_with("Q{") {
            let (rest, uri) = self.braced_uri(start)?;
            let (rest, local) =
                lexical::ncname(rest).map_err(|_| self.expected(rest, "a name right after `}`"))?;
            (rest, Qualifier::Uri(uri), local, Some(uri))
        } else {
            let (rest, first) = lexical::ncname(start).map_err(|_| self.expected(start, what))?;
            match lexical::local_part(rest) {
                Ok((rest, local)) => (rest, Qualifier::Prefix(Atom::new(first)), local, None),
                Err(_) => (rest, Qualifier::None, first, None),
            }
        };
        Ok((rest, QName { qualifier, local: Atom::new(local), ns, range: self.range(start, rest) }))
    }

    pub(super) fn braced_uri(&self, start: &'t str) -> Parsed<'t, Atom> {
        self.require_for("`Q{uri}`", Version::V3_0, start)?;
        let (rest, uri) = lexical::braced_uri(start).map_err(|_| {
            self.invalid(start, "expected `}` to end the namespace of this name", None)
        })?;
        let uri = self.decoded(&start[2..], uri.len())?;
        let words: Vec<&str> = uri.split(is_space).filter(|word| !word.is_empty()).collect();
        if words == [XMLNS] {
            let message = "no name can be in this namespace".into();
            self.violation(
                "XQST0070",
                self.range(start, rest),
                message,
                "use `in-scope-prefixes()`",
            );
        }
        Ok((rest, Atom::new(&words.join(" "))))
    }

    /// `$name`. The range of the name leaves out the `$`.
    pub(super) fn variable_name(&self, input: &'t str) -> Parsed<'t, QName> {
        let rest = self.after(input, "$").ok_or_else(|| self.expected(input, "a variable"))?;
        self.name(rest, "a variable name")
    }

    /// `start` is at the opening quote.
    pub(super) fn string(&self, start: &'t str) -> Parsed<'t, Box<str>> {
        let quote = if start.starts_with('"') { '"' } else { '\'' };
        let piece = |input: &'t str| {
            let (rest, text) =
                lexical::quoted(quote, input).map_err(|_| self.unclosed_string(start, quote))?;
            Ok((rest, self.decoded(&input[1..], text.len())?))
        };
        let (mut rest, first) = piece(start)?;
        let mut value = String::from(first);
        while rest.starts_with(quote) {
            self.require_for("a doubled quote in a string", Version::V2_0, rest)?;
            let next;
            (rest, next) = piece(rest)?;
            value.push(quote);
            value.push_str(&next);
        }
        Ok((rest, value.into()))
    }

    pub(super) fn number(&self, start: &'t str) -> Parsed<'t, Number> {
        let (rest, text) = lexical::number(start).map_err(|_| self.expected(start, "a number"))?;
        self.end_of_number(rest)?;
        Ok((rest, Number { text: text.into(), value: text.parse().unwrap_or(f64::NAN) }))
    }

    pub(super) fn integer(&self, input: &'t str, what: &str) -> Parsed<'t, &'t str> {
        let (rest, digits) =
            lexical::integer(self.skip(input)).map_err(|_| self.expected(input, what))?;
        self.end_of_number(rest)?;
        Ok((rest, digits))
    }

    fn end_of_number(&self, rest: &'t str) -> Parsed<'t, ()> {
        if self.version() > Version::V1_0 && rest.starts_with(is_name_start) {
            return Err(self.expected(rest, "a space or an operator after the number"));
        }
        Ok((rest, ()))
    }
}
