//! What the fuzz targets share. A target fails by a panic, a hang or too much memory.

use std::sync::LazyLock;

use xpathlint::Schema;

/// Recursive, with a choice, a wildcard and typed values, so that most rules have work.
const XSD: &str = r###"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
  <xs:element name="doc"><xs:complexType><xs:sequence>
    <xs:element name="title" type="xs:string"/>
    <xs:choice maxOccurs="3">
      <xs:element ref="doc"/>
      <xs:element name="item" type="xs:positiveInteger"/>
      <xs:any namespace="##other" processContents="lax"/>
    </xs:choice>
  </xs:sequence><xs:attribute name="id" type="xs:ID"/><xs:attribute name="a" type="xs:date"/>
  </xs:complexType></xs:element>
</xs:schema>"###;

pub static SCHEMA: LazyLock<Schema> = LazyLock::new(|| Schema::from_text(XSD).unwrap());

pub fn lint(name: &str, text: &str) {
    SCHEMA.lint_text(name, text).unwrap();
}

/// Loads a schema, and uses it if it is accepted.
pub fn load(name: &str, text: &str) {
    if let Ok(schema) = Schema::builder().text(name, text).load() {
        schema.decide("/*/*[@* = '1']");
        schema.lint_text("input.xpath", "//a/b[2]/@c\n/*/*/following-sibling::*/..").unwrap();
    }
}
