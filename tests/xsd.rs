//! The XPath in an XSD, as `check` finds and judges it.

mod common;

use common::check;

fn schema(attributes: &str, content: &str) -> String {
    format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' {attributes}>{content}</xs:schema>"
    )
}

fn unique(selector: &str, field: &str) -> String {
    format!(
        "<xs:unique name='u'><xs:selector xpath='{selector}'/><xs:field xpath='{field}'/></xs:unique>"
    )
}

/// `list` holds `item`s, which have `@id` and a `part`.
fn list(in_item: &str, in_type: &str, in_list: &str) -> String {
    format!(
        "<xs:element name='list'><xs:complexType><xs:sequence>
           <xs:element name='item' maxOccurs='9'><xs:complexType>
             <xs:sequence><xs:element name='part' type='xs:int'/></xs:sequence>
             <xs:attribute name='id' type='xs:int'/>{in_type}
           </xs:complexType>{in_item}</xs:element>
         </xs:sequence><xs:attribute name='lang' inheritable='true'/></xs:complexType>{in_list}</xs:element>"
    )
}

/// Each finding as its rule and its text, and the notes.
fn run(files: &[(&str, String)], args: &[&str]) -> (Vec<String>, String) {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let run = check(folder.path(), &[args, &["--format", "json"]].concat());
    let found = run.diagnostics().into_iter().map(|it| {
        let number = |key: &str| it[key].as_u64().unwrap() as usize - 1;
        let text =
            &files.iter().find(|file| it["path"].as_str().unwrap().ends_with(file.0)).unwrap().1;
        let line = text.lines().nth(number("line")).unwrap();
        format!(
            "{} {}",
            it["rule"].as_str().unwrap(),
            &line[number("column")..number("end_column")]
        )
    });
    (found.collect(), run.stderr)
}

fn findings(attributes: &str, content: &str) -> Vec<String> {
    run(&[("a.xsd", schema(attributes, content))], &["a.xsd"]).0
}

const NONE: [&str; 0] = [];

#[test]
fn a_selector_starts_from_its_own_declaration_and_a_field_from_the_selector() {
    assert_eq!(findings("", &list(&unique("part", "."), "", &unique(".//item", "@id|part"))), NONE);
    assert_eq!(findings("", &list(&unique("item", "@id"), "", "")), ["impossible-step item"]);
    assert_eq!(findings("", &list("", "", &unique("item/part", "@id"))), ["impossible-step @id"]);
    assert_eq!(findings("", &list("", "", &unique("item[1]", "@id"))), ["syntax-error item[1]"]);
}

#[test]
fn a_repair_stays_within_the_subset() {
    for selector in ["item", "list/item"] {
        let folder = tempfile::tempdir().unwrap();
        let text = schema("", &list(&unique(selector, "."), "", &unique("item/part", "@id")));
        std::fs::write(folder.path().join("a.xsd"), text).unwrap();
        check(folder.path(), &["a.xsd", "--fix", "--unsafe-fixes"]);
        assert!(!check(folder.path(), &["a.xsd"]).stdout.contains("syntax-error"));
    }
}

#[test]
fn only_its_own_attribute_gives_xpath_a_default_namespace() {
    let (content, qualified) = (
        list("", "", &unique("item", "@id")),
        "targetNamespace='u' xmlns='u' elementFormDefault='qualified'",
    );
    assert_eq!(findings(qualified, &content), ["impossible-step item"]);
    for default in ["u", "##targetNamespace", "##defaultNamespace"] {
        assert_eq!(
            findings(&format!("{qualified} xpathDefaultNamespace='{default}'"), &content),
            NONE
        );
    }
}

#[test]
fn an_assertion_sees_only_its_element() {
    let of = |test: &str| findings("", &list("", &format!("<xs:assert test='{test}'/>"), ""));
    for test in ["part[../@id gt 1]", "not(parent::*)", "root(.)/part", "empty($value)"] {
        assert_eq!(of(test), NONE, "{test}");
    }
    for test in ["/list/item", "//part", "../@lang", "following-sibling::item", "prat"] {
        assert_eq!(of(test), [format!("impossible-step {test}")]);
    }
}

#[test]
fn an_alternative_sees_only_attributes() {
    let of = |test: &str| findings("", &list(&format!("<xs:alternative test='{test}'/>"), "", ""));
    assert_eq!(of("@id = 1"), NONE);
    assert_eq!(of("@lang"), NONE);
    assert_eq!(of("part"), ["impossible-step part"]);
    assert_eq!(of("@di"), ["impossible-step @di"]);
}

#[test]
fn a_part_is_judged_with_the_schemas_that_extend_it() {
    let part = schema("xmlns:m='m'", &format!(
        "<xs:element name='head' type='xs:int' abstract='true'/><xs:element name='own' substitutionGroup='head'/>
         <xs:element name='all'><xs:complexType><xs:sequence><xs:element ref='head'/></xs:sequence></xs:complexType>{}</xs:element>",
        unique("m:member", ".")
    ));
    let whole = schema(
        "targetNamespace='m' xmlns:m='m'",
        "<xs:include schemaLocation='part.xsd'/><xs:element name='member' substitutionGroup='m:head'/>",
    );
    let files = [("part.xsd", part), ("whole.xsd", whole)];
    assert_eq!(run(&files, &["part.xsd"]).0, NONE);
    assert_eq!(run(&files[..1], &["part.xsd"]).0, ["impossible-step m:member"]);
}

#[test]
fn schemas_among_other_code_are_checked_only_when_named() {
    let files =
        [("a.xsd", schema("", &list("", "", &unique("part", ".")))), ("a.xq", "1".to_owned())];
    assert_eq!(run(&files, &["."]).0, NONE);
    assert_eq!(run(&files, &[".", "a.xsd"]).0, ["impossible-step part"]);
    assert_eq!(run(&files[..1], &["."]).0, ["impossible-step part"]);
}

#[test]
fn schemas_that_do_not_load_share_one_note() {
    let broken =
        schema("", &format!("<xs:element name='a' type='none'>{}</xs:element>", unique("b", ".")));
    let (found, notes) = run(&[("a.xsd", broken.clone()), ("b.xsd", broken)], &["."]);
    assert_eq!(found, NONE);
    assert_eq!(notes.matches("note:").count(), 1, "{notes}");
}

#[test]
fn a_comment_hides_a_finding_beside_embedded_schematron() {
    let rules = "<xs:annotation><xs:appinfo><pattern xmlns='http://purl.oclc.org/dsdl/schematron'>
        <rule context='item'><assert test='prat'/></rule></pattern></xs:appinfo></xs:annotation>";
    let key = format!("\n<!-- xpathlint: ignore impossible-step -->\n{}", unique("part", "."));
    assert_eq!(findings("", &format!("{rules}{}", list("", "", &key))), ["impossible-step prat"]);
}
