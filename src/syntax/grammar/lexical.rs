//! The terminals, which are the same in every dialect. None of them skips space.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till};
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::{opt, recognize};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

pub(super) type Lexed<'t, T = &'t str> = IResult<&'t str, T, ()>;

pub(super) fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

#[inline]
pub(super) fn is_name_start(c: char) -> bool {
    if c.is_ascii() {
        return c.is_ascii_alphabetic() || c == '_';
    }
    matches!(u32::from(c),
        0xC0..=0xD6 | 0xD8..=0xF6 | 0xF8..=0x2FF | 0x370..=0x37D | 0x37F..=0x1FFF | 0x200C..=0x200D
        | 0x2070..=0x218F | 0x2C00..=0x2FEF | 0x3001..=0xD7FF | 0xF900..=0xFDCF | 0xFDF0..=0xFFFD
        | 0x10000..=0xEFFFF)
}

pub(super) fn is_name_char(c: char) -> bool {
    is_name_start(c)
        || matches!(c, '0'..='9' | '-' | '.' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}' | '\u{2040}')
}

/// Names are most of the text, so their ASCII bytes are looked up rather than decoded.
const ASCII_NAME_BYTES: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b'_');
        byte += 1;
    }
    table
};

#[inline]
pub(super) fn ncname(input: &str) -> Lexed<'_> {
    if !input.starts_with(is_name_start) {
        return Err(nom::Err::Error(()));
    }
    let ascii = input.bytes().position(|byte| !ASCII_NAME_BYTES[usize::from(byte)]);
    let mut rest = &input[ascii.unwrap_or(input.len())..];
    if rest.as_bytes().first().is_some_and(|byte| !byte.is_ascii()) {
        rest = rest.trim_start_matches(is_name_char);
    }
    Ok((rest, &input[..input.len() - rest.len()]))
}

/// Whether `text` is a name without a colon.
pub fn is_ncname(text: &str) -> bool {
    matches!(ncname(text), Ok(("", _)))
}

/// The `:local` that follows a prefix or `*`.
#[inline]
pub(super) fn local_part(input: &str) -> Lexed<'_> {
    preceded(char(':'), ncname).parse(input)
}

/// The URI of `Q{uri}`.
pub(super) fn braced_uri(input: &str) -> Lexed<'_> {
    delimited(tag("Q{"), take_till(|c| c == '{' || c == '}'), char('}')).parse(input)
}

pub(super) fn integer(input: &str) -> Lexed<'_> {
    digit1(input)
}

pub(super) fn number(input: &str) -> Lexed<'_> {
    // nom's `digit0` misleads `recognize` at the end of the input, which would cut `1.5` to `1.`.
    let mantissa =
        alt((recognize((digit1, opt((char('.'), opt(digit1))))), recognize((char('.'), digit1))));
    let exponent = (alt((char('e'), char('E'))), opt(one_of("+-")), digit1);
    recognize((mantissa, opt(exponent))).parse(input)
}

/// The text between one `quote` and the next.
pub(super) fn quoted(quote: char, input: &str) -> Lexed<'_> {
    delimited(char(quote), take_till(|c| c == quote), char(quote)).parse(input)
}

/// A comment, with those nested in it.
pub(super) fn comment(input: &str) -> Lexed<'_, ()> {
    let (mut rest, _) = tag("(:")(input)?;
    let mut open = 1usize;
    while open > 0 {
        (rest, _) = take_till(|c| c == '(' || c == ':')(rest)?;
        let mark;
        (rest, mark) = alt((tag("(:"), tag(":)"), tag("("), tag(":"))).parse(rest)?;
        match mark {
            "(:" => open += 1,
            ":)" => open -= 1,
            _ => {}
        }
    }
    Ok((rest, ()))
}

/// The token that a message quotes; empty at the end of the text.
pub(super) fn any_token(input: &str) -> &str {
    const PAIRS: [&str; 13] =
        ["//", "::", ":=", "..", "!=", "<=", ">=", "<<", ">>", "=>", "||", "&&", "=="];
    let name = recognize((opt(char('$')), ncname, opt(local_part)));
    let string = recognize(alt((|i| quoted('\'', i), |i| quoted('"', i))));
    match alt((name, number, string)).parse(input) {
        Ok((_, token)) => token,
        Err(_) => PAIRS
            .into_iter()
            .find(|pair| input.starts_with(pair))
            .unwrap_or_else(|| &input[..input.chars().next().map_or(0, char::len_utf8)]),
    }
}
