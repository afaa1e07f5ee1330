use crate::rules::shop;
use crate::rules::testing::{Case, Outcome, stylesheet};

#[track_caller]
fn check(case: Case, version: &str, body: &str, rest: &str) -> Outcome {
    let text = format!("<xsl:template match='/'>{body}</xsl:template>{rest}");
    case.select("unknown-parameter").file("main.xsl", &stylesheet(version, &text)).check()
}

const PLAQUE: &str =
    "<xsl:template name='plaque'><xsl:param name='note'/><xsl:param name='size'/></xsl:template>";

#[test]
fn xslt_1_ignores_what_a_named_template_lacks() {
    let call = "<xsl:call-template name='plaque'>
        <xsl:with-param name='Note'/> <!-- ~ warning unknown-parameter `Note` -->
        <xsl:with-param name='size'/>
        <xsl:with-param name='sizes'/> <!-- ~ info unknown-parameter `sizes` -->
        </xsl:call-template>";
    let outcome = check(Case::default(), "1.0", call, PLAQUE);
    assert_eq!(outcome.messages()[0], "the template `plaque` has no parameter `Note`");
    assert_eq!(outcome.repairs(), ["Note -> note"]);
}

#[test]
fn both_ends_must_agree_on_the_tunnel() {
    let body = "<xsl:apply-templates>
        <xsl:with-param name='a'/> <!-- ~ warning unknown-parameter `a` -->
        <xsl:with-param name='b' tunnel='yes'/> <!-- ~ warning unknown-parameter `b` -->
        <xsl:with-param name='c' tunnel='yes'/> <!-- ~ info unknown-parameter `c` -->
        <xsl:with-param name='deep' tunnel='yes'/>
        </xsl:apply-templates>";
    let rest = "<xsl:template match='x'><xsl:param name='a' tunnel='yes'/><xsl:param name='b'/></xsl:template>
        <xsl:template name='t'><xsl:param name='deep' tunnel='yes'/></xsl:template>";
    check(Case::default(), "2.0", body, rest);
}

#[test]
fn the_schema_tells_which_rules_get_the_nodes() {
    let apply = |mark: &str| {
        format!(
            "<xsl:apply-templates select='shop/order'>
            <xsl:with-param name='p'/> <!-- {mark} --></xsl:apply-templates>"
        )
    };
    let item = "<xsl:template match='item'><xsl:param name='p'/></xsl:template>";
    // The built-in rule for `order` passes it on.
    check(shop::plain(), "2.0", &apply(""), item);
    check(shop::plain(), "1.0", &apply("~ info unknown-parameter `p`"), item);
    let both = format!("{item}<xsl:template match='order'><xsl:apply-templates/></xsl:template>");
    check(shop::plain(), "2.0", &apply("~ info unknown-parameter `p`"), &both);
    check(Case::default(), "2.0", &apply(""), &both);
}

#[test]
fn the_next_rule_is_one_of_the_current_mode() {
    let rest = "<xsl:template match='a' mode='m' priority='1'><xsl:next-match>
        <xsl:with-param name='level'/>
        <xsl:with-param name='dept'/> <!-- ~ warning unknown-parameter `dept` -->
        </xsl:next-match></xsl:template>
        <xsl:template match='*' mode='m'><xsl:param name='level'/><xsl:param name='depth'/></xsl:template>";
    check(Case::default(), "2.0", "<xsl:apply-templates mode='m'/>", rest);
}

#[test]
fn unread_code_may_hold_the_receiver() {
    let body = "<xsl:apply-templates><xsl:with-param name='p'/></xsl:apply-templates>";
    check(Case::default(), "3.0", body, "<xsl:use-package name='urn:p'/>");
}

#[test]
fn a_receiver_may_read_a_global_instead() {
    let rest =
        "<xsl:param name='p'/><xsl:template name='t'><xsl:value-of select='$p'/></xsl:template>";
    let call = "<xsl:call-template name='t'>
        <xsl:with-param name='p' select='1'/> <!-- ~ info unknown-parameter `p` --></xsl:call-template>";
    assert!(check(Case::default(), "1.0", call, rest).helps()[0].contains("reads the global"));
}

#[test]
fn repeating_a_tunnel_parameter_does_no_harm() {
    let rest = "<xsl:template match='a'><xsl:param name='p' tunnel='yes'/><xsl:apply-templates>
        <xsl:with-param name='p' select='$p'/> <!-- ~ info unknown-parameter `p` -->
        </xsl:apply-templates></xsl:template>";
    check(Case::default(), "2.0", "", rest);
}
