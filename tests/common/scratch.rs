//! A small project in a temporary folder.

use std::fs;

use tempfile::TempDir;

use super::{Run, check};

/// As `s.dtd`.
const SCHEMA: &str =
    "<!ELEMENT shop (order*)> <!ELEMENT order (item*, card?, cart?, größe?, цена?)>
    <!ELEMENT item (price)> <!ELEMENT price (#PCDATA)> <!ELEMENT card EMPTY> <!ELEMENT cart EMPTY>
    <!ELEMENT größe EMPTY> <!ELEMENT цена EMPTY>
    <!ATTLIST order state (open|paid|r-d) #IMPLIED note CDATA #IMPLIED>";

pub struct Scratch(pub TempDir);

/// A stylesheet with `body` in the rule for an order, from its second line on.
pub fn stylesheet(body: &str) -> String {
    format!(
        "<xsl:stylesheet version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>\
         <xsl:output/><xsl:template match='/shop/order' expand-text='yes'>\n{body}\n</xsl:template></xsl:stylesheet>\n"
    )
}

impl Scratch {
    pub fn with(path: &str, content: impl AsRef<[u8]>) -> Scratch {
        let scratch = Scratch(TempDir::new().unwrap());
        scratch.write("s.dtd", SCHEMA);
        scratch.write(path, content);
        scratch
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        let path = self.0.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn bytes(&self, path: &str) -> Vec<u8> {
        fs::read(self.0.path().join(path)).unwrap()
    }

    pub fn text(&self, path: &str) -> String {
        String::from_utf8(self.bytes(path)).unwrap()
    }

    /// Checks against the schema.
    pub fn check(&self, args: &[&str]) -> Run {
        check(self.0.path(), &[&["--schema", "s.dtd", "--root", "shop"], args].concat())
    }

    /// Each finding as `line rule`.
    pub fn findings(&self, args: &[&str]) -> Vec<String> {
        let all = self.check(&[&["--format", "json"], args].concat()).diagnostics();
        all.iter().map(|it| format!("{} {}", it["line"], it["rule"].as_str().unwrap())).collect()
    }
}
