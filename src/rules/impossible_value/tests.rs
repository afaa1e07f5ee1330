use crate::rules::shop::{in_order, in_rule, test_in_order};

#[test]
fn a_misspelt_value_gets_its_repair() {
    let outcome = test_in_order("@status = 'shiped'", "error impossible-value `'shiped'`");
    assert_eq!(outcome.messages(), ["`@status` is never `'shiped'`"]);
    assert_eq!(outcome.repairs(), ["'shiped' -> 'shipped'"]);
}

#[test]
fn a_value_that_is_cut_short_is_a_near_miss() {
    test_in_order("(@status, doc('x')/*/@s) = 'ship'", "warning impossible-value `'ship'`");
    test_in_order("(@status, doc('x')/*/@s) = 'sh'", "");
}

#[test]
fn types_and_bounds_rule_values_out() {
    for (test, constant) in [
        ("item/@count < 1", "1"),
        ("0 >= item/@count", "0"),
        ("item/price = 'free'", "'free'"),
        ("item[@count eq '']", "''"),
        ("@status = ('open', 'lost')", "'lost'"),
    ] {
        test_in_order(test, &format!("error impossible-value `{constant}`"));
    }
}

#[test]
fn raw_text_may_differ_from_the_canonical_form() {
    for test in [
        "item/@count = '01'",
        "@status = ' open '",
        "@status != 'open' and @status != 'shipped'",
        "item/@code = ''",
    ] {
        test_in_order(test, "");
    }
}

#[test]
fn only_a_near_miss_counts_beside_other_documents() {
    in_order(
        "<xsl:for-each select=\". | doc('x')/row\">
           <xsl:if test=\"@status = 'lost'\"/>
           <xsl:if test=\"@status = 'Open'\"/> <!-- ~ warning impossible-value `'Open'` -->
         </xsl:for-each>",
    );
}

#[test]
fn schematron_may_repeat_a_bound_but_not_demand_the_impossible() {
    let outcome = in_rule(
        "item",
        "<assert test='not(@count &lt; 1)'/><report test='@count = 0'/>
         <assert test='@count = 0'/> <!-- ~ error impossible-value `0` -->",
    );
    assert!(outcome.messages()[0].ends_with("so this assertion always fails"));
}

#[test]
fn a_name_in_quotes_is_checked_for_slips() {
    let outcome = test_in_order("*[local-name() = 'itme']", "error impossible-value `'itme'`");
    assert_eq!(outcome.helps(), ["did you mean `'item'`?"]);
    test_in_order("*[name() = 'item' or name() = 'owner' or name() = 'coupon']", "");
}

#[test]
fn a_name_that_is_compared_by_order_need_not_exist() {
    test_in_order("*[local-name() lt 'itme']", "");
    test_in_order("*[local-name() ne 'itme']", "error impossible-value `'itme'`");
}

#[test]
fn beside_other_documents_any_slip_counts_unless_the_name_is_in_use() {
    in_order(
        "<xsl:for-each select=\"* | doc('x')/row\"><items/>
           <xsl:if test=\"name() = 'iten'\"/> <!-- ~ warning impossible-value `'iten'` -->
           <xsl:if test=\"name() = 'items'\"/>
           <xsl:value-of select=\"name() = 'iter', name() != 'iter', name() = ('iter', 'iter')\"/>
         </xsl:for-each>",
    );
}
