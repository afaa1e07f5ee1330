//! The tokenizer's errors in plain words, at the character to blame.

use xmlparser::{Error, StreamError, TextPos};

use super::entities::less_than_in_value;
use super::input::Input;
use crate::source::SourceError;

/// `start` is where the token that failed begins.
pub fn explain(input: Input<'_>, start: usize, error: Error) -> SourceError {
    let find = |needle: &str, from: usize| from + input.rest(from).find(needle).unwrap_or(0);
    let unclosed = |opener: &str, closer: &str| {
        input.error(
            start..start + opener.len(),
            format!("this `{opener}` is never closed by `{closer}`"),
        )
    };
    match error {
        Error::InvalidComment(StreamError::NonXmlChar(c, at), _)
        | Error::InvalidPI(StreamError::NonXmlChar(c, at), _)
        | Error::InvalidAttribute(StreamError::NonXmlChar(c, at), _)
        | Error::InvalidCdata(StreamError::NonXmlChar(c, at), _)
        | Error::InvalidCharData(StreamError::NonXmlChar(c, at), _) => input.error_at(
            offset(input, at),
            format!("the character U+{:04X} is not allowed in XML", u32::from(c)),
        ),
        Error::InvalidComment(
            StreamError::InvalidCommentData | StreamError::InvalidCommentEnd,
            _,
        ) => {
            let at = find("--", start + "<!--".len());
            input.error(at..at + 2, "`--` is not allowed inside a comment")
        }
        Error::InvalidComment(..) => unclosed("<!--", "-->"),
        Error::InvalidCdata(..) => unclosed("<![CDATA[", "]]>"),
        Error::InvalidPI(StreamError::InvalidName, _) => {
            input.expected(start + 2, "a name after `<?`")
        }
        Error::InvalidPI(..) => unclosed("<?", "?>"),
        Error::InvalidCharData(..) => {
            let at = find("]]>", start);
            input.error(at..at + 3, "`]]>` is not allowed in text").with_help("write `]]&gt;`")
        }
        Error::InvalidElement(StreamError::InvalidName, _)
            if input.rest(start).starts_with("</") =>
        {
            bad_name(input, start + 2, "an element name after `</`")
        }
        Error::InvalidElement(StreamError::InvalidName, _) => {
            let error = bad_name(input, start + 1, "an element name after `<`");
            if input.name(start + 1).is_some() {
                error
            } else {
                error.with_help("write `&lt;` for the character `<` itself")
            }
        }
        Error::InvalidElement(cause, _) | Error::InvalidAttribute(cause, _) => {
            in_tag(input, start, cause)
        }
        _ if input.rest(start).starts_with("<?xml") => misplaced_declaration(input, start),
        _ if input.rest(start).starts_with("<!DOCTYPE") => input.error(
            start..start + "<!DOCTYPE".len(),
            "a DOCTYPE may stand only once, before the root element",
        ),
        _ if input.rest(start).starts_with("<!") => {
            input.expected(start + 2, "`--` or `[CDATA[` after `<!`")
        }
        _ => input.expected(start + 1, "an element name after `<`"),
    }
}

pub fn misplaced_declaration(input: Input<'_>, start: usize) -> SourceError {
    input.error(
        start..start + "<?xml".len(),
        "an XML declaration must be `<?xml version=...?>` at the very start of the file",
    )
}

fn in_tag(input: Input<'_>, start: usize, cause: StreamError) -> SourceError {
    match cause {
        StreamError::InvalidName => {
            bad_name(input, input.skip_space(start), "an attribute name, `>` or `/>`")
        }
        StreamError::InvalidChar(b'<', b'"' | b'\'', at) => {
            less_than_in_value(input, offset(input, at))
        }
        StreamError::InvalidChar(_, wanted, at) => {
            input.expected(offset(input, at), &format!("`{}`", char::from(wanted)))
        }
        StreamError::InvalidQuote(_, at) => input.expected(offset(input, at), "a quoted value"),
        StreamError::InvalidSpace(_, at) => {
            input.expected(offset(input, at), "white space, `>` or `/>`")
        }
        _ => input.expected(input.text.len(), "the rest of the tag"),
    }
}

pub fn bad_name(input: Input<'_>, at: usize, wanted: &str) -> SourceError {
    match input.name(at) {
        Some(name) => input.error(
            at..at + name.len(),
            format!("`{name}` is not a name of the form `local` or `prefix:local`"),
        ),
        None => input.expected(at, wanted),
    }
}

fn offset(input: Input<'_>, at: TextPos) -> usize {
    let lines = input.text.split_inclusive('\n').take(at.row.saturating_sub(1) as usize);
    let line: usize = lines.map(str::len).sum();
    let before = input.rest(line).chars().take(at.col.saturating_sub(1) as usize);
    line + before.map(char::len_utf8).sum::<usize>()
}
