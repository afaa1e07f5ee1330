use crate::host::{StaticContext, load};
use crate::rules::testing::{Case, Outcome, stylesheet};
use crate::source::Sources;
use crate::xml::Catalog;

#[track_caller]
fn check(version: &str, body: &str) -> Outcome {
    let text = stylesheet(version, &format!("<xsl:template match='/'>{body}</xsl:template>"));
    Case::default().select("newer-feature").file("main.xsl", &text).check()
}

#[track_caller]
fn check_select(version: &str, select: &str, part: &str) -> Outcome {
    let mark =
        if part.is_empty() { String::new() } else { format!("~ info newer-feature `{part}`") };
    check(version, &format!("<xsl:value-of select=\"{select}\"/> <!-- {mark} -->"))
}

#[test]
fn syntax_and_functions_go_by_the_version() {
    let outcome = check_select("1.0", "a/@b/name()", "name");
    assert_eq!(outcome.helps(), ["write `name(a/@b)`, or declare `version=\"2.0\"`"]);
    for (select, part) in [("a eq b", "eq"), ("upper-case(a)", "upper-case"), ("sum(a, 0)", "sum")]
    {
        check_select("1.0", select, part);
        check_select("2.0", select, "");
    }
    for (select, part) in [("a || b", "||"), ("head(a)", "head"), ("string-join(a)", "string-join")]
    {
        check_select("2.0", select, part);
        check_select("3.0", select, "");
    }
    check_select("1.0", "concat(a, b, c, generate-id(), f:own(1))", "");
    check("1.0", "<a b='x{a}y{b eq 1}'/> <!-- ~ info newer-feature `eq` -->");
}

#[test]
fn later_instructions_are_named() {
    let body = "<xsl:for-each-group select='a' group-by='b'/> <!-- ~ info newer-feature `a` -->";
    assert_eq!(check("1.0", body).messages(), ["`xsl:for-each-group` needs XSLT 2.0"]);
    check("2.0", "<xsl:iterate select='a'/> <!-- ~ info newer-feature `a` -->");
}

#[test]
fn a_fragment_is_no_node_set() {
    let tree = "<xsl:variable name='t'><a/></xsl:variable>";
    let body = format!(
        "{tree}<xsl:copy-of select='$t'/><xsl:value-of select='string-length($t)'/>
        <xsl:value-of select='$t/a'/> <!-- ~ info newer-feature `$t` -->
        <xsl:for-each select='$t'/> <!-- ~ info newer-feature `$t` -->"
    );
    assert!(check("1.0", &body).helps()[0].contains("`exsl:node-set($t)`"));
    check("2.0", &format!("{tree}<xsl:value-of select='$t/a'/>"));
}

#[test]
fn code_that_knows_its_processor_is_left_alone() {
    check(
        "1.0",
        "<xsl:if test=\"function-available('upper-case')\"><a b='{upper-case(.)}'/></xsl:if>",
    );
    let main = stylesheet("2.0", "<xsl:import href='old.xsl'/><xsl:template match='/'/>");
    let old = stylesheet("1.0", "<xsl:template match='a[b eq 1]'/>");
    Case::default().select("newer-feature").file("main.xsl", &main).beside("old.xsl", &old).check();
}

#[test]
fn many_places_are_one_finding() {
    let body = format!("<!-- ~ info newer-feature `abs` -->{}", "<a b='{abs(1)}'/>".repeat(4));
    assert!(check("1.0", &body).messages()[0].ends_with("(the first of 4 places)"));
}

#[test]
fn schematron_goes_by_its_query_binding() {
    for (binding, mark) in [("", "~ info newer-feature `exists`"), ("queryBinding='xslt2'", "")] {
        let text = format!(
            "<schema xmlns='http://purl.oclc.org/dsdl/schematron' {binding}><pattern><rule context='a'>
            <assert test='exists(b)'/> <!-- {mark} --></rule></pattern></schema>"
        );
        Case::default().select("newer-feature").file("a.sch", &text).check();
    }
}

#[test]
fn xquery_1_lacks_what_came_with_3() {
    let (sources, path) = (Sources::default(), std::path::PathBuf::from("a.xq"));
    sources.add(
        &path,
        "a ! b, for $a in a group by $a return try { head($a) } catch * { upper-case($a) },
        switch (a) case 1 return 2 default return 3",
    );
    let workspace = load(&sources, &Catalog::default(), &[path], &StaticContext::default());
    let found = super::query::features(&workspace.modules[0]);
    let subjects: Vec<_> =
        found.iter().filter_map(|it| it.message.split(" needs").next()).collect();
    assert_eq!(subjects, ["`!`", "`group by`", "`try`", "`head()`", "`switch`"]);
}
