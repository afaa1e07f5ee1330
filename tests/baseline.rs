//! The baseline file.

mod common;

use common::scratch::{Scratch, stylesheet};

const USE: [&str; 2] = ["--baseline", "lint/base.json"];
const WRITE: [&str; 3] = ["--baseline", "lint/base.json", "--write-baseline"];

fn accepted() -> Scratch {
    let project = Scratch::with("a.xsl", stylesheet("<a b='{nope + 1}'/>"));
    project.write("b.xpath", "/shop/gone");
    project.write("lint/.keep", "");
    assert_eq!(project.check(&WRITE).status, 0);
    project
}

#[test]
fn it_survives_a_new_layout_and_shows_new_findings() {
    let project = accepted();
    assert!(
        project
            .text("lint/base.json")
            .contains(r#"{"path":"../a.xsl","rule":"impossible-step","text":"nope","#)
    );
    project.write("a.xsl", stylesheet("\n\n  <a c=''\n b=\"{nope\n  + 1}\"/>"));
    let run = project.check(&USE);
    assert!(run.status == 0 && run.stdout.contains("hides 2 findings."), "{}", run.stdout);
    project.write("a.xsl", stylesheet("<a b='{nope}'/>\n<a b='{nope + 1}'/>\n<a b='{nope + 1}'/>"));
    assert_eq!(project.findings(&USE), ["2 impossible-step", "4 impossible-step"]);
}

#[test]
fn a_run_speaks_only_for_its_files_and_rules() {
    let project = accepted();
    let before = project.text("lint/base.json");
    project.check(&[&WRITE[..], &["--select", "syntax-error"]].concat());
    assert_eq!(project.text("lint/base.json"), before);
    project.write("a.xsl", stylesheet(""));
    assert!(project.check(&USE).stdout.contains("1 entry is stale"));
    assert!(!project.check(&[&USE[..], &["b.xpath"]].concat()).stdout.contains("stale"));
    project.check(&[&WRITE[..], &["a.xsl"]].concat());
    let after = project.text("lint/base.json");
    assert!(after.contains("b.xpath") && !after.contains("a.xsl"), "{after}");
}

#[test]
fn the_configuration_may_name_it() {
    let project = accepted();
    assert_eq!(project.check(&["--write-baseline"]).status, 2);
    project.write("xpathlint.toml", "baseline = 'lint/base.json'");
    assert_eq!(project.check(&[]).status, 0);
}

#[test]
fn an_unusable_one_is_an_error_and_is_not_overwritten() {
    let project = accepted();
    for (text, cause) in [("{\"version\": 2}", "has version 2"), ("<<<<<<<", "not a baseline")] {
        project.write("lint/base.json", text);
        let run = project.check(&WRITE);
        assert!(run.status == 2 && run.stderr.contains(cause), "{}", run.stderr);
        assert_eq!(project.text("lint/base.json"), text);
    }
}

#[test]
fn an_entry_for_one_dead_step_rule_accepts_the_others() {
    let project = accepted();
    let written = project.text("lint/base.json");
    for rule in ["unknown-name", "dead-alternative"] {
        project.write("lint/base.json", written.replace("impossible-step", rule));
        let run = project.check(&USE);
        assert!(run.status == 0 && run.stdout.contains("hides 2 findings."), "{}", run.stdout);
        project.check(&WRITE);
        assert_eq!(project.text("lint/base.json"), written);
    }
    project.write("lint/base.json", written.replace("impossible-step", "impossible-value"));
    assert_eq!(project.findings(&USE).len(), 2);
}

#[test]
fn an_entry_for_another_dead_step_rule_accepts_no_more_than_its_count() {
    let project = accepted();
    let renamed = project.text("lint/base.json").replace("impossible-step", "unknown-name");
    project.write("lint/base.json", renamed);
    project.write("a.xsl", stylesheet("<a b='{nope + 1}'/>\n<a b='{nope + 1}'/>"));
    assert_eq!(project.findings(&USE), ["3 impossible-step"]);
}
