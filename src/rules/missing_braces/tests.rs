use crate::rules::shop;
use crate::rules::testing::{Case, Outcome};

/// Checks a literal attribute on an `order`, with `$url` in scope. An empty severity is no finding.
#[track_caller]
fn check(case: Case, value: &str, severity: &str) -> Outcome {
    let mark = if severity.is_empty() {
        String::new()
    } else {
        format!("~ {severity} missing-braces `{value}`")
    };
    let rule = format!(
        "<xsl:template match='order'><xsl:variable name='url' select='1'/>
        <a href=\"{value}\"/> <!-- {mark} --><xsl:variable name='late' select='1'/></xsl:template>"
    );
    shop::check(case.select("missing-braces"), &rule)
}

#[test]
fn a_variable_in_scope_needs_no_schema() {
    assert_eq!(check(Case::default(), "$url", "warning").repairs(), ["$url -> {$url}"]);
    check(Case::default(), "concat('#', $url)", "warning");
    assert_eq!(
        check(Case::default(), "pages/$url.html", "info").helps(),
        ["did you mean `pages/{$url}.html`?"]
    );
    check(Case::default(), "$late", "");
}

#[test]
fn the_schema_confirms_a_path() {
    assert_eq!(check(shop::plain(), "@status", "warning").helps(), ["did you mean `{@status}`?"]);
    check(shop::plain(), "item/@code", "warning");
    check(shop::plain(), "item/label", "info");
    check(shop::plain(), "@someone", "");
    check(Case::default(), "@status", "info");
}

#[test]
fn ordinary_text_is_silent() {
    for value in [
        "item",
        "text/css",
        "/",
        "../",
        "a@b.org",
        "$5",
        "$url$",
        "translate(1, 2)",
        "show($x)",
        "{$url}",
    ] {
        check(shop::plain(), value, "");
    }
}

#[test]
fn generated_code_is_silent() {
    shop::check(
        shop::plain(),
        "<xsl:namespace-alias stylesheet-prefix='f' result-prefix='xsl'/><xsl:param name='p'/>
        <xsl:template match='order'><f:sort order='$p'/><rule test='@status'/><set name='$p' value='{$p}'/></xsl:template>",
    );
}

#[test]
fn a_query_has_its_own_scopes() {
    let query = "declare function local:link($id) {
          <a id = '$id'/> (: ~ warning missing-braces `$id` :)
        };
        (for $url in 1 to 3 return <a href='$url'/>), (: ~ warning missing-braces `$url` :)
        <a href='$url'/>, local:link(1)";
    Case::default().file("main.xq", query).check();
}
