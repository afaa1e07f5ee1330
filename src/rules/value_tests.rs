//! The rules on how many items a value has, and on what its text is taken for.

use super::shop;
use super::testing::{Case, Outcome, stylesheet};

const SCHEMA: &str = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>
<xs:element name='a'><xs:complexType><xs:sequence>
  <xs:element name='b' maxOccurs='4'><xs:complexType mixed='true'>
    <xs:sequence><xs:element name='c' type='xs:string' minOccurs='0'/></xs:sequence>
    <xs:attribute name='id' type='xs:ID'/><xs:attribute name='kind'/></xs:complexType></xs:element>
  <xs:element name='net' type='xs:decimal'/><xs:element name='tax' type='xs:decimal'/>
  <xs:element name='rank' type='xs:integer'/><xs:element name='paid' type='xs:boolean'/>
  <xs:element name='digit'><xs:simpleType><xs:restriction base='xs:nonNegativeInteger'>
    <xs:maxInclusive value='9'/></xs:restriction></xs:simpleType></xs:element>
</xs:sequence><xs:attribute name='tags' type='xs:NMTOKENS'/></xs:complexType></xs:element></xs:schema>";

fn run(rule: &'static str, version: &str, body: &str) -> Outcome {
    let text = stylesheet(version, &format!("<xsl:template match='a'>{body}</xsl:template>"));
    let mut outcome = Case::default().schema(SCHEMA).select(rule).file("a.xsl", &text).run();
    outcome.findings.retain(|it| it.rule.name == rule);
    outcome
}

/// Each case is an expression and its severity, or `-` for silence.
#[track_caller]
fn check(rule: &'static str, version: &str, cases: &[(&str, &str)]) {
    for (select, expected) in cases {
        let body = format!("<xsl:value-of select=\"{}\"/>", select.replace('<', "&lt;"));
        let found = run(rule, version, &body).findings;
        let severity = found.first().map_or("-".to_owned(), |it| format!("{:?}", it.severity));
        assert_eq!(&severity, expected, "{select}");
    }
}

#[test]
fn too_many_items() {
    let cases = [
        ("upper-case(b)", "Info"),
        ("upper-case(b), string-join(b, ' ')", "Warning"),
        ("upper-case(b), for $b in b return 1", "Warning"),
        ("upper-case(b[@kind = 'x']), string-join(b, ' ')", "Info"),
        ("upper-case(b/c[1])", "Info"),
        ("upper-case(//c)", "Info"),
        ("upper-case(b[1]/text())", "Info"),
        ("let $all := b return $all eq 'x'", "Info"),
        ("if (b/starts-with(., 'x')) then 1 else 0", "Info"),
        ("if (count(b) > 0) then upper-case(b) else ''", "Info"),
        ("upper-case(b[1]), upper-case((b/c)[last()]), upper-case(b[@id = 'x']/c)", "-"),
        ("upper-case(b/../net), upper-case(net/text()), upper-case(//net), b = 'x'", "-"),
        ("if (count(b) = 1) then upper-case(b) else ''", "-"),
    ];
    check("too-many-items", "3.0", &cases);
    check("too-many-items", "1.0", &[("normalize-space(b)", "-")]);
}

#[test]
fn too_few_items() {
    let cases = [
        ("translate('a', @tags, 'b')", "Info"),
        ("translate('a', net, 'b'), translate('a', (@tags, '')[1], 'b'), upper-case(@tags)", "-"),
        ("if (@tags) then translate('a', @tags, 'b') else ''", "-"),
        ("b[c]/translate('a', c, 'b')", "-"),
    ];
    check("too-few-items", "3.0", &cases);
}

#[test]
fn a_witness_meets_the_conditions_on_the_way() {
    let body = "<xsl:if test='@tags'><xsl:value-of select='upper-case(b/c)'/></xsl:if>";
    let witness = run("too-many-items", "3.0", body).findings[0].witness.clone().unwrap();
    assert_eq!((witness.matches("<c").count(), witness.contains(" tags=")), (2, true), "{witness}");
    let body = "<xsl:if test='$unknown'><xsl:value-of select='upper-case(b)'/></xsl:if>";
    assert_eq!(run("too-many-items", "3.0", body).findings[0].witness, None);
}

#[test]
fn a_witness_leads_through_other_templates() {
    let outcome = shop::check(
        shop::plain(),
        "<xsl:template match='/'><xsl:apply-templates select='shop/order[@status]'/></xsl:template>
        <xsl:template match='order'><xsl:call-template name='t'/></xsl:template>
        <xsl:template name='t'><a b='{upper-case(item/label)}'/></xsl:template> <!-- ~ info too-many-items `item/label` -->",
    );
    assert!(outcome.findings[0].trigger.as_ref().unwrap().to_string().contains("order[@status]"));
}

#[test]
fn number_as_text() {
    let cases = [
        ("net < tax", "Warning"),
        ("rank ge '5'", "Warning"),
        ("net = tax", "Info"),
        ("net < 5, number(net) < tax, digit < digit, b < b, rank = rank", "-"),
    ];
    check("number-as-text", "3.0", &cases);
    check("number-as-text", "1.0", &[("net < tax", "-")]);
    let sorted = |settings: &str| {
        let body =
            format!("<xsl:for-each select='.'><xsl:sort select='net' {settings}/></xsl:for-each>");
        run("number-as-text", "1.0", &body).findings.len()
    };
    assert_eq!([sorted(""), sorted("data-type='number'")], [1, 0]);
}

#[test]
fn decimal_as_double() {
    let cases = [
        ("net + tax = 1", "Warning"),
        ("let $sum := sum(net) + tax return xs:decimal($sum) eq 1.5", "Warning"),
        ("net * 3 = tax", "Warning"),
        ("net * -2 = tax, sum(net) = tax, net + tax = 1 or abs(net + tax - 1) < 0.01", "-"),
        (
            "xs:decimal(net) + xs:decimal(tax) = 1, round(net + tax) = 1, rank + 1 = 2, net = 1.5",
            "-",
        ),
    ];
    check("decimal-as-double", "3.0", &cases);
}

#[test]
fn lexical_comparison() {
    let cases = [
        ("paid = 'true'", "Info"),
        ("@tags = 'x'", "Info"),
        ("paid = true(), paid = 'true' or paid = '1', @tags = 'x y', b = 'true'", "-"),
    ];
    check("lexical-comparison", "3.0", &cases);
    check("lexical-comparison", "1.0", &[("paid = true()", "Warning")]);
    let twice = "<xsl:if test='paid = true() or paid = false()'/>";
    assert_eq!(run("lexical-comparison", "1.0", twice).findings.len(), 1);
}

#[test]
fn first_node_only() {
    check(
        "first-node-only",
        "1.0",
        &[("b", "Info"), ("concat(b, '')", "Info"), ("b[1]", "-"), ("count(b)", "-")],
    );
    check("first-node-only", "3.0", &[("b", "-")]);
}

#[test]
fn existential_inequality() {
    let cases = [
        ("@tags != 'x'", "Info"),
        ("b != 'x'", "Info"),
        ("net != 1, @tags != '', @tags and @tags != 'x'", "-"),
    ];
    check("existential-inequality", "3.0", &cases);
}

#[test]
fn position_per_parent() {
    let cases = [("//c[1]", "Info"), ("(//c)[1], //b[1], not(//c[1])", "-")];
    check("position-per-parent", "3.0", &cases);
}

#[test]
fn a_repeat_that_a_caller_or_another_rule_keeps_out_is_no_warning() {
    let other = |start: &str, body: &str| format!("</xsl:template><xsl:template {start}>{body}");
    let (one, all) = ("<x y='{upper-case(b)}'/>", "<x y='{string-join(b)}'/>");
    let guarded = "<xsl:if test='count(b) = 1'><xsl:call-template name='t'/></xsl:if>";
    let called = format!("{all}{guarded}{}", other("name='t'", one));
    assert!(run("too-many-items", "3.0", &called).findings.is_empty());
    for pattern in ["match='a[b[2]]'", "match='a[count(b) gt 1]'"] {
        let found = run("too-many-items", "3.0", &format!("{one}{}", other(pattern, all))).findings;
        assert_eq!(format!("{:?}", found[0].severity), "Info", "{pattern}");
    }
}

#[test]
fn the_message_of_an_assertion_stands_under_its_test() {
    for (test, findings) in [("b[2]", 0), ("@tags", 1)] {
        let rules = format!(
            "<schema xmlns='http://purl.oclc.org/dsdl/schematron' queryBinding='xslt2'><pattern><rule context='a'>
            <assert test='{test}'><value-of select='upper-case(b)'/></assert></rule></pattern></schema>"
        );
        let case = Case::default().schema(SCHEMA).select("too-many-items");
        assert_eq!(case.file("a.sch", &rules).run().findings.len(), findings, "{test}");
    }
}

#[test]
fn a_witness_gets_past_later_operands_and_other_templates() {
    let body = "<xsl:if test=\"upper-case(b) = 'X' or not(@tags)\"/>";
    assert!(
        run("too-many-items", "3.0", body).findings[0].witness.as_ref().unwrap().contains("tags=")
    );
    let body =
        "<xsl:value-of select='upper-case(b)'/></xsl:template><xsl:template match='a[b[2]]'>";
    assert_eq!(run("too-many-items", "3.0", body).findings[0].witness, None);
}
