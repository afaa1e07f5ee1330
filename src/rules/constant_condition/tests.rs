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
