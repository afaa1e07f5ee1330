//! How comments and baselines hide the one warning for many shadowed rules.

mod common;

use common::scratch::Scratch;

const IGNORE: &str = "<!-- xpathlint: ignore shadowed-rule -->";
const USE: [&str; 2] = ["--baseline", "base.json"];
const WRITE: [&str; 3] = ["--baseline", "base.json", "--write-baseline"];

/// As it was written when each shadowed rule was an error.
const BASELINE: &str = r#"{
  "version": 1,
  "findings": [
    {"path":"a.sch","rule":"shadowed-rule","text":"order[item[1]]","context":"e051ce60f63e26e5","count":1},
    {"path":"a.sch","rule":"shadowed-rule","text":"order[item[2]]","context":"ea2d3360fc2a19c4","count":1},
    {"path":"a.sch","rule":"shadowed-rule","text":"order[item[3]]","context":"f16e5c60ffdfe413","count":1}
  ]
}
"#;

/// A shadowed rule on each line from the second, after the text that is given for it.
fn schematron(lines: &[&str]) -> String {
    let rule = |(n, before)| format!("{before}<rule context='order[item[{}]]'/>\n", n + 1);
    let rules: String = lines.iter().enumerate().map(rule).collect();
    format!(
        "<schema xmlns='http://purl.oclc.org/dsdl/schematron'><pattern><rule context='order'/>
         {rules}</pattern></schema>"
    )
}

#[test]
fn a_comment_at_the_first_rule_hides_it_and_the_others_stay_in_use() {
    let findings = |lines: &[&str]| Scratch::with("a.sch", schematron(lines)).findings(&[]);
    assert_eq!(findings(&["", "", ""]), ["2 shadowed-rule"]);
    assert_eq!(findings(&["", IGNORE, IGNORE]), ["2 shadowed-rule"]);
    assert_eq!(findings(&[IGNORE, "", ""]), [""; 0]);
    assert_eq!(findings(&[IGNORE, IGNORE, IGNORE]), [""; 0]);
}

#[test]
fn a_baseline_with_an_entry_for_each_rule_hides_it() {
    let project = Scratch::with("a.sch", schematron(&["", "", ""]));
    project.write("base.json", BASELINE);
    let run = project.check(&USE);
    assert!(run.status == 0 && !run.stdout.contains("stale"), "{}", run.stdout);
    project.check(&WRITE);
    assert_eq!(project.text("base.json"), BASELINE);

    project.write("a.sch", schematron(&["", "", "", IGNORE]));
    assert_eq!(project.findings(&USE), [""; 0]);
    project.write("a.sch", schematron(&["", "", "", ""]));
    assert_eq!(project.findings(&USE), ["5 shadowed-rule"]);
    project.write("a.sch", schematron(&["", ""]));
    assert_eq!(project.findings(&USE), [""; 0]);
}
