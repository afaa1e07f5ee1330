use crate::rules::shop::{check, in_order, plain};

#[test]
fn a_dead_alternative_beside_a_live_one_is_only_a_note() {
    in_order(
        "<xsl:value-of select='item | article'/> <!-- ~ info dead-alternative `article` -->
         <xsl:value-of select='(date, placed)[1]'/> <!-- ~ info dead-alternative `date` -->
         <xsl:if test='parent::shop or parent::item'/> <!-- ~ info dead-alternative `parent::item` -->",
    );
    check(
        plain(),
        "<xsl:template match='item | article'/> <!-- ~ info dead-alternative `article` -->",
    );
}

#[test]
fn a_near_miss_is_a_mistake_unless_its_repair_stands_beside_it() {
    in_order(
        "<xsl:value-of select='placed | itme'/> <!-- ~ error impossible-step `itme` -->
         <xsl:value-of select='item/label | itme/price'/> <!-- ~ error impossible-step `itme` -->
         <xsl:value-of select='item | items'/> <!-- ~ info dead-alternative `items` -->",
    );
}

#[test]
fn alternatives_that_are_all_dead_are_errors() {
    in_order(
        "<xsl:value-of select='x | y'/> <!-- ~ error impossible-step `x` ~ error impossible-step `y` -->",
    );
}

#[test]
fn live_alternatives_are_silent() {
    in_order("<xsl:value-of select='item | placed | @* | text()'/>");
}

#[test]
fn serving_two_versions_of_a_vocabulary_is_no_mistake() {
    in_order(
        "<xsl:value-of select='concat(@status, @xml:status)'/> <!-- ~ info dead-alternative `@xml:status` -->
         <xsl:if test='*/self::f:*'/>",
    );
}
