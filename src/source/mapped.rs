//! Decoded text that remembers where each part was written.

use super::{Span, TextRange};

#[derive(Clone, Debug)]
pub struct MappedText {}

impl MappedText {
    /// Text that stands in the file exactly as it is, at `span`.
    pub fn verbatim(_text: &str, _span: Span) -> MappedText {
        todo!()
    }
    pub fn as_str(&self) -> &str {
        todo!()
    }
    /// Where `range` was written. Text from an entity maps to the entity reference.
    pub fn span(&self, _range: TextRange) -> Span {
        todo!()
    }
    pub fn whole_span(&self) -> Span {
        todo!()
    }
    pub fn slice(&self, _range: TextRange) -> MappedText {
        todo!()
    }
    /// Appends text from anywhere, another file included.
    pub fn append(&mut self, _other: &MappedText) {
        todo!()
    }
}
