//! `--document` says which URIs hold documents of the schema.

mod common;

use std::fs;
use std::path::Path;

/// The lines with an error.
fn errors(file: &str, text: &str, flags: &[&str]) -> Vec<u64> {
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR"));
    fs::write(directory.join(file), text).unwrap();
    let schema = concat!(env!("CARGO_MANIFEST_DIR"), "/xsd-samples/manual/manual.xsd");
    let run = common::check(
        directory,
        &[&[file, "--schema", schema, "--format", "json"], flags].concat(),
    );
    let errors = run.diagnostics().into_iter().filter(|found| found["severity"] == "error");
    errors.map(|found| found["line"].as_u64().unwrap()).collect()
}

#[test]
fn matching_uris_are_input_in_xquery() {
    let query = "declare variable $root := '/db'; declare variable $id external;
        declare function local:load($uri as xs:string) { doc($uri)/nothing };
        collection('/db/manuals/all')/nothing,
        doc($root || '/manuals/' || $id)/nothing,
        local:load(concat('/db/manuals/', $id)),
        doc('/db/settings.xml')/nothing,
        doc($id || '/manuals/a.xml')/nothing,
        doc(if ($id) then '/db/manuals/a.xml' else '/db/settings.xml')/nothing";
    assert_eq!(errors("documents.xq", query, &["--document", "/db/manuals/*"]), [2, 3, 4]);
    assert_eq!(errors("documents.xq", query, &[]), [0; 0]);
}

#[test]
fn matching_uris_are_input_in_xslt() {
    let stylesheet = "<a xsl:version='1.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>
        <xsl:copy-of select=\"document('other.xml')/nothing\"/>
        <xsl:copy-of select=\"document('')/nothing\"/></a>";
    assert_eq!(errors("documents.xsl", stylesheet, &["--document", "*"]), [2]);
}
