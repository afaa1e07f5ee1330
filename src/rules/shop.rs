//! The schema that the tests of the schema rules share.

use super::testing::{Case, Outcome, stylesheet};

const DECLARATIONS: &str = "
<xs:element name='shop'><xs:complexType><xs:sequence>
  <xs:element name='owner'><xs:complexType><xs:sequence>
    <xs:element name='label' type='xs:string'/><xs:element name='phone' type='xs:string'/>
  </xs:sequence></xs:complexType></xs:element>
  <xs:element name='order' maxOccurs='unbounded'><xs:complexType><xs:sequence>
    <xs:element name='placed' type='xs:date'/>
    <xs:element name='item' maxOccurs='unbounded'><xs:complexType><xs:sequence>
      <xs:element name='label' type='xs:string'/>
      <xs:element name='price' type='xs:decimal'/>
    </xs:sequence><xs:attribute name='code'/></xs:complexType></xs:element>
    <xs:element ref='section' minOccurs='0'/>
  </xs:sequence><xs:attribute name='status'/></xs:complexType></xs:element>
  <xs:element name='extra' minOccurs='0'><xs:complexType><xs:sequence>
    <xs:element name='remark' minOccurs='0' type='xs:string'/>WILDCARD
  </xs:sequence></xs:complexType></xs:element>
</xs:sequence><xs:attribute name='season'/></xs:complexType></xs:element>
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
