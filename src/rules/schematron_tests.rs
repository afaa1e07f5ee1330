//! The rules on Schematron and on lists of expressions.

use super::shop;
use super::testing::{Case, Outcome, stylesheet};

const ISO: &str = "xmlns='http://purl.oclc.org/dsdl/schematron'";

/// Binds `f` to the namespace of the namespaced shop.
pub fn schema(content: &str) -> String {
    format!(
        "<schema {ISO} xmlns:xsl='http://www.w3.org/1999/XSL/Transform' queryBinding='xslt2'>\
         <ns prefix='f' uri='urn:f'/>{content}</schema>"
    )
}

#[track_caller]
fn check(content: &str) -> Outcome {
    shop::plain().file("a.sch", &schema(content)).check()
}

#[test]
fn the_effect_follows_the_polarity() {
    let (never, always) = (Some("can never fail"), Some("always fails"));
    for (test, effect) in [
        ("zzz", always),
        ("not(zzz)", never),
        ("empty(item/zzz)", never),
        ("exists(item[zzz])", always),
        ("item[not(zzz)]", None),
        ("count(zzz) = 0", never),
        ("1 > count(zzz)", never),
        ("count(zzz) ge 1", always),
        ("count(zzz) = count(item)", None),
        ("zzz != 1", always),
        ("zzz = false()", None),
        ("string(zzz) = \"\"", never),
        ("zzz and item", always),
        ("zzz or item", None),
        ("not(zzz) or item", never),
        ("not(zzz) and item", None),
        ("not(zzz and item)", never),
        ("every $z in zzz satisfies item", never),
        ("some $z in zzz satisfies item", always),
        ("if (zzz) then item else true()", never),
        ("if (item) then zzz else true()", None),
    ] {
        let outcome = check(&format!(
            "<pattern><rule context='order'><assert test='{test}'/></rule></pattern> \
             <!-- ~ error impossible-step `zzz` -->"
        ));
        let said = outcome.messages()[0].split_once(", so this assertion ").map(|it| it.1);
        assert_eq!(said, effect, "{test}");
    }
}

#[test]
fn rules_and_reports_have_effects_of_their_own() {
    let outcome = check(
        "<pattern><rule context='order'>
          <report test='x'/> <!-- ~ error impossible-step `x` -->
          <report test='not(x | y)'/> <!-- ~ error impossible-step `x` ~ error impossible-step `y` -->
        </rule><rule context='owner/item'> <!-- ~ error impossible-step `item` -->
          <assert test='$shop/x'/>
        </rule></pattern><let name='shop' value='shop'/>",
    );
    let effects = outcome.messages().into_iter().map(|it| it.split(" this ").nth(1));
    let always = Some("report always fires");
    assert!(effects.eq([Some("report never fires"), always, always, Some("rule never fires")]));
}

#[test]
fn every_place_of_an_expression_is_read() {
    check(
        "<let name='a' value='shop/a'/> <!-- ~ error impossible-step `a` -->
        <phase id='p'><let name='orders' value='shop/order'/></phase>
        <let name='table'><row xmlns=''/></let>
        <pattern><let name='b' value='$orders/b, $table/row'/> <!-- ~ error impossible-step `b` -->
          <rule context='item' subject='c'> <!-- ~ error impossible-step `c` -->
            <let name='order' value='..'/>
            <assert test='$order/placed' subject='d' diagnostics='x' properties='y'> <!-- ~ error impossible-step `d` -->
              <name path='e'/><name/> <!-- ~ error impossible-step `e` -->
              <emph><value-of select='$order/d'/></emph> <!-- ~ error impossible-step `d` -->
            </assert></rule></pattern>
        <pattern documents='shop/a'> <!-- ~ error impossible-step `a` -->
          <rule context='other'><assert test='thing'/></rule></pattern>
        <diagnostics><diagnostic id='x'><value-of select='price, $order/b'/></diagnostic> <!-- ~ error impossible-step `b` -->
          <diagnostic id='unused'><value-of select='$any/i'/></diagnostic></diagnostics>
        <properties><property id='y'><xsl:copy-of select='c'/></property></properties> <!-- ~ error impossible-step `c` -->",
    );
}

#[test]
fn an_abstract_rule_is_dead_only_in_all_its_uses() {
    let outcome = check(
        "<pattern><rule abstract='true' id='named'>
          <assert test='phone or label'/>
          <assert test='title'/> <!-- ~ error impossible-step `title` -->
          <assert test='$gone'/> <!-- ~ warning undefined-variable `gone` -->
        </rule><rule context='item'><extends rule='named'/></rule></pattern>
        <pattern><rule context='owner'><extends rule='named'/>
          <extends rule='nothing'/></rule></pattern> <!-- ~ error syntax-error `nothing` -->",
    );
    assert_eq!(
        outcome.messages()[..2],
        [
            "the context is `item` or `owner`, and has no child `title`, so this assertion always fails",
            "the variable `$gone` is not declared"
        ]
    );
    let coverage = outcome.coverage;
    // The missing rule counts as one unchecked step.
    assert_eq!((coverage.expressions, coverage.steps, coverage.steps_checked), (5, 6, 5));
}

#[test]
fn a_fault_in_a_parameter_is_reported_at_its_text() {
    let outcome = check(
        "<pattern abstract='true' id='p'><rule context='$a'>
          <assert test='$ab and @$name'/></rule></pattern>
        <pattern is-a='p'><param name='a' value='item'/><param name='ab' value='$c'/>
          <param name='c' value='prcie'/> <!-- ~ error impossible-step `prcie` -->
          <param name='name' value='code'/></pattern>
        <pattern is-a='p'><param name='a' value='order'/><param name='ab' value='item'/>
          <param name='name' value='state'/></pattern> <!-- ~ error impossible-step `state` -->",
    );
    assert_eq!(outcome.repairs(), ["prcie -> price"]);
}

#[test]
fn a_shared_file_is_judged_in_all_that_include_it() {
    let shared = format!(
        "<rule {ISO} abstract='true' id='r'><assert test='phone or $v or f:f()'/>
        <assert test='title'/></rule> <!-- ~ error impossible-step `title` -->"
    );
    let main = |context: &str| {
        schema(&format!(
            "<let name='v' value='1'/>\
             <pattern><rule context='{context}'><extends href='lib/r.sch'/></rule></pattern>"
        ))
    };
    let case = shop::plain().file("a.sch", &main("item")).file("b.sch", &main("owner"));
    case.file("lib/r.sch", &shared).check();
}

#[test]
fn includes_pick_fragments_and_end_cycles() {
    let library = schema(
        "<pattern id='p'><rule context='item'><assert test='x'/></rule></pattern> <!-- ~ error impossible-step `x` -->
        <pattern id='q'><rule context='y'/></pattern>",
    );
    let main = schema(
        "<include href='lib.sch#p'/>
        <include href='lib.sch#z'/> <!-- ~ error missing-module `lib.sch#z` -->
        <include href='gone.sch'/> <!-- ~ error missing-module `gone.sch` -->
        <pattern><rule abstract='true' id='r'>
          <extends rule='r'/></rule> <!-- ~ error syntax-error `r` -->
          <rule context='item'><extends rule='r'/><assert test='$v or g:a'/></rule></pattern>",
    );
    shop::plain().file("a.sch", &main).beside("lib.sch", &library).check();
    let looping = schema("<include href='a.sch'/> <!-- ~ error syntax-error `a.sch` -->");
    Case::default().file("a.sch", &looping).check();
}

#[test]
fn expansion_is_bounded() {
    let rule = |n: usize| {
        format!(
            "<rule abstract='true' id='r{n}'><extends rule='r{0}'/><extends rule='r{0}'/></rule>",
            n + 1
        )
    };
    let rules: String = (0..60).map(rule).collect();
    check(&format!(
        "<pattern>{rules}<rule abstract='true' id='r60'/>\
         <rule context='item'><extends rule='r0'/></rule></pattern> <!-- ~ error syntax-error `schema` -->"
    ));
}

#[test]
fn a_fragment_alone_is_quiet_about_what_it_may_inherit() {
    let fragment = format!(
        "<pattern {ISO}><rule context='p:a'><extends rule='r'/><assert test='$v = p:b'/></rule>
        <rule context='item'><assert test='x'/></rule></pattern> <!-- ~ error impossible-step `x` -->"
    );
    shop::plain().file("a.sch", &fragment).check();
}

#[test]
fn only_ns_binds_a_prefix() {
    let outcome = check(
        "<pattern xmlns:other='urn:o'><rule context='other:a'> <!-- ~ error undeclared-prefix `other` -->
        <assert test='xs:int(.)'/></rule></pattern>",
    );
    assert_eq!(outcome.helps(), ["declare it: `<sch:ns prefix=\"other\" uri=\"...\"/>`"]);
}

#[test]
fn embedded_xslt_takes_part_in_the_flow() {
    let main = schema(
        "<xsl:include href='lib.xsl'/><xsl:key name='k' match='item' use='@code'/>
        <xsl:function name='f:cost'><xsl:param name='i'/>
          <xsl:sequence xmlns:g='urn:g' select='f:id($i)/placed'/> <!-- ~ error impossible-step `placed` -->
        </xsl:function>
        <pattern><rule context='order'><assert test='f:cost(key(\"k\", 1))'/></rule></pattern>",
    );
    let library =
        "<xsl:function name='f:id'><xsl:param name='n'/><xsl:sequence select='$n'/></xsl:function>";
    shop::plain().file("a.sch", &main).beside("lib.xsl", &stylesheet("2.0", library)).check();
}

#[test]
fn version_1_5_has_keys_in_rules() {
    let text = "<schema xmlns='http://www.ascc.net/xml/schematron'><pattern name='p'>
        <rule context='item'><key name='k' path='@code'/></rule>
        <rule context='order'><assert test='key(\"k\", 1)/phone'/> <!-- ~ error impossible-step `phone` -->
        </rule></pattern></schema>";
    shop::plain().file("a.sch", text).check();
}

#[test]
fn a_prohibition_of_an_undeclared_name_is_a_dead_step() {
    let rules = "<pattern><rule context='/f:shop/f:owner'><assert test='not(.)'/>
        <assert test='not(tested)'/> <!-- ~ error impossible-step `tested` -->
        <assert test='not(f:phone)'/></rule></pattern>";
    shop::namespaced().file("a.sch", &schema(rules)).check();
}

/// An abstract pattern that reports `test` on each order, with an instance for each `$n`.
fn instances(test: &str, mark: &str, values: &[&str]) -> String {
    let instance = |n| {
        format!(
            "<pattern is-a='p'><param name='e' value='item'/><param name='n' value='{n}'/></pattern>"
        )
    };
    let instances: String = values.iter().map(instance).collect();
    format!(
        "<pattern abstract='true' id='p'><rule context='order'><report test='{test}'/></rule>\
         </pattern>{instances} <!-- {mark} -->"
    )
}

#[test]
fn a_constant_is_at_fault_only_if_every_instance_is() {
    for test in ["count($e) &lt; $n", "$n > count($e)", "$e[$n]", "($e)[$n]", "$e/@count = $n"] {
        check(&instances(test, "", &["1", "0"]));
    }
    check(&instances("placed[$n]/../$e", "", &["1", "2"]));
    check(&instances(
        "$e[$n]",
        "~ error impossible-position `0` ~ error impossible-position `1.5`",
        &["0", "1.5"],
    ));
}

#[test]
fn a_fault_inside_one_parameter_is_its_own() {
    check(&instances("not($n)", "~ error impossible-position `0`", &["item[1]", "item[0]"]));
}

#[test]
fn a_wildcard_excuses_only_what_is_looked_for_in_it() {
    let rules = "<pattern><rule context='/f:shop'>
        <assert test='not(//@zzz)'/> <!-- ~ warning unknown-name `@zzz` -->
        <assert test='f:extra//@zzz'/></rule>
        <rule context='f:extra/f:item'><assert test='ancestor::f:extra'/></rule></pattern>";
    shop::namespaced().file("a.sch", &schema(rules)).check();
}

#[test]
fn a_list_has_one_expression_a_line() {
    let list = "# totals\r\n\r\n(: a (: nested :) comment :)\r\nsum(shop/order/item[@code = $code]/price)\r\n\
        shop/item (: ~ error impossible-step `item` :)\n\
        shop ] (: ~ error syntax-error `]` :)\n\
        (: first :) cuont(shop) (: ~ error unknown-function `cuont` :)";
    assert_eq!(shop::plain().file("a.xpath", list).check().coverage.expressions, 3);
}

#[test]
fn equal_texts_are_judged_each_in_its_own_place() {
    let outcome = check(
        "<pattern><rule context='item'><assert test='price > 0'/>
          <assert test='u:a'/></rule> <!-- ~ error undeclared-prefix `u` -->
        <rule context='owner'><assert test='price > 0'/> <!-- ~ error impossible-step `price` -->
          <assert test='u:a'/></rule>
        </pattern><pattern><rule context='item'><assert test='price > 0'/></rule>
        <rule context='price > 0'/></pattern> <!-- ~ error syntax-error `price > 0` -->",
    );
    assert_eq!(outcome.messages()[0], "the prefix `u` is not declared (2 uses in this file)");
}

#[test]
fn equal_texts_mean_what_their_own_schema_binds() {
    let text = schema("<pattern><rule context='/*'><assert test='f:owner'/></rule></pattern>");
    let other = text.replace("urn:f", "urn:g") + "<!-- ~ error impossible-step `f:owner` -->";
    shop::namespaced().file("a.sch", &text).file("b.sch", &text).file("c.sch", &other).check();
}
