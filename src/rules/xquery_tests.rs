//! The rules at work on XQuery.

use super::shop::{namespaced, plain};
use super::testing::{Case, Outcome};

#[track_caller]
fn query(text: &str) -> Outcome {
    plain().file("main.xq", text).check()
}

#[test]
fn context_flows_through_clauses() {
    query(
        "for $o at $i in /shop/order
        for tumbling window $w in $o/item start $s next $n when $s/price - $n/price > 0
        where $w/placed (: ~ error impossible-step `placed` :)
        group by $k := $o/@status, $i
        order by $o/price (: ~ error impossible-step `price` :)
        return switch ($k) case 1 return $o/placed default return try { $w/label } catch * { $err:code }",
    );
}

#[test]
fn declared_types_and_cases_narrow() {
    query(
        "declare function local:f($i as element(item)) { $i/placed }; (: ~ error impossible-step `placed` :)
        for $n in /shop/order/* return (local:f($n), typeswitch ($n)
          case $s as element(section) return $s/price (: ~ error impossible-step `price` :)
          case element(item) return $n/title (: ~ error impossible-step `title` :)
          case element(owner) return () (: ~ info dead-alternative `owner` :)
          case element(plcaed) return () (: ~ error impossible-step `plcaed` :)
          default return $n/title) (: ~ error impossible-step `title` :)",
    );
}

#[test]
fn a_declared_context_item_replaces_the_input() {
    query("declare context item := <own><part/></own>; declare variable $v := part; part");
    query("declare context item as element(order) external; item/price");
    query("declare context item external; item (: ~ error impossible-step `item` :)");
}

#[test]
fn what_comes_from_outside_is_not_judged() {
    query(
        "declare variable $outside external;
        declare function local:native() external;
        declare %rest:POST('{$x}') function local:served($x) { $x/payload };
        local:served(/shop), $outside/anything, local:native()/anything, doc('a.xml')/anything",
    );
}

#[test]
fn constructed_nodes_have_the_names_that_the_query_gives() {
    query(
        "let $t := <list n='1'>{ /shop/order, element entry { attribute key { 1 } } }</list>
        return ($t/@n, $t/entry/@key, $t/order/item, element { concat('a', 'b') } { }/self::ab)",
    );
}

#[test]
fn updates_may_put_their_names_into_stored_documents() {
    plain()
        .file(
            "write.xq",
            "insert node <audit by='me'/> into /shop, rename node /shop/owner as 'keeper'",
        )
        .file(
            "read.xq",
            "/shop/audit/@by, /shop/keeper/phone,
            /shop/ordr (: ~ error impossible-step `ordr` :)",
        )
        .check();
}

#[test]
fn a_modified_copy_may_have_any_shape_and_leaves_the_input_alone() {
    query(
        "let $phone := /shop/owner/phone return
        copy $c := /shop modify (insert node ($phone, <audit/>) into $c/order) return $c/order/(phone, audit),
        (/shop transform with { rename node owner as 'keeper' })/keeper/label,
        /shop/audit (: ~ error impossible-step `audit` :)",
    );
}

#[test]
fn main_modules_keep_their_own_names() {
    let main = |path: &str, step: &str, mark: &str| {
        format!(
            "import module namespace l = 'urn:l' at 'l.xqm'; declare variable $v := {path};
            declare function local:f($n) {{ l:label($n), $n/{step} }}; {mark}
            local:f($v)"
        )
    };
    plain()
        .file("a.xq", &main("/shop/owner", "price", "(: ~ error impossible-step `price` :)"))
        .file("b.xq", &main("//item", "price", ""))
        .beside(
            "l.xqm",
            "module namespace l = 'urn:l'; declare function l:label($n) { $n/phone, $n/price,
            $n/title, (: ~ error impossible-step `title` :)
            $v }; (: ~ error undefined-variable `v` :)",
        )
        .check();
}

#[test]
fn libraries_are_found_by_namespace() {
    let library = "module namespace l = 'urn:l';
        declare function l:f($n) { $n/title }; (: ~ error impossible-step `title` :)";
    for location in ["", "at 'xmldb:exist:///db/l.xqm'", "at '/db/apps/l.xqm'", "at 'lib/l.xqm'"] {
        let main = format!(
            "import module namespace l = 'urn:l' {location}; l:f(/shop),
            l:g() (: ~ error unknown-function `l:g` :)"
        );
        plain().file("app/main.xq", &main).file("lib/l.xqm", library).check();
    }
}

#[test]
fn only_a_relative_location_must_exist() {
    query(
        "import module namespace a = 'urn:a'; import module namespace b = 'urn:b' at '/Server/b.xqy';
        import module namespace c = 'urn:c' at 'c.xqm'; (: ~ error missing-module `c.xqm` :)
        a:f($b:v), c:f(), util:uuid(), db:get('x'), request:get-data(), $exist:path",
    );
}

#[test]
fn marklogic_statements_and_functions() {
    let library = "xquery version '1.0-ml'; module namespace l = 'urn:l';
        declare private function one() { count(map:map()) }; declare function two() { one() };";
    let main = "import module namespace l = 'urn:l' at 'l.xqy'; xdmp:log(l:two()); doc();";
    Case::default().file("main.xqy", main).beside("l.xqy", library).check();
}

#[test]
fn the_names_of_a_marklogic_library_need_no_prefix() {
    let library = "xquery version '1.0-ml'; module namespace l = 'urn:l';
        declare variable $OWNER := /shop/owner; declare variable $l:ITEMS := //item;
        declare function l:label($n) { $n/label };
        declare function l:count($OWNER, $more) { $OWNER/price, count($ITEMS), label($ITEMS) };
        declare function l:g() { (for $OWNER in $ITEMS return $OWNER/price), $l:OWNER/phone,
        $OWNER/price }; (: ~ error impossible-step `price` :)";
    let main = "import module namespace m = 'urn:l' at 'l.xqy'; m:count($m:ITEMS, 1), m:g(),
        $m:OWNER/title, (: ~ error impossible-step `title` :)
        $m:OTHER (: ~ error undefined-variable `m:OTHER` :)";
    plain().file("main.xqy", main).beside("l.xqy", library).check();

    let silent =
        "module namespace l = 'urn:l'; declare variable $V := 1; declare variable $W := $V;";
    let main = "import module namespace l = 'urn:l' at 'l.xqy'; $l:W";
    plain().file("main.xqy", main).beside("l.xqy", silent).check();

    let strict = "xquery version '1.0'; module namespace l = 'urn:l';
        declare variable $V := xdmp:random();";
    let main = "import module namespace l = 'urn:l' at 'l.xqy';
        $l:V (: ~ error undefined-variable `l:V` :)";
    plain().file("main.xqy", main).beside("l.xqy", strict).check();
}

#[test]
fn processors_add_to_the_standard_functions() {
    query(
        "xquery version '1.0-ml'; import stylesheet at '/lib.xsl';
        concat('a'), fn:count(//item, 2), fn:map(data#1, 1), map-pairs(concat#2, 1, 2),
        count(1, 2, 3) (: ~ error unknown-function `count` :)",
    );
    query("xquery version '1.0'; concat('a') (: ~ error unknown-function `concat` :)");
    query(
        "void(db:get('a')), map:items(map {}),
        viod(1) (: ~ error unknown-function `viod` :)",
    );
    query("xquery version '3.1'; void(db:get('a')) (: ~ error unknown-function `void` :)");
}

#[test]
fn the_syntax_of_other_versions_is_passed_over() {
    query("xquery version '0.9-ml' define function f() { 1 } f()");
    query("if (db:exists('a')) { 1 }");
    query("if (exists(shop)) { 1 } (: ~ error syntax-error `{` :)");
    query("db:exists('a') ) (: ~ error syntax-error `)` :)");
    query("xquery version '3.1'; if (db:exists('a')) { 1 } (: ~ error syntax-error `{` :)");
}

#[test]
fn a_variable_in_braces_has_its_value() {
    query("declare variable $o { /shop/owner }; $o/price (: ~ error impossible-step `price` :)");
}

#[test]
fn a_declaration_that_does_not_parse_hides_what_it_may_declare() {
    query(
        "declare function local:f() { ) }; (: ~ error syntax-error `)` :)
        declare variable $v := local:f();
        /shop/ordr (: ~ error impossible-step `ordr` :)",
    );
}

#[test]
fn advice_is_in_xquery() {
    let outcome =
        namespaced().file("a.xq", "/shop/order (: ~ error impossible-step `shop` :)").check();
    assert!(outcome.helps()[0].contains("declare default element namespace \"urn:f\";"));
    let outcome = query("p:a (: ~ error undeclared-prefix `p` :)");
    assert_eq!(outcome.helps(), ["declare it: `declare namespace p = \"...\";`"]);
}

#[test]
fn a_constructor_that_captures_paths_is_blamed_but_not_changed() {
    let outcome = query(
        "let $o := /shop/order return (
        <p xmlns='urn:html'>{ $o/placed }</p>, (: ~ error impossible-step `urn:html` :)
        <p xmlns='urn:html'>{ $o/Q{}placed }</p>, $o/placed)",
    );
    assert!(outcome.helps()[0].contains("`Q{}placed`"), "{:?}", outcome.helps());
    assert_eq!(outcome.repairs(), [""; 0]);
    namespaced().file("a.xq", "<a xmlns='urn:f' xmlns:p='urn:f' b='{/shop/p:order}'/>").check();
}

#[test]
fn a_function_that_may_be_called_by_name_has_unknown_callers() {
    query("declare function local:f($n) { $n/payload }; local:f(/shop), util:eval('local:f(.)')");
}

#[test]
fn what_is_asked_of_an_unknown_element_tells_which_was_meant() {
    let outcome = query(
        "/shop//article[@code = ('a', 'b')], (: ~ error impossible-step `article` :)
        /shop//article/label (: ~ error impossible-step `article` :)",
    );
    assert_eq!(outcome.repairs(), ["article -> item"]);
}
