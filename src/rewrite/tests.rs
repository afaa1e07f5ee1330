//! Rewritings and schema paths on fixed schemas.

use std::path::{Path, PathBuf};

use super::{Rewriting, rewrite, schema_paths};
use crate::eval::Paths;
use crate::schema::{self, RootName, Schema};
use crate::source::{Atom, Binding, Namespaces, Sources};
use crate::syntax::{self, Expr, Version};
use crate::xml::Catalog;

const LIBRARY: &str = "
<xs:element name='r'><xs:complexType><xs:sequence>
  <xs:element name='shelf' maxOccurs='unbounded'><xs:complexType><xs:sequence>
    <xs:element name='book' minOccurs='0' maxOccurs='unbounded'><xs:complexType><xs:sequence>
      <xs:element name='title' type='xs:string'/>
      <xs:element name='author' type='xs:string' minOccurs='0' maxOccurs='3'/>
    </xs:sequence><xs:attribute name='year'/></xs:complexType></xs:element>
  </xs:sequence></xs:complexType></xs:element>
  <xs:element name='guide'><xs:complexType><xs:sequence>
    <xs:element ref='part'/>
  </xs:sequence></xs:complexType></xs:element>
</xs:sequence></xs:complexType></xs:element>
<xs:element name='part'><xs:complexType><xs:sequence>
  <xs:element name='head' type='xs:string'/><xs:element ref='part' minOccurs='0'/>
</xs:sequence></xs:complexType></xs:element>";

const OPEN: &str = "<xs:element name='r'><xs:complexType><xs:sequence>
  <xs:element name='a' type='xs:string'/><xs:any processContents='skip'/>
</xs:sequence></xs:complexType></xs:element>";

fn load_text(text: &str, root: &str) -> Schema {
    let sources = Sources::default();
    sources.add(Path::new("s.xsd"), text);
    let roots = [RootName::Local(root.to_owned())];
    schema::load(&sources, &Catalog::default(), &[PathBuf::from("s.xsd")], &roots).unwrap()
}

fn load(attributes: &str, declarations: &str) -> Schema {
    let xs = "xmlns:xs='http://www.w3.org/2001/XMLSchema'";
    load_text(&format!("<xs:schema {xs} {attributes}>{declarations}</xs:schema>"), "r")
}

fn parse(text: &str, namespaces: &Namespaces, version: Version) -> Expr {
    let mut expr = syntax::parse_expression(text, version).unwrap_or_else(|_| panic!("{text}"));
    syntax::resolve(&mut expr, namespaces);
    expr
}

fn rewriting(
    schema: &Schema,
    text: &str,
    namespaces: &Namespaces,
    version: Version,
) -> Option<Rewriting> {
    let mut paths = Paths::new(schema);
    let root = paths.root;
    rewrite(&mut paths, &parse(text, namespaces, version), root, namespaces, version)
}

fn ways(schema: &Schema, text: &str) -> Vec<String> {
    let none = Namespaces::default();
    schema_paths(&mut Paths::new(schema), &parse(text, &none, Version::V3_1), &none)
}

/// Each line is `query => rewriting`, or a query that stays. `none` stands for no schema path.
#[track_caller]
fn check(schema: &Schema, version: Version, table: &str) {
    for line in table.lines().map(str::trim) {
        let (query, expected) = line.split_once(" => ").unwrap_or((line, line));
        let found = rewriting(schema, query, &Namespaces::default(), version);
        assert_eq!(found.map_or("none".to_owned(), |it| it.expr.to_string()), expected, "{query}");
    }
}

#[test]
fn hidden_conflicts_come_to_light() {
    let schema = load_text(include_str!("../../xsd-samples/auction/auction.xsd"), "site");
    check(
        &schema,
        Version::V1_0,
        "/site/catgraph[not(edge)]/self::node()/* => /site/catgraph[not(edge)]/edge
         /site/regions/europe[(@area or */name) and not(item)] => /site/regions/europe[item/name][not(item)]
         //europe/*[parent::*[not(item)]] => /site/regions/europe[not(item)]/item
         //buyer[@*]/self::*[not(@person)] => /site/closed_auctions/closed_auction/buyer[@person][not(@person)]
         //profile[@*>50]/interest/parent::*[@income<10] => /site/people/person/profile[@income > 50][@income < 10][interest]",
    );
    for query in include_str!("../../xpath-corpus/auction/conflicting.xpath").lines() {
        let text = rewriting(&schema, query, &Namespaces::default(), Version::V1_0)
            .unwrap()
            .expr
            .to_string();
        assert!(!["*", "::", "//", ".."].iter().any(|it| text.contains(it)), "{text}");
    }
}

#[test]
fn wildcards_and_recursive_axes_are_spelt_out() {
    check(
        &load("", LIBRARY),
        Version::V1_0,
        "//book/* => /r/shelf/book/title | /r/shelf/book/author
         //@* => /r/shelf/book/@year
         /r/node()/book => /r/shelf/book
         //author[1] => /r/shelf/book/author[1]
         /r/shelf/*[2] => /r/shelf/book[2]
         //head => /r/guide/part//head
         count(//book) > 1 => count(/r/shelf/book) > 1
         (//author)[2]/.. => (/r/shelf/book/author)[2]/parent::book",
    );
}

#[test]
fn reverse_axes_become_predicates() {
    check(
        &load("", LIBRARY),
        Version::V1_0,
        "//author[2]/.. => /r/shelf/book[author[2]]
         //book/*/.. => /r/shelf/book[title or author]
         //@year/ancestor::shelf => /r/shelf[book/@year]
         //book/*/ancestor::shelf => /r/shelf[book/title or book/author]
         //title[../@year = 1] => /r/shelf/book[@year = 1]/title
         //title[ancestor::shelf] => /r/shelf/book/title
         //author/preceding-sibling::title => /r/shelf/book/title[following-sibling::author]
         //book[preceding-sibling::book/author] => /r/shelf/book[author]/following-sibling::book
         //guide/preceding::book => /r/shelf/book[following::guide]
         /r/shelf[1]/book/preceding::book",
    );
}

#[test]
fn what_is_dead_or_redundant_goes() {
    check(
        &load("", LIBRARY),
        Version::V1_0,
        "/r/shelf[book][book][true()]/./book => /r/shelf/book
         /r/shelf[title or book][not(title)] | /r/title => /r/shelf[book]
         /r/shelf[title = 'x'] => none
         /r/book => none",
    );
}

#[test]
fn positions_booleans_and_the_unknown_keep_their_meaning() {
    check(
        &load("", LIBRARY),
        Version::V3_1,
        "/r/*[2]
         /r/descendant::author[1]
         /r/shelf[book][2]/book
         /r/shelf/book[1][parent::shelf/book/author]
         /r/shelf[$n][$n]
         /r/shelf/node()
         /r/shelf[title = false()]
         /r/shelf[count(book) and true()] => /r/shelf[boolean(count(book))]
         /r/shelf[position() = 1 and book]/book
         /r/shelf ! *
         $v//*/..
         count(/r/book)
         //book/string(*[1]) => /r/shelf/book/string(*[1])",
    );
    check(&load("", OPEN), Version::V1_0, "/r/*\n/r/b/c\n//a => /r//a");
}

#[test]
fn names_use_what_the_version_and_the_prefixes_allow() {
    let schema =
        load("targetNamespace='urn:l' xmlns='urn:l' elementFormDefault='qualified'", LIBRARY);
    let written = |prefix: Option<&str>, version| {
        let bind = |prefix| Binding {
            prefix: Atom::new(prefix),
            uri: Atom::new("urn:l"),
            declared_at: None,
        };
        let namespaces = Namespaces::default().with(prefix.map(bind));
        rewriting(&schema, "/*/*/*/@*", &namespaces, version).unwrap().expr.to_string()
    };
    assert_eq!(written(Some("l"), Version::V1_0), "/l:r/l:shelf/l:book/@year");
    assert_eq!(written(Some(""), Version::V2_0), "/r/shelf/book/@year");
    assert_eq!(written(None, Version::V2_0), "/*/*/*/@year");
    assert_eq!(written(None, Version::V3_0), "/Q{urn:l}r/Q{urn:l}shelf/Q{urn:l}book/@year");
}

#[test]
fn loops_are_written_finitely() {
    let schema = load("", LIBRARY);
    assert_eq!(ways(&schema, "//head"), ["/r/guide/part/(part)*/head"]);
    assert_eq!(ways(&schema, "//title/../@* | /"), ["/r/shelf/book/@year", "/"]);
    assert_eq!(ways(&schema, "//title/ancestor::*"), ["/r", "/r/shelf", "/r/shelf/book"]);
    assert_eq!(ways(&schema, "/r/guide/part/part/head/text()"), ["/r/guide/part/part/head/text()"]);
    assert!(ways(&schema, "/r/head").is_empty());
    let regular =
        |query| rewriting(&schema, query, &Namespaces::default(), Version::V1_0).unwrap().regular;
    assert_eq!(regular("//head[. = 'x']").as_deref(), Some("/r/guide/part/(part)*/head[. = 'x']"));
    assert_eq!(regular("//title"), None);
}

#[test]
fn a_schema_where_anything_contains_anything_gives_short_answers() {
    let names =
        || (0..200).map(|index| if index == 0 { "r".to_owned() } else { format!("e{index}") });
    let references: String = names().map(|name| format!("<xs:element ref='{name}'/>")).collect();
    let elements: String =
        names().map(|name| format!("<xs:element name='{name}' type='t'/>")).collect();
    let content =
        format!("<xs:choice minOccurs='0' maxOccurs='unbounded'>{references}</xs:choice>");
    let schema =
        load("", &format!("{elements}<xs:complexType name='t'>{content}</xs:complexType>"));
    for (step, last) in [
        ("//*", "... and more"),
        ("/*", "... and more"),
        ("//e1[../*[ancestor::e2]]/ancestor::*", "/r/(*)*"),
    ] {
        let query = step.repeat(50);
        let listed = ways(&schema, &query);
        assert!(listed.len() <= 21 && listed.last().unwrap() == last, "{listed:?}");
        let text = rewriting(&schema, &query, &Namespaces::default(), Version::V1_0)
            .unwrap()
            .expr
            .to_string();
        assert!(text.len() < 4 * query.len(), "{text}");
    }
}
