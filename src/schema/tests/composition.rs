//! Schemas of several files.

use super::*;
use crate::source::Atom;

const IN_T: &str = "targetNamespace='urn:t'";
const IN_O: &str = "targetNamespace='urn:o'";

fn named_type(name: &str, content: &str) -> String {
    format!("<xs:complexType name='{name}'>{content}</xs:complexType>")
}

#[test]
fn a_chameleon_joins_each_namespace_that_includes_it() {
    let include = "<xs:include schemaLocation='c.xsd'/>";
    let chameleon = format!("{include}<xs:element name='r' type='T'/>{}", named_type("T", ""));
    let files = [
        ("t.xsd", xsd(IN_T, include)),
        ("o.xsd", xsd(IN_O, include)),
        ("c.xsd", xsd("", &chameleon)),
    ];
    let schema = together(&files, 2);
    assert_eq!(schema.namespaces().map(Atom::as_str).collect::<Vec<_>>(), ["urn:o", "urn:t"]);
    for ns in ["urn:o", "urn:t"] {
        let &[r] = schema.global(Name::new(ns, "r"), NodeKind::Element) else { panic!("{ns}") };
        assert_eq!(schema.type_of(r).unwrap().name, Some(Name::new(ns, "T")));
    }
}

#[test]
fn a_file_reached_twice_counts_once() {
    let import = "<xs:import namespace='urn:o' schemaLocation='./o.xsd'/>";
    let schema = together(&[("t.xsd", xsd(IN_T, import)), ("o.xsd", xsd(IN_O, &root("")))], 2);
    assert_eq!(select(&schema, "r").len(), 1);
}

#[test]
fn each_schema_keeps_its_own_version_of_a_shared_namespace() {
    let user = |name: &str| {
        let import = format!("<xs:import namespace='urn:o' schemaLocation='{name}-o.xsd'/>");
        xsd("", &format!("{import}<xs:element name='{name}' type='o:T'/>"))
    };
    let version = |child| xsd(IN_O, &named_type("T", &sequence(child)));
    let files = [
        ("a.xsd", user("a")),
        ("b.xsd", user("b")),
        ("a-o.xsd", version("old")),
        ("b-o.xsd", version("new")),
    ];
    let schema = together(&files, 2);
    assert_eq!([children(&schema, "a"), children(&schema, "b")], ["old", "new"]);
}

#[test]
fn redefinitions_build_on_one_another() {
    let redefine = |file: &str, child: &str| {
        let extended = derived("T", "extension", "T", &sequence(child));
        let group = format!(
            "<xs:attributeGroup name='g'><xs:attributeGroup ref='g'/>\
             <xs:attribute name='{child}'/></xs:attributeGroup>"
        );
        xsd("", &format!("<xs:redefine schemaLocation='{file}'>{extended}{group}</xs:redefine>"))
    };
    let base = named_type("T", &(sequence("a") + "<xs:attributeGroup ref='g'/>"))
        + "<xs:element name='r' type='T'/><xs:attributeGroup name='g'/>";
    let files = [
        ("b.xsd", redefine("a.xsd", "b")),
        ("c.xsd", redefine("b.xsd", "c")),
        ("a.xsd", xsd("", &base)),
    ];
    let schema = together(&files, 2);
    assert_eq!([children(&schema, "r"), attributes(&schema, "r")], ["a b c", "b c"]);
    assert_eq!(select(&schema, "r").len(), 1);
}

#[test]
fn an_override_replaces_everywhere() {
    let new = named_type("T", &sequence("new"));
    let old = named_type("T", &sequence("old")) + "<xs:element name='r' type='T'/>";
    let outer = format!("<xs:override schemaLocation='b.xsd'>{new}</xs:override>");
    let schema = together(&[("a.xsd", xsd("", &outer)), ("b.xsd", xsd("", &old))], 1);
    assert_eq!(children(&schema, "r"), "new");
}

#[test]
fn the_xml_attributes_need_no_file() {
    let import = "<xs:import namespace='http://www.w3.org/XML/1998/namespace' \
                  schemaLocation='http://www.w3.org/2001/xml.xsd'/>";
    let with = |content| schema(&(import.to_owned() + &root(content)));
    let schema = with("<xs:attribute ref='xml:lang'/>");
    assert!(schema.notes().is_empty());
    assert_eq!(attributes(&schema, "r"), "lang");
    assert_eq!(
        attributes(&with("<xs:attributeGroup ref='xml:specialAttrs'/>"), "r"),
        "base id lang space"
    );
}

#[test]
fn a_missing_import_is_one_note_and_an_open_namespace() {
    let import = "<xs:import namespace='urn:o' schemaLocation='https://example.org/o.xsd'/>";
    let body = format!(
        "{import}{import}{}<xs:element name='typed' type='o:T'/><xs:element name='e' type='E'/>{}
         <xs:element name='member' substitutionGroup='o:x'/>",
        root("<xs:sequence><xs:element ref='o:x'/></xs:sequence><xs:attribute ref='o:a'/>"),
        derived("E", "extension", "o:T", &sequence("own")),
    );
    let (sources, schema) = load_files(&[("a.xsd", xsd("", &body))], 1, &[]);
    let schema = schema.unwrap();
    let [note] = schema.notes() else { panic!("{:?}", schema.notes()) };
    assert_eq!(written(&sources, note.span), "https://example.org/o.xsd");
    assert!(note.help.as_ref().unwrap().contains("catalog"));
    assert!(!schema.defines(Atom::new("urn:o")) && schema.defines(Atom::EMPTY));
    assert_eq!([children(&schema, "r"), attributes(&schema, "r")], ["* member", "a"]);
    assert_eq!([children(&schema, "typed"), attributes(&schema, "typed")], ["*", "*"]);
    assert_eq!([children(&schema, "e"), attributes(&schema, "e")], ["* own", "*"]);
}

#[test]
fn a_missing_import_that_another_file_supplies_is_no_note() {
    let body = "<xs:import namespace='urn:o'/><xs:element name='r' type='o:T'/>";
    let other = xsd(IN_O, &named_type("T", &sequence("x")));
    let schema = together(&[("a.xsd", xsd("", body)), ("o.xsd", other)], 2);
    assert!(schema.notes().is_empty());
    assert_eq!(children(&schema, "r"), "x");
}

#[test]
fn roots_limit_what_is_reachable() {
    let files = [("a.xsd", xsd(IN_T, &(root(&sequence("x")) + "<xs:element name='other'/>")))];
    for root in [
        RootName::Local("r".into()),
        RootName::Exact(Name::new("urn:t", "r")),
        RootName::Prefixed("t".into(), "r".into()),
    ] {
        let schema = load_files(&files, 1, &[root]).1.unwrap();
        assert_eq!(labels(&schema, schema.reachable()), "r x");
        assert_eq!(schema.with_local_name(Atom::new("other")).len(), 1);
    }
}

#[test]
fn a_location_is_resolved_against_xml_base() {
    let references = "<xs:include schemaLocation='i.xsd'/>\
        <xs:import namespace='urn:o' xml:base='other/' schemaLocation='o.xsd'/>";
    let files = [
        ("a.xsd", xsd("xml:base='lib/'", references)),
        ("lib/i.xsd", xsd("", "<xs:element name='i'/>")),
        ("lib/other/o.xsd", xsd(IN_O, "<xs:element name='o'/>")),
    ];
    let schema = together(&files, 1);
    assert_eq!(labels(&schema, &schema.children(&schema.set_of([NodeId::DOCUMENT]))), "i o");
}
