use super::RULE;
use crate::rules::shop;
use crate::rules::testing::Outcome;

#[track_caller]
fn in_order(body: &str) -> Outcome {
    shop::check(
        shop::plain().select(RULE.name),
        &format!("<xsl:template match='order'>{body}</xsl:template>"),
    )
}

#[test]
fn a_search_with_one_place_to_find_becomes_child_steps() {
    let outcome = in_order(
        "<xsl:value-of select='sum(//price)'/> <!-- ~ info simplifiable-path `//price` -->
         <xsl:value-of select='.//@code'/> <!-- ~ info simplifiable-path `.//@code` -->
         <xsl:variable name='v' select='.'/>
         <xsl:value-of select='$v//price[1]/string()'/> <!-- ~ info simplifiable-path `//price[1]` -->",
    );
    let repairs = [
        "//price -> /shop/order/item/price",
        ".//@code -> item/@code",
        "//price[1] -> /item/price[1]",
    ];
    assert_eq!(outcome.repairs(), repairs);
    assert_eq!(outcome.messages()[2], "this path can be written `$v/item/price[1]/string()`");
}

#[test]
fn detours_and_redundant_predicates_go() {
    let outcome = in_order(
        "<xsl:value-of select='item/../placed'/> <!-- ~ info simplifiable-path `item/../placed` -->
         <xsl:value-of select='section[section][section]'/> <!-- ~ info simplifiable-path `section[section][section]` -->
         <xsl:value-of select='item[price]/label'/> <!-- ~ info simplifiable-path `item[price]/label` -->
         <xsl:value-of select='item[.//price &lt; 1][true()]'/> <!-- ~ info simplifiable-path `item[.//price &lt; 1][true()]` -->",
    );
    let new: Vec<_> =
        outcome.findings.iter().filter_map(|it| Some(&it.repair.as_ref()?.text)).collect();
    assert_eq!(new[..3], ["placed", "section[section]", "item/label"]);
    assert_eq!(new[3], "item[price < 1]");
}

#[test]
fn what_is_needed_or_no_better_stays() {
    in_order(
        "<xsl:value-of select='//label, .//title, item/*, item/@*, ./item, child::item'/>
         <xsl:value-of select='item[1][1], ../owner, ancestor::shop, section[section], /shop/..'/>
         <xsl:value-of select='item[@code = 1 or (price > 1 or label = 1)], item (: why :) /../placed'/>",
    );
}

#[test]
fn a_dead_step_is_left_to_its_own_rule() {
    in_order("<xsl:value-of select='item[not(phone)]'/> <!-- ~ error impossible-step `phone` -->");
}

#[test]
fn patterns_and_uncertain_contexts_stay() {
    shop::check(
        shop::plain().select(RULE.name),
        "<xsl:template match='/shop//price | order//item[price]'/>
         <xsl:template name='called-from-outside'><xsl:value-of select='item/../placed, //price'/></xsl:template>
         <xsl:template match='order'>
           <xsl:variable name='made'><made/></xsl:variable>
           <xsl:value-of select='(. | $made)/item/../@status'/>
         </xsl:template>",
    );
}

#[test]
fn open_content_may_hold_the_name_too() {
    let template = "<xsl:template match='/'>
        <xsl:value-of select='//f:price'/>
        <xsl:value-of select='f:shop/f:order//f:price'/> <!-- ~ info simplifiable-path `f:shop/f:order//f:price` -->
        </xsl:template>";
    let outcome = shop::check(shop::namespaced().select(RULE.name), template);
    assert_eq!(outcome.repairs(), ["f:shop/f:order//f:price -> f:shop/f:order/f:item/f:price"]);
}

#[test]
fn it_runs_only_when_selected() {
    shop::in_order("<xsl:value-of select='//price'/>");
}
