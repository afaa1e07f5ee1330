use crate::rules::shop::{check, in_rule, plain, test_in_order};
use crate::rules::testing::check_body;

#[test]
fn positions_start_at_one_with_or_without_a_schema() {
    let outcome = test_in_order("item[0]/price", "error impossible-position `0`");
    assert_eq!(outcome.helps(), ["did you mean `item[1]`?"]);
    check_body(
        "<xsl:if test='(a, b)[position() = 0]'/> <!-- ~ error impossible-position `position() = 0` -->
         <xsl:if test='a[1][2]'/> <!-- ~ error impossible-position `2` -->
         <xsl:if test='a/@b[2]'/> <!-- ~ error impossible-position `2` -->
         <xsl:if test='r/a[2][1], r/a[position() &lt; 4][3], a[position() > 0], self::*[0]'/>",
    );
}

#[test]
fn a_position_on_the_step_that_does_not_repeat() {
    let outcome = test_in_order("item/price[2]", "error impossible-position `2`");
    assert_eq!(outcome.messages(), ["`price` occurs at most once here"]);
    assert_eq!(outcome.helps(), ["did you mean `item[2]/price` or `(item/price)[2]`?"]);
    check(plain(), "<xsl:template match='phone[4]'/> <!-- ~ error impossible-position `4` -->");
}

#[test]
fn counts_are_held_against_occurrence_ranges() {
    test_in_order("count(placed) > 1", "error impossible-position `count(placed) > 1`");
    test_in_order(
        "count(../owner/phone) = 4",
        "error impossible-position `count(../owner/phone) = 4`",
    );
}

#[test]
fn reachable_positions_and_cautious_counts_are_silent() {
    for test in [
        "item[99]",
        "(item/price)[2]",
        "../owner/phone[3]",
        "*[3]",
        "count(item/price) > 5",
        "count(placed) = 0",
        ".//title[1]",
    ] {
        test_in_order(test, "");
    }
    in_rule("order", "<report test='count(placed) > 1'/><assert test='not(placed[2])'/>");
}
