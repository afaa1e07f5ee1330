//! Sequence types, and the tests that narrow them.

use crate::rules::shop::{in_order, test_in_order};

#[test]
fn a_sequence_of_nodes_and_constants_is_both() {
    test_in_order("(@status, 'none')[1] = 'none'", "");
    test_in_order("(@status, item/@code)[1] = 'none'", "");
    test_in_order("(@status)[1] = 'none'", "error impossible-value `'none'`");
}

#[test]
fn nodes_come_back_out_of_maps_arrays_and_functions() {
    for source in [
        "map { 'k': item, 'other': placed }?k",
        "[item](1)",
        "(function() { current()/item })()",
        "for-each(., function($o) { $o/item })",
        "reverse(subsequence(item, 2))",
    ] {
        test_in_order(&format!("{source}/price"), "");
        test_in_order(&format!("{source}/title"), "error impossible-step `title`");
    }
}

#[test]
fn a_collation_may_make_other_strings_equal() {
    in_order(
        "<xsl:if test=\"@status = 'OPEN'\" default-collation='http://www.w3.org/2013/collation/UCA?strength=primary'/>
         <xsl:if test=\"@status = 'OPEN'\"/> <!-- ~ error impossible-value `'OPEN'` -->",
    );
}

#[test]
fn a_test_narrows_its_branch_and_those_after_it() {
    for test in ["self::item", "local-name() = 'item'", ". instance of element(item)"] {
        in_order(&format!(
            "<xsl:for-each select='*'><xsl:choose>
               <xsl:when test=\"{test}\"><xsl:value-of select='price'/>
                 <xsl:value-of select='title'/> <!-- ~ error impossible-step `title` -->
               </xsl:when>
               <xsl:otherwise><xsl:value-of select='title'/>
                 <xsl:value-of select='price'/> <!-- ~ error impossible-step `price` -->
               </xsl:otherwise>
             </xsl:choose></xsl:for-each>"
        ));
    }
}

#[test]
fn a_test_that_may_fail_takes_nothing_from_the_next_branch() {
    test_in_order("*/(if (self::item[@count]) then () else price)", "");
    test_in_order("*/(if (@count) then () else price)", "");
}

#[test]
fn a_branch_for_another_kind_of_node_is_not_held_against_this_one() {
    test_in_order("if (. instance of document-node()) then shop else item", "");
    test_in_order("let $n := . return if ($n instance of element()) then $n/item else $n/shop", "");
    test_in_order("if (self::item) then price else placed", "error impossible-step `self::item`");
}

#[test]
fn a_step_without_a_name_is_reported_where_it_blocks_one() {
    test_in_order("../../../shop", "error impossible-step `..`");
    test_in_order("placed/*/label", "error impossible-step `*`");
    test_in_order("placed/* or /.. or ../../../* or ../../shop or */label", "");
}

#[test]
fn a_kind_that_its_axis_never_holds_is_a_dead_step() {
    test_in_order("attribute::text()", "error impossible-step `attribute::text()`");
    test_in_order("child::attribute()", "error impossible-step `child::attribute()`");
    test_in_order("attribute::node() or self::node()", "");
}
