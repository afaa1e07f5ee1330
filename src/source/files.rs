//! The files of one run.

use std::fs;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::encoding::{Encoding, Flavour, decode};
use super::lines::{LineIndex, Position};
use super::{FileId, Problem, SourceError, Span, TextRange, absolute, limits, normalize_path};

#[derive(Debug)]
pub struct SourceFile {
    pub id: FileId,
    /// As reports show it: relative where the user's path was, without `.` and `..` parts that cancel.
    pub path: PathBuf,
    /// Decoded, without a byte-order mark, line ends as saved.
    pub text: String,
    pub encoding: Encoding,
    lines: OnceLock<LineIndex>,
}

impl SourceFile {
    pub fn position(&self, offset: u32) -> Position {
        self.lines().position(&self.text, offset)
    }

    /// The offset at which a line, counted from 1, starts.
    pub fn line_start(&self, line: u32) -> Option<u32> {
        self.lines().line_start(line)
    }

    pub fn span(&self, start: usize, end: usize) -> Span {
        let TextRange { start, end } = TextRange::new(start, end);
        Span { file: self.id, start, end }
    }

    /// The text as written at a span of this file.
    pub fn slice(&self, span: Span) -> &str {
        TextRange { start: span.start, end: span.end }.of(&self.text)
    }

    fn lines(&self) -> &LineIndex {
        self.lines.get_or_init(|| LineIndex::new(&self.text))
    }
}

/// Tells a missing file from an unusable one. `?` turns it into a `Problem`.
#[derive(Clone, Debug)]
pub struct ReadError {
    /// An empty or partly decoded stand-in, so that the error has a place.
    pub span: Span,
    pub message: String,
    pub not_found: bool,
}

impl From<ReadError> for Problem {
    fn from(ReadError { span, message, not_found }: ReadError) -> Problem {
        Problem { span: (!not_found).then_some(span), ..Problem::new(message) }
    }
}

impl From<ReadError> for SourceError {
    fn from(error: ReadError) -> SourceError {
        SourceError::located(error.span, error.message)
    }
}

type Loaded = Result<Arc<SourceFile>, ReadError>;

#[derive(Debug, Default)]
struct State {
    files: Vec<Arc<SourceFile>>,
    identities: FxHashMap<PathBuf, PathBuf>,
    /// By identity. Each has its own cell, so that no lock is held while a file is read.
    loaded: FxHashMap<PathBuf, Arc<OnceLock<Loaded>>>,
}

/// Shared between threads. A file is read once, however it is spelt.
#[derive(Debug, Default)]
pub struct Sources(Mutex<State>);

impl Sources {
    pub fn load(&self, path: &Path, flavour: Flavour) -> Result<Arc<SourceFile>, ReadError> {
        let identity = self.identity(path);
        let cell = Arc::clone(self.state().loaded.entry(identity.clone()).or_default());
        cell.get_or_init(|| self.read(path, &identity, flavour)).clone()
    }

    /// Registers text that `load` then returns for `path`, whatever the disk holds.
    pub fn add(&self, path: &Path, text: &str) -> Arc<SourceFile> {
        let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
        let file = self.register(path, text.to_owned(), Encoding::default());
        let identity = self.identity(path);
        self.state().loaded.insert(identity, Arc::new(OnceLock::from(Ok(Arc::clone(&file)))));
        file
    }

    /// Sources in which the ids of these files still hold, but which read every file anew.
    pub fn fork(&self) -> Sources {
        Sources(Mutex::new(State { files: self.state().files.clone(), ..State::default() }))
    }

    /// Sources with the same files and ids, in which `load` gives new text for some.
    pub fn revised<'a>(
        &self,
        texts: impl IntoIterator<Item = (&'a SourceFile, &'a str)>,
    ) -> Sources {
        let revised = self.fork();
        revised.state().loaded = self.state().loaded.clone();
        for (old, text) in texts {
            let file = revised.register(&old.path, text.to_owned(), old.encoding);
            let identity = self.identity(&old.path);
            revised.state().loaded.insert(identity, Arc::new(OnceLock::from(Ok(file))));
        }
        revised
    }

    /// The identities of the files that were added or asked for, readable or not.
    pub fn identities(&self) -> Vec<PathBuf> {
        self.state().loaded.keys().cloned().collect()
    }

    /// Registers text that stands in no file, under a name for reports.
    pub fn add_unsaved(&self, name: &str, text: &str) -> Arc<SourceFile> {
        self.register(Path::new(name), text.to_owned(), Encoding::default())
    }

    /// `id` must come from these sources.
    pub fn get(&self, id: FileId) -> Arc<SourceFile> {
        Arc::clone(&self.state().files[id.0 as usize])
    }

    /// Whether `path` is a regular file, or was added.
    pub fn is_file(&self, path: &Path) -> bool {
        path.is_file() || {
            let identity = self.identity(path);
            self.state().loaded.get(&identity).is_some_and(|cell| matches!(cell.get(), Some(Ok(_))))
        }
    }

    /// How many files have been read so far.
    pub fn count(&self) -> usize {
        self.state().files.len()
    }

    /// Takes `bytes` for the content of `path`, as `add` does with text.
    pub fn add_bytes(&self, path: &Path, bytes: Vec<u8>, flavour: Flavour) {
        let (identity, loaded) = (self.identity(path), self.decoded(path, bytes, flavour));
        self.state().loaded.insert(identity, Arc::new(OnceLock::from(loaded)));
    }

    /// Whether anything has tried to load `path`.
    pub fn has_read(&self, path: &Path) -> bool {
        let identity = self.identity(path);
        self.state().loaded.contains_key(&identity)
    }

    /// The same for every spelling of one file: absolute, with links followed.
    pub fn identity(&self, path: &Path) -> PathBuf {
        if let Some(identity) = self.state().identities.get(path) {
            return identity.clone();
        }
        let identity = fs::canonicalize(path).unwrap_or_else(|_| absolute(path));
        self.state().identities.insert(path.to_owned(), identity.clone());
        identity
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn register(&self, path: &Path, text: String, encoding: Encoding) -> Arc<SourceFile> {
        let path = normalize_path(path);
        let mut state = self.state();
        let id = FileId(state.files.len() as u32);
        let file = Arc::new(SourceFile { id, path, text, encoding, lines: OnceLock::new() });
        state.files.push(Arc::clone(&file));
        file
    }

    fn read(&self, path: &Path, identity: &Path, flavour: Flavour) -> Loaded {
        let bytes = read_regular_file(identity).map_err(|error| {
            let file = self.register(path, String::new(), Encoding::default());
            let not_found = matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory);
            let cause = match error.raw_os_error() {
                _ if not_found => "there is no such file".to_owned(),
                Some(_) => error.kind().to_string(),
                None => error.to_string(),
            };
            let message = format!("cannot read `{}`: {cause}", file.path.display());
            ReadError { span: file.span(0, 0), message, not_found }
        })?;
        self.decoded(path, bytes, flavour)
    }

    fn decoded(&self, path: &Path, bytes: Vec<u8>, flavour: Flavour) -> Loaded {
        let stand_in = |text| self.register(path, text, Encoding::default());
        let (text, encoding) = decode(bytes, flavour).map_err(|error| ReadError {
            span: stand_in(error.text).span(error.at.start, error.at.end),
            message: error.message,
            not_found: false,
        })?;
        Ok(self.register(path, text, encoding))
    }
}

fn read_regular_file(path: &Path) -> io::Result<Vec<u8>> {
    // Asked before opening, because opening a pipe blocks.
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let size = usize::try_from(metadata.len()).unwrap_or(usize::MAX);
    limits::FILE_SIZE.check(size).map_err(io::Error::other)?;
    let mut bytes = Vec::with_capacity(size);
    fs::File::open(path)?.take(metadata.len()).read_to_end(&mut bytes)?;
    Ok(bytes)
}
