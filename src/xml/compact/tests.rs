use std::path::Path;

use super::parse_compact;
use crate::source::{SourceError, Sources, TextRange};
use crate::xml::{Child, Document, Element};

fn parse(text: &str) -> Result<Document, SourceError> {
    parse_compact(&Sources::default().add(Path::new("main.rnc"), text))
}

fn outline(element: Element<'_>) -> String {
    let attributes = element.attributes().map(|it| format!("{}={}", it.name().local, it.value()));
    let children = element.children().map(|child| match child {
        Child::Element(element) => outline(element),
        Child::Text(text) => format!("{:?}", text.value()),
        Child::Comment => "#".to_owned(),
    });
    let inside: Vec<_> = attributes.chain(children).collect();
    format!("{}({})", element.name().local, inside.join(" "))
}

#[test]
fn each_construct_has_its_element() {
    for (text, expected) in [
        ("", "grammar()"),
        (
            "a?, (b | c)+, \\text*",
            "group(optional(ref(name=a)) oneOrMore(choice(ref(name=b) ref(name=c))) zeroOrMore(ref(name=text)))",
        ),
        ("mixed { empty & parent p }", "mixed(interleave(empty() parentRef(name=p)))"),
        (
            "default namespace d = 'u' element element { attribute a|d:b { text } }",
            r#"element(name(ns=u "element") attribute(choice(name(ns= "a") name(ns=u "b")) text()))"#,
        ),
        (
            "namespace i = inherit namespace p = 'u' element * - (i:* | p:a) { notAllowed }",
            r#"element(anyName(except(choice(nsName() name(ns=u "a")))) notAllowed())"#,
        ),
        (
            "datatypes d = 'u' list { d:t { p = '1' } - ('a' | string 'b') }",
            r#"list(data(datatypeLibrary=u type=t param(name=p "1") except(choice(value("a") value(datatypeLibrary= type=string "b")))))"#,
        ),
        (
            "namespace p = 'u' include 'a' inherit = p { start |= external 'b' } div { c &= grammar {} }",
            "grammar(include(href=a ns=u start(combine=choice externalRef(href=b))) div(define(name=c combine=interleave grammar())))",
        ),
        ("'a\\x{A}' # c\r\n ~ \"\"\"\"b\r\n\"\"\" ~ ''", r#"value("a\n\"b\n")"#),
        ("\\xx{65}mpty # \\x{A} text", "empty()"),
        (
            "namespace s = 'u' s:a [ b = '1' c [ 'x' 'y' ] ]\n## one\n  ## two\n[ s:d = '2' ] e = f >> g []",
            r#"grammar(a(b=1 c("xy")) define(name=e d=2 documentation("one\ntwo") ref(name=f g())))"#,
        ),
    ] {
        assert_eq!(outline(parse(text).expect(text).root()), expected);
    }
}

#[test]
fn a_value_knows_where_each_part_was_written() {
    let text = "namespace s = 'u'\r\ns:rule [ context = 'a\\x{2F}b' ~\r\n '/cd' ]";
    let document = parse(text).unwrap();
    let rule = document.root().elements().next().unwrap();
    let context = rule.attribute("context").unwrap().mapped();
    assert!(rule.name().is("u", "rule"));
    assert_eq!(context.as_str(), "a/b/cd");
    let written = |start, end| document.file().slice(context.span(TextRange::new(start, end)));
    assert_eq!([written(1, 2), written(2, 3), written(4, 6)], ["\\x{2F}", "b", "cd"]);
}

#[test]
fn errors_say_what_and_where() {
    let deep = format!("{}a", "element a { (".repeat(5000));
    for (text, at, message) in [
        ("a = b | c, d", ",", "`,` cannot follow `|` without parentheses"),
        ("string - 'a' | 'b'", "|", "`|` cannot follow `-` without parentheses"),
        ("element a { b c }", "c", "expected `}`, found `c`"),
        ("a = b\ntext = c", "text", "expected a definition, found `text`"),
        ("element p:a { empty }", "p:a", "the prefix `p` is not declared"),
        ("namespace p = 'a' namespace p = 'b'", "p", "the prefix `p` is declared twice"),
        ("'a\nb'", "'", "this quote is never closed"),
        ("'\\x{0}'", "\\x{0}", "`\\x{0}` is not a character that XML allows"),
        ("[ name = 'b' ] a = c", "name", "the annotation `name` needs a prefix with a namespace"),
        ("<grammar/>", "<", "expected a name, a literal or an operator, found `<`"),
        (&deep, "{", "the limit on content model nesting (200 levels) is exceeded"),
    ] {
        let error = parse(text).expect_err(text);
        assert_eq!(error.message, message);
        assert_eq!(&text[error.span.start as usize..error.span.end as usize], at);
    }
}
