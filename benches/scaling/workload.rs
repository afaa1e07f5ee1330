//! Generated projects whose size is a number of templates or of files.

use std::fs;
use std::path::Path;

const ELEMENTS: usize = 200;
const TEMPLATES_IN_A_FILE: usize = 40;
const SCHEMATRON: &str = "http://purl.oclc.org/dsdl/schematron";
pub const SCHEMA: &str = "input.xsd";

/// What grows.
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// Stylesheets that know nothing of each other.
    SeparateFiles,
    /// One program: a stylesheet that includes all the others.
    IncludedFiles,
    OneFile,
    /// One Schematron schema that includes a pattern from each file, with tests that repeat.
    Schematron,
}

impl Shape {
    pub const ALL: [Shape; 4] =
        [Shape::SeparateFiles, Shape::IncludedFiles, Shape::OneFile, Shape::Schematron];

    /// Writes `parts` files, or their templates in one. Each part has exactly one dead step.
    pub fn write(self, directory: &Path, parts: usize) {
        let save = |name: &str, text: String| fs::write(directory.join(name), text).unwrap();
        let save_parts = || (0..parts).for_each(|n| save(&format!("{n}.xsl"), stylesheet(part(n))));
        save(SCHEMA, schema());
        match self {
            Shape::SeparateFiles => save_parts(),
            Shape::IncludedFiles => {
                save_parts();
                let includes = (0..parts).map(|n| format!("<xsl:include href='{n}.xsl'/>\n"));
                save("main.xsl", stylesheet(includes.collect()));
            }
            Shape::OneFile => save("main.xsl", stylesheet((0..parts).map(part).collect())),
            Shape::Schematron => {
                (0..parts).for_each(|n| save(&format!("{n}.sch"), pattern(n)));
                let includes: String =
                    (0..parts).map(|n| format!("<include href='{n}.sch'/>\n")).collect();
                save("main.sch", format!("<schema xmlns='{SCHEMATRON}'>\n{includes}</schema>"));
            }
        }
    }
}

/// The element that stands `offset` places after the `n`th, in a ring.
fn element(n: usize, offset: usize) -> String {
    format!("e{}", (n + offset) % ELEMENTS)
}

/// Each element may hold the next three, so the schema is recursive.
fn schema() -> String {
    let declare = |n| {
        let children: String =
            (1..=3).map(|offset| format!("<xs:element ref='{}'/>", element(n, offset))).collect();
        format!(
            "<xs:element name='e{n}'><xs:complexType>\
             <xs:choice minOccurs='0' maxOccurs='unbounded'>{children}</xs:choice>\
             <xs:attribute name='title'/><xs:attribute name='size' type='xs:integer'/>\
             </xs:complexType></xs:element>\n"
        )
    };
    let elements: String = (0..ELEMENTS).map(declare).collect();
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>\n{elements}</xs:schema>")
}

fn stylesheet(body: String) -> String {
    let xsl = "http://www.w3.org/1999/XSL/Transform";
    format!("<xsl:stylesheet version='1.0' xmlns:xsl='{xsl}'>\n{body}</xsl:stylesheet>")
}

/// Rules in the unnamed mode and in one of the part's own, and the named templates that they call.
fn part(part: usize) -> String {
    let pair = |n: usize| {
        let (this, child, grandchild) = (element(n, 0), element(n, 1), element(n, 3));
        format!(
            r#"<xsl:template match="{this}[@size = {n}]">
  <xsl:variable name="items" select="{child}[@size > 2]/{grandchild}"/>
  <div class="{{@title}}">
    <xsl:if test="$items and not(@title = $title{part})">
      <xsl:call-template name="list{n}">
        <xsl:with-param name="items" select="$items"/>
      </xsl:call-template>
    </xsl:if>
    <xsl:apply-templates/>
  </div>
</xsl:template>
<xsl:template name="list{n}">
  <xsl:param name="items"/>
  <xsl:for-each select="$items">
    <xsl:value-of select="concat(../@title, count(ancestor::{this}))"/>
    <xsl:apply-templates select="*" mode="brief{part}"/>
  </xsl:for-each>
</xsl:template>
"#
        )
    };
    let pairs = TEMPLATES_IN_A_FILE / 2;
    let templates: String = (part * pairs..(part + 1) * pairs).map(pair).collect();
    format!(
        r#"<xsl:param name="title{part}" select="'none'"/>
{templates}<xsl:template match="*" mode="brief{part}"><xsl:value-of select="@titel"/></xsl:template>
"#
    )
}

/// As many rules as a part has templates, each for the elements of one size.
fn pattern(part: usize) -> String {
    let rule = |n: usize| {
        let (this, child, grandchild) = (element(n, 0), element(n, 1), element(n, 3));
        format!(
            r#"<rule context="{this}[@size = {part}]">
  <assert test="count({child}/{grandchild}) = 0 or @title">No title.</assert>
  <assert test="count({child}[@size > 2][@title]) > 0">No large part.</assert>
</rule>
"#
        )
    };
    let rules: String = (0..TEMPLATES_IN_A_FILE).map(rule).collect();
    let dead = "<rule context='*'><assert test='@titel'>No title.</assert></rule>";
    format!("<pattern xmlns='{SCHEMATRON}'>\n{rules}{dead}</pattern>")
}
