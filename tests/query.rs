//! `xpathlint query`, driven as a user does.

mod common;

use std::fs::{self, File};
use std::path::Path;

use common::Run;
use serde_json::Value;

const AUCTION: &str = "--schema=xsd-samples/auction/auction.xsd";

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn query(args: &[&str]) -> Run {
    Run::of(&mut common::command(repository(), "query", args))
}

fn lines(run: &Run) -> Vec<Value> {
    run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The exit status and the answers.
fn answers(args: &[&str]) -> (i32, Vec<Value>) {
    let run = query(&[&["--format=json"], args].concat());
    (run.status, lines(&run))
}

fn field<'a>(answers: &'a [Value], name: &str) -> Vec<&'a str> {
    answers.iter().map(|answer| answer[name].as_str().unwrap_or("null")).collect()
}

#[test]
fn the_fifteen_queries_are_unsatisfiable_and_rewritten_plainly() {
    for version in ["--xpath=1.0", "--xpath=3.1"] {
        let (status, answers) =
            answers(&[AUCTION, version, "--from=xpath-corpus/auction/conflicting.xpath"]);
        assert_eq!((status, field(&answers, "verdict")), (1, vec!["unsatisfiable"; 15]));
        for rewritten in field(&answers, "rewritten") {
            assert!(rewritten.starts_with("/site/"), "{rewritten}");
            for hidden in ["*", "//", "..", "::", "node()"] {
                assert!(!rewritten.contains(hidden), "{rewritten}");
            }
        }
        assert_eq!(answers[4]["rewritten"], "/site/regions/europe[not(item)]/item");
        assert_eq!(answers[4]["paths"], serde_json::json!(["/site/regions/europe/item"]));
    }
}

#[test]
fn each_twin_has_a_witness() {
    let (status, answers) =
        answers(&[AUCTION, "--witness", "--from=xpath-corpus/auction/satisfiable.xpath"]);
    assert_eq!((status, field(&answers, "verdict")), (0, vec!["satisfiable"; 15]));
    let selected = [("<edge ", 2), ("<item ", 3), ("<buyer person=", 3), ("<profile income=", 7)];
    let selected = selected.into_iter().flat_map(|(text, count)| std::iter::repeat_n(text, count));
    for (witness, text) in field(&answers, "witness").into_iter().zip(selected) {
        assert!(witness.contains(text) && witness.trim_end().ends_with("</site>"), "{witness}");
    }
}

#[test]
fn the_witness_is_printed_only_on_request() {
    let (_, answers) = answers(&[AUCTION, "/site"]);
    assert_eq!(
        (&answers[0]["verdict"], &answers[0]["witness"]),
        (&"satisfiable".into(), &Value::Null)
    );
    assert!(!query(&[AUCTION, "/site"]).stdout.contains("<site"));
    assert!(query(&[AUCTION, "/site", "--witness"]).stdout.contains("<site"));
}

#[test]
fn a_dead_step_has_the_reason_and_repair_of_check() {
    let (status, answers) = answers(&[AUCTION, "/site[not(nothing)]/catgrph/edge"]);
    assert_eq!((status, field(&answers, "verdict")), (1, vec!["unsatisfiable"]));
    assert_eq!(field(&answers, "reason"), ["`site` has no child `catgrph`"]);
    assert!(field(&answers, "help")[0].starts_with("did you mean `catgraph`?"));
    assert_eq!(field(&answers, "rewritten"), ["null"]);
}

#[test]
fn a_dead_step_that_does_not_empty_the_result_proves_nothing() {
    let live = [
        "/site[not(nothing)]",
        "/site/nothing | /site/people",
        "(/site/nothing, 1)",
        "/site[nothing or people]",
        "/site except /site/nothing",
        "/site[nothing = false()]",
        "$free/nothing",
        "doc('other.xml')/nothing",
        "/site[@id = $free or people]",
    ];
    let (status, answers) = answers(&[&[AUCTION, "--xpath=2.0"], &live[..5], &live[6..]].concat());
    assert_eq!((status, answers.len()), (0, live.len() - 1), "{answers:#?}");
    assert_eq!(query(&[AUCTION, "--xpath=1.0", live[5]]).status, 0);
}

#[test]
fn a_condition_must_be_true_but_any_other_value_counts() {
    let (_, answers) = answers(&[AUCTION, "/site/x = 1", "not(/x)", "count(/x)", "0", "''"]);
    let verdicts = field(&answers, "verdict");
    assert_eq!((verdicts[0], &verdicts[1..]), ("unsatisfiable", &["satisfiable"; 4][..]));
}

#[test]
fn what_cannot_be_read_is_invalid() {
    let (status, answers) = answers(&["/a[", "/p:a", "cuont(a)", "concat(a)"]);
    assert_eq!((status, field(&answers, "verdict")), (1, vec!["invalid"; 4]));
    assert_eq!(
        field(&answers, "reason")[1..],
        [
            "the prefix `p` is not declared",
            "there is no function `cuont`",
            "`concat` takes at least 2 arguments, not 1"
        ]
    );
    assert_eq!(query(&["--xpath=1.0", "/a ! b"]).status, 1);
    assert_eq!(query(&["--ns=p=urn:p", "/p:a ! p:f(.)"]).status, 0);
}

#[test]
fn without_a_schema_any_document_counts() {
    let (_, answers) = answers(&["/a/b/@c", "/a/@b/c", "/a[b][not(b)]"]);
    assert_eq!(field(&answers, "verdict"), ["satisfiable", "unsatisfiable", "unsatisfiable"]);
}

#[test]
fn every_line_that_is_not_blank_is_answered_in_order() {
    let directory = tempfile::tempdir().unwrap();
    let list = directory.path().join("list");
    let listed: Vec<String> = (0..200).map(|index| format!("/a/@b/c{index}")).collect();
    fs::write(&list, format!("\u{FEFF}{}\n \n# no", listed.join("\r\n\n"))).unwrap();
    let expected: Vec<&str> =
        ["/first"].into_iter().chain(listed.iter().map(|it| &**it)).chain(["# no"]).collect();

    let (_, from_file) = answers(&["/first", "--from", list.to_str().unwrap()]);
    assert_eq!(field(&from_file, "expression"), expected);
    let mut piped =
        common::command(repository(), "query", &["/first", "--from=-", "--format=json"]);
    assert_eq!(lines(&Run::of(piped.stdin(File::open(list).unwrap()))), from_file);
}

#[test]
fn pretty_output_underlines_and_keeps_text_as_text() {
    let shown =
        query(&[AUCTION, "//europe/*[parent::*[not(item)]]", "/site/x['\u{1b}[2J']"]).stdout;
    for part in ["unsatisfiable: ", "╰── ", "paths: ", "rewritten: /site/regions/", "\\u{1b}"]
    {
        assert!(shown.contains(part), "{part} in {shown}");
    }
    assert!(!shown.contains('\u{1b}'));
}

#[test]
fn it_says_why_it_could_not_run() {
    for (args, cause) in [
        (&[][..], "EXPR"),
        (&["--from=missing.txt"], "cannot read `missing.txt`"),
        (&["/a", "--schema=missing.xsd"], "cannot read `missing.xsd`"),
        (&["/a", AUCTION, "--root=sight"], "the root `sight`"),
    ] {
        let run = query(args);
        assert_eq!((run.status, &*run.stdout), (2, ""));
        assert!(run.stderr.contains(cause), "{}", run.stderr);
    }
}
