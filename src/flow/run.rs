//! One evaluation of one unit.

use super::Application;
use super::cells::{CellId, Cells, Passage, Slot};
use super::index::{Callee, CalleeId, Index, UnitId, UnitKind};
use crate::eval::{
    Environment, Evaluator, InputUris, Locals, Matched, Observation, Paths, Probe, Traits, Value,
};
use crate::host::{
    Accumulator, Function, Initializer, Key, Parsed, Template, Variable, VariableRole, context_item,
};
use crate::source::Name;
use crate::syntax::{Expr, Expression, SequenceType};

/// What the latest evaluation of a unit saw.
#[derive(Default)]
pub struct Trace<'w> {
    pub was_reached: bool,
    pub observations: Vec<Observation<'w>>,
    pub probes: Vec<Probe<'w>>,
    pub applications: Vec<Application>,
    pub empty_defaults: Vec<&'w Expression>,
    pub rule_contexts: Vec<(&'w Expression, Value)>,
    /// Of a pattern.
    pub matches: Value,
}

/// Where the result of a call goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sink {
    /// Into a variable, so the unit depends on it.
    Read,
    Result(Passage),
    Nowhere,
}

#[derive(Clone, Copy)]
pub struct Scope {
    pub focus: Value,
    pub group: Value,
    pub sink: Sink,
}

impl Scope {
    pub fn at(self, focus: Value) -> Scope {
        Scope { focus, ..self }
    }

    pub fn into_sink(self, sink: Sink) -> Scope {
        Scope { sink, ..self }
    }
}

/// A unit's view of the rest of the program.
pub struct Links<'a, 'w> {
    pub index: &'a Index<'w>,
    pub cells: &'a mut Cells,
    pub unit: UnitId,
}

impl Links<'_, '_> {
    pub fn read(&mut self, cell: CellId) -> Value {
        self.cells.read(cell, self.unit)
    }

    pub fn read_slot(&mut self, slot: Slot) -> Value {
        let cell = self.cells.slot(slot);
        self.read(cell)
    }

    pub fn write_slot(&mut self, paths: &mut Paths, slot: Slot, value: Value) {
        let cell = self.cells.slot(slot);
        self.cells.write(paths, cell, value);
    }

    fn ask(&mut self, paths: &mut Paths, callee: CalleeId, focus: Value) -> Value {
        self.cells.write(paths, self.cells.focus_of(callee), focus);
        self.read(self.cells.result_of(callee))
    }

    /// Asks the key or accumulator of this name, or all of them where the name is computed.
    fn ask_named(
        &mut self,
        paths: &mut Paths,
        kind: fn(Name) -> Callee,
        name: Option<Name>,
        documents: Value,
    ) -> Value {
        let index = self.index;
        if let Some(name) = name {
            return index
                .find(kind(name))
                .map_or(Value::FOREIGN, |id| self.ask(paths, id, documents));
        }
        for id in index.callee_ids() {
            if let callee @ (Callee::Key(name) | Callee::Accumulator(name)) = index.facts(id).callee
                && callee == kind(name)
            {
                self.ask(paths, id, documents);
            }
        }
        Value::UNKNOWN
    }
}

impl Environment for Links<'_, '_> {
    fn global(&mut self, name: Name) -> Option<Value> {
        let id = self.index.find_from(self.unit, |owner| Callee::Global(name, owner))?;
        Some(self.read(self.cells.result_of(id)))
    }

    fn definition(&self, name: Name) -> Option<&Expr> {
        let id = self.index.find_from(self.unit, |owner| Callee::Global(name, owner))?;
        let [only] = self.index.facts(id).units[..] else { return None };
        match self.index.unit(only).kind {
            UnitKind::Global(Variable {
                role: VariableRole::Variable,
                value: Initializer::Select(Some(select)),
                ..
            }) => Some(&select.tree),
            _ => None,
        }
    }

    fn input_uris(&self) -> &InputUris {
        self.index.input_uris
    }

    fn call(&mut self, paths: &mut Paths, name: Name, arguments: &[Value]) -> Option<Value> {
        let id = self
            .index
            .find_from(self.unit, |owner| Callee::Function(name, arguments.len(), owner))?;
        for (position, &argument) in arguments.iter().enumerate() {
            self.write_slot(paths, Slot::Position(id, position), argument);
        }
        Some(self.ask(paths, id, Value::ATOMIC))
    }

    fn key(&mut self, paths: &mut Paths, name: Option<Name>, documents: Value) -> Value {
        self.ask_named(paths, Callee::Key, name, documents)
    }

    fn accumulator(&mut self, paths: &mut Paths, name: Option<Name>, documents: Value) -> Value {
        self.ask_named(paths, Callee::Accumulator, name, documents)
    }
}

pub struct Run<'a, 's, 'w> {
    pub links: Links<'a, 'w>,
    pub paths: &'a mut Paths<'s>,
    pub trace: &'a mut Trace<'w>,
    pub variables: Locals<Value>,
}

impl<'a, 's, 'w> Run<'a, 's, 'w> {
    pub fn new(
        index: &'a Index<'w>,
        cells: &'a mut Cells,
        paths: &'a mut Paths<'s>,
        unit: UnitId,
        trace: &'a mut Trace<'w>,
    ) -> Self {
        trace.observations.clear();
        trace.probes.clear();
        trace.applications.clear();
        trace.empty_defaults.clear();
        trace.rule_contexts.clear();
        Run { links: Links { index, cells, unit }, paths, trace, variables: Locals::default() }
    }

    pub fn unit(mut self) {
        let unit = self.links.index.unit(self.links.unit);
        let Some(focus) = self.focus() else { return };
        let scope = Scope { focus, group: Value::UNKNOWN, sink: Sink::Result(Passage::AsItIs) };
        let result = match unit.kind {
            UnitKind::Pattern { template, body } => {
                return self.template_rule(template, body, focus);
            }
            UnitKind::BuiltInRules => self.built_in_rules(focus),
            UnitKind::Template(template) => self.body(&template.body, scope),
            UnitKind::AttributeSet(body) | UnitKind::Main(body) => self.body(body, scope),
            UnitKind::Function(function) => self.function(function, scope),
            UnitKind::Global(variable) => self.global(variable, scope),
            UnitKind::Key(key) => self.key(key, scope),
            UnitKind::Accumulator(accumulator) => self.accumulator(accumulator, scope),
        };
        self.links.cells.write(self.paths, self.links.cells.yield_of(self.links.unit), result);
    }

    /// What the unit runs on. `None` while nothing reaches it and the fixpoint is still going.
    fn focus(&mut self) -> Option<Value> {
        let (index, id) = (self.links.index, self.links.unit);
        let kind = index.unit(id).kind;
        let mut focus = match kind {
            UnitKind::Global(variable) if variable.name == context_item() => Value::UNKNOWN,
            UnitKind::Global(_) | UnitKind::Main(_) => {
                self.links.global(context_item()).unwrap_or(Value::input(self.paths.root))
            }
            UnitKind::Template(_) => self.links.read(self.links.cells.context_of(id)),
            _ => Value::NOTHING,
        };
        for &callee in &index.unit(id).callees {
            let comes_through_pattern =
                matches!(kind, UnitKind::Template(_)) && index.mode(callee).is_some();
            if !comes_through_pattern && !matches!(kind, UnitKind::Global(_)) {
                let passed = self.links.read(self.links.cells.focus_of(callee));
                focus = self.paths.join_values(focus, passed);
            }
        }
        self.trace.was_reached = focus.exists();
        if focus.exists() {
            return Some(focus);
        }
        self.links.cells.is_frozen().then(|| match kind {
            UnitKind::Template(template) => self.unreached_focus(template),
            _ => self.paths.whole_documents(Value::GHOST),
        })
    }

    /// An unreached rule is checked on whatever its pattern matches.
    fn unreached_focus(&mut self, template: &'w Template) -> Value {
        let Some(rule) = &template.rule else { return Value::GHOST };
        let candidates = self.paths.whole_documents(Value::GHOST);
        let matches = self.matched(&rule.pattern, candidates).anywhere;
        self.trace.observations.clear();
        self.trace.probes.clear();
        matches.with(Traits::GHOST)
    }

    fn template_rule(&mut self, template: &'w Template, body: UnitId, offered: Value) {
        if let Some(rule) = &template.rule {
            let matched = self.matched(&rule.pattern, offered);
            self.trace.matches = matched.anywhere;
            self.links.cells.write(self.paths, self.links.cells.context_of(body), matched.offered);
        }
    }

    fn function(&mut self, function: &'w Function, scope: Scope) -> Value {
        let index = self.links.index;
        // An EXSLT function sees its caller's focus, which is not tracked.
        let scope = scope.at(Value::UNKNOWN);
        for (position, parameter) in function.parameters.iter().enumerate() {
            let mut value = Value::NOTHING;
            if position >= function.required {
                value = self.initial_value(parameter, scope);
            }
            for &id in &index.unit(self.links.unit).callees {
                let passed = self.links.read_slot(Slot::Position(id, position));
                value = self.paths.join_values(value, passed);
                if index.facts(id).is_exposed {
                    value = self.paths.join_values(value, Value::UNKNOWN);
                }
            }
            let value = self.conform(value, parameter.declared.as_ref());
            self.variables.push(parameter.name, value);
        }
        match &function.returns {
            None => self.body(&function.body, scope).with(Traits::ATOMIC),
            returns => {
                let result = self.body(&function.body, scope.into_sink(Sink::Read));
                self.conform(result, returns.as_ref())
            }
        }
    }

    fn global(&mut self, variable: &'w Variable, scope: Scope) -> Value {
        let mut value = self.initial_value(variable, scope);
        if variable.role != VariableRole::Variable {
            value = self.paths.join_values(value, Value::FOREIGN);
        }
        self.conform(value, variable.declared.as_ref())
    }

    fn key(&mut self, key: &'w Key, scope: Scope) -> Value {
        let candidates = self.paths.whole_documents(scope.focus);
        let found = self.matched(&key.pattern, candidates).offered;
        self.body(&key.body, scope.at(found).into_sink(Sink::Nowhere));
        found
    }

    fn accumulator(&mut self, accumulator: &'w Accumulator, scope: Scope) -> Value {
        let own = self.links.cells.yield_of(self.links.unit);
        let so_far = self.links.read(own);
        let mut result = self.evaluate(&accumulator.initial, scope);
        self.variables.push(Name::new("", "value"), so_far);
        let candidates = self.paths.whole_documents(scope.focus);
        for (pattern, body) in &accumulator.rules {
            let found = self.matched(pattern, candidates).offered;
            let value = self.body(body, scope.at(found).into_sink(Sink::Read));
            result = self.paths.join_values(result, value);
        }
        result
    }

    fn evaluator(
        &mut self,
        expression: &'w Expression,
        focus: Value,
        group: Value,
    ) -> Evaluator<'_, 's, 'w, Links<'a, 'w>> {
        Evaluator {
            paths: self.paths,
            constructions: &self.links.index.constructions,
            environment: &mut self.links,
            variables: &mut self.variables,
            observations: &mut self.trace.observations,
            probes: &mut self.trace.probes,
            iterated: Vec::new(),
            expression,
            namespaces: &expression.namespaces,
            current: focus,
            group,
        }
    }

    pub fn evaluate(&mut self, parsed: &'w Parsed, scope: Scope) -> Value {
        let Some(expression) = parsed else { return Value::UNKNOWN };
        self.evaluator(expression, scope.focus, scope.group).value_of(&expression.tree, scope.focus)
    }

    pub fn matched(&mut self, pattern: &'w Parsed, candidates: Value) -> Matched {
        let Some(expression) = pattern else {
            return Matched { anywhere: Value::UNKNOWN, offered: Value::UNKNOWN };
        };
        self.evaluator(expression, candidates, Value::UNKNOWN).matched(&expression.tree, candidates)
    }

    pub fn conform(&mut self, value: Value, declared: Option<&SequenceType>) -> Value {
        self.paths.conform(&self.links.index.constructions, value, declared)
    }
}
