//! Copies a published schema, and all that it refers to, into the project.
//!
//! The copies are tried out in memory, so nothing is written until all is known to work.

mod changes;
mod client;
mod config;
mod content;
mod crawl;
mod folder;
mod names;
mod trial;

use std::path::PathBuf;
use std::sync::atomic::AtomicUsize;
use std::time::Duration;

use url::Url;

use crate::source::{Problem, Sources, folder_of, normalize_path};
use changes::Changes;
use client::Client;
pub use client::parse_address;
use config::ConfigFile;
use folder::{CATALOG, Folder};

/// Beside the configuration. It has a level of its own, as many projects keep their own files in `schemas`.
const DEFAULT_FOLDER: &str = "schemas/fetched";

pub struct Request {
    pub addresses: Vec<Url>,
    pub folder: Option<PathBuf>,
    /// For one file.
    pub timeout: Duration,
    pub allows_http: bool,
    pub overwrites_edits: bool,
}

/// Counts the downloads in `progress`. Gives the lines that say what was written and what to do next.
pub fn fetch(
    sources: &Sources,
    request: &Request,
    progress: &AtomicUsize,
    notes: &mut Vec<Problem>,
) -> Result<String, Problem> {
    let mut config = ConfigFile::nearest()?;
    let default = || folder_of(&config.path).join(DEFAULT_FOLDER);
    let folder = Folder::open(normalize_path(&request.folder.clone().unwrap_or_else(default)))?;

    let client = Client::new(request.timeout, request.allows_http);
    let mut downloads = crawl::download(&client, &request.addresses, &folder, progress)?;
    trial::load_alone(sources, &mut downloads, &folder, notes)?;

    let mut changes = Changes::default();
    folder.plan(&downloads.copies, &downloads.addresses, request.overwrites_edits, &mut changes)?;
    let files = match downloads.copies.len() {
        1 => "1 file".to_owned(),
        count => format!("{count} files"),
    };
    let shown = folder.path.display();
    let mut summary = match changes.is_empty() {
        true => format!("`{shown}` is up to date: {files} compared\n"),
        false => format!("fetched {files} into `{shown}`, with a catalog and checksums\n"),
    };

    let schemas = downloads.named.iter().map(|it| ("schemas", folder.path_of(it)));
    for (key, path) in schemas.chain([("catalogs", folder.path_of(CATALOG))]) {
        if let Some(entry) = config.add(key, &path) {
            summary += &format!("added `{entry}` to `{key}` in `{}`\n", config.path.display());
        }
    }
    let text = config.text();
    trial::load_configured(sources, &config.path, &text)?;
    if text.lines().any(|it| it.trim() == "schemas = []") {
        summary +=
            "an override gives some files no schema: remove it for those that read this one\n";
    }
    changes.write(&config.path, text.into_bytes())?;
    changes.apply()?;
    let commit = if changes.is_empty() { "" } else { ", and commit these files" };
    Ok(format!("{summary}next, run `xpathlint check`{commit}\n"))
}
