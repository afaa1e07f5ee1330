//! The static errors of XQuery, and those of XPath in other hosts.

use std::path::{Path, PathBuf};

use super::run::check_text;
use super::testing::{Case, check_body};
use crate::host::{StaticContext, load};
use crate::source::Sources;
use crate::xml::Catalog;

fn codes(path: &str, text: &str) -> Vec<&'static str> {
    let sources = Sources::default();
    sources.add(Path::new(path), text);
    let workspace =
        load(&sources, &Catalog::default(), &[PathBuf::from(path)], &StaticContext::default());
    check_text(&workspace).0.iter().filter_map(|it| it.code).collect()
}

/// A code, a query that has just that error, and one like it that has none.
const CASES: &[(&str, &str, &str)] = &[
    ("XQST0022", "<a xmlns:p='{1}'/>", "<a xmlns:p='{{1}}'/>"),
    ("XQST0031", "xquery version '2.0'; 1", "xquery version '1.0-ml'; 1"),
    (
        "XQST0032",
        "declare base-uri 'a'; declare base-uri 'b'; 1",
        "declare base-uri 'a'; declare ordering ordered; 1",
    ),
    (
        "XQST0033",
        "declare namespace p = 'a'; import module namespace p = 'b'; 1",
        "declare namespace xs = 'a'; 1",
    ),
    (
        "XQST0034",
        "declare function local:f() {1}; declare function local:f() {2}; 1",
        "declare function local:f() {1}; declare function local:f($a) {2}; 1",
    ),
    ("XQST0039", "function($a, $Q{}a) {1}", "function($a, $local:a) {1}"),
    ("XQST0040", "<a xmlns:p='u' xmlns:q='u' p:b='' q:b=''/>", "<a xmlns:p='u' p:b='' b=''/>"),
    (
        "XQST0045",
        "declare function f() {1}; 1",
        "declare default function namespace 'u'; declare function f() {1}; 1",
    ),
    (
        "XQST0045",
        "declare %privat variable $v := 1; 1",
        "declare %local:privat variable $v := 1; 1",
    ),
    (
        "XQST0047",
        "import module namespace p = 'u'; import module namespace p = 'u'; 1",
        "import module 'u'; import schema 'u'; 1",
    ),
    (
        "XQST0048",
        "module namespace m = 'u'; declare variable $local:v := 1;",
        "module namespace m = 'u'; declare function local:f() {1};",
    ),
    (
        "XQST0049",
        "declare variable $v := 1; declare variable $v := 2; 1",
        "declare variable $v := 1; let $v := 2 return $v",
    ),
    ("XQST0052", "1 cast as xs:untyped", "1 cast as xs:NMTOKENS"),
    (
        "XQST0057",
        "import schema namespace p = ''; 1",
        "import schema default element namespace ''; 1",
    ),
    ("XQST0060", "declare function Q{}f() {1}; 1", "declare function Q{u}f() {1}; 1"),
    (
        "XQST0066",
        "import schema default element namespace 'a'; declare default element namespace 'a'; 1",
        "declare default function namespace 'a'; declare default element namespace 'a'; 1",
    ),
    ("XQST0070", "<a xmlns:xml='u'/>", "<a xmlns:xml='http://www.w3.org/XML/1998/namespace'/>"),
    ("XQST0071", "<a xmlns='u' xmlns='u'/>", "<a xmlns='u'><b xmlns='u'/></a>"),
    ("XQST0085", "<a xmlns:p=''/>", "<a xmlns=''/>"),
    ("XQST0087", "xquery encoding '8859'; 1", "xquery encoding 'utf-8'; 1"),
    ("XQST0088", "module namespace m = '';", "module namespace m = 'u';"),
    ("XQST0089", "for $a at $a in 1 return 1", "for $a at $i in 1, $a in 2 return 1"),
    ("XQST0090", "<a xmlns='&#xD800;'/>", "'&#xFFFD;'"),
    (
        "XQST0094",
        "let $k := 1 return for $a in 1 group by $k return 1",
        "for $a in 1 group by $k := $a, $k return 1",
    ),
    (
        "XQST0097",
        "declare default decimal-format zero-digit='1'; 1",
        "declare default decimal-format zero-digit='𝟘' NaN='no'; 1",
    ),
    (
        "XQST0098",
        "declare default decimal-format decimal-separator=','; 1",
        "declare default decimal-format decimal-separator=',' grouping-separator='.'; 1",
    ),
    (
        "XQST0103",
        "for tumbling window $w in 1 start $w when 1 return 1",
        "for tumbling window $w in 1 start $s when 1 return 1",
    ),
    (
        "XQST0106",
        "declare %public %private function local:f() {1}; 1",
        "declare %updating %private function local:f() {1}; 1",
    ),
    (
        "XQST0109",
        "declare option Q{http://www.w3.org/2010/xslt-xquery-serialization}indnt 'no'; 1",
        "declare option Q{u}indnt 'no'; 1",
    ),
    (
        "XQST0111",
        "declare decimal-format f; declare decimal-format f; 1",
        "declare decimal-format f; declare default decimal-format; 1",
    ),
    (
        "XQST0113",
        "module namespace m = 'u'; declare context item := 1;",
        "module namespace m = 'u'; declare context item external;",
    ),
    (
        "XQST0114",
        "declare decimal-format f NaN='a' NaN='a'; 1",
        "declare decimal-format f NaN='a' infinity='a'; 1",
    ),
    ("XQST0118", "<a></b>", "<a></a >"),
    ("XQST0125", "%public function() {1}", "%local:public function() {1}"),
    ("XQST0134", "namespace-node()", "self::namespace-node()"),
    (
        "XPST0051",
        "declare variable $v as string := ''; 1",
        "import schema ''; declare variable $v as string := ''; 1",
    ),
    ("XPST0080", "1 castable as xs:anyAtomicType", "1 instance of xs:anyAtomicType"),
];

#[test]
fn each_error_has_its_code_and_spares_what_is_like_it() {
    for &(code, wrong, right) in CASES {
        assert_eq!(codes("a.xq", wrong), [code], "{wrong}");
        assert_eq!(codes("a.xq", right), [""; 0], "{right}");
    }
}

#[test]
fn a_processor_is_held_only_to_what_it_enforces() {
    for (path, text) in [
        (
            "a.xqy",
            "xquery version '1.0-ml'; declare function f() {1}; f(); declare function f() {2}; f()",
        ),
        ("a.xql", "declare boundary-space strip; declare boundary-space strip; 1"),
        ("a.xq", "declare function f() { db:get('a') }; 1"),
        ("a.xq", "xquery version '4.0'; declare function f($a, $a) {1}; 1"),
    ] {
        assert_eq!(codes(path, text), [""; 0], "{text}");
    }
    assert_eq!(codes("a.xql", "function($a, $a) {1}"), ["XQST0039"]);
}

#[test]
fn what_follows_a_syntax_error_may_be_a_comment() {
    let text =
        "declare variable $v := 1;\ndeclare variable $w := ; (:\ndeclare variable $v := 2; 1";
    assert_eq!(codes("a.xq", text), ["XPST0003"]);
}

#[test]
fn an_undefined_grouping_key_is_one_finding() {
    assert_eq!(codes("a.xq", "for $a in 1 group by $b return 1"), ["XPST0008"]);
}

#[test]
fn a_wrong_type_gets_the_likely_one() {
    let text = "declare function local:f($a as xs:strng, (: ~ error static-error `xs:strng` :)
        $b as node) (: ~ error static-error `node` :)
        as integer { 1 }; 1 (: ~ error static-error `integer` :)";
    let outcome = Case::default().file("a.xq", text).check();
    assert_eq!(
        outcome.helps(),
        ["did you mean `xs:string`?", "did you mean `node()`?", "did you mean `xs:integer`?"]
    );
}

#[test]
fn xpath_in_a_stylesheet_has_them_too() {
    check_body(
        "<xsl:sequence select='function($a, $a) {1}'/> <!-- ~ error static-error `a` -->
        <xsl:sequence select='. cast as xs:datetime'/> <!-- ~ error static-error `xs:datetime` -->
        <xsl:sequence select='. instance of f:own, namespace-node()'/>
        <xsl:sequence select='. cast as xs:new' use-when=\"type-available('xs:new')\"/>",
    );
}
