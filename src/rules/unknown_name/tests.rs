use crate::rules::shop::{check, namespaced, plain};

#[test]
fn a_name_that_its_namespace_lacks_is_reported_in_any_context() {
    let outcome = check(
        namespaced(),
        "<xsl:template match='/'>
           <xsl:value-of select='doc(\"x\")//f:prcie'/> <!-- ~ warning unknown-name `f:prcie` -->
           <xsl:value-of select='//f:discount'/> <!-- ~ warning unknown-name `f:discount` -->
         </xsl:template>",
    );
    assert_eq!(outcome.repairs(), ["f:prcie -> f:price"]);
}

#[test]
fn constructed_and_foreign_names_are_left_alone() {
    check(
        namespaced(),
        "<xsl:template name='uncalled' xmlns:o='urn:other'>
           <f:discount/><xsl:value-of select='f:discount, f:item/f:discount, o:prcie, prcie, @prcie'/>
         </xsl:template>
         <xsl:template match='f:extra' xmlns:o='urn:other'>
           <xsl:value-of select='o:remark/o:any, f:section'/>
         </xsl:template>",
    );
}

#[test]
fn only_near_misses_count_in_a_partly_known_context() {
    check(
        plain(),
        "<xsl:template match='/'>
           <xsl:for-each select='//item | doc(\"x\")/row'>
             <xsl:value-of select='cell, phone'/>
             <xsl:value-of select='prcie'/> <!-- ~ warning unknown-name `prcie` -->
             <xsl:value-of select='code'/> <!-- ~ warning unknown-name `code` -->
           </xsl:for-each>
         </xsl:template>",
    );
}

#[test]
fn a_pass_that_strips_namespaces_excuses_the_namespace_but_not_a_misspelling() {
    check(
        namespaced(),
        "<xsl:template match='/'>
           <xsl:variable name='bare'><xsl:apply-templates mode='strip'/></xsl:variable>
           <xsl:apply-templates select='$bare/shop'/>
         </xsl:template>
         <xsl:template match='*' mode='strip'>
           <xsl:element name='{local-name()}'><xsl:apply-templates mode='strip'/></xsl:element>
         </xsl:template>
         <xsl:template match='item'>
           <xsl:value-of select='price, ../@status'/>
           <xsl:value-of select='prcie'/> <!-- ~ warning unknown-name `prcie` -->
         </xsl:template>",
    );
}

#[test]
fn a_module_for_another_vocabulary_is_one_warning() {
    let outcome = check(
        plain(),
        "<xsl:template match='folder'><xsl:value-of select='@href'/></xsl:template> <!-- ~ warning unknown-name `folder` -->
         <xsl:template match='bookmark'/><xsl:template match='separator'/><xsl:template match='title/@lang'/>",
    );
    assert_eq!(
        outcome.messages(),
        ["the schema has none of the elements `bookmark`, `folder` and `separator`"]
    );
}

#[test]
fn a_few_names_of_another_version_stay_findings_of_their_own() {
    check(
        plain(),
        "<xsl:template match='order|owner|item|price'/>
         <xsl:template match='coupon'/> <!-- ~ error impossible-step `coupon` -->
         <xsl:template match='voucher'/> <!-- ~ error impossible-step `voucher` -->
         <xsl:template match='refund'/> <!-- ~ error impossible-step `refund` -->",
    );
}

#[test]
fn another_word_is_no_near_miss() {
    check(
        plain(),
        "<xsl:template match='/'>
           <xsl:for-each select='//order | doc(\"x\")/row'><xsl:value-of select='iter, glaced'/></xsl:for-each>
         </xsl:template>",
    );
}
