//! Schema and pattern, with all that is no data element spelt as an element in the calls' namespace.

use rustc_hash::FxHashMap;

use crate::automaton::{self, Decision};
use crate::axml::{Condition, Edge, Label, Pattern, PatternId};
use crate::schema::RootName;
use crate::schema::axs::{Definitions, Element, NAMESPACE, Regex, Service, Symbol};
use crate::source::{Atom, Name, Namespaces, Span};
use crate::syntax::{self, Version};

/// Before the name of a service, where it is called within parameters.
pub const HIDDEN: char = '-';

/// What an element of the encoding stands for.
#[derive(Clone, Copy)]
pub enum Meaning<'a> {
    /// A constant of the pattern, or any other value.
    Text(Option<&'a str>),
    /// An element within parameters, which no pattern may see.
    Hidden(Name),
    /// The start of what one child of the document becomes.
    Slot,
}

pub struct Encoding<'a> {
    definitions: Definitions,
    pub meanings: FxHashMap<Name, Meaning<'a>>,
    /// The definitions whose elements do not bear their own name.
    tags: FxHashMap<Name, Name>,
    /// `None` is last.
    values: Vec<(Option<&'a str>, Name)>,
    pub slot: Name,
    /// Stands for the document node.
    root: Option<Name>,
    /// Made-up definitions borrow a place in the schema, which is never shown.
    span: Option<Span>,
}

pub fn constants(pattern: &Pattern) -> impl Iterator<Item = &str> {
    pattern.nodes.iter().filter_map(|node| match &node.label {
        Label::Value(value) => Some(&**value),
        _ => None,
    })
}

pub fn element(name: Name) -> Regex {
    Regex::Symbol(Symbol::Element(name))
}

impl<'a> Encoding<'a> {
    pub fn new(original: &Definitions, pattern: &'a Pattern) -> Encoding<'a> {
        let spans = original.elements.values().map(|it| it.span);
        let mut encoding = Encoding {
            definitions: Definitions::default(),
            meanings: FxHashMap::default(),
            tags: FxHashMap::default(),
            values: Vec::new(),
            slot: Name::new("", ""),
            root: None,
            span: spans.chain(original.services.values().map(|it| it.span)).next(),
        };
        encoding.slot = encoding.mark(Meaning::Slot);
        for value in constants(pattern).map(Some).chain([None]) {
            if encoding.values.iter().all(|it| it.0 != value) {
                let name = encoding.mark(Meaning::Text(value));
                encoding.values.push((value, name));
            }
        }
        encoding.add(original);
        encoding
    }

    /// Each definition twice: as data, and as it is within parameters.
    fn add(&mut self, original: &Definitions) {
        let hidden_text = self.mark(Meaning::Text(None));
        let twins: FxHashMap<Name, Name> =
            original.elements.keys().map(|&it| (it, self.mark(Meaning::Hidden(it)))).collect();
        let hidden_service = |name| Atom::new(&format!("{HIDDEN}{name}"));
        let data = Regex::Choice(self.values.iter().rev().map(|it| element(it.1)).collect());
        let seen =
            |symbol| if symbol == Symbol::Data { data.clone() } else { Regex::Symbol(symbol) };
        let hidden = |symbol| match symbol {
            Symbol::Data => element(hidden_text),
            Symbol::Element(name) => element(twins[&name]),
            Symbol::Service(name) => Regex::Symbol(Symbol::Service(hidden_service(name))),
        };
        let Definitions { elements, services } = &mut self.definitions;
        for (name, &Element { ref content, span }) in &original.elements {
            elements.insert(*name, Element { content: content.replace(&seen), span });
            elements.insert(twins[name], Element { content: content.replace(&hidden), span });
        }
        for (&name, &Service { ref input, ref output, span }) in &original.services {
            let with = |output| Service { input: input.replace(&hidden), output, span };
            services.insert(name, with(output.replace(&seen)));
            services.insert(hidden_service(name), with(output.replace(&hidden)));
        }
    }

    fn mark(&mut self, meaning: Meaning<'a>) -> Name {
        let name = self.define(None, Regex::Sequence(Vec::new()));
        self.meanings.insert(name, meaning);
        name
    }

    /// A further definition, for elements called `tag`.
    pub fn define(&mut self, tag: Option<Name>, content: Regex) -> Name {
        let name = Name::new(NAMESPACE, &format!("n{}", self.definitions.elements.len()));
        self.definitions.elements.extend(self.span.map(|span| (name, Element { content, span })));
        self.tags.extend(tag.map(|tag| (name, tag)));
        name
    }

    pub fn define_root(&mut self, content: Regex) {
        self.root = Some(self.define(None, content));
    }

    pub fn start_with(&mut self, roots: &[Name]) {
        self.define_root(Regex::Choice(roots.iter().copied().map(element).collect()));
    }

    /// The element for a text node with this value.
    pub fn text(&self, value: &str) -> Name {
        let found = self.values.iter().find(|it| it.0.is_none_or(|known| known == value));
        found.map_or(self.slot, |it| it.1)
    }

    /// The witness is in this encoding.
    pub fn decide(&self, pattern: &Pattern) -> Decision {
        let roots = Vec::from_iter(self.root.map(RootName::Exact));
        let tag = |name| self.tags.get(&name).copied().unwrap_or(name);
        let query =
            format!("/*[{}]", self.condition(pattern, &pattern.node(PatternId(0)).condition));
        match (
            self.definitions.schema(&roots, &tag),
            syntax::parse_expression(&query, Version::V3_1),
        ) {
            (Ok(schema), Ok(mut expr)) => {
                syntax::resolve(&mut expr, &Namespaces::default());
                automaton::decide(&schema, &expr, Version::V3_1)
            }
            (Err(problem), _) => Decision::Unknown(problem.message),
            (_, Err(error)) => Decision::Unknown(error.message),
        }
    }

    fn condition(&self, pattern: &Pattern, condition: &Condition) -> String {
        let joined = |parts: &[Condition], operator| {
            let parts: Vec<_> = parts.iter().map(|it| self.condition(pattern, it)).collect();
            if let [only] = &*parts { only.clone() } else { format!("({})", parts.join(operator)) }
        };
        let node = match condition {
            Condition::All(parts) if parts.is_empty() => return "true()".to_owned(),
            Condition::All(parts) => return joined(parts, " and "),
            Condition::Any(parts) => return joined(parts, " or "),
            Condition::Branch(id) => pattern.node(*id),
        };
        let test = match &node.label {
            Label::Element(name) => name.to_string(),
            Label::Value(value) => self.text(value).to_string(),
            Label::Variable(_) => {
                let each: Vec<_> = self.values.iter().map(|it| format!("self::{}", it.1)).collect();
                format!("*[{}]", each.join(" or "))
            }
            Label::AnyElement | Label::Root => format!("*[not(self::Q{{{NAMESPACE}}}*)]"),
        };
        let axis = if node.edge == Edge::Child { "child" } else { "descendant" };
        format!("{axis}::{test}[{}]", self.condition(pattern, &node.condition))
    }
}
