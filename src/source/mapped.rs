//! Decoded text that remembers where each part was written.

use super::{Span, TextRange};

/// A stretch of the text; it ends where the next begins.
#[derive(Clone, Copy, Debug)]
struct Piece {
    at: u32,
    span: Span,
    /// Each byte stands for one byte of `span`; otherwise any part stands for all of it.
    bytewise: bool,
    /// Where the value starts that this was cut from, which tells spliced text from its host.
    home: u32,
}

impl Piece {
    fn span_of(self, range: TextRange) -> Span {
        if !self.bytewise {
            return self.span;
        }
        let place = |at: u32| self.span.end.min(self.span.start + at.saturating_sub(self.at));
        Span { start: place(range.start), end: place(range.end), ..self.span }
    }

    fn shares_home(self, other: Piece) -> bool {
        self.span.file == other.span.file && self.home == other.home
    }
}

#[derive(Clone, Debug)]
pub struct MappedText {
    text: String,
    first: Piece,
    rest: Vec<Piece>,
}

impl MappedText {
    /// Text that stands in the file exactly as it is, at `span`.
    pub fn verbatim(text: &str, span: Span) -> MappedText {
        let bytewise = text.len() == span.end.saturating_sub(span.start) as usize;
        let first = Piece { at: 0, span, bytewise, home: span.start };
        MappedText { text: text.to_owned(), first, rest: Vec::new() }
    }

    /// No text yet, for a value that starts where `span` does.
    pub fn empty_at(span: Span) -> MappedText {
        MappedText::verbatim("", Span { end: span.start, ..span })
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Where `range` was written. Text from an entity maps to the entity reference.
    ///
    /// A range that ends in text appended from elsewhere is cut short where it leaves its own.
    pub fn span(&self, range: TextRange) -> Span {
        let range = self.clamp(range);
        let (first, rest) = self.pieces(range);
        let mut span = first.span_of(range);
        if let Some(last) = rest.iter().rfind(|piece| piece.shares_home(first)) {
            span.end = span.end.max(last.span_of(range).end);
        }
        if range.start == range.end && !first.bytewise {
            let at = if range.start == first.at { span.start } else { span.end };
            return Span { start: at, end: at, ..span };
        }
        span
    }

    /// Like `span`, but a range that ends in text from elsewhere is cut down to that end.
    pub fn tail_span(&self, range: TextRange) -> Span {
        let (first, rest) = self.pieces(self.clamp(range));
        let last = rest.last().copied().unwrap_or(first);
        let start = rest.iter().find(|piece| !last.shares_home(first) && piece.shares_home(last));
        self.span(TextRange { start: start.map_or(range.start, |piece| piece.at), ..range })
    }

    pub fn whole_span(&self) -> Span {
        self.span(TextRange::new(0, self.text.len()))
    }

    pub fn slice(&self, range: TextRange) -> MappedText {
        let range = self.clamp(range);
        let (first, rest) = self.pieces(range);
        let cut = |piece: &Piece| Piece {
            at: piece.at.saturating_sub(range.start),
            span: piece.span_of(range),
            ..*piece
        };
        let text = range.of(&self.text).to_owned();
        MappedText { text, first: cut(&first), rest: rest.iter().map(cut).collect() }
    }

    /// Appends text from anywhere, another file included.
    pub fn append(&mut self, other: &MappedText) {
        if other.text.is_empty() {
            return;
        }
        let shift = self.len();
        for piece in std::iter::once(&other.first).chain(&other.rest) {
            self.add_piece(Piece { at: piece.at.saturating_add(shift), ..*piece });
        }
        self.text.push_str(&other.text);
    }

    /// Continues this value with text whose bytes stand one for one at `span`.
    pub fn push_verbatim(&mut self, text: &str, span: Span) {
        self.push(text, span, true);
    }

    /// Continues this value with text that `span`, a reference say, stands for as a whole.
    pub fn push_replacement(&mut self, text: &str, span: Span) {
        self.push(text, span, false);
    }

    fn push(&mut self, text: &str, span: Span, bytewise: bool) {
        if !text.is_empty() {
            self.add_piece(Piece { at: self.len(), span, bytewise, home: self.first.home });
            self.text.push_str(text);
        }
    }

    fn add_piece(&mut self, piece: Piece) {
        let last = self.rest.last_mut().unwrap_or(&mut self.first);
        let alike = last.bytewise == piece.bytewise && last.shares_home(piece);
        if last.at == piece.at {
            *last = piece;
        } else if alike && piece.bytewise && last.span.end == piece.span.start {
            last.span.end = piece.span.end;
        } else if !alike || piece.bytewise || last.span != piece.span {
            self.rest.push(piece);
        }
    }

    fn len(&self) -> u32 {
        TextRange::new(0, self.text.len()).end
    }

    fn clamp(&self, range: TextRange) -> TextRange {
        let start = range.start.min(self.len());
        TextRange { start, end: range.end.clamp(start, self.len()) }
    }

    /// The piece in which `range` starts, and the others that it touches.
    fn pieces(&self, range: TextRange) -> (Piece, &[Piece]) {
        let (before, after) =
            self.rest.split_at(self.rest.partition_point(|p| p.at <= range.start));
        let touched = after.partition_point(|piece| piece.at < range.end);
        (*before.last().unwrap_or(&self.first), &after[..touched])
    }
}
