//! The protocol's lines and characters, to and from byte offsets.

use serde::{Deserialize, Serialize};

use crate::source::{SourceFile, Span};

/// Both start at 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position {
    pub line: u32,
    pub character: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

impl Range {
    pub fn touches(self, other: Range) -> bool {
        self.start <= other.end && other.start <= self.end
    }
}

/// What `Position::character` counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Units {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Units {
    pub fn named(name: &str) -> Option<Units> {
        [Units::Utf8, Units::Utf16, Units::Utf32].into_iter().find(|it| it.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Units::Utf8 => "utf-8",
            Units::Utf16 => "utf-16",
            Units::Utf32 => "utf-32",
        }
    }

    fn of(self, c: char) -> u32 {
        match self {
            Units::Utf8 => c.len_utf8() as u32,
            Units::Utf16 => c.len_utf16() as u32,
            Units::Utf32 => 1,
        }
    }

    /// A position beyond its line, beyond the text or inside a character falls back.
    pub fn offset(self, text: &str, position: Position) -> usize {
        let bytes = text.as_bytes();
        let later_starts = memchr::memchr2_iter(b'\n', b'\r', bytes)
            .filter(|&at| bytes.get(at..at + 2) != Some(b"\r\n"))
            .map(|at| at + 1);
        let start = std::iter::once(0).chain(later_starts).nth(position.line as usize);
        let mut offset = start.unwrap_or(text.len());
        let mut left = position.character;
        for c in text.get(offset..).unwrap_or("").chars() {
            if c == '\n' || c == '\r' || left < self.of(c) {
                break;
            }
            left -= self.of(c);
            offset += c.len_utf8();
        }
        offset
    }

    fn position(self, file: &SourceFile, offset: u32) -> Position {
        let line = file.position(offset).line;
        let start = file.line_start(line).unwrap_or(offset);
        let before = file.slice(file.span(start as usize, offset as usize));
        Position { line: line - 1, character: before.chars().map(|c| self.of(c)).sum() }
    }

    pub fn range(self, file: &SourceFile, span: Span) -> Range {
        Range { start: self.position(file, span.start), end: self.position(file, span.end) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Sources;

    #[test]
    fn offsets_survive_the_round_trip() {
        let mut random = fastrand::Rng::with_seed(1);
        let pieces = ["a", "é", "€", "𝒳", "\n", "\r", "\r\n"];
        for _ in 0..200 {
            let text: String = (0..12).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let file = Sources::default().add_unsaved("a", &text);
            let splits_line_end =
                |at: usize| text[..at].ends_with('\r') && text[at..].starts_with('\n');
            for at in
                (0..=text.len()).filter(|&at| text.is_char_boundary(at) && !splits_line_end(at))
            {
                for units in [Units::Utf8, Units::Utf16, Units::Utf32] {
                    assert_eq!(
                        units.offset(&text, units.position(&file, at as u32)),
                        at,
                        "{text:?}"
                    );
                }
            }
        }
    }
}
