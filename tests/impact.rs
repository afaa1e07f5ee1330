//! `xpathlint impact`.

mod common;

use std::fs;

use common::Run;
use serde_json::Value;
use tempfile::TempDir;

const OLD: &str = "<!ELEMENT order (line*, note?, box?, ((x, y) | z))>
    <!ATTLIST order state (open | held) #IMPLIED kind (a) #IMPLIED>
    <!ELEMENT line EMPTY> <!ELEMENT note EMPTY> <!ELEMENT box (line)>
    <!ELEMENT x EMPTY> <!ELEMENT y EMPTY> <!ELEMENT z EMPTY>";
const NEW: &str = "<!ELEMENT order (line?, gift?, tax?, (x | y | z))>
    <!ATTLIST order state (open | paid) #IMPLIED rush CDATA #IMPLIED>
    <!ELEMENT line EMPTY> <!ELEMENT gift EMPTY> <!ELEMENT tax EMPTY>
    <!ELEMENT x EMPTY> <!ELEMENT y EMPTY> <!ELEMENT z EMPTY>";

fn run(files: &[(&str, &str)], args: &str) -> Run {
    let directory = TempDir::new().unwrap();
    for (name, text) in files {
        fs::write(directory.path().join(name), text).unwrap();
    }
    Run::of(&mut common::command(directory.path(), "impact", &Vec::from_iter(args.split(' '))))
}

fn upgrade(expressions: &[&str], format: &str) -> Run {
    let files = [("old.dtd", OLD), ("new.dtd", NEW), ("a.xpath", &expressions.join("\n"))];
    run(&files, &format!("--old old.dtd --new new.dtd --root order --format {format}"))
}

fn column(run: &Run, list: &str, field: &str) -> Vec<Value> {
    run.json()[list].as_array().unwrap().iter().map(|it| it[field].clone()).collect()
}

#[test]
fn steps_values_positions_conflicts_and_alternatives_are_killed() {
    let expressions = [
        "/order/note",
        "/order[@state = 'held']",
        "/order/line[2]",
        "/order[x and y]",
        "/order/(line | note)",
        "/order/line",
    ];
    let run = upgrade(&expressions, "json");
    assert_eq!(column(&run, "killed", "line"), [1, 2, 3, 4, 5]);
    assert_eq!((run.status, column(&run, "revived", "line").len()), (1, 0));
}

#[test]
fn revivals_and_new_names_leave_the_status_clean() {
    let run = upgrade(&["/order/gift", "/order[@state = 'paid']"], "json");
    assert_eq!(column(&run, "revived", "line"), [1, 2]);
    assert_eq!(column(&run, "unnamed", "name"), ["tax", "rush"]);
    assert_eq!(run.status, 0);
}

#[test]
fn what_is_dead_under_both_schemas_is_neither_revived_nor_killed_again() {
    let expressions =
        ["/order/lnie", "/order/box/tax", "/order[@kind = 'b']", "/order/note[2]", "/order/("];
    let run = upgrade(&expressions, "json");
    assert_eq!(column(&run, "revived", "line"), [0; 0]);
    assert!(!column(&run, "killed", "line").contains(&1.into()));
    assert!(run.stderr.contains("cannot be read"));
}

#[test]
fn a_new_namespace_is_one_finding() {
    let schema = |ns: &str| {
        format!(
            "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='{ns}'>
             <element name='a' type='int'/><element name='b' type='int'/></schema>"
        )
    };
    let query = "declare namespace p = 'urn:1'; /p:a, /p:b";
    let files = [("1.xsd", &*schema("urn:1")), ("2.xsd", &schema("urn:2")), ("a.xq", query)];
    let forth = run(&files, "--old 1.xsd --new 2.xsd --format json");
    assert_eq!(column(&forth, "killed", "subject"), ["Q{urn:1}*"]);
    let back = run(&files, "--old 2.xsd --new 1.xsd --format json");
    assert_eq!((back.status, column(&back, "revived", "line").len()), (0, 1));
}

#[test]
fn pretty_output_has_all_three_parts() {
    let text = upgrade(&["/order/note", "/order/gift"], "pretty").stdout;
    for part in [
        "killed[impossible-step]",
        "a.xpath:2:8: no longer",
        "attribute `rush`",
        "1 killed and 1 revived",
    ] {
        assert!(text.contains(part), "{part}\n{text}");
    }
}

#[test]
fn the_configuration_holds_for_both_schemas() {
    let files = [
        ("xpathlint.toml", "schemas = ['old.dtd']\nexclude = ['b.xpath']"),
        ("old.dtd", OLD),
        ("new.dtd", NEW),
        ("a.xpath", "/order/note"),
        ("b.xpath", "/order/note"),
    ];
    let run = run(&files, "--old old.dtd --new new.dtd --format json");
    assert_eq!(column(&run, "killed", "path"), ["a.xpath"]);
}

#[test]
fn a_dropped_name_is_killed_even_where_the_context_is_open() {
    let query = "declare variable $in external; (/order, $in)/(note, line, other), doc('x')/note";
    let files = [("old.dtd", OLD), ("new.dtd", NEW), ("a.xq", query)];
    let forth = run(&files, "--old old.dtd --new new.dtd --format json");
    assert_eq!(column(&forth, "killed", "column"), [47]);
    let back = run(&files, "--old new.dtd --new old.dtd --format json");
    assert_eq!((back.status, column(&back, "revived", "subject")), (0, vec!["note".into()]));
}

#[test]
fn both_schemas_are_needed() {
    assert_eq!(run(&[("old.dtd", OLD)], "--old old.dtd").status, 2);
    let missing = run(&[("old.dtd", OLD)], "--old old.dtd --new gone.dtd");
    assert!(missing.status == 2 && missing.stderr.contains("`--new`"), "{}", missing.stderr);
}
