//! What `init` chooses and says.

use std::fs;

use crate::common::{Run, command};
use crate::{SCHEMATRON, SHOP, Tree, assert_has, import, module, reader, rule};

#[test]
fn init_gives_each_program_its_schema_or_none_and_never_overwrites() {
    let tree = Tree::of(&[
        ("shop.dtd", SHOP),
        ("memo.rnc", "start = element memo { element to { text } }"),
        ("a.xsl", &reader("/shop", "order/item")),
        ("b.xsl", &reader("order", "item/price, item/prcie")),
        ("c.xsl", &reader("item", "price")),
        ("memo[1].xsl", &reader("/memo", "to")),
        ("other/d.xsl", &reader("/feed", "entry/title")),
    ]);
    let (said, written) = tree.init();
    assert_has(&written, "input.\nschemas = [\"shop.dtd\"]\n");
    assert_has(&written, "schemas = [\"memo.rnc\"]");
    assert_has(&written, "files = [\"/other/\"]\nschemas = []");
    assert_has(&said, "for 4 of 5 entry modules");
    assert_has(&said, "Next: `xpathlint check`");
    assert_eq!(tree.found(""), ["b.xsl error prcie"]);
    assert_eq!(Run::of(&mut command(tree.0.path(), "init", &[])).status, 2);
    assert_eq!(fs::read_to_string(tree.0.path().join("xpathlint.toml")).unwrap(), written);
}

#[test]
fn init_takes_neither_an_output_nor_a_fixture_for_the_input() {
    let body = "<x:template match='order'><order><x:copy-of select='item, old, older'/></order></x:template>";
    assert_eq!(Tree::of(&[("shop.dtd", SHOP), ("upgrade.xsl", &module(body))]).schemas(), "[]");
    let tree = Tree::of(&[("test/shop.dtd", SHOP), ("a.xsl", &reader("/shop", "order"))]);
    assert_has(&tree.init().0, "no schema here fits");
    let code = reader("/shop", "order");
    let tree = Tree::of(&[("tags/z/s.dtd", SHOP), ("trunk/a/s.dtd", SHOP), ("a.xsl", &code)]);
    assert_eq!(tree.schemas(), "[\"trunk/a/s.dtd\"]");
}

#[test]
fn init_prefers_the_version_that_documents_name() {
    let namings = [
        "<!DOCTYPE shop SYSTEM 'v1/shop.dtd'><shop/>",
        "<?xml-model href='https://example.org/v1/shop.dtd'?><shop/>",
    ];
    for document in namings {
        let code = reader("/shop", "order/item");
        let tree = Tree::of(&[
            ("v1/shop.dtd", SHOP),
            ("v2/shop.dtd", SHOP),
            ("a.xsl", &code),
            ("in.xml", document),
        ]);
        assert_eq!(tree.schemas(), "[\"v1/shop.dtd\"]");
    }
}

#[test]
fn init_tries_its_choice_on_the_code() {
    let flat = "<!ELEMENT shop (order | item | price)*> <!ELEMENT order EMPTY> <!ELEMENT item EMPTY> <!ELEMENT price EMPTY>";
    let code = module(
        &[
            rule("order", "item"),
            rule("item", "price"),
            rule("price", "parent::item, ancestor::order"),
        ]
        .concat(),
    );
    assert_eq!(
        Tree::of(&[("a.dtd", SHOP), ("z.dtd", flat), ("a.xsl", &code)]).schemas(),
        "[\"a.dtd\"]"
    );
    assert_eq!(Tree::of(&[("z.dtd", flat), ("a.xsl", &code)]).schemas(), "[]");
}

#[test]
fn init_takes_the_document_types_of_a_family_together() {
    let member =
        |root: &str| format!("<!ENTITY % c SYSTEM 'common.mod'> %c; <!ELEMENT {root} (party)>");
    let tree = Tree::of(&[
        ("common.mod", "<!ELEMENT party (name)> <!ELEMENT name (#PCDATA)>"),
        ("bill.dtd", &member("bill")),
        ("credit.dtd", &member("credit")),
        ("unused.dtd", &member("unused")),
        ("1.xml", "<bill/>"),
        ("2.xml", "<credit/>"),
        ("a.xsl", &reader("/bill", "party/name")),
    ]);
    assert_eq!(tree.schemas(), "[\"bill.dtd\", \"credit.dtd\"]");
}

#[test]
fn init_finds_catalogs_and_the_folders_behind_a_scheme() {
    let catalog = "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>
        <uri name='http://example.org/base.xsl' uri='../copy.xsl'/></catalog>";
    let tree = Tree::of(&[
        ("etc/catalog.xml", catalog),
        ("copy.xsl", &module("")),
        ("a.xsl", &import("http://example.org/base.xsl")),
        ("b.xsl", &import("addon:red:xsl/c.xsl")),
        ("addons/blue/xsl/c.xsl", &module("")),
        ("addons/red/xsl/c.xsl", &module("")),
    ]);
    assert_eq!(tree.found("").len(), 2);
    let written = tree.init().1;
    assert_has(&written, "catalogs = [\"etc/catalog.xml\"]");
    assert_has(&written, "\"addon:red:\" = \"addons/red\"");
    assert_eq!(tree.found(""), [""; 0]);
}

#[test]
fn init_leaves_out_what_the_maintainers_would_not_mend() {
    let broken = reader("a", "(");
    let tree = Tree::of(&[
        ("LICENSE", ""),
        ("lib/LICENSE", ""),
        ("lib/theirs/LICENSE.txt", "Other terms"),
        ("lib/theirs/README", ""),
        ("lib/theirs/a.xsl", &broken),
        ("src/test/a.xsl", &broken),
        ("third-party/a.xsl", &broken),
        ("lib/kit-1.50.0/README", ""),
        ("lib/kit-1.50.0/a.xsl", &broken),
        ("trunk/README", ""),
        ("tags/first/a.xsl", &broken),
        ("rules.sch", &format!("<schema xmlns='{SCHEMATRON}'/>")),
        ("rules.xsl", &format!("{broken}<!-- schematron-get-full-path -->")),
        ("made.xsl", &format!("<!-- Do not edit. -->{broken}")),
        ("lib/own.xsl", &broken),
    ]);
    tree.init();
    assert_eq!(tree.found(""), ["lib/own.xsl error -"]);
    assert!(!Tree::of(&[("tests/a.xsl", &broken)]).init().1.contains("exclude"));
}

#[test]
fn a_well_known_vocabulary_is_named_with_the_command_that_gets_it() {
    let tree =
        Tree::of(&[("a.xq", "declare namespace t = 'http://www.tei-c.org/ns/1.0'; /t:TEI/t:text")]);
    for said in [tree.check("").stderr, tree.init().0] {
        assert_has(&said, "TEI P5");
        assert_has(&said, "`xpathlint fetch https://");
    }
}

#[test]
fn init_keeps_the_schema_of_code_that_forgot_the_namespace() {
    let grammar = "default namespace = 'urn:m' element memo { element to { text } }";
    let code = reader("/memo", "to");
    let tree =
        Tree::of(&[("m.rnc", grammar), ("a.xsl", &code), ("in.xml", "<memo xmlns='urn:m'/>")]);
    assert_eq!(tree.schemas(), "[\"m.rnc\"]");
    assert_eq!(tree.found("").len(), 1);
}

#[test]
fn init_in_another_folder_reaches_a_schema_outside_it() {
    let document = "<!DOCTYPE shop SYSTEM '../s/shop.dtd'><shop/>";
    let code = reader("/shop", "order/itme");
    let tree = Tree::of(&[("s/shop.dtd", SHOP), ("p/a.xsl", &code), ("p/in.xml", document)]);
    assert_has(&Run::of(&mut command(tree.0.path(), "init", &["p"])).stdout, "Next, in `p`:");
    assert_eq!(tree.found("p"), ["p/a.xsl error itme"]);
}

#[test]
fn init_takes_the_newest_of_equal_versions() {
    let code = reader("/shop", "order");
    let tree = Tree::of(&[("s-1.9.dtd", SHOP), ("s-1.10.dtd", SHOP), ("a.xsl", &code)]);
    assert_eq!(tree.schemas(), "[\"s-1.10.dtd\"]");
}

#[test]
fn init_counts_only_the_names_that_a_grammar_can_reach() {
    let whole = "start = element shop { order* }
        order = element order { element item { element price { text } }* }";
    let part = "include 'all.rnc' { start = order }";
    let code = module(&(rule("/shop", "order/item") + &rule("item", "price")));
    let tree = Tree::of(&[("all.rnc", whole), ("part.rnc", part), ("a.xsl", &code)]);
    assert_eq!(tree.schemas(), "[\"all.rnc\"]");
}

#[test]
fn init_prefers_the_schema_with_the_name_of_the_code() {
    let code = reader("order", "item/price");
    let tree = Tree::of(&[("a.dtd", SHOP), ("b.dtd", SHOP), ("a.xsl", &code)]);
    assert_eq!(tree.schemas(), "[\"a.dtd\"]");
}

#[test]
fn init_takes_no_schema_for_its_attributes_alone() {
    let code = reader("order/item", "price");
    let other = reader("link", "concat(@state, @state, @state, @state)");
    let (_, text) = Tree::of(&[("s.dtd", SHOP), ("a.xsl", &code), ("b.xsl", &other)]).init();
    assert_has(&text, "schemas = []");
}

#[test]
fn a_licence_alone_does_not_make_a_folder_another_project() {
    let code = reader("order", "item");
    let files =
        [("LICENSE", "MIT"), ("a.xsl", &code), ("rules/LICENSE", "BSD"), ("rules/b.xsl", &code)];
    assert!(!Tree::of(&files).init().1.contains("/rules/"));
}

#[test]
fn init_takes_a_family_whose_roots_the_code_does_not_name() {
    let schema = |name: &str| {
        format!(
            "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:{name}' xmlns:c='urn:c'>
            <import namespace='urn:c' schemaLocation='c.xsd'/><element name='{name}'>
            <complexType><sequence><element ref='c:party'/></sequence></complexType></element></schema>"
        )
    };
    let common = "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:c'>
        <element name='party' type='string'/></schema>";
    let code = reader("/*", "c:party").replace("version=", "xmlns:c='urn:c' version=");
    let tree = Tree::of(&[
        ("c.xsd", common),
        ("bid.xsd", &schema("bid")),
        ("award.xsd", &schema("award")),
        ("1.xml", "<bid xmlns='urn:bid'/>"),
        ("2.xml", "<award xmlns='urn:award'/>"),
        ("a.xsl", &code),
    ]);
    assert_eq!(tree.schemas(), "[\"award.xsd\", \"bid.xsd\"]");
}

#[test]
fn a_schema_that_is_marked_as_xsd_1_0_is_read() {
    let schema = "<schema xmlns='http://www.w3.org/2001/XMLSchema' vc:maxVersion='1.1'
        xmlns:vc='http://www.w3.org/2007/XMLSchema-versioning'><element name='a' type='string'/></schema>";
    let tree = Tree::of(&[("s.xsd", schema), ("a.xsl", &reader("/", "a, b"))]);
    assert_eq!(tree.found("--schema s.xsd"), ["a.xsl error b"]);
}

#[test]
fn an_entry_keeps_its_schema_if_it_shares_a_module_with_a_stranger() {
    let entry = |body: String| module(&format!("<x:import href='lib.xsl'/><x:output/>{body}"));
    let other = entry(rule("a1", "a2, a3, a4, a5, a6, a7, a8, a9"));
    let own = entry(rule("shop", "order/item/price"));
    let tree =
        Tree::of(&[("s.dtd", SHOP), ("lib.xsl", &module("")), ("a.xsl", &other), ("b.xsl", &own)]);
    assert_has(&tree.init().0, "`s.dtd`, for 1 of 2");
}

#[test]
fn init_adds_the_schema_whose_documents_hold_the_vocabulary_of_the_code() {
    let envelope = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:element name='post'>
        <xs:complexType><xs:sequence><xs:any processContents='skip'/></xs:sequence>
        <xs:attribute name='sender'/></xs:complexType></xs:element></xs:schema>";
    let code = reader("shop", "order/item/price | ../@sender");
    let document = "<post sender='a'><shop/></post>";
    let files =
        [("shop.dtd", SHOP), ("post.xsd", envelope), ("shop.xsl", &code), ("in.xml", document)];
    assert_has(&Tree::of(&files).schemas(), "post.xsd");
}

#[test]
fn init_keeps_a_schema_that_lacks_one_of_the_document_types() {
    let select = "/shop/order/item/price, /shop/order/@state, /bill, /bill, /bill";
    assert_eq!(
        Tree::of(&[("shop.dtd", SHOP), ("a.xsl", &reader("/", select))]).schemas(),
        "[\"shop.dtd\"]"
    );
}

#[test]
fn init_names_the_main_vocabulary_before_one_that_documents_name() {
    let code = "declare namespace t = 'http://www.tei-c.org/ns/1.0'; declare namespace m = 'urn:m';
        /t:TEI/t:text/t:body/t:div/t:p, /m:meta";
    let document = "<?xml-model href='https://example.org/meta.rng'?><meta xmlns='urn:m'/>";
    assert_has(&Tree::of(&[("a.xq", code), ("meta.xml", document)]).init().0, "TEI P5");
}

#[test]
fn init_names_the_missing_file_that_documents_give_as_their_schema() {
    let document = "<!DOCTYPE shop SYSTEM 'dtd/shop.dtd'><shop/>";
    let tree = Tree::of(&[("a.xsl", &reader("/shop", "order")), ("a.xml", document)]);
    assert_has(&tree.init().0, "the documents name `dtd/shop.dtd`, which is not here");
}

#[test]
fn init_takes_each_version_from_the_folder_of_its_code() {
    let memo = "<!ELEMENT memo (to, from, body)> <!ELEMENT to ANY> <!ELEMENT from ANY> <!ELEMENT body ANY>";
    let tree = Tree::of(&[
        ("v1/memo.dtd", memo),
        ("v1/memo-a.xsl", &reader("/memo", "to, from, body, to, from, body, to")),
        ("v2/shop.dtd", SHOP),
        ("v2/shop-a.xsl", &reader("/shop", "order/item/price, order/item/price")),
        ("v2/memo.dtd", memo),
        ("v2/memo-a.xsl", &reader("/memo", "to, from")),
    ]);
    assert_has(&tree.init().1, "v2/memo.dtd");
}

#[test]
fn init_proposes_the_schema_of_the_result_only_where_one_has_its_elements() {
    let report = "<!ELEMENT report (head, row*)> <!ELEMENT head EMPTY> <!ELEMENT row (cell, sum)>
        <!ELEMENT cell EMPTY> <!ELEMENT sum EMPTY>";
    let code = |content: &str| {
        format!(
            "<xsl:stylesheet version='1.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>
             <xsl:template match='/shop'><report><head/><xsl:for-each select='order/item'>
             <row>{content}</row></xsl:for-each></report></xsl:template></xsl:stylesheet>"
        )
    };
    let files = [("shop.dtd", SHOP), ("report.dtd", report)];
    let swapped = code("<sum/><cell/>");
    let tree = Tree::of(&[&files[..], &[("a.xsl", &swapped)]].concat());
    let (printed, text) = tree.init();
    assert!(printed.contains("Output: `report.dtd`."), "{printed}");
    assert!(text.ends_with("files = [\"/a.xsl\"]\noutput-schemas = [\"report.dtd\"]\n"), "{text}");
    assert_eq!(tree.check("").diagnostics()[0]["rule"], "invalid-output");

    let foreign = code("<sum/><cell/><td/>");
    let rival = [("a.xsl", swapped.as_str()), ("report2.dtd", report)];
    for more in [&[("a.xsl", foreign.as_str())][..], &rival] {
        assert!(!Tree::of(&[&files[..], more].concat()).init().1.contains("output"));
    }
}
