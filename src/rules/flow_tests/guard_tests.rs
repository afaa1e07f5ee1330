//! One dead guard is one finding, and a dead branch beside a live one is a fallback.

use crate::rules::shop::in_order;

#[test]
fn nothing_more_is_reported_under_a_dead_guard() {
    let mark = "<!-- ~ error impossible-step `itme` -->";
    for (open, close) in [("if test", "if"), ("for-each select", "for-each")] {
        in_order(&format!(
            "<xsl:{open}='itme'>{mark}\n<a b='{{itme}} {{/shop/nothing}}'/></xsl:{close}>"
        ));
    }
    for guarded in
        ["if (itme) then itme else 1", "itme and itme/price", "for $i in itme return itme"]
    {
        in_order(&format!("<a b='{{{guarded}}}'/>{mark}"));
    }
}

#[test]
fn a_slip_in_another_name_is_reported_under_a_dead_guard() {
    in_order(
        "<xsl:if test='old'> <!-- ~ error impossible-step `old` -->
          <a b='{itme}'/></xsl:if> <!-- ~ error impossible-step `itme` -->",
    );
}

#[test]
fn code_that_still_runs_is_reported() {
    in_order(
        "<xsl:if test='not(itme)'> <!-- ~ error impossible-step `itme` -->
          <a b='{nothing}'/></xsl:if> <!-- ~ error impossible-step `nothing` -->
        <a b='{if (itme) then 1 else none}'/> <!-- ~ error impossible-step `itme` ~ error impossible-step `none` -->",
    );
}

#[test]
fn a_dead_branch_beside_a_live_one_is_an_info_unless_it_is_a_slip() {
    in_order(
        "<xsl:choose><xsl:when test='item'/>
          <xsl:when test='article'><a b='{article}'/></xsl:when> <!-- ~ info dead-alternative `article` -->
          <xsl:when test='itme'/> <!-- ~ error impossible-step `itme` -->
        </xsl:choose>
        <a b='{if (item) then 1 else if (article) then 2 else 3}'/> <!-- ~ info dead-alternative `article` -->
        <xsl:choose><xsl:when test='article'/><xsl:otherwise/></xsl:choose> <!-- ~ error impossible-step `article` -->",
    );
}
