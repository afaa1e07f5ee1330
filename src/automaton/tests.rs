//! Verdicts on small schemas, and a comparison with evaluation on random documents.

use fastrand::Rng;

use super::{Decision, decide};
use crate::instance::random::{Sample, load, load_file, parse};
use crate::schema::Schema;
use crate::syntax::Version;

/// Each line is `+` (satisfiable), `-` (unsatisfiable) or `?` (unknown), and a query.
#[track_caller]
fn check(schema: &Schema, version: Version, lines: &str) {
    let mut wrong = Vec::new();
    for line in lines.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (expected, query) = line.split_at(1);
        let (found, detail) = match decide(schema, &parse(query, version), version) {
            Decision::Satisfiable(witness) => ("+", witness),
            Decision::Unsatisfiable(reason) => ("-", reason),
            Decision::Unknown(reason) => ("?", reason),
        };
        if found != expected {
            wrong.push(format!("{line}: {found} {detail}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

fn root(content: &str) -> String {
    format!("<xs:element name='r'><xs:complexType>{content}</xs:complexType></xs:element>")
}

fn witness(schema: &Schema, query: &str) -> String {
    match decide(schema, &parse(query, Version::V3_1), Version::V3_1) {
        Decision::Satisfiable(witness) => witness,
        Decision::Unsatisfiable(reason) | Decision::Unknown(reason) => panic!("{query}: {reason}"),
    }
}

fn tree() -> Schema {
    load_file(
        "tree.dtd",
        "<!ELEMENT r (h, (a | b), s*)> <!ELEMENT s (h, p?, p?, s*)> <!ELEMENT h (#PCDATA)>
         <!ELEMENT p (#PCDATA | a)*> <!ELEMENT a EMPTY> <!ELEMENT b (x?)> <!ELEMENT x (x)>
         <!ATTLIST s k (u | v) #REQUIRED o CDATA #IMPLIED>",
    )
}

#[test]
fn axes_choices_and_negation() {
    let lines = "
        + /r[a]/s/s/p/a
        - /r[a][b]
        - /r[not(a | b)]
        - //x
        - //s[not(h)]
        - //s/preceding-sibling::a/../b
        + //p[ancestor::s/following::p][preceding::b]
        - //p[not(preceding::h)]
        - //b/preceding::p
        - //s[/r/a][not(//a)]
        - /r[not(s/s)]//s[ancestor::s]
        + //@k/following::h
        - //@k/following-sibling::node()
        - //s[not(@*)]
        - /r/h/../../..
        + /comment()/following-sibling::processing-instruction('go')
        - /text()
        + /r/text()
        - //a/text()";
    check(&tree(), Version::V1_0, lines);
}

#[test]
fn positions_and_counts() {
    let lines = "
        + //s/p[2]
        - //s/p[3]
        - /r/*[1][self::a]
        + /r/*[last()][self::a]
        - /r[s]/*[last()][self::a]
        - //s/p[a][2][not(preceding-sibling::p/a)]
        - //s/p[position() > 1 and position() != last()]
        + //s/*[last() - 1][self::h]
        - /r/s[1]/preceding::*[1][self::h]
        + //p/ancestor::s[3]
        - /r/s/p/ancestor::*[3]
        - (//h)[1]/parent::s
        + (//h)[2]/parent::s
        + /r[count(s/p) = 5]
        - /r[count(s) < 3][count(s/p) = 5]
        - /r[count(//s) = 2][count(//h) != 3]
        - //s[count(@*) > 2]
        - /r/s[1][2]";
    check(&tree(), Version::V2_0, lines);
}

#[test]
fn beyond_the_fragment_only_confirmed_verdicts_are_given() {
    let lines = "
        + //s[string-length(@k) = 1]
        ? //s[string-length(@k) = 2]
        - //s[string-length(@k) = 1][not(h)]
        + //p[contains(., 'word')]
        ? /r/h[position() mod 2 = 0]
        - /r/a and /r/b
        + not(/r/a)
        + count(/r/x)";
    check(&tree(), Version::V3_1, lines);
}

fn values() -> Schema {
    let digit = "<xs:simpleType name='digit'><xs:restriction base='xs:integer'>\
        <xs:minInclusive value='0'/><xs:maxInclusive value='9'/></xs:restriction></xs:simpleType>";
    let content = "<xs:sequence><xs:element name='d' type='digit' maxOccurs='2'/>\
        <xs:element name='n' type='digit' nillable='true' minOccurs='0'/></xs:sequence>\
        <xs:attribute name='k' type='digit' default='1'/>";
    load(&(root(content) + digit))
}

#[test]
fn values_and_string_values() {
    let lines = "
        + /r[d = 1][d = 2]
        - /r[d = 1][d = 2][d = 3]
        - /r[@k = 1][@k = 2]
        + /r[not(@k)]
        - /r[d > 9]
        - /r[d = '']
        + /r[n = '']
        - /r/d[not(text())]
        + /r/d[text()[2]]
        + /r/d[text() = '7']
        - /r/d[text() = 'x']
        - /r/text()[. = 'x']
        + /r[. = '123']
        - /r[. = 'x']
        - /r[. = '']
        + /r[. = 7]
        - /r/n[@*]";
    check(&values(), Version::V1_0, lines);
    check(&values(), Version::V3_1, "+ /r[d = (20, 3)] \n - /r[d = (20, 30)] \n + /r[@k eq '4']");
}

#[test]
fn large_ranges_are_not_unrolled() {
    let schema = load(&root(
        "<xs:sequence><xs:element name='a' type='xs:int' minOccurs='3' maxOccurs='99999'/>\
         <xs:element name='b' type='xs:int' minOccurs='0' maxOccurs='40'/></xs:sequence>",
    ));
    let lines = "- /r/b/following-sibling::a \n - /r[count(a) < 3] \n + /r/b[40] \n - /r/b[41]";
    check(&schema, Version::V1_0, lines);
}

#[test]
fn all_groups_take_any_order() {
    let group = |size: usize| {
        let item = |n| format!("<xs:element name='e{n}' type='xs:int'/>");
        load(&root(&format!("<xs:all>{}</xs:all>", (0..size).map(item).collect::<String>())))
    };
    let lines = "+ /r/e2/following-sibling::e0 \n - /r/e0[following::e1][preceding::e1]";
    check(&group(3), Version::V1_0, lines);
    check(&group(30), Version::V1_0, "+ /r/e29/following-sibling::e0 \n - /r/e3/e4");
}

#[test]
fn wildcards_yield_only_valid_witnesses() {
    let with = |process: &str| {
        let content = format!(
            "<xs:sequence><xs:any processContents='{process}'/></xs:sequence>\
             <xs:anyAttribute processContents='skip'/>"
        );
        load(&(root(&content) + "<xs:element name='g' type='xs:int'/>"))
    };
    let lines = "+ /r/g/x \n - /r[x][y] \n - /r[@k = 1][@k = 2] \n + /r[count(@*) = 2]";
    check(&with("skip"), Version::V1_0, lines);
    check(&with("lax"), Version::V1_0, "+ /r/g \n + /r/x/y \n ? /r/g/x");
    check(&with("strict"), Version::V1_0, "+ /r \n ? /r/x");
}

#[test]
fn identifiers_are_unique_and_references_resolve() {
    let schema = load_file(
        "ids.dtd",
        "<!ELEMENT r (a*, b?)> <!ELEMENT a EMPTY> <!ELEMENT b EMPTY>
         <!ATTLIST r id ID #IMPLIED> <!ATTLIST a id ID #REQUIRED> <!ATTLIST b to IDREF #REQUIRED>",
    );
    check(&schema, Version::V1_0, "+ /r/a[3] \n + /r[a]/b \n + /r[not(a)]/b \n + /r/b[@to = 'x']");
}

#[test]
fn keys_are_present_and_distinct() {
    let schema = load(
        "<xs:element name='r'><xs:complexType><xs:sequence><xs:element name='a' maxOccurs='9'>\
         <xs:complexType><xs:attribute name='k' type='xs:int'/></xs:complexType></xs:element>\
         </xs:sequence></xs:complexType>\
         <xs:key name='key'><xs:selector xpath='a'/><xs:field xpath='@k'/></xs:key></xs:element>",
    );
    check(&schema, Version::V1_0, "+ /r/a[3] \n + /r/a[@k][2] \n ? /r/a[@k = 1][2]");
}

#[test]
fn an_assertion_is_avoided_or_named() {
    let schema = load(&root(
        "<xs:choice><xs:element name='a'><xs:complexType><xs:assert test='false()'/>\
         </xs:complexType></xs:element><xs:element name='b' type='xs:int'/></xs:choice>",
    ));
    assert!(witness(&schema, "/r/*").contains("<b>"));
    let decision = decide(&schema, &parse("/r/a", Version::V3_1), Version::V3_1);
    assert!(matches!(decision, Decision::Unknown(reason) if reason.contains("assertions")));
}

#[test]
fn a_witness_is_small_and_indented_unless_that_shows() {
    let schema = values();
    let found = witness(&schema, "/r[d = 7]");
    assert!(found.trim_end().ends_with("<r>\n  <d>7</d>\n</r>"), "{found}");
    let found = witness(&schema, "/r[d = 7][not(text())]");
    assert!(found.trim_end().ends_with("<r><d>7</d></r>"), "{found}");
}

#[test]
fn a_huge_query_ends() {
    let query = format!("/r{}", "/s".repeat(5000));
    check(&tree(), Version::V1_0, &format!("? {query}"));
}

#[test]
fn what_selects_in_a_random_document_is_never_unsatisfiable() {
    let mut rng = Rng::with_seed(7);
    let (mut satisfiable, mut unsatisfiable, mut unknown) = (0, 0, Vec::new());
    for _ in 0..60 {
        let sample = Sample::new(&mut rng, 30);
        for version in [Version::V1_0, Version::V3_1].repeat(15) {
            let query = sample.query(&mut rng);
            let expr = parse(&query, version);
            match decide(&sample.schema, &expr, version) {
                Decision::Satisfiable(_) => satisfiable += 1,
                Decision::Unknown(reason) => unknown.push(format!("{query}: {reason}")),
                Decision::Unsatisfiable(_) => {
                    unsatisfiable += 1;
                    let shown = sample
                        .instances
                        .iter()
                        .find(|instance| instance.selects(&expr, version) == Some(true));
                    assert_eq!(shown, None, "{query}\n{}", sample.xsd);
                }
            }
        }
    }
    assert!(satisfiable > 300 && unsatisfiable > 300, "{satisfiable} and {unsatisfiable}");
    assert!(unknown.len() < 50, "{}", unknown.join("\n"));
}
