//! What `check` says where the schema is in doubt, and how it folds findings of one cause.

use std::fs;

use crate::common::check;
use crate::{SCHEMATRON, SHOP, Tree, assert_has, module, reader, rule};

/// Twelve steps for names that the shop lacks.
fn stranger() -> String {
    let paths = ["alpha", "bravo", "charlie", "delta"]
        .map(|it| format!("//{it}, /shop/{it}, //order/{it}"));
    paths.join(", ")
}

fn rules_for(patterns: &str) -> String {
    module(&patterns.split(' ').map(|it| rule(it, ".")).collect::<String>())
}

#[test]
fn a_wrong_root_is_one_finding_that_names_the_right_one() {
    let code = reader("/", "shop/order, shop/order/item, shop//price, shop/order/@state");
    let tree = Tree::of(&[("shop.dtd", SHOP), ("a.xsl", &code)]);
    let report = tree.check("--schema shop.dtd --root item").json();
    assert_eq!(report["diagnostics"].as_array().unwrap().len(), 1, "{report}");
    assert_has(report["diagnostics"][0]["help"].as_str().unwrap(), "--root shop");
    assert_eq!(report["summary"]["steps_checked"], 0);
}

#[test]
fn a_wrong_schema_is_one_finding_that_names_the_right_one() {
    let names = ["alpha", "bravo", "charlie", "delta", "echo"];
    let right: String = names.iter().map(|it| format!("<!ELEMENT {it} ANY>")).collect();
    let paths: Vec<String> =
        names.iter().map(|it| format!("//{it}, /shop/{it}, //order/{it}")).collect();
    let tree = Tree::of(&[
        ("shop.dtd", SHOP),
        ("right.dtd", &format!("{right}<!ELEMENT shop ANY><!ELEMENT order ANY>")),
        ("a.xq", &paths.join(", ")),
    ]);
    let found = tree.check("--schema shop.dtd").diagnostics();
    assert_eq!(found.len(), 1, "{found:?}");
    assert_has(found[0]["help"].as_str().unwrap(), "`right.dtd` would fit");
}

#[test]
fn accepted_findings_do_not_put_the_schema_in_doubt_for_new_ones() {
    let tree = Tree::of(&[("shop.dtd", SHOP), ("a.xq", &stranger())]);
    tree.check("--schema shop.dtd --baseline b.json --write-baseline");
    fs::write(tree.0.path().join("a.xq"), stranger() + "\n, /shop/ordr").unwrap();
    assert_eq!(tree.found("--schema shop.dtd"), ["a.xq warning -"]);
    assert_eq!(tree.found("--schema shop.dtd --select impossible-step"), ["a.xq warning -"]);
    assert_eq!(tree.found("--schema shop.dtd --baseline b.json"), ["a.xq error ordr"]);
}

#[test]
fn an_entry_that_does_not_fit_leaves_the_others_checked() {
    let entry = |select: &str| module(&format!("<x:import href='lib.xsl'/>{}", rule("/", select)));
    let tree = Tree::of(&[
        ("shop.dtd", SHOP),
        ("lib.xsl", &module("")),
        ("good.xsl", &entry("shop/ordr")),
        ("other.xsl", &entry(&stranger())),
    ]);
    assert_eq!(tree.found("--schema shop.dtd"), ["good.xsl error ordr", "other.xsl warning -"]);
}

#[test]
fn a_guard_that_is_not_shown_hides_nothing() {
    let query = "for $i in (: xpathlint: ignore impossible-step :) /shop/old\nreturn /shop/ordr";
    let tree = Tree::of(&[("shop.dtd", SHOP), ("a.xq", query)]);
    assert_eq!(tree.found("--schema shop.dtd").len(), 1);
}

#[test]
fn the_names_of_another_version_are_one_finding_but_a_slip_is_its_own() {
    let live = "shop order item price";
    let old = rules_for(&format!("{live} @vat @rate @fee @toll @levy @duty pirce"));
    let few = rules_for(&format!("{live} @colour @size"));
    let tree = Tree::of(&[("s.dtd", SHOP), ("few.xsl", &few), ("old.xsl", &old)]);
    let found = ["few.xsl error @colour", "few.xsl error @size", "old.xsl error -"];
    assert_eq!(tree.found("--schema s.dtd"), [&found[..], &["old.xsl error pirce"]].concat());
    let sum = &tree.check("--schema s.dtd").diagnostics()[2];
    assert_has(sum["message"].as_str().unwrap(), "asks for 6 names");
    assert_eq!(sum["related"].as_array().unwrap().len(), 5);
}

#[test]
fn a_name_that_the_schema_lacks_is_one_finding_in_all_files() {
    let code = reader("order", "@colour");
    let files = ["a.xsl", "b.xsl", "c.xsl", "d.xsl", "e.xsl"].map(|it| (it, code.as_str()));
    let tree = Tree::of(&[&files[..], &[("s.dtd", SHOP)]].concat());
    assert_eq!(tree.found("--schema s.dtd"), ["a.xsl error @colour"]);
    assert_eq!(tree.found("--schema s.dtd a.xsl b.xsl").len(), 2);
}

#[test]
fn each_assertion_is_one_finding_however_often_it_names_a_thing() {
    let assertion = "<assert test='item/@size = 1 or item/@size = 2'/>";
    let rules = format!(
        "<schema xmlns='{SCHEMATRON}'><pattern><rule context='order'>{}</rule></pattern></schema>",
        assertion.repeat(6)
    );
    let tree = Tree::of(&[("s.dtd", SHOP), ("a.sch", &rules)]);
    assert_eq!(tree.found("--schema s.dtd").len(), 6);
}

#[test]
fn names_that_another_vocabulary_shares_by_chance_do_not_blame_its_prefix() {
    let messages = |patterns: &str| {
        let code = rules_for(patterns).replace("version=", "xmlns:o='urn:o' version=");
        Tree::of(&[("s.dtd", SHOP), ("a.xsl", &code)]).check("--schema s.dtd").stdout
    };
    assert_has(&messages("o:order o:item o:price o:flag"), "the prefix `o` stands for");
    assert!(!messages("o:item o:price o:flag o:note o:link").contains("the prefix `o`"));
}

#[test]
fn annotations_and_no_fold_show_each_place() {
    let code = reader("order", "concat(@colour, @colour, @colour, @colour, @colour)");
    let tree = Tree::of(&[("s.dtd", SHOP), ("a.xsl", &code)]);
    assert_eq!(tree.found("--schema s.dtd").len(), 1);
    assert_eq!(tree.found("--schema s.dtd --no-fold").len(), 5);
    let annotations = check(tree.0.path(), &["--schema", "s.dtd", "--format", "github"]).stdout;
    assert_eq!(annotations.matches("::error").count(), 5);
}

#[test]
fn a_name_of_another_document_has_not_lost_its_prefix() {
    let grammar =
        "default namespace = 'urn:s' element shop { element item { element price { text } } }";
    let found = |select: &str| {
        let code = module(&format!("<x:param name='p'/>{}", rule("s:shop", select)));
        let code = code.replace("version=", "xmlns:s='urn:s' version=");
        Tree::of(&[("s.rnc", grammar), ("a.xsl", &code)]).found("--schema s.rnc").len()
    };
    assert_eq!(found("$p/item"), 1);
    assert_eq!(found("$p/config/item[following-sibling::item]"), 0);
    assert_eq!(found("$p/config, $p/item/price"), 0);
    assert_eq!(found("$p/config/item, (., $p)/item"), 0);
}
