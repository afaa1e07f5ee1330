use std::path::Path;

use super::*;

fn read(text: &str) -> (Arc<SourceFile>, Result<Dtd, SourceError>) {
    let sources = Sources::default();
    let file = sources.add(Path::new("main.dtd"), text);
    let dtd = parse(&file, &sources, &Catalog::default());
    (file, dtd)
}

fn show(particle: &Particle) -> String {
    let list = |members: &[Particle], separator| {
        format!("({})", members.iter().map(show).collect::<Vec<_>>().join(separator))
    };
    let term = match &particle.term {
        Term::Element(name) => name.to_string(),
        Term::Sequence(members) => list(members, ","),
        Term::Choice(members) => list(members, "|"),
    };
    term + match particle.occurs {
        Occurs::Once => "",
        Occurs::Optional => "?",
        Occurs::ZeroOrMore => "*",
        Occurs::OneOrMore => "+",
    }
}

#[test]
fn parameter_entities_and_conditional_sections() {
    let (file, dtd) = read(
        "<?xml encoding='UTF-8'?>
        <!ENTITY % on 'INCLUDE'> <!ENTITY % on 'IGNORE'> <!ENTITY % prefix 'p:'>
        <!ENTITY % name '%prefix;a'> <!ENTITY % inline 'b | c'> <!ENTITY % none ''>
        <![%on;[ <!ELEMENT %name; (d?, (%inline; %none;)+, e*)> <![ IGNORE [ <![ x ]]> %no; ]]> ]]>
        <!ELEMENT b (#PCDATA | %inline;)*> <!ELEMENT c EMPTY> <!ELEMENT d ANY> <!ELEMENT e (#PCDATA)>",
    );
    let dtd = dtd.unwrap();
    let shown = dtd.elements.iter().map(|element| match &element.content {
        Content::Children(particle) => format!("{} {}", element.name, show(particle)),
        Content::Mixed(members) => {
            format!("{} text {}", element.name, members.iter().map(show).collect::<String>())
        }
        other => format!("{} {other:?}", element.name),
    });
    assert_eq!(
        shown.collect::<Vec<_>>(),
        ["p:a (d?,(b|c)+,e*)", "b text b*c*", "c Empty", "d Any", "e text "]
    );
    assert_eq!(file.slice(dtd.elements[2].span), "c");
    assert!(dtd.unread.is_empty());
}

#[test]
fn attribute_lists_merge_and_the_first_declaration_binds() {
    let (_, dtd) = read(
        "<!ENTITY % common 'id ID #IMPLIED'> <!NOTATION n PUBLIC 'n'>
        <!ATTLIST a %common; size (1|two) #FIXED ' 1 '>
        <!ATTLIST a id CDATA 'x' form NOTATION (n) #REQUIRED>",
    );
    let dtd = dtd.unwrap();
    let [id, size, form] = dtd.attribute_list("a").unwrap().declarations.as_slice() else {
        panic!("{dtd:?}")
    };
    assert!(id.kind == AttributeType::Id && matches!(id.default, AttributeDefault::Implied));
    assert_eq!(size.kind, AttributeType::Enumeration(vec![Atom::new("1"), Atom::new("two")]));
    assert!(matches!(&size.default, AttributeDefault::Fixed(value) if value.as_str() == "1"));
    assert_eq!(form.kind, AttributeType::Notation(vec![Atom::new("n")]));
    assert!(matches!(form.default, AttributeDefault::Required));
}

#[test]
fn missing_modules_are_recorded() {
    let dtd = read("<!ENTITY % m SYSTEM 'absent.mod'> %m; %undefined; <!ELEMENT a ANY>").1.unwrap();
    assert_eq!((dtd.unread.len(), dtd.elements.len()), (2, 1));
}

#[test]
fn errors_are_located() {
    for (text, at, part) in [
        ("<!ELEMENT a (b, c | d)>", "|", "expected `,` or `)`"),
        ("<!ELEMENT a (#PCDATA | b)>", ">", "expected `*`"),
        ("<!ELEMENT a (%no;)>", "%no;", "not defined"),
        ("<!ATTLIST a b STRING #IMPLIED>", "STRING", "not an attribute type"),
        ("<![INCLUDE[ <!ELEMENT a ANY>", "<![", "never closed"),
        ("<![IGNORE[ ]", "<![", "never closed"),
        ("<!ENTITY e '100%'>", "%", "does not start a reference"),
        ("<!ENTITY % e SYSTEM 'main.dtd'> %e;", "%e;", "refers to itself"),
    ] {
        let (file, dtd) = read(text);
        let error = dtd.expect_err(text);
        assert!(error.message.contains(part), "{text}: {}", error.message);
        assert_eq!(file.slice(error.span), at, "{text}");
    }
}
