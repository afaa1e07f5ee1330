use super::*;

fn body(text: &str) -> Expr {
    let mut query = parse_query(text);
    assert_eq!(query.errors, [], "{text}");
    match query.items.pop().map(|item| item.kind) {
        Some(ItemKind::Body(body)) => body,
        other => panic!("{text}: {other:?}"),
    }
}

/// Each `_` is a place for any expression.
const FORMS: &[&str] = &[
    "for $a as item() allowing empty at $i score $s in _, $b in _ let $c := _ where _ return _",
    "let $a := _ group by $a, $k as t := _ collation 'c' stable order by _ descending empty least, _ count $n return _",
    "for tumbling window $w in _ start $s at $i previous $p next $n when _ only end $e when _ return _",
    "for sliding window $w in _ start when _ end when _ let score $s := _ return _",
    "some $a as t in _ satisfies _",
    "switch (_) case _ case _ return _ case _ return _ default return _",
    "typeswitch (_) case $e as element(a) | text() return _ case t* return _ default $d return _",
    "try { _ } catch err:A | *:B { _ } catch * { }",
    "try { _ } catch ($e) { _ }",
    "<a xmlns='urn:a&amp;' xmlns:p='u{{}}' b='x{_}''y' c=\"{{\">t&lt;{_}<![CDATA[{]]><!--c--><p:b/>{}</a>",
    "<!-- { -->",
    "<?target {?>",
    "element a { _ }",
    "attribute { _ } { _ }",
    "document { _ }/text { _ }[comment { _ }]",
    "processing-instruction p { _ } | namespace { _ } { _ }",
    "validate type t { _ }",
    "(# p:q r #) (#s#) { ordered { _ } }",
    "``[a `{ _ }` ] `{}`]``",
    "'a &amp; b' || '&#x41;'",
    "%a:b(1, 'c') function($f as %d function(*)) { _ }",
    "insert nodes _ as first into _",
    "delete node _",
    "replace value of node _ with _",
    "rename node _ as _",
    "copy $a := _, $b := _ modify _ return _",
    "_ transform with { _ }",
    "_ update { _ }",
    "invoke updating $f(_)",
    "update insert _ following _",
    "update value _ with _",
    "_ contains text ftnot 'a' any word occurs at least 2 times ftand ({ _ } not in 'b') using stemming \
     using stop words ('c') union at 'd' weight { _ } ordered distance from 1 to 3 words without content _",
    "_ otherwise _",
    "_ ?: _",
    "_ ?? _ !! _",
    "if (_) then _",
    "_ < _ * _",
    "<a b=''c='{_}'/> treat as map()",
    "object-node { 'a' : _ }/array-node('b')/property::c/self::null-node()",
    "binary { _ } instance of binary()",
];

fn random(rng: &mut fastrand::Rng, depth: u32) -> String {
    if depth == 0 {
        return ["a", "$v", "/", "1", "()", "a, b", "a or b", "text", "return"][rng.usize(..9)]
            .into();
    }
    let mut pieces = FORMS[rng.usize(..FORMS.len())].split('_');
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |text, piece| {
        let depth = rng.u32(..depth);
        format!("{text}({}){piece}", random(rng, depth))
    })
}

#[test]
fn trees_round_trip() {
    let marklogic = |text: &str| body(&format!("xquery version '1.0-ml'; {text}"));
    for seed in 0..3000 {
        let text = random(&mut fastrand::Rng::with_seed(seed), 3);
        let (tree, printed) = (marklogic(&text), marklogic(&text).to_string());
        assert!(shape(&marklogic(&printed)) == shape(&tree), "{text} was printed as {printed}");
    }
}

#[test]
fn a_query_cut_anywhere_gives_errors_within_its_text() {
    for form in FORMS {
        let text = format!("declare variable $é := {};", form.replace('_', "é"));
        for (cut, _) in text.char_indices().skip("declare variable".len()) {
            let errors = parse_query(&text[..cut]).errors;
            assert!(!errors.is_empty(), "{}", &text[..cut]);
            assert!(errors.iter().all(|it| text.is_char_boundary(it.range.end as usize)));
            assert!(errors.iter().all(|it| it.range.end as usize <= cut), "{errors:?}");
        }
    }
}

#[test]
fn keywords_are_still_names() {
    let path = "for/let/element/text/update/copy/try/delete/document/validate/declare/otherwise";
    assert_eq!(shape(&body(path)), shape(&parse(path, Version::V3_1)));
}

#[test]
fn references_in_strings_are_replaced() {
    assert_eq!(body("'&lt;&#65;&#x42;'''").kind, ExprKind::String("<AB'".into()));
    assert_eq!(parse_query("'&nbsp;'").errors.len(), 1);
    body("xquery version '1.0-ml'; '&nbsp;'");
}

#[test]
fn reading_resumes_at_the_next_declaration() {
    let text = "declare function local:a() { 1 + };\ndeclare variable $b := 1\n\
                declare variable $c := <a></b>; declare variable $d := 1; $d";
    let query = parse_query(text);
    let found: Vec<&str> = query.errors.iter().map(|error| error.range.of(text)).collect();
    assert_eq!(found, ["}", "declare", "b"]);
    let read: Vec<&str> = query.items.iter().map(|item| item.range.of(text)).collect();
    assert_eq!(read, ["declare variable $d := 1;", "$d"]);
}

#[test]
fn nesting_is_limited() {
    let check = || {
        for opening in ["<a>", "<a b='{", "text {", "try {", "``[`{", "(#a#){", "a update "] {
            assert_eq!(parse_query(&opening.repeat(5000)).errors[0].code, "XPDY0130", "{opening}");
        }
        let selection = format!("a contains text {}", "(".repeat(5000));
        assert_eq!(parse_query(&selection).errors[0].code, "XPDY0130");
    };
    std::thread::Builder::new().stack_size(64 << 20).spawn(check).unwrap().join().unwrap();
}

#[test]
fn a_version_turns_off_braced_variables_and_wildcards_in_kind_tests() {
    let errors = |version: &str, text: &str| parse_query(&format!("{version} {text}")).errors.len();
    let (strict, braces) = ("xquery version '3.1';", "declare variable $x as xs:int { 1, 2 }; $x");
    for text in [
        braces,
        "a/element(p:*)/b, self::attribute(*:a)",
        "a instance of element( Q{u}* )+",
        "declare function local:f($d as document-node(element(*:a))) { 1 }; 1",
    ] {
        assert_eq!((errors("", text), errors(strict, text)), (0, 1), "{text}");
    }
    let exist = format!("{strict} declare namespace m = 'http://exist-db.org/xquery/mail';");
    assert_eq!(errors(&exist, braces), 0);
    assert_eq!(errors(strict, "declare variable $a { request:get-parameter('a', '') }; $a"), 0);
    let list = "declare variable $a := 1, 2; $a";
    assert_eq!((errors(&exist, list), errors(strict, list)), (0, 1));
    assert_eq!(errors("", "element(p:*"), 1);
}

#[test]
fn the_old_empty_type_names_the_new_one() {
    let errors = parse_query("declare function local:f() as empty() { () }; 1").errors;
    assert_eq!(errors[0].message, "`empty()` is not a type, but `empty-sequence()` is");
}
