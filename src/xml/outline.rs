//! Where the markup of a file lies, as it is written. It expands nothing and accepts any text.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Comment,
    Text,
    Cdata,
    StartTag,
    EmptyTag,
    EndTag,
    /// A processing instruction, or a part of the document type declaration.
    Other,
}

/// The stretches that make up `text`, in order, each with its delimiters.
pub fn outline(text: &str) -> impl Iterator<Item = (Mark, Range<usize>)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let (mark, length) = first(text.get(at..).filter(|rest| !rest.is_empty())?);
        at += length;
        Some((mark, at - length..at))
    })
}

fn first(rest: &str) -> (Mark, usize) {
    let between = |open: &str, close: &str| {
        let inside = rest.strip_prefix(open)?;
        Some(inside.find(close).map_or(rest.len(), |at| open.len() + at + close.len()))
    };
    if !rest.starts_with('<') {
        (Mark::Text, rest.find('<').unwrap_or(rest.len()))
    } else if let Some(length) = between("<!--", "-->") {
        (Mark::Comment, length)
    } else if let Some(length) = between("<![CDATA[", "]]>") {
        (Mark::Cdata, length)
    } else if let Some(length) = between("<?", "?>") {
        (Mark::Other, length)
    } else if let Some(length) = between("</", ">") {
        (Mark::EndTag, length)
    } else {
        let end = quoting(rest).find(|&(_, byte, quote)| quote.is_none() && b">[".contains(&byte));
        let length = end.map_or(rest.len(), |(at, ..)| at + 1);
        match rest.as_bytes().get(..length) {
            Some([_, b'!', ..]) => (Mark::Other, length),
            Some([.., b'/', b'>']) => (Mark::EmptyTag, length),
            _ => (Mark::StartTag, length),
        }
    }
}

/// The quote that is open at the end of `tag`, the first part of a tag.
pub fn open_quote(tag: &str) -> Option<char> {
    quoting(tag).last()?.2.map(char::from)
}

/// Each byte with its offset, and the quote that is open after it.
fn quoting(tag: &str) -> impl Iterator<Item = (usize, u8, Option<u8>)> {
    tag.bytes().enumerate().scan(None, |quote, (at, byte)| {
        match *quote {
            None if matches!(byte, b'"' | b'\'') => *quote = Some(byte),
            Some(open) if open == byte => *quote = None,
            _ => {}
        }
        Some((at, byte, *quote))
    })
}
