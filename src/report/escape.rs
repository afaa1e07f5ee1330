//! Keeps users' text from steering the terminal.

/// Control characters, line separators, and the marks that reorder the text around them.
pub fn steers_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Appends source text. Tabs stay, because the renderer expands them.
pub fn push_code(out: &mut String, text: &str) {
    for c in text.chars() {
        if c != '\t' && steers_terminal(c) {
            out.extend(c.escape_unicode());
        } else {
            out.push(c);
        }
    }
}

/// `text` on one line, with each tab and line end as a space.
pub fn one_line(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    push_code(&mut out, &text.replace(['\t', '\r', '\n'], " "));
    out
}

/// The lines of `text` with control characters as escapes.
pub fn harmless(text: &str) -> String {
    let mut shown = String::new();
    for c in text.replace("\r\n", "\n").chars() {
        match c {
            '\n' | '\t' => shown.push(c),
            _ if steers_terminal(c) => shown.extend(c.escape_unicode()),
            _ => shown.push(c),
        }
    }
    shown
}
