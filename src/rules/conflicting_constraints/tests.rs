use crate::rules::schematron_tests::schema;
use crate::rules::shop::{in_rule, plain, test_in_order};
use crate::rules::testing::check_body;

#[test]
fn both_parts_are_labelled_and_or_is_offered() {
    let outcome = test_in_order(
        "@status = 'open' and @status = 'shipped'",
        "error conflicting-constraints `@status = 'shipped'`",
    );
    assert_eq!(outcome.text(outcome.findings[0].related[0].span), "@status = 'open'");
    assert_eq!(outcome.helps(), ["did you mean `@status = 'open' or @status = 'shipped'`?"]);
}

#[test]
fn a_hidden_conflict_is_spelt_out() {
    let outcome =
        test_in_order("self::*[not(section)]/*/title", "error conflicting-constraints `*`");
    assert_eq!(outcome.messages(), ["`section` is both required and excluded"]);
    assert!(outcome.helps()[0].starts_with("on this schema it means"), "{:?}", outcome.helps());
}

#[test]
fn choices_single_children_and_required_nodes_conflict() {
    for (test, part) in [
        ("../owner[phone][mail]", "mail"),
        ("item[price = 1][price = 2]", "price = 2"),
        ("item[not(@code)]", "@code"),
        ("*[price and title]", "title"),
    ] {
        test_in_order(test, &format!("error conflicting-constraints `{part}`"));
    }
}

#[test]
fn a_variable_conflicts_only_if_it_holds_one_node() {
    let query = "let $all := //order for $one in $all return (
        $all/@status = 'open' and $all/@status = 'shipped',
        $one/@status = 'open' and $one/@status = 'shipped' (: ~ error conflicting-constraints `$one/@status = 'shipped'` :)
    )";
    plain().file("a.xq", query).check();
}

#[test]
fn logic_needs_no_schema() {
    check_body(
        "<xsl:if test='a[@v > 2][@v = 1]'/> <!-- ~ error conflicting-constraints `@v = 1` -->
                <xsl:if test='a[b = 1][b = 2]'/>",
    );
}

#[test]
fn repeating_nodes_and_deliberate_falsehoods_are_silent() {
    for test in [
        "item/price = 1 and item/price = 2",
        "../owner[phone = 1][phone = 2]",
        "item[false()]",
        "section and not(placed)",
        "item[1][not(@count)] and item/@count",
    ] {
        test_in_order(test, "");
    }
}

#[test]
fn schematron_may_forbid_what_the_schema_forbids() {
    in_rule(
        "owner",
        "<assert test='not(phone and mail)'/><report test='phone and mail'/>
         <assert test='phone and mail'/> <!-- ~ error conflicting-constraints `mail` -->",
    );
}

#[test]
fn forbidding_a_required_child_forbids_a_parent_that_can_be_absent() {
    for (context, test) in [
        ("section", "<assert test='count(title) = 0'/>"),
        ("section", "<assert test='not(title) and not(section)'/>"),
        ("section", "<report test='not(count(title) = 0)'/><report test='title'/>"),
        ("order[@status]", "<assert test='count(item/@code) = 0'/>"),
        ("/shop[@season]/owner", "<assert test='count(label) = 0'/>"),
    ] {
        in_rule(context, test);
    }
}

#[test]
fn a_prohibition_that_no_document_can_pass_is_reported() {
    for (context, child) in [
        ("/", "shop"),
        ("/*", "owner"),
        ("shop", "owner"),
        ("/shop/order", "placed"),
        ("item", "price"),
        ("section | owner", "*"),
    ] {
        let mark = format!("~ error conflicting-constraints `{child}`");
        in_rule(context, &format!("<assert test='count({child}) = 0'/> <!-- {mark} -->"));
    }
}

#[test]
fn an_earlier_rule_may_keep_nodes_from_a_prohibition() {
    let forbidding = "<rule context='order'><assert test='count(placed) = 0'/></rule>";
    let mark = "<!-- ~ error conflicting-constraints `placed` -->";
    let text = schema(&format!(
        "<pattern><rule context='order[@status]'/>{forbidding}</pattern>
         <pattern><rule context='item[@count]'/>{forbidding}</pattern> {mark}
         <group><rule context='order[@status]'/>{forbidding}</group> {mark}"
    ));
    plain().file("a.sch", &text).check();
}

#[test]
fn a_test_that_also_asks_for_the_parent_or_the_child_forbids_nothing() {
    in_rule(
        "section",
        "<assert test='section[not(title)]'/> <!-- ~ error conflicting-constraints `title` -->
         <assert test='section and not(section)'/> <!-- ~ error conflicting-constraints `section` -->",
    );
}
