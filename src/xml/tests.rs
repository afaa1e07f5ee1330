use std::path::Path;

use super::*;
use crate::source::{Atom, Name, TextRange, limits};

/// The first of `files`, parsed with the others beside it.
fn parse_files(files: &[(&str, &str)]) -> (Sources, Result<Document, SourceError>) {
    let sources = Sources::default();
    let added: Vec<_> =
        files.iter().map(|(path, text)| sources.add(Path::new(path), text)).collect();
    let parsed = parse(&added[0], &sources, &Catalog::default());
    (sources, parsed)
}

fn document(text: &str) -> Document {
    parse_files(&[("main.xml", text)]).1.unwrap()
}

fn error(text: &str) -> SourceError {
    parse_files(&[("main.xml", text)]).1.expect_err(text)
}

fn outline(element: Element<'_>) -> String {
    let attributes = element.attributes().map(|a| format!("@{}={:?}", a.name(), a.value()));
    let children = element.children().map(|child| match child {
        Child::Element(element) => outline(element),
        Child::Text(text) => format!("{:?}", text.value()),
        Child::Comment => "#".to_owned(),
    });
    format!("{}({})", element.name(), attributes.chain(children).collect::<Vec<_>>().join(" "))
}

#[test]
fn well_formed_documents() {
    for (text, expected) in [
        ("<a>x<b>y</b>z<!--c-->w</a>", r#"a("x" b("y") "z" # "w")"#),
        ("<a>x<![CDATA[<&\r\n]]>&lt;<?p?>&#x41;\ry</a>", r#"a("x<&\n<A\ny")"#),
        ("<a b='1\r\n2\t&#10;&quot;'>\r\n \r\n</a>", r#"a(@b="1 2 \n\"" "\n \n")"#),
        (
            "<?xml\nversion='1.1' standalone='no' ?><?xml-model x?><a>&#1;</a>\n<!---->",
            r#"a("\u{1}")"#,
        ),
        (
            "<a xmlns='u' p:b='' b='' xmlns:p='v'><p:c/><c xmlns=''/></a>",
            r#"Q{u}a(@Q{v}b="" @b="" Q{v}c() c())"#,
        ),
        (
            "<!DOCTYPE a [<!ENTITY e '<b>&f;</b>y'><!ENTITY f 'x'><!ENTITY f 'no'>]><a>&e;z</a>",
            r#"a(b("x") "yz")"#,
        ),
        (
            "<!DOCTYPE a [<!ENTITY e '&#38;#60;&#13;&#10;'>]><a b='&e;'>&e;</a>",
            r#"a(@b="<  " "<\r\n")"#,
        ),
        (
            "<!DOCTYPE a [<!ATTLIST a xmlns CDATA #FIXED 'u' b CDATA '>' c NMTOKENS 'no'>]><a c=' x  y '/>",
            r#"Q{u}a(@c="x y" @b=">")"#,
        ),
        ("<!DOCTYPE a PUBLIC 'p' 'http://example.org/a.dtd'><a/>", "a()"),
        ("<!DOCTYPE a SYSTEM 'absent.dtd' [<!ENTITY % p SYSTEM 'absent.ent'>%p;]><a/>", "a()"),
    ] {
        assert_eq!(outline(document(text).root()), expected, "{text}");
    }
}

#[test]
fn errors_are_explained_at_the_marked_place() {
    for (marked, part) in [
        ("«»", "expected a root element"),
        ("<a><b></«a»>", "expected `</b>`, found `</a>`"),
        ("<a><«b»>", "never closed"),
        ("<a/></«a»>", "no start tag"),
        ("<a/><«b»/>", "after the root"),
        ("<a/> «x»", "outside the root"),
        ("<a b='' «b»=''/>", "given twice"),
        ("<a xmlns:p='u' xmlns:q='u' p:b='' «q:b»=''/>", "given twice"),
        ("<«p:a»/>", "prefix `p` is not declared"),
        ("<a «p:b»=''/>", "prefix `p` is not declared"),
        ("<a «xmlns:p»=''/>", "empty namespace"),
        ("<a «xmlns:xml»='u'/>", "prefix `xml`"),
        ("<«a:b:c»/>", "not a name"),
        ("<«:a»/>", "not a name"),
        ("<a\r\né='é «<» 2'/>", "not allowed in an attribute"),
        ("<a b=«1»/>", "quoted value"),
        ("<a b«/»>", "expected `=`"),
        ("<a b=''«c»=''/>", "white space"),
        ("<a b=''«»", "end of the file"),
        ("<a>1 <« »2</a>", "element name"),
        ("<a>x «&» y</a>", "does not start a reference"),
        ("<a>«&nbsp;»</a>", "not defined"),
        ("<a>«&#1;»</a>", "not a character"),
        ("<a>«&#xD800;»</a>", "not a character"),
        ("<a>«\u{1}»</a>", "U+0001"),
        ("<a>«]]>»</a>", "not allowed in text"),
        ("<a><!-- «--» --></a>", "inside a comment"),
        ("<a>«<![CDATA[»</a>", "never closed"),
        ("\n«<?xml» version='1.0'?><a/>", "very start"),
        ("<?xml version='«2»'?><a/>", "`version`"),
        ("<a/>«<!DOCTYPE» a>", "before the root"),
        ("<!DOCTYPE a [<!ENTITY e '&f;'><!ENTITY f '&e;'>]><a>«&e;»</a>", "refers to itself"),
        ("<!DOCTYPE a [<!ENTITY e '<b>'>]><a>«&e;»</b></a>", "never closed"),
        ("<!DOCTYPE a [<!ENTITY e '</a>'>]><a>«&e;»", "no start tag"),
        ("<!DOCTYPE a [<!ENTITY e '&#60;'>]><a b='«&e;»'/>", "not allowed in an attribute"),
        ("<!DOCTYPE a [<!ENTITY e SYSTEM 'e'>]><a b='«&e;»'/>", "external entity"),
        ("<!DOCTYPE a [<!ENTITY e SYSTEM '«absent»'>]><a>&e;</a>", "no such file"),
        ("<!DOCTYPE a [<!ENTITY e SYSTEM 'e' NDATA n>]><a>«&e;»</a>", "unparsed"),
    ] {
        let (start, end) = (marked.find('«').unwrap(), marked.find('»').unwrap() - '«'.len_utf8());
        let error = error(&marked.replace(['«', '»'], ""));
        assert!(error.message.contains(part), "{marked}: {}", error.message);
        assert_eq!((error.span.start as usize, error.span.end as usize), (start, end), "{marked}");
    }
}

#[test]
fn an_undefined_entity_names_the_dtd_that_was_not_read() {
    let help = error("<!DOCTYPE a SYSTEM 'http://example.org/a.dtd'><a>&e;</a>").help.unwrap();
    assert!(help.contains(r#"<uri name="http://example.org/a.dtd" uri="a.dtd"/>"#), "{help}");
}

#[test]
fn external_entities_are_relative_to_their_declaration() {
    let (sources, parsed) = parse_files(&[
        ("main.xml", "<!DOCTYPE a SYSTEM 'd/a.dtd' [<!ENTITY t 'inner'>]><a>&part;</a>"),
        ("d/a.dtd", "<!ENTITY t 'outer'><!ENTITY % more SYSTEM 'e/more%201.ent'>%more;"),
        ("d/e/more 1.ent", "<!ENTITY part SYSTEM '../part.xml'>"),
        ("d/part.xml", "<?xml encoding='UTF-8'?><b c='d'>&t;</b>"),
    ]);
    let document = parsed.unwrap();
    assert_eq!(outline(document.root()), r#"a(b(@c="d" "inner"))"#);
    let inner = document.root().elements().next().unwrap();
    assert_eq!(sources.get(inner.file()).slice(inner.span()), "<b c='d'>&t;</b>");
}

#[test]
fn elements_know_their_places() {
    fn shared<T: Send + Sync>(value: T) -> T {
        value
    }
    let document = shared(document("<!--top--><p:a xmlns:p='urn:p'><b c='d'/><b/></p:a>"));
    let (file, root) = (document.file(), document.root());
    let children: Vec<_> = root.elements().collect();
    assert_eq!((root.name(), file.slice(root.name_span())), (Name::new("urn:p", "a"), "p:a"));
    assert_eq!(file.slice(children[0].span()), "<b c='d'/>");
    assert_eq!(file.slice(children[0].attribute("c").unwrap().value_span()), "d");
    assert_eq!(children[1].parent(), Some(root));
    assert_ne!(children[0], children[1]);
    let binding = children[1].namespaces().binding(Atom::new("p")).unwrap();
    assert_eq!(file.slice(binding.declared_at.unwrap()), "urn:p");
}

#[test]
fn every_part_of_a_value_maps_to_what_was_written() {
    let parts = [
        ("x", "x"),
        ("é", "é"),
        ("&lt;", "<"),
        ("&#233;", "é"),
        ("\r\n", " "),
        ("\t", " "),
        ("&e;", "1<2"),
    ];
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..300 {
        let chosen: Vec<_> =
            (0..random.usize(1..8)).map(|_| parts[random.usize(..parts.len())]).collect();
        let written: String = chosen.iter().map(|part| part.0).collect();
        let document = document(&format!("<!DOCTYPE a [<!ENTITY e '1&lt;2'>]><a b='{written}'/>"));
        let value = document.root().attribute("b").unwrap().mapped();
        assert_eq!(document.file().slice(value.whole_span()), written);
        let mut at = 0;
        for (source, decoded) in chosen {
            let range = TextRange::new(at, at + decoded.len());
            assert_eq!(
                (range.of(value.as_str()), document.file().slice(value.span(range))),
                (decoded, source)
            );
            at += decoded.len();
        }
    }
}

#[test]
fn limits_are_named() {
    let chain = |length: usize, references: usize| {
        let link = |n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n + 1).repeat(references));
        let links: String = (0..length).map(link).collect();
        format!("<!DOCTYPE a [{links}<!ENTITY e{length} ''>]>")
    };
    let prefixes = |count| (0..count).map(|n| format!(" xmlns:p{n}='u'")).collect::<String>();
    for (text, limit) in [
        ("<a>".repeat(limits::ELEMENT_NESTING.max + 1), "element nesting"),
        (chain(limits::ENTITY_DEPTH.max, 1) + "<a>&e0;</a>", "entity depth"),
        (chain(12, 10) + "<a>&e0;</a>", "entity expansion"),
        (chain(12, 10) + "<a b='&e0;'/>", "entity expansion"),
        (format!("<a{}/>", prefixes(limits::NAMESPACES.max + 1)), "namespaces in scope"),
        (format!("<!DOCTYPE a [<!ELEMENT a {}", "(".repeat(10_000)), "content model nesting"),
    ] {
        assert!(error(&text).message.contains(&format!("limit on {limit}")), "{limit}");
    }
    let depth = limits::ELEMENT_NESTING.max;
    assert_eq!(
        document(&("<a>".repeat(depth) + &"</a>".repeat(depth))).all_elements().count(),
        depth
    );
}

#[test]
fn damaged_documents_give_errors_inside_the_file() {
    let whole: Vec<char> = "<?xml version='1.0'?><!DOCTYPE a [<!ENTITY % p '<!ENTITY e \"é<b/>\">'>%p;\
        <![IGNORE[ é ]]><!ELEMENT a (b|(c,d?))*><!ATTLIST a c (x|y) ' x '><!NOTATION n PUBLIC 'n'>]>\
        <a xmlns:p='é' p:b='&#233;\r\n'>&e;<![CDATA[é]]><!--é--><?p é?></a>"
        .chars()
        .collect();
    assert_eq!(document(&String::from_iter(&whole)).all_elements().count(), 2);
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..5000 {
        let mut damaged = whole.clone();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..=damaged.len());
            let end = if random.u8(..8) == 0 {
                damaged.len()
            } else {
                damaged.len().min(at + random.usize(..3))
            };
            damaged.splice(at..end, random.bool().then(|| whole[random.usize(..whole.len())]));
        }
        let text = String::from_iter(damaged);
        if let Err(SourceError { span, .. }) = parse_files(&[("main.xml", &text)]).1 {
            assert!(text.get(span.start as usize..span.end as usize).is_some(), "{text}: {span:?}");
        }
    }
}
