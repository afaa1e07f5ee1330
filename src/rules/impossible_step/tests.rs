use crate::rules::shop::{check, in_order, namespaced, plain};
use crate::rules::testing::{Outcome, stylesheet};

#[track_caller]
fn dead(select: &str, step: &str) -> Outcome {
    in_order(&format!(
        "<xsl:value-of select=\"{select}\"/> <!-- ~ error impossible-step `{step}` -->"
    ))
}

#[test]
fn says_what_the_context_is_and_what_may_stand_there() {
    let outcome = dead("itme/price", "itme");
    assert_eq!(outcome.messages(), ["`order` has no child `itme`"]);
    assert_eq!(
        outcome.helps(),
        ["did you mean `item`?\npossible children: `item`, `placed` and `section`"]
    );
    assert_eq!(outcome.findings[0].related[0].text, "`item` is declared here");
}

#[test]
fn offers_the_repair() {
    for (select, step, repair) in [
        ("Item", "Item", "Item -> item"),
        ("status", "status", "status -> @status"),
        ("@placed", "@placed", "@placed -> placed"),
        ("true", "true", "true -> true()"),
        ("placed/text", "text", "text -> text()"),
        ("@status = open", "open", "open -> 'open'"),
        ("price", "price", "price -> item/price"),
        ("@season", "@season", "@season -> ../@season"),
        ("phone", "phone", "phone -> ../owner/phone"),
        ("order/placed", "order", "order/placed -> placed"),
        ("../shop", "shop", "../shop -> parent::shop"),
        ("./item/placed", "placed", "item/placed -> placed"),
        (
            "item/following-sibling::placed",
            "following-sibling::placed",
            "following-sibling::placed -> preceding-sibling::placed",
        ),
        ("item/parent::shop", "parent::shop", "parent::shop -> ancestor::shop"),
        ("@status/text()", "text()", "/text() -> "),
        ("shop/owner", "shop", "shop -> /shop"),
        ("/order", "order", "order -> shop/order"),
    ] {
        assert_eq!(dead(select, step).repairs(), [repair], "{select}");
    }
}

#[test]
fn offers_a_missing_dollar() {
    let outcome = in_order(
        "<xsl:variable name='total' select='1'/>
         <xsl:value-of select='total'/> <!-- ~ error impossible-step `total` -->",
    );
    assert_eq!(outcome.repairs(), ["total -> $total"]);
}

#[test]
fn follows_nodes_through_expressions() {
    for (select, step) in [
        ("item/label/../phone", "phone"),
        ("item[price]/@status", "@status"),
        ("*[self::placed]/price", "price"),
        ("*[local-name() = 'placed']/price", "price"),
        ("*[not(self::item)]/price", "price"),
        ("for $i in item return $i/placed", "placed"),
        ("some $i in item satisfies $i/placed", "placed"),
        ("(if (placed) then item else section)/phone", "phone"),
        ("head(reverse(item))/placed", "placed"),
        ("item ! placed", "placed"),
        ("(item except section)/title", "title"),
        ("item[current()/price]", "price"),
        ("root()/order", "order"),
        (".//phone", "phone"),
        ("section//title/ancestor::item", "ancestor::item"),
        ("following::owner", "following::owner"),
        ("element(phone)", "element(phone)"),
    ] {
        dead(select, step);
    }
}

#[test]
fn is_silent_on_live_and_generic_steps() {
    in_order(
        "<xsl:value-of select='item/label/../price, section/section/section/title, preceding::phone'/>
         <xsl:value-of select='section//title/ancestor::order/@status, following-sibling::order'/>
         <xsl:value-of select='text(), comment(), placed/*, @status/node(), /.., namespace::x'/>
         <xsl:value-of select='@xsi:schemaLocation' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'/>
         <xsl:for-each select='@status'><xsl:copy-of select='@*|node()|text()'/></xsl:for-each>
         <xsl:variable name='empty' select='/NOTHING'/>",
    );
}

#[test]
fn a_misspelt_root_is_no_placeholder() {
    in_order("<xsl:variable name='v' select='/shpo'/> <!-- ~ error impossible-step `shpo` -->");
}

#[test]
fn one_dead_step_is_one_finding() {
    check(
        plain(),
        "<xsl:template match='order'>
           <xsl:for-each select='itme/label'> <!-- ~ error impossible-step `itme` -->
             <xsl:value-of select='../price'/><xsl:call-template name='t'/>
           </xsl:for-each>
         </xsl:template>
         <xsl:template name='t'><xsl:value-of select='anything'/></xsl:template>",
    );
}

#[test]
fn a_step_is_dead_only_if_dead_for_every_caller() {
    check(
        plain(),
        "<xsl:template match='order|owner'><xsl:call-template name='t'/></xsl:template>
         <xsl:template name='t'>
           <xsl:value-of select='placed, phone'/>
           <xsl:value-of select='price'/> <!-- ~ error impossible-step `price` -->
         </xsl:template>",
    );
}

#[test]
fn contexts_flow_through_the_program() {
    check(
        plain(),
        "<xsl:key name='k' match='item' use='@status'/> <!-- ~ error impossible-step `@status` -->
         <xsl:variable name='g' select='/shop/owner'/>
         <xsl:accumulator name='a' initial-value='()'>
           <xsl:accumulator-rule match='placed' select='.'/>
         </xsl:accumulator>
         <xsl:function name='f:id'><xsl:param name='n'/><xsl:sequence select='$n'/></xsl:function>
         <xsl:template match='/'>
           <xsl:value-of select='$g/price'/> <!-- ~ error impossible-step `price` -->
           <xsl:value-of select='key(\"k\", 1)/placed'/> <!-- ~ error impossible-step `placed` -->
           <xsl:value-of select='f:id($g)/item'/> <!-- ~ error impossible-step `item` -->
           <xsl:value-of select='accumulator-after(\"a\")/item'/> <!-- ~ error impossible-step `item` -->
           <xsl:for-each-group select='//item' group-by='@code'>
             <xsl:sort select='title'/> <!-- ~ error impossible-step `title` -->
             <xsl:value-of select='current-group()/phone'/> <!-- ~ error impossible-step `phone` -->
           </xsl:for-each-group>
           <xsl:iterate select='//item'>
             <xsl:param name='last' select='()'/>
             <xsl:value-of select='$last/price, $last/phone'/> <!-- ~ error impossible-step `phone` -->
             <xsl:next-iteration><xsl:with-param name='last' select='.'/></xsl:next-iteration>
           </xsl:iterate>
           <xsl:apply-templates mode='m'>
             <xsl:with-param name='p' select='$g'/><xsl:with-param name='t' select='//item' tunnel='yes'/>
           </xsl:apply-templates>
         </xsl:template>
         <xsl:template match='order' mode='m'>
           <xsl:param name='p'/>
           <xsl:value-of select='$p/phone, $p/price'/> <!-- ~ error impossible-step `price` -->
           <xsl:call-template name='on'/>
         </xsl:template>
         <xsl:template name='on'><xsl:apply-templates select='placed' mode='#current'/></xsl:template>
         <xsl:template match='*[. = 1]' mode='m'>
           <xsl:param name='t' tunnel='yes'/>
           <xsl:value-of select='self::placed, $t/phone'/> <!-- ~ error impossible-step `phone` -->
           <xsl:value-of select='self::item'/> <!-- ~ error impossible-step `self::item` -->
         </xsl:template>",
    );
}

#[test]
fn patterns_are_paths_too() {
    check(
        plain(),
        "<xsl:template match='owner/price'/> <!-- ~ error impossible-step `price` -->
         <xsl:template match='prize'/> <!-- ~ error impossible-step `prize` -->
         <xsl:template match='/order'/> <!-- ~ error impossible-step `order` -->
         <xsl:template match='owner/label'>
           <xsl:value-of select='../price'/> <!-- ~ error impossible-step `price` -->
         </xsl:template>",
    );
}

#[test]
fn next_match_reaches_the_built_in_rule() {
    check(
        plain(),
        "<xsl:template match='shop'><xsl:next-match/></xsl:template>
         <xsl:template match='order'><xsl:value-of select='placed'/></xsl:template>",
    );
}

#[test]
fn other_documents_and_temporary_trees_are_not_the_input() {
    check(
        plain(),
        "<xsl:param name='given'/>
         <xsl:template match='/'>
           <xsl:variable name='tree'><item added='1'><xsl:copy-of select='//owner'/></item></xsl:variable>
           <xsl:value-of select='$tree/item/owner/../@added, doc(\"x\")/item/prices, $given/order/itme'/>
           <xsl:apply-templates select='$tree/*'/>
         </xsl:template>
         <xsl:template match='item/owner'><xsl:value-of select='../@added'/></xsl:template>",
    );
}

#[test]
fn a_context_inferred_from_a_name_gives_a_warning() {
    check(
        namespaced(),
        "<xsl:template name='uncalled'>
           <xsl:value-of select='f:item/f:phone'/> <!-- ~ warning impossible-step `f:phone` -->
         </xsl:template>",
    );
}

#[test]
fn one_wrong_namespace_declaration_is_one_finding() {
    let body = "<xsl:template match='/w:shop'><xsl:value-of select='w:owner'/></xsl:template>
                <xsl:template match='w:order'/>";
    let declared =
        "xmlns:w='urn:wrong' xmlns:f='urn:f'><!-- ~ error impossible-step `urn:wrong` -->";
    let text = stylesheet("1.0", body).replace("xmlns:f='urn:f'>", declared);
    let outcome = namespaced().file("main.xsl", &text).check();
    assert_eq!(outcome.repairs(), ["urn:wrong -> urn:f"]);
}

#[test]
fn a_missing_default_namespace_is_one_finding() {
    let outcome = check(
        namespaced(),
        "<xsl:template match='/'>
           <xsl:value-of select='shop/owner, shop/order'/> <!-- ~ error impossible-step `shop` -->
         </xsl:template>",
    );
    assert!(
        outcome.helps()[0].contains("xpath-default-namespace=\"urn:f\""),
        "{:?}",
        outcome.helps()
    );
}

#[test]
fn a_forgotten_prefix_is_reported_at_its_step() {
    let outcome = check(
        namespaced(),
        "<xsl:template match='/f:shop'>
           <xsl:value-of select='owner'/> <!-- ~ error impossible-step `owner` -->
           <xsl:value-of select='order'/> <!-- ~ error impossible-step `order` -->
         </xsl:template>",
    );
    assert_eq!(outcome.repairs(), ["owner -> f:owner", "order -> f:order"]);
}

#[test]
fn the_xml_prefix_is_never_the_wrong_declaration() {
    in_order(
        "<xsl:value-of select='@xml:status'/> <!-- ~ error impossible-step `@xml:status` -->
         <xsl:value-of select='item/@xml:code'/> <!-- ~ error impossible-step `@xml:code` -->",
    );
}
