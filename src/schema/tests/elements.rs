//! Declarations, substitution, xsi:type and wildcards.

use super::*;

#[test]
fn equal_declarations_share_a_node_and_keep_their_places() {
    let holder = |name| root(&sequence("x")).replace("'r'", name);
    let text = xsd("", &(holder("'a'") + &holder("'b'")));
    let schema = together(&[("a.xsd", text.clone())], 1);
    let x = only(&schema, "a/x");
    assert_eq!(x, only(&schema, "b/x"));
    let start = |span: Option<Span>| span.map(|span| span.start as usize - 1);
    assert_eq!(start(schema.declared_at(x)), text.find("'x'"));
    assert_eq!(start(schema.declared_in(only(&schema, "b"), x)), text.rfind("'x'"));
}

#[test]
fn forms_decide_the_namespace_of_local_names() {
    let body = root(
        "<xs:sequence><xs:element name='a'/><xs:element name='b' form='unqualified'/></xs:sequence>
         <xs:attribute name='c'/><xs:attribute name='d' form='qualified'/>",
    );
    let text = xsd("targetNamespace='urn:t' elementFormDefault='qualified'", &body);
    let schema = together(&[("a.xsd", text)], 1);
    let ns = |path| schema.name(only(&schema, path)).unwrap().ns.as_str();
    assert_eq!(["r/a", "r/b", "r/@c", "r/@d"].map(ns), ["urn:t", "", "", "urn:t"]);
}

fn substitution(head: &str) -> Schema {
    schema(&format!(
        "{}<xs:element name='head' type='B' {head}/>
         <xs:element name='same' substitutionGroup='head'/>
         <xs:element name='deep' substitutionGroup='same'/>
         <xs:element name='more' type='E' substitutionGroup='head'/>
         <xs:complexType name='B'>{}</xs:complexType>{}",
        root("<xs:sequence><xs:element ref='head'/></xs:sequence>"),
        sequence("x"),
        derived("E", "extension", "B", &sequence("y")),
    ))
}

#[test]
fn substitution_groups_are_expanded() {
    assert_eq!(children(&substitution(""), "r"), "deep head more same");
    assert_eq!(children(&substitution("block='extension'"), "r"), "deep head same");
    assert_eq!(children(&substitution("block='substitution'"), "r"), "head");
    let schema = substitution("abstract='true'");
    let head = Name::new("", "head");
    assert_eq!(children(&schema, "r"), "deep more same");
    assert_eq!(children(&schema, "r/deep"), "x y");
    assert_eq!(labels(&schema, &schema.substitutes(head)), "deep more same");
    assert!(schema.declares(head, NodeKind::Element));
    assert!(schema.with_local_name(head.local).is_empty());
}

#[test]
fn xsi_type_gives_each_allowed_derived_type() {
    let types_of = |element: &str, base: &str| {
        let schema = schema(&format!(
            "<xs:element name='r' type='B' {element}/><xs:complexType name='B' {base}/>{}{}{}",
            derived("E", "extension", "B", &sequence("x")),
            derived("R", "restriction", "B", ""),
            derived("RE", "extension", "R", &sequence("y")),
        ));
        let describe = |node| {
            let needs = matches!(schema.node(node), Node::Element(e) if e.needs_xsi_type);
            let local = schema.type_of(node).unwrap().name.unwrap().local;
            format!("{local}{}", if needs { "!" } else { "" })
        };
        let types: BTreeSet<_> = select(&schema, "r").iter().map(describe).collect();
        Vec::from_iter(types).join(" ")
    };
    assert_eq!(types_of("", ""), "B E! R! RE!");
    assert_eq!(types_of("", "abstract='true'"), "E! R! RE!");
    assert_eq!(types_of("block='extension'", ""), "B R!");
    assert_eq!(types_of("", "block='restriction'"), "B E!");
    assert_eq!(types_of("block='#all'", ""), "B");
}

#[test]
fn a_simple_element_gains_attributes_from_derived_types_only() {
    let schema = schema(
        "<xs:element name='d' type='xs:decimal'/><xs:element name='s' type='xs:string'/>
         <xs:element name='u'><xs:simpleType><xs:union memberTypes='xs:date xs:int'/></xs:simpleType></xs:element>
         <xs:complexType name='Price'><xs:simpleContent><xs:extension base='xs:int'>
           <xs:attribute name='currency'/></xs:extension></xs:simpleContent></xs:complexType>",
    );
    assert_eq!(["d", "u", "s"].map(|name| attributes(&schema, name)), ["currency", "currency", ""]);
    assert_eq!(select(&schema, "d").len(), 2);
}

#[test]
fn many_extensions_of_a_simple_type_make_one_node() {
    let with = |content: fn(usize) -> String| {
        let extension = |n| {
            format!(
                "<xs:complexType name='T{n}'><xs:simpleContent><xs:extension base='xs:token'>{}\
                 </xs:extension></xs:simpleContent></xs:complexType>",
                content(n)
            )
        };
        let types: String = (0..10).map(extension).collect();
        schema(&(types + "<xs:element name='r' type='xs:string'/>"))
    };
    assert_eq!(select(&with(|_| String::new()), "r").len(), 1);
    let schema = with(|n| format!("<xs:attribute name='a{n}' use='required'/>"));
    let caveats: Vec<_> = select(&schema, "r").iter().map(|node| schema.caveats(node)).collect();
    assert_eq!(caveats, [Caveats::empty(), Caveats::WIDENED]);
    assert_eq!(attributes(&schema, "r"), "a0 a1 a2 a3 a4 a5 a6 a7 a8 a9");
}

#[test]
fn xsi_attributes_stand_where_xsd_allows() {
    let schema = schema(&(root("") + "<xs:element name='n' type='xs:int' nillable='true'/>"));
    let has = |path| !select(&schema, path).is_empty();
    assert!(
        ["n/@nil", "n/@type", "r/@schemaLocation", "r/@noNamespaceSchemaLocation"]
            .into_iter()
            .all(has)
    );
    assert!(!["r/@nil", "r/@type"].into_iter().any(has));
}

#[test]
fn alternatives_give_a_node_each_and_a_caveat() {
    let schema = schema(&format!(
        "<xs:element name='r' type='B' block='#all'><xs:alternative test='@a' type='E'/>
           <xs:alternative test='@b' type='xs:error'/></xs:element><xs:complexType name='B'/>{}",
        derived("E", "extension", "B", &sequence("x")),
    ));
    let caveats: Vec<_> = select(&schema, "r").iter().map(|node| schema.caveats(node)).collect();
    assert_eq!(caveats, [Caveats::ALTERNATIVES; 2]);
    assert_eq!(children(&schema, "r"), "x");
}

#[test]
fn what_is_not_modelled_is_a_caveat() {
    let schema = schema(&format!(
        "{}<xs:element name='i' type='xs:IDREF'/><xs:element name='plain' type='xs:int'/>
         <xs:element name='k'><xs:key name='k'/></xs:element>",
        root("<xs:assert test='@a'/>"),
    ));
    assert_eq!(
        ["r", "i", "k", "plain"].map(|path| schema.caveats(only(&schema, path))),
        [
            Caveats::ASSERTIONS,
            Caveats::IDENTIFIERS,
            Caveats::IDENTITY_CONSTRAINTS,
            Caveats::empty()
        ]
    );
}

#[test]
fn wildcards_admit_by_namespace_and_name() {
    let names = [("", "a"), ("urn:t", "a"), ("urn:o", "a"), ("urn:o", "b")];
    for (constraint, expected) in [
        ("", [true, true, true, true]),
        ("namespace='##other'", [false, false, true, true]),
        ("namespace='##local ##targetNamespace'", [true, true, false, false]),
        ("namespace=''", [false, false, false, false]),
        ("notNamespace='##targetNamespace' notQName='o:b ##defined'", [true, false, true, false]),
    ] {
        let body = root(&format!("<xs:sequence><xs:any {constraint}/></xs:sequence>"));
        let schema = together(&[("a.xsd", xsd("targetNamespace='urn:t'", &body))], 1);
        let wildcard = schema.wildcard(only(&schema, "r/*")).unwrap();
        assert_eq!(names.map(|(ns, local)| wildcard.admits(Name::new(ns, local))), expected);
        assert_eq!(wildcard.process, ProcessContents::Strict);
        assert_eq!(children(&schema, "r"), "*");
        assert_eq!(only(&schema, "r/*/*"), NodeId::ANY_ELEMENT);
        assert_eq!(only(&schema, "r/*/@*"), NodeId::ANY_ATTRIBUTE);
    }
}

#[test]
fn names_that_cannot_occur_are_still_declared() {
    let schema = schema(&format!(
        "{}<xs:attribute name='unused'/><xs:complexType name='T'>{}</xs:complexType>",
        root(
            "<xs:sequence><xs:element name='gone' minOccurs='0' maxOccurs='0'/></xs:sequence>
             <xs:attribute name='banned' use='prohibited'/>"
        ),
        sequence("local"),
    ));
    assert_eq!(labels(&schema, schema.reachable()), "r");
    let own = schema.names().filter(|(name, _)| name.ns.is_empty());
    let own: Vec<_> = own.map(|(name, _)| name.local.as_str()).collect();
    assert_eq!(own, ["banned", "gone", "local", "r", "unused"]);
    assert!(!schema.declares(Name::new("", "unused"), NodeKind::Element));
}

#[test]
fn conditional_inclusion_is_decided_as_version_1_1() {
    let conditions = [
        ("a", "vc:minVersion='1.1'"),
        ("b", "vc:minVersion='1.2'"),
        ("c", "vc:maxVersion='1.1'"),
        ("d", "vc:typeAvailable='xs:int xs:error'"),
        ("e", "vc:typeUnavailable='xs:int'"),
        ("f", "vc:facetUnavailable='o:colour'"),
        ("g", "vc:facetAvailable='o:colour'"),
    ];
    let body = conditions.map(|(name, when)| format!("<xs:element name='{name}' {when}/>"));
    let text = xsd("xmlns:vc='http://www.w3.org/2007/XMLSchema-versioning'", &body.concat());
    let schema = together(&[("a.xsd", text)], 1);
    assert_eq!(labels(&schema, &schema.children(&schema.set_of([NodeId::DOCUMENT]))), "a d f");
}
