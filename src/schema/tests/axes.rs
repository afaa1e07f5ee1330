//! The axes, held against their definitions.

use fastrand::Rng;

use super::*;

const LETTERS: [&str; 4] = ["a", "b", "c", "d"];

/// Of each word, only which letters it has and which stands before which: all that order needs.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Word {
    letters: [bool; 4],
    before: [[bool; 4]; 4],
}

impl Word {
    fn then(self, next: Word) -> Word {
        let before = |a: usize, b: usize| {
            self.before[a][b] || next.before[a][b] || (self.letters[a] && next.letters[b])
        };
        Word {
            letters: std::array::from_fn(|a| self.letters[a] || next.letters[a]),
            before: std::array::from_fn(|a| std::array::from_fn(|b| before(a, b))),
        }
    }
}

type Words = BTreeSet<Word>;

fn concatenation<'a>(parts: impl Iterator<Item = &'a Words>) -> Words {
    parts.fold(Words::from([Word::default()]), |words, part| {
        words.iter().flat_map(|word| part.iter().map(|&next| word.then(next))).collect()
    })
}

/// The XSD text of a random particle, and its words.
fn random_particle(rng: &mut Rng, depth: u32) -> (String, Words) {
    let (min, max) =
        [(1, 1), (1, 1), (1, 1), (0, 1), (0, 1), (0, 2), (2, 2), (1, 3)][rng.usize(..8)];
    let occurs = format!("minOccurs='{min}' maxOccurs='{max}'");
    let (text, once) = if depth == 0 || rng.u8(..5) == 0 {
        let letter = rng.usize(..LETTERS.len());
        let word = Word { letters: std::array::from_fn(|a| a == letter), ..Word::default() };
        (format!("<xs:element name='{}' {occurs}/>", LETTERS[letter]), Words::from([word]))
    } else {
        let (texts, items): (Vec<_>, Vec<_>) =
            (0..rng.usize(1..4)).map(|_| random_particle(rng, depth - 1)).unzip();
        let kind = ["sequence", "sequence", "choice", "all"][rng.usize(..4)];
        let mut words = match kind {
            "choice" => items.iter().flatten().copied().collect(),
            _ => concatenation(items.iter()),
        };
        if kind == "all" {
            words.extend(concatenation(items.iter().rev()));
        }
        (format!("<xs:{kind} {occurs}>{}</xs:{kind}>", texts.concat()), words)
    };
    (text, (min..=max).flat_map(|n| concatenation(std::iter::repeat_n(&once, n))).collect())
}

#[test]
fn siblings_are_those_of_the_enumerated_words() {
    let mut rng = Rng::with_seed(1);
    for round in 0..400 {
        let (text, words) = random_particle(&mut rng, 1 + round % 3);
        let schema = schema(&root(&format!("<xs:sequence>{text}</xs:sequence>")));
        for _ in 0..4 {
            let chosen = [rng.usize(..4), rng.usize(..4)];
            let nodes = chosen.map(|a| select(&schema, &format!("r/{}", LETTERS[a])));
            let of = schema.set_of(nodes.iter().flat_map(NodeSet::iter));
            for direction in [Direction::Following, Direction::Preceding] {
                let beside = |word: &Word, a: usize, b: usize| match direction {
                    Direction::Following => word.before[a][b],
                    Direction::Preceding => word.before[b][a],
                };
                let occurs =
                    |&b: &usize| words.iter().any(|w| chosen.iter().any(|&a| beside(w, a, b)));
                let expected: Vec<_> = (0..4).filter(occurs).map(|b| LETTERS[b]).collect();
                let found = schema.siblings(&select(&schema, "r"), &of, direction);
                assert_eq!(labels(&schema, &found), expected.join(" "), "{text} {chosen:?}");
            }
        }
    }
}

#[test]
fn closures_repeat_the_single_steps() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..100 {
        let element = |n: usize| {
            let reference = |_| format!("<xs:element ref='e{}' minOccurs='0'/>", rng.usize(..12));
            let references: String = (0..n % 3).map(reference).collect();
            let content =
                format!("<xs:sequence>{references}</xs:sequence><xs:attribute name='a{n}'/>");
            root(&content).replace("'r'", &format!("'e{n}'"))
        };
        let schema = schema(&(0..12).map(element).collect::<String>());
        let all = || (0..schema.node_count()).map(NodeId::new);
        let start = schema.set_of(all().filter(|_| rng.u8(..12) == 0));
        let repeated = |step: fn(&Schema, &NodeSet) -> NodeSet| {
            all().fold(step(&schema, &start), |mut reached, _| {
                reached.union_with(&step(&schema, &reached));
                reached
            })
        };
        assert_eq!(schema.descendants(&start), repeated(Schema::children));
        assert_eq!(schema.ancestors(&start), repeated(Schema::parents));
        let is_parent = |&node: &NodeId| {
            let one = schema.set_of([node]);
            schema.children(&one).intersects(&start)
                || schema.attributes(&one).intersects(&start)
                || (start.contains(NodeId::NAMESPACE) && schema.kind(node) == NodeKind::Element)
        };
        assert_eq!(schema.parents(&start), schema.set_of(all().filter(is_parent)));
    }
}

#[test]
fn comments_and_text_stand_anywhere_and_attributes_nowhere() {
    let schema = schema(&root(&(sequence("a") + "<xs:attribute name='id'/>")));
    let after =
        |parents: &NodeSet, of: &NodeSet| schema.siblings(parents, of, Direction::Following);
    let (document, r) = (schema.set_of([NodeId::DOCUMENT]), select(&schema, "r"));
    let unordered = [NodeId::COMMENT, NodeId::INSTRUCTION, NodeId::TEXT];
    assert_eq!(after(&r, &select(&schema, "r/a")), schema.set_of(unordered));
    assert_eq!(after(&r, &schema.set_of([NodeId::TEXT])), schema.children(&r));
    assert_eq!(after(&document, &r), schema.set_of([NodeId::COMMENT, NodeId::INSTRUCTION]));
    assert!(after(&r, &select(&schema, "r/@id")).is_empty());
    assert!(after(&document, &schema.set_of([NodeId::TEXT])).is_empty());
}

#[test]
fn a_schema_answers_from_any_thread() {
    let shared = std::sync::Arc::new(schema(&root(&sequence("b"))));
    assert_eq!(std::thread::spawn(move || children(&shared, "r")).join().unwrap(), "b");
}
