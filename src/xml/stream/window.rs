//! The stretch of a text that is being read.

use crate::source::{TextStream, limits};

pub struct Window {
    /// `None` where `text` is all there is.
    stream: Option<TextStream>,
    text: String,
    at: usize,
    /// The bytes before `text`, and the line and column at which it starts.
    dropped: u64,
    start: (u64, u64),
}

impl Window {
    pub fn new(stream: Option<TextStream>, text: String) -> Window {
        Window { stream, text, at: 0, dropped: 0, start: (1, 1) }
    }

    pub fn rest(&self) -> &str {
        self.text.get(self.at..).unwrap_or_default()
    }

    pub fn advance(&mut self, bytes: usize) {
        self.at += bytes;
    }

    pub fn offset(&self) -> u64 {
        self.dropped + self.at as u64
    }

    /// Line and column, counted from 1.
    pub fn place(&self) -> (u64, u64) {
        let passed = self.text.get(..self.at).unwrap_or_default();
        let (line, column) = self.start;
        let breaks = memchr::memchr_iter(b'\n', passed.as_bytes()).count() as u64;
        match passed.rsplit_once('\n') {
            Some((_, last)) => (line + breaks, 1 + last.chars().count() as u64),
            None => (line, column + passed.chars().count() as u64),
        }
    }

    /// Drops what is passed and reads on. False at the end.
    pub fn extend(&mut self) -> Result<bool, String> {
        (self.start, self.dropped) = (self.place(), self.offset());
        self.text.drain(..std::mem::take(&mut self.at));
        limits::SAMPLE_MARKUP.check(self.text.len())?;
        self.stream.as_mut().map_or(Ok(false), |stream| stream.append_to(&mut self.text))
    }

    /// Makes `rest` this long, unless the text ends first.
    pub fn look_ahead(&mut self, bytes: usize) -> Result<(), String> {
        while self.text.len() < self.at + bytes && self.extend()? {}
        Ok(())
    }

    /// The length of `rest` up to and with the first byte that `is_last`.
    pub fn measure(
        &mut self,
        what: &str,
        mut is_last: impl FnMut(u8) -> bool,
    ) -> Result<usize, String> {
        let mut seen = 0;
        loop {
            let fresh = self.text.as_bytes().get(self.at + seen..).unwrap_or_default();
            if let Some(found) = fresh.iter().position(|&byte| is_last(byte)) {
                return Ok(seen + found + 1);
            }
            seen += fresh.len();
            if !self.extend()? {
                return Err(format!("this {what} does not end"));
            }
        }
    }

    /// Passes everything from `start`, which is next, to `end`, and keeps none of it.
    pub fn skip(&mut self, start: &str, end: &str) -> Result<(), String> {
        self.advance(start.len());
        loop {
            let rest = self.rest();
            if let Some(found) = rest.find(end) {
                self.advance(found + end.len());
                return Ok(());
            }
            let kept = rest.char_indices().rev().take(end.len()).last();
            self.advance(kept.map_or(0, |(at, _)| at));
            if !self.extend()? {
                return Err(format!("`{start}` is not closed by `{end}`"));
            }
        }
    }
}
