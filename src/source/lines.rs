//! Offsets to lines and columns.

/// Both start at 1; columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

const BLOCK: usize = 256;

#[derive(Debug)]
pub(super) struct LineIndex {
    starts: Vec<u32>,
    /// The characters before each block of bytes, so that a long line is not counted again.
    block_characters: Vec<u32>,
}

fn count_characters(bytes: &[u8]) -> u32 {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() as u32
}

impl LineIndex {
    pub fn new(text: &str) -> LineIndex {
        let bytes = text.as_bytes();
        let ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
            .filter(|&at| bytes.get(at..at + 2) != Some(b"\r\n"))
            .map(|at| at as u32 + 1);
        let totals = bytes.chunks(BLOCK).scan(0, |total, block| {
            *total += count_characters(block);
            Some(*total)
        });
        LineIndex {
            starts: std::iter::once(0).chain(ends).collect(),
            block_characters: std::iter::once(0).chain(totals).collect(),
        }
    }

    pub fn position(&self, text: &str, offset: u32) -> Position {
        let offset = text.len().min(offset as usize);
        let line = self.starts.partition_point(|&start| start as usize <= offset);
        let before = |at: usize| {
            let block = at / BLOCK;
            self.block_characters[block] + count_characters(&text.as_bytes()[block * BLOCK..at])
        };
        let column = before(offset) - before(self.starts[line - 1] as usize) + 1;
        Position { line: line as u32, column }
    }

    pub fn line_start(&self, line: u32) -> Option<u32> {
        self.starts.get(line.checked_sub(1)? as usize).copied()
    }
}
