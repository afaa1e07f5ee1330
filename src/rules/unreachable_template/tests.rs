use crate::rules::shop::{check, plain};

#[test]
fn a_dropped_mode_is_pointed_out() {
    let outcome = check(
        plain(),
        "<xsl:template match='/'><xsl:apply-templates select='//order' mode='sum'/></xsl:template>
         <xsl:template match='order' mode='sum'><xsl:apply-templates select='item'/></xsl:template>
         <xsl:template match='item' mode='sum'><x/></xsl:template> <!-- ~ warning unreachable-template `item` -->",
    );
    assert!(outcome.helps()[0].contains("mode=\"sum\""));
}

#[test]
fn a_misspelt_mode_is_pointed_out() {
    check(
        plain(),
        "<xsl:template match='/'><xsl:apply-templates select='//item' mode='totlas'/></xsl:template> <!-- ~ warning unknown-mode `xsl:apply-templates` -->
         <xsl:template match='item' mode='totals'><x/></xsl:template>",
    );
}

#[test]
fn built_in_rules_and_conditional_patterns_let_nodes_through() {
    check(
        plain(),
        "<xsl:template match='order[@status]'/>
         <xsl:template match='price'><x/></xsl:template>",
    );
}

#[test]
fn a_mode_that_nothing_applies_has_unknown_callers() {
    check(plain(), "<xsl:template match='item' mode='start'><x/></xsl:template>");
}

#[test]
fn what_a_dead_step_starves_is_not_reported_again() {
    check(
        plain(),
        "<xsl:template match='/'>
           <xsl:apply-templates select='shop/owner'/>
           <xsl:apply-templates select='shop/odrer'/> <!-- ~ error impossible-step `odrer` -->
         </xsl:template>
         <xsl:template match='order'><xsl:apply-templates/></xsl:template>
         <xsl:template match='item'><x/></xsl:template>",
    );
}
