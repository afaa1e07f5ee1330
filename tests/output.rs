//! How `check` is told the schema of the result.

mod common;

use std::path::Path;

use common::check;
use common::scratch::{Scratch, stylesheet};

const LIST: &str = "<!ELEMENT list (entry*)> <!ELEMENT entry EMPTY> <!ELEMENT other EMPTY>";

#[test]
fn the_example_in_the_manual_is_what_check_prints() {
    let top = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = std::fs::read_to_string(top.join("docs/output.md")).unwrap();
    let example = page.split_once("$ xpathlint check ").unwrap().1.split_once("```").unwrap().0;
    let (arguments, printed) = example.split_once('\n').unwrap();
    let run = check(top, &arguments.split(' ').collect::<Vec<_>>());
    assert_eq!((run.status, (run.stdout + &run.stderr).as_str()), (1, printed));
}

#[test]
fn the_flags_name_the_schema_and_its_roots() {
    let scratch = Scratch::with("a.xsl", stylesheet("<list>\n<other/></list>"));
    scratch.write("o.dtd", LIST);
    assert!(scratch.findings(&[]).is_empty());
    assert_eq!(scratch.findings(&["--output-schema", "o.dtd"]), ["3 invalid-output"]);
    assert_eq!(scratch.check(&["--output-schema", "absent.dtd"]).status, 2);
    assert_eq!(scratch.check(&["--output-schema", "o.dtd", "--output-root", "no"]).status, 2);
}

#[test]
fn an_override_gives_some_entries_another_schema_or_none() {
    let scratch = Scratch::with("a.xsl", stylesheet("<list>\n<other/></list>"));
    scratch.write("b.xsl", stylesheet("<table/>"));
    scratch.write("o.dtd", LIST);
    scratch.write(
        "xpathlint.toml",
        "output-schemas = ['o.dtd']\n[[overrides]]\nfiles = ['b.xsl']\noutput-schemas = []",
    );
    assert_eq!(scratch.findings(&[]), ["3 invalid-output"]);
}
