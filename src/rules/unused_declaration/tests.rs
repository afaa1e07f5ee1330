use crate::rules::testing::{Case, stylesheet};

#[track_caller]
fn check(path: &str, text: &str) {
    Case::default().select(super::RULE.name).file(path, text).check();
}

#[test]
fn a_main_stylesheet_keeps_only_its_parameters_and_entries() {
    let declarations = "<xsl:param name='p'/><xsl:template name='main'/>
        <xsl:variable name='g'/> <!-- ~ info unused-declaration `g` -->
        <xsl:key name='k' match='a' use='.'/> <!-- ~ info unused-declaration `k` -->
        <xsl:key name='used' match='a' use='.'/>
        <xsl:template name='t'><xsl:call-template name='t'/></xsl:template> <!-- ~ info unused-declaration `t` -->
        <xsl:function name='f:f'><xsl:param name='a'/></xsl:function> <!-- ~ info unused-declaration `a` -->
        <xsl:template match='/'><xsl:param name='q'/><xsl:variable name='_meant'/>
          <xsl:variable name='v' select='1'/>
          <xsl:variable name='w' select='f:f($v), key(\"used\", 1)'/> <!-- ~ info unused-declaration `w` -->
        </xsl:template>";
    check("a.xsl", &stylesheet("3.0", declarations));
}

#[test]
fn it_is_quiet_where_users_may_be_unseen() {
    for reason in [
        "",
        "<xsl:template match='/'><xsl:evaluate xpath='.'/></xsl:template>",
        "<xsl:template match='/'/><xsl:use-package name='p'/>",
        "<xsl:template match='/'/><xsl:template name='u' visibility='public'/>",
    ] {
        let declarations = format!("<xsl:variable name='g'/><xsl:template name='t'/>{reason}");
        check("a.xsl", &stylesheet("3.0", &declarations));
    }
}

#[test]
fn a_library_answers_for_its_private_parts() {
    check(
        "a.xqm",
        "module namespace m = 'urn:m'; declare variable $m:open := 1;
        declare %private variable $m:v := 1; (: ~ info unused-declaration `m:v` :)
        declare %private function m:f() { 1 }; (: ~ info unused-declaration `m:f` :)
        declare function m:g($spare) {
          let $a := 1 let $group := 2 let $effect := m:g(1)
          let $b := $a (: ~ info unused-declaration `b` :)
          group by $group return 1 };",
    );
}
