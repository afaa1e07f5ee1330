//! The schema that the tests of the schema rules share.

use super::testing::{Case, Outcome, stylesheet};

const DECLARATIONS: &str = "
<xs:element name='shop'><xs:complexType><xs:sequence>
  <xs:element name='owner'><xs:complexType><xs:sequence>
    <xs:element name='label' type='xs:string'/>
    <xs:choice><xs:element name='phone' type='xs:string' maxOccurs='3'/><xs:element name='mail' type='xs:string'/></xs:choice>
  </xs:sequence></xs:complexType></xs:element>
  <xs:element name='order' maxOccurs='unbounded'><xs:complexType><xs:sequence>
    <xs:element name='placed' type='xs:date'/>
    <xs:element name='item' maxOccurs='unbounded'><xs:complexType><xs:sequence>
      <xs:element name='label' type='xs:string'/>
      <xs:element name='price' type='xs:decimal'/>
    </xs:sequence><xs:attribute name='code' use='required'/>
    <xs:attribute name='count' type='xs:positiveInteger'/></xs:complexType></xs:element>
    <xs:element ref='section' minOccurs='0'/>
  </xs:sequence><xs:attribute name='status' type='Status'/></xs:complexType></xs:element>
  <xs:element name='extra' minOccurs='0'><xs:complexType><xs:sequence>
    <xs:element name='remark' minOccurs='0' type='xs:string'/>WILDCARD
  </xs:sequence></xs:complexType></xs:element>
</xs:sequence><xs:attribute name='season'/></xs:complexType></xs:element>
<xs:simpleType name='Status'><xs:restriction base='xs:token'>
  <xs:enumeration value='open'/><xs:enumeration value='shipped'/>
</xs:restriction></xs:simpleType>
<xs:element name='section'><xs:complexType><xs:sequence>
  <xs:element name='title' type='xs:string'/><xs:element ref='section' minOccurs='0'/>
</xs:sequence></xs:complexType></xs:element>";

fn schema(attributes: &str, wildcard: &str) -> String {
    let declarations = DECLARATIONS.replace("WILDCARD", wildcard);
    format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' {attributes}>{declarations}</xs:schema>"
    )
}

/// The shop in no namespace.
pub fn plain() -> Case {
    Case::default().schema(&schema("", "")).root("shop")
}

/// The shop in `urn:f`, which `stylesheet` binds to `f`. `extra` may hold anything.
pub fn namespaced() -> Case {
    let attributes = "targetNamespace='urn:f' xmlns='urn:f' elementFormDefault='qualified'";
    let wildcard = "<xs:any processContents='skip' minOccurs='0'/>";
    Case::default().schema(&schema(attributes, wildcard)).root("shop")
}

#[track_caller]
pub fn check(case: Case, declarations: &str) -> Outcome {
    case.file("main.xsl", &stylesheet("3.0", declarations)).check()
}

/// Checks instructions whose context is an `order` of the plain shop.
#[track_caller]
pub fn in_order(body: &str) -> Outcome {
    check(plain(), &format!("<xsl:template match='order'>{body}</xsl:template>"))
}

/// Checks a test on an `order`; `mark` is the one finding that it must give, or empty.
#[track_caller]
pub fn test_in_order(test: &str, mark: &str) -> Outcome {
    let (test, tilde) = (test.replace('<', "&lt;"), if mark.is_empty() { "" } else { "~" });
    in_order(&format!("<xsl:if test=\"{test}\"/> <!-- {tilde} {mark} -->"))
}

/// Checks the content of a Schematron rule for `context` in the plain shop.
#[track_caller]
pub fn in_rule(context: &str, content: &str) -> Outcome {
    let rule = format!("<pattern><rule context='{context}'>{content}</rule></pattern>");
    plain()
        .file(
            "a.sch",
            &format!("<schema xmlns='http://purl.oclc.org/dsdl/schematron'>{rule}</schema>"),
        )
        .check()
}
