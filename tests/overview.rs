//! A first run on much code: folded repeats, statistics, and what could not be checked.

mod common;

use std::fs;

use common::{Run, check};
use serde_json::json;
use tempfile::TempDir;

const SCHEMA: &str = r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
  <xs:element name="order"><xs:complexType><xs:sequence>
    <xs:element name="item" type="xs:string"/>
    <xs:element name="extra"/>
  </xs:sequence></xs:complexType></xs:element>
</xs:schema>"#;

/// Checks one stylesheet for each text of declarations. `words` are the arguments.
fn run(stylesheets: &[&str], words: &str) -> Run {
    let directory = TempDir::new().unwrap();
    fs::write(directory.path().join("s.xsd"), SCHEMA).unwrap();
    for (number, declarations) in stylesheets.iter().enumerate() {
        let text = format!(
            "<xsl:stylesheet version='2.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>\n\
             {declarations}</xsl:stylesheet>"
        );
        fs::write(directory.path().join(format!("{number}.xsl")), text).unwrap();
    }
    check(directory.path(), &words.split_whitespace().collect::<Vec<_>>())
}

fn selecting(expressions: &[&str]) -> String {
    let body = expressions.iter().map(|it| format!("<xsl:copy-of select=\"{it}\"/>\n"));
    format!("<xsl:template match='/'>{}</xsl:template>", body.collect::<String>())
}

#[test]
fn only_pretty_output_folds_the_repeats_of_a_cause() {
    let (first, second) =
        (selecting(&["order/itme", "order/etxra"]), selecting(&["order/itme"; 12]));
    let output = |flags: &str| run(&[&first, &second], &format!("--schema s.xsd {flags}"));
    let headings = |flags| output(flags).stdout.matches("error[").count();
    assert_eq!(["", "--no-fold", "--format concise"].map(headings), [2, 14, 14]);
    assert_eq!(output("--format json").diagnostics().len(), 14);
    let pretty = output("").stdout;
    for part in ["also in 12 other places", "1.xsl:11:28", "and 2 more", "14 errors"] {
        assert!(pretty.contains(part), "no {part:?} in:\n{pretty}");
    }
}

#[test]
fn one_name_with_two_repairs_is_two_causes() {
    let output = run(&[&selecting(&["item", "order/extra/../item/item"])], "--schema s.xsd");
    assert_eq!(output.stdout.matches("error[").count(), 2, "{}", output.stdout);
}

#[test]
fn statistics_count_by_rule_and_by_name() {
    let text = selecting(&["order/@id", "order/itme", "order/itme", "$lost"]);
    let table = run(&[&text], "--schema s.xsd --statistics");
    let rows: Vec<&str> = table.stdout.lines().map(str::trim).take(5).collect();
    assert_eq!(
        rows,
        ["3  impossible-step", "2  itme", "1  @id", "1  undefined-variable", "1  $lost"]
    );
    assert_eq!(table.status, 1);
    let report = run(&[&text], "--schema s.xsd --statistics --format json").json();
    assert_eq!(report["diagnostics"][0]["subject"], "@id");
    assert_eq!(
        report["statistics"][1],
        json!({"rule": "undefined-variable", "count": 1, "names": [{"name": "$lost", "count": 1}]})
    );
}

/// The unchecked steps as `name reason`. They are exactly those that the summary leaves out.
#[track_caller]
fn unchecked(declarations: &str, words: &str) -> Vec<String> {
    let plain = run(&[declarations], &format!("{words} --format json"));
    let listing = run(&[declarations], &format!("{words} --format json --show-unchecked"));
    let (report, summary) = (listing.json(), &plain.json()["summary"]);
    assert_eq!((listing.status, &report["summary"]), (plain.status, summary));
    assert!(plain.json().get("unchecked").is_none());
    let expressions = report["unchecked"].as_array().unwrap().iter();
    let steps: Vec<String> = expressions
        .flat_map(|it| it["steps"].as_array().unwrap())
        .map(|it| format!("{} {}", it["name"].as_str().unwrap(), it["reason"].as_str().unwrap()))
        .collect();
    let count = |field: &str| summary[field].as_u64().unwrap();
    assert_eq!(steps.len() as u64, count("steps") - count("steps_checked"));
    steps
}

#[test]
fn each_unchecked_step_has_its_reason() {
    let in_root = |body: &str| format!("<xsl:template match='/'>{body}</xsl:template>");
    let tree = |content: &str, path: &str| {
        in_root(&format!("<xsl:variable name='t'>{content}</xsl:variable><a b='{{$t/{path}}}'/>"))
    };
    let conditional = "<xsl:template match='order' use-when=\"system-property('p') = 'x'\"/>";
    for (declarations, expected) in [
        (selecting(&["doc('a.xml')/codes"]), "codes other-document"),
        (selecting(&["order/extra/anything"]), "anything wildcard"),
        (selecting(&["order/itme/@code"]), "@code after-dead-step"),
        (selecting(&["p:order"]), "p:order undeclared-prefix"),
        (
            "<xsl:template name='t'><row b='{row}'/></xsl:template>".to_owned(),
            "row constructed-name",
        ),
        (tree("<xsl:element name='{.}'/>", "cell"), "cell temporary-tree"),
        (conditional.to_owned(), "order conditional"),
        ("<xsl:template name='t'><a b='{item}'/></xsl:template>".to_owned(), "item unknown-caller"),
    ] {
        assert_eq!(unchecked(&declarations, "--schema s.xsd"), [expected]);
    }
    assert_eq!(unchecked(&selecting(&["order"]), ""), ["order no-schema"]);
}

#[test]
fn a_step_counts_as_checked_just_if_a_slip_in_it_is_reported() {
    for (template, is_checked) in [
        ("<xsl:template match='order'><a b='{NAME}'/></xsl:template>", true),
        ("<xsl:template name='t'><a b='{NAME}'/></xsl:template>", false),
        ("<xsl:template match='order'><a b='{extra/NAME}'/></xsl:template>", false),
        ("<xsl:template match='/'><a b='{doc(.)/NAME}'/></xsl:template>", false),
    ] {
        let listed = unchecked(&template.replace("NAME", "item"), "--schema s.xsd");
        let slip = run(&[&template.replace("NAME", "itme")], "--schema s.xsd");
        assert_eq!((listed.is_empty(), slip.status == 1), (is_checked, is_checked), "{template}");
    }
}

#[test]
fn people_get_one_line_an_expression_and_what_would_help() {
    let text = selecting(&["doc('a.xml')/codes/code"]);
    for format in ["pretty", "concise"] {
        let output = run(&[&text], &format!("--schema s.xsd --show-unchecked --format {format}"));
        assert!(
            output.stdout.starts_with("0.xsl:2:59: unchecked: `codes`, `code`: "),
            "{}",
            output.stdout
        );
        assert_eq!((output.stdout.matches("--document").count(), output.status), (1, 0));
    }
}
