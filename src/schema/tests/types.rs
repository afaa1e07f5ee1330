//! Content, attributes and values through derivation.

use super::*;

#[test]
fn extension_appends_and_restriction_replaces() {
    let schema = schema(&format!(
        "<xs:element name='e' type='E'/><xs:element name='r' type='R'/>
         <xs:complexType name='B'>{}<xs:attribute name='kept'/><xs:attribute name='lost'/>
           <xs:anyAttribute/></xs:complexType>{}{}",
        sequence("a"),
        derived("E", "extension", "B", &(sequence("b") + "<xs:attribute name='new'/>")),
        derived("R", "restriction", "B", "<xs:attribute name='lost' use='prohibited'/>"),
    ));
    assert_eq!([children(&schema, "e"), attributes(&schema, "e")], ["a b", "* kept lost new"]);
    assert_eq!([children(&schema, "r"), attributes(&schema, "r")], ["", "kept"]);
    let after =
        |path| schema.siblings(&select(&schema, "e"), &select(&schema, path), Direction::Following);
    assert_eq!([labels(&schema, &after("e/a")), labels(&schema, &after("e/b"))], ["b", ""]);
}

#[test]
fn only_empty_content_has_no_text() {
    for (content, has_text) in [
        ("", false),
        ("<xs:sequence/>", false),
        ("<xs:choice minOccurs='0'/>", false),
        ("<xs:sequence><xs:sequence/></xs:sequence>", true),
        (
            "<xs:complexContent mixed='true'><xs:restriction base='xs:anyType'/></xs:complexContent>",
            true,
        ),
        ("<xs:simpleContent><xs:extension base='xs:int'/></xs:simpleContent>", true),
    ] {
        let schema = schema(&root(content));
        let found = schema.children(&select(&schema, "r"));
        assert_eq!(found.contains(NodeId::TEXT), has_text, "{content}");
        assert!(found.contains(NodeId::COMMENT) && found.contains(NodeId::INSTRUCTION));
    }
}

#[test]
fn edges_carry_ranges_and_defaults() {
    let schema = schema(&root(
        "<xs:sequence minOccurs='2' maxOccurs='3'><xs:element name='a' maxOccurs='99999'/>
           <xs:choice><xs:element name='b'/><xs:element name='c' maxOccurs='99999999999999999999'/></xs:choice>
           <xs:element name='a'/></xs:sequence>
         <xs:attribute name='id' use='required'/><xs:attribute name='unit' default='kg'/>",
    ));
    let range = |step| edge(&schema, "r", step).occurs;
    assert_eq!(range("a"), Occurs { min: 4, max: Some(300_000) });
    assert_eq!(range("b"), Occurs { min: 0, max: Some(3) });
    assert_eq!(
        [range("c"), range("@id"), range("@unit")],
        [Occurs::ANY, Occurs::ONCE, Occurs::OPTIONAL]
    );
    assert_eq!(edge(&schema, "r", "@unit").default.unwrap().text, "kg");
}

#[test]
fn a_prohibited_attribute_with_a_fixed_value_is_optional() {
    let schema = schema(&root("<xs:attribute name='a' use='prohibited' fixed='1'/>"));
    assert_eq!(edge(&schema, "r", "@a").occurs, Occurs::OPTIONAL);
}

#[test]
fn the_children_of_a_nillable_element_are_optional() {
    let schema = schema(&root(&sequence("a")).replace("'r'", "'r' nillable='true'"));
    assert_eq!(edge(&schema, "r", "a").occurs, Occurs::OPTIONAL);
}

#[test]
fn attribute_wildcards_intersect_in_groups_and_unite_in_extensions() {
    let own = "<xs:attributeGroup ref='g'/><xs:anyAttribute namespace='urn:b urn:c'/>";
    let schema = schema(&format!(
        "<xs:element name='r' type='E'/>{}
         <xs:complexType name='B'><xs:anyAttribute namespace='urn:a'/></xs:complexType>
         <xs:attributeGroup name='g'><xs:anyAttribute notNamespace='urn:c'/></xs:attributeGroup>",
        derived("E", "extension", "B", own),
    ));
    let wildcard = schema.wildcard(only(&schema, "r/@*")).unwrap();
    let admitted =
        ["urn:a", "urn:b", "urn:c", "urn:d"].map(|ns| wildcard.admits(Name::new(ns, "x")));
    assert_eq!(admitted, [true, true, false, false]);
}

#[test]
fn default_attributes_and_circular_groups_apply() {
    let body = root("")
        + "<xs:element name='n'><xs:complexType defaultAttributesApply='false'/></xs:element>
           <xs:attributeGroup name='g'><xs:attribute name='a'/><xs:attributeGroup ref='h'/></xs:attributeGroup>
           <xs:attributeGroup name='h'><xs:attribute name='b'/><xs:attributeGroup ref='g'/></xs:attributeGroup>";
    let schema = together(&[("a.xsd", xsd("defaultAttributes='h'", &body))], 1);
    assert_eq!([attributes(&schema, "r"), attributes(&schema, "n")], ["a b", ""]);
}

#[test]
fn open_content_interleaves_or_follows() {
    for (mode, before_a) in [("interleave", "*"), ("suffix", "")] {
        let open = format!("<xs:openContent mode='{mode}'><xs:any/></xs:openContent>");
        let schema = schema(&root(&(open + &sequence("a"))));
        let beside = |way| schema.siblings(&select(&schema, "r"), &select(&schema, "r/a"), way);
        assert_eq!(labels(&schema, &beside(Direction::Following)), "*");
        assert_eq!(labels(&schema, &beside(Direction::Preceding)), before_a);
    }
}

#[test]
fn default_open_content_spares_empty_types_unless_told() {
    let with = |attribute: &str, content: &str| {
        let default =
            format!("<xs:defaultOpenContent {attribute}><xs:any/></xs:defaultOpenContent>");
        children(&schema(&(default + &root(content))), "r")
    };
    assert_eq!(with("", &sequence("a")), "* a");
    assert_eq!(with("", &format!("<xs:openContent mode='none'/>{}", sequence("a"))), "a");
    assert_eq!(with("", ""), "");
    assert_eq!(with("appliesToEmpty='true'", ""), "*");
}

#[test]
fn facets_are_kept_for_each_step() {
    let schema = schema(
        "<xs:element name='r' fixed='7'><xs:simpleType><xs:restriction base='Small'>
           <xs:pattern value='\\d'/><xs:pattern value='1\\d'/><xs:enumeration value='7'/>
         </xs:restriction></xs:simpleType></xs:element>
         <xs:simpleType name='Small'><xs:restriction base='xs:int'>
           <xs:maxExclusive value='20'/><xs:totalDigits value='2'/></xs:restriction></xs:simpleType>",
    );
    let r = only(&schema, "r");
    let steps: Vec<_> = schema.derivation(schema.value_type(r).unwrap()).collect();
    assert_eq!((steps[0].builtin, steps[0].whitespace), (Builtin::Int, Whitespace::Collapse));
    assert_eq!(steps[0].facets.patterns, ["\\d", "1\\d"]);
    assert_eq!(steps[0].facets.enumeration[0].text, "7");
    let max = steps[1].facets.max.unwrap();
    assert_eq!((&*max.value, max.inclusive, steps[1].facets.total_digits), ("20", false, Some(2)));
    let Node::Element(element) = schema.node(r) else { panic!("not an element") };
    assert_eq!(element.value.unwrap().fixed().unwrap().text, "7");
}

#[test]
fn lists_and_unions_name_their_parts() {
    let schema = schema(&root(
        "<xs:attribute name='a'><xs:simpleType><xs:list><xs:simpleType>
           <xs:union memberTypes='xs:date xs:ID'/></xs:simpleType></xs:list></xs:simpleType></xs:attribute>",
    ));
    let list = schema.simple_type(schema.value_type(only(&schema, "r/@a")).unwrap());
    let Variety::List(item) = list.variety else { panic!("not a list") };
    let members = vec![Builtin::Date.id(), Builtin::Id.id()];
    assert_eq!(schema.simple_type(item).variety, Variety::Union(members));
    assert_eq!(list.caveats, Caveats::IDENTIFIERS);
}

#[test]
fn groups_that_double_at_each_level_stay_small() {
    let level = |n: usize| {
        let below = format!("<xs:group ref='g{}'/>", n - 1);
        format!("<xs:group name='g{n}'><xs:sequence>{below}{below}</xs:sequence></xs:group>")
    };
    for (depth, caveats) in [(60, Caveats::empty()), (5000, Caveats::WIDENED)] {
        let schema = schema(&format!(
            "<xs:group name='g0'>{}</xs:group>{}{}",
            sequence("a b"),
            (1..=depth).map(level).collect::<String>(),
            root(&format!("<xs:group ref='g{depth}'/>")),
        ));
        let r = select(&schema, "r");
        let after = schema.siblings(&r, &select(&schema, "r/b"), Direction::Following);
        assert_eq!(labels(&schema, &after), "a b");
        assert_eq!(schema.caveats(only(&schema, "r")), caveats);
    }
}
