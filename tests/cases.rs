//! The small programs in tests/cases: each bad.* has one fault, each good.* has none.

mod common;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

const ENDINGS: &[&str] = &["sch", "xq", "xsl"];

fn programs(stem: &str) -> Vec<PathBuf> {
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    let found: Vec<_> = ["faults", "noise", "proofs", "traps"]
        .iter()
        .flat_map(|group| fs::read_dir(cases.join(group)).unwrap())
        .map(|case| case.unwrap().path().join(stem))
        .flat_map(|path| ENDINGS.iter().map(move |ending| path.with_extension(ending)))
        .filter(|path| path.exists())
        .collect();
    assert!(!found.is_empty());
    found
}

fn facts(program: &Path) -> Value {
    serde_json::from_slice(&fs::read(program.with_file_name("case.json")).unwrap()).unwrap()
}

fn lint(program: &Path) -> Vec<Value> {
    let root = facts(program)["root"].as_str().unwrap().replace('{', "Q{");
    let file = program.file_name().unwrap().to_str().unwrap();
    let has_dtd = program.with_file_name("schema.dtd").exists();
    let schema = if has_dtd { "schema.dtd" } else { "schema.xsd" };
    let args = [file, "--schema", schema, "--root", &root, "--format", "json"];
    common::check(program.parent().unwrap(), &args).diagnostics()
}

/// A case may allow a few warnings.
fn alarms(program: &Path) -> Vec<Value> {
    let found = lint(program);
    let is_allowed = found.iter().all(|it| it["severity"] == "warning")
        && facts(program)["most_warnings"].as_u64() >= Some(found.len() as u64);
    if is_allowed { Vec::new() } else { found }
}

fn is_caught(program: &Path) -> bool {
    let facts = facts(program);
    lint(program).iter().any(|found| {
        let lines = found["line"].as_u64()..=found["end_line"].as_u64();
        facts["lines"].as_array().unwrap().iter().any(|line| lines.contains(&line.as_u64()))
    })
}

#[test]
fn correct_programs_are_clean() {
    let alarms: Vec<_> = programs("good")
        .iter()
        .flat_map(|path| alarms(path).into_iter().map(move |d| format!("{}: {d}", path.display())))
        .collect();
    assert!(alarms.is_empty(), "{alarms:#?}");
}

#[test]
fn faults_are_caught_on_their_lines() {
    let mut missed: Vec<_> = programs("bad")
        .iter()
        .filter(|program| !is_caught(program))
        .map(|program| program.parent().unwrap().file_name().unwrap().to_owned())
        .collect();
    missed.sort();
    assert!(missed.is_empty(), "{missed:?}");
}
