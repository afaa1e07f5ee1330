//! From an accepting run to a document.

use rustc_hash::FxHashMap;

use super::alphabet::{Role, Symbol, fresh};
use super::search::{Answer, NodeRun, Run, Search};
use super::store::Id;
use super::text::{self, Text, equality};
use crate::instance::{Element, Instance, Item};
use crate::schema::{
    Builtin, Caveats, Content, NodeId, NodeKind, Schema, Solution, ValueTest, Variety, double_of,
};
use crate::source::{Atom, Name};

/// Runs share their parts, so a document can be far larger than its run.
const MAX_COST: u32 = 50_000;
const MAX_DEPTH: usize = 200;
/// The most values that are looked for, for one declaration.
const MAX_DISTINCT: usize = 50;

/// What to do about identity constraints, which the search does not see.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keys {
    Ignored,
    /// The nth nodes of all declarations get their nth values: keys differ, and references match.
    Distinct,
    /// As `Distinct`, and with the optional attributes, which may be fields of a key.
    Complete,
}

pub struct Witness {
    pub instance: Instance,
    /// Those of all its nodes.
    pub caveats: Caveats,
}

/// `None` if the document would be too large.
pub fn build(search: &Search, top: Id<Answer>, keys: Keys) -> Option<Witness> {
    if search.answer(top).cost > MAX_COST {
        return None;
    }
    let mut writer = Writer::new(search, keys, None);
    let document = writer.list(Some(top)).next()?;
    let mut children = writer.children(document, 0)?;
    // References can be filled in only once an identifier is known.
    if writer.has_references {
        let lacks_identifier = writer.identifiers.is_empty();
        let target = writer.target.or(writer.identifiers.into_iter().next());
        writer = Writer::new(search, keys, target.or_else(|| Some("id1".to_owned())));
        writer.lacks_identifier = lacks_identifier;
        children = writer.children(document, 0)?;
    }
    Some(Witness { instance: Instance { children }, caveats: writer.caveats })
}

struct Writer<'r> {
    search: &'r Search<'r>,
    schema: &'r Schema,
    caveats: Caveats,
    keys: Keys,
    values: FxHashMap<NodeId, Vec<String>>,
    identifiers: Vec<String>,
    has_references: bool,
    /// What references point to.
    target: Option<String>,
    lacks_identifier: bool,
}

impl<'r> Writer<'r> {
    fn new(search: &'r Search<'r>, keys: Keys, target: Option<String>) -> Writer<'r> {
        Writer {
            search,
            schema: search.schema,
            caveats: Caveats::empty(),
            keys,
            values: FxHashMap::default(),
            identifiers: Vec::new(),
            has_references: false,
            target,
            lacks_identifier: false,
        }
    }

    fn list(&self, mut list: Option<Id<Answer>>) -> impl Iterator<Item = &'r NodeRun> + use<'r> {
        let search = self.search;
        std::iter::from_fn(move || {
            let Run::Siblings { first, rest } = search.answer(list?).run else { return None };
            list = Some(rest);
            match &search.answer(first).run {
                Run::Node(node) => Some(node),
                _ => None,
            }
        })
    }

    fn symbol(&self, run: &NodeRun) -> Symbol {
        self.search.hedge.alphabet.symbols[run.symbol]
    }

    fn tests(&self, run: &NodeRun) -> Vec<ValueTest> {
        let branches = &self.search.branches;
        branches.formulas.value_tests(&branches.sets[run.claims])
    }

    fn children(&mut self, parent: &NodeRun, depth: usize) -> Option<Vec<Item>> {
        let mut items = Vec::new();
        for run in self.list(parent.children) {
            let Symbol { node, name, .. } = self.symbol(run);
            items.push(match self.schema.kind(node) {
                NodeKind::Element if depth >= MAX_DEPTH => return None,
                NodeKind::Element => Item::Element(self.element(run, name?, depth + 1)?),
                NodeKind::Comment => Item::Comment(text_of(run).to_owned()),
                NodeKind::Instruction => Item::Instruction {
                    target: name?.local.to_string(),
                    text: text_of(run).to_owned(),
                },
                _ => Item::Text(text_of(run).to_owned()),
            });
        }
        Some(items)
    }

    fn element(&mut self, run: &NodeRun, name: Name, depth: usize) -> Option<Element> {
        let node = self.symbol(run).node;
        self.caveats |= self.schema.caveats(node);
        let mut element =
            Element { name, type_name: None, attributes: Vec::new(), children: Vec::new() };
        for attribute in self.list(run.attributes) {
            self.add_attribute(&mut element, attribute)?;
        }
        let (own_type, keys) = (self.schema.type_of(node)?, self.keys);
        if self.lacks_identifier
            && let Some(used) = own_type.attributes.iter().find(|u| self.is_a(u.node, Builtin::Id))
        {
            element.attributes.push((self.schema.name(used.node)?, self.target.clone()?));
            self.lacks_identifier = false;
        }
        for used in own_type.attributes.iter().filter(|_| keys == Keys::Complete) {
            let name = self.schema.name(used.node)?;
            if element.attributes.iter().all(|(written, _)| *written != name)
                && let Solution::Value(found) = self.schema.solve(used.node, &[])
            {
                element.attributes.push((name, self.value(used.node, &found, Vec::new())));
            }
        }
        element.children = self.children(run, depth)?;
        if matches!(own_type.content, Content::Simple(_)) && !text_of(run).is_empty() {
            self.write_value(run, &mut element.children);
        }
        Some(element)
    }

    fn add_attribute(&mut self, element: &mut Element, run: &NodeRun) -> Option<()> {
        let Symbol { node, name, role } = self.symbol(run);
        self.caveats |= self.schema.caveats(node);
        if let Role::TypeName(own) = role {
            let local = Atom::new(text_of(run).rsplit(':').next()?);
            element.type_name = Some(Name { ns: own.map_or(Atom::EMPTY, |own| own.ns), local });
            return Some(());
        }
        // One name stands for all the attributes of a wildcard that the query does not name.
        let Name { ns, local } = name?;
        let is_taken = |local| element.attributes.iter().any(|used| used.0 == Name { ns, local });
        let name = Name { ns, local: fresh(&local, &is_taken) };
        element.attributes.push((name, self.value(node, text_of(run), self.tests(run))));
        Some(())
    }

    /// Spreads the simple content over the text nodes of the run.
    fn write_value(&mut self, run: &NodeRun, items: &mut Vec<Item>) {
        let node = self.symbol(run).node;
        let is_text = |child: &&NodeRun| self.symbol(child).node == NodeId::TEXT;
        let parts = self.list(run.children).filter(is_text).map(|part| self.tests(part));
        let parts = Vec::from_iter(parts);
        let mut tests = self.tests(run);
        let mut whole = text_of(run).to_owned();
        match &parts[..] {
            [] => items.push(Item::Text(String::new())),
            [only] if !only.is_empty() => {
                tests.extend_from_slice(only);
                match text::of_simple_content(self.schema, node, &tests) {
                    Some(Text::Sure(text)) => whole = text.to_string(),
                    _ => return,
                }
            }
            _ if parts.iter().any(|tests| !tests.is_empty()) => return,
            _ => {}
        }
        let mut whole = self.value(node, &whole, tests);
        let mut texts = items.iter_mut().rev().filter_map(|item| match item {
            Item::Text(text) => Some(text),
            _ => None,
        });
        for text in texts.by_ref().take(parts.len().saturating_sub(1)) {
            let last = if whole.chars().nth(1).is_some() { whole.pop() } else { None };
            *text = last.unwrap_or(' ').to_string();
        }
        if let Some(first) = texts.next() {
            *first = whole;
        }
    }

    /// The text that was found, or another that keeps identifiers unique and references resolved.
    fn value(&mut self, node: NodeId, found: &str, mut tests: Vec<ValueTest>) -> String {
        let is_identifier = self.is_a(node, Builtin::Id);
        let wanted = if is_identifier {
            let target = self.target.clone().filter(|_| self.identifiers.is_empty());
            target.or_else(|| Some(format!("id{}", self.identifiers.len() + 1)))
        } else if self.is_a(node, Builtin::IdRef) {
            self.has_references = true;
            if self.target.is_none() && !tests.is_empty() {
                self.target = found.split_ascii_whitespace().next().map(str::to_owned);
            }
            self.target.clone()
        } else {
            None
        };
        let Some(wanted) = wanted else { return self.distinct(node, found, tests) };
        let solve = |tests: &[ValueTest]| match self.schema.solve(node, tests) {
            Solution::Value(text) => Some(text),
            _ => None,
        };
        let value = solve(&[&tests[..], &[equality(&wanted, true)]].concat()).or_else(|| {
            tests.extend(self.identifiers.iter().map(|used| equality(used, false)));
            solve(&tests).filter(|_| is_identifier)
        });
        let value = value.unwrap_or_else(|| found.to_owned());
        if is_identifier {
            self.identifiers.push(value.clone());
        }
        value
    }

    fn distinct(&mut self, node: NodeId, found: &str, mut tests: Vec<ValueTest>) -> String {
        let used = self.values.entry(node).or_default();
        if self.keys == Keys::Ignored || used.len() >= MAX_DISTINCT {
            return found.to_owned();
        }
        tests.extend(used.iter().map(|text| equality(text, false)));
        let reading = |text: &str| double_of(text).ok_or_else(|| text.trim().to_owned());
        let is_new = |text: &str| used.iter().all(|other| reading(other) != reading(text));
        let value = Some(found.to_owned()).filter(|found| is_new(found));
        let value = value.or_else(|| self.schema.find_value(node, &tests, is_new));
        used.extend(value.clone());
        value.unwrap_or_else(|| found.to_owned())
    }

    /// Whether the value, or each item of it, has this built-in type.
    fn is_a(&self, node: NodeId, builtin: Builtin) -> bool {
        self.schema.value_type(node).is_some_and(|id| {
            let own = self.schema.simple_type(id);
            match own.variety {
                Variety::List(item) => self.schema.simple_type(item).builtin == builtin,
                _ => own.builtin == builtin,
            }
        })
    }
}

fn text_of(run: &NodeRun) -> &str {
    run.text.as_ref().map_or("", Text::as_str)
}
