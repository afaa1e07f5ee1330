//! Who calls whom, as the text says: this finds the unknown callers and the order of work.

use petgraph::Direction::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::FxHashSet;

use super::index::{Callee, Delegation, Index, UnitId, UnitKind};
use crate::eval::Unseen;
use crate::host::{
    Access, Instruction, Mode, NewName, Part, Template, Variable, VariableRole, walk,
};
use crate::schema::NodeKind;
use crate::source::uri;
use crate::syntax::{Expr, ExprKind, NodeName};

/// A named template that only passes its context on is built for each context if it is this short.
const LONGEST_RELAY: usize = 12;
/// So is a function with no more expressions than this.
const LARGEST_SHORT_FUNCTION: usize = 120;

#[derive(Default)]
struct Calls {
    calls: Vec<(UnitId, UnitId)>,
    applications: Vec<(UnitId, Mode)>,
    /// The units that use the current mode.
    continuations: Vec<UnitId>,
    /// `function-lookup`, and what processors have of its kind, can reach any function.
    looks_up_functions: bool,
    /// A node's index is that of its unit.
    graph: DiGraph<(), ()>,
}

/// Adds to the index all that follows from the calls.
pub fn connect(index: &mut Index) {
    let mut this = Calls::default();
    let has_functions = index.units.iter().any(|it| matches!(it.kind, UnitKind::Function(_)));
    for unit in index.unit_ids() {
        this.scan(index, unit, has_functions);
    }
    this.add_modes(index);
    this.build_graph(index);
    this.expose(index);
    this.resolve_current_modes(index);
    this.build_graph(index);
    index.mark_large_entries();
    this.spread_constructs(index);
    this.order(index);
}

fn node(unit: UnitId) -> NodeIndex {
    NodeIndex::new(unit.index())
}

impl Calls {
    fn scan(&mut self, index: &mut Index, unit: UnitId, has_functions: bool) {
        let kind = index.unit(unit).kind;
        let (mut length, mut size) = (0, 0);
        let (mut copies, mut relays, mut constructs) = (false, false, false);
        let mut visit = |part: Part| match part {
            Part::Instruction(instruction) => {
                length += 1;
                constructs |= !matches!(
                    instruction,
                    Instruction::Select(_)
                        | Instruction::Bind(_)
                        | Instruction::Choose(_)
                        | Instruction::ForEach { .. }
                        | Instruction::ValueOf(_)
                        | Instruction::Text { .. }
                        | Instruction::Block(_)
                );
                copies |= names_node_after_another(instruction);
                relays |= matches!(
                    instruction,
                    Instruction::ApplyTemplates(_)
                        | Instruction::CopyOf(_)
                        | Instruction::Select(_)
                        | Instruction::NextMatch { .. }
                );
                self.instruction(index, unit, instruction);
            }
            Part::Expression(expression) if has_functions => {
                expression.tree.walk(&mut |expr| {
                    size += 1;
                    constructs |= matches!(expr.kind, ExprKind::Element(_) | ExprKind::Computed(_));
                    copies |= has_computed_element_name(expr);
                    self.expression(index, unit, expr);
                });
            }
            Part::Expression(_) => {}
        };
        match kind {
            UnitKind::Pattern(template) => {
                template.rule.iter().for_each(|rule| walk::parsed(&rule.pattern, &mut visit));
            }
            UnitKind::Template(template) => walk::body(&template.body, &mut visit),
            UnitKind::Function(function) => walk::function(function, &mut visit),
            UnitKind::Global(variable) => walk::variable(variable, &mut visit),
            UnitKind::Key(key) => walk::key(key, &mut visit),
            UnitKind::AttributeSet(body) | UnitKind::Main(body) => walk::body(body, &mut visit),
            UnitKind::Accumulator(accumulator) => walk::accumulator(accumulator, &mut visit),
            UnitKind::Pipeline(_) | UnitKind::Offer(_) | UnitKind::Inbox(_) => {}
        }
        index.units[unit.index()].constructs = constructs;
        index.units[unit.index()].follows_context = copies
            || match kind {
                UnitKind::Function(_) => size <= LARGEST_SHORT_FUNCTION,
                _ => relays && length <= LONGEST_RELAY,
            };
    }

    fn instruction(&mut self, index: &mut Index, unit: UnitId, instruction: &Instruction) {
        let arguments: &[Variable] = match instruction {
            Instruction::ApplyTemplates(apply) => {
                match apply.mode {
                    Some(mode) => self.applications.push((unit, mode)),
                    None => self.continuations.push(unit),
                }
                &apply.arguments
            }
            Instruction::NextMatch { arguments, only_imports } => {
                let how =
                    if *only_imports { Delegation::ApplyImports } else { Delegation::NextMatch };
                let known = &mut index.units[unit.index()].delegation;
                *known = how.max(*known);
                self.continuations.push(unit);
                arguments
            }
            Instruction::CallTemplate { name, arguments, .. } => {
                self.call(index, unit, Callee::Template(*name));
                arguments
            }
            Instruction::UseAttributeSet(name) => {
                return self.call(index, unit, Callee::AttributeSet(*name));
            }
            _ => return,
        };
        let entries = index.unit(unit).entries;
        for argument in arguments.iter().filter(|it| it.role == VariableRole::TunnelParameter) {
            let setters = index.tunnels.entry(argument.name).or_default();
            setters.extend((!setters.contains(&entries)).then_some(entries));
        }
    }

    fn call(&mut self, index: &Index, unit: UnitId, callee: Callee) {
        self.calls.extend(index.visible(callee, index.unit(unit).entries).map(|it| (unit, it)));
    }

    fn expression(&mut self, index: &Index, unit: UnitId, expr: &Expr) {
        let called = match &expr.kind {
            ExprKind::Call { name, arguments, .. } => name.expanded().zip(Some(arguments.len())),
            ExprKind::FunctionReference { name, arity } => name.expanded().zip(Some(*arity)),
            _ => None,
        };
        let Some((name, arity)) = called else { return };
        if name.ns == uri::FN {
            self.looks_up_functions |= name.local == "function-lookup";
            return;
        }
        let callee = index.callee_in(unit, |owner| Callee::Function(name, arity, owner));
        self.looks_up_functions |= !index.declared.contains_key(&callee)
            && matches!(
                &*name.local,
                "eval" | "evaluate" | "function" | "functions" | "module-functions"
            );
        self.call(index, unit, callee);
    }

    fn add_modes(&mut self, index: &mut Index) {
        let starts = index
            .entries
            .iter()
            .map(|(_, it)| (index.workspace.module(it.module).default_mode, it.alone));
        let starts: Vec<_> = starts.collect();
        let applied = self.applications.iter().map(|it| it.1);
        for mode in [Mode::Unnamed].into_iter().chain(starts.iter().map(|it| it.0)).chain(applied) {
            index.mode(mode);
        }
        let mut for_all_modes = Vec::new();
        for unit in index.unit_ids() {
            if let UnitKind::Pattern(template) = index.unit(unit).kind {
                match template.rule.as_ref().and_then(|rule| rule.modes.as_ref()) {
                    Some(modes) => modes.iter().for_each(|&mode| index.add_rule(unit, mode)),
                    None => for_all_modes.push(unit),
                }
            }
        }
        let mut modes: Vec<Mode> = index.modes.keys().copied().collect();
        modes.sort_unstable();
        for unit in for_all_modes {
            modes.iter().for_each(|&mode| index.add_rule(unit, mode));
        }
        starts.into_iter().for_each(|(mode, entries)| _ = index.add_offer(mode, entries));
        for &(unit, mode) in &self.applications {
            self.calls.push((unit, index.add_offer(mode, index.unit(unit).entries)));
        }
    }

    fn build_graph(&mut self, index: &Index) {
        let known = self.graph.node_count();
        index.unit_ids().skip(known).for_each(|_| _ = self.graph.add_node(()));
        let mut edges = std::mem::take(&mut self.calls);
        for id in index.unit_ids().skip(known) {
            let partners = index.unit(id).partners.iter().copied();
            match index.unit(id).kind {
                UnitKind::Offer(_) => edges.extend(partners.map(|inbox| (id, inbox))),
                UnitKind::Pattern(_) => {
                    edges.extend(partners.map(|it| (it, id)).chain([(id, id.body())]))
                }
                _ => {}
            }
        }
        edges.into_iter().for_each(|(from, to)| _ = self.graph.add_edge(node(from), node(to), ()));
    }

    /// What calls a unit that constructs may yield new elements too.
    fn spread_constructs(&self, index: &mut Index) {
        let mut waiting: Vec<UnitId> =
            index.unit_ids().filter(|&it| index.unit(it).constructs).collect();
        while let Some(callee) = waiting.pop() {
            let callers = self.graph.neighbors_directed(node(callee), Incoming);
            let is_new =
                |it: &NodeIndex| !std::mem::replace(&mut index.units[it.index()].constructs, true);
            waiting.extend(callers.filter(is_new).map(|it| UnitId(it.index() as u32)));
        }
    }

    /// What nothing else calls, alone or in a cycle, has unknown callers.
    fn expose(&self, index: &mut Index) {
        let components = kosaraju_scc(&self.graph);
        let mut component_of = vec![0; self.graph.node_count()];
        for (number, component) in components.iter().enumerate() {
            component.iter().for_each(|node| component_of[node.index()] = number);
        }
        let initial: FxHashSet<_> =
            index.entries.iter().filter_map(|it| index.initial_offer(it.0)).collect();
        for (number, component) in components.iter().enumerate() {
            let units = component.iter().map(|node| UnitId(node.index() as u32));
            let mut callers =
                component.iter().flat_map(|&it| self.graph.neighbors_directed(it, Incoming));
            let is_uncalled = callers.all(|caller| component_of[caller.index()] == number)
                && !units.clone().any(|unit| initial.contains(&unit));
            for id in units {
                let unit = index.unit(id);
                let is_open =
                    !index.is_whole || index.outside_callers(unit.entries) != Unseen::CALLER;
                let (exposed, is_called_from_outside) = match unit.kind {
                    UnitKind::Inbox(mode) => {
                        let is_public = index.modes[&mode].access != Access::None;
                        if !(is_open || is_public || (is_uncalled && names_its_mode(index, id))) {
                            continue;
                        }
                        (index.add_offer(mode, unit.entries), true)
                    }
                    // The name of a template rule is often a mere label, and no way in.
                    UnitKind::Template(it) => {
                        (id, it.name.is_some() && (is_open || (is_uncalled && it.rule.is_none())))
                    }
                    UnitKind::Function(_) => {
                        (id, is_open || is_uncalled || self.looks_up_functions)
                    }
                    UnitKind::AttributeSet(_) => (id, is_open || is_uncalled),
                    UnitKind::Key(_) | UnitKind::Accumulator(_) => (id, !index.is_whole),
                    _ => continue,
                };
                let access = &mut index.units[exposed.index()].access;
                *access = if is_called_from_outside { Access::Call.max(*access) } else { *access };
            }
        }
    }

    /// The current mode is that of the nearest template rule up the chain of calls.
    fn resolve_current_modes(&mut self, index: &mut Index) {
        self.continuations.dedup();
        for &unit in &self.continuations {
            let (mut modes, delegation) = (Vec::new(), index.unit(unit).delegation);
            let (mut waiting, mut seen) = (vec![unit], FxHashSet::from_iter([unit]));
            while let Some(inner) = waiting.pop() {
                let found = index.unit(inner);
                modes.extend(found.partners.iter().filter_map(|&inbox| index.mode_of(inbox)));
                let inherits =
                    matches!(found.kind, UnitKind::Template(_) | UnitKind::AttributeSet(_));
                modes.extend((!inherits || found.access != Access::None).then_some(Mode::Unnamed));
                let callers =
                    self.graph.neighbors_directed(node(inner), Incoming).filter(|_| inherits);
                let callers = callers.map(|caller| UnitId(caller.index() as u32));
                let is_call = |&it: &UnitId| !matches!(index.unit(it).kind, UnitKind::Pattern(_));
                waiting.extend(callers.filter(is_call).filter(|&it| seen.insert(it)));
            }
            for caller in seen {
                let caller = &mut index.units[caller.index()];
                caller.delegation = caller.delegation.max(delegation);
                caller.current_modes.extend(&modes);
                caller.current_modes.sort_unstable();
                caller.current_modes.dedup();
            }
        }
        // A rule knows its own modes, whichever others share the templates that it calls.
        for id in index.unit_ids() {
            let unit = index.unit(id);
            if matches!(unit.kind, UnitKind::Template(it) if it.name.is_none())
                && !unit.current_modes.is_empty()
            {
                let own = unit.partners.iter().filter_map(|&inbox| index.mode_of(inbox)).collect();
                index.units[id.index()].current_modes = own;
            }
        }
        for &unit in &self.continuations {
            for mode in index.unit(unit).current_modes.clone() {
                self.calls.push((unit, index.add_offer(mode, index.unit(unit).entries)));
            }
        }
    }

    fn order(&self, index: &mut Index) {
        let initial = index.entries.iter().filter_map(|it| index.initial_offer(it.0));
        let initial: Vec<UnitId> = initial.collect();
        let starts: Vec<UnitId> = initial.iter().copied().chain(index.unit_ids()).collect();
        let mut walk = DfsPostOrder::empty(&self.graph);
        for start in starts {
            walk.move_to(node(start));
            while let Some(finished) = walk.next(&self.graph) {
                index.order.push(UnitId(finished.index() as u32));
            }
        }
        index.order.reverse();
        // Everything reads the globals, which are no part of the call graph. Entries that share
        // modules form one cycle, so all should say what they run on before it is swept.
        let units = &index.units;
        index.order.sort_by_cached_key(|unit| match units[unit.index()].kind {
            UnitKind::Global(_) => 0,
            UnitKind::Offer(_) if initial.contains(unit) => 1,
            UnitKind::Pattern(it) | UnitKind::Template(it) if matches_the_document(it) => 2,
            _ => 3,
        });
    }
}

fn matches_the_document(template: &Template) -> bool {
    let pattern = template.rule.as_ref().and_then(|rule| rule.pattern.as_ref());
    pattern.is_some_and(|it| it.tree.kind == ExprKind::Root)
}

/// Whether a rule lists the mode of the inbox. A rule for `#all` does not say that the mode is used.
fn names_its_mode(index: &Index, inbox: UnitId) -> bool {
    index.readers[&inbox].iter().any(|&pattern| {
        matches!(index.unit(pattern).kind, UnitKind::Pattern(it)
            if it.rule.as_ref().is_some_and(|rule| rule.modes.is_some()))
    })
}

fn has_computed_element_name(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Computed(it)
        if it.is_element && matches!(it.name, NodeName::Computed(_)))
}

pub fn names_node_after_another(instruction: &Instruction) -> bool {
    match instruction {
        Instruction::Construct { name: NewName::OfContext, .. } => true,
        Instruction::Construct { name: NewName::Computed(name), .. } => {
            name.kind == NodeKind::Element
        }
        _ => false,
    }
}
