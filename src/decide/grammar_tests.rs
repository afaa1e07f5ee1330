//! Verdicts on RELAX NG, by example and against the specification's rules applied by brute force.

use fastrand::Rng;

use super::Question;
use crate::automaton::{self, Decision};
use crate::eval::Paths;
use crate::instance::random::{load_file, parse, read};
use crate::instance::{Element, Instance, Item};
use crate::schema::Schema;
use crate::source::{Name, Namespaces};
use crate::syntax::Version;

fn decide(schema: &Schema, query: &str) -> Decision {
    let (expr, version) = (&parse(query, Version::V3_1), Version::V3_1);
    let question = Question { expr, namespaces: &Namespaces::default(), version };
    match question.refute(&mut Paths::new(schema)) {
        Some(_) => Decision::Unsatisfiable(String::new()),
        None => automaton::decide(schema, expr, version),
    }
}

#[test]
fn each_construct_is_kept_or_widened() {
    // The content of `r`; then satisfiable, unsatisfiable and unknown conditions on it.
    for (content, live, dead, open) in [
        ("(a, b) & c", "c/following-sibling::b", "b/following-sibling::a; not(c)", ""),
        ("mixed { a? }", "a and text() = 'x'", "a[2]; a = 'x'", ""),
        ("empty", "text(); comment()", "*; @*; . = 'x'", ""),
        ("a | element x { notAllowed }", "a", "x; not(a)", ""),
        ("xsd:int | a", ". = '1'; a", ". = 'x'; a and . = '1'", ""),
        ("element x { a }, element x { b }", "x[2]/b", "x[1]/b; x[a and b]", ""),
        (
            "attribute x { '1' } | (attribute x { '2' }, attribute y { text })",
            "@x = '2'",
            "@x = '1' and @y; not(@x)",
            "",
        ),
        ("(attribute x { text }, a) | b", "@x; b", "@x and b; a and not(@x)", ""),
        ("attribute x { '1' } | attribute * { text }+", "@x = '2'", "*", "not(@*)"),
        ("element * - (o:* - o:x) { a }", "Q{u}x; y/a", "Q{u}y; */b", ""),
        (
            "attribute x { list { xsd:int, ('a' | 'b') } }?",
            "@x = '1 a'",
            "@x = '1 a a'; @x = '1 c'",
            "@x = 'a 1'",
        ),
        ("xsd:string { pattern = 'a.*' pattern = '.*b' }", ". = 'ab'", ". = 'a'; . = 'b'", ""),
        ("xsd:int { maxExclusive = '5' } - '3'", ". = '4'", ". = '5'", ". = '3'"),
        ("attribute x { xsd:ID }?, attribute y { xsd:IDREF }", "@y", "@x = '1'", "not(@x)"),
        ("attribute x { unknown:type }?", "not(@x)", "@y", "@x"),
        (
            "([ c:defaultValue = '1' ] attribute x { text }?, a)?",
            "@x and a",
            "a[2]",
            "@x and not(a)",
        ),
    ] {
        let grammar = format!(
            "namespace o = 'u' datatypes unknown = 'u' namespace c = '{}' start = element r {{ {content} }}
             a = element a {{ empty }} b = element b {{ empty }} c = element c {{ empty }}",
            crate::source::uri::RELAX_NG_ANNOTATIONS
        );
        let schema = load_file("a.rnc", &grammar);
        for (conditions, expected) in [(live, "live"), (dead, "dead"), (open, "open")] {
            for condition in conditions.split_terminator("; ") {
                let verdict = match decide(&schema, &format!("/r[{condition}]")) {
                    Decision::Satisfiable(_) => "live",
                    Decision::Unsatisfiable(_) => "dead",
                    Decision::Unknown(_) => "open",
                };
                assert_eq!(verdict, expected, "{content}: {condition}");
            }
        }
    }
}

enum Pattern {
    Empty,
    Text,
    Value(&'static str),
    /// `None` is any value.
    Attribute(&'static str, Option<&'static str>),
    /// An index into `NAMES`.
    Element(usize),
    OneOrMore(Box<Pattern>),
    /// With `|`, `,` or `&`.
    Pair(char, Box<[Pattern; 2]>),
}

/// The name class of each definition. An element holds only later ones.
const NAMES: [&str; 5] = ["r", "a", "b", "a", "*"];

impl Pattern {
    fn pair(operator: char, left: Pattern, right: Pattern) -> Pattern {
        Pattern::Pair(operator, Box::new([left, right]))
    }

    /// Data stands only where RELAX NG allows it: beside no other content.
    fn random(rng: &mut Rng, owner: usize, depth: u32, may_be_data: bool) -> Pattern {
        let inner = |rng: &mut Rng, data| Pattern::random(rng, owner, depth - 1, data);
        let value = ["1", "2"][rng.usize(..2)];
        match rng.u32(if depth == 0 { 0..7 } else { 3..14 }) {
            0 => Pattern::Empty,
            1 | 3 if may_be_data => Pattern::Value(value),
            1 | 3 => Pattern::Text,
            2 | 4 => Pattern::Attribute(["x", "y"][rng.usize(..2)], rng.bool().then_some(value)),
            5 | 6 if owner + 1 == NAMES.len() => Pattern::Empty,
            5 | 6 => Pattern::Element(rng.usize(owner + 1..NAMES.len())),
            7 => Pattern::OneOrMore(Box::new(inner(rng, false))),
            8 => Pattern::pair('|', inner(rng, may_be_data), Pattern::Empty),
            9 | 10 => Pattern::pair('|', inner(rng, may_be_data), inner(rng, may_be_data)),
            11 => Pattern::pair('&', inner(rng, false), inner(rng, false)),
            _ => Pattern::pair(',', inner(rng, false), inner(rng, false)),
        }
    }

    fn compact(&self) -> String {
        match self {
            Pattern::Empty => "empty".to_owned(),
            Pattern::Text => "text".to_owned(),
            Pattern::Value(value) => format!("'{value}'"),
            Pattern::Attribute(name, None) => format!("attribute {name} {{ text }}"),
            Pattern::Attribute(name, Some(value)) => format!("attribute {name} {{ '{value}' }}"),
            Pattern::Element(index) => format!("e{index}"),
            Pattern::OneOrMore(item) => format!("({})+", item.compact()),
            Pattern::Pair(operator, both) => {
                format!("({} {operator} {})", both[0].compact(), both[1].compact())
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Part<'e> {
    Attribute(Name, &'e str),
    Text(&'e str),
    Element(&'e Element),
}

/// The content of each of `NAMES`.
struct Grammar(Vec<Pattern>);

impl Grammar {
    /// A document that is likely to be valid. With `slips`, a part is left out now and then.
    fn draw(&self, rng: &mut Rng, index: usize, slips: bool) -> Element {
        let name = Name::new("", NAMES[index].replace('*', ["a", "c"][rng.usize(..2)]).as_str());
        let mut element = Element { name, type_name: None, attributes: vec![], children: vec![] };
        let mut pending = vec![&self.0[index]];
        while let Some(pattern) = pending.pop() {
            match pattern {
                _ if slips && rng.u32(..8) == 0 => {}
                Pattern::Empty => {}
                Pattern::Text => element.children.push(Item::Text("t".to_owned())),
                Pattern::Value(value) => element.children.push(Item::Text((*value).to_owned())),
                Pattern::Attribute(name, value) => {
                    element.attributes.retain(|it| it.0.local != *name);
                    element.attributes.push((Name::new("", name), value.unwrap_or("t").to_owned()));
                }
                Pattern::Element(index) => {
                    element.children.push(Item::Element(self.draw(rng, *index, slips)));
                }
                Pattern::OneOrMore(item) => pending.extend(vec![&**item; rng.usize(1..3)]),
                Pattern::Pair('|', both) => pending.push(&both[rng.usize(..2)]),
                Pattern::Pair(operator, both) if (slips || *operator == '&') && rng.bool() => {
                    pending.extend(both.iter());
                }
                Pattern::Pair(_, both) => pending.extend(both.iter().rev()),
            }
        }
        let is_text = |item: &Item| matches!(item, Item::Text(_));
        element.children.dedup_by(|a, b| is_text(a) && is_text(b));
        element
    }

    fn allows(&self, index: usize, element: &Element) -> bool {
        let attributes = element.attributes.iter().map(|it| Part::Attribute(it.0, &it.1));
        let children = element.children.iter().filter_map(|child| match child {
            Item::Element(child) => Some(Part::Element(child)),
            Item::Text(text) if !text.trim().is_empty() => Some(Part::Text(text)),
            _ => None,
        });
        (NAMES[index] == "*" || element.name.is("", NAMES[index]))
            && self.matches(&self.0[index], &Vec::from_iter(attributes.chain(children)))
    }

    fn matches(&self, pattern: &Pattern, parts: &[Part]) -> bool {
        match (pattern, parts) {
            (Pattern::Empty | Pattern::Text, []) => true,
            (Pattern::Text, _) => parts.iter().all(|part| matches!(part, Part::Text(_))),
            (Pattern::Value(value), [Part::Text(text)]) => text.trim() == *value,
            (Pattern::Attribute(local, value), [Part::Attribute(name, text)]) => {
                name.is("", local) && value.is_none_or(|value| text.trim() == value)
            }
            (Pattern::Element(index), [Part::Element(element)]) => self.allows(*index, element),
            (Pattern::OneOrMore(item), _) => {
                self.matches(item, parts)
                    || splits(parts, true).any(|[first, rest]| {
                        !first.is_empty()
                            && self.matches(item, &first)
                            && self.matches(pattern, &rest)
                    })
            }
            (Pattern::Pair('|', both), _) => both.iter().any(|it| self.matches(it, parts)),
            (Pattern::Pair(operator, both), _) => {
                splits(parts, *operator == ',').any(|[left, right]| {
                    self.matches(&both[0], &left) && self.matches(&both[1], &right)
                })
            }
            _ => false,
        }
    }
}

/// Each way to share the parts between two patterns. Attributes are never in order.
fn splits<'e>(parts: &[Part<'e>], in_order: bool) -> impl Iterator<Item = [Vec<Part<'e>>; 2]> {
    let attributes = parts.iter().filter(|part| matches!(part, Part::Attribute(..))).count();
    (0..1usize << parts.len()).filter_map(move |mask| {
        let side = |index: usize| mask >> index & 1;
        let half = |of| (0..parts.len()).filter(|&it| side(it) == of).map(|it| parts[it]).collect();
        (!in_order || (attributes..parts.len()).map(side).is_sorted()).then(|| [half(0), half(1)])
    })
}

/// A condition that the element meets: its attributes and value, and its first children in order.
fn described(element: &Element) -> String {
    let mut conditions = vec![format!("self::{}", element.name)];
    for local in ["x", "y"] {
        conditions.push(match element.attributes.iter().find(|it| it.0.local == local) {
            Some((_, value)) => format!("@{local} = '{value}'"),
            None => format!("not(@{local})"),
        });
    }
    let children = element.children.iter().filter_map(|child| match child {
        Item::Element(child) => Some(child),
        _ => None,
    });
    conditions.push(format!("count(*) = {}", children.clone().count()));
    conditions.extend(children.zip(1..3).map(|(it, at)| format!("*[{at}][{}]", described(it))));
    if let [Item::Text(text)] = &element.children[..] {
        conditions.push(format!(". = '{text}'"));
    }
    conditions.join(" and ")
}

#[test]
fn no_valid_document_is_refuted_and_every_witness_is_valid() {
    let (mut valid, mut invalid, mut witnesses) = (0, 0, 0);
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let depths = [3, 2, 2, 1, 1].into_iter().enumerate();
        let grammar =
            Grammar(depths.map(|(it, depth)| Pattern::random(rng, it, depth, true)).collect());
        let mut text = "start = e0\n".to_owned();
        for (index, content) in grammar.0.iter().enumerate() {
            text += &format!("e{index} = element {} {{ {} }}\n", NAMES[index], content.compact());
        }
        let schema = load_file("a.rnc", &text);
        for slips in [false, false, true, true] {
            let root = grammar.draw(rng, 0, slips);
            let (is_valid, query) = (grammar.allows(0, &root), format!("/*[{}]", described(&root)));
            let instance = Instance { children: vec![Item::Element(root)] };
            assert_eq!(instance.is_valid(&schema), is_valid, "{text}{instance:?}");
            *(if is_valid { &mut valid } else { &mut invalid }) += 1;
            match decide(&schema, &query) {
                Decision::Satisfiable(witness) => {
                    let is_allowed =
                        |it: &Item| matches!(it, Item::Element(it) if grammar.allows(0, it));
                    assert!(read(&witness).children.iter().all(is_allowed), "{text}{witness}");
                    witnesses += 1;
                }
                Decision::Unsatisfiable(_) => assert!(!is_valid, "{text}{query}"),
                Decision::Unknown(_) => {}
            }
        }
    }
    assert!(
        valid > 300 && invalid > 50 && witnesses * 10 > valid * 9,
        "{valid} {invalid} {witnesses}"
    );
}
