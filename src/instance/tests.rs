use fastrand::Rng;

use super::random::{Sample, load, load_file, parse, read};
use super::*;
use crate::source::uri;

#[test]
fn drawn_documents_are_valid_and_queries_have_an_answer() {
    let mut selecting = 0;
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let sample = Sample::new(rng, 10);
        for instance in &sample.instances {
            let xml = instance.to_xml(&sample.schema, false);
            assert!(instance.is_valid(&sample.schema), "{}\n{xml}", sample.xsd);
            assert!(instance.indented(&sample.schema).is_valid(&sample.schema), "{xml}");
            let query = parse(&sample.query(rng), Version::V1_0);
            selecting += usize::from(instance.selects(&query, Version::V1_0).unwrap());
        }
    }
    assert!((60..400).contains(&selecting), "{selecting}");
}

/// `valid` and `other` hold what follows `<r` in each document, with ` ; ` between them.
fn check(schema: &Schema, valid: &str, other: &str) {
    for (documents, expected) in [(valid, true), (other, false)] {
        for rest in documents.split(" ; ") {
            let text = format!("<r xmlns:xsi='{}' {rest}</r>", uri::XSI);
            assert_eq!(read(&text).is_valid(schema), expected, "{rest}");
        }
    }
}

fn root(content: &str, more: &str) -> Schema {
    load(&format!(
        "<xs:element name='r'><xs:complexType>{content}</xs:complexType></xs:element>{more}"
    ))
}

#[test]
fn validates_content_models() {
    let counted = "<xs:sequence minOccurs='2' maxOccurs='999999999'>\
        <xs:element name='a' maxOccurs='2'/><xs:element name='b' minOccurs='0'/></xs:sequence>";
    check(&root(counted, ""), "><a/><a/> ; ><a/><b/> <a/>", "><a/> ; ><b/><a/><a/> ; ><a/>x<a/>");
    let all = "<xs:all><xs:element name='a'/><xs:element name='b' minOccurs='0'/></xs:all>";
    check(&root(all, ""), "><b/><a/> ; ><a/>", "><b/> ; ><a/><a/>");
    let open = format!(
        "<xs:openContent mode='suffix'><xs:any processContents='skip'/></xs:openContent>{all}"
    );
    check(&root(&open, ""), "><a/><x/><y/>", "><x/><a/>");
    check(&root(&open.replace("suffix", "interleave"), ""), "><x/><a/>", "><x/>");
    check(&root("", ""), "><!--c-->", ">  ; x='1'>");
}

#[test]
fn validates_what_wildcards_admit() {
    let globals = "<xs:element name='n' type='xs:int'/><xs:attribute name='n' type='xs:int'/>";
    let any = |process: &str| {
        let how = format!("processContents='{process}'");
        root(
            &format!("<xs:sequence><xs:any {how}/></xs:sequence><xs:anyAttribute {how}/>"),
            globals,
        )
    };
    check(&any("strict"), "n='1'><n>1</n>", "><n/> ; ><x/> ; x='1'><n>1</n>");
    check(&any("lax"), "x='1'><x><y/></x>", "><x><n/></x> ; ><x n='a'/>");
    check(&any("skip"), "n='a'><n/>", ">");
    let shadowed = "<xs:choice><xs:element name='a' type='xs:int'/>\
        <xs:sequence><xs:any processContents='skip'/><xs:element name='b'/></xs:sequence></xs:choice>";
    check(&root(shadowed, ""), "><a>1</a> ; ><x/><b/>", "><a/> ; ><a>1</a><b/>");
}

#[test]
fn validates_types_nil_and_fixed_values() {
    let schema = root(
        "<xs:choice><xs:element name='t' type='T'/><xs:element name='f' type='xs:int' fixed='1'/>\
         <xs:element name='n' type='xs:int' nillable='true'/><xs:element name='s' type='S'/></xs:choice>",
        "<xs:complexType name='T' abstract='true'/><xs:complexType name='U'><xs:complexContent>\
         <xs:extension base='T'><xs:attribute name='u' use='required'/></xs:extension>\
         </xs:complexContent></xs:complexType>\
         <xs:complexType name='S'><xs:assert test='false()'/></xs:complexType>",
    );
    check(
        &schema,
        "><t xsi:type='U' u=''/> ; ><f>01</f> ; ><f/> ; ><n xsi:nil='true'/>",
        "><t/> ; ><t xsi:type='U'/> ; ><f>2</f> ; ><n/> ; ><n xsi:nil='1'>1</n> ; ><f xsi:nil='0'/> ; ><s/>",
    );
}

#[test]
fn validates_identifiers_and_keys() {
    let dtd = "<!ELEMENT r (a*)><!ELEMENT a EMPTY><!ATTLIST a i ID #IMPLIED to IDREFS #IMPLIED>";
    check(
        &load_file("a.dtd", dtd),
        "><a to='p q' i='p'/><a i='q'/>",
        "><a i='p'/><a i='p'/> ; ><a to='p'/> ; ><a><!--c--></a>",
    );
    let keyed = load(
        "<xs:element name='r'><xs:complexType><xs:sequence minOccurs='0' maxOccurs='9'>\
         <xs:element name='a'><xs:complexType><xs:attribute name='k' type='xs:int'/>\
         <xs:attribute name='to' type='xs:int'/></xs:complexType></xs:element>\
         </xs:sequence></xs:complexType>\
         <xs:key name='K'><xs:selector xpath='.//a'/><xs:field xpath='@k'/></xs:key>\
         <xs:keyref name='R' refer='K'><xs:selector xpath='a'/><xs:field xpath='@to'/></xs:keyref>\
         </xs:element>",
    );
    check(
        &keyed,
        "> ; ><a k='1' to='2'/><a k='2'/>",
        "><a/> ; ><a k='1'/><a k='01'/> ; ><a k='1' to='2'/>",
    );
}

#[test]
fn writes_what_reads_back() {
    let schema = root("<xs:sequence><xs:element name='a' type='xs:string'/></xs:sequence>", "");
    assert_eq!(read("<r><a>x</a></r>").to_xml(&schema, true), "<r>\n  <a>x</a>\n</r>\n");
    let qualified = read("<p:r xmlns:p='urn:p' p:x='1'><p:a/></p:r>").to_xml(&schema, true);
    assert_eq!(qualified, "<r xmlns=\"urn:p\" xmlns:ns1=\"urn:p\" ns1:x=\"1\"><a/></r>\n");
    let awkward = read(&format!(
        "<r xmlns='urn:p' xmlns:i='{}' xml:lang='&#9;&#10;\"&lt;'><a xmlns='' i:type='T'/>&#13;]]&gt;&amp;</r>",
        uri::XSI
    ));
    assert_eq!(read(&awkward.to_xml(&schema, false)), awkward);
}

#[test]
fn evaluates_by_the_definitions() {
    let text = format!(
        "<r xmlns:i='{}' i:nil='0'><a x='1'>2<b/></a><!--c--><a x='03'>t</a><c>+4</c></r>",
        uri::XSI
    );
    let instance = read(&text);
    let outcome = |query, version| instance.selects(&parse(query, version), version);
    for query in [
        "not(/r/@*) and count(//node()) = 9",
        "/r/c/preceding-sibling::*[1]/@x = 3 and (/r/c/preceding::*)[1]/@x = '1'",
        "count(//b/preceding::node()) = 1 and count(//b/following::*) = 2",
        "(//c | //b)[last()] = '+4' and //a/@x != //a/@x",
        "sum(//@x) div 8 = 0.5 and -7 mod 2 = -1 and round(2.5) = 3",
        "substring(/r, 1.5, 2) = translate('a-+', 'a-', 't') and name(//b/..) = 'a'",
    ] {
        assert_eq!(outcome(query, Version::V1_0), Some(true), "{query}");
        assert_eq!(outcome(query, Version::V3_1), Some(true), "{query}");
    }
    for (query, old, new) in [
        ("//a[. != 2]", Some(true), None),
        ("//c[. = 4]", None, Some(true)),
        ("//a[@x > '1']", Some(true), Some(false)),
        ("//a[b = true()]", Some(true), None),
        ("contains(//a, '2')", Some(true), None),
        ("//namespace::*", None, None),
    ] {
        assert_eq!(
            (outcome(query, Version::V1_0), outcome(query, Version::V3_1)),
            (old, new),
            "{query}"
        );
    }
    for (query, expected) in [
        ("every $a in //a, $x in $a/@x satisfies $x < 4", Some(true)),
        ("let $n := //a return for $i in 1 to 3 return $n[$i][@x eq '3']", Some(false)),
        ("if (//b << //c) then //* except //*[*] else ()", Some(true)),
        ("string-join(//@x ! (. || '.'), '') eq '1.03.'", Some(true)),
        ("//a[@x eq 1]", None),
        ("0.1 + 0.2 = 0.3", None),
        ("1 div 0", None),
        ("for $a in 1 to 9999, $b in 1 to 9999 return ()", None),
    ] {
        assert_eq!(outcome(query, Version::V3_1), expected, "{query}");
    }
    let nodes = |query| instance.evaluate(&parse(query, Version::V1_0), Version::V1_0);
    assert_eq!(nodes("//b/ancestor::node()"), Some(vec![NodeIndex(0), NodeIndex(1), NodeIndex(3)]));
    assert_eq!(nodes("1"), None);
}
