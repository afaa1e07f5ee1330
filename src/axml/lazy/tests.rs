//! Seeded properties, against eager evaluation and against the definition of relevance.

use std::sync::Mutex;

use fastrand::Rng;

use super::conformance::Grammar;
use super::layers::Layers;
use super::shape::{members, only};
use super::*;
use crate::axml::services::{Provider, Reply, Request};
use crate::axml::{Condition, Document, Edge, Label, NodeId, Pattern, PatternId, matching};
use crate::schema::axs::{Definitions, NAMESPACE, Regex, Symbol};
use crate::source::{Atom, Name, Namespaces, Sources};
use crate::xml;

const LIMITS: Limits = Limits { calls: 100_000, depth: 100, jobs: 1 };
const EXACT: Techniques = Techniques {
    filter: Filter::Focused,
    typing: Typing::Exact,
    layers: true,
    guide: true,
    push: false,
    whole_results: false,
};

#[derive(Clone, Debug)]
enum Tree {
    Element(Name, Vec<Tree>),
    Text(&'static str),
    /// The parameter names the call, and seeds its reply.
    Call(Atom, u64),
    /// What the call in question returned.
    Produced(Box<Tree>),
}

fn written(forest: &[Tree]) -> String {
    let write = |tree: &Tree| match tree {
        Tree::Element(name, children) => format!("<{name}>{}</{name}>", written(children)),
        Tree::Text(text) => text.to_string(),
        Tree::Call(name, id) => format!("<call xmlns='{NAMESPACE}' service='{name}'>{id}</call>"),
        Tree::Produced(_) => unreachable!(),
    };
    forest.iter().map(write).collect()
}

fn parsed(text: &str) -> xml::Document {
    let sources = Sources::default();
    xml::parse_alone(&sources.add_unsaved("test", text), &sources).unwrap()
}

fn document(text: &str) -> Document {
    Document::from_xml(&parsed(text)).unwrap()
}

fn pattern(text: &str) -> Pattern {
    Pattern::parse(text, &Namespaces::default()).unwrap_or_else(|it| panic!("{text}: {it:?}"))
}

fn schema(text: &str) -> Definitions {
    Definitions::parse(&Sources::default().add_unsaved("test.axs", text)).unwrap()
}

fn pick<T: Copy>(random: &mut Rng, items: &[T]) -> T {
    items[random.usize(..items.len())]
}

/// Without recursion it has no `*` either, and so has few instances.
fn random_schema(random: &mut Rng, is_recursive: bool) -> String {
    let names = ["r", "f", "a", "g", "b", "h", "c"];
    let mut text = String::new();
    for (index, name) in names.into_iter().enumerate() {
        let usable = &names[if is_recursive { 1 } else { index + 1 }..];
        let mut model = String::new();
        for place in 0..if usable.is_empty() { 0 } else { random.usize(2..4) } {
            model += if place == 0 { "" } else { pick(random, &[",", ",", "|"]) };
            model += pick(random, usable);
            model += pick(random, if is_recursive { &["", "*", "+"] } else { &["", "", "?"] });
        }
        let data = if model.is_empty() || index > 0 && random.bool() { "| data" } else { "" };
        let sign = if "fgh".contains(name) { "(data) ->" } else { " =" };
        text += &format!("{name}{sign} ({model}){} {data}\n", if is_recursive { "?" } else { "" });
    }
    text
}

fn random_path(random: &mut Rng, depth: usize, values: &[&str]) -> String {
    let mut path = pick(random, &["a", "b", "c", "*"]).to_owned();
    if depth > 0 && random.bool() {
        let mut branch = || {
            let path = random_path(random, depth - 1, values);
            format!("{}{path}{}", pick(random, &["", "", ".//"]), pick(random, values))
        };
        let (first, second) = (branch(), branch());
        path += &match random.u8(..3) {
            0 => format!("[{first}]"),
            1 => format!("[{first} and {second}]"),
            _ => format!("[{first} or {second}]"),
        };
    }
    if depth > 0 && random.u8(..3) == 0 {
        path = format!(
            "{path}{}{}",
            pick(random, &["/", "//"]),
            random_path(random, depth - 1, values)
        );
    }
    path
}

fn random_query(random: &mut Rng, values: &[&str]) -> String {
    format!("{}{}", pick(random, &["/", "/r/", "/r//", "//"]), random_path(random, 2, values))
}

/// Each call keeps the fuel that is left in its last digit, so that replies come to an end.
fn instance(schema: &Definitions, regex: &Regex, random: &mut Rng, fuel: u64) -> Vec<Tree> {
    match regex {
        Regex::Symbol(Symbol::Data) => vec![Tree::Text(pick(random, &["x", "y", "z"]))],
        Regex::Symbol(Symbol::Element(name)) => {
            let content = &schema.elements[name].content;
            vec![Tree::Element(*name, instance(schema, content, random, fuel.saturating_sub(1)))]
        }
        Regex::Symbol(Symbol::Service(name)) => {
            vec![Tree::Call(*name, random.u64(..1 << 50) * 10 + fuel.saturating_sub(1))]
        }
        Regex::Sequence(items) => {
            items.iter().flat_map(|it| instance(schema, it, random, fuel)).collect()
        }
        Regex::Choice(items) => instance(schema, &items[random.usize(..items.len())], random, fuel),
        Regex::Repeat(item, occurs) => {
            let is_least = fuel == 0 || random.u8(..6) == 0;
            let count = if is_least { occurs.min } else { random.u32(1..=occurs.max.unwrap_or(2)) };
            (0..count).flat_map(|_| instance(schema, item, random, fuel)).collect()
        }
    }
}

fn random_document(schema: &Definitions, random: &mut Rng) -> Vec<Tree> {
    instance(schema, &Regex::Symbol(Symbol::Element(Name::new("", "r"))), random, 5)
}

struct Services<'s> {
    schema: &'s Definitions,
    calls: Mutex<Vec<(Atom, u64)>>,
}

impl Services<'_> {
    fn reply(&self, service: Atom, id: u64) -> Vec<Tree> {
        instance(
            self.schema,
            &self.schema.services[&service].output,
            &mut Rng::with_seed(id),
            id % 10,
        )
    }
}

/// Whether a pushed query selects anything in the text of a forest.
fn selects(query: &str, forest: &str) -> bool {
    let mut query = query.to_owned();
    for value in ["x", "y"] {
        let test = format!("text()[normalize-space() = '{value}']");
        query = query.replace(&test, &format!(". = '{value}'"));
    }
    for number in 0..query.matches("text()").count() {
        query = query.replacen("text()", &format!(". = $v{number}"), 1);
    }
    let reply = document(&format!("<reply>{forest}</reply>"));
    !matching::matches(&pattern(&format!("/reply[{query}]")), &reply).is_empty()
}

impl Provider for Services<'_> {
    fn knows(&self, _: Atom) -> bool {
        true
    }

    fn accepts_queries(&self, _: Atom) -> bool {
        true
    }

    fn call(&self, request: &Request) -> Result<Reply, String> {
        let id = request.call.split(['<', '>']).nth(2).unwrap().parse().unwrap();
        self.calls.lock().unwrap().push((request.service, id));
        let mut items: Vec<String> =
            self.reply(request.service, id).chunks(1).map(written).collect();
        items.retain(|item| {
            let is_plain = item.starts_with('<') && !item.contains("<call");
            let queries = &request.queries;
            !is_plain || queries.is_empty() || queries.iter().any(|it| selects(it, item))
        });
        let text = format!("<reply>{}</reply>", items.concat());
        Ok(Reply { document: parsed(&text), bytes: text.len() })
    }
}

#[test]
fn lazy_results_equal_eager_results() {
    let (mut answered, mut spared, mut filtered) = (0, 0, 0);
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let rules = random_schema(random, seed % 2 == 0);
        let query = random_query(random, &["", "", "", " = 'x'", " = 'y'", " = $v"]);
        let (schema, pattern) = (schema(&rules), pattern(&query));
        let input = document(&written(&random_document(&schema, random)));
        let services = Services { schema: &schema, calls: Mutex::default() };
        let run = |techniques| {
            let (mut document, shape) = (input.clone(), Shape::new(&pattern));
            let outcome =
                evaluate(&mut document, &shape, Some(&schema), techniques, &services, LIMITS);
            assert!(outcome.failures.is_empty(), "seed {seed}: {:?}\n{rules}", outcome.failures);
            let matches = matching::matches(&pattern, &document);
            let show =
                |it: &matching::Match| format!("{} {:?}", document.to_xml(it.node), it.bindings);
            (matches.iter().map(show).collect::<Vec<_>>(), outcome)
        };
        let (expected, eager) = run(None);
        answered += usize::from(!expected.is_empty());
        for filter in [Filter::Linear, Filter::Focused] {
            for typing in [Typing::Ignored, Typing::Lenient, Typing::Exact] {
                let (layers, guide) = (random.bool(), random.bool());
                let [whole, pushed] = [false, true].map(|push| {
                    let techniques =
                        Techniques { filter, typing, layers, guide, push, whole_results: true };
                    let (results, outcome) = run(Some(techniques));
                    assert_eq!(results, expected, "seed {seed}: {query} {techniques:?}\n{rules}");
                    outcome
                });
                spared += usize::from(whole.called.len() < eager.called.len());
                filtered += usize::from(pushed.bytes_received < whole.bytes_received);
            }
        }
    }
    assert!(answered > 50 && spared > 200 && filtered > 50, "{answered} {spared} {filtered}");
}

/// Every way to choose one forest from each list, unless there are too many.
fn product(mut lists: impl Iterator<Item = Option<Vec<Vec<Tree>>>>) -> Option<Vec<Vec<Tree>>> {
    lists.try_fold(vec![Vec::new()], |all: Vec<Vec<Tree>>, list| {
        let list = list.filter(|it| it.len() * all.len() <= 1000)?;
        Some(all.iter().flat_map(|a| list.iter().map(move |b| [&a[..], b].concat())).collect())
    })
}

/// Every largest outcome: leaving data out never helps a pattern.
fn outputs(schema: &Definitions, regex: &Regex) -> Option<Vec<Vec<Tree>>> {
    match regex {
        Regex::Symbol(Symbol::Data) => Some(vec![vec![Tree::Text("x")], vec![Tree::Text("y")]]),
        Regex::Symbol(Symbol::Element(name)) => {
            let contents = outputs(schema, &schema.elements[name].content)?;
            Some(contents.into_iter().map(|it| vec![Tree::Element(*name, it)]).collect())
        }
        Regex::Symbol(Symbol::Service(name)) => outputs(schema, &schema.services[name].output),
        Regex::Sequence(items) => product(items.iter().map(|it| outputs(schema, it))),
        Regex::Choice(items) => {
            Some(items.iter().map(|it| outputs(schema, it)).collect::<Option<Vec<_>>>()?.concat())
        }
        Regex::Repeat(item, _) => outputs(schema, item),
    }
}

fn futures(schema: &Definitions, forest: &[Tree], call: u64) -> Option<Vec<Vec<Tree>>> {
    product(forest.iter().map(|tree| match tree {
        Tree::Element(name, children) => {
            let contents = futures(schema, children, call)?;
            Some(contents.into_iter().map(|it| vec![Tree::Element(*name, it)]).collect())
        }
        Tree::Call(name, id) => {
            let mark = |it| if *id == call { Tree::Produced(Box::new(it)) } else { it };
            let all = outputs(schema, &schema.services[name].output)?;
            Some(all.into_iter().map(|it| it.into_iter().map(mark).collect()).collect())
        }
        other => Some(vec![vec![other.clone()]]),
    }))
}

/// `None` without an embedding, or else whether one has a produced node.
fn embeds(pattern: &Pattern, condition: &Condition, forest: &[Tree]) -> Option<bool> {
    let part = |part| embeds(pattern, part, forest);
    match condition {
        Condition::All(parts) => parts.iter().try_fold(false, |any, it| Some(part(it)? | any)),
        Condition::Any(parts) => parts.iter().filter_map(part).max(),
        Condition::Branch(id) => {
            let step = pattern.node(*id);
            let at = |tree: &Tree| match tree {
                Tree::Produced(tree) => embeds(pattern, condition, &[*tree.clone()]).map(|_| true),
                Tree::Element(name, children) => {
                    let fits = [Label::AnyElement, Label::Element(*name)].contains(&step.label);
                    let here = fits.then(|| embeds(pattern, &step.condition, children));
                    let below = (step.edge == Edge::Descendant)
                        .then(|| embeds(pattern, condition, children));
                    here.flatten().max(below.flatten())
                }
                Tree::Text(text) => (step.label == Label::Value((*text).into())).then_some(false),
                Tree::Call(..) => None,
            };
            forest.iter().filter_map(at).max()
        }
    }
}

fn replaced(forest: &[Tree], call: u64, reply: &[Tree]) -> Vec<Tree> {
    let replace = |tree: &Tree| match tree {
        Tree::Element(name, children) => {
            vec![Tree::Element(*name, replaced(children, call, reply))]
        }
        Tree::Call(_, id) if *id == call => reply.to_vec(),
        other => vec![other.clone()],
    };
    forest.iter().flat_map(replace).collect()
}

fn calls_of(forest: &[Tree]) -> Vec<u64> {
    let calls = |tree: &Tree| match tree {
        Tree::Element(_, children) => calls_of(children),
        Tree::Call(_, id) => vec![*id],
        _ => Vec::new(),
    };
    forest.iter().flat_map(calls).collect()
}

#[test]
fn exact_mode_makes_the_relevant_calls_and_no_other() {
    let (mut made, mut left) = (0, 0);
    for seed in 0..1300 {
        let random = &mut Rng::with_seed(seed);
        let rules = random_schema(random, false);
        let query = random_query(random, &["", "", " = 'x'", " = 'y'"]);
        let (schema, pattern) = (schema(&rules), pattern(&query));
        let mut state = random_document(&schema, random);
        let services = Services { schema: &schema, calls: Mutex::default() };
        let techniques = Techniques { layers: random.bool(), guide: random.bool(), ..EXACT };
        let (mut input, shape) = (document(&written(&state)), Shape::new(&pattern));
        evaluate(&mut input, &shape, Some(&schema), Some(techniques), &services, LIMITS);
        let is_relevant = |state: &[Tree], call| {
            let top = &pattern.node(PatternId(0)).condition;
            Some(
                futures(&schema, state, call)?
                    .iter()
                    .any(|it| embeds(&pattern, top, it) == Some(true)),
            )
        };
        // One by one, so that calls sent off together must not have made each other needless.
        for &(service, call) in services.calls.lock().unwrap().iter() {
            let verdict = is_relevant(&state, call);
            assert_ne!(verdict, Some(false), "seed {seed}: {query}\n{rules}{}", written(&state));
            made += usize::from(verdict.is_some());
            state = replaced(&state, call, &services.reply(service, call));
        }
        for verdict in calls_of(&state).into_iter().filter_map(|it| is_relevant(&state, it)) {
            assert!(!verdict, "seed {seed}: {query}\n{rules}{}", written(&state));
            left += 1;
        }
    }
    assert!(made > 200 && left > 200, "{made} {left}");
}

#[test]
fn only_exact_typing_sees_that_one_call_cannot_meet_two_branches() {
    let relevant = |output: &str, typing| {
        let schema = schema(&format!("r = f\na = ()\nb = ()\nf() -> {output}"));
        let input = document(&format!("<r>{}</r>", written(&[Tree::Call(Atom::new("f"), 0)])));
        let techniques = Techniques { typing, ..EXACT };
        plan(&input, &Shape::new(&pattern("/r[a]/b")), Some(&schema), techniques).relevant.len()
    };
    assert_eq!(relevant("a | b", Typing::Exact), 0);
    assert_eq!(relevant("a | b", Typing::Lenient), 1);
    assert_eq!(relevant("(a | b)*", Typing::Exact), 1);
    assert_eq!(relevant("(a | b), f?", Typing::Exact), 1);
    assert_eq!(relevant("a*", Typing::Lenient), 0);
    assert_eq!(relevant("a*", Typing::Ignored), 1);
}

#[test]
fn layers_and_independence_agree_with_the_words_of_the_paths() {
    for seed in 0..200 {
        let query = random_query(&mut Rng::with_seed(seed), &["", " = 'x'"]);
        let pattern = pattern(&query);
        let shape = Shape::new(&pattern);
        let Layers { order, independent } = Layers::new(&shape);
        let layer = |step| order.iter().position(|it| it & only(step) != 0).unwrap();
        // For each word: where it leads, and the steps that were open after some prefix.
        let mut pending = vec![(shape.start(), 0)];
        let (mut seen, mut shared) = (std::collections::HashSet::new(), 0);
        while let Some((at, before)) = pending.pop() {
            let before = before | at.open;
            if !seen.insert((at.open, before)) {
                continue;
            }
            shared |= if at.open.count_ones() > 1 { at.open } else { 0 };
            assert!(
                members(at.open).all(|b| members(before).all(|a| layer(a) <= layer(b))),
                "{query}"
            );
            pending.extend(
                ["r", "a", "b", "c", "d"].map(|it| (shape.enter(at, Name::new("", it)), before)),
            );
        }
        assert_eq!(independent, shape.all & !shared, "{query}");
    }
}

#[test]
fn a_reply_may_have_an_output_in_place_of_a_call() {
    let rules = "a = data\nb = a, g\nf() -> b+\ng() -> a, g? | ()\nleft() -> left, a | b";
    let grammar = Grammar::new(&schema(rules));
    let breach = |service, reply: &str, is_filtered| {
        let mut document = Document::default();
        let reply = parsed(&format!("<reply>{reply}</reply>"));
        let added = document.insert_content(NodeId::ROOT, None, reply.root()).unwrap();
        grammar.breach(Atom::new(service), &document, &added, is_filtered).unwrap_or_default()
    };
    assert_eq!(breach("f", "<b><a>1</a></b>", false), "");
    assert_eq!(breach("f", "<b><a/><a/><a/><a/></b>", false), "");
    assert_eq!(breach("left", "<b><a/></b><a/><a/>", false), "");
    assert_eq!(breach("left", "<a/>", false), "it has an unexpected `a`");
    assert_eq!(breach("f", "<b/>", false), "`b` ends too early");
    assert_eq!(breach("f", "<b>text</b>", true), "`b` has unexpected text");
    assert_eq!(breach("f", "", false), "it ends too early");
    assert_eq!(breach("f", "", true), "");
}
