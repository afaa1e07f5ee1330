//! What each instruction does with its context, and what it yields.

use super::Application;
use super::cells::{Passage, Slot};
use super::index::{Callee, CalleeId, UnitKind};
use super::run::{Run, Scope, Sink};
use crate::eval::{Filter, Traits, Value};
use crate::host::{
    ApplyTemplates, Focus, Initializer, Instruction, NewName, Variable, VariableRole,
};
use crate::syntax::Axis;

impl<'a, 'w> Run<'a, '_, 'w> {
    pub fn body(&mut self, body: &'w [Instruction], scope: Scope) -> Value {
        let outer = self.variables.len();
        let mut result = Value::NOTHING;
        for instruction in body {
            let value = self.instruction(instruction, scope);
            result = self.paths.join_values(result, value);
        }
        self.variables.truncate(outer);
        result
    }

    fn instruction(&mut self, instruction: &'w Instruction, scope: Scope) -> Value {
        match instruction {
            Instruction::Select(select) => self.evaluate(select, scope),
            Instruction::CopyOf(select) => self.evaluate(select, scope).copied(),
            Instruction::Inspect(select) => self.evaluate(select, scope).atomized(),
            Instruction::Match(pattern) => {
                let candidates = self.paths.whole_documents(scope.focus);
                self.matched(pattern, candidates);
                Value::NOTHING
            }
            Instruction::Bind(variable) => {
                let passed = self.passed(variable);
                self.bind(variable, passed, scope);
                Value::NOTHING
            }
            Instruction::Block(body) => self.body(body, scope),
            Instruction::Discard(body) => {
                self.body(body, scope.into_sink(Sink::Nowhere));
                Value::NOTHING
            }
            Instruction::Opaque(body) => {
                self.body(body, scope.into_sink(Sink::Nowhere));
                Value::FOREIGN
            }
            Instruction::Choose(branches) => branches.iter().fold(Value::NOTHING, |sum, branch| {
                if let Some(test) = &branch.test {
                    self.evaluate(test, scope);
                }
                let value = self.body(&branch.body, scope);
                self.paths.join_values(sum, value)
            }),
            Instruction::ForEach { select, body } => {
                let items = self.evaluate(select, scope);
                self.body(body, scope.at(items))
            }
            Instruction::ForEachMatch { pattern, body } => {
                let candidates = self.paths.whole_documents(scope.focus);
                let nodes = self.matched(pattern, candidates).offered;
                self.trace.rule_contexts.extend(pattern.as_deref().map(|it| (it, nodes)));
                self.body(body, scope.at(nodes))
            }
            Instruction::ForEachGroup { select, keys, body } => {
                let items = self.evaluate(select, scope);
                self.body(keys, scope.at(items));
                self.body(body, Scope { group: items, ..scope.at(items) })
            }
            Instruction::Iterate { select, parameters, on_completion, body } => {
                let (items, outer) = (self.evaluate(select, scope), self.variables.len());
                for parameter in parameters {
                    let passed =
                        self.links.read_slot(Slot::Iteration(self.links.unit, parameter.name));
                    self.bind(parameter, passed, scope);
                }
                let last = self.body(on_completion, scope.at(Value::ATOMIC));
                let each = self.body(body, scope.at(items));
                self.variables.truncate(outer);
                self.paths.join_values(each, last)
            }
            Instruction::NextIteration(arguments) => {
                for argument in arguments {
                    let value = self.argument(argument, scope);
                    let slot = Slot::Iteration(self.links.unit, argument.name);
                    self.links.write_slot(self.paths, slot, value);
                }
                Value::NOTHING
            }
            Instruction::Refocus { focus: Focus::String, body } => {
                self.body(body, scope.at(Value::ATOMIC))
            }
            Instruction::Refocus { focus: Focus::OtherDocument, body } => {
                self.body(body, scope.at(Value::FOREIGN))
            }
            Instruction::ApplyTemplates(apply) => self.apply_templates(apply, scope),
            Instruction::NextMatch(arguments) => {
                // Every matching template has the node already; only the built-in rule may not.
                let modes = self.current_modes();
                modes.iter().for_each(|&mode| _ = self.built_in_rule(mode, scope.focus));
                self.invoke(modes, Value::NOTHING, arguments, scope)
                    .with(scope.focus.copied().traits)
            }
            Instruction::CallTemplate { name, arguments, .. } => {
                self.call(Callee::Template(*name), arguments, scope)
            }
            Instruction::UseAttributeSet(name) => {
                self.call(Callee::AttributeSet(*name), &[], scope)
            }
            Instruction::Construct { name, content } => self.construct(name, content, scope),
        }
    }

    fn construct(&mut self, name: &'w NewName, content: &'w [Instruction], scope: Scope) -> Value {
        let traits = match name {
            NewName::Fixed => Traits::BUILT,
            NewName::OfContext => scope.focus.copied().traits,
            NewName::Computed(name) => name.parts.iter().fold(Traits::COMPUTED, |traits, part| {
                let is_renaming =
                    self.evaluate(part, scope).has(Traits::NODE_NAME) && name.is_element;
                if is_renaming { traits | Traits::RENAMED | Traits::COPIED } else { traits }
            }),
        };
        let sink = match scope.sink {
            Sink::Result(_) => Sink::Result(Passage::Copied),
            other => other,
        };
        self.body(content, scope.into_sink(sink)).copied().with(traits)
    }

    /// What the callers pass to a parameter of this unit.
    fn passed(&mut self, variable: &Variable) -> Value {
        if variable.role == VariableRole::Variable {
            return Value::NOTHING;
        }
        let index = self.links.index;
        let mut passed = Value::NOTHING;
        for &callee in &index.unit(self.links.unit).callees {
            let value = self.links.read_slot(match variable.role {
                VariableRole::TunnelParameter => Slot::Tunnel(variable.name),
                _ => Slot::Argument(callee, variable.name),
            });
            passed = self.paths.join_values(passed, value);
            if index.facts(callee).is_exposed {
                passed = passed.with(Traits::UNKNOWN);
            }
        }
        passed
    }

    fn bind(&mut self, variable: &'w Variable, passed: Value, scope: Scope) {
        let own = self.initial_value(variable, scope);
        let value = self.paths.join_values(own, passed);
        let value = self.conform(value, variable.declared.as_ref());
        self.variables.push(variable.name, value);
    }

    fn argument(&mut self, argument: &'w Variable, scope: Scope) -> Value {
        let value = self.initial_value(argument, scope);
        self.conform(value, argument.declared.as_ref())
    }

    pub fn initial_value(&mut self, variable: &'w Variable, scope: Scope) -> Value {
        match &variable.value {
            Initializer::None => Value::ATOMIC,
            Initializer::Select(select) => {
                let value = self.evaluate(select, scope);
                if !value.is_live() {
                    self.trace.empty_defaults.extend(select.as_deref());
                }
                value
            }
            Initializer::Content(content) => {
                let value = self.body(content, scope.into_sink(Sink::Read));
                if variable.declared.is_some() { value } else { value.copied() }
            }
        }
    }

    fn apply_templates(&mut self, apply: &'w ApplyTemplates, scope: Scope) -> Value {
        let index = self.links.index;
        let selected = match &apply.select {
            Some(select) => self.evaluate(select, scope),
            None => self.select(scope.focus, Axis::Child),
        };
        self.body(&apply.sort_keys, scope.at(selected));
        let named = apply.mode.and_then(|mode| index.find(Callee::Mode(mode)));
        let modes = if apply.mode.is_some() { named.as_slice() } else { self.current_modes() };
        let within = match index.unit(self.links.unit).kind {
            UnitKind::Template(template) => Some(template.span),
            _ => None,
        };
        self.trace.applications.extend(modes.iter().filter_map(|&id| {
            let (span, has_select) = (apply.span, apply.select.is_some());
            Some(Application { span, within, mode: index.mode(id)?, has_select, selected })
        }));
        let offered = self.unlinked(selected);
        self.invoke(modes, offered, &apply.arguments, scope)
    }

    pub fn select(&mut self, from: Value, axis: Axis) -> Value {
        self.paths.select(&self.links.index.constructions, from, axis, Filter::Any).value
    }

    /// A mode collects nodes from so many places that only its patterns say where they stand.
    pub fn unlinked(&mut self, value: Value) -> Value {
        Value { nodes: self.paths.anywhere(self.paths.nodes(value.nodes)), ..value }
    }

    fn current_modes(&self) -> &'a [CalleeId] {
        self.links.index.current_modes.get(&self.links.unit).map_or(&[], Vec::as_slice)
    }

    fn call(&mut self, callee: Callee, arguments: &'w [Variable], scope: Scope) -> Value {
        let id = self.links.index.find(callee);
        let result = self.invoke(id.as_slice(), scope.focus, arguments, scope);
        if id.is_some() { result } else { Value::FOREIGN }
    }

    fn invoke(
        &mut self,
        callees: &[CalleeId],
        focus: Value,
        arguments: &'w [Variable],
        scope: Scope,
    ) -> Value {
        for argument in arguments {
            let value = self.argument(argument, scope);
            for &callee in callees {
                let slot = match argument.role {
                    VariableRole::TunnelParameter => Slot::Tunnel(argument.name),
                    _ => Slot::Argument(callee, argument.name),
                };
                self.links.write_slot(self.paths, slot, value);
            }
        }
        let mut result = Value::NOTHING;
        for &callee in callees {
            let cells = &mut *self.links.cells;
            cells.write(self.paths, cells.focus_of(callee), focus);
            let (from, own) = (cells.result_of(callee), cells.yield_of(self.links.unit));
            match scope.sink {
                Sink::Read => {
                    let value = self.links.read(from);
                    result = self.paths.join_values(result, value);
                }
                Sink::Result(passage) => cells.link(self.paths, from, own, passage),
                Sink::Nowhere => {}
            }
        }
        result
    }
}
