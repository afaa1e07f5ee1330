//! Suppression comments.

mod common;

use common::scratch::{Scratch, stylesheet};

#[test]
fn a_comment_covers_the_next_element_and_its_content() {
    let body = "<!-- xpathlint: ignore impossible-step, undefined-variable: from version 2 -->
        <a b='{$v}'><b>{nope}</b></a>
        <a b='{nope}'/>
        <a b='{(: xpathlint: ignore impossible-step :) nope}'/>
        <a><!-- xpathlint: ignore impossible-step --></a>
        <a b='{nope}'/>";
    assert_eq!(
        Scratch::with("a.xsl", stylesheet(body)).findings(&[]),
        ["4 impossible-step", "6 unused-suppression", "7 impossible-step"]
    );
}

#[test]
fn a_comment_may_cover_its_file() {
    let body = "<a b='{nope}'/> <!-- xpathlint: ignore-file impossible-step --> <a b='{nope}'/>";
    assert_eq!(Scratch::with("a.xsl", stylesheet(body)).check(&[]).status, 0);
}

#[test]
fn xquery_comments_cover_a_declaration_a_clause_or_an_expression() {
    let query = "(: xpathlint: ignore impossible-step :)
        declare variable $v := (1,
          /shop/a);
        (: xpathlint: ignore impossible-step :)
        let $b := /shop/b
        let $c := /shop/c
        return ((: xpathlint: ignore impossible-step :) /shop/d,
          '(: xpathlint: ignore impossible-step :)', /shop/e,
          <a>(: xpathlint: ignore impossible-value :)</a>)";
    assert_eq!(
        Scratch::with("a.xq", query).findings(&[]),
        ["6 impossible-step", "8 impossible-step"]
    );
}

#[test]
fn in_a_list_a_comment_covers_its_line_or_the_next() {
    let comment = "(: xpathlint: ignore impossible-step :)";
    let list = format!("{comment}\n# why\n/shop/a\n/shop/b {comment}\n/shop/c\n");
    assert_eq!(Scratch::with("a.xpath", list).findings(&[]), ["5 impossible-step"]);
}

#[test]
fn only_a_rule_that_ran_leaves_a_comment_unused() {
    let body = "<!-- xpathlint: ignore impossible-step, simplifiable-path --><a/>";
    let project = Scratch::with("a.xsl", stylesheet(body));
    assert_eq!(project.findings(&[]), ["2 unused-suppression"]);
    assert_eq!(project.findings(&["--select", "all"]).len(), 2);
    assert_eq!(project.check(&["--select", "unused-suppression"]).status, 0);
    assert_eq!(project.check(&["--ignore", "impossible-step"]).status, 0);
    assert_eq!(common::check(project.0.path(), &[]).status, 0);
}

#[test]
fn a_mistaken_comment_is_reported_and_left_alone() {
    let text =
        stylesheet("<!-- xpathlint: ignore imposible-step --><!-- xpathlint: ignore --><a/>");
    let project = Scratch::with("a.xsl", &text);
    let output = project.check(&["--fix", "--format", "concise"]).stdout;
    assert!(
        output.contains("no rule `imposible-step`; did you mean `impossible-step`?"),
        "{output}"
    );
    assert!(output.contains("this comment hides nothing"), "{output}");
    assert_eq!(project.text("a.xsl"), text);
}

#[test]
fn comments_apply_in_the_library() {
    let project = Scratch::with("a.xq", "");
    let schema = xpathlint::Schema::from_file(project.0.path().join("s.dtd")).unwrap();
    let is_clean = |query| schema.lint_text("a.xq", query).unwrap().is_clean();
    assert!(!is_clean("/shop/nope"));
    assert!(is_clean("(: xpathlint: ignore impossible-step :) /shop/nope"));
}

#[test]
fn a_comment_for_one_dead_step_rule_hides_the_others() {
    let findings = |rule: &str, path: &str| {
        let body = format!("<!-- xpathlint: ignore {rule} --><a b='{{{path}}}'/>");
        let select = "impossible-step,unknown-name,dead-alternative,impossible-value";
        Scratch::with("a.xsl", stylesheet(&body)).findings(&["--extend-select", select])
    };
    for rule in ["impossible-step", "unknown-name", "dead-alternative"] {
        for path in ["nope", "item | nope"] {
            assert_eq!(findings(rule, path), [""; 0], "{rule} on {path}");
        }
    }
    assert_eq!(findings("impossible-value", "nope"), ["2 unused-suppression", "2 impossible-step"]);
}
