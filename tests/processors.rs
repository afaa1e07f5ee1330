//! Code that is right because of what processors do, beside the faults that must still be found.

mod common;

use std::fs;

const SCHEMA: &str = "<schema xmlns='http://www.w3.org/2001/XMLSchema'>
  <element name='r'><complexType><sequence>
    <element name='two'><simpleType><restriction base='string'><enumeration value='a b'/></restriction></simpleType></element>
    <element name='code'><simpleType><restriction base='string'><pattern value='\\d \\d'/></restriction></simpleType></element>
    <element name='name'><simpleType><restriction base='token'><minLength value='3'/></restriction></simpleType></element>
    <element name='n' type='unsignedByte' maxOccurs='9'/></sequence>
    <attribute name='day' type='date'/>
    <attribute name='state'><simpleType><restriction base='string'><enumeration value='open'/></restriction></simpleType></attribute>
  </complexType></element></schema>";
const CODEPOINT: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";

/// Checks the first file against the second, and expects findings just on the lines with `FAULT`.
#[track_caller]
fn check(files: &[(&str, &str)]) {
    let directory = tempfile::tempdir().unwrap();
    for (path, text) in files {
        let path = directory.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let flags = [files[0].0, "--schema", files[1].0, "--root", "r", "--format", "json"];
    let mut found = common::check(directory.path(), &flags).diagnostics();
    found.retain(|it| it["severity"] != "info");
    let lines: Vec<_> = found.iter().map(|it| it["line"].as_u64().unwrap()).collect();
    let marked = files[0].1.lines().zip(1..).filter(|(line, _)| line.contains("FAULT"));
    assert_eq!(lines, Vec::from_iter(marked.map(|(_, number)| number)), "{found:#?}");
}

fn stylesheet(content: &str) -> String {
    format!(
        "<xsl:stylesheet version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform' \
         xmlns:a='urn:a' xmlns:b='urn:b'><xsl:output method='text'/>{content}</xsl:stylesheet>"
    )
}

fn schematron(content: &str) -> String {
    format!(
        "<schema xmlns='http://purl.oclc.org/dsdl/schematron' queryBinding='xslt2'>{content}</schema>"
    )
}

/// One `xsl:if` for each line, at the document node.
fn tests(lines: &str) -> String {
    let test = |line: &str| {
        let (test, mark) = line.split_once(" # ").unwrap_or((line, ""));
        format!("<xsl:if test=\"{test}\">{mark}</xsl:if>\n")
    };
    format!(
        "<xsl:template match='/'>{}</xsl:template>",
        lines.lines().map(test).collect::<String>()
    )
}

#[track_caller]
fn check_xslt(content: &str) {
    check(&[("a.xsl", &stylesheet(content)), ("s.xsd", SCHEMA)]);
}

#[track_caller]
fn check_dtd(dtd: &str, lines: &str) {
    check(&[("a.xsl", &stylesheet(&tests(lines))), ("s.dtd", dtd)]);
}

#[test]
fn another_collation_leaves_strings_unjudged() {
    check_xslt(&format!(
        r#"<xsl:param name='c' static='yes' select="'urn:c'"/>
        <xsl:template match='r' default-collation='urn:c {CODEPOINT}'>
          <xsl:if test="@state = 'OPEN'"/>
          <xsl:if test="@day = 'x' and @day = 'X'"/>
          <xsl:if test="@day != 'x' or @day != 'X'"/>
          <xsl:if test="@state = 'OPEN' or 'x'">FAULT</xsl:if>
          <xsl:if test="n = 300">FAULT</xsl:if>
          <xsl:if test="$gone" use-when="'a' = 'b'"/>
          <xsl:if test="@state = 'OPEN'" default-collation='{CODEPOINT} urn:c'>FAULT</xsl:if>
        </xsl:template>
        <xsl:template match='r' mode='m'>
          <p xsl:default-collation='urn:c'><xsl:if test="@state = 'OPEN'"/></p>
          <xsl:if test="@state = 'OPEN'" _default-collation='{{$c}}' default-collation='{CODEPOINT}'/>
        </xsl:template>"#
    ));
    for (uri, mark) in [("urn:c", ""), (CODEPOINT, "(: FAULT :)")] {
        let query = format!("declare default collation '{uri}'; /r[@state = 'OPEN'] {mark}");
        check(&[("a.xq", &query), ("s.xsd", SCHEMA)]);
    }
}

#[test]
fn a_computed_version_may_be_either() {
    check_xslt(
        r#"<xsl:param name='v' static='yes' select="'3.0'"/>
        <xsl:template match='r' _version='{$v}'>
          <xsl:if test="@day > '2020-01-01'"/>
          <xsl:if test="@day != 1"/>
          <xsl:if test="n > 300">FAULT</xsl:if>
          <xsl:if test="@state = 'OPEN'">FAULT</xsl:if>
          <xsl:if test="@day > '2020-01-01'" _version='1.0' version='3.0'>FAULT</xsl:if>
        </xsl:template>"#,
    );
}

#[test]
fn rules_without_a_binding_may_run_under_either_version() {
    let rules = r#"<pattern xmlns='http://purl.oclc.org/dsdl/schematron'><rule context='r'>
        <assert test="@day > '2020-01-01'"/><assert test="@day != 1"/>
        <assert test="@state = 'OPEN'">FAULT</assert></rule></pattern>"#;
    check(&[("a.sch", rules), ("s.xsd", SCHEMA)]);
    let embedded = format!("<annotation><appinfo>{rules}</appinfo></annotation></schema>");
    let embedded = SCHEMA.replace("</schema>", &embedded);
    check(&[("s.xsd", &embedded), ("s.xsd", &embedded)]);
}

#[test]
fn parameters_are_replaced_as_processors_do() {
    let rules = schematron(
        "<let name='most-of' value='1'/>
        <pattern abstract='true' id='p'><param name='at' value='gone'/><param name='least' value='1'/>
          <rule context='$at'>
            <assert test='count(n) > $least and $fileNameParameter != $document-uri'/>
            <assert test='$most-1 > $most-of and (some $most2 in n satisfies $most2)'/>
            <assert test='count(x) > $most-1'>FAULT</assert>
            <assert test='$ab-1 or $longer'/>
            <assert test='$padded-1'>FAULT</assert></rule></pattern>
        <pattern is-a='p'><param name='at' value='r'/><param name='most' value='2'/>
          <param name='a' value='y'/><param name='ab' value='z'/><param name='longer' value='$most'/>
          <param name='padded ' value='1'/></pattern>",
    );
    check(&[("a.sch", &rules), ("s.xsd", SCHEMA)]);
}

#[test]
fn xml_base_moves_includes() {
    let (main, part) =
        (stylesheet("<xsl:include xml:base='lib/x/..' href='p.xsl'/>"), stylesheet(""));
    check(&[("a.xsl", &main), ("s.xsd", SCHEMA), ("lib/p.xsl", &part)]);
    let rules = schematron(
        "<pattern xml:base='lib/x/'><include xml:base='..' href='p.sch'/>
        <rule context='n'><extends href='../p.sch'/><extends href='lib/p.sch'/>
        <extends href='p.sch'/></rule></pattern> <!-- FAULT -->",
    );
    let part = "<rule xmlns='http://purl.oclc.org/dsdl/schematron' context='r'/>";
    check(&[("a.sch", &rules), ("s.xsd", SCHEMA), ("lib/p.sch", part)]);
}

#[test]
fn stripping_may_remove_a_space_inside_a_value() {
    let lost =
        "r/two = 'ab' # MARK\nr/two != 'a b' # MARK\nr/code = '12' # MARK\nr/name = 'ab' # MARK";
    let faults =
        "r/two = 'ac' # FAULT\nr/code = '1x' # FAULT\nr/name = '' # FAULT\nr/n = 300 # FAULT";
    check_xslt(&format!("<xsl:strip-space elements='*'/>{}", tests(&format!("{lost}\n{faults}"))));
    check_xslt(&tests(&lost.replace("MARK", "FAULT")));
}

#[test]
fn the_identifiers_of_a_dtd_are_names() {
    check_dtd(
        "<!ELEMENT r EMPTY><!NOTATION n:n SYSTEM 'n'><!ATTLIST r a ID #IMPLIED b IDREF #IMPLIED
         c IDREFS #IMPLIED d ENTITY #IMPLIED e ENTITIES #IMPLIED f NOTATION (n:n) #IMPLIED>",
        "r[@a = 'x:y'][@b = ':'][@c = 'x:y z:'][@d = 'x:y'][@e = 'x:y z'][@f = 'n:n']
         r/@a = '1:y' # FAULT
         r/@c = '' # FAULT",
    );
}

#[test]
fn only_a_fixed_or_listed_xmlns_settles_the_namespace() {
    let dtd = |xmlns| format!("<!ELEMENT r (c)><!ELEMENT c EMPTY><!ATTLIST r xmlns {xmlns}>");
    check_dtd(&dtd("CDATA #REQUIRED"), "b:r/b:c\n//b:c\nr/c\nr/x # FAULT");
    check_dtd(&dtd("CDATA 'urn:a'"), "b:r/b:c\na:r/a:c\na:r/a:x # FAULT\nr # FAULT");
    check_dtd(&dtd("CDATA #FIXED 'urn:a'"), "a:r/a:c\nb:r # FAULT");
    check_dtd(&dtd("(urn:a|urn:b) #REQUIRED"), "a:r/a:c\nb:r/b:c\nb:r/a:c # FAULT");
    check_dtd(
        "<!ELEMENT r (c)><!ELEMENT c (p:d)><!ELEMENT p:d EMPTY>
         <!ATTLIST r xmlns:p CDATA #FIXED 'urn:a'><!ATTLIST c xmlns:p CDATA #IMPLIED p:k CDATA #REQUIRED>",
        "r/c[@b:k][not(@a:k)]/b:d\nr/c[@a:k]/a:d\nr/c/@a:x # FAULT\nr/c/d # FAULT",
    );
}
