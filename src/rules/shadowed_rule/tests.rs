use crate::rules::schematron_tests::schema;
use crate::rules::shop;
use crate::rules::testing::{Case, Outcome};

/// Fails unless the last rule is reported exactly if it `is_shadowed`.
#[track_caller]
fn check(case: Case, contexts: &[&str], is_shadowed: bool) -> Outcome {
    let rules: String = contexts.iter().map(|it| format!("<rule context='{it}'/>")).collect();
    let last = contexts.last().unwrap();
    let mark = if is_shadowed { format!("~ error shadowed-rule `{last}`") } else { String::new() };
    case.file("a.sch", &schema(&format!("<pattern>{rules}</pattern><!-- {mark} -->"))).check()
}

#[test]
fn the_text_proves_it() {
    for pair in [
        ["a", "a"],
        ["b", "a/b[c]"],
        ["//b", "b"],
        ["*", "f:a"],
        ["f:*", "f:a"],
        ["a//c", "/a/b/c"],
        ["a | b", "b"],
        ["a[@x]", "a[@y and @x]"],
        ["a[1]", "a[1][@x]"],
        ["a[b[last()]]", "a[c][b[last()]]"],
    ] {
        check(Case::default(), &pair, true);
    }
}

#[test]
fn an_overlap_is_no_shadow() {
    for pair in [
        ["a/b", "b"],
        ["a[@x]", "a"],
        ["a", "a | b"],
        ["*", "@a"],
        ["*", "text()"],
        ["node()", "/"],
        ["a", "f:a"],
        ["/a", "a"],
        ["a/c", "a//c"],
        ["a[1]", "a[@x][1]"],
        ["*[1]", "a[1]"],
        ["a[position() = 1]", "a[@x][position() = 1]"],
        ["a[count(b)]", "a[@x][count(b)]"],
    ] {
        check(Case::default(), &pair, false);
    }
}

#[test]
fn the_schema_proves_more_and_the_takers_are_labelled() {
    check(shop::plain(), &["order/item", "item"], true);
    check(shop::plain(), &["item/label", "label"], false);
    check(shop::namespaced(), &["f:order/f:item", "f:item"], false);
    let outcome = check(shop::plain(), &["item/*", "placed", "owner/*", "price | phone"], true);
    let labelled = outcome.findings[0].related.iter().map(|label| outcome.text(label.span));
    assert!(labelled.eq(["item/*", "owner/*"]));
}

#[test]
fn it_must_hold_in_every_instance_of_one_pattern() {
    let text = schema(
        "<pattern abstract='true' id='p'><rule context='$first'/><rule context='a'/></pattern>
        <pattern is-a='p'><param name='first' value='a'/></pattern>
        <pattern is-a='p'><param name='first' value='b'/></pattern>
        <group><rule context='a'/><rule context='a'/></group>",
    );
    Case::default().file("a.sch", &text).check();
}
#[test]
fn node_does_not_take_the_document_node() {
    check(shop::plain(), &["node()", "document-node()"], false);
    check(shop::plain(), &["node()", "comment()"], true);
}

#[test]
fn three_in_one_file_are_one_warning_and_two_are_errors() {
    let part = "<pattern xmlns='http://purl.oclc.org/dsdl/schematron'><rule context='c'/>
        <rule context='c[d]'/> <!-- ~ error shadowed-rule `c[d]` -->
        <rule context='c[e]'/> <!-- ~ error shadowed-rule `c[e]` --></pattern>";
    let text = schema(
        "<include href='part.sch'/><pattern><rule context='a'/>
        <rule context='a[x]'/> <!-- ~ warning shadowed-rule `a[x]` -->
        <rule context='a[y]'/></pattern><pattern><rule context='b'/><rule context='b[z]'/></pattern>",
    );
    let outcome = Case::default().file("a.sch", &text).beside("part.sch", part).check();
    assert!(outcome.messages()[0].starts_with("3 rules of this file never fire"));
    let labelled = outcome.findings[0].related.iter().map(|label| outcome.text(label.span));
    assert!(labelled.eq(["a", "a[y]", "b[z]"]));
}
