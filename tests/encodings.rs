//! Files as people save them give the same findings, at the right columns.

mod common;

use std::fs;

use common::check;

const SCHEMA: &str = "<?xml version='1.0' encoding='ENCODING'?>
<schema xmlns='http://www.w3.org/2001/XMLSchema'>
  <element name='café'><complexType><sequence>
    <element name='crème' type='string'/>
  </sequence></complexType></element>
</schema>";

/// Each has one dead step, `crèmes`.
const SOURCES: [(&str, &str); 3] = [
    (
        "xsl",
        "<?xml version='1.0' encoding='ENCODING'?>
<stylesheet version='1.0' xmlns='http://www.w3.org/1999/XSL/Transform'>
  <template match='/'><!-- é --><value-of select='café[crème != &quot;é&quot;]
    /crème/../crèmes'/></template>
</stylesheet>",
    ),
    (
        "xq",
        "xquery version '3.1' encoding 'ENCODING';
  (: é :) <é>{ /café[crème = 'é']
    /crème/../crèmes }</é>",
    ),
    (
        "sch",
        "<?xml version='1.0' encoding='ENCODING'?>
<schema xmlns='http://purl.oclc.org/dsdl/schematron'><pattern>
  <rule context='café'><assert test='crème and
    crème/../crèmes'>é</assert></rule>
</pattern></schema>",
    ),
];

type Encode = fn(&str) -> Vec<u8>;
type Layout = fn(&str) -> String;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{FEFF}{text}").encode_utf16().flat_map(bytes).collect()
}

const UTF8: (&str, Encode) = ("UTF-8", |text| text.into());
const ENCODINGS: [(&str, Encode); 5] = [
    UTF8,
    ("UTF-8", |text| format!("\u{FEFF}{text}").into()),
    ("UTF-16", |text| utf16(text, u16::to_le_bytes)),
    ("UTF-16", |text| utf16(text, u16::to_be_bytes)),
    ("ISO-8859-1", |text| text.chars().map(|c| u8::try_from(c).unwrap()).collect()),
];

const LAYOUTS: [Layout; 5] = [
    str::to_owned,
    |text| text.replace('\n', "\r\n"),
    |text| text.replace('\n', "\r"),
    |text| text.replace("  ", "\t"),
    |text| text.replace('\n', &" ".repeat(40_000)),
];

/// The line and column of `word`, counted from 1 and in characters.
fn place(text: &str, word: &str) -> (usize, usize) {
    let before = text[..text.find(word).unwrap()].replace("\r\n", "\n").replace('\r', "\n");
    (before.split('\n').count(), before.rsplit('\n').next().unwrap().chars().count() + 1)
}

#[track_caller]
fn assert_found(name: &str, source: &str, schema: &str, dead: &str, encoding: (&str, Encode)) {
    let folder = tempfile::tempdir().unwrap();
    let [source, schema] = [source, schema].map(|text| text.replace("ENCODING", encoding.0));
    fs::write(folder.path().join(name), encoding.1(&source)).unwrap();
    fs::write(folder.path().join("My Schema.XSD"), encoding.1(&schema)).unwrap();
    let run = check(folder.path(), &["--schema", "My Schema.XSD", "--format", "concise", "."]);
    let (line, column) = place(&source, dead);
    let found: Vec<&str> = run.stdout.lines().filter(|it| it.starts_with(name)).collect();
    assert_eq!(found.len(), 1, "{}: {}{}", encoding.0, run.stdout, run.stderr);
    assert!(found[0].starts_with(&format!("{name}:{line}:{column}:")), "{line}:{column} {found:?}");
    assert!(found[0].contains(dead), "{found:?}");
}

#[test]
fn encodings_and_layouts_change_nothing() {
    for (ending, source) in SOURCES {
        for encoding in ENCODINGS {
            for layout in LAYOUTS {
                let name = format!("a.{ending}");
                assert_found(&name, &layout(source), &layout(SCHEMA), "crèmes", encoding);
            }
        }
    }
}

#[test]
fn names_may_be_in_any_script_and_endings_in_any_case() {
    let translate = |text: &str| text.replace("café", "заказ𠮷").replace("crème", "品目");
    for (ending, source) in SOURCES {
        let name = format!("мой файл 100%20.{}", ending.to_uppercase());
        assert_found(&name, &translate(source), &translate(SCHEMA), "品目s", UTF8);
    }
}

#[test]
fn a_location_may_have_spaces_or_escapes() {
    let stylesheet = |body: &str| {
        format!(
            "<transform version='1.0' xmlns='http://www.w3.org/1999/XSL/Transform'>{body}</transform>"
        )
    };
    for href in ["my lib/é.xsl", "my%20lib/%C3%A9.xsl"] {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("my lib")).unwrap();
        fs::write(
            folder.path().join("my lib/é.xsl"),
            stylesheet("<variable name='v' select='w['/>"),
        )
        .unwrap();
        fs::write(folder.path().join("a.xsl"), stylesheet(&format!("<import href='{href}'/>")))
            .unwrap();
        let run = check(folder.path(), &["--format", "concise", "a.xsl"]);
        assert!(run.stdout.starts_with("my lib/é.xsl:1:"), "{}", run.stdout);
    }
}
