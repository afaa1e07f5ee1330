//! `xpathlint.toml`, imported schemas, and checking a part of a project.

mod common;

use std::fs::{self, File};

use common::{Run, check, check_command, command};
use tempfile::TempDir;

const CONFIG: &str = "xpathlint.toml";
const SHOP: &str = "schemas = ['shop.xsd']\n";
const NOTHING: [&str; 0] = [];

fn schema(root: &str, child: &str) -> String {
    format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='{root}'><complexType><sequence>
<element name='{child}' type='string'/></sequence></complexType></element></schema>"
    )
}

fn module(body: &str) -> String {
    format!(
        "<x:stylesheet version='2.0' xmlns:x='http://www.w3.org/1999/XSL/Transform'>{body}</x:stylesheet>"
    )
}

fn rule(pattern: &str, select: &str) -> String {
    format!("<x:template match='{pattern}'><x:value-of select='{select}'/></x:template>")
}

fn caller(root: &str, library: &str) -> String {
    module(&format!(
        "<x:import href='{library}'/><x:template match='/{root}'><x:call-template name='t'/></x:template>"
    ))
}

fn library(select: &str) -> String {
    module(&rule("", select).replace("match=''", "name='t'"))
}

/// With `shop.xsd` (`order/item`) and `book.xsd` (`book/title`).
fn project(files: &[(&str, &str)]) -> TempDir {
    let directory = TempDir::new().unwrap();
    let (shop, book) = (schema("order", "item"), schema("book", "title"));
    for (name, text) in [("shop.xsd", &*shop), ("book.xsd", &*book)].iter().chain(files) {
        let path = directory.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    directory
}

fn run(directory: &TempDir, words: &str) -> Run {
    check(directory.path(), &words.split_whitespace().collect::<Vec<_>>())
}

/// Each finding as `path severity subject`.
fn brief(run: &Run) -> Vec<String> {
    let line = |it: &serde_json::Value| {
        ["path", "severity", "subject"].map(|key| it[key].as_str().unwrap_or("")).join(" ")
    };
    run.diagnostics().iter().map(|it| line(it).replace('\\', "/")).collect()
}

fn found(directory: &TempDir, words: &str) -> Vec<String> {
    brief(&run(directory, &format!("{words} --format json")))
}

#[test]
fn the_nearest_configuration_applies_unless_flags_say_otherwise() {
    let bad = module(&rule("/order", "itme"));
    let tree =
        project(&[(CONFIG, SHOP), ("x/a.xsl", &bad), ("y/a.xsl", &bad), ("y/xpathlint.toml", "")]);
    assert_eq!(found(&tree, ""), ["x/a.xsl error itme"]);
    assert_eq!(brief(&check(&tree.path().join("x"), &["--format=json"])), ["a.xsl error itme"]);
    assert_eq!(found(&tree, "--no-config"), NOTHING);
    assert_eq!(found(&tree, "y --config xpathlint.toml"), ["y/a.xsl error itme"]);
    assert_eq!(found(&tree, "x --schema book.xsd")[0], "x/a.xsl error order");
    assert_eq!(Run::of(&mut command(tree.path(), "query", &["/book"])).status, 1);
}

#[test]
fn a_wrong_configuration_is_a_located_error() {
    for (text, place, says) in [
        ("\nshemas = []", ":2:1", "did you mean `schemas`?"),
        ("[rules]\nunknown-nmae = 'off'", ":2:1", "did you mean `unknown-name`?"),
        ("[rules]\nunknown-name = 'warn'", ":2:16", "did you mean `warning`?"),
        ("[rules]\nexclude = []", ":2:1", "move `exclude`"),
        ("schemas = 'shop.xsd'", ":1:11", "must be a list"),
        ("schemas = ['no.xsd']", ":1:12", "no file `no.xsd`"),
        ("exclude = ['[']", ":1:12", "no valid pattern"),
        ("[[overrides]]\nroots = []", ":1:1", "needs `files`"),
        ("version = 2\nnew = 1", ":1:11", "version = 1"),
        ("schemas = [", ":1:", "not valid TOML"),
    ] {
        let run = run(&project(&[(CONFIG, text)]), "--format concise");
        assert_eq!(run.status, 2, "{text}");
        let place = format!("{CONFIG}{place}");
        assert!(run.stderr.contains(&place) && run.stderr.contains(says), "{}", run.stderr);
    }
}

#[test]
fn severities_decide_what_is_shown_and_what_fails() {
    let bad = module(&rule("/order", "itme"));
    let config = format!(
        "{SHOP}rules.impossible-step = 'warning'\n[[overrides]]\nfiles = ['old/']\nrules.impossible-step = 'off'"
    );
    let tree = project(&[(CONFIG, &config), ("a.xsl", &bad), ("old/b.xsl", &bad)]);
    assert_eq!(found(&tree, ""), ["a.xsl warning itme"]);
    assert_eq!(found(&tree, "old --select impossible-step"), ["old/b.xsl error itme"]);
    assert_eq!(found(&tree, "--ignore impossible-step"), NOTHING);
    let status = |level| run(&tree, &format!("--fail-on {level}")).status;
    assert_eq!(["info", "warning", "error", "never"].map(status), [1, 1, 0, 0]);
}

#[test]
fn what_comes_from_outside_is_not_missed() {
    let text = module(&rule("/order", "$user, $other, mine(1), note, @tmp-a, itme"));
    let config = format!(
        "{SHOP}[external]\nnames = ['note', '@tmp-*']\nvariables = ['user']\nfunctions = ['mine']"
    );
    let tree = project(&[(CONFIG, &config), ("a.xsl", &text)]);
    assert_eq!(found(&tree, ""), ["a.xsl error $other", "a.xsl error itme"]);
}

#[test]
fn excluded_files_are_silent_when_named_or_imported() {
    let config = format!("{SHOP}exclude = ['vendor/']");
    let main = caller("order", "vendor/lib.xsl");
    let tree =
        project(&[(CONFIG, &config), ("a.xsl", &main), ("vendor/lib.xsl", &library("itme"))]);
    assert_eq!(found(&tree, ""), NOTHING);
    let named = run(&tree, "vendor/lib.xsl");
    assert!(named.status == 0 && named.stderr.contains("is skipped"), "{}", named.stderr);
}

fn two_inputs() -> TempDir {
    project(&[
        (CONFIG, &format!("{SHOP}[[overrides]]\nfiles = ['books/']\nschemas = ['book.xsd']")),
        ("shop/main.xsl", &caller("order", "../lib/lib.xsl")),
        ("books/main.xsl", &caller("book", "../lib/lib.xsl")),
        ("books/own.xsl", &module(&rule("/book", "item"))),
        ("lib/lib.xsl", &library("item, title, price")),
    ])
}

#[test]
fn a_shared_step_is_dead_only_under_all_schemas() {
    let tree = two_inputs();
    assert_eq!(found(&tree, ""), ["books/own.xsl error item", "lib/lib.xsl error price"]);
    for alone in ["lib/lib.xsl", "lib", "shop/main.xsl"] {
        assert_eq!(found(&tree, alone), ["lib/lib.xsl error price"], "{alone}");
    }
    let summary = &run(&tree, "lib/lib.xsl --format json").json()["summary"];
    assert_eq!(["files", "steps", "steps_checked"].map(|key| summary[key].clone()), [1, 3, 3]);
}

#[test]
fn a_named_schema_or_configuration_checks_what_depends_on_it() {
    let tree = two_inputs();
    assert_eq!(found(&tree, "shop.xsd"), ["lib/lib.xsl error price"]);
    assert_eq!(found(&tree, "book.xsd"), found(&tree, ""));
    assert_eq!(found(&tree, CONFIG), found(&tree, ""));
}

#[test]
fn importers_are_sought_in_the_repository_or_else_only_beside_the_module() {
    let main = caller("order", "lib/lib.xsl");
    let tree = project(&[("main.xsl", &main), ("lib/lib.xsl", &library("order"))]);
    assert_eq!(found(&tree, "lib/lib.xsl --schema shop.xsd"), NOTHING);
    fs::create_dir(tree.path().join(".git")).unwrap();
    assert_eq!(found(&tree, "lib/lib.xsl --schema shop.xsd"), ["lib/lib.xsl error order"]);

    let library = "module namespace l = 'urn:l'; declare function l:f($o) { $o/order };";
    let main = "import module namespace l = 'urn:l'; l:f(/order), /nothing";
    let tree = project(&[("l.xqm", library), ("main.xq", main)]);
    let mut whole = found(&tree, "--schema shop.xsd");
    assert_eq!(whole.pop().unwrap(), "main.xq error nothing");
    assert_eq!(whole.len(), 1);
    assert_eq!(found(&tree, "l.xqm --schema shop.xsd"), whole);
}

#[test]
fn standard_input_takes_the_place_of_a_file() {
    let tree = two_inputs();
    fs::write(tree.path().join("typed.txt"), library("title, cost")).unwrap();
    let piped = |name: &str| {
        let mut command = check_command(tree.path(), &["--format=json", "--stdin-filename", name]);
        Run::of(command.stdin(File::open(tree.path().join("typed.txt")).unwrap()))
    };
    assert_eq!(brief(&piped("lib/lib.xsl")), ["lib/lib.xsl error cost"]);
    assert_eq!(piped("new/unsaved.xsl").json()["summary"]["files"], 1);
    assert_eq!(run(&tree, "-").status, 2);
}

#[test]
fn an_imported_schema_is_used_only_if_it_describes_the_input() {
    let importing = |file: &str, body: &str| {
        module(&format!("<x:import-schema schema-location='{file}'/>{body}"))
    };
    let builds =
        "<x:template match='/order'><order><x:value-of select='items'/></order></x:template>";
    let tree = project(&[
        ("input.xsl", &importing("shop.xsd", &rule("/order", "itme"))),
        ("output.xsl", &importing("book.xsd", &rule("/order", "item, title"))),
        ("upgrade.xsl", &importing("shop.xsd", builds)),
        ("broken.xsl", &importing("none.xsd", &rule("/order", "itme"))),
        ("q.xq", "import schema '' at 'book.xsd'; /book/titel"),
    ]);
    assert_eq!(found(&tree, ""), ["input.xsl error itme", "q.xq error titel"]);
    let broken = run(&tree, "broken.xsl");
    assert!(broken.status == 0 && broken.stderr.contains("cannot be loaded"), "{}", broken.stderr);
}

#[test]
fn a_stylesheet_alone_knows_what_queries_store() {
    let tree = project(&[("a.xsl", &module(&rule("/order", "note")))]);
    let alone = || found(&tree, "a.xsl --schema shop.xsd");
    let before = alone();
    fs::write(tree.path().join("u.xq"), "insert node <note/> into /order").unwrap();
    assert_ne!(alone(), before);
    assert_eq!(alone(), found(&tree, "--schema shop.xsd"));
}
