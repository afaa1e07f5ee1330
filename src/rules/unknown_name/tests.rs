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
           <xsl:value-of select='price, ../@status'/> <!-- ~ error impossible-step `@status` -->
           <xsl:value-of select='prcie'/> <!-- ~ warning unknown-name `prcie` -->
         </xsl:template>",
    );
}

#[test]
fn a_module_for_another_vocabulary_is_one_warning() {
    let outcome = check(
        plain(),
        "<xsl:template match='folder'><xsl:value-of select='@href'/></xsl:template> <!-- ~ warning unknown-name `folder` -->
         <xsl:template match='bookmark'/><xsl:template match='separator'/><xsl:template match='folder/title/@lang'/>",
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
fn a_proved_dead_step_stays_beside_another_vocabulary() {
    check(
        plain(),
        "<xsl:template match='folder|bookmark|separator|alias'/> <!-- ~ warning unknown-name `folder` -->
         <xsl:template match='folder'/>
         <xsl:template match='shop/price'/> <!-- ~ error impossible-step `price` -->
         <xsl:template match='odrer'/> <!-- ~ error impossible-step `odrer` -->",
    );
}

fn in_order_or_row(select: &str, mark: &str) -> String {
    format!(
        "<xsl:template match='/'><xsl:for-each select='//order | doc(\"x\")/row'>\
         <xsl:value-of select='{select}'/></xsl:for-each></xsl:template> <!-- {mark} -->"
    )
}

#[test]
fn every_kind_of_slip_is_a_near_miss() {
    for name in ["tiem", "ite", "tem", "iteem", "iter", "atem", "Item"] {
        check(plain(), &in_order_or_row(name, &format!("~ warning unknown-name `{name}`")));
    }
}

#[test]
fn a_series_or_a_recurring_name_is_no_near_miss() {
    check(plain(), &in_order_or_row("item2", ""));
    check(plain(), &in_order_or_row("iter, iter/@a, iter[1], iter[2]", ""));
}

#[test]
fn a_lost_prefix_is_a_near_miss_in_open_contexts() {
    let outcome = check(
        namespaced(),
        "<xsl:function name='f:f'><xsl:param name='n'/>
           <xsl:value-of select='$n/f:owner, $n//price'/> <!-- ~ warning unknown-name `price` -->
           <xsl:value-of select='$n/(f:mail | phone)'/> <!-- ~ warning unknown-name `phone` -->
         </xsl:function>
         <xsl:template match='placed' mode='unapplied'/> <!-- ~ warning unknown-name `placed` -->
         <xsl:template match='f:extra'>
           <xsl:value-of select='section'/> <!-- ~ warning unknown-name `section` -->
         </xsl:template>
         <xsl:template match='f:owner/f:label | f:item/label'/> <!-- ~ warning unknown-name `label` -->",
    );
    assert_eq!(outcome.repairs()[..2], ["price -> f:price", "phone -> f:phone"]);
}

#[test]
fn an_unprefixed_name_may_belong_to_other_documents() {
    let function = |select: &str| {
        format!(
            "<xsl:function name='f:f'><xsl:param name='n'/><label/><xsl:value-of select='{select}'/></xsl:function>"
        )
    };
    check(namespaced(), &function("$n/price"));
    for select in [
        "$n/config/price",
        "$n/label",
        "$n/Q{urn:o}row/price",
        "$n/item, $n/item, $n/item, $n/item",
    ] {
        check(namespaced(), &function(&format!("$n/f:owner, {select}")));
    }
    check(namespaced(), "<xsl:template match='f:item/f:price | item/price'/>");
    check(
        namespaced(),
        &format!(
            "<xsl:key name='k' match='item' use='key'/>{}",
            function("$n/f:owner, key(\"k\", 1, doc(\"x\"))")
        ),
    );
}

#[test]
fn a_computed_name_excuses_only_the_name_that_it_can_be() {
    let mixed = |select: &str, mark: &str| {
        format!(
            "<xsl:template match='f:item'>
               <xsl:variable name='copy'><xsl:element name='{{local-name()}}'/></xsl:variable>
               <xsl:for-each select='. | $copy'><xsl:value-of select='{select}'/></xsl:for-each> <!-- {mark} -->
             </xsl:template>"
        )
    };
    check(namespaced(), &mixed("price", "~ warning unknown-name `price`"));
    check(namespaced(), &mixed("$copy/item", ""));
}
