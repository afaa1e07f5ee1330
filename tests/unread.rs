//! Code that was not read counts as unchecked.

mod common;

use common::scratch::{Scratch, stylesheet};

fn schematron(content: &str) -> String {
    format!("<schema xmlns='http://purl.oclc.org/dsdl/schematron'>{content}</schema>")
}

#[test]
fn each_unread_part_is_one_unchecked_step() {
    let later = stylesheet("<a b='{1 ?? 2}'/>").replace("'3.0'", "'4.0'");
    for (name, text) in [
        ("a.xsl", stylesheet("<a b='{item[}'/>")),
        ("a.xsl", stylesheet("<a>")),
        ("a.xsl", stylesheet("").replace("<xsl:output/>", "<xsl:include href='gone.xsl'/>")),
        ("a.xsl", later),
        ("a.xq", "declare variable $a := /shop[; /shop".to_owned()),
        ("a.sch", schematron("<include href='gone.sch'/>")),
        ("a.sch", schematron("<pattern abstract='true' id='p'><rule context='$a'/></pattern>")),
    ] {
        let project = Scratch::with(name, &text);
        let report = project.check(&["--format", "json", "--show-unchecked"]).json();
        let count = |field: &str| report["summary"][field].as_u64().unwrap();
        let expressions = report["unchecked"].as_array().unwrap().iter();
        let steps: Vec<_> = expressions.flat_map(|it| it["steps"].as_array().unwrap()).collect();
        assert_eq!(count("unread"), 1, "{text}");
        assert_eq!(count("steps") - count("steps_checked"), steps.len() as u64, "{text}");
        assert_eq!(steps.iter().filter(|it| it["reason"] == "not-read").count(), 1, "{text}");
        assert!(project.check(&[]).stdout.contains("1 part of the code was not read"), "{text}");
    }
}

#[test]
fn the_closing_line_speaks_of_it_only_if_there_is_some() {
    let line = |body: &str| Scratch::with("a.xsl", stylesheet(body)).check(&[]).stdout;
    assert!(line("<a b='{item}'/>").ends_with("Checked 3 of 3 steps against the schema.\n"));
    assert!(line("<a b='{[}' c='{[}'/>").ends_with(
        "Checked 2 of 4 steps against the schema. \
         2 parts of the code were not read, and count as one unchecked step each.\n"
    ));
}
