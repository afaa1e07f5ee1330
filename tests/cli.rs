//! The command line: flags, file search, streams and exit statuses.

mod common;

use std::fs;
use std::process::Stdio;

use common::{Run, check, check_command};
use serde_json::json;
use tempfile::TempDir;

const SCHEMA: &str = r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"
  xmlns:shop="urn:shop" targetNamespace="urn:shop">
  <xs:element name="order"><xs:complexType><xs:sequence>
    <xs:element name="item" type="xs:string"/>
  </xs:sequence></xs:complexType></xs:element>
  <xs:element name="quote" type="xs:string"/>
</xs:schema>"#;

/// A stylesheet whose third line is `body`, in a template for the document node.
fn stylesheet(body: &str) -> String {
    format!(
        r#"<xsl:stylesheet version="2.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
<xsl:template match="/" xmlns:s="urn:shop">
{body}
</xsl:template></xsl:stylesheet>"#
    )
}

fn selecting(expression: &str) -> String {
    stylesheet(&format!(r#"<xsl:value-of select="{expression}"/>"#))
}

fn importing(location: &str) -> String {
    selecting("1").replacen('\n', &format!(r#"<xsl:import href="{location}"/>"#), 1)
}

fn project(files: &[(&str, &str)]) -> TempDir {
    let directory = TempDir::new().unwrap();
    for (name, text) in files {
        let path = directory.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    directory
}

fn shop(expression: &str) -> TempDir {
    project(&[("a.xsl", &selecting(expression)), ("shop.xsd", SCHEMA)])
}

/// `words` are the arguments, with spaces between them.
fn run(directory: &TempDir, words: &str) -> Run {
    check(directory.path(), &words.split_whitespace().collect::<Vec<_>>())
}

fn reported(directory: &TempDir, words: &str, field: &str) -> Vec<String> {
    let found = run(directory, &format!("{words} --format json")).diagnostics();
    found.iter().map(|d| d[field].as_str().unwrap().replace('\\', "/")).collect()
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}

#[test]
fn json_has_the_documented_shape() {
    let run = run(&shop("s:order/itme"), "--schema shop.xsd --format json");
    assert_eq!(run.status, 1);
    let expected = json!({"rule": "impossible-step", "severity": "error", "path": "a.xsl",
        "line": 3, "column": 31, "end_line": 3, "end_column": 35});
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(&run.diagnostics()[0][field], value, "{field}");
    }
    assert_eq!(run.json()["version"], 1);
    assert_eq!(
        run.json()["summary"],
        json!({"files": 1, "expressions": 2, "steps": 2, "steps_checked": 2, "unread": 0})
    );
}

#[test]
fn pretty_shows_the_step_the_declaration_and_the_repair() {
    let run = run(&shop("s:order/itme"), "--schema shop.xsd");
    for part in ["error[impossible-step]", "[a.xsl:3:31]", "[shop.xsd:", "did you mean `item`?"] {
        assert_has(&run.stdout, part);
    }
    assert_has(&run.stdout, "1 error and 0 warnings in 1 file. Checked 2 of 2 steps");
    assert_eq!(run.stderr, "");
}

#[test]
fn concise_is_one_line_a_finding() {
    let run = run(&shop("s:order/itme"), "--schema shop.xsd --format concise");
    assert!(run.stdout.starts_with("a.xsl:3:31: error[impossible-step]: "), "{}", run.stdout);
    assert_eq!(run.stdout.lines().count(), 2);
}

#[test]
fn colour_is_off_in_a_pipe_unless_asked_for() {
    let directory = shop("$nothing");
    assert!(!run(&directory, "").stdout.contains('\x1b'));
    assert!(run(&directory, "--color always").stdout.contains('\x1b'));
}

#[test]
fn a_run_that_saw_little_says_so() {
    let without_schema = run(&shop("s:order/itme"), "");
    assert_eq!(without_schema.status, 0);
    assert_has(&without_schema.stdout, "No schema was given");
    assert_has(&without_schema.stdout, "--schema");

    let without_files = run(&project(&[]), "");
    assert_eq!(without_files.status, 0);
    assert_has(&without_files.stdout, "No files found");
}

#[test]
fn what_prevents_a_run_is_status_2_on_standard_error() {
    let directory = shop("1");
    fs::write(directory.path().join("broken.xsd"), SCHEMA.replace("xs:string", "xs:strnig"))
        .unwrap();
    for (words, cause) in [
        ("absent.xsl", "absent.xsl"),
        ("--schema absent.xsd", "absent.xsd"),
        ("--schema broken.xsd", "strnig"),
        ("--schema broken.xsd", "[broken.xsd:"),
        ("--catalog absent.xml", "absent.xml"),
        ("--schema shop.xsd --root ordre", "ordre"),
        ("--schema shop.xsd --root /order", "Q{uri}local"),
        ("--root order", "--schema"),
        ("--ns urn:shop", "PREFIX=URI"),
        ("--select syntax-eror", "did you mean `syntax-error`?"),
        ("--format yaml", "concise"),
    ] {
        let run = run(&directory, words);
        assert_eq!((run.status, run.stdout.as_str()), (2, ""), "{words}");
        assert_has(&run.stderr, cause);
    }
}

#[test]
fn a_file_that_is_not_there_gets_no_snippet() {
    let run = run(&shop("1"), "--schema absent.xsd");
    assert_eq!(run.stderr.trim().lines().count(), 1, "{}", run.stderr);
}

#[test]
fn a_root_is_named_in_any_of_its_forms() {
    let directory = shop("/s:quote");
    assert_eq!(run(&directory, "--schema shop.xsd").status, 0);
    for form in ["@", "shop:@", "Q{urn:shop}@", "p:@ --ns p=urn:shop", "@ --ns =urn:shop"] {
        for (root, status) in [("quote", 0), ("order", 1)] {
            let words = format!("--schema shop.xsd --root {}", form.replace('@', root));
            assert_eq!(run(&directory, &words).status, status, "{words}");
        }
    }
}

#[test]
fn selecting_restricts_the_rules_and_reveals_infos() {
    let directory = shop("$nothing, s:order/(item | warehouse)");
    let rules = |words: &str| reported(&directory, &format!("--schema shop.xsd {words}"), "rule");
    let both = ["undefined-variable", "dead-alternative"];
    assert_eq!(rules(""), both[..1]);
    assert_eq!(rules("--select dead-alternative"), both[1..]);
    assert_eq!(rules("--select dead-alternative,undefined-variable"), both);
    assert_eq!(rules("--extend-select dead-alternative"), both);
    assert_eq!(rules("--select all"), both);
    assert_eq!(run(&directory, "--schema shop.xsd --select dead-alternative").status, 0);
}

#[test]
fn the_search_honours_ignore_files_and_a_named_file_is_always_read() {
    let files = [
        "build/a.xsl",
        "keep.gen.xsl",
        "notes.txt",
        "other/local.xsl",
        "src/B.XSLT",
        "src/a.gen.xsl",
        "src/deep/top.xsl",
        "src/local.xsl",
        "src/own.gen.xsl",
        "src/top.xsl",
        ".git/a.xsl",
    ];
    let mut files = files.map(|name| (name, "<malformed")).to_vec();
    files.push((".gitignore", "build/\n*.gen.xsl\n!keep.gen.xsl\n/src/top.xsl\n"));
    files.push(("src/.gitignore", "local.xsl\n!own.gen.xsl\n"));
    let directory = project(&files);

    let found =
        ["keep.gen.xsl", "other/local.xsl", "src/B.XSLT", "src/deep/top.xsl", "src/own.gen.xsl"];
    assert_eq!(reported(&directory, "", "path"), found);
    assert_eq!(reported(&directory, "src", "path"), found[2..]);
    assert_eq!(reported(&directory, "notes.txt build/a.xsl", "path"), ["build/a.xsl", "notes.txt"]);
}

#[test]
fn ignore_files_above_the_repository_do_not_count() {
    let directory = project(&[(".gitignore", "*.xsl"), ("r/.git/HEAD", ""), ("r/s/a.xsl", "<")]);
    assert_eq!(reported(&directory, "r/s", "path"), ["r/s/a.xsl"]);
}

#[cfg(unix)]
#[test]
fn links_are_followed_once_and_cycles_end() {
    let directory = project(&[("in/z/a.xsl", "<"), ("out/b.xsl", "<"), ("beside.xsl", "<")]);
    for (link, target) in [
        ("in/again", "z"),
        ("in/gone.xsl", "nowhere"),
        ("in/lib", "../out"),
        ("in/up", ".."),
        ("in/z/loop", "."),
        ("out/back", "../in"),
    ] {
        std::os::unix::fs::symlink(target, directory.path().join(link)).unwrap();
    }
    assert_eq!(reported(&directory, "in", "path"), ["in/gone.xsl", "in/lib/b.xsl", "in/z/a.xsl"]);
}

#[test]
fn a_shared_module_is_counted_and_reported_once() {
    let entry = importing("lib/base.xsl");
    let directory =
        project(&[("a.xsl", &entry), ("b.xsl", &entry), ("lib/base.xsl", &selecting("$nothing"))]);
    assert_eq!(reported(&directory, "b.xsl a.xsl ./a.xsl", "path"), ["lib/base.xsl"]);
    assert_eq!(run(&directory, "a.xsl b.xsl --format json").json()["summary"]["files"], 3);
}

#[cfg(unix)]
#[test]
fn catalogs_come_from_the_flag_and_from_the_environment() {
    let catalog = r#"<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
        <uri name="urn:example:base" uri="base.xsl"/></catalog>"#;
    let directory = project(&[
        ("a.xsl", &importing("urn:example:base")),
        ("my lib/base.xsl", &selecting("1")),
        ("my lib/catalog.xml", catalog),
    ]);
    assert_eq!(reported(&directory, "a.xsl", "rule"), ["missing-module"]);
    assert_eq!(check(directory.path(), &["a.xsl", "--catalog", "my lib/catalog.xml"]).status, 0);

    let listed = format!("absent.xml file://{}/my%20lib/catalog.xml", directory.path().display());
    let run = Run::of(check_command(directory.path(), &["a.xsl"]).env("XML_CATALOG_FILES", listed));
    assert_eq!(run.status, 0);
    assert_has(&run.stderr, "note: the catalog `absent.xml`");
}

fn many_findings() -> TempDir {
    let body: String = (0..500).map(|n| format!(r#"<xsl:value-of select="f{n}()"/>"#)).collect();
    project(&[("a.xsl", &stylesheet(&body)), ("b.xsl", &stylesheet(&body))])
}

#[test]
fn the_output_does_not_depend_on_the_threads() {
    let directory = many_findings();
    let with =
        |threads| Run::of(check_command(directory.path(), &[]).env("RAYON_NUM_THREADS", threads));
    let alone = with("1").stdout;
    assert_has(&alone, "1000 errors");
    assert!(alone == with("5").stdout);
}

#[test]
fn a_closed_pipe_ends_quietly_with_the_status_of_the_findings() {
    let directory = many_findings();
    let mut command = check_command(directory.path(), &[]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(1), vec![]));
}

/// The shop's schema with Schematron in its `appinfo`.
fn with_rules(rules: &str) -> String {
    let annotation = format!(
        r#"<xs:annotation><xs:appinfo xmlns="http://purl.oclc.org/dsdl/schematron">{rules}
        </xs:appinfo></xs:annotation><xs:element"#
    );
    SCHEMA.replacen("<xs:element", &annotation, 1)
}

const DEAD_RULE: &str = r#"<pattern><rule context="s:order/itme"/></pattern>"#;
const PREFIX: &str = r#"<ns prefix="s" uri="urn:shop"/>"#;

#[test]
fn an_xsd_is_the_default_schema_of_its_own_rules_only() {
    let directory = project(&[
        ("rules.xsd", &with_rules(DEAD_RULE)),
        ("prefixes.xsd", &with_rules(PREFIX)),
        ("plain.xsd", "<not even XML"),
        ("other.xsl", &selecting("/other")),
    ]);
    let run = check(directory.path(), &["--format", "json"]);
    let helps: Vec<_> = run.diagnostics().iter().map(|found| found["help"].to_string()).collect();
    assert!(matches!(&helps[..], [only] if only.contains("did you mean `item`?")), "{helps:?}");
    assert_eq!(run.json()["summary"]["files"], 2);
}

#[test]
fn an_unusable_default_schema_is_a_note() {
    let broken = with_rules(&format!("{PREFIX}{DEAD_RULE}")).replace("xs:string", "shop:Gone");
    let run = check(project(&[("rules.xsd", &broken)]).path(), &[]);
    assert_eq!(run.status, 0);
    assert!(run.stderr.contains("checked without a schema"), "{}", run.stderr);
}

#[test]
fn a_list_of_expressions_takes_its_prefixes_and_version_from_flags() {
    let directory = project(&[("a.xpath", "s:order/item\ns:order ! item"), ("shop.xsd", SCHEMA)]);
    let rules = |flags: &[&str]| -> Vec<_> {
        let args = [&["--schema", "shop.xsd", "--format", "json"], flags].concat();
        check(directory.path(), &args).diagnostics().iter().map(|it| it["rule"].clone()).collect()
    };
    assert_eq!(rules(&[]), ["undeclared-prefix"]);
    assert!(rules(&["--ns", "s=urn:shop"]).is_empty());
    assert_eq!(rules(&["--ns", "s=urn:shop", "--xpath", "2.0"]), ["syntax-error"]);
}
