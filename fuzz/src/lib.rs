//! What the fuzz targets share. A target fails by a panic, a hang or too much memory.

use std::sync::LazyLock;

use xpathlint::Schema;

/// Recursive, with a choice, a wildcard and typed values, so that most rules have work.
const XSD: &str = r###"<schema xmlns="http://www.w3.org/2001/XMLSchema">
  <element name="doc"><complexType><sequence>
    <element name="title" type="string"/>
    <choice maxOccurs="3">
      <element ref="doc"/>
      <element name="item" type="positiveInteger"/>
      <any namespace="##other" processContents="lax"/>
    </choice>
  </sequence><attribute name="id" type="ID"/><attribute name="a" type="date"/></complexType></element>
</schema>"###;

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
