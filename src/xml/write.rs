//! Escapes text for XML.

use std::fmt::Write;

/// The reference to one of the five entities that need no declaration.
pub fn entity_reference(c: char) -> Option<&'static str> {
    match c {
        '&' => Some("&amp;"),
        '<' => Some("&lt;"),
        '>' => Some("&gt;"),
        '"' => Some("&quot;"),
        '\'' => Some("&apos;"),
        _ => None,
    }
}

/// Appends character data.
pub fn push_text(out: &mut String, text: &str) {
    escape(out, text, &['"', '\'', '\n', '\t']);
}

/// Appends ` name="value"`.
pub fn push_attribute(out: &mut String, name: &str, value: &str) {
    out.extend([" ", name, "=\""]);
    escape(out, value, &['\'']);
    out.push('"');
}

/// Control characters become references, because a parser would normalise some of them.
fn escape(out: &mut String, text: &str, kept: &[char]) {
    for c in text.chars() {
        match entity_reference(c) {
            _ if kept.contains(&c) => out.push(c),
            Some(reference) => out.push_str(reference),
            None if c.is_control() || c == '\u{2028}' => _ = write!(out, "&#{};", u32::from(c)),
            None => out.push(c),
        }
    }
}
