//! Where a syntax error points, and what it says.

use super::*;
use crate::syntax::grammar::MAX_DEPTH;
use Version::*;

#[test]
fn an_error_names_the_token_and_what_was_expected() {
    let cases = [
        ("a[b)", ")", "expected `]` or an operator, found `)`"),
        ("f(a b)", "b", "expected `)` or `,`, found `b`"),
        ("f(a,)", ")", "expected an expression, found `)`"),
        ("a and ", "d", "expected an expression, found the end of the text"),
        ("", "", "expected an expression, found the end of the text"),
        ("@ = 1", "=", "expected a name or a node test, found `=`"),
        ("/ * 5", "5", "expected an operator, found `5`"),
        ("10div 3", "div", "expected a space or an operator after the number, found `div`"),
        ("a = b = c", "=", "`=` cannot follow the operator before it"),
        ("item()", "item", "`item` is reserved and cannot name a function"),
        ("map{a:b}", "}", "expected `:`, found `}`"),
        ("a (: (: :)", "(", "this comment is never closed"),
        ("a\u{A0}= 1", "\u{A0}", "expected an operator, found the invisible character U+00A0"),
    ];
    for (text, token, message) in cases {
        let error = parse_expression(text, V3_1).expect_err(text);
        assert_eq!(
            (error.range.of(text), &*error.message, error.code),
            (token, message, "XPST0003")
        );
    }
}

#[test]
fn the_usual_slips_get_help() {
    let cases = [
        ("a == 1", "==", "single `=`"),
        ("a && b", "&&", "`and`"),
        ("a || b", "||", "`or`"),
        ("a AND b", "AND", "lower case"),
        ("a <> b", ">", "`!=`"),
        ("!a", "!", "`not("),
        ("(if (a) then b)", ")", "`else ()`"),
        ("1 + if (a) then b else c", "if", "parentheses"),
        ("for $a in b for $c in d return e", "for", "`return`"),
        ("a = 'b", "'", "missing `'`"),
        ("a[f(b)", "[", "missing `]`"),
        ("f(a))", ")", "closes nothing"),
        ("a = “b”", "“", "straight quotes"),
        ("a[@b = {$x}]", "{", "leave out the braces"),
        ("a/b/", "/", "cannot end in `/`"),
        ("a/[1]", "[", "`*[...]`"),
        ("decendant::a", "decendant", "`descendant::`"),
    ];
    for (text, token, help) in cases {
        let error = parse_expression(text, V2_0).expect_err(text);
        assert_eq!(error.range.of(text), token, "{text}");
        assert!(error.help.as_ref().is_some_and(|given| given.contains(help)), "{text}: {error:?}");
    }
}

fn on_a_worker_stack(test: fn()) {
    std::thread::Builder::new().stack_size(64 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn depth_is_limited_however_it_arises() {
    on_a_worker_stack(|| {
        let nestings = [
            ("(", ")"),
            ("a[", "]"),
            ("f(", ")"),
            ("-", ""),
            ("if (a) then b else ", ""),
            ("function() {", "}"),
            ("map{1:", "}"),
            ("", "+1"),
            ("", "=>f()"),
            ("", "?a"),
            ("", "()"),
            ("(", "+1+1+1)"),
        ];
        for (open, close) in nestings {
            let text = |times| format!("{}$a{}", open.repeat(times), close.repeat(times));
            assert!(parse(&text(200), V3_1).to_string().contains("$a"));
            let error = parse_expression(&text(50_000), V3_1).unwrap_err();
            assert!(error.message.contains(&MAX_DEPTH.to_string()), "{open} {close}: {error:?}");
        }
        let chains_in_chains = format!("{}1{}", "(".repeat(50), ("+1".repeat(50) + ")").repeat(50));
        assert_eq!(parse_expression(&chains_in_chains, V3_1).unwrap_err().code, "XPDY0130");
        assert_eq!(
            parse_sequence_type(&"array(".repeat(50_000), V3_1).unwrap_err().code,
            "XPDY0130"
        );
    });
}

#[test]
fn flat_lists_have_no_limit() {
    for separator in [" or ", " and ", "|", "/", ",", "!"] {
        let mut operands = 0;
        parse(&vec!["$a[b + 1]"; 5000].join(separator), V3_1)
            .for_each_child(&mut |_| operands += 1);
        assert_eq!(operands, 5000);
    }
}

#[test]
fn damaged_text_gives_a_tree_or_a_located_error() {
    let marks: Vec<char> = "()[]{}'\":*?/$@.,-Q1 é“".chars().collect();
    for seed in 0..3000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut chars: Vec<char> = random::expression(&mut rng, V3_1, 2).chars().collect();
        let at = rng.usize(..chars.len());
        chars.splice(at..rng.usize(at..=chars.len()), rng.choice(&marks).copied());
        let text = String::from_iter(chars);
        let version = rng.choice([V1_0, V2_0, V3_1]).unwrap();
        let errors =
            [parse_pattern(&text, version).err(), parse_value_template(&text, version).err()];
        for error in errors.into_iter().flatten() {
            assert!(
                text.trim().is_empty() || !error.range.of(&text).is_empty(),
                "{text}: {error:?}"
            );
        }
    }
}
