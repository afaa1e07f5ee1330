//! The formats for CI services, `explain` and `completions`.

mod common;

use std::fs;
use std::path::Path;

use common::Run;
use serde_json::json;
use tempfile::TempDir;

const SCHEMA: &str = r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
<xs:element name="a"><xs:complexType><xs:attribute name="n" type="xs:int"/></xs:complexType></xs:element>
</xs:schema>"#;

fn check(name: &str, text: &str, flags: &[&str]) -> Run {
    let directory = TempDir::new().unwrap();
    let here = directory.path().canonicalize().unwrap();
    fs::write(here.join("s.xsd"), SCHEMA).unwrap();
    let file = here.join(name);
    fs::write(&file, text).unwrap();
    common::check(&here, &[&[file.to_str().unwrap(), "--schema", "s.xsd"], flags].concat())
}

fn run(subcommand: &str, args: &[&str]) -> Run {
    Run::of(&mut common::command(Path::new("."), subcommand, args))
}

#[test]
fn sarif_has_relative_uris_and_counts_characters() {
    let run = check("é #1%.xq", "'😀', /a/b", &["--format", "sarif"]);
    assert_eq!(run.status, 1);
    let log = &run.json()["runs"][0];
    assert_eq!(log["columnKind"], "unicodeCodePoints");
    let result = &log["results"][0];
    let place = json!({
        "artifactLocation": { "uri": "%C3%A9%20%231%25.xq" },
        "region": { "startLine": 1, "startColumn": 9, "endLine": 1, "endColumn": 10 },
    });
    assert_eq!(result["locations"][0]["physicalLocation"], place);
    assert_eq!(
        result["relatedLocations"][0]["physicalLocation"]["artifactLocation"]["uri"],
        "s.xsd"
    );
    let rules = log["tool"]["driver"]["rules"].as_array().unwrap();
    let rule = rules.iter().find(|rule| rule["id"] == result["ruleId"]).unwrap();
    assert!(rule["help"]["markdown"].as_str().unwrap().contains("```xml"));
}

#[test]
fn sarif_keeps_text_from_becoming_a_placeholder_or_a_link() {
    let run = check("a.xq", "/a[@n = '{0}[x](1)']", &["--format", "sarif"]);
    let message = &run.json()["runs"][0]["results"][0]["message"]["text"];
    assert!(message.as_str().unwrap().contains(r"{{0}}\[x\](1)"), "{message}");
}

#[test]
fn a_clean_sarif_log_has_an_empty_list_of_results() {
    let run = check("a.xq", "/a", &["--format", "sarif"]);
    assert_eq!((run.status, &run.json()["runs"][0]["results"]), (0, &json!([])));
}

#[cfg(unix)]
#[test]
fn github_keeps_text_from_becoming_a_command() {
    let run = check("a,b:%\n.xq", "/a[@n = '%0A\n::x']", &["--format", "github"]);
    let lines: Vec<&str> = run.stdout.lines().collect();
    assert_eq!((run.status, lines.len()), (1, 2), "{}", run.stdout);
    let start =
        "::error title=xpathlint error[impossible-value],file=a%2Cb%3A%25%0A.xq,line=1,endLine=2::";
    assert!(lines[0].starts_with(start) && lines[0].contains("%250A"), "{}", lines[0]);
}

#[test]
fn github_gives_columns_and_refuses_statistics() {
    let run = check("a.xq", "/a/b", &["--format", "github"]);
    assert!(
        run.stdout.contains(",line=1,endLine=1,col=4,endColumn=5::a.xq:1:4: "),
        "{}",
        run.stdout
    );
    assert_eq!(check("a.xq", "/a/b", &["--format", "github", "--statistics"]).status, 2);
}

#[test]
fn the_rule_reference_is_what_explain_prints() {
    let written = include_str!("../docs/rules.md").replace("\r\n", "\n");
    assert!(
        written == run("explain", &["all"]).stdout,
        "docs/rules.md is stale; run `cargo run -q -- explain all > docs/rules.md`"
    );
}

#[test]
fn every_listed_rule_has_a_page_and_a_slip_gets_a_suggestion() {
    let (list, all) = (run("explain", &[]).stdout, run("explain", &["all"]).stdout);
    assert!(list.contains("impossible-step"));
    for name in list.lines().filter_map(|line| line.split(' ').next()) {
        let page = run("explain", &[name]).stdout;
        assert!(page.starts_with(&format!("## {name}\n")) && all.contains(&page), "{name}");
    }
    let slip = run("explain", &["imposible-step"]);
    assert_eq!(slip.status, 2);
    assert!(slip.stderr.contains("did you mean `impossible-step`?"));
}

#[test]
fn completions_offer_commands_and_rules() {
    for shell in ["bash", "zsh", "fish"] {
        let script = run("completions", &[shell]).stdout;
        assert!(script.contains("impact") && script.contains("unknown-key"), "{shell}");
    }
}
