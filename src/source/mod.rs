//! Decoded file text, places in it, and names. The one door to the file system.

mod encoding;
pub mod file_uri;
mod files;
pub mod limits;
mod lines;
mod mapped;
mod name;
mod namespaces;
mod paths;
mod pipe;
mod problem;
mod roots;
mod span;
pub mod spelling;
mod stream;
#[cfg(test)]
mod tests;
mod write;

pub use encoding::{Flavour, is_encoding_name};
pub use files::{ReadError, SourceFile, Sources};
pub use lines::Position;
pub use mapped::MappedText;
pub use name::{Atom, Name, uri};
pub use namespaces::{Binding, Namespaces};
pub use paths::{
    absolute, folder_of, has_ending, join_path, normalize_path, relative_to, shared_depth,
    spelt_like, with_slashes,
};
pub use pipe::{read_start, read_text};
pub use problem::{Problem, SourceError, describe};
pub use roots::ProjectRoots;
pub use span::{FileId, Span, TextRange};
pub use stream::TextStream;
pub use write::replace;
