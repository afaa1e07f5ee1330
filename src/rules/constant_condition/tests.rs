use crate::rules::testing::{Outcome, check_body};

#[track_caller]
fn constant(test: &str, part: &str) -> Outcome {
    check_body(&format!("<xsl:if test=\"{test}\"/> <!-- ~ error constant-condition `{part}` -->"))
}

#[test]
fn the_usual_slips_get_their_repairs() {
    for (test, part, meant) in [
        ("@a != 'x' or @a != 'y'", "@a != 'y'", "@a != 'x' and @a != 'y'"),
        ("@a = 'x' or 'y'", "'y'", "@a = 'y'"),
        ("@a = 3 or 4", "4", "@a = 4"),
        ("@a != ('x' or 'y')", "'x' or 'y'", "@a != 'x' and @a != 'y'"),
        ("'@a' = 'x'", "'@a'", "@a"),
    ] {
        assert_eq!(constant(test, part).helps(), [format!("did you mean `{meant}`?")]);
    }
}

#[test]
fn tautologies_are_found_by_their_logic() {
    constant("a or not(a)", "a or not(a)");
    constant("not(@a = 'x') or not(@a = 'y')", "not(@a = 'x') or not(@a = 'y')");
}

#[test]
fn real_tests_and_deliberate_constants_are_silent() {
    for test in [
        "@a != 'x' or @b != 'y'",
        "@a != 'x' and @a != 'y'",
        "not(a = 'x') or not(a = 'y')",
        "@a != 1 or @a != '01'",
        "a or true()",
        "@a = 2 or 1",
        "1 = 1",
        "not(a) or a/b",
    ] {
        check_body(&format!("<xsl:if test=\"{test}\"/>"));
    }
}

#[test]
fn a_count_is_never_negative() {
    constant("count(a) >= 0", "count(a) >= 0");
    constant("0 > string-length(a)", "0 > string-length(a)");
    check_body("<xsl:if test='count(a) > 0 or count(a) >= 1'/>");
}

#[test]
fn a_string_is_true() {
    assert_eq!(constant("'false'", "'false'").repairs(), ["'false' -> false()"]);
    assert_eq!(constant("not('$a')", "'$a'").repairs(), ["'$a' -> $a"]);
    constant("a['b']", "'b'");
    check_body("<xsl:if test=\"'true'\"/><xsl:if test=\"''\"/><xsl:value-of select=\"'false'\"/>");
}

#[test]
fn a_temporary_tree_is_true() {
    check_body(
        "<xsl:param name='p'>x</xsl:param>
        <xsl:variable name='t'><xsl:value-of select='a'/></xsl:variable>
        <xsl:variable name='u'><xsl:value-of select='a'/></xsl:variable>
        <xsl:variable name='typed' as='item()*'><xsl:sequence select='a'/></xsl:variable>
        <xsl:variable name='empty'/>
        <xsl:if test='$t'>x</xsl:if> <!-- ~ error constant-condition `$t` -->
        <xsl:if test='a and not($u)'/> <!-- ~ error constant-condition `$u` -->
        <xsl:if test='$p or $typed or $empty or string($t) or $t/a'/>
        <xsl:if test='$t and $t != 1'/>
        <xsl:if test='some $t in a satisfies not($t)'/>
        <xsl:for-each select='a'><xsl:variable name='t' select='b'/><xsl:if test='$t'/></xsl:for-each>",
    );
}

#[test]
fn a_tree_that_is_only_passed_on_may_be_tested() {
    check_body(
        "<xsl:variable name='t'>x</xsl:variable><xsl:if test='$t'><xsl:copy-of select='$t'/></xsl:if>",
    );
}
