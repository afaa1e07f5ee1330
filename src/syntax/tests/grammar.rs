//! What is accepted, and as which tree.

use super::*;
use Version::*;

#[track_caller]
fn assert_same(version: Version, pairs: &[(&str, &str)]) {
    for (text, explicit) in pairs {
        assert_eq!(shape(&parse(text, version)), shape(&parse(explicit, V3_1)), "{text}");
    }
}

#[test]
fn operators_bind_as_specified() {
    assert_same(
        V3_1,
        &[
            (
                "a or b and c = d || e to f + g * h | i except j",
                "a or (b and (c = (d || (e to (f + (g * (h | (i except j))))))))",
            ),
            ("1 - 2 - 3", "(1 - 2) - 3"),
            ("-a | b", "(-a) | b"),
            ("-a ! b/c[1]", "-(a ! (b/(c[1])))"),
            ("-1 => abs() cast as t", "((-1) => abs()) cast as t"),
            (
                "a cast as t castable as t treat as t instance of t",
                "(((a cast as t) castable as t) treat as t) instance of t",
            ),
            ("if (a) then b else c or d, e", "(if (a) then b else (c or d)), e"),
            ("$f(1)[2]?a", "(($f(1))[2])?a"),
        ],
    );
}

#[test]
fn xpath_1_has_its_own_precedence_and_leniency() {
    assert_same(
        V1_0,
        &[
            ("a = b = c", "(a = b) = c"),
            ("a = b < c < d", "a = ((b < c) < d)"),
            ("-a | b", "-(a | b)"),
            ("10div 3", "10 div 3"),
            ("6 div2 mod-1", "6 div 2 mod -1"),
            ("(a)or(b)", "a or b"),
            ("1e3", "1e3"),
            ("a/.[b]", "a/(.)[b]"),
        ],
    );
    assert!(matches!(parse("item(1)", V1_0).kind, ExprKind::Call { .. }));
}

#[test]
fn words_and_marks_are_read_by_their_place() {
    assert_same(
        V3_1,
        &[
            ("div div div", "(div) div (div)"),
            ("* * *", "(*) * (*)"),
            ("for/let/if/some/map/text", "(for)/(let)/(if)/(some)/(map)/(text)"),
            ("a -b", "(a) - (b)"),
            ("/ * | / or", "(/*) | (/or)"),
            ("/ = /", "(/) = (/)"),
            ("4 treat as item() + - 5", "(4 treat as item()+) - 5"),
            ("4 cast as t * 5", "(4 cast as t) * 5"),
            ("a (: b (: c :) ':) + f (::) (: :) (1)", "a + f(1)"),
            (
                "map{a:b:c, a:*:c, *:b:c, a :b, a:1}",
                "map{(a:b):(c), (a:*):(c), (*:b):(c), (a):(b), (a):(1)}",
            ),
            ("map{$m?a:true()}", "map{($m?a):(true())}"),
            ("let $a:=1 return$ a", "let $a := 1 return $a"),
            ("f(?, ?a)", "f(?, (?a))"),
            ("'it''s'", "\"it's\""),
            ("child :: é·a", "child::é·a"),
            ("attribute(a)", "@attribute(a)"),
            ("Q{ urn:a }b", "Q{urn:a}b"),
        ],
    );
}

#[test]
fn a_number_keeps_its_text_and_value_wherever_it_ends() {
    for (text, value) in [("12", 12.0), ("1.", 1.0), ("1.25", 1.25), (".5", 0.5), ("1.5E-1", 0.15)]
    {
        for written in [text.to_owned(), format!("({text})")] {
            assert_eq!(
                parse(&written, V2_0).kind,
                ExprKind::Number(Number { text: text.into(), value })
            );
        }
    }
}

#[test]
fn a_construct_is_accepted_from_its_version_on() {
    let since_2 = [
        "for $a in b return c",
        "some $a in b satisfies c",
        "if (a) then b else c",
        "a, b",
        "()",
        "a eq b",
        "a << b",
        "1 to 2",
        "a | b union c",
        "a except b",
        "+1",
        "*:a",
        "a/(b)",
        "a/f()",
        "a/$b",
        "element()",
        "'a''b'",
        "a (: b :)",
        "a cast as b",
        "processing-instruction(a)",
    ];
    let since_3 = [
        "let $a := b return c",
        "a || b",
        "a ! b",
        "Q{a}b",
        "Q{a}*",
        "f#1",
        "$f()",
        "f(?)",
        "function() {1}",
        "namespace-node()",
        "a instance of function(*)",
        "a instance of (b)",
    ];
    let since_3_1 = [
        "map {}",
        "array {}",
        "[1]",
        "$a?b",
        "?*",
        "a => f()",
        "function() {}",
        "a treat as map(*)",
    ];
    for (before, since, texts) in
        [(V1_0, V2_0, &since_2[..]), (V2_0, V3_0, &since_3), (V3_0, V3_1, &since_3_1)]
    {
        for text in texts {
            parse(text, since);
            let error = parse_expression(text, before).expect_err(text);
            assert!(
                format!("{error:?}").contains(&format!("needs XPath {since}")),
                "{text}: {error:?}"
            );
        }
    }
}

#[test]
fn ranges_leave_out_space_and_their_own_parentheses() {
    fn collect<'t>(expr: &Expr, text: &'t str, found: &mut Vec<&'t str>) {
        found.push(expr.range.of(text));
        if let ExprKind::Step(step) = &expr.kind
            && step.head != expr.range
        {
            found.push(step.head.of(text));
        }
        expr.for_each_child(&mut |child| collect(child, text, found));
    }
    let text = " ( a ) + // self :: b [ 1 ] / ( c ) (: d :) ";
    let mut found = Vec::new();
    collect(&parse(text, V2_0), text, &mut found);
    let path = "// self :: b [ 1 ] / ( c )";
    assert_eq!(
        found,
        [
            &format!("( a ) + {path}"),
            "a",
            path,
            "/",
            "//",
            "self :: b [ 1 ]",
            "self :: b",
            "1",
            "c"
        ]
    );
}

#[test]
fn patterns_of_every_version() {
    for text in [
        "/",
        "//a",
        "a//b[../c]/@d | text()",
        "id('a')/b",
        "key('k', 'v')//a",
        "child::a/attribute::*",
    ] {
        assert_eq!(parse_pattern(text, V1_0), Ok(parse(text, V1_0)));
    }
    let since_3 = [
        ".",
        ".[a][b]",
        "$v/a",
        "$v[1]//a",
        "doc('a')/b",
        "root()",
        "element-with-id($a)",
        "(a)",
        "a/(b|c)[1]",
        "a except b intersect c",
        "descendant::a",
        "self::a",
        "namespace::*",
        "key('k', 1)[2]",
    ];
    for text in since_3 {
        assert_eq!(parse_pattern(text, V3_0), Ok(parse(text, V3_0)));
        assert_eq!(parse_pattern(text, V2_0).expect_err(text).code, "XTSE0340");
    }
}

#[test]
fn what_is_no_pattern_is_pointed_at() {
    let cases = [
        ("a/../b", ".."),
        ("ancestor::a[1]", "ancestor::a"),
        ("./a", "."),
        ("a | .[b]", "."),
        ("a or b", "a or b"),
        ("@a = 1", "@a = 1"),
        ("a/$b", "$b"),
        ("a/id('b')", "id('b')"),
        ("name()", "name"),
        ("key('k', @a)", "@a"),
        ("a | 'b'", "'b'"),
    ];
    for (text, culprit) in cases {
        let error = parse_pattern(text, V3_1).expect_err(text);
        assert_eq!((error.code, error.range.of(text)), ("XTSE0340", culprit));
    }
}

#[test]
fn value_templates() {
    let parts = |text: &'static str, version| match parse_value_template(text, version) {
        Ok(parts) => Ok(parts.iter().map(|part| part.range.of(text)).collect::<Vec<_>>()),
        Err(error) => Err((error.code, error.range.start)),
    };
    assert_eq!(parts("it's {{a}} (:", V1_0), Ok(vec![]));
    assert_eq!(parts("é{ a }{{{'}'}}}", V1_0), Ok(vec!["a", "'}'"]));
    assert_eq!(parts("{a (: } :)}{}{ (::) }{map{1:2}}", V3_1), Ok(vec!["a", "map{1:2}"]));
    assert_eq!(parts("a{}", V2_0), Err(("XPST0003", 1)));
    assert_eq!(parts("{a b}", V2_0), Err(("XPST0003", 3)));
    assert_eq!(parts("a{b", V2_0), Err(("XTSE0350", 1)));
    assert_eq!(parts("a{'}'", V2_0), Err(("XTSE0350", 1)));
    assert_eq!(parts("{a}}", V2_0), Err(("XTSE0370", 3)));
}

#[test]
fn sequence_types() {
    let printed = |text| parse_sequence_type(text, V3_1).map(|of| of.to_string()).ok();
    assert_eq!(printed(" element ( * ) + ").unwrap(), "element()+");
    assert_eq!(printed("(item)?").unwrap(), "item?");
    for text in [
        "empty-sequence()",
        "map(xs:string, array(*)?)",
        "(function(a) as b)*",
        "document-node(element(a, b?))",
    ] {
        assert_eq!(printed(text).unwrap(), text);
    }
    for text in [
        "",
        "a**",
        "empty-sequence()?",
        "string()",
        "function()",
        "document-node(text())",
        "attribute(a, b?)",
    ] {
        assert_eq!(printed(text), None, "{text}");
    }
}

#[test]
fn a_dot_inside_a_pattern_means_nothing() {
    let read = crate::syntax::parse_pattern("a/./b | ./c | .//d/e", crate::syntax::Version::V2_0);
    assert_eq!(read.unwrap().to_string(), "a/b | c | d/e");
}
