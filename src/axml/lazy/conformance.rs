//! Holds a reply against the signature of its service, on which the pruning relies.
//!
//! A service's name stands for a call or for its output, so content models are context-free, and are
//! recognised by Earley's method.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::axml::{Document, Kind, NodeId, matching};
use crate::schema::axs::{Definitions, Regex, Symbol};
use crate::source::Atom;

/// The work that one list of children may take, besides one pass.
const BUDGET: usize = 5_000_000;

type State = usize;
/// A state, and where in the word its rule began.
type Item = (State, usize);

/// One automaton for each element's content and each service's output.
pub struct Grammar {
    edges: Vec<Vec<(Option<Symbol>, State)>>,
    /// The first state of each; the one after it is its last.
    starts: FxHashMap<Symbol, State>,
    /// By their last state.
    services: FxHashMap<State, Atom>,
}

impl Grammar {
    pub fn new(schema: &Definitions) -> Grammar {
        let (edges, starts, services) = Default::default();
        let mut grammar = Grammar { edges, starts, services };
        for (&name, element) in &schema.elements {
            grammar.add_rule(Symbol::Element(name), &element.content);
        }
        for (&name, service) in &schema.services {
            let last = grammar.add_rule(Symbol::Service(name), &service.output);
            grammar.services.insert(last, name);
        }
        grammar
    }

    /// What is wrong with the reply, if anything. One that `is_filtered` may lack top-level elements.
    pub fn breach(
        &self,
        service: Atom,
        document: &Document,
        reply: &[NodeId],
        is_filtered: bool,
    ) -> Option<String> {
        let symbol = |node| match document.kind(node) {
            Kind::Element { name, .. } => Some(Symbol::Element(*name)),
            Kind::Call { service, .. } => Some(Symbol::Service(*service)),
            _ => document.value(node).map(|_| Symbol::Data),
        };
        let start = *self.starts.get(&Symbol::Service(service))?;
        let word: Vec<Symbol> = reply.iter().copied().filter_map(symbol).collect();
        if let Some(fault) = self.fault(start, &word, is_filtered) {
            return Some(format!("it {fault}"));
        }
        reply.iter().flat_map(|&top| matching::data_nodes(document, top)).find_map(|node| {
            let Kind::Element { name, .. } = document.kind(node) else { return None };
            let word: Vec<Symbol> = document.children(node).filter_map(symbol).collect();
            let fault = self.fault(*self.starts.get(&Symbol::Element(*name))?, &word, false)?;
            Some(format!("`{name}` {fault}"))
        })
    }

    fn fault(&self, start: State, word: &[Symbol], with_gaps: bool) -> Option<String> {
        // Most replies have calls where the model does, which takes one pass to see.
        self.recognise(start, word, with_gaps, false).err()?;
        self.recognise(start, word, with_gaps, true).err()
    }

    fn recognise(
        &self,
        start: State,
        word: &[Symbol],
        with_gaps: bool,
        with_outputs: bool,
    ) -> Result<(), String> {
        // The outermost rule has an origin of its own, since it may also occur within itself.
        const OUTERMOST: usize = usize::MAX;
        let mut waiting: FxHashMap<(Atom, usize), Vec<Item>> = FxHashMap::default();
        let (mut pending, mut work) = (vec![(start, OUTERMOST)], 0);
        for at in 0..=word.len() {
            let (mut seen, mut next) = (FxHashSet::<Item>::default(), Vec::new());
            while let Some((state, origin)) = pending.pop() {
                work += usize::from(with_outputs);
                if work > BUDGET {
                    return Err("is too long to be checked against so ambiguous a model".to_owned());
                }
                if !seen.insert((state, origin)) {
                    continue;
                }
                let ended = self.services.get(&state);
                pending
                    .extend(ended.and_then(|&it| waiting.get(&(it, origin))).into_iter().flatten());
                for &(label, to) in &self.edges[state] {
                    if label.is_some() && label.as_ref() == word.get(at) {
                        next.push((to, origin));
                    }
                    match label {
                        // An empty value leaves no node.
                        None | Some(Symbol::Data) => pending.push((to, origin)),
                        Some(Symbol::Element(_)) if with_gaps => pending.push((to, origin)),
                        Some(symbol @ Symbol::Service(name)) if with_outputs => {
                            let first = self.starts[&symbol];
                            waiting.entry((name, at)).or_default().push((to, origin));
                            pending.push((first, at));
                            pending.extend(seen.contains(&(first + 1, at)).then_some((to, origin)));
                        }
                        Some(_) => {}
                    }
                }
            }
            match word.get(at) {
                None if !seen.contains(&(start + 1, OUTERMOST)) => {
                    return Err("ends too early".to_owned());
                }
                Some(symbol) if next.is_empty() => return Err(unexpected(*symbol)),
                _ => pending = next,
            }
        }
        Ok(())
    }

    fn add_rule(&mut self, symbol: Symbol, regex: &Regex) -> State {
        let (first, last) = (self.state(), self.state());
        self.starts.insert(symbol, first);
        self.connect(first, regex, last);
        last
    }

    fn state(&mut self) -> State {
        self.edges.push(Vec::new());
        self.edges.len() - 1
    }

    fn connect(&mut self, from: State, regex: &Regex, to: State) {
        match regex {
            Regex::Symbol(symbol) => self.edges[from].push((Some(*symbol), to)),
            Regex::Choice(items) => items.iter().for_each(|item| self.connect(from, item, to)),
            Regex::Sequence(items) => {
                let end = items.iter().fold(from, |before, item| {
                    let after = self.state();
                    self.connect(before, item, after);
                    after
                });
                self.edges[end].push((None, to));
            }
            Regex::Repeat(item, occurs) => {
                let (before, after) = (self.state(), self.state());
                self.connect(before, item, after);
                self.edges[from].push((None, before));
                self.edges[from].extend((occurs.min == 0).then_some((None, to)));
                self.edges[after].push((None, to));
                self.edges[after].extend(occurs.max.is_none().then_some((None, before)));
            }
        }
    }
}

fn unexpected(symbol: Symbol) -> String {
    match symbol {
        Symbol::Data => "has unexpected text".to_owned(),
        Symbol::Element(name) => format!("has an unexpected `{name}`"),
        Symbol::Service(name) => format!("has an unexpected call to `{name}`"),
    }
}
