//! Bytes to text.

use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How a file declares its encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavour {
    Xml,
    Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    /// ISO-8859-1 as XML processors read it; the WHATWG standard takes it for windows-1252.
    Latin1,
    Whatwg(&'static encoding_rs::Encoding),
}

/// How a file was saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    pub charset: Charset,
    pub byte_order_mark: bool,
}

impl Default for Encoding {
    fn default() -> Encoding {
        Encoding { charset: Charset::Whatwg(UTF_8), byte_order_mark: false }
    }
}

impl Encoding {
    pub fn can_encode(self, c: char) -> bool {
        c.is_ascii() || self.encode(c.encode_utf8(&mut [0; 4])).is_some()
    }

    /// The bytes of a file with this text; `None` if the charset lacks one of its characters.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        let mark = if self.byte_order_mark { "\u{FEFF}" } else { "" };
        let units = || mark.encode_utf16().chain(text.encode_utf16());
        match self.charset {
            Charset::Latin1 => text.chars().map(|c| u8::try_from(c).ok()).collect(),
            Charset::Whatwg(it) if it == UTF_8 => Some([mark, text].concat().into_bytes()),
            Charset::Whatwg(it) if it == UTF_16BE => {
                Some(units().flat_map(u16::to_be_bytes).collect())
            }
            Charset::Whatwg(it) if it == UTF_16LE => {
                Some(units().flat_map(u16::to_le_bytes).collect())
            }
            Charset::Whatwg(charset) => {
                let (bytes, _, is_lossy) = charset.encode(text);
                (!is_lossy).then(|| bytes.into_owned())
            }
        }
    }
}

pub(super) struct Undecodable {
    /// As much as can be shown.
    pub text: String,
    pub at: std::ops::Range<usize>,
    pub message: String,
}

/// No XML declaration is longer.
const HEAD: usize = 1024;

/// Removes the byte-order mark from `bytes`, which are the start of a file or all of it.
pub(super) fn detect(bytes: &mut Vec<u8>, flavour: Flavour) -> Result<Encoding, Undecodable> {
    if let [0, 0, 0xFE, 0xFF, ..]
    | [0, 0, 0, 1..=255, ..]
    | [0xFF, 0xFE, 0, 0, ..]
    | [1..=255, 0, 0, 0, ..] = **bytes
    {
        let message = "the encoding UTF-32 is not supported; save the file as UTF-8".to_owned();
        return Err(Undecodable { text: String::new(), at: 0..0, message });
    }
    let mark = encoding_rs::Encoding::for_bom(bytes);
    let charset = match (mark, bytes.as_slice()) {
        (Some((charset, length)), _) => {
            bytes.drain(..length);
            Charset::Whatwg(charset)
        }
        (None, [0, 1..=127, ..]) => Charset::Whatwg(UTF_16BE),
        (None, [1..=127, 0, ..]) => Charset::Whatwg(UTF_16LE),
        (None, _) => declared_charset(bytes, flavour)?,
    };
    Ok(Encoding { charset, byte_order_mark: mark.is_some() })
}

pub(super) fn decode(
    mut bytes: Vec<u8>,
    flavour: Flavour,
) -> Result<(String, Encoding), Undecodable> {
    let encoding = detect(&mut bytes, flavour)?;
    let Charset::Whatwg(charset) = encoding.charset else {
        return Ok((encoding_rs::mem::decode_latin1(&bytes).into_owned(), encoding));
    };
    if charset == UTF_8 {
        match String::from_utf8(bytes) {
            Ok(text) => return Ok((text, encoding)),
            Err(error) => bytes = error.into_bytes(),
        }
    }
    Ok((transcode(&bytes, charset)?, encoding))
}

fn transcode(bytes: &[u8], charset: &'static encoding_rs::Encoding) -> Result<String, Undecodable> {
    let mut decoder = charset.new_decoder_without_bom_handling();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::with_capacity(room.unwrap_or_default());
    let (result, read) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
    let DecoderResult::Malformed(length, after) = result else {
        text.shrink_to_fit();
        return Ok(text);
    };
    let first = read.saturating_sub(usize::from(length) + usize::from(after));
    Err(Undecodable {
        at: text.len()..text.len() + char::REPLACEMENT_CHARACTER.len_utf8(),
        text: charset.decode_without_bom_handling(bytes).0.into_owned(),
        message: invalid_byte(bytes, first, charset),
    })
}

pub(super) fn invalid_byte(
    bytes: &[u8],
    first: usize,
    charset: &'static encoding_rs::Encoding,
) -> String {
    format!(
        "the byte 0x{:02X} is not valid {} here; declare the file's real encoding, or save it as UTF-8",
        bytes.get(first).copied().unwrap_or_default(),
        charset.name()
    )
}

fn declared_charset(bytes: &[u8], flavour: Flavour) -> Result<Charset, Undecodable> {
    // Comments of any length may stand before the declaration of a query.
    let head = bytes.get(..HEAD).filter(|_| flavour == Flavour::Xml).unwrap_or(bytes);
    let head = String::from_utf8_lossy(head);
    let label = match flavour {
        Flavour::Xml => xml_label(&head),
        Flavour::Text => xquery_label(&head),
    };
    let Some(label) = label else { return Ok(Charset::Whatwg(UTF_8)) };
    let found = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).or_else(|| {
        // Java's spellings, such as `ISO8859_1` and `latin-1`, which processors accept.
        encoding_rs::Encoding::for_label_no_replacement(label.replace(['-', '_'], "").as_bytes())
    });
    if found == Some(WINDOWS_1252) && !label.contains("1252") {
        return Ok(Charset::Latin1);
    }
    // A declaration that could be read bytewise is not in UTF-16, whatever it says.
    found.map(|found| Charset::Whatwg(found.output_encoding())).ok_or_else(|| {
        let start = label.as_ptr().addr() - head.as_ptr().addr();
        Undecodable {
            text: String::from_utf8_lossy(bytes).into_owned(),
            at: start..start + label.len(),
            message: format!("the encoding `{}` is not supported", label.escape_debug()),
        }
    })
}

fn xml_label(head: &str) -> Option<&str> {
    let rest = head.strip_prefix("<?xml")?;
    let declaration = rest.strip_prefix([' ', '\t', '\r', '\n'])?.split('>').next()?;
    let value =
        declaration.split_once("encoding")?.1.trim_start_matches([' ', '\t', '\r', '\n', '=']);
    Some(quoted(value)?.0)
}

fn xquery_label(text: &str) -> Option<&str> {
    let after = |text, keyword| skip_comments(skip_comments(text)?.strip_prefix(keyword)?);
    let mut rest = after(text, "xquery")?;
    if let Some(version) = after(rest, "version") {
        rest = quoted(version)?.1;
    }
    // What cannot be a name is a static error, which the parser reports.
    Some(quoted(after(rest, "encoding")?)?.0).filter(|it| is_encoding_name(it))
}

pub fn is_encoding_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '.' | '_' | '-'))
}

/// The text between the quotes at the start, and what follows them.
fn quoted(text: &str) -> Option<(&str, &str)> {
    text.strip_prefix(['"', '\''])?.split_once(['"', '\''])
}

/// Skips whitespace and XQuery comments, which nest. `None` where one is not closed.
fn skip_comments(mut text: &str) -> Option<&str> {
    let mut depth = 0_usize;
    loop {
        text = text.trim_start();
        if let Some(inside) = text.strip_prefix("(:") {
            (text, depth) = (inside, depth + 1);
        } else if depth == 0 {
            return Some(text);
        } else if let Some(after) = text.strip_prefix(":)") {
            (text, depth) = (after, depth - 1);
        } else {
            text = &text[text.chars().next()?.len_utf8()..];
        }
    }
}
