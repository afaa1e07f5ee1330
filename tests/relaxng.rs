//! The commands on a RELAX NG schema.

mod common;

use std::path::Path;

use common::scratch::{Scratch, stylesheet};
use common::{Run, check, command};

const LETTERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/xsd-samples/letters/letters.rnc");

#[test]
fn the_example_of_the_docs_holds() {
    let queries = ["//letter[@notAfter]", "//letter[@when][@notAfter]"];
    let flags = ["--schema", LETTERS, "--ns", "=urn:example:letters", "--witness"];
    let run = Run::of(command(Path::new("."), "query", &flags).arg("--no-config").args(queries));
    let (live, dead) = run.stdout.split_once(queries[1]).unwrap();
    assert!(live.contains("<letter notBefore=\"2000-01-01\" notAfter=\"2000-01-01\">"), "{live}");
    assert!(dead.contains("unsatisfiable"), "{dead}");
}

#[test]
fn an_any_element_hides_no_mistake_elsewhere() {
    let grammar = "default namespace t = 'urn:t'
        start = element doc { element para { (text | any)* }* }
        any = element * - t:* { (attribute * { text } | text | any)* }";
    let body =
        "<xsl:copy-of select='//Q{urn:t}parra'/><xsl:copy-of select='//Q{urn:o}any/@thing'/>";
    let scratch = Scratch::with("a.xsl", stylesheet(body).replace("/shop/order", "/"));
    // As some editors save it: in UTF-16, with a byte-order mark and CRLF.
    let saved = format!("\u{FEFF}{}", grammar.replace('\n', "\r\n"));
    scratch.write("doc.rnc", Vec::from_iter(saved.encode_utf16().flat_map(u16::to_le_bytes)));
    let run = check(scratch.0.path(), &["a.xsl", "--schema", "doc.rnc", "--format", "json"]);
    let [found] = &run.diagnostics()[..] else { panic!("{}", run.stdout) };
    assert!(found["severity"] == "error" && found.to_string().contains("para`"), "{found}");
}

#[test]
fn a_catalog_supplies_an_include() {
    let scratch = Scratch::with("a.xsl", stylesheet(""));
    scratch.write("main.rnc", "include 'urn:example:core'");
    scratch.write("lib/core.rnc", "start = element shop { element order { empty } }");
    let missing = check(scratch.0.path(), &["a.xsl", "--schema", "main.rnc"]);
    assert_eq!(missing.status, 2);
    assert!(missing.stderr.contains("main.rnc:1:10") && missing.stderr.contains("--catalog"));
    scratch.write(
        "catalog.xml",
        "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>\
         <uri name='urn:example:core' uri='lib/core.rnc'/></catalog>",
    );
    let found =
        check(scratch.0.path(), &["a.xsl", "--schema", "main.rnc", "--catalog", "catalog.xml"]);
    assert_eq!(found.status, 0, "{}", found.stderr);
}
