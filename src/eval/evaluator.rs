//! Abstract evaluation of an expression, in time linear in its size.

use super::step::Place;
use super::{Constructions, InputUris, Locals, Observation, Paths, Probe, Subject, Traits, Value};
use crate::source::{Atom, Name, Namespaces};
use crate::syntax::{
    Axis, Clause, Expr, ExprKind, Expression, Function, Operator, Parameter, TypeOperator,
};

/// What only the program around an expression knows.
pub trait Environment {
    /// `None` if the program has no such global variable.
    fn global(&mut self, name: Name) -> Option<Value>;
    /// The expression that a global variable always has the value of.
    fn definition(&self, name: Name) -> Option<&Expr>;
    fn input_uris(&self) -> &InputUris;
    /// `None` if the program has no such function.
    fn call(&mut self, paths: &mut Paths, name: Name, arguments: &[Value]) -> Option<Value>;
    /// The nodes of `documents` that a key finds; with no name, any key.
    fn key(&mut self, paths: &mut Paths, name: Option<Name>, documents: Value) -> Value;
    fn accumulator(&mut self, paths: &mut Paths, name: Option<Name>, documents: Value) -> Value;
}

pub struct Evaluator<'a, 's, 'e, E> {
    pub paths: &'a mut Paths<'s>,
    pub environment: &'a mut E,
    pub constructions: &'a Constructions,
    pub variables: &'a mut Locals<Value>,
    pub observations: &'a mut Vec<Observation<'e>>,
    pub probes: &'a mut Vec<Probe<'e>>,
    /// Which of `variables` hold one item at a time.
    pub iterated: Vec<usize>,
    pub expression: &'e Expression,
    pub namespaces: &'e Namespaces,
    /// The values of `current()` and `current-group()`.
    pub current: Value,
    pub group: Value,
}

impl<'e, E: Environment> Evaluator<'_, '_, 'e, E> {
    pub fn value_of(&mut self, expr: &'e Expr, focus: Value) -> Value {
        match &expr.kind {
            ExprKind::String(_) => self.mark_input_uri(expr, Value::ATOMIC),
            ExprKind::Number(_) => Value::ATOMIC,
            ExprKind::ContextItem => focus,
            ExprKind::Root => self.paths.roots(focus),
            ExprKind::Variable(name) => {
                name.expanded().map_or(Value::FOREIGN, |n| self.variable(n))
            }
            ExprKind::Step(_) => self.path(std::slice::from_ref(expr), 0, focus),
            ExprKind::Path(parts) => self.path(parts, 0, focus),
            ExprKind::Map(parts) => parts.iter().fold(focus, |each, part| self.operand(part, each)),
            ExprKind::Filter { base, predicates } => {
                let base = self.operand(base, focus);
                let value = self.predicates(predicates, base);
                self.probe(expr, Subject::Predicates(predicates), base);
                value
            }
            ExprKind::Sequence(items) => items.iter().fold(Value::NOTHING, |sum, item| {
                let value = self.value_of(item, focus);
                self.paths.join_values(sum, value)
            }),
            ExprKind::Union(all) => self.alternatives(all, |this, one| this.value_of(one, focus)),
            ExprKind::Or(any) if any.iter().any(asks_where_it_is) => {
                self.alternatives(any, |this, one| this.value_of(one, focus));
                Value::ATOMIC
            }
            ExprKind::And(_) => {
                self.operands(expr, focus);
                self.probe(expr, Subject::Condition, focus);
                Value::ATOMIC
            }
            ExprKind::Binary { operator, left, right } => {
                let value = self.binary(expr, *operator, [left, right], focus);
                if *operator == Operator::Concatenate {
                    self.mark_input_uri(expr, value)
                } else {
                    value
                }
            }
            ExprKind::Typed { operator: TypeOperator::Treat, operand, of } => {
                let value = self.value_of(operand, focus);
                self.paths.conform(self.constructions, value, Some(of))
            }
            ExprKind::If { condition, then, otherwise } => {
                self.value_of(condition, focus);
                let (then, otherwise) =
                    (self.value_of(then, focus), self.value_of(otherwise, focus));
                self.paths.join_values(then, otherwise)
            }
            ExprKind::Flwor { clauses, result } => self.scoped(|this| {
                clauses.iter().for_each(|clause| this.clause(clause, focus));
                this.value_of(result, focus)
            }),
            ExprKind::Quantified { bindings, condition, .. } => self.scoped(|this| {
                for binding in bindings {
                    let value = this.value_of(&binding.value, focus);
                    this.bind_each(&binding.variable, value);
                }
                this.value_of(condition, focus);
                Value::ATOMIC
            }),
            ExprKind::Call { name, arguments, .. } => {
                let value = self.call(name, arguments, focus);
                if name.local == "concat" { self.mark_input_uri(expr, value) } else { value }
            }
            ExprKind::Element(element) => self.element(element, focus),
            ExprKind::Computed(node) => self.computed_node(node, focus),
            ExprKind::Typeswitch(switch) => self.typeswitch(switch, focus),
            ExprKind::Phrase(phrase) => self.phrase(phrase, focus),
            ExprKind::FunctionReference { name, arity } => self.function_reference(name, *arity),
            ExprKind::InlineFunction(function) => self.inline_function(function),
            ExprKind::Placeholder => Value::UNKNOWN,
            ExprKind::DynamicCall { .. } | ExprKind::Lookup { .. } => {
                self.operands(expr, focus);
                Value::FOREIGN
            }
            ExprKind::Or(_)
            | ExprKind::Unary { .. }
            | ExprKind::Typed { .. }
            | ExprKind::MapConstructor(_)
            | ExprKind::StringConstructor(_)
            | ExprKind::SquareArray(_)
            | ExprKind::CurlyArray(_) => self.operands(expr, focus),
        }
    }

    /// Evaluates the operands of something that yields no nodes.
    fn operands(&mut self, expr: &'e Expr, focus: Value) -> Value {
        let mut result = Value::ATOMIC;
        expr.for_each_child(&mut |child| {
            result = result.with(self.value_of(child, focus).atomized().traits);
        });
        result
    }

    /// In `(a, b)[1]` and `(a, b)/c` the items are fallbacks for each other, as in a union.
    fn operand(&mut self, expr: &'e Expr, focus: Value) -> Value {
        match &expr.kind {
            ExprKind::Sequence(all) => {
                self.alternatives(all, |this, one| this.value_of(one, focus))
            }
            _ => self.value_of(expr, focus),
        }
    }

    /// Evaluates `parts` from position `first` on.
    pub(super) fn path(&mut self, parts: &'e [Expr], first: usize, mut value: Value) -> Value {
        let (mut start, mut from) = (first, value);
        for (index, part) in parts.iter().enumerate().skip(first) {
            value = match &part.kind {
                ExprKind::Step(step) => {
                    let (before, after) = (&parts[..index], &parts[index + 1..]);
                    self.step(step, value, Place { before, after, starts_pattern: false })
                }
                _ => {
                    self.probe_steps(&parts[start..index], Subject::Steps, from);
                    (start, from) = (index + 1, self.operand(part, value));
                    from
                }
            };
        }
        self.probe_steps(parts.get(start..).unwrap_or_default(), Subject::Steps, from);
        value
    }

    pub(super) fn alternatives(
        &mut self,
        all: &'e [Expr],
        mut evaluate: impl FnMut(&mut Self, &'e Expr) -> Value,
    ) -> Value {
        let first = self.observations.len();
        let (mut sum, mut live) = (Value::NOTHING, 0);
        let mut only_live = first..first;
        for one in all {
            let start = self.observations.len();
            let value = evaluate(self, one);
            if value.is_live() {
                live += 1;
                only_live = start..self.observations.len();
            }
            sum = self.paths.join_values(sum, value);
        }
        for (index, seen) in self.observations.iter_mut().enumerate().skip(first) {
            if live > 1 || (live == 1 && !only_live.contains(&index)) {
                seen.alternatives.get_or_insert(all);
            }
        }
        sum
    }

    fn binary(
        &mut self,
        expr: &'e Expr,
        operator: Operator,
        [left, right]: [&'e Expr; 2],
        focus: Value,
    ) -> Value {
        let left_at = self.observations.len();
        let left_value = self.value_of(left, focus);
        let right_at = self.observations.len();
        let right_value = self.value_of(right, focus);
        match operator {
            Operator::Intersect | Operator::Except => left_value,
            Operator::Concatenate => left_value.atomized().with(right_value.atomized().traits),
            Operator::General(_) | Operator::Value(_) => {
                for (side, at, other) in
                    [(left, left_at, right_value), (right, right_at, left_value)]
                {
                    if let (ExprKind::Step(step), Some(seen)) =
                        (&side.kind, self.observations.get_mut(at))
                        && std::ptr::eq(seen.step, &**step)
                    {
                        seen.compared_with = Some(other);
                    }
                }
                self.probe_comparison(expr, [(left, left_value), (right, right_value)], focus);
                Value::ATOMIC
            }
            _ => Value::ATOMIC,
        }
    }

    fn clause(&mut self, clause: &'e Clause, focus: Value) {
        match clause {
            Clause::For(binding) => {
                let value = self.value_of(&binding.value, focus);
                self.bind_each(&binding.variable, value);
            }
            Clause::Let(binding) => {
                let value = self.value_of(&binding.value, focus);
                self.bind(&binding.variable, value);
            }
            Clause::Where(condition) => _ = self.value_of(condition, focus),
            Clause::Phrase(pieces) => {
                // `group by` turns the variables before it into sequences.
                self.iterated.clear();
                self.pieces(pieces, focus);
            }
        }
    }

    fn inline_function(&mut self, function: &'e Function) -> Value {
        self.scoped(|this| {
            function.parameters.iter().for_each(|parameter| this.bind(parameter, Value::UNKNOWN));
            this.value_of(&function.body, Value::ATOMIC);
            Value::ATOMIC
        })
    }

    pub(super) fn scoped(&mut self, evaluate: impl FnOnce(&mut Self) -> Value) -> Value {
        let outer = self.variables.len();
        let value = evaluate(self);
        self.variables.truncate(outer);
        self.iterated.retain(|&index| index < outer);
        value
    }

    pub(super) fn bind(&mut self, variable: &Parameter, value: Value) {
        let value = self.paths.conform(self.constructions, value, variable.declared.as_ref());
        if let Some(name) = variable.name.expanded() {
            self.variables.push(name, value);
        }
    }

    fn bind_each(&mut self, variable: &Parameter, value: Value) {
        let index = self.variables.len();
        self.bind(variable, value);
        self.iterated.extend((self.variables.len() > index).then_some(index));
    }

    fn lookup(&mut self, name: Name) -> Option<Value> {
        self.variables.get(name).or_else(|| self.environment.global(name))
    }

    fn variable(&mut self, name: Name) -> Value {
        self.lookup(name).unwrap_or(Value::FOREIGN.with(Traits::ATOMIC))
    }

    pub(super) fn is_variable(&mut self, local: Atom) -> bool {
        self.lookup(Name { ns: Atom::EMPTY, local }).is_some()
    }
}

/// `self::a or parent::b` lists places, as the union of a pattern does.
fn asks_where_it_is(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Step(step)
        if matches!(step.axis, Axis::Itself | Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf))
}
