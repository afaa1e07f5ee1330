//! `xpathlint axml watch`. Figures are those of "Incremental View Maintenance for Active Documents",
//! rebuilt from what its text says of them.

mod common;

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::Stdio;

use common::scratch::Scratch;
use common::{Run, command};
use serde_json::{Value, json};

/// `!f` is a call to `f`.
fn expand(text: &str) -> String {
    let call = "<axml:call xmlns:axml='urn:xpathlint:axml' service='$1'/>";
    regex::Regex::new(r"!(\w+)").unwrap().replace_all(text, call).into_owned()
}

fn add(service: &str, content: &str) -> String {
    json!({"service": service, "add": expand(content)}).to_string()
}

fn end(service: &str) -> String {
    json!({"service": service, "end": true}).to_string()
}

fn run(document: &str, args: &[&str], updates: &[u8]) -> Run {
    let scratch = Scratch::with("d.xml", expand(document));
    scratch.write("updates", updates);
    let input = File::open(scratch.0.path().join("updates")).unwrap();
    Run::of(command(scratch.0.path(), "axml", &["watch", "d.xml"]).args(args).stdin(input))
}

fn lines(run: &Run) -> Vec<Value> {
    assert_eq!(run.status, 0, "{}", run.stderr);
    run.stdout.lines().map(|it| serde_json::from_str(it).unwrap()).collect()
}

fn watch(document: &str, query: &str, updates: &[String]) -> Vec<Value> {
    let run = run(document, &[query], updates.join("\n").as_bytes());
    assert_eq!(run.stderr, "");
    lines(&run)
}

fn column(lines: &[Value], key: &str) -> Value {
    lines.iter().map(|it| it[key].clone()).collect()
}

fn start(document: &str, query: &str) -> Value {
    watch(document, query, &[]).remove(0)
}

#[test]
fn figure_3_is_true_false_and_maybe() {
    assert_eq!(start("<a><b/><c/></a>", "/a[b][c]")["truth"], "true");
    assert_eq!(start("<a><b>!f1</b></a>", "/a[b][c]")["truth"], "false");
    let truths = |update| column(&watch("<a><b/>!f1</a>", "/a[b][c]", &[update]), "truth");
    assert_eq!(truths(add("f1", "<c/>")), json!(["maybe", "true"]));
    assert_eq!(truths(add("f1", "<d/>")), json!(["maybe", "maybe"]));
    assert_eq!(truths(end("f1")), json!(["maybe", "false"]));
}

#[test]
fn figure_4_has_tuples_with_unknowns() {
    let query = "/a[l = $x][r = $y][ok]";
    let whole = json!([{"x": "b", "y": "c"}]);
    assert_eq!(start("<a><l>b</l><r>c</r><ok/></a>", query)["added"], whole);
    let unknown = start("<a><l>b</l><r>!f</r><ok/></a>", query);
    assert_eq!(unknown["possible"], json!([{"x": "b", "y": null}]));
    let waiting = start("<a><l>b</l><r>c</r><s>!f</s></a>", "/a[l = $x][r = $y][s/ok]");
    assert_eq!((&waiting["possible"], &waiting["added"]), (&whole, &json!([])));
}

#[test]
fn figure_6_needs_the_closure_of_its_joins() {
    let truth = |last| {
        let document = format!("<r><p>a</p><q>!f</q><s>!g</s><t>{last}</t></r>");
        start(&document, "/r[p = $x][q = $x][s = $x][t = $x]")["truth"].clone()
    };
    assert_eq!([truth("b"), truth("a")], ["false", "maybe"]);
}

#[test]
fn figure_7_has_one_useful_function() {
    let document = "<a><b><e/>!g</b><b>!f</b><d>!h2</d>!h</a>";
    assert_eq!(start(document, "/a[b/e][c]")["useless"], json!(["f", "g", "h2"]));
}

#[test]
fn figure_8_needs_the_scenario_test() {
    // The `c` that only `g` can bring serves both branches.
    let document = "<a>!f<b>!g</b></a>";
    assert_eq!(start("<a><d>!f</d><b>!g</b></a>", "/a[.//c][b/c]")["useless"], json!(["f"]));
    assert_eq!(start(document, "/a[.//c][b/c]")["useless"], json!([]));
}

/// The reduction of Theorem 5, for clauses over one variable.
#[test]
fn figure_9_has_a_useful_function_if_the_formula_is_satisfiable() {
    let is_useless = |negative: &str, positive: &str| {
        let document = format!(
            "<r><a><a>{negative}<v0/><a>!x0</a></a><a>{positive}<v1/><a>!x1</a></a></a>\
             <a><a><v1/><a><v1/></a></a><a><v0/><a>!h</a></a></a></r>"
        );
        let query = "/r[a/a[c1][a/v1]][a/a[c2][a/v1]][a[a[v1][a/v1]][a[v0][a/v1]]]";
        start(&document, query)["useless"].as_array().unwrap().contains(&json!("h"))
    };
    assert!(is_useless("<c1/>", "<c2/>"));
    assert!(!is_useless("", "<c1/><c2/>"));
}

#[test]
fn past_the_budget_no_relevant_service_is_called_useless() {
    let many: String = (0..600).map(|it| format!("<d>!f{it}</d>")).collect();
    assert_eq!(start(&format!("<a>{many}<b>!g</b></a>"), "/a[.//c][b/c]")["useless"], json!([]));
}

#[test]
fn streams_deliver_further_calls() {
    let updates = [add("f", "<b>!g</b>"), end("f"), add("g", "<c/>")];
    let lines = watch("<a><x>!g</x>!f</a>", "/a/b[c or d]", &updates);
    assert_eq!(column(&lines, "truth"), json!(["maybe", "maybe", "maybe", "true"]));
    assert_eq!(column(&lines, "useless"), json!([["g"], [], [], ["g"]]));
    assert_eq!(column(&lines, "added"), json!([[], [], [], [{}]]));
}

#[test]
fn a_call_to_an_ended_stream_brings_nothing() {
    let lines = watch("<a>!f !g</a>", "/a/b/c", &[end("g"), add("f", "<b>!g</b>"), end("f")]);
    assert_eq!(lines[3]["truth"], "false");
}

#[test]
fn newly_useless_lists_a_service_once() {
    let updates = [add("f", "<x/>"), add("f", "<b/>")].join("\n");
    let run = run("<a>!f<x>!g</x></a>", &["/a/b", "--newly-useless"], updates.as_bytes());
    assert_eq!(column(&lines(&run), "useless"), json!([["g"], [], ["f"]]));
}

#[test]
fn bad_lines_are_reported_and_change_nothing() {
    let entity = "<!DOCTYPE b [<!ENTITY e SYSTEM 'd.xml'>]><b>&e;</b>";
    let bad: [(Vec<u8>, &str); 9] = [
        ("{".into(), "bad JSON"),
        (vec![0xff], "bad JSON"),
        (add("f", "<b/><c>").into(), "bad XML"),
        (add("f", "<b/><axml:call/>").into(), "bad XML"),
        (json!({"service": "f", "add": entity}).to_string().into(), "bad XML"),
        (add("nobody", "<b/>").into(), "no call to `nobody`"),
        (add("g", "<b/>").into(), "`g` has ended"),
        (json!({"service": "f"}).to_string().into(), "either"),
        (json!({"service": "f", "add": "<b/>", "end": true}).to_string().into(), "either"),
    ];
    let mut updates = vec![end("g").into_bytes()];
    updates.extend(bad.iter().map(|it| it.0.clone()));
    updates.extend([String::new(), add("f", "<c/>"), add("f", "<b/>")].map(String::into_bytes));
    let run = run("<a>!f !g</a>", &["/a/b"], &updates.join(&b'\n'));
    assert_eq!(column(&lines(&run), "truth"), json!(["maybe", "maybe", "maybe", "true"]));
    assert_eq!(run.stderr.lines().count(), bad.len(), "{}", run.stderr);
    for (index, (report, (_, cause))) in run.stderr.lines().zip(bad).enumerate() {
        assert!(
            report.contains(&format!("line {} ", index + 2)) && report.contains(cause),
            "{report}"
        );
    }
}

#[test]
fn each_line_is_flushed() {
    let scratch = Scratch::with("d.xml", expand("<a>!f</a>"));
    let mut command = command(scratch.0.path(), "axml", &["watch", "d.xml", "/a/b"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(output.next().unwrap().unwrap().contains("maybe"));
    writeln!(child.stdin.as_mut().unwrap(), "{}", add("f", "<b/>")).unwrap();
    assert!(output.next().unwrap().unwrap().contains("true"));
    assert!(child.wait().unwrap().success());
}

#[test]
fn algorithm_1_is_the_datalog_of_figure_3() {
    let program = run("<a/>", &["/a[b][c]", "--emit", "datalog"], b"").stdout;
    for rule in [
        "q() :- match0(N).",
        "reach2(N2) :- reach1(N), par(N, N2), fun(N2), 1/2.",
        "reach3(N3) :- reach1(N), par(N, N2), (match2(N2) >= 1/2), par(N, N3), label(N3, \"c\").",
        "match1(N) :- reach1(N), par(N, N2), match2(N2), par(N, N3), match3(N3).",
    ] {
        assert!(program.lines().any(|it| it == rule), "{rule}\n{program}");
    }
}

#[test]
fn figure_10_is_the_xquery_of_figure_3() {
    let program = run("<a/>", &["/a[b][c]", "--emit", "xquery"], b"").stdout;
    for part in ["min((", "if ($n1/axml:call) then 0.5 else 0", "in local:data($n1/c) return 1"] {
        assert!(program.contains(part), "{part}\n{program}");
    }
}

#[test]
fn the_example_of_the_manual_prints_what_the_manual_says() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let query = "/shop[payments/payment/order = $o]/deliveries/delivery[order = $o][by = $by]";
    let updates = File::open(root.join("xpath-corpus/axml/orders.jsonl")).unwrap();
    let args = ["watch", "xpath-corpus/axml/orders.xml", query];
    let run = Run::of(command(root, "axml", &args).stdin(updates));
    assert_eq!(lines(&run).len(), 5);
    let manual = fs::read_to_string(root.join("docs/active-xml.md")).unwrap().replace('\r', "");
    assert!(manual.contains(query) && manual.contains(&run.stdout), "{}", run.stdout);
}
