//! Files that are too large, cyclic or prying get a finding, and cost the others nothing.

mod common;

use std::fs;
use std::path::Path;

use common::{Run, check};
use tempfile::TempDir;

const SECRET: &str = "hunter2";
const SCHEMATRON: &str = "xmlns='http://purl.oclc.org/dsdl/schematron'";

fn stylesheet(body: &str) -> String {
    format!(
        "<x:stylesheet version='2.0' xmlns:x='http://www.w3.org/1999/XSL/Transform'>{body}</x:stylesheet>"
    )
}

fn template(body: &str) -> String {
    stylesheet(&format!("<x:template match='/'>{body}</x:template>"))
}

fn write(root: &Path, name: &str, text: &str) {
    let path = root.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}

/// A repository `project` with one faulty file, `other.xsl`, beside the folder `outside`.
fn project(files: &[(&str, &str)]) -> TempDir {
    let root = tempfile::tempdir().unwrap();
    fs::create_dir_all(root.path().join("project/.git")).unwrap();
    write(root.path(), "project/other.xsl", &template("<x:value-of select='$unbound'/>"));
    for (name, text) in files {
        write(&root.path().join("project"), name, text);
    }
    root
}

/// All that a run prints, in two formats. It must have checked `other.xsl`.
fn report(root: &TempDir) -> String {
    let text = |format| {
        let run = check(&root.path().join("project"), &["--format", format, "."]);
        assert!(run.stdout.contains("unbound"), "{}{}", run.stdout, run.stderr);
        run.stdout + &run.stderr
    };
    text("json") + &text("pretty")
}

#[track_caller]
fn assert_says(files: &[(&str, &str)], words: &str) {
    let report = report(&project(files));
    assert!(report.contains(words), "{report}");
}

fn nested(open: &str, inside: &str, close: &str, levels: usize) -> String {
    format!("{}{inside}{}", open.repeat(levels), close.repeat(levels))
}

#[test]
fn a_file_that_is_too_large_is_not_read() {
    let root = project(&[]);
    fs::File::create(root.path().join("project/a.xsl")).unwrap().set_len(33 << 20).unwrap();
    assert!(report(&root).contains("the limit on file size"));
    assert_says(&[("a.xsl", &template(&"<a/>".repeat(1_000_000)))], "the limit on elements");
}

#[test]
fn deep_nesting_names_its_limit() {
    let elements = |levels| template(&nested("<a>", "", "</a>", levels));
    assert_says(&[("a.xsl", &elements(5000))], "the limit on element nesting");
    assert_says(&[("a.xsl", &elements(300))], "the limit on instruction nesting");
    assert!(!report(&project(&[("a.xsl", &elements(190))])).contains("limit"));
    for (open, close) in [("(", ")"), ("a[", "]"), ("<a>{", "}</a>")] {
        assert_says(&[("a.xq", &nested(open, "1", close, 5000))], "limit of 1000 levels");
    }
}

#[test]
fn expansion_names_its_limit() {
    let entities = |count: usize, copies: usize| {
        let entity = |n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n + 1).repeat(copies));
        let chain: String = (0..count).map(entity).collect();
        format!("<!DOCTYPE a [{chain}<!ENTITY e{count} 'x'>]>{}", template("&e0;"))
    };
    assert_says(&[("a.xsl", &entities(12, 10))], "the limit on entity expansion");
    assert_says(&[("a.xsl", &entities(100, 1))], "the limit on entity depth");

    let rule = |n| format!("<rule abstract='true' id='r{n}'><extends rule='r{}'/></rule>", n + 1);
    let rules: String = (0..150).map(rule).collect();
    let start = "<rule context='a'><extends rule='r0'/></rule>";
    let schema = format!("<schema {SCHEMATRON}><pattern>{start}{rules}</pattern></schema>");
    assert_says(&[("a.sch", &schema)], "the limit on include depth");

    let parameter = |n| format!("<param name='p{n:02}' value='$p{0:02} + $p{0:02}'/>", n + 1);
    let parameters: String = (0..40).map(parameter).collect();
    let schema = format!(
        "<schema {SCHEMATRON}><pattern abstract='true' id='p'><rule context='a'>\
         <assert test='$p00'/></rule></pattern><pattern is-a='p'>{parameters}</pattern></schema>"
    );
    assert_says(&[("a.sch", &schema)], "the limit on Schematron expansion");
}

#[test]
fn too_many_prefixes_name_their_limit() {
    let each = |pattern: &str| -> String {
        (0..1100).map(|n| pattern.replace('#', &n.to_string())).collect()
    };
    for (name, text) in [
        ("a.xsl", template(&format!("<a {}/>", each("xmlns:p#='u' ")))),
        ("a.xq", each("declare namespace p# = 'u';") + "1"),
        ("a.sch", format!("<schema {SCHEMATRON}>{}</schema>", each("<ns prefix='p#' uri='u'/>"))),
    ] {
        assert_says(&[(name, &text)], "the limit on namespaces in scope");
    }
}

#[test]
fn cycles_end() {
    let entity = format!("<!DOCTYPE a [<!ENTITY e SYSTEM 'e.ent'>]>{}", template("&e;"));
    assert_says(&[("a.xsl", &entity), ("e.ent", "&e;")], "refers to itself");
    let schema = format!("<schema {SCHEMATRON}><include href='a.sch'/></schema>");
    assert_says(&[("a.sch", &schema)], "includes or extends itself");
    let import = |name| stylesheet(&format!("<x:import href='{name}'/>"));
    assert_says(&[("a.xsl", &import("b.xsl")), ("b.xsl", &import("a.xsl"))], "other.xsl");
}

#[test]
fn no_text_from_outside_is_shown() {
    let entity = |location: &str| {
        format!("<!DOCTYPE a [<!ENTITY e SYSTEM '{location}'>]>{}", template("&e;"))
    };
    let name_from = |declarations: &str| {
        format!("<!DOCTYPE a [{declarations}]>{}", template("<x:value-of select='$&e;'/>"))
    };
    let cases = [
        ("a.xsl", entity("../outside/broken")),
        ("a.xsl", entity("../outside/broken.ent")),
        ("a.xsl", entity(".git/config")),
        ("a.xsl", name_from("<!ENTITY % s SYSTEM '../outside/word'><!ENTITY e '%s;'>")),
        ("a.xsl", name_from("<!ENTITY % s SYSTEM '../outside/names.ent'>%s;")),
        ("a.xsl", stylesheet("<x:include href='../outside/broken'/>")),
        ("a.xq", "import module namespace m = 'm' at '../outside/broken'; 1".to_owned()),
        ("a.sch", format!("<schema {SCHEMATRON}><include href='../outside/broken'/></schema>")),
        (
            "a.xsd",
            format!(
                "<schema xmlns='http://www.w3.org/2001/XMLSchema'><include schemaLocation='../outside/broken'/>\
                 <annotation><appinfo><pattern {SCHEMATRON}><rule context='a'><assert test='b'/></rule>\
                 </pattern></appinfo></annotation></schema>"
            ),
        ),
    ];
    let broken = format!("<{SECRET}></b>");
    let names = format!("<!ENTITY e '{SECRET}'>");
    for (name, text) in &cases {
        let report = report(&project(&[
            (name, text),
            (".git/config", &broken),
            ("../outside/broken", &broken),
            ("../outside/broken.ent", &broken),
            ("../outside/word", SECRET),
            ("../outside/names.ent", &names),
        ]));
        assert!(!report.contains(SECRET), "{text}\n{report}");
        assert!(
            report.contains("outside the project") || report.contains("$…"),
            "{text}\n{report}"
        );
    }
}

#[test]
fn a_module_from_outside_still_declares() {
    let library = stylesheet(&format!(
        "<x:template name='shared'><x:value-of select='${SECRET}'/></x:template>"
    ));
    let main = stylesheet(
        "<x:import href='../outside/lib.xsl'/><x:template match='/'>\
         <x:call-template name='shared'/><x:call-template name='absent'/></x:template>",
    );
    let root = project(&[("a.xsl", &main), ("../outside/lib.xsl", &library)]);
    let run = |paths: &[&str]| {
        let args = [&["--format", "json"], paths].concat();
        check(&root.path().join("project"), &args).diagnostics()
    };
    let found = run(&["a.xsl"]);
    assert_eq!(found.len(), 1, "{found:?}");
    assert!(found[0].to_string().contains("absent"));
    assert_eq!(run(&["a.xsl", "../outside"]).len(), 2);
}

#[test]
fn the_project_is_the_repository_of_a_file_named_from_elsewhere() {
    let main = stylesheet("<x:import href='../other.xsl'/>");
    let root = project(&[("html/a.xsl", &main), ("../outside/empty", "")]);
    let run = check(&root.path().join("outside"), &["../project/html/a.xsl"]);
    assert!(run.stdout.contains("unbound"), "{}", run.stdout);
}

#[cfg(unix)]
#[test]
fn links_lead_neither_outside_nor_in_circles() {
    use std::os::unix::fs::symlink;
    let include = stylesheet("<x:include href='door/broken'/>");
    let root = project(&[("a.xsl", &include), ("../outside/broken", &format!("<{SECRET}></b>"))]);
    let links =
        [("../outside", "door"), ("../outside/broken", "b.xq"), (".", "self"), ("c.xsl", "c.xsl")];
    for (target, link) in links {
        symlink(target, root.path().join("project").join(link)).unwrap();
    }
    let report = report(&root);
    assert!(!report.contains(SECRET) && report.contains("outside the project"), "{report}");
}

#[cfg(unix)]
#[test]
fn only_regular_files_are_read() {
    for special in ["pipe", "folder"] {
        let include = stylesheet(&format!("<x:include href='{special}'/>"));
        let entity = format!("<!DOCTYPE a [<!ENTITY e SYSTEM '{special}'>]>{}", template("&e;"));
        for text in [include, entity] {
            let root = project(&[("a.xsl", &text), ("folder/file", "")]);
            let pipe = root.path().join("project/pipe");
            assert!(std::process::Command::new("mkfifo").arg(pipe).status().unwrap().success());
            assert!(report(&root).contains("not a regular file"));
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn many_cores_fit_in_a_small_address_space() {
    let root = project(&[]);
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", "ulimit -v 1048576 && exec \"$0\" check .", env!("CARGO_BIN_EXE_xpathlint")]);
    let run = Run::of(shell.current_dir(root.path()).env("RAYON_NUM_THREADS", "32"));
    assert!(run.stdout.contains("unbound"), "{}", run.stderr);
}

#[test]
fn too_much_expression_text_is_one_finding() {
    let long = format!("'{}'", "x".repeat(9 << 20));
    let stylesheet = template(&format!("<x:value-of select=\"{long}\"/>").repeat(3));
    let root = project(&[("long.xsl", &stylesheet), ("long.xq", &format!("{long}, {long}"))]);
    let run = check(&root.path().join("project"), &["--format", "concise", "."]);
    assert_eq!(run.stdout.matches("the limit on expression text").count(), 2, "{}", run.stdout);
    assert!(run.stdout.contains("unbound"));
    let run = check(&root.path().join("project"), &["--format", "json", "."]);
    assert_eq!(run.json()["summary"]["unread"], 3);
}

#[test]
fn cycles_of_query_modules_catalogs_and_types_end() {
    let library = |own: &str, other: &str| {
        format!(
            "module namespace {own} = 'urn:{own}'; import module namespace {other} = 'urn:{other}' at '{other}.xqm';"
        )
    };
    let catalog = "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'><nextCatalog catalog='c.xml'/></catalog>";
    let schema = "<schema xmlns='http://www.w3.org/2001/XMLSchema' xmlns:t='urn:t' targetNamespace='urn:t'>
        <simpleType name='a'><restriction base='t:a'/></simpleType><element name='r' type='t:a'/></schema>";
    let root = project(&[
        ("a.xqm", &library("a", "b")),
        ("b.xqm", &library("b", "a")),
        ("c.xml", catalog),
        ("s.xsd", schema),
    ]);
    let folder = root.path().join("project");
    assert!(check(&folder, &["--catalog", "c.xml", "."]).stdout.contains("unbound"));
    assert!(check(&folder, &["--schema", "s.xsd", "."]).stderr.contains("s.xsd"));
}
