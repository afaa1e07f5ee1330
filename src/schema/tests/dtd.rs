use super::*;

fn dtd(text: &str) -> Schema {
    together(&[("a.dtd", text.to_owned())], 1)
}

fn name_at(schema: &Schema, path: &str) -> Vec<String> {
    select(schema, path)
        .iter()
        .filter_map(|node| schema.name(node))
        .map(|n| n.to_string())
        .collect()
}

#[test]
fn modules_entities_and_conditional_sections_shape_the_content() {
    let main = "<!ENTITY % draft 'IGNORE'><!ENTITY % inline 'b'><!ENTITY % m SYSTEM 'm.mod'>%m;
        <![%draft;[<!ELEMENT r (x)>]]><![INCLUDE[<!ELEMENT r (p+, hr?, box)>]]>";
    let module = "<!ELEMENT p (#PCDATA|%inline;)*><!ELEMENT b (#PCDATA)><!ELEMENT hr EMPTY><!ELEMENT box ANY>";
    let schema = together(&[("a.DTD", main.to_owned()), ("m.mod", module.to_owned())], 1);
    for live in ["r/p/b", "r/hr", "r/box/r/box/hr"] {
        assert!(!select(&schema, live).is_empty(), "{live}");
    }
    for dead in ["r/x", "r/b", "r/p/b/b", "r/hr/b", "r/box/x"] {
        assert!(select(&schema, dead).is_empty(), "{dead}");
    }
    let after =
        schema.siblings(&select(&schema, "r"), &select(&schema, "r/hr"), Direction::Following);
    assert!(after.intersects(&select(&schema, "box")) && !after.intersects(&select(&schema, "p")));
    assert!(schema.notes().is_empty());
}

#[test]
fn attributes_keep_their_values() {
    let schema = dtd(
        "<!ELEMENT r EMPTY><!ATTLIST r k (a|b) #REQUIRED v CDATA #FIXED '1' xml:lang CDATA 'en'>",
    );
    let only = |path| select(&schema, path).iter().next().unwrap();
    let values = &schema.simple_type(schema.value_type(only("r/@k")).unwrap()).facets.enumeration;
    assert_eq!(Vec::from_iter(values.iter().map(|value| value.text.as_str())), ["a", "b"]);
    assert!(
        matches!(schema.node(only("r/@v")), Node::Attribute(a) if a.fixed.unwrap().text == "1")
    );
    let uses = &schema.type_of(only("r")).unwrap().attributes;
    assert_eq!(Vec::from_iter(uses.iter().map(|used| used.required)), [true, false, false]);
    assert_eq!(schema.name(only("r/@lang")).unwrap().ns, uri::XML);
}

#[test]
fn xmlns_defaults_give_names_their_namespaces() {
    let schema = dtd(
        "<!ELEMENT p (m:math|u:x)*><!ELEMENT r (p)><!ELEMENT m:math EMPTY><!ELEMENT u:x EMPTY>
         <!ATTLIST r xmlns CDATA #FIXED 'urn:r' xmlns:m CDATA #FIXED 'urn:m' m:a CDATA #IMPLIED b CDATA #IMPLIED>",
    );
    assert_eq!(name_at(&schema, "p"), ["Q{urn:r}p"]);
    assert_eq!(name_at(&schema, "r/p/math"), ["Q{urn:m}math"]);
    assert_eq!([name_at(&schema, "r/@a"), name_at(&schema, "r/@b")], [["Q{urn:m}a"], ["b"]]);
    assert!(select(&schema, "r/@xmlns").is_empty());
    assert!(!select(&schema, "r/p/*").is_empty(), "an unbound prefix may stand for any namespace");
}

#[test]
fn a_missing_module_widens_only_if_it_held_elements() {
    let missing = "<!ENTITY % m SYSTEM 'gone.ent'>%m;";
    let whole = dtd(&format!("{missing}<!ELEMENT r EMPTY>"));
    assert!(
        whole.notes()[0].message.contains("only entities") && select(&whole, "r/@*").is_empty()
    );
    let partial = dtd(&format!("{missing}<!ELEMENT r (x)>"));
    assert_eq!(partial.notes().len(), 1);
    assert!(!select(&partial, "r/@*").is_empty() && !select(&partial, "r/x/*").is_empty());
}

#[test]
fn a_broken_dtd_gives_a_located_error() {
    let (sources, loaded) =
        load_files(&[("a.dtd", "<!ELEMENT r EMPTY>\n<!ELEMENT p (a,|b)>".to_owned())], 1, &[]);
    let span = loaded.err().unwrap().span.unwrap();
    assert_eq!(sources.get(span.file).position(span.start).line, 2);
}
