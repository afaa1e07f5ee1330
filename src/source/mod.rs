//! Decoded file text, places in it, and names. The one door to the file system.

mod files;
mod mapped;
mod name;
mod namespaces;
mod span;

pub use files::{Flavour, Position, ReadError, SourceFile, Sources};
pub use mapped::MappedText;
pub use name::{Atom, Name, uri};
pub use namespaces::{Binding, Namespaces};
pub use span::{FileId, Span, TextRange};
