//! What each release in tests/released offered must keep working: its commands, the files that it
//! stored, and its library.

mod common;

// A release's program stays as it was written.
#[rustfmt::skip]
#[allow(clippy::all)]
#[path = "released/0.1.0/api.rs"]
mod api_0_1_0;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use regex::Regex;
use serde::Deserialize;
use serde_json::{Deserializer, Value};
use tempfile::TempDir;
use walkdir::WalkDir;

use common::Run;

/// An entry of runs.json, as tests/checks/released.py records it.
#[derive(Deserialize)]
struct Recorded {
    args: Vec<String>,
    status: i32,
    names: BTreeSet<String>,
}

/// Commands may write, so they run in a copy.
fn copy_of(folder: &Path) -> TempDir {
    let copy = TempDir::new().unwrap();
    for entry in WalkDir::new(folder).min_depth(1).into_iter().map(Result::unwrap) {
        let target = copy.path().join(entry.path().strip_prefix(folder).unwrap());
        if entry.file_type().is_dir() {
            fs::create_dir(target).unwrap();
        } else {
            fs::copy(entry.path(), target).unwrap();
        }
    }
    copy
}

fn captures(pattern: &str, text: &str) -> BTreeSet<String> {
    Regex::new(pattern).unwrap().captures_iter(text).map(|found| found[1].to_owned()).collect()
}

/// The path of every key, such as `.diagnostics.line`.
fn fields(value: &Value, path: &str) -> Vec<String> {
    match value {
        Value::Object(entries) => entries
            .iter()
            .flat_map(|(key, inner)| {
                let path = format!("{path}.{key}");
                fields(inner, &path).into_iter().chain([path])
            })
            .collect(),
        Value::Array(items) => items.iter().flat_map(|item| fields(item, path)).collect(),
        _ => Vec::new(),
    }
}

/// The flags, rule names or JSON fields that a command printed.
fn printed_names(args: &[&str], stdout: &str) -> BTreeSet<String> {
    if args.contains(&"--help") {
        captures(r"(?m)^ +(?:-\w, )?(--[a-z-]+)", stdout)
    } else if args == ["explain"] {
        captures(r"(?m)^\s*([a-z]+(?:-[a-z]+)+)\s", stdout)
    } else {
        let values = Deserializer::from_str(stdout).into_iter().map_while(Result::ok);
        values.flat_map(|value| fields(&value, "")).collect()
    }
}

fn broken_commands(release: &Path) -> Vec<String> {
    let listing = fs::read(release.join("runs.json")).unwrap();
    let runs: Vec<Recorded> = serde_json::from_slice(&listing).unwrap();
    assert!(!runs.is_empty());
    let home = copy_of(&release.join("files"));
    let mut broken = Vec::new();
    for recorded in runs {
        let args: Vec<_> = recorded.args.iter().map(String::as_str).collect();
        let run = Run::of(&mut common::command(home.path(), args[0], &args[1..]));
        let lost = &recorded.names - &printed_names(&args, &run.stdout);
        if run.status != recorded.status || !lost.is_empty() {
            let (command, now, before) = (args.join(" "), run.status, recorded.status);
            broken.push(format!("{command}: exit {now}, was {before}; lost {lost:?}"));
        }
    }
    broken
}

#[test]
fn commands_keep_their_status_and_names() {
    let releases = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released");
    for release in fs::read_dir(releases).unwrap().map(|entry| entry.unwrap().path()) {
        let broken = broken_commands(&release);
        assert!(broken.is_empty(), "{}: {broken:#?}", release.display());
    }
}
