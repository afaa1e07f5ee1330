//! Reads a services file.

use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use toml::Spanned;
use toml::de::{DeTable, DeValue};
use ureq::http::Uri;

use crate::source::{Atom, Flavour, Problem, SourceFile, Sources, join_path};

pub enum Address {
    Url {
        uri: Uri,
        accepts_queries: bool,
    },
    /// A fixed reply.
    File(PathBuf),
}

pub struct Directory(FxHashMap<Atom, Address>);

/// Where in the file, and what.
type Mistake = (Range<usize>, String);

impl Directory {
    pub fn read(sources: &Sources, path: &Path) -> Result<Directory, Problem> {
        let file = sources.load(path, Flavour::Text)?;
        parse(&file, path)
            .map_err(|(at, message)| Problem::at(file.span(at.start, at.end), message))
    }

    pub fn address(&self, service: Atom) -> Option<&Address> {
        self.0.get(&service)
    }

    pub fn reply_files(&self) -> impl Iterator<Item = &Path> {
        self.0.values().filter_map(|address| match address {
            Address::File(path) => Some(path.as_path()),
            Address::Url { .. } => None,
        })
    }
}

fn parse(file: &SourceFile, path: &Path) -> Result<Directory, Mistake> {
    let top = DeTable::parse(&file.text).map_err(|error| {
        (error.span().unwrap_or_default(), format!("this is not valid TOML: {}", error.message()))
    })?;
    let mut services = FxHashMap::default();
    for (name, value) in top.get_ref() {
        let Some(table) = value.get_ref().as_table() else {
            let message = format!("expected a table for a service, as in `[{}]`", name.get_ref());
            return Err((name.span(), message));
        };
        services.insert(Atom::new(name.get_ref()), address(table, name.span(), path)?);
    }
    Ok(Directory(services))
}

fn address(table: &DeTable, name: Range<usize>, path: &Path) -> Result<Address, Mistake> {
    if let Some(key) = table.keys().find(|it| !["url", "file", "push"].contains(&&**it.get_ref())) {
        let message = format!("unknown key `{}`: expected `url`, `file` or `push`", key.get_ref());
        return Err((key.span(), message));
    }
    let push = table.get("push");
    let flag = |it: &Spanned<DeValue>| {
        it.get_ref().as_bool().ok_or((it.span(), "expected `true` or `false`".to_owned()))
    };
    let accepts_queries = push.map_or(Ok(false), flag)?;
    match (table.get("url"), table.get("file")) {
        (Some(url), None) => Ok(Address::Url { uri: uri(url)?, accepts_queries }),
        // A fixed reply is a service that leaves nothing out, so `push` changes nothing.
        (None, Some(file)) => Ok(Address::File(join_path(path, Path::new(text(file)?)))),
        _ => Err((name, "a service needs exactly one of `url` and `file`".to_owned())),
    }
}

fn text<'v>(value: &'v Spanned<DeValue>) -> Result<&'v str, Mistake> {
    value.get_ref().as_str().ok_or((value.span(), "expected a string".to_owned()))
}

fn uri(value: &Spanned<DeValue>) -> Result<Uri, Mistake> {
    let uri =
        text(value)?.parse::<Uri>().ok().filter(|it| it.host().is_some_and(|it| !it.is_empty()));
    let message = match uri {
        Some(uri) if uri.scheme_str() == Some("http") => return Ok(uri),
        Some(uri) if uri.scheme_str() == Some("https") => {
            "`https` is not supported: use `http`, through a local proxy if need be"
        }
        _ => "expected an address that starts with `http://`",
    };
    Err((value.span(), message.to_owned()))
}
