use crate::rules::shop;
use crate::rules::testing::{Case, check_body, check_declarations, stylesheet};

/// The code and the underlined text of the findings in a query without a schema.
fn found(query: &str) -> Vec<String> {
    let outcome = Case::default().file("a.xq", query).run();
    let own = outcome.findings.iter().filter(|it| it.rule.name == "type-error");
    own.map(|it| format!("{} {}", it.code.unwrap(), outcome.text(it.span))).collect()
}

#[test]
fn operations_that_always_fail() {
    let cases = [
        ("//a/@n gt 100", "XPTY0004 //a/@n gt 100"),
        ("'1' = 1", "XPTY0004 '1' = 1"),
        ("current-date() + 1", "XPTY0004 current-date() + 1"),
        ("xs:gYear('2004') lt xs:gYear('2005')", "XPTY0004 xs:gYear('2004') lt xs:gYear('2005')"),
        ("upper-case(count(//a))", "XPTY0004 count(//a)"),
        ("1 to /a/@n + 1", "XPTY0004 /a/@n + 1"),
        ("xs:date(1)", "XPTY0004 1"),
        ("xs:integer('one')", "FORG0001 'one'"),
        ("string((1, 2))", "XPTY0004 (1, 2)"),
        ("name(1)", "XPTY0004 1"),
        ("'a' | //a", "XPTY0004 'a'"),
        ("string(/a)/b", "XPTY0019 string(/a)"),
        ("(1, 2)[@a]", "XPTY0020 @a"),
        ("/a/(., 1)", "XPTY0018 (., 1)"),
        ("//a[name() = 'b', 'c']", "FORG0006 name() = 'b', 'c'"),
        ("not(current-date())", "FORG0006 current-date()"),
        ("sum(('a', 1))", "FORG0006 ('a', 1)"),
        ("max((1, current-date()))", "FORG0006 (1, current-date())"),
        ("matches('a', '\\b')", "FORX0002 '\\b'"),
        ("tokenize('a', '\\s*')", "FORX0003 '\\s*'"),
        ("replace('a', 'a', '$')", "FORX0004 '$'"),
        ("let $n as xs:double := 1 return $n", "XPTY0004 1"),
        ("<a><b/>{/a/@c}</a>", "XQTY0024 /a/@c"),
        ("declare function local:f() { a }; local:f()", "XPDY0002 a"),
        ("declare function local:f($n as xs:integer) { $n }; local:f('1')", "XPTY0004 '1'"),
    ];
    for (query, finding) in cases {
        let parentheses = |it: &str| it.replace(['(', ')'], "");
        assert_eq!(parentheses(&found(query).join("; ")), parentheses(finding), "{query}");
    }
}

#[test]
fn operations_that_may_work() {
    let queries = [
        "//a/@n > 100, //a/@n eq '1', //a/@n + 1, substring('a', 1 div 2), contains(base-uri(/), 'a')",
        "current-date() - current-date(), current-date() + xs:dayTimeDuration('P1D')",
        "(1, 2) = 1, (1, /a)[1]/b, sum(//a), matches('a', '\\b', ';j'), <a>{/a/@c}<b/></a>",
        "try { 'a' + 1 } catch * { 0 }",
        "upper-case('a &amp; b'), name(/a) eq '&amp;'",
        "let $p := 'a' return $p[. instance of node()]/n",
        "let $d := '2020-01-01' return if (contains($d, 'T')) then xs:dateTime($d) else xs:date($d)",
        "let $x := 'a' return if ($x castable as xs:integer) then $x + 1 else 0",
        "if (true()) then 0 else 'a' + 1",
        "for $x in (1, 'a') return typeswitch ($x) case xs:string return upper-case($x) default return $x",
        "import schema 'urn:a'; //a/@n gt 100",
        "xquery version '1.0-ml'; //a/@n gt 100",
        "declare function local:f() { //a }; local:f(), util:uuid()",
    ];
    for query in queries {
        assert_eq!(found(query), [""; 0], "{query}");
    }
}

#[test]
fn a_value_that_one_call_passes_names_that_call() {
    let outcome = check_declarations(
        "<xsl:function name='f:next'><xsl:param name='n'/>
          <xsl:sequence select='$n + 1'/></xsl:function> <!-- ~ error type-error `$n + 1` -->
        <xsl:function name='f:safe'><xsl:param name='n'/>
          <xsl:sequence select='if ($n instance of xs:integer) then $n + 1 else 0'/></xsl:function>
        <xsl:template match='/'><a b='{f:next(1), f:next(name()), f:safe(name())}'/></xsl:template>",
    );
    assert_eq!(outcome.text(outcome.findings[0].related[0].span), "name()");
}

#[test]
fn a_default_that_a_test_keeps_out_is_no_fault() {
    check_declarations(
        "<xsl:template match='/'><xsl:call-template name='t'/></xsl:template>
        <xsl:template name='t'><xsl:param name='node' select='false()'/><xsl:param name='other'/>
          <xsl:if test='$node'><a b='{$node/@id, $other/@id}'/></xsl:if></xsl:template>",
    );
}

#[test]
fn steps_from_one_loop_over_strings_are_one_finding() {
    check_body(
        "<xsl:for-each select='distinct-values(//a)'>
          <a b='{@id}' c='{b}'/></xsl:for-each> <!-- ~ error type-error `@id` -->",
    );
}

#[test]
fn instructions_make_what_their_place_takes() {
    check_body(
        "<a><b/><xsl:if test='*'><xsl:attribute name='c'/></xsl:if></a> <!-- ~ error type-error `xsl:attribute` -->
        <a><xsl:if test='*'><b/></xsl:if><xsl:value-of select='a'/><xsl:attribute name='c'/></a>
        <xsl:variable name='a' as='element(a)'><b/></xsl:variable> <!-- ~ error type-error `b` -->
        <xsl:variable name='b' as='xs:string'><b/><b/></xsl:variable> <!-- ~ error type-error `b` -->
        <xsl:variable name='c' as='xs:string'>a<!-- b -->c</xsl:variable>
        <xsl:variable name='d'><xsl:attribute name='c'/></xsl:variable> <!-- ~ error type-error `xsl:attribute` -->
        <xsl:analyze-string select='.' regex='a{{2}}('> <!-- ~ error type-error `a{{2}}(` -->
          <xsl:matching-substring/></xsl:analyze-string>
        <xsl:try select='name() + 1'><xsl:catch/></xsl:try><a b='{$a, $b, $c, $d}'/>",
    );
}

#[test]
fn xpath_1_0_converts_everything() {
    let rule = "<xsl:template match='/'><a b='{name() + 1}{contains(1, 1)}'/></xsl:template>";
    Case::default().file("a.xsl", &stylesheet("1.0", rule)).check();
}

#[test]
fn no_valid_value_survives_the_cast() {
    shop::test_in_order("max(placed)", "error type-error `placed`");
    shop::test_in_order("xs:integer(@status)", "error type-error `@status`");
    shop::test_in_order("placed = current-dateTime()", "error type-error `placed`");
    shop::test_in_order("xs:date(placed) = current-date() and sum(item/price)", "");
}

#[test]
fn a_branch_that_a_call_rules_out_or_that_ends_the_run_is_no_fault() {
    check_declarations(
        "<xsl:template match='/'><xsl:for-each select='tokenize(., \" \")'><xsl:call-template name='t'>
          <xsl:with-param name='node' select='false()'/><xsl:with-param name='text' select='.'/>
        </xsl:call-template></xsl:for-each></xsl:template>
        <xsl:template name='t'><xsl:param name='node'/><xsl:param name='text'/>
          <xsl:if test='$node'><a b='{$node/@id}'/></xsl:if>
          <xsl:if test='not($text)'><a b='{@id}'/></xsl:if></xsl:template>
        <xsl:template match='a' as='element()'><xsl:choose><xsl:when test='b'><b/></xsl:when>
          <xsl:when test='c'><xsl:message terminate='yes'>c</xsl:message><xsl:value-of select='0'/></xsl:when>
          <xsl:otherwise><xsl:value-of select='error()'/></xsl:otherwise></xsl:choose></xsl:template>",
    );
}

#[test]
fn a_vendor_speaks_for_other_queries_unless_it_is_rare() {
    for (plain_queries, findings) in [(3, 0), (12, 12)] {
        let names: Vec<String> = (0..plain_queries).map(|it| format!("{it}.xq")).collect();
        let case = Case::default().file("v.xq", "xquery version '1.0-ml'; //a/@n gt 100");
        let case = names.iter().fold(case, |case, name| case.file(name, "//a/@n gt 100"));
        assert_eq!(case.run().findings.len(), findings);
    }
}

#[test]
fn each_sort_has_its_own_items() {
    check_body(
        "<xsl:variable name='a' as='element()*'>
           <xsl:perform-sort select='//a'><xsl:sort/></xsl:perform-sort></xsl:variable>
         <xsl:variable name='b' as='xs:integer*'>
           <xsl:perform-sort select='2, 1'><xsl:sort/></xsl:perform-sort></xsl:variable>",
    );
}

#[test]
fn a_caller_or_a_helper_may_keep_the_value_out() {
    for query in [
        "declare function local:f($v, $is) { if ($is) then $v * 2 else $v }; local:f(string(.), false())",
        "declare function local:is($v) { $v castable as xs:integer }; if (local:is('a')) then xs:integer('a') else 0",
        "declare function local:f($v) { $v * 2 }; declare function local:g($v) { local:f($v) };
         try { local:g(string(.)) } catch * { 0 }",
    ] {
        assert_eq!(found(query), [""; 0], "{query}");
    }
    check_body("<xsl:message terminate='yes'/><xsl:sequence select=\"'1' = 1\"/>");
}
