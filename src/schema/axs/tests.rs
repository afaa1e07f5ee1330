use super::*;

fn parse(text: &str) -> Result<Definitions, (String, String, String)> {
    let file = Sources::default().add_unsaved("s.axs", text);
    Definitions::parse(&file).map_err(|problem| {
        let place = file.slice(problem.span.unwrap()).to_owned();
        (place, problem.message, problem.help.unwrap_or_default())
    })
}

fn content(text: &str) -> Regex {
    let all = parse(&format!("{text}\nb = data\nc =\nf()->b")).unwrap();
    all.elements[&Name::new("", "a")].content.clone()
}

#[test]
fn a_comma_binds_tighter_than_a_bar() {
    assert_eq!(content("a = b, c* | f"), content("a = (b, (c)*) | f"));
    assert_ne!(content("a = b, c | f"), content("a = b, (c | f)"));
}

#[test]
fn a_definition_goes_on_in_brackets_and_next_to_separators() {
    let spread = "# first\r\n\na = b, # why\n  c\n  | (\nf\n)\n";
    assert_eq!(content(spread), content("a = b, c | f"));
    assert_eq!(content("a ="), content("a = ()"));
}

#[test]
fn names_are_told_apart() {
    let all = parse("Q{urn:x#y}a = data, Q{}data, f\nQ{}data =\nf(data) ->").unwrap();
    assert_eq!(
        all.elements[&Name::new("urn:x#y", "a")].content.symbols(),
        [Symbol::Data, Symbol::Element(Name::new("", "data")), Symbol::Service(Atom::new("f"))]
    );
}

#[test]
fn errors_have_a_place_and_a_cause() {
    let deep = format!("a = {}", "(".repeat(10_000));
    for (text, place, words) in [
        ("hotel = hotle*", "hotle", "did you mean `hotel`?"),
        ("a = Data", "Data", "did you mean `data`?"),
        ("a = data\na() -> a", "a", "line 1"),
        ("a = a a", "a", "expected `,`, `|` or the end"),
        ("a = (a", "(", "not closed"),
        ("a = a,", "", "found the end of the line"),
        ("f(data) = data", "=", "expected `->`"),
        ("data = data", "data", "stands for text"),
        ("p:a = data", "p:a", "cannot be a name"),
        ("# nothing", "", "defines nothing"),
        (&deep, "(", "limit"),
    ] {
        let (at, message, help) = parse(text).unwrap_err();
        assert!(at == place && format!("{message} {help}").contains(words), "{text}: {message}");
    }
}
