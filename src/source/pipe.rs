//! Reads text that is not kept as a source: from a pipe, or the start of a file.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::{Flavour, Problem, Sources, describe, limits};

/// A file in any encoding that it declares, or a pipe in UTF-8. `-` is standard input.
pub fn read_text(path: &Path, sources: &Sources) -> Result<String, Problem> {
    let text = if path == Path::new("-") {
        read_stream(io::stdin())
    } else if sources.is_file(path) {
        let file = sources
            .load(path, Flavour::Text)
            .map_err(|error| Problem { span: Some(error.span), ..Problem::new(error.message) })?;
        Ok(file.text.clone())
    } else {
        File::open(path).and_then(read_stream)
    };
    text.map_err(|it| Problem::new(format!("cannot read `{}`: {}", path.display(), describe(&it))))
}

/// Up to `bytes` of a regular file, taken for UTF-8 unless a byte-order mark says otherwise.
pub fn read_start(path: &Path, bytes: usize) -> Option<String> {
    let mut start = Vec::with_capacity(bytes.min(1 << 16));
    let file = path.is_file().then(|| File::open(path).ok())??;
    file.take(bytes as u64).read_to_end(&mut start).ok()?;
    Some(encoding_rs::UTF_8.decode(&start).0.into_owned())
}

fn read_stream(stream: impl Read) -> io::Result<String> {
    let text = io::read_to_string(stream.take(limits::FILE_SIZE.max as u64 + 1))?;
    limits::FILE_SIZE.check(text.len()).map_err(io::Error::other)?;
    Ok(text.strip_prefix('\u{FEFF}').unwrap_or(&text).to_owned())
}
