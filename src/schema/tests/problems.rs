//! Broken schemas.

use super::*;

/// The text that the error points at, its message and its help.
fn problem(text: String, roots: &[RootName]) -> (String, String, String) {
    let (sources, result) = load_files(&[("a.xsd", text)], 1, roots);
    let problem = result.err().expect("the schema loads");
    (written(&sources, problem.span), problem.message, problem.help.unwrap_or_default())
}

#[test]
fn errors_are_located() {
    let cycle = derived("A", "extension", "B", "") + &derived("B", "extension", "A", "");
    let group = "<xs:group name='g'><xs:choice><xs:group ref='g'/></xs:choice></xs:group>";
    for (body, place, cause) in [
        ("<xs:element name='r' type='T'/>", "T", "the type `T` is not defined"),
        ("<xs:element name='r' type='p:T'/>", "p:T", "prefix"),
        ("<xs:element name='r' substitutionGroup='r'/>", "r", "in terms of itself"),
        ("<xs:element/>", "xs:element", "has no `name`"),
        ("<xs:attribute name='a' type='xs:anyType'/>", "xs:anyType", "complex type"),
        ("<xs:include schemaLocation='absent.xsd'/>", "absent.xsd", "absent.xsd"),
        ("<xs:simpleType name='S'><xs:list itemType='S'/></xs:simpleType>", "S", "itself"),
        (&cycle, "A", "the type `A` is defined in terms of itself"),
        (group, "g", "the group `g` is defined in terms of itself"),
        (&root("<xs:sequence maxOccurs='many'/>"), "many", "whole number"),
        (&root("<xs:attributeGroup ref='g'/>"), "g", "the attribute group `g` is not defined"),
    ] {
        let (written, message, _) = problem(xsd("", body), &[]);
        assert_eq!(written, place, "{body}");
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn other_documents_are_refused() {
    assert!(problem("<schema/>".into(), &[]).1.contains("not an XML Schema"));
    assert!(!problem(xsd("", "<xs:element>"), &[]).0.is_empty());
}

#[test]
fn near_names_are_suggested() {
    let text = xsd("", "<xs:element name='order' type='xs:strng'/>");
    assert_eq!(problem(text, &[]).2, "did you mean `string`?");
    let text = xsd("targetNamespace='urn:t'", "<xs:element name='order'/>");
    let misspelt = RootName::Local("ordre".into());
    assert_eq!(problem(text.clone(), &[misspelt]).2, "did you mean `order`?");
    let misplaced = RootName::Exact(Name::new("urn:o", "order"));
    assert_eq!(problem(text, &[misplaced]).2, "did you mean `Q{urn:t}order`?");
}

#[test]
fn endless_nesting_is_an_error_and_no_crash() {
    let types = |n: usize| derived(&format!("T{n}"), "extension", &format!("T{}", n + 1), "");
    let groups = |n: usize| {
        format!(
            "<xs:group name='g{n}'><xs:choice><xs:group ref='g{}'/></xs:choice></xs:group>",
            n + 1
        )
    };
    let simple = |n: usize| {
        format!("<xs:simpleType name='S{n}'><xs:restriction base='S{}'/></xs:simpleType>", n + 1)
    };
    for link in [types, groups, simple] as [fn(usize) -> String; 3] {
        let chain: String = (0..3000).map(link).collect();
        assert!(problem(xsd("", &chain), &[]).1.contains("nested more than"));
    }
}
