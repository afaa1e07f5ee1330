use crate::rules::shop;
use crate::rules::testing::{Case, Outcome, stylesheet};

/// Checks a template for each pattern. The first has a finding of this severity, unless that is empty.
#[track_caller]
fn check(case: Case, severity: &str, first: &str, others: &[&str]) -> Outcome {
    let mark = match severity {
        "" => String::new(),
        _ => format!("<!-- ~ {severity} ambiguous-template `{first}` -->"),
    };
    let template = |it: &str| match it.split_once(" with ") {
        Some((pattern, more)) => {
            format!("<xsl:template match=\"{pattern}\" {more}>x</xsl:template>")
        }
        None => format!("<xsl:template match=\"{it}\">x</xsl:template>"),
    };
    let rest: String = others.iter().map(|it| template(it)).collect();
    let text = stylesheet("3.0", &format!("{}{mark}\n{rest}", template(first)));
    case.select("ambiguous-template").file("main.xsl", &text).check()
}

#[test]
fn a_template_that_loses_every_node_is_a_warning() {
    let outcome = check(Case::default(), "warning", "a[@x and @y]", &["a[@x]"]);
    assert_eq!(outcome.helps(), ["give this narrower template `priority=\"1\"`"]);
    for (first, later) in
        [("a", "a"), ("a", "b | a"), ("/", "/"), ("b/a", "//a"), ("a[@x]", "*[@x]")]
    {
        check(Case::default(), "warning", first, &[later]);
    }
}

#[test]
fn an_exception_that_comes_later_works_as_meant() {
    check(Case::default(), "info", "a[@x]", &["a[@x][@y]"]);
    let text = "<xsl:template match='a | b'>x</xsl:template><xsl:template match='b'/>";
    Case::default().file("main.xsl", &stylesheet("1.0", text)).check();
}

#[test]
fn a_template_that_runs_in_another_mode_is_not_lost() {
    let text =
        "<xsl:template match='a' mode='#all'>x</xsl:template><xsl:template match='a' mode='m'/>";
    Case::default().file("main.xsl", &stylesheet("2.0", text)).check();
}

#[test]
fn rank_and_mode_settle_it() {
    for others in [
        &["a[@x] with priority='1'"][..],
        &["a[@x] with mode='m'"],
        &["a"],
        &["a[@x] with use-when=\"system-property('p') = 'q'\""],
        &["a[@x]", "a with priority='2'"],
    ] {
        check(Case::default(), "", "a[@x]", others);
    }
    let rule = "<xsl:template match='a'>x</xsl:template>";
    Case::default()
        .select("ambiguous-template")
        .file("main.xsl", &stylesheet("1.0", &format!("<xsl:import href='b.xsl'/>{rule}")))
        .beside("b.xsl", &stylesheet("1.0", rule))
        .check();
    let chain = format!("{rule}<xsl:template match='a'><xsl:next-match/></xsl:template>");
    Case::default().file("main.xsl", &stylesheet("2.0", &chain)).check();
}

#[test]
fn the_schema_decides_other_overlaps() {
    for (first, later) in [
        ("item[@count]", "order/item"),
        ("item[1]", "item[last()]"),
        ("order//title", "section/section//title"),
        ("order[@status = 'open']/item", "item[price > 5]"),
        ("item/label", "order//*[not(*)]"),
    ] {
        check(shop::plain(), "info", first, &[later]);
        check(Case::default(), "", first, &[later]);
    }
    for (first, later) in [
        ("owner/label", "item/label"),
        ("owner//label", "order//label"),
        ("owner/label", "order//*"),
        ("order/section/title", "section/section/title"),
        ("order[@status = 'open']", "order[@status = 'shipped']"),
        ("order[@status = 'open']/item", "order[@status = 'shipped']/item"),
        ("item[@count]", "item[not(@count)]"),
        ("item[1]", "item[position() > 1]"),
        ("item[1]", "item[2]"),
        ("item[2]", "item[3]"),
        ("item[following-sibling::section]", "item[not(following-sibling::section)]"),
        ("owner[phone]", "owner[mail]"),
        ("item[starts-with(@code, 'a')]", "item[starts-with(@code, 'b')]"),
    ] {
        check(shop::plain(), "", first, &[later]);
    }
}

#[test]
fn a_third_template_may_take_the_overlap() {
    let others = ["item[price > 5]", "item[@count][price > 5] with priority='1'"];
    check(shop::plain(), "", "item[@count]", &others);
}

#[test]
fn the_trigger_selects_what_both_match() {
    let outcome = check(shop::plain(), "info", "item[1]", &["order/item"]);
    assert_eq!(
        outcome.findings[0].trigger.as_ref().unwrap().to_string(),
        "/descendant-or-self::node()/child::item\
         [self::item[not(preceding-sibling::item)]][self::item[parent::order]]"
    );
}
