//! Cuts the few lines that a diagnostic shows out of a file, however long they are.

use std::ops::Range;

use super::escape::{one_line, push_code};
use crate::source::{Position, SourceFile};

/// A line of at most this many characters is shown whole.
const LINE_CHARS: usize = 120;
/// How much of a longer line is shown on each side of either end of a mark.
const MARGIN_CHARS: usize = 40;
/// A mark over more lines is underlined only on its first ones.
const MARK_LINES: usize = 4;

/// A place to underline.
#[derive(Clone, Debug)]
pub struct Mark<'a> {
    pub bytes: Range<usize>,
    pub label: Option<&'a str>,
    pub is_primary: bool,
}

/// The part of a mark that lies on one line of an excerpt.
pub struct Underline {
    /// In `Excerpt::text`.
    pub bytes: Range<usize>,
    pub label: Option<String>,
}

/// Consecutive lines of a file, made safe to print, each ending in a line feed.
pub struct Excerpt {
    pub path: String,
    /// The place that the heading names.
    pub position: Position,
    pub first_line: u32,
    pub text: String,
    pub underlines: Vec<Underline>,
}

impl Excerpt {
    /// The lines that `marks` touch and those between, with a line around them if one is primary.
    pub fn cut(file: &SourceFile, marks: &[Mark<'_>]) -> Option<Excerpt> {
        let text = file.text.as_str();
        let pieces: Vec<Mark<'_>> = marks.iter().flat_map(|mark| by_line(file, mark)).collect();
        let first = pieces.iter().map(|piece| piece.bytes.start).min()?;
        let last = pieces.iter().map(|piece| piece.bytes.start).max()?;
        let primary = pieces.iter().find(|piece| piece.is_primary);

        let has_text =
            |&number: &u32| line(file, number).is_some_and(|at| !text[at].trim_start().is_empty());
        let or_context = |own, beside| primary.and(Some(beside)).filter(has_text).unwrap_or(own);
        let (top, bottom) = (position(file, first).line, position(file, last).line);
        let numbers = or_context(top, top - 1)..=or_context(bottom, bottom + 1);
        let mut excerpt = Excerpt {
            path: one_line(&file.path.to_string_lossy()),
            position: position(file, primary.map_or(first, |piece| piece.bytes.start)),
            first_line: *numbers.start(),
            text: String::new(),
            underlines: Vec::new(),
        };
        for line in numbers.map_while(|number| line(file, number)) {
            let on_line = |piece: &&Mark<'_>| (line.start..=line.end).contains(&piece.bytes.start);
            excerpt.push_line(text, &line, &pieces.iter().filter(on_line).collect::<Vec<_>>());
        }
        Some(excerpt)
    }

    /// Copies the line stretch by stretch between the ends of its marks, to see where each end lands.
    fn push_line(&mut self, text: &str, line: &Range<usize>, pieces: &[&Mark<'_>]) {
        let mut ends: Vec<usize> =
            pieces.iter().flat_map(|p| [p.bytes.start, p.bytes.end]).collect();
        ends.sort_unstable();
        let is_long = text[line.clone()].chars().nth(LINE_CHARS).is_some();
        let margin = if is_long && !ends.is_empty() { MARGIN_CHARS } else { LINE_CHARS };

        let mut landed = Vec::with_capacity(ends.len());
        let mut from = line.start;
        for &end in &ends {
            let head = if landed.is_empty() { 0 } else { margin };
            push_shortened(&mut self.text, &text[from..end], head, margin);
            landed.push(self.text.len());
            from = end;
        }
        push_shortened(&mut self.text, &text[from..line.end], margin, 0);
        self.text.push('\n');

        let moved = |offset| landed[ends.partition_point(|&end| end < offset)];
        self.underlines.extend(pieces.iter().map(|piece| Underline {
            bytes: moved(piece.bytes.start)..moved(piece.bytes.end),
            label: piece.label.map(one_line),
        }));
    }
}

/// Appends the first `head` and the last `tail` characters of `text`, with `…` for the rest.
fn push_shortened(out: &mut String, text: &str, head: usize, tail: usize) {
    let head_end = text.char_indices().nth(head).map_or(text.len(), |(at, _)| at);
    let tail_start = text.char_indices().rev().take(tail).last().map_or(text.len(), |(at, _)| at);
    if head_end < tail_start {
        push_code(out, &text[..head_end]);
        out.push('…');
        push_code(out, &text[tail_start..]);
    } else {
        push_code(out, text);
    }
}

/// At least one piece, each within a line and on character boundaries. The last has the label.
fn by_line<'a>(file: &SourceFile, mark: &Mark<'a>) -> Vec<Mark<'a>> {
    let text = file.text.as_str();
    let start = boundary(text, mark.bytes.start);
    let end = boundary(text, mark.bytes.end).max(start);
    let mut pieces: Vec<Mark<'a>> = Vec::new();
    let lines = (position(file, start).line..).map_while(|number| line(file, number));
    for line in lines.take(MARK_LINES).take_while(|line| line.start <= end) {
        let to = end.min(line.end);
        let is_first = pieces.is_empty();
        let from = if is_first { start } else { to - text[line.start..to].trim_start().len() };
        if is_first || from < to {
            pieces.push(Mark { bytes: from..to, label: None, ..*mark });
        }
    }
    if let Some(last) = pieces.last_mut() {
        last.label = mark.label;
    }
    pieces
}

/// The nearest offset, at or before `offset`, that splits neither a character nor a CRLF.
fn boundary(text: &str, offset: usize) -> usize {
    let splits = |at: usize| {
        !text.is_char_boundary(at) || (text[..at].ends_with('\r') && text[at..].starts_with('\n'))
    };
    (0..=offset.min(text.len())).rev().find(|&at| !splits(at)).unwrap_or(0)
}

fn position(file: &SourceFile, offset: usize) -> Position {
    file.position(u32::try_from(offset).unwrap_or(u32::MAX))
}

/// The bytes of a line, without its line end.
fn line(file: &SourceFile, number: u32) -> Option<Range<usize>> {
    let start = file.line_start(number)? as usize;
    let next = file.line_start(number + 1).map_or(file.text.len(), |at| at as usize);
    Some(start..start + file.text[start..next].trim_end_matches(['\r', '\n']).len())
}
