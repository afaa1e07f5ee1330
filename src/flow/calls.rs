//! Who calls whom, as the text says: this finds the unknown callers and the order of work.

use petgraph::Direction::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::FxHashSet;

use super::index::{Callee, CalleeId, Index, UnitId, UnitKind};
use crate::host::{Instruction, Mode, NewName, Parsed, Part, Template, walk};
use crate::source::uri;
use crate::syntax::{Expr, ExprKind};

#[derive(Clone, Copy)]
enum Node {
    /// Where a run begins: it leads to the initial modes, the globals and the keys.
    Start,
    Unit(UnitId),
    Callee(CalleeId),
}

#[derive(Default)]
pub struct CallGraph {
    calls: Vec<(UnitId, CalleeId)>,
    use_current_mode: Vec<UnitId>,
    /// `function-lookup`, and what processors have of its kind, can reach any function.
    looks_up_functions: bool,
    graph: DiGraph<Node, ()>,
    unit_count: usize,
}

impl CallGraph {
    /// Adds to the index all that follows from the calls.
    pub fn complete(index: &mut Index) {
        let mut this = CallGraph::default();
        let has_functions = index.callees.iter().any(|f| matches!(f.callee, Callee::Function(..)));
        for unit in index.unit_ids() {
            this.scan(index, unit, has_functions);
        }
        add_mode_units(index);
        this.connect(index);
        this.expose(index);
        this.order(index);
        this.resolve_current_modes(index);
    }

    fn scan(&mut self, index: &mut Index, unit: UnitId, has_functions: bool) {
        let kind = index.unit(unit).kind;
        let mut visit = |part: Part| match part {
            Part::Instruction(instruction) => self.instruction(index, unit, instruction),
            Part::Expression(expression) if has_functions => {
                self.expression(index, unit, &expression.tree);
            }
            Part::Expression(_) => {}
        };
        match kind {
            UnitKind::Pattern { template, .. } => {
                template.rule.iter().for_each(|rule| walk::parsed(&rule.pattern, &mut visit));
            }
            UnitKind::Template(template) => walk::body(&template.body, &mut visit),
            UnitKind::Function(function) => walk::function(function, &mut visit),
            UnitKind::Global(variable) => walk::variable(variable, &mut visit),
            UnitKind::Key(key) => walk::key(key, &mut visit),
            UnitKind::AttributeSet(body) | UnitKind::Main(body) => walk::body(body, &mut visit),
            UnitKind::Accumulator(accumulator) => walk::accumulator(accumulator, &mut visit),
            UnitKind::BuiltInRules => {}
        }
    }

    fn instruction(&mut self, index: &mut Index, unit: UnitId, instruction: &Instruction) {
        let callee = match instruction {
            Instruction::ApplyTemplates(apply) => match apply.mode {
                Some(mode) => Some(index.declare(Callee::Mode(mode))),
                None => return self.use_current_mode.push(unit),
            },
            Instruction::NextMatch(_) => return self.use_current_mode.push(unit),
            Instruction::CallTemplate { name, .. } => index.find(Callee::Template(*name)),
            Instruction::UseAttributeSet(name) => index.find(Callee::AttributeSet(*name)),
            Instruction::Construct { name: NewName::Computed(name), .. } if name.is_element => {
                // Where both name and namespace come from variables, they are settings.
                let asks_a_node = |part: &Parsed| {
                    part.as_ref().is_none_or(|part| part.text.as_str().contains("name("))
                };
                if !name.keeps_namespace
                    && (name.ns.is_some() || name.parts.iter().any(asks_a_node))
                {
                    index.constructions.add_renamed(name.ns);
                }
                return index.constructions.add_computed(name.ns);
            }
            _ => None,
        };
        if let Some(callee) = callee {
            self.calls.push((unit, callee));
            if let Some(entries) = index.unit(unit).module.and_then(|m| index.entries_of.get(&m)) {
                index.callees[callee.index()].called_in.union_with(entries);
            }
        }
    }

    fn expression(&mut self, index: &Index, unit: UnitId, expr: &Expr) {
        let called = match &expr.kind {
            ExprKind::Call { name, arguments, .. } => name.expanded().zip(Some(arguments.len())),
            ExprKind::FunctionReference { name, arity } => name.expanded().zip(Some(*arity)),
            _ => None,
        };
        if let Some((name, arity)) = called {
            self.looks_up_functions |= name.is(uri::FN, "function-lookup")
                || (matches!(&*name.local, "eval" | "function" | "functions" | "module-functions")
                    && index
                        .find_from(unit, |owner| Callee::Function(name, arity, owner))
                        .is_none());
            let callee = index.find_from(unit, |owner| Callee::Function(name, arity, owner));
            self.calls.extend(callee.map(|id| (unit, id)));
        }
        expr.for_each_child(&mut |child| self.expression(index, unit, child));
    }

    fn unit_node(&self, unit: UnitId) -> NodeIndex {
        NodeIndex::new(1 + unit.index())
    }

    fn callee_node(&self, callee: CalleeId) -> NodeIndex {
        NodeIndex::new(1 + self.unit_count + callee.index())
    }

    fn connect(&mut self, index: &Index) {
        self.unit_count = index.units.len();
        let start = self.graph.add_node(Node::Start);
        for node in index.unit_ids().map(Node::Unit).chain(index.callee_ids().map(Node::Callee)) {
            self.graph.add_node(node);
        }
        let mut edges: Vec<(NodeIndex, NodeIndex)> = Vec::new();
        edges.extend(index.initial_modes.iter().map(|&mode| (start, self.callee_node(mode))));
        edges.extend(self.calls.iter().map(|&(u, c)| (self.unit_node(u), self.callee_node(c))));
        for id in index.callee_ids() {
            let (facts, node) = (index.facts(id), self.callee_node(id));
            if matches!(facts.callee, Callee::Global(..) | Callee::Key(_) | Callee::Accumulator(_))
            {
                edges.push((start, node));
            }
            for &unit in &facts.units {
                let from = match (facts.callee, index.unit(unit).kind) {
                    (Callee::Mode(_), UnitKind::Template(_)) => continue,
                    (_, UnitKind::Pattern { body, .. }) => {
                        edges.push((self.unit_node(unit), self.unit_node(body)));
                        node
                    }
                    // The name of a template rule is often a mere label, and no way in.
                    (_, UnitKind::Template(Template { rule: Some(_), .. })) => {
                        edges.push((self.unit_node(unit), node));
                        node
                    }
                    _ => node,
                };
                edges.push((from, self.unit_node(unit)));
            }
        }
        for (from, to) in edges {
            self.graph.add_edge(from, to, ());
        }
    }

    /// What nothing else calls, alone or in a cycle, has unknown callers.
    fn expose(&self, index: &mut Index) {
        let components = kosaraju_scc(&self.graph);
        let mut component_of = vec![0; self.graph.node_count()];
        for (number, component) in components.iter().enumerate() {
            component.iter().for_each(|node| component_of[node.index()] = number);
        }
        for (number, component) in components.iter().enumerate() {
            let mut callers =
                component.iter().flat_map(|&n| self.graph.neighbors_directed(n, Incoming));
            let is_uncalled = callers.all(|caller| component_of[caller.index()] == number);
            for &node in component {
                if let Node::Callee(id) = self.graph[node] {
                    let facts = &mut index.callees[id.index()];
                    let is_function = matches!(facts.callee, Callee::Function(..));
                    let is_entry_point = facts.units.iter().any(|unit| {
                        matches!(index.units[unit.index()].kind, UnitKind::Function(it) if it.has_unseen_callers)
                    });
                    facts.is_exposed = is_uncalled
                        || is_entry_point
                        || !index.is_whole
                        || (is_function && self.looks_up_functions);
                }
            }
        }
    }

    fn order(&self, index: &mut Index) {
        let mut walk = DfsPostOrder::empty(&self.graph);
        for node in self.graph.node_indices() {
            walk.move_to(node);
            while let Some(finished) = walk.next(&self.graph) {
                if let Node::Unit(unit) = self.graph[finished] {
                    index.order.push(unit);
                }
            }
        }
        index.order.reverse();
        // Everything reads the globals, and they are no part of the call graph.
        let units = &index.units;
        index.order.sort_by_key(|unit| !matches!(units[unit.index()].kind, UnitKind::Global(_)));
    }

    /// The current mode is that of the nearest template rule up the chain of calls.
    fn resolve_current_modes(&mut self, index: &mut Index) {
        self.use_current_mode.dedup();
        for &unit in &self.use_current_mode {
            let mut modes: Vec<CalleeId> = Vec::new();
            let (mut pending, mut seen) = (vec![unit], FxHashSet::from_iter([unit]));
            while let Some(inner) = pending.pop() {
                for &id in &index.unit(inner).callees {
                    let facts = index.facts(id);
                    match facts.callee {
                        Callee::Mode(_) => modes.push(id),
                        Callee::Template(_) | Callee::AttributeSet(_) if !facts.is_exposed => {
                            let callers =
                                self.graph.neighbors_directed(self.callee_node(id), Incoming);
                            pending.extend(callers.filter_map(|caller| match self.graph[caller] {
                                Node::Unit(outer) => seen.insert(outer).then_some(outer),
                                _ => None,
                            }));
                        }
                        _ => modes.extend(index.find(Callee::Mode(Mode::Unnamed))),
                    }
                }
            }
            modes.sort_unstable();
            modes.dedup();
            index.current_modes.insert(unit, modes);
        }
    }
}

/// Once all modes are known: their built-in rules, and the templates for `#all`.
fn add_mode_units(index: &mut Index) {
    let modes: Vec<CalleeId> = index.callee_ids().filter(|&id| index.mode(id).is_some()).collect();
    for unit in index.unit_ids() {
        if let UnitKind::Pattern { template, body } = index.unit(unit).kind
            && template.rule.as_ref().is_some_and(|rule| rule.modes.is_none())
        {
            for &mode in &modes {
                index.attach(unit, mode);
                index.attach(body, mode);
            }
        }
    }
    for mode in modes {
        index.add_unit(UnitKind::BuiltInRules, None, vec![mode]);
    }
}
