//! `xpathlint partial`.

mod common;

use std::path::Path;

use common::scratch::Scratch;
use common::{Run, command};
use serde_json::json;

fn museum(pattern: &str, format: &str) -> Run {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("xpath-corpus/museum");
    let args = [pattern, "museums.xml", "--dimensions=dimensions.toml", "--format", format];
    Run::of(&mut command(&folder, "partial", &args))
}

fn partial(scratch: &Scratch, args: &[&str]) -> Run {
    Run::of(command(scratch.0.path(), "partial", args).arg("--format=json"))
}

#[test]
fn the_museum_query_finds_both_nestings() {
    let pattern = "p1: Work => Year, Year = {1937, 1884}; *p2: Work = {self-portrait}, Exposure, Artist; Work[p1] == Work[p2]";
    let run = museum(pattern, "json");
    assert_eq!(run.status, 0);
    let first = "/art/collection/work(self-portrait)/painter(V. van Gogh)";
    let second = "/art/exhibition/museum(MoMA)/artist(M. Beckmann)/work(self-portrait)";
    let expected = json!([
        {"file": "museums.xml", "line": 4, "column": 8, "path": first},
        {"file": "museums.xml", "line": 14, "column": 10, "path": second},
    ]);
    assert_eq!(run.json()["answers"], expected);
    assert!(museum(pattern, "pretty").stdout.contains(&format!("museums.xml:4:8: {first}")));
    assert!(museum(pattern, "dot").stdout.contains("\"Work\" -> \"Artist\";"));
}

#[test]
fn unsatisfiable_patterns_are_explained() {
    for (pattern, start, detail) in [
        ("Work -> Year, Work -> Artist", "strongly", "(rule 4, from Work[p1] -> "),
        ("Work = {a} => Year; *Work = {b}, Year; Year[p1] == Year[p2]", "strongly", "rule 12"),
        ("Exposure -> Year", "weakly", "no edge from `Exposure` to `Year`"),
        ("Year => Work", "weakly", "no path from `Year` to `Work`"),
        ("Wrok", "weakly", "has no `Wrok`"),
    ] {
        let run = museum(pattern, "pretty");
        assert_eq!(run.status, 1);
        assert!(run.stdout.starts_with(start) && run.stdout.contains(detail), "{}", run.stdout);
    }
}

#[test]
fn faults_in_a_pattern_are_located() {
    for (pattern, place, message) in [
        ("Work ->", "1:8", "expected a dimension"),
        ("Exposure = {shop}", "1:13", "not a value of `Exposure`"),
        ("Work; Year", "1:1", "no path is the output"),
        ("*Work; Year; Work[p1] == Work[p2]", "1:31", "`p2` has no `Work`"),
        ("painter", "1:1", "belongs to the dimension `Artist`"),
    ] {
        let Run { status, stderr, .. } = museum(pattern, "pretty");
        assert_eq!(status, 1);
        assert!(
            stderr.contains(&format!("pattern:{place}")) && stderr.contains(message),
            "{stderr}"
        );
    }
}

#[test]
fn faults_in_a_dimensions_file_are_located() {
    for (text, message) in [
        ("[A]\nelement = ['a']", "unknown field `element`"),
        ("A.elements = ['a']\nB.elements = ['a']", "belongs to `A` too"),
        ("A.elements = ['a']\nA.value = 'b'", "neither"),
    ] {
        let Run { status, stderr, .. } =
            partial(&Scratch::with("d.toml", text), &["A", "--dimensions=d.toml"]);
        assert_eq!(status, 2);
        assert!(stderr.contains("d.toml:2:") && stderr.contains(message), "{stderr}");
    }
}

#[test]
fn a_repeated_dimension_is_named_and_loses_no_answer() {
    let scratch = Scratch::with("d.xml", "<a><b>\n<a><c/></a></b></a>");
    let report = partial(&scratch, &["b => c", "d.xml"]).json();
    assert_eq!(report["verdict"], "satisfiable");
    assert_eq!(report["answers"][0]["path"], "/a/b/a/c");
    assert!(report["notes"][0].as_str().unwrap().starts_with("d.xml:2:2: `a` occurs twice"));
}

#[test]
fn a_schema_gives_the_graph() {
    let scratch = Scratch::with("d.xml", "");
    let run = |pattern| partial(&scratch, &[pattern, "--schema=s.dtd", "--root=shop"]).json();
    assert_eq!(
        run("price = {3}, order")["xpaths"],
        json!(["/shop/order/item/price[normalize-space()='3']"])
    );
    assert_eq!(run("price, card")["verdict"], "weakly-unsatisfiable");
}

#[test]
fn too_many_trees_cost_the_xpath_but_no_answer() {
    let scratch = Scratch::with("d.xml", "<a><b><c><d><e><f><g><h/></g></f></e></d></c></b></a>");
    let report = partial(&scratch, &["a, b, c, d, e, f, g, h", "d.xml", "--no-graph"]).json();
    assert_eq!(report["xpaths"], json!([]));
    assert_eq!(report["answers"][0]["path"], "/a/b/c/d/e/f/g/h");
    assert!(report["notes"][0].as_str().unwrap().contains("dimension trees"));
}
